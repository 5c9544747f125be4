"""Whole flows, by clicks, with the run in a process of its own as it is for a user."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage

import labapp


def test_first_start_pause_stop_and_resume_on_another_day(user):
    user.press("Try the simulator")
    user.press("Start", user.window.campaign)
    assert user.window.badge.isVisible()
    user.reads("2 MPa")
    user.press("Pause")
    user.reads("Paused")
    user.press("Continue")
    user.reads("MPa")
    user.press("Stop")
    stopped = user.sees_the_end()
    assert stopped.status == "aborted"
    assert "pump regulating at 1 MPa" in stopped.events["message"][-1]

    user.window.close()
    user.open_window()
    assert user.window.campaign.path.name == "r245fa.toml"
    user.press("Resume", user.window.start)
    user.reads(f"{len(stopped.points['p']) + 2} MPa")
    assert user.window.run.simulator.inject_button.isVisible()

    user.window.close()
    user.press("Keep measuring", user.window.question)
    assert user.window.isVisible() and user.window.holds_bench
    user.window.close()
    user.press("Stop and close at rest", user.window.question)
    resumed = user.sees_the_end()
    assert not user.window.isVisible()
    assert resumed.attributes["reason"] == "the window was closed"
    assert resumed.points["target"].tolist() == list(range(len(resumed.points["p"])))
    assert len(resumed.points["p"]) > len(stopped.points["p"])


def test_a_hand_pumped_run_to_its_export(user, bench_file, campaign_file, choose, tmp_path):
    # The simulator's stand-in would otherwise be done before the prompt is drawn.
    slow_hands = {"faults": [{"kind": "stuck_pump", "at": "0 s", "duration": "1 h"}]}
    user.window.speed = 200.0
    user.start(bench_file(pump={"driver": "operator"}, simulator=slow_hands), campaign_file())
    user.until(user.window.run.prompt.isVisible)
    user.window.job.control.set_speed(None)
    assert user.sees_the_end().status == "complete"
    user.qtbot.mouseClick(user.window.run.ending.results_button, Qt.MouseButton.LeftButton)
    results = user.window.results
    user.until(results.export_button.isEnabled)
    choose(tmp_path / "points.csv")
    next(a for a in results.export_button.menu().actions() if "CSV" in a.text()).trigger()
    user.until((tmp_path / "points.csv").exists)
    assert (tmp_path / "points.csv").read_text().count(",simulated,") == 3


def test_an_experiment_from_another_package_gets_a_form_and_runs(toy_installed, user, bench_file):
    window, page = user.window, user.window.run
    user.start(bench_file(), shutil.copy(toy_installed, user.folder / "soak.toml"))
    assert window.campaign.summary.text().startswith("3 soaks at 3 temperatures")
    run = user.sees_the_end()
    assert window.campaign.form.editor("soak.temperatures").toPlainText() == "290 K, 295 K, 300 K"
    page.refresh()
    table = page.details.tables["plain"].table
    assert table.isVisible() and page.status.progress.full_text == "3 of 3 soaks"
    assert [line.cells[2] for line in table.lines] == [f"gap = {x:.6g}" for x in run.points["gap"]]
    assert page.stream.isVisible() and not page.readouts["epsilon"].isVisible()
    assert np.nanmax(page.stream.curve.getData()[1]) == np.nanmax(run.monitor["T"])


def test_an_injected_fault_ends_in_the_safe_state(user, bench_file, campaign_file):
    user.start(bench_file(), campaign_file(isotherms={"pressure_to": "16 MPa"}))
    user.reads("MPa")
    user.window.run.simulator.fault.setCurrentText("The bath raises an alarm")
    user.press("Inject")
    assert user.sees_the_end().status == "failed"
    assert "thermostat alarm" in user.window.run.ending.message.text()


def test_the_death_of_either_process_is_dealt_with(user, bench_file, campaign_file):
    out = user.start(bench_file(), campaign_file(isotherms={"pressure_to": "16 MPa"}))
    user.reads("MPa")
    user.window.job.process.kill()
    user.until(lambda: "under pressure" in user.window.rest_bar.headline.text())

    lost_window = (
        "import os, sys, pathlib; from PyQt6.QtCore import QCoreApplication as App;"
        "from labapp.gui.job import Job; app, run = App([]), pathlib.Path(sys.argv[1]);"
        "job = Job('resume', run, path=run); job.events.connect(lambda _: os._exit(9)); app.exec()"
    )
    # The pipes close only once the run's own process has ended too.
    subprocess.run([sys.executable, "-c", lost_window, out], capture_output=True, timeout=90)
    assert labapp.load_run(out).attributes["reason"] == "the window was lost"


def test_a_screenshot_of_a_run_that_another_process_writes(spawn, campaign_file, tmp_path):
    options = ["--simulate", "--speed", "20", "--progress", "json", "--out", "run.h5"]
    writer = spawn("run", campaign_file(), *options)
    assert "started" in writer.stdout.readline()
    assert spawn("gui", "run.h5", "--screenshot", "live.png").wait(90) == 0
    picture = QImage(str(tmp_path / "live.png"))
    assert picture.width() <= 1366 and 600 < picture.height() <= 700
    assert labapp.load_run(tmp_path / "run.h5").status == "running"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there always is a display")
@pytest.mark.parametrize(("platform", "advice"), [("", "xvfb"), ("missing", "apt install")])
def test_without_a_display_it_says_what_to_install(command, monkeypatch, platform, advice):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setitem(os.environ, "QT_QPA_PLATFORM", platform)
    done = command("gui")
    assert done.returncode == 2
    assert advice in done.stderr
