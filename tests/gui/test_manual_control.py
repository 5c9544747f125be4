from PyQt6.QtCore import Qt

from labapp.gui.manual.start_dialog import ManualDialog


def test_a_state_is_ordered_measured_and_recorded_by_clicks(user, bench_file):
    window, qtbot = user.window, user.qtbot
    window.bench.open(bench_file())
    window.bench.simulate = True
    user.press("Bench")
    user.press("Manual control")
    dialog = window.findChild(ManualDialog)
    user.press("Start", dialog)
    assert dialog.problem.text() == "Name the fluid."
    qtbot.keyClicks(dialog.fluid, "R245fa")
    user.press("Start", dialog)

    panel = window.run.manual
    temperature, pressure = panel.fields.values()
    user.until(panel.isEnabled)
    qtbot.keyClicks(temperature, "20,5 C")
    qtbot.keyClicks(pressure, "25")
    user.press("Go", panel)
    assert "unit" in panel.problem.text()
    qtbot.keyClicks(pressure, " MPa")
    user.press("Go", panel)
    user.until(lambda: "limit is 20 MPa" in panel.problem.text())
    assert (temperature.property("role"), pressure.property("role")) == ("", "invalid")
    pressure.selectAll()
    qtbot.keyClicks(pressure, "30 bar")
    qtbot.keyClick(pressure, Qt.Key.Key_Return)
    user.reads("Holding 293.65 K, 3 MPa")
    assert (pressure.text(), pressure.placeholderText(), panel.problem.text()) == ("", "3 MPa", "")
    user.until(lambda: "the pump delivers" in panel.figures.text())
    user.press("Measure now")
    user.until(lambda: window.run.state.points)
    user.press("Finish")

    run = user.sees_the_end()
    assert (run.status, run.attributes["left"]) == ("complete", "at_rest")
    assert (list(run.points["p_nominal"]), list(run.points["flags"])) == ([3e6], [0])
    assert {"ordered", "declined"} <= set(run.events["event"])
    assert panel.isHidden()
