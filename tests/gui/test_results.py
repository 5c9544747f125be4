import csv
import shutil
import subprocess
import sys
import tomllib

import h5py
import numpy as np
import openpyxl
import pytest
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QDropEvent
from PyQt6.QtWidgets import QComboBox, QLabel, QPushButton

import labapp
from labapp.gui.results.page import ResultsPage
from tests.gui.pointing import click_at

PATIENCE = 120_000


@pytest.fixture
def page(qtbot, theme, background):
    made = ResultsPage(theme, background)
    qtbot.addWidget(made)
    made.resize(1340, 640)
    made.show()
    return made


@pytest.fixture
def click(qtbot):
    return lambda widget: qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)


@pytest.fixture
def shown(qtbot, page):
    """Do something, wait for its results, and return the words on the page."""

    def after(action, *arguments):
        with qtbot.waitSignal(page.shown, timeout=PATIENCE):
            action(*arguments)
        qtbot.waitUntil(lambda: not page.view.is_building)
        qtbot.wait(1)
        return "\n".join(one.text() for one in page.findChildren(QLabel) if one.isVisible())

    return after


@pytest.fixture
def export(qtbot, page, choose, click):
    def to(words, path):
        choose(path)
        [action] = [one for one in page.export_menu.actions() if words in one.text()]
        page.export_menu.popup(page.pos())
        where = page.export_menu.actionGeometry(action).center()
        qtbot.mouseClick(page.export_menu, Qt.MouseButton.LeftButton, pos=where)
        assert page.progress.isVisible()
        qtbot.waitUntil(page.notice.isVisible, timeout=PATIENCE)
        return page.notice.message.text()

    return to


def table(path, pressure="p (MPa)", offset=0.0):
    states = [(T, p) for T in (260, 280, 300) for p in (2, 6, 10, 14)]
    lines = [f"{T},{p},{offset + 2100 / T + 0.02 * p:.4f}" for T, p in states]
    path.write_text("\n".join([f"T (K),{pressure},epsilon", *lines]))
    return path


def rows_of(path):
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def stopped_after(simulate, points):
    control, seen = labapp.Control(), []

    def watch(event):
        seen.append(event.kind)
        if seen.count("point") >= points:
            control.stop()

    return simulate(on_event=watch, control=control)


def test_an_empty_page_invites_files_and_has_nothing_to_save(page):
    assert "Drop files here" in page.placeholder.message.text()
    assert not (page.export_button.isEnabled() or page.report_button.isEnabled())
    assert page.minimumSizeHint().width() <= 1100


def test_a_run_is_opened_and_exported(page, shown, click, choose, export, short_run, tmp_path):
    opened = []
    page.opened.connect(opened.append)
    choose(short_run.path)
    words = shown(click, page.open_button)
    assert "Relative permittivity of R245fa" in words and "SIMULATED DATA" in words
    assert page.simulated and opened == [[short_run.path]]
    assert not page.unfinished.isVisible()

    export("Points as CSV", tmp_path / "points")
    written = [float(line["epsilon"]) for line in rows_of(tmp_path / "points.csv")]
    assert written == pytest.approx(short_run.points["epsilon"], abs=1e-4)
    export("Excel", tmp_path / "points.xlsx")
    assert openpyxl.load_workbook(tmp_path / "points.xlsx").sheetnames
    export("LaTeX", tmp_path / "points.tex")
    assert (
        "tabular" in (text := (tmp_path / "points.tex").read_text("utf-8")) or "longtable" in text
    )
    assert "Fill in" in export("Tables and figures", tmp_path / "paper")
    assert (tmp_path / "paper" / "table-data.tex").exists()
    export("ThermoML", tmp_path / "points.xml")
    assert "DataReport" in (tmp_path / "points.xml").read_text("utf-8")
    export("Fit", tmp_path / "fit.toml")
    assert tomllib.loads((tmp_path / "fit.toml").read_text("utf-8"))["simulated"]
    export("SVG", tmp_path / "figures")
    assert list((tmp_path / "figures").glob("*.svg"))


