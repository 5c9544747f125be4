"""The Bench and Campaign pages, by clicks and keys."""

import tomllib
from typing import Annotated

import pytest
from PyQt6.QtWidgets import QLabel

import labapp
from drivers.catalog import driver_names
from labapp.bench.description import ROLES
from labapp.config.bench import BenchFile
from labapp.config.examples import example
from labapp.config.schema import Table, quantity
from labapp.gui.setup.sections import sections_of

VACUUM = """format_version = 1
kind = "vacuum"
date = 2020-01-02
due = 2021-01-02
frequency = "10 kHz"
temperature_range = ["250 K", "300 K"]
coefficients = [25e-12]
covariance = [[1e-32]]
"""


def test_a_bench_is_changed_saved_and_tested_without_an_editor(bench, qtbot):
    page = bench.page
    bench.pick("bridge.driver", "Keithley")
    bench.pick("pump.driver", "By")
    bench.type("bridge.address", "COM9")
    bench.type("pump.tolerance", "2 bar")
    assert not page.form.editor("bridge.serial.baud_rate").isVisible()
    bench.click(page.form.cards["bridge"].more_button)
    bench.type("bridge.serial.baud_rate", "4800")
    bench.click(page.save_button)
    saved = labapp.load_bench(page.path).instruments
    bridge = saved["bridge"]
    assert (bridge.model, bridge.address, bridge.serial.baud_rate) == ("keithley2000", "COM9", 4800)
    assert saved["pump"].settings.tolerance == 2e5

    bench.wait()
    bench.click(page.test_button)
    assert not page.monitor_button.isEnabled()
    qtbot.waitUntil(page.test_button.isEnabled, timeout=30_000)
    found = "\n".join(one.text() for one in page.connections.widget().findChildren(QLabel))
    assert found.count("✓") == 5
    assert all(word in found for word in ("SIMULATED", "KEITHLEY", "Ω", "the operator"))
    with qtbot.waitSignal(page.monitor_requested):
        bench.click(page.monitor_button)
    page.set_busy(True)
    assert not page.test_button.isEnabled()


def test_a_mistake_is_shown_beside_its_field(bench):
    page = bench.page
    original = page.text
    for key, wrong, right, message in [
        ("bridge.channel", "99", "1", "channel must be 1 to 4"),
        ("probe.b4", "", "1.07e-5", "b4 is missing"),
        ("safe_state.temperature", "400 K", None, "inside the limits"),
        ("limits.pressure_max", "18 mPa", "18 MPa", "write MPa"),
    ]:
        bench.type(key, wrong)
        bench.wait()
        assert message in page.form.message(key)
        assert not page.test_button.isEnabled()
        bench.click(page.show_button)
        assert page.form.editor(key).isVisible()
        bench.type(key, right or "293 K")
    assert page.text == original.replace('"20 °C"', '"293 K"')


def test_further_sensors_outlast_an_edit_and_are_tested_too(bench, qtbot):
    page = bench.page
    room = '\n[sensors.room]\nquantity = "temperature"\ndriver = "fluke1502"\naddress = "COM77"\n'
    page.form.raw.setPlainText(page.text + room)
    bench.wait()
    bench.type("bridge.address", "COM9")
    bench.wait()
    assert page.text.endswith(room)
    bench.click(page.test_button)
    qtbot.waitUntil(page.test_button.isEnabled, timeout=30_000)
    found = "\n".join(one.text() for one in page.connections.widget().findChildren(QLabel))
    assert found.count("✓") == 6 and "room" in found


def test_the_other_equation_has_its_own_coefficients(bench):
    bench.pick("probe.equation", "Call")
    for name, text in {"r0": "100 ohm", "a": "3.9083e-3", "b": "-5.775e-7", "c": "0"}.items():
        bench.type(f"probe.{name}", text)
    assert bench.page.save()
    probe = labapp.load_bench(bench.page.path).config.probe
    assert (probe.r0, probe.a, probe.a4) == (100, 3.9083e-3, None)


