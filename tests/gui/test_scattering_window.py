"""Light scattering in the window, by clicks."""

import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtCore import Qt

import labapp
from labapp.config.examples import example

CAMPAIGN = """
[sample]
fluid = "R227ea"

[scattering]
folder = "curves"
wavelength = "532 nm"
angles = ["4 deg", "-4 deg"]
duration = "2 min"

[[scattering.series]]
signal = "rayleigh"
temperatures = ["293.15 K"]

[[scattering.series]]
signal = "surface"
temperatures = ["293.15 K", "303.15 K"]

[settling]
wait = "1 min"
"""
BENCH = example("benches/scattering.toml")


@pytest.fixture
def campaign(tmp_path):
    (path := tmp_path / "optical.toml").write_text(CAMPAIGN)
    return path


def drawn(panel, kind):
    return next((item.getData()[1] for item in panel.plot.items if isinstance(item, kind)), [])


def click_line(user, number):
    table = user.window.run.details.curves.table
    user.until(lambda: table.lines and table.isVisible())
    table.scrollTo(index := table.model().index(number, 1))
    place = table.visualRect(index).center()
    user.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)


def shows_stored_curve(user, run, number):
    view, own = user.window.run.curve, run.readings["point"] == number
    value, fitted = run.readings["value"][own], run.readings["fitted"][own]
    user.until(lambda: np.array_equal(drawn(view.fit, pg.ScatterPlotItem), value))
    assert view.isVisible()
    np.testing.assert_array_equal(drawn(view.fit, pg.PlotCurveItem), fitted)
    left_over = 1e3 * (value - fitted)[np.isfinite(fitted)]
    np.testing.assert_allclose(drawn(view.residuals, pg.ScatterPlotItem), left_over)


def export(user, choose, kind, path):
    results = user.window.results
    user.until(results.export_button.isEnabled)
    choose(path)
    next(a for a in results.export_menu.actions() if kind in a.text()).trigger()
    user.until(lambda: f"Wrote {path}" in results.notice.message.text())
    return path.read_text(encoding="utf-8")


def test_a_campaign_is_paused_stopped_resumed_and_exported(user, campaign, choose, tmp_path):
    page = user.window.run
    user.window.speed = 200.0
    user.start(BENCH, campaign)
    user.until(
        lambda: page.prompt.correlator.isVisible() and "+4°" in page.prompt.correlator.text()
    )
    assert page.side_temperature.isVisible() and not page.readouts["epsilon"].isVisible()
    user.until(lambda: len(page.state.points) >= 2)
    user.press("Pause")
    user.reads("Paused")
    user.press("Stop")
    stopped = user.sees_the_end()
    taken = len(stopped.points["T"])
    assert stopped.status == "aborted" and taken < 6
    shows_stored_curve(user, stopped, taken - 1)

    user.press("Resume the run")
    user.until(lambda: page.state.started)
    click_line(user, 0)
    shows_stored_curve(user, stopped, 0)
    page.simulator.speed.setCurrentText("Flat out")
    complete = user.sees_the_end()
    assert complete.status == "complete"
    assert "Curve no. 1:" in page.curve.fit.title.text()
    user.press("Show the latest")
    shows_stored_curve(user, complete, len(complete.points["T"]) - 1)
    assert page.status.progress.full_text == "6 of 6 curves"

    user.press("See the results")
    table = export(user, choose, "CSV", tmp_path / "states.csv")
    assert table.count("simulated") >= 2 and "sigma" in table
    assert user.window.badge.isVisible()
    choose(tmp_path / "report.html")
    user.press("Write report")
    user.until((tmp_path / "report.html").exists)


def test_a_spoilt_curve_is_marked_and_can_be_skipped(user, campaign, tmp_path):
    dusty = tmp_path / "dusty.toml"
    dusty.write_text(BENCH.read_text("utf-8").replace('share = "0 %"', 'share = "100 %"'), "utf-8")
    page = user.window.run
    user.window.speed = 200.0
    user.start(dusty, campaign)
    user.until(page.curve.refusal.isVisible)
    assert page.status.progress.full_text.startswith("0 of 6")  # it is still to be taken
    user.press("Skip")
    user.until(lambda: any(line.cells[-1] == "skipped" for line in page.details.curves.table.lines))
    user.press("Stop")
    run = user.sees_the_end()
    reason = run.points["note"][0]
    click_line(user, 0)
    shows_stored_curve(user, run, 0)
    assert reason and page.curve.refusal.text() == f"Refused: {reason}"
    assert page.details.curves.table.lines[0].cells[-1] == f"refused: {reason}"
    user.press("See the results")
    user.until(user.window.results.report_button.isEnabled)
    assert not user.window.results.export_button.isEnabled()