def test_nothing_is_overwritten(page, shown, export, tmp_path):
    source = table(tmp_path / "mine.csv")
    before = source.read_bytes()
    shown(page.open, [source])
    assert "never overwritten" in export("Points as CSV", source)
    assert source.read_bytes() == before and not page.progress.isVisible()


def test_the_report_holds_what_is_on_screen_and_is_offered(
    qtbot, page, shown, click, choose, tmp_path, monkeypatch
):
    opened, report = [], tmp_path / "report.html"
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    assert "7.040 to 8.357" in shown(page.open, [table(tmp_path / "a.csv")])
    table(tmp_path / "a.csv", offset=1)
    choose(report)
    click(page.report_button)
    qtbot.waitUntil(page.notice.isVisible, timeout=PATIENCE)
    assert "7.040 to 8.357" in report.read_text("utf-8")
    click(page.notice.open_button)
    assert opened == [QUrl.fromLocalFile(str(report))]


def test_an_ambiguous_table_is_put_right_in_the_form(qtbot, page, shown, tmp_path):
    words = shown(page.open, [table(tmp_path / "a.csv", pressure="p")])
    assert "“Options › Unit” for the pressure" in words and "--" not in words
    field = page.options.fields["units.p"]
    assert field.isVisible() and field.property("role") == "invalid"
    qtbot.keyClicks(field, "bar")
    assert "0.20 to 1.40 MPa" in shown(qtbot.keyClick, field, Qt.Key.Key_Return)
    # The next table's unit must not be taken from this one.
    assert "no known unit" in shown(page.open, [table(tmp_path / "b.csv", pressure="p")])
    assert not page.export_button.isEnabled()


def test_options_reach_the_analysis(qtbot, page, shown, click, tmp_path):
    shown(page.open, [table(tmp_path / "a.csv")])
    click(page.options_button)
    qtbot.keyClicks(page.options.fields["molar_mass"], "134")
    click(page.options.apply_button)
    assert page.options.problem.text().startswith("Molar mass") and not page.progress.isVisible()
    qtbot.keyClicks(page.options.fields["molar_mass"], " g/mol")
    qtbot.keyClicks(page.options.fields["uncertainty"], "0.0704")
    assert "1.0 %" in shown(click, page.options.apply_button)  # of the smallest ε, 7.04


def test_only_the_latest_answer_is_shown(page, shown, tmp_path):
    page.open([table(tmp_path / "old.csv")])
    assert page.progress.isVisible() and not page.report_button.isEnabled()
    words = shown(page.open, [table(tmp_path / "new.csv", offset=1)])
    assert "8.040 to 9.357" in words and "old.csv" not in words


def test_dropped_files_are_analysed_together(page, shown, tmp_path):
    dragged = QMimeData()
    files = table(tmp_path / "a.csv"), table(tmp_path / "b.csv", offset=0.001)
    dragged.setUrls([QUrl.fromLocalFile(str(path)) for path in files])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    drop = QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dragged, *keys)
    assert "24 points" in shown(page.dropEvent, drop)
    assert not page.simulated


@pytest.mark.parametrize(("points", "sign"), [(0, "has no points"), (2, "Relative permittivity")])
def test_a_stopped_run_is_shown_as_far_as_it_goes(
    qtbot, page, shown, click, simulate, points, sign
):
    run = stopped_after(simulate, points)
    words = shown(page.open, [run.path])
    assert f"was stopped after {points} of 3 points" in words and sign in words
    with qtbot.waitSignal(page.resume_requested) as asked:
        click(page.unfinished.buttons[0])
    assert asked.args == [run.path]


def test_a_vacuum_calibration_shows_its_capacitance(page, shown, export, tmp_path):
    run = labapp.calibrate_vacuum(out=tmp_path / "vacuum.toml", simulate=True)
    words = shown(page.open, [run.path])
    expected = np.polyval(np.polyfit(run.points["T"], run.points["C"] * 1e12, 1), 273.15)
    [figure] = [line for line in words.splitlines() if line.endswith(" pF")]
    assert float(figure.split()[0]) == pytest.approx(expected, abs=2e-4)
    export("Every point", tmp_path / "vacuum.csv")
    assert len(rows_of(tmp_path / "vacuum.csv")) == len(run.points["T"])