def test_a_new_calibration_is_named_saved_and_described(bench, folder):
    (path := folder / "benches/empty cell.toml").write_text(VACUUM)
    bench.page.use_calibration("vacuum", path)
    assert bench.page.is_modified and bench.page.save()
    assert labapp.load_bench(bench.page.path).config.calibrations.vacuum == "empty cell.toml"
    bench.wait()
    message = bench.page.form.message("calibrations.vacuum")
    assert all(fact in message for fact in ("was due on 2021-01-02", "2020-01-02", "250.00 to 300"))


def test_every_driver_and_any_later_key_gets_fields():
    for role in ROLES:
        for name in driver_names(role):
            sections = {one.key: one for one in sections_of(BenchFile, {role: {"driver": name}})}
            assert f"{role}.serial.parity" in [field.key for field in sections[role].fields]

    class Stirrer(Table):
        run_up: Annotated[float, quantity("s")] = 120.0

    class Later(BenchFile):
        stirrer: Stirrer = Stirrer()

    (field,) = sections_of(Later, {})[-1].fields
    assert (field.key, field.placeholder) == ("stirrer.run_up", "2 min (default)")


def test_start_saves_the_campaign_and_names_an_unused_run(campaign, qtbot, folder):
    page = campaign.page
    (folder / "campaigns/short-simulated-1.h5.journal").touch()
    campaign.type("isotherms.temperatures", "293.15 K, 283.15 K")
    assert not page.start_button.isEnabled()
    campaign.wait()
    # Six points and a closure of 260 s, 5 min at the first, 1750 s to cool and 1250 s to warm.
    assert page.summary.text() == "6 points on 2 isotherms, about 1 h 25 min"
    assert page.timing.text().startswith("On a typical bench. The time includes the closure")
    with qtbot.waitSignal(page.start_requested) as start:
        campaign.click(page.start_button)
    assert start.args == [folder / "campaigns/short-simulated-2.h5"]
    assert labapp.load_campaign(page.path).isotherms.temperatures == (293.15, 283.15)


def test_the_diagram_shows_how_far_an_overshoot_goes(campaign):
    assert "Overshoot" not in campaign.page.diagram.curves
    campaign.type("settling.overshoot", "0.25 MPa")
    campaign.wait()
    ends = campaign.page.diagram.curves["Overshoot"].getData()[1]
    assert list(ends) == pytest.approx([0.75, 1.25, 1.75, 2.25, 2.75, 3.25])


def test_points_that_boil_or_pass_the_limit_are_marked_and_refused(campaign):
    page = campaign.page
    campaign.type("sample.fluid", "R143a")  # boils at 1.1 MPa at 20 °C
    campaign.type("isotherms.pressure_to", "19 MPa")
    campaign.wait()
    assert list(page.diagram.curves["Refused"].getData()[1]) == [1, 18, 19]
    assert "would boil" in page.reason.text()
    assert not page.start_button.isEnabled()


def test_a_permanent_gas_cannot_boil(campaign, folder):
    (folder / "benches/vacuum.toml").write_text(VACUUM)
    bench = folder / "benches/automatic.toml"
    campaign.page.set_bench(bench.read_text("utf-8"), bench, False)
    campaign.type("sample.fluid", "nitrogen")
    campaign.wait()
    assert "Refused" not in campaign.page.diagram.curves
    assert campaign.page.start_button.isEnabled(), campaign.page.reason.text()


def test_the_bench_can_be_the_reason_not_to_start(campaign, folder):
    page, path = campaign.page, folder / "benches/automatic.toml"
    text = path.read_text("utf-8")

    def reason(text):
        page.set_bench(text, path, False)
        campaign.wait()
        assert page.start_button.isEnabled() == (not page.reason.text())
        return page.reason.text()

    assert "Limits › Highest pressure" in reason(text.replace("18 MPa", "18"))
    assert "“Calibrate”, on the Bench page" in reason(text)
    (folder / "benches/vacuum.toml").write_text(VACUUM)
    assert reason(text) == ""
    campaign.type("reading.frequency", "1 kHz")
    assert "made at 10000 Hz" in reason(text)