def test_the_start_page_offers_it_and_the_form_checks_it(user, campaign):
    page = user.window.campaign
    user.press("Try light scattering")
    user.until(lambda: page.is_checked and page.start_button.isEnabled())
    assert (page.path.name, user.window.bench.simulate) == ("r227ea.toml", True)
    page.open(campaign)
    user.until(lambda: page.is_checked and "6 curves at 2 temperatures" in page.summary.text())
    angles = page.form.editor("scattering.angles")
    angles.selectAll()
    user.qtbot.keyClicks(angles, "3 deg, 0 deg")
    user.until(lambda: "not be 0" in page.form.message("scattering.angles"))
    assert not page.start_button.isEnabled()
    angles.selectAll()
    user.qtbot.keyClicks(angles, "3 deg, -3 deg, 5 deg")
    user.until(lambda: page.summary.text().startswith("9 curves"))
    user.press("Save", page)

    page.open(example("campaigns/short.toml"))
    user.until(lambda: page.is_checked and "[analyzer]" in page.reason.text())
    assert "isotherms" in page.form.cards and "scattering" not in page.form.cards


def test_another_programs_run_is_followed(user, spawn, campaign, tmp_path):
    options = ["--simulate", "--speed", "200", "--out", "run.h5"]
    spawn("scatter", "run", campaign, *options)
    out = tmp_path / "run.h5"
    user.until(lambda: out.exists() and len(labapp.load_run(out).points["T"]))
    user.window.open_data(out)
    page = user.window.run
    user.until(lambda: page.state.points)
    known = len(page.state.points)
    user.until(lambda: len(page.state.points) > known)
    assert not user.window.holds_bench and not page.status.pause_button.isVisible()
    lines = page.details.curves.table.model()
    user.until(lambda: lines.index(known, 4).data())  # its decay rate
    for number in (0, known):
        click_line(user, number)
        shows_stored_curve(user, labapp.load_run(out), number)


def test_results_of_a_table_and_of_a_bare_correlogram(user, choose, tmp_path):
    results = user.window.results
    (table := tmp_path / "sound.csv").write_text("T (K),c (m/s)\n293.15,374\n303.15,333\n")
    choose(table)
    user.press("Open a run or a table")
    assert "374" in export(user, choose, "CSV", tmp_path / "out.csv")

    # Γ = a q², with q = 2π sin(4°) / 532 nm and a = 4e-8 m²/s.
    lag = np.arange(1, 257) * 1e-6
    gamma = 4e-8 * (2 * np.pi * np.sin(np.radians(4)) / 532e-9) ** 2
    value = 0.02 * np.exp(-gamma * lag) + np.random.default_rng(0).normal(0, 1e-6, len(lag))
    curve = tmp_path / "curve.txt"
    np.savetxt(
        curve, np.column_stack([lag, value]), delimiter="\t", header="lag (s)\tg2-1", comments=""
    )
    choose(curve)
    user.press("Open…", results)
    user.until(lambda: "› Signal”" in results.placeholder.message.text())
    form = results.options
    assert form.fields["angle"].isVisible() and "molar_mass" not in form.fields
    assert form.fields["angle"].property("role") == "invalid"
    form.choices["signal"].setCurrentText("Rayleigh")
    for name, text in {"temperature": "300 K", "angle": "4", "wavelength": "532 nm"}.items():
        user.qtbot.keyClicks(form.fields[name], text)
    user.press("Analyse again")
    export(user, choose, "CSV", tmp_path / "a.csv")
    (found,) = labapp.evaluate_scattering(tmp_path / "a.csv").values
    assert found.value == pytest.approx(4e-8, rel=2e-3)


def test_a_faulty_permittivity_table_is_not_taken_for_its_viscosities(tmp_path):
    from labapp.gui.results.outcome import Form
    from labapp.gui.results.worker import evaluate

    (table := tmp_path / "both.csv").write_text("T (K),epsilon,nu (mm2/s)\n293,7,0.2\n303,x,0.1\n")
    outcome = evaluate([table], {}, Form())
    assert "row 3" in outcome.refusal.message
    assert outcome.form.experiment.title == "permittivity"
