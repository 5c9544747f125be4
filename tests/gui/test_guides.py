"""The calibrations' guides, by clicks. One window serves them all, since its workers are slow."""

import datetime

import pytest
from PyQt6.QtWidgets import QApplication, QLabel

import labapp
from labapp.config.calibration import parse_calibrations
from labapp.config.schema import Source
from labapp.gui.guides.findings import Request
from labapp.gui.guides.fitting import conclude
from labapp.gui.guides.outlook import look_ahead
from labapp.gui.manual.start_dialog import ManualDialog

# IEC 60751's table for a Pt100, as a spreadsheet puts it on the clipboard.
PT100 = "t (°C)\tR (ohm)\tU (mK)\n-60\t76,33\t15\n-20\t92,16\t15\n0\t100,00\t15\n30\t111,67\t15"
CERTIFICATE = "reference (MPa), reading (MPa), U (kPa)\n0.1, 0.105, 4\n1, 1.005, 4\n2, 2.005, 4"


def text_of(guide):
    return " ".join(each.text() for each in guide.findChildren(QLabel) if each.isVisible())


def open_guide(user, title, name):
    user.press("Bench")
    user.until(lambda: user.window.bench.is_checked)
    user.press("Calibrate", user.window.bench)
    user.press(title, user.window.guides)
    guide = user.window.guides.opened[name]
    assert guide.isVisible() and not guide.isModal()
    return guide


def result_of(user, guide, action="Fit and write"):
    user.press(action, guide)
    user.until(lambda: guide.view or guide.problem.text())
    assert guide.view, guide.problem.text()
    user.until(guide.view.isVisible)
    return text_of(guide)