def test_a_file_changed_by_another_program_is_not_overwritten_unasked(campaign):
    page = campaign.page
    campaign.type("reading.count", "")
    page.path.write_bytes(theirs := page.path.read_bytes() + b"# theirs\n")
    assert not page.save()
    assert page.path.read_bytes() == theirs
    campaign.answer("Overwrite it")
    assert "count" not in tomllib.loads(page.path.read_text("utf-8"))["reading"]


def test_unsaved_edits_are_asked_about(campaign, choose, folder):
    page, first = campaign.page, campaign.page.path
    campaign.type("reading.count", "7")
    choose(folder / "campaigns/r143a.toml", folder / "mine.toml")
    campaign.click(page.open_button)
    campaign.answer("Cancel")
    assert (page.path, page.is_modified) == (first, True)
    page.examples.actions()[0].trigger()
    campaign.answer("Save")
    assert page.path == folder / "mine.toml"
    assert labapp.load_campaign(first).reading.count == 7


def test_save_as_overwrites_nothing(campaign, choose, folder):
    page, other = campaign.page, folder / "campaigns/r143a.toml"
    before = other.read_bytes()
    choose(other, folder / "new")
    campaign.click(page.save_as_button)
    assert other.read_bytes() == before
    assert "already exists" in page.notice.message.text()
    campaign.click(page.save_as_button)
    assert (folder / "new.toml").read_text("utf-8") == page.text


def test_a_broken_file_opens_as_text_and_can_be_mended_there(campaign, qtbot, folder):
    page = campaign.page
    broken = '[isotherms]\ntemperatures = ["290 K"]\n[sample]\nfluid = "R245fa'
    (folder / "broken.toml").write_text(broken)
    page.open(folder / "broken.toml")
    campaign.wait()
    assert page.form.currentWidget() is page.form.raw
    assert "not valid TOML" in page.reason.text()
    page.form.raw.moveCursor(page.form.raw.textCursor().MoveOperation.End)
    qtbot.keyClicks(page.form.raw, '"')
    campaign.wait()
    assert page.start_button.isEnabled()
    assert page.form.editor("isotherms.temperatures").toPlainText() == "290 K"


def test_a_shipped_example_is_saved_as_a_copy(campaign, choose, folder):
    page, shipped = campaign.page, example("campaigns/short.toml")
    page.open(shipped)
    campaign.wait()
    campaign.type("reading.count", "3")
    choose(folder / "mine.toml")
    campaign.click(page.save_button)
    assert page.path == folder / "mine.toml"
    assert labapp.load_campaign(shipped).reading.count == 10


def test_each_absent_instrument_shows_its_own_problem(bench, qtbot):
    page = bench.page
    for role in ROLES:
        bench.type(f"{role}.address", f"/no-such-folder/{role}")
    page.simulate = False
    bench.wait()
    bench.click(page.test_button)
    qtbot.waitUntil(page.test_button.isEnabled, timeout=30_000)
    found = "\n".join(one.text() for one in page.connections.widget().findChildren(QLabel))
    assert found.count("✗") == 5
    assert all(f"/no-such-folder/{role}" in found for role in ROLES)


def test_an_empty_uncertainty_of_the_cell_says_what_is_assumed():
    shown = {f.key: f.placeholder for one in sections_of(BenchFile, {}) for f in one.fields}
    assert shown["uncertainty.stray_capacitance"].startswith("1 % of C₀ (assumed")
    assert shown["uncertainty.pressure_coefficient"].startswith("10 ppm/MPa (assumed")


def test_a_narrow_page_keeps_the_cards_in_their_order(bench, qtbot):
    cards = [bench.page.form.cards[key] for key in ("analyzer", "bridge", "transducer")]
    bench.page.resize(1340, 640)
    qtbot.waitUntil(lambda: cards[0].x() < cards[1].x())
    bench.page.resize(1024, 560)
    qtbot.waitUntil(lambda: cards[0].y() < cards[1].y() < cards[2].y())