def test_a_file_that_cannot_be_read_is_named(page, shown, tmp_path):
    (tmp_path / "broken.h5").write_bytes(b"not a run")
    for name in ("broken.h5", "missing.csv"):
        shown(page.open, [tmp_path / name])
        assert name in page.placeholder.message.text()
        assert "Unexpected" not in page.placeholder.message.text()


@pytest.mark.parametrize(
    ("module", "unwanted"), [("page", "scipy h5py CoolProp matplotlib"), ("worker", "PyQt6")]
)
def test_each_side_imports_only_its_own(module, unwanted):
    code = f"import sys, labapp.gui.results.{module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, text=True
    )
    assert not set(unwanted.split()) & set(loaded.stdout.split())


@pytest.mark.parametrize("flagged", [1, 3])
def test_flagged_points_can_be_exported_and_taken_in(
    page, shown, click, export, short_run, tmp_path, flagged
):
    copy = shutil.copy(short_run.path, tmp_path / "flagged.h5")
    with h5py.File(copy, "r+") as file:
        file["points/flags"][:flagged] = int(labapp.Flag.UNSETTLED)
    assert "“Options › Keep flagged points”" in shown(page.open, [copy])
    export("Every point", tmp_path / "all.csv")
    assert len(rows_of(tmp_path / "all.csv")) == 3
    click(page.options_button)
    page.options.switches["keep_flagged"].click()
    assert "3 points" in shown(click, page.options.apply_button)


def test_measured_viscosities_reach_the_analysis(qtbot, page, shown, click, tmp_path):
    (tmp_path / "eta.csv").write_text("T (K),eta (mPa s)\n255,0.68\n280,0.48\n305,0.36\n")
    shown(page.open, [table(tmp_path / "a.csv")])
    click(page.options_button)
    qtbot.keyClicks(page.options.fields["viscosity"], "eta.csv")
    assert "eta.csv" in shown(click, page.options.apply_button)


def test_an_export_that_lacks_an_option_points_to_its_field(page, shown, export, tmp_path):
    shown(page.open, [table(tmp_path / "a.csv")])
    export("ThermoML", tmp_path / "a.xml")
    field = page.options.fields["fluid"]
    assert field.isVisible() and field.property("role") == "invalid"
    assert not (tmp_path / "a.xml").exists()


def click_point(panel, address):
    [place] = [at for marks in panel.pointer.marks.values() for at in marks.places_of({address})]
    click_at(panel, *place)


def crosses(panel):
    marks = panel.pointer.marks.values()
    return [key for own in marks if own.name.startswith("excluded") for key in own.keys]


@pytest.fixture
def exclude(qtbot, page, shown, click):
    def picked(reason):
        points = page.view.points
        click(points.exclude_button)
        qtbot.keyClicks(points.reason, " ")
        assert not points.confirm_button.isEnabled()
        qtbot.keyClicks(points.reason, reason)
        return shown(click, points.confirm_button)

    return picked


def test_a_point_is_picked_excluded_kept_and_taken_back(
    qtbot, page, shown, click, exclude, export, tmp_path
):
    source, points, view = table(tmp_path / "a.csv"), page.view.points, page.view
    source.write_text(source.read_text().replace("280,6,7.6200", "280,6,7.9200"))
    before, kept = source.read_bytes(), tmp_path / "a.csv.exclusions.toml"
    page.resize(1024, 540)
    shown(page.open, [source])
    assert not points.exclude_button.isEnabled()

    panel = view.panels["permittivity-pressure"]
    view.area.ensureWidgetVisible(panel)
    click_at(panel, 6, 7.92)
    [row] = points.table.selectionModel().selectedRows()
    assert row.data() == "row 7" and points.table.isVisible()
    drawn = panel.view.viewport()
    assert drawn.visibleRegion().boundingRect() == drawn.rect()
    panel.zoom_to([[4, 8], [7, 8]])
    place = panel.mapTo(page, QPoint())
    assert "1 point excluded, as kept in a.csv.exclusions.toml" in exclude("a <b>bubble")
    panel = view.panels["permittivity-pressure"]
    assert panel.zoom == [[4, 8], [7, 8]] and panel.mapTo(page, QPoint()) == place
    assert crosses(panel) == ["a.csv:7"] and source.read_bytes() == before
    assert labapp.analyze(source, exclusions=kept).excluded[0].reason == "a <b>bubble"
    export("Points as CSV", tmp_path / "out.csv")
    assert [line["flags"] for line in rows_of(tmp_path / "out.csv")].index("excluded") == 5

    shown(page.open, [table(tmp_path / "b.csv")])
    assert "11 points" in shown(page.open, [source]) and not points.addresses
    at = points.table.visualRect(points.table.model().index(0, 0)).center()
    qtbot.mouseClick(points.table.viewport(), Qt.MouseButton.LeftButton, pos=at)
    qtbot.keyClick(points.table, Qt.Key.Key_Down)
    ring = view.panels["permittivity-pressure"].pointer.picked_ring
    assert np.ravel(ring.getData()) == pytest.approx([6, 2100 / 260 + 0.12], abs=1e-4)
    click_point(view.panels["permittivity-pressure"], "a.csv:7")
    assert "12 points" in shown(click, points.take_back_button) and not kept.exists()