def test_every_guide_in_turn(user, bench_file, campaign_file, choose, tmp_path):
    window, bench, campaign = user.window, bench_file(), campaign_file()
    window.speed = None
    window.bench.open(bench)
    window.bench.simulate = True
    window.campaign.open(campaign)
    for page in (window.bench, window.campaign):
        page.form.raw.appendPlainText("# not to be saved")
    on_disk = bench.read_bytes(), campaign.read_bytes()
    assert window.campaign.start_button.text() == "Save and start"

    user.press("Bench")
    user.press("Monitor")
    user.press("Stop")
    user.until(lambda: window.job.is_over)
    assert window.run.problem.isHidden()

    window.queue.start_requested.emit()  # a queue needs the file itself
    assert "Save the bench and start" in window.queue.notice.buttons and not window.holds_bench
    window.bench.manual_requested.emit()
    (manual := window.findChild(ManualDialog)).reject()
    assert manual.from_campaign.isChecked()

    vacuum = open_guide(user, "Vacuum…", "vacuum")
    user.until(lambda: "spans the open campaign" in text_of(vacuum))
    assert "at 10 kHz. " in text_of(vacuum) and "The bench takes about" in text_of(vacuum)
    for step in vacuum.steps:
        assert not vacuum.start_button.isEnabled()
        step.click()
    assert "C₀ = 25.3" in result_of(user, vacuum, "Start the calibration")
    assert vacuum.badge.isVisible() and "residual" in vacuum.view.result.points[0]
    window.bench.simulate = False
    assert vacuum.view.use_button.isHidden() and "a real bench refuses" in text_of(vacuum)
    window.bench.simulate = True
    user.press("Use it", vacuum)
    assert "also saves your other edits" in text_of(vacuum)
    assert (bench.read_bytes(), campaign.read_bytes()) == on_disk
    user.press("Save the bench file", vacuum)
    assert labapp.load_bench(bench).config.calibrations.vacuum == vacuum.out.name
    assert "# not to be saved" in bench.read_text("utf-8") and campaign.read_bytes() == on_disk[1]

    prt = open_guide(user, "Thermometer…", "prt")
    QApplication.clipboard().setText(PT100)
    prt.readings.table.paste()
    found = result_of(user, prt)
    assert "r0: 100.00" in found and "more than 1 K from" in found  # the bench has a 25 Ω probe
    assert prt.view.use_button.isHidden()

    analyzer = open_guide(user, "Analyzer…", "analyzer")
    user.press("Practice readings", analyzer)
    analyzer.options.fields["frequency"].setText("1 kHz")
    assert "was made at 1000 Hz" in result_of(user, analyzer)
    assert parse_calibrations([Source.read(analyzer.out)]).analyzer.simulated

    transducer = open_guide(user, "Transducer…", "transducer")
    transducer.readings.table.setPlainText("reference (MPa), reading (MPa)\n1, 1\n2, 2")
    user.press("Fit and write", transducer)
    user.until(transducer.problem.text)
    assert "typed table: states no uncertainty" in transducer.problem.text()
    assert "“U of each point”" in transducer.problem.text() and not transducer.out.exists()
    (table := tmp_path / "certificate.csv").write_text(CERTIFICATE)
    choose(table)
    user.press("Choose", transducer)
    found = result_of(user, transducer)
    assert "offset: -5.0" in found and "points lie outside" in found

    cell = open_guide(user, "Cell…", "cell")
    user.until(lambda: "You set each pressure at the cylinder" in text_of(cell))
    work = cell.outlook.measurement.keywords
    assert work["bench"].parse()["pump"] == {"driver": "operator"}
    empty = parse_calibrations([Source.read(vacuum.out)]).vacuum.capacitance(293.15) * 1e12
    reading = 0.35 + 2.0243 * (empty - 0.35)  # cyclohexane at 20 °C, in the CRC Handbook
    cell.readings.table.setPlainText(f"T (K), p (MPa), C (pF)\n293.15, 0.1, {reading}")
    cell.options.choices["reference"].setCurrentText("cyclohexane")
    assert "stray capacitance" in result_of(user, cell) and cell.view.result.simulated
    stray = parse_calibrations([Source.read(cell.out)]).cell.coefficients[0]
    assert stray * 1e12 == pytest.approx(0.35, abs=0.002)

    run = labapp.run_campaign(campaign, bench, out=tmp_path / "run.h5", simulate=True).path
    before, later = run.read_bytes(), tmp_path / "later.toml"
    drifted = Source.read(vacuum.out).parse()["coefficients"][0]
    later.write_text(vacuum.out.read_text("utf-8").replace(repr(drifted), repr(drifted * 1.0002)))
    after = open_guide(user, "Vacuum afterwards…", "afterwards")
    choose(run)
    user.press("Add runs", after)
    user.until(lambda: "spans the chosen runs" in text_of(after))
    after.options.fields["measured"].setText("later.toml")
    (tmp_path / "run.h5.exclusions.toml").touch()
    found = result_of(user, after, "Reprocess the runs")
    assert "changed by +200 ±" in found and "exclude them again" in found
    user.until(lambda: window.results.paths == [tmp_path / "run-after.h5"])
    assert run.read_bytes() == before
    window.campaign.save()


@pytest.fixture
def asking(bench_file, tmp_path):
    def request(topic, readings="", simulate=True, **bench):
        source = Source.read(bench_file(**bench))
        out = tmp_path / f"{topic}-{simulate}-{len(bench)}.toml"
        return Request(topic, source, None, simulate, out, {}, readings)

    return request


def test_practice_never_displaces_a_real_calibration(asking):
    real = conclude(asking("transducer", CERTIFICATE, simulate=False))
    assert not (real.simulated or real.objection)
    assert f"Dated {datetime.date.today()}" in real.figures[-1]
    practice = look_ahead(asking("transducer")).practice
    assert not conclude(asking("transducer", practice)).objection
    named = {"calibrations": {"transducer": real.path.name}}
    assert "which is real" in conclude(asking("transducer", practice, **named)).objection
    assert (
        "a real bench refuses" in conclude(asking("transducer", practice, False, **named)).objection
    )


def test_a_guide_overwrites_nothing(asking):
    request = asking("vacuum")
    request.out.with_suffix(".h5").write_text("an earlier run")
    assert "already exists" in look_ahead(request).problem
    (request := asking("prt", PT100)).out.write_text("mine")
    assert "already exists" in conclude(request).message
    assert request.out.read_text() == "mine"