def test_an_exclusion_that_cannot_be_made_or_kept_says_so(page, shown, exclude, tmp_path):
    shown(page.open, [table(tmp_path / "a.csv")])
    page.view.points.toggle.click()
    page.view.points.table.selectAll()
    page.view.points.exclude_button.click()
    page.view.points.reason.setText("all")
    assert "12 points" in shown(page.view.points.confirm_button.click)
    assert "every good point" in page.notice.message.text() and not list(tmp_path.glob("*.toml"))

    (tmp_path / "a.csv.exclusions.toml").mkdir()
    for row, left in ((0, "11 points"), (1, "10 points")):
        page.view.points.table.selectRow(row)
        assert left in exclude("a leak")
        assert "only while these files are open" in page.notice.message.text()


def test_light_scattering_has_its_rows_excluded_too(qtbot, page, shown, exclude, tmp_path):
    source = tmp_path / "sound.csv"
    source.write_text("T (K),c (m/s)\n283,416\n293,374\n303,350\n313,290\n")
    shown(page.open, [source])
    page.view.contents.setCurrentRow(1)
    qtbot.waitUntil(lambda: not page.view.is_building)
    click_at(page.view.panels["sound-speed"], 303, 350)
    assert "3 values" in exclude("misread")
    assert crosses(page.view.panels["sound-speed"]) == ["sound.csv:4"]


def test_files_are_added_compared_switched_and_removed(qtbot, page, shown, click, choose, tmp_path):
    files, sections = page.files, page.view.contents
    ours, second, theirs = (table(tmp_path / f"{n}.csv", offset=n / 1e3) for n in range(3))
    shown(page.open, [ours])
    choose(second, theirs)
    assert "24 points" in shown(click, files.add_button)
    assert "24 points" in shown(click, files.compare_button)
    assert sections.findItems("Comparison with other data", Qt.MatchFlag.MatchExactly)
    role = files.rows[theirs].findChild(QComboBox)
    assert role.currentText() == "Literature"
    assert "36 points" in shown(qtbot.keyClick, role, Qt.Key.Key_Up)
    assert not sections.findItems("Comparison with other data", Qt.MatchFlag.MatchExactly)
    assert "24 points" in shown(click, files.rows[ours].findChild(QPushButton))
    assert page.paths == [second, theirs] and ours.exists()


def test_files_of_several_fluids_open_as_a_survey(qtbot, page, shown, tmp_path):
    paths = [table(tmp_path / f"{n}.csv", offset=n) for n in range(2)]
    for path, fluid in zip(paths, ("first", "second"), strict=True):
        header, *lines = path.read_text().splitlines()
        path.write_text("\n".join([f"{header},fluid", *(f"{line},{fluid}" for line in lines)]))
    shown(page.open, paths[:1])
    page.view.points.pick(["0.csv:2"])
    shown(page.open, paths)
    assert page.view.points.isHidden()
    assert "2 fluids" in page.title.text()
    assert any("paper" in action.text() for action in page.export_menu.actions())
    qtbot.keyClicks(page.options.fields["molar_mass"], "134 g/mol")
    assert "“Options › Molar mass” can serve only one" in shown(page.options.apply_button.click)
