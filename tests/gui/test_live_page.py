import math
from dataclasses import replace
from unittest.mock import Mock, call

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, QRect, QSize, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication, QLabel, QMessageBox, QPushButton, QWidget

import labapp
from labapp.config.examples import example
from labapp.engine import following
from labapp.engine.events import Ended, event_of
from labapp.engine.following import History, history_before
from labapp.gui.live import RunPage, state
from labapp.gui.theme import DARK
from labapp.storage.run import read_content

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    events, out = [], tmp_path_factory.mktemp("live") / "run.h5"
    run = labapp.run_campaign(
        example("campaigns/short.toml"), out=out, simulate=True, on_event=events.append
    )
    return run, events


def history(run, stored=False, kind="permittivity", ending=None):
    names = ("points", "readings", "monitor", "events")
    tables = (getattr(run, name) if stored else {} for name in names)
    plan = run.plan if stored else {**run.plan, "state": 0 * run.plan["state"]}
    instruments = {"bridge": "<b>F1594</b>", "analyzer": "1260"}
    return History(kind, "R245fa", True, instruments, {}, plan, *tables, ending, time=0.0)


@pytest.fixture
def control():
    return Mock(_stop_reason="", _leaving=False)


@pytest.fixture
def page(qtbot, theme, control, recorded):
    page = RunPage(theme)
    qtbot.addWidget(page)
    page.resize(1340, 640)
    page.show()
    page.begin("run", "R245fa", control, True, 60, steerable=True)
    page.add_events([history(recorded[0])])
    page.refresh()
    return page


@pytest.fixture
def midway(page, recorded):
    """Just after the second of three points."""
    events = recorded[1]
    second = [n for n, event in enumerate(events) if event.kind == "point"][1]
    show(page, *events[: second + 4])
    return page


def show(page, *events):
    page.add_events(events)
    page.refresh()
    assert page.problem.isHidden(), page.problem.text()


def tell(page, kind, **data):
    show(page, event_of(kind, page.state.now + 1, data))


def sample(page, **changes):
    tell(page, "sample", **({"T": 293.15, "p": 2e6, "C": 1.7e-10, "epsilon": 6.8} | changes))


def click_line(qtbot, table, line):
    place = table.visualRect(table.model().index(line, 1)).center()
    qtbot.mouseClick(table.viewport(), LEFT, pos=place)


def test_a_whole_run_is_shown_as_it_was_stored(page, recorded, qtbot):
    run, events = recorded
    show(page, *events)
    page.end("")
    cells = [line.cells for line in page.details.points.table.lines]
    assert [float(c[3]) for c in cells] == pytest.approx(run.points["epsilon"], abs=6e-6)
    (isotherm,) = page.isotherms.isotherms.values()
    assert isotherm.good.getData()[0] == pytest.approx(run.points["p"] / 1e6)
    bars = np.diff(isotherm.bars.getData()[1])[::2]
    assert bars == pytest.approx(2 * run.points["U_epsilon"])
    assert np.nanmax(page.stream.curve.getData()[1]) == np.nanmax(run.monitor["epsilon"])
    assert page.status.progress.full_text == "3 of 3 points"
    assert page.deviations.isHidden() and page.ending.resume_button.isHidden()
    with qtbot.waitSignal(page.results_requested):
        qtbot.mouseClick(page.ending.results_button, LEFT)


def test_the_page_keeps_up_by_itself_and_only_while_seen(page, qtbot):
    page.hide()
    page.add_events([event_of("sample", 1.0, {"T": 290.0, "epsilon": 7.0})])
    qtbot.waitUntil(lambda: len(page.state.trace.times) == 1)
    assert len(page.stream.curve.getData()[0]) == 0
    page.show()
    qtbot.waitUntil(lambda: page.stream.lone_polls.getData()[1].tolist() == [7.0])
    assert page.readouts["T"].value.text() == "290.000"


def test_a_value_that_stopped_coming_does_not_look_live(midway, monkeypatch):
    sample(midway)
    tell(midway, "warning", role="bridge", message="no reply")
    for _ in range(9):
        sample(midway, T=math.nan)
    assert midway.readouts["T"].value.text() == "—"
    assert midway.readouts["T"].note.full_text == "last read 293.150"
    assert midway.readouts["p"].value.text() == "2.000"
    assert midway.details.instruments.lines[0].cells == ("Bridge", "failing", "no reply")
    sample(midway)
    assert midway.details.instruments.lines[0].cells[1] == "failing"
    tell(midway, "recovered", role="bridge", message="back")
    assert midway.details.instruments.lines[0].cells[1] == "working"
    later = state.monotonic() + 30
    monkeypatch.setattr(state, "monotonic", lambda: later)
    midway.refresh()
    assert midway.readouts["p"].value.text() == "—"


def test_pause_continue_and_skip(midway, control, qtbot):
    status = midway.status
    qtbot.mouseClick(status.pause_button, LEFT)
    tell(midway, "paused", message="Paused")
    assert status.pause_button.text() == "Continue" and not status.skip_button.isEnabled()
    qtbot.mouseClick(status.pause_button, LEFT)
    tell(midway, "continued", message="Continued")
    qtbot.mouseClick(status.skip_button, LEFT)
    assert control.mock_calls == [call.pause(), call.proceed(), call.skip()]


def test_a_point_measured_again_keeps_both_and_shows_its_budget(midway, control, qtbot):
    points = midway.details.points
    click_line(qtbot, points.table, 2)
    assert not points.again_button.isEnabled()
    click_line(qtbot, points.table, 0)
    qtbot.mouseClick(points.again_button, LEFT)
    control.measure_again.assert_called_once_with(0)
    assert [line.cells[5] for line in points.table.lines] == ["good", "queued", "good", "to do"]
    first = midway.state.points[0]
    budget = {key: 0.0 for key in first if key.startswith("u_")} | {"u_stray": 3, "u_vacuum": 4}
    published = first["epsilon"] / 1.002
    tell(midway, "point", **(first | budget | {"flags": 1, "published": published}))
    assert [line.cells[5] for line in points.table.lines[:2]] == ["good", "unsettled, repeat"]
    assert midway.status.bar.value() == 2
    (deviations,) = midway.deviations.isotherms.values()
    assert deviations.flagged.getData()[1] == pytest.approx([0.2])
    click_line(qtbot, points.table, 1)
    assert [line.cells for line in points.budget.lines] == [
        ("64 %", "4.0", "vacuum"),
        ("36 %", "3.0", "stray"),
    ]


def test_a_prompt_says_which_way_and_takes_a_typed_reading(midway, control, qtbot):
    prompt = midway.prompt
    tell(midway, "prompt", role="pump", message="Set 3 MPa", set_to=3e6, entry_unit="")
    tell(midway, "prompt", role="transducer", message="Type", set_to=math.nan, entry_unit="bar")
    for p, way, shown in (2.5e6, "▲ Up", "2.500 MPa"), (3.2e6, "▼ Down", "3.200 MPa"):
        sample(midway, p=p)
        assert (prompt.pump.direction.text(), prompt.pump.value.text()) == (way, shown)
    smallest = midway.minimumSizeHint()
    assert smallest.width() <= 1100 and smallest.height() <= 560
    qtbot.keyClicks(prompt.entry, "300\r")
    assert prompt.entry.placeholderText() == "300 sent"
    control.answer.assert_called_once_with("300")
    tell(midway, "warning", message="hard to believe")
    assert prompt.refusal.text() == "hard to believe"
    for role in ("pump", "transducer"):
        tell(midway, "prompt_done", role=role)
    assert prompt.isHidden()


def test_the_simulator_is_marked_and_can_be_steered(page, control, qtbot):
    qtbot.keyClick(page.simulator.speed, Qt.Key.Key_End)
    qtbot.mouseClick(page.simulator.inject_button, LEFT)
    assert control.mock_calls == [
        call.set_speed(None),
        call.inject_fault("silence", "analyzer", 30),
    ]
    page.begin("run", "", control, False, None)
    assert page.simulator.isHidden()


def test_the_wheel_zooms_every_time_plot_and_a_span_brings_them_back(midway, qtbot):
    viewport, none = midway.stream.view.viewport(), Qt.KeyboardModifier.NoModifier
    QApplication.processEvents()
    _, end = midway.stream.plot.viewRange()[0]
    middle = QPointF(viewport.rect().center())
    wheel = (QPoint(), QPoint(0, 1200), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase)
    QApplication.sendEvent(
        viewport, QWheelEvent(middle, viewport.mapToGlobal(middle), *wheel, False)
    )
    sample(midway)
    start, stop = midway.pressure.plot.viewRange()[0]
    assert 0 < start < stop < 0.8 * end
    qtbot.mouseClick(midway.span.buttons["10 min"], LEFT)
    midway.refresh()
    assert midway.pressure.plot.viewRange()[0] == pytest.approx([end + 1 - 600, end + 1])


@pytest.mark.parametrize("ended", [True, False])
def test_a_bench_that_may_be_unsafe_is_announced_loudly(midway, qtbot, ended):
    if ended:
        tell(midway, "ended", status="failed", safe=False, message="The pump is silent.")
    midway.end("The pump is silent.")
    assert midway.ending.property("role") == "danger"
    assert midway.ending.message.text() == "The pump is silent."
    with qtbot.waitSignal(midway.resume_requested):
        qtbot.mouseClick(midway.ending.resume_button, LEFT)


def test_a_broken_panel_leaves_the_others_working(midway, monkeypatch):
    monkeypatch.setattr(midway.stream.curve, "setData", Mock(side_effect=ValueError("broken")))
    midway.add_events(
        [
            event_of("skipped", 9e3, {"message": "", "target": 99}),
            event_of("sample", 9e3, {"p": 9e6}),
        ]
    )
    midway.refresh()
    assert "broken" in midway.problem.text()
    assert midway.pressure.curve.getData()[1].max() == 9
    assert midway.readouts["p"].value.text() == "9.000"


def test_monitoring_shows_the_drift_of_a_leak(page, control):
    page.begin("monitor", "", control, False, None)
    tell(page, "monitoring", simulated=False, instruments={"bridge": "F"}, message="Reading only")
    tell(page, "warning", role="pump", message="no such port")
    readings = ({"T": 293.0, "p": 5e6 - 100.0 * t, "C": 25e-12} for t in range(200))
    show(page, *(event_of("sample", float(t), data) for t, data in enumerate(readings)))
    assert page.status.sentence.full_text == "Pressure drift −6.00 kPa/min"
    assert page.stream.title.text() == "Capacitance"
    assert [line.cells[1] for line in page.details.instruments.lines] == ["working", "failing"]
    assert not page.isotherms.isVisible() and not page.status.pause_button.isVisible()


def test_following_is_read_only_and_a_new_history_replaces_the_old(page, recorded, theme):
    run = recorded[0]
    page.begin("follow", "", None, False, None)
    show(page, history(run, stored=True))
    assert page.status.sentence.full_text == run.events["message"][-1]
    assert page.simulator.isVisible() and not page.simulator.controls.isVisible()
    assert not page.status.skip_button.isVisible()
    theme.use(DARK)
    show(page, history(run, stored=True, ending=Ended("The pump is silent.", "failed", False)))
    assert len(page.details.points.table.lines) == 3
    assert len(page.state.trace.times) == len(run.monitor["time"])
    assert page.ending.property("role") == "danger" and page.ending.resume_button.isVisible()


def test_a_followed_run_whose_writer_dies_can_be_resumed(page, recorded):
    page.begin("follow", "", None, False, None)
    show(page, history(recorded[0]))
    page.end("The program has died.")
    assert page.ending.property("role") == "danger" and page.ending.resume_button.isVisible()


def test_a_vacuum_run_shows_the_capacitance(page, recorded):
    show(page, history(recorded[0], kind="vacuum"))
    sample(page, C=25e-12, epsilon=math.nan)
    tell(page, "point", target=0, T_nominal=293.15, T=293.2, p=0.0, C=25.01e-12, flags=0)
    assert page.stream.curve.getData()[1] == pytest.approx([25])
    assert page.details.points.table.lines[0].cells[3] == "25.0100"
    assert page.readouts["epsilon"].isHidden()


def test_a_followed_plan_may_start_empty_and_grow(page, recorded):
    run, events = recorded
    page.begin("follow", "", None, False, None)
    show(page, replace(history(run), plan={key: column[:0] for key, column in run.plan.items()}))
    for point in (event for event in events if event.kind == "point"):
        tell(page, "planned", **{k: point.row[k] for k in ("target", "T_nominal", "p_nominal")})
        assert page.details.points.table.lines[-1].cells[-1] == "to do"
        show(page, point)
    assert page.status.progress.full_text == "3 of 3 points"
    assert page.isotherms.plot.viewRange()[0][1] > run.points["p"].max() / 1e6


def test_a_history_read_late_shows_nothing_twice(page, recorded):
    run, events = recorded  # the engine has finished by the time that the listener reads its file
    show(page, history_before(events[0], run.path))
    assert page.status.progress.full_text == "0 of 3 points" and page.state.is_active
    show(page, *events)
    assert [point["epsilon"] for point in page.state.points] == list(run.points["epsilon"])
    assert list(page.state.trace.times) == list(run.monitor["time"])
    assert [line.message for line in page.state.log] == list(run.events["message"])


@pytest.mark.parametrize(
    ("attributes", "message", "safe"),
    [
        ({"safe": False}, "Run failed.", False),
        ({}, "Run failed. THE SAFE STATE WAS NOT REACHED; go to the bench.", False),
        ({}, "Run complete. Bench: at rest.", True),
    ],
)
def test_a_stored_run_of_any_release_says_if_it_ended_safe(recorded, attributes, message, safe):
    content = read_content(recorded[0].path)[0]
    del content.attributes["safe"], content.attributes["left"]
    content.attributes |= attributes
    content.tables["events"].columns["message"][-1] = message
    assert following.history(content, recorded[0].path).ending.safe is safe


def test_the_log_is_bounded(page):
    show(page, *(event_of("note", n, {"message": f"note {n}"}) for n in range(3700)))
    assert len(page.details.log.lines) == state.LOG_LENGTH
    assert page.details.log.lines[-1].cells == ("1:01:39", "note 3699")


def test_the_way_to_rest_shows_its_time_prompts_and_alerts(midway):
    midway.ending.begin(control := labapp.Control())
    goals = {"temperature": 293.15, "pressure": 1e6}
    tell(midway, "resting", message="", status="complete", time_left=4000.0, **goals)
    tell(midway, "sample", T=233.0, p=15e6)
    tell(midway, "activity", message="", time_left=4000.0, step="Lowering the pressure")
    banner, way = midway.ending, midway.ending.way
    assert banner.headline.text().endswith("not yet at rest. Lowering the pressure")
    figures = [one.value.text() for one in (way.pressure, way.temperature, way.time)]
    assert figures == ["15.00 → 1.00 MPa", "233.00 → 293.15 K", "About 1 h 07 min"]
    tell(midway, "prompt", role="pump", message="Set 1 MPa", set_to=1e6)
    assert way.time.value.text() == "Waiting for you" and "twice" in banner.message.text()
    assert midway.prompt.isVisible() and banner.results_button.isVisible()
    assert not (midway.status.pause_button.isVisible() or banner.safe_button.isVisible())
    control.stop()
    tell(midway, "alert", message="<b>The pump is out of reach")
    assert "again" in banner.message.text()
    assert midway.alert.isVisible() and midway.alert.text() == "<b>The pump is out of reach"


@pytest.mark.parametrize(
    ("left", "role"), [("at_rest", "card"), ("held", "caution"), ("unsafe", "danger")]
)
def test_each_way_of_leaving_the_bench_has_its_own_look(midway, left, role):
    tell(midway, "ended", status="complete", safe=left == "at_rest", left=left, message="")
    midway.end()
    assert midway.ending.property("role") == role
    assert midway.ending.safe_button.isVisible() is (left != "at_rest")


def test_revised_points_are_drawn_again(midway):
    first = midway.state.points[0]
    revision = {"point": 0, "time": first["time"], "flags": 128, "U_epsilon": 0.25}
    tell(midway, "revised", rows=[revision])
    assert midway.details.points.table.lines[0].cells[4:] == ("0.25", "doubtful")
    (isotherm,) = midway.isotherms.isotherms.values()
    assert isotherm.flagged.getData()[1].tolist() == [first["epsilon"]]
    assert np.ptp(isotherm.bars.getData()[1][:2]) == pytest.approx(0.5)


def test_a_doubt_stands_in_a_banner_until_it_is_overruled(midway, control, qtbot):
    def overrule(answer):
        qtbot.mouseClick(banner.overrule_button, LEFT)
        (box,) = (box for box in banner.findChildren(QMessageBox) if box.isVisible())
        qtbot.mouseClick(next(b for b in box.buttons() if b.text() == answer), LEFT)

    banner = midway.doubt
    assert banner.isHidden()
    tell(midway, "doubt", message="the sample <b>conducts", check="loss")
    tell(midway, "doubt", message="a cable moved", check="jump")
    assert banner.message.text() == "Doubt about a jump in the capacitance: a cable moved"
    qtbot.mouseClick(banner.next_button, LEFT)
    overrule("Cancel")
    assert not control.overrule.called
    overrule("Overrule it")
    assert control.overrule.mock_calls == [call("loss")]
    tell(midway, "overruled", message="Overruled", check="loss")
    tell(midway, "ended", message="Run failed", status="failed", safe=True)
    midway.end("")
    assert banner.overrule_button.text() == "Overrule and resume"
    with qtbot.waitSignal(banner.resume_requested) as asked:
        overrule("Overrule it")
    assert asked.args == ["jump"]


def test_nothing_moves_and_the_plots_stay_whatever_is_said(midway):
    def places():
        for _ in range(3):
            midway.refresh()
            QApplication.processEvents()
        buttons = set(midway.findChildren(QPushButton))
        buttons -= set(midway.messages.findChildren(QPushButton))
        fixed = (one for one in (*buttons, *midway.readouts.values()) if one.isVisible())
        return {one: QRect(one.mapTo(midway, QPoint()), one.size()) for one in fixed}

    midway.resize(1024, 510)  # the smallest window, less its tabs and the bar for an unsafe bench
    before = places()
    assert midway.status.pause_button in before and midway.messages.isHidden()
    tell(midway, "doubt", message="the sample conducts, and may be wet " * 4, check="loss")
    tell(midway, "alert", message="The run is held until the bridge can be read again")
    tell(midway, "prompt", role="pump", message="Raise the pressure to 3 MPa", set_to=3e6)
    assert places() == before and midway.size() == QSize(1024, 510)
    banners = midway.prompt, midway.alert, midway.doubt
    assert sorted(banners, key=QWidget.y) == list(banners)
    assert all(one.visibleRegion().boundingRect() == one.rect() for one in banners)
    tell(midway, "warning", role="bridge", message="no reply " * 200)
    tell(midway, "paused", message="Paused")
    assert places() == before
    tell(midway, "resting", message="", status="complete", time_left=4000.0)
    assert places().items() <= before.items()
    for plot in (midway.pressure, midway.isotherms):  # on the way to rest, ε is not read
        assert plot.view.viewport().visibleRegion().boundingRect().height() >= 100


def test_no_message_says_what_another_says(midway):
    def times_said(words):
        return sum(words in one.text() for one in midway.findChildren(QLabel) if one.isVisible())

    tell(midway, "prompt", role="transducer", message="Type the reading", entry_unit="bar")
    tell(midway, "activity", message="Type the reading", time_left=60.0)
    tell(midway, "warning", message="hard to believe")
    assert times_said("Type the reading") == times_said("hard to believe") == 1
    tell(midway, "prompt_done", role="transducer")
    tell(midway, "warning", message="the line is plugged; measuring it again")
    tell(midway, "doubt", message="the line is plugged", check="line")
    assert times_said("the line is plugged") == 1
    tell(midway, "ended", status="failed", safe=True, message="Run failed: the line is plugged.")
    assert times_said("the line is plugged") == 1 and midway.doubt.isVisible()


def test_the_card_says_what_settling_waits_for_and_that_a_queue_goes_on(midway, recorded):
    show(midway, next(event for event in recorded[1] if event.data.get("obstacle")))
    sentence = midway.status.sentence
    assert sentence.text() == sentence.full_text and sentence.text().startswith("Settling: ")
    midway.state.is_queued = True
    tell(midway, "ended", status="complete", safe=True, message="")
    assert sentence.text() == "The queue is still running"
    midway.end()
    assert sentence.text() == "Not running"


def test_a_failed_run_gives_its_cause_and_no_stale_time_on_the_way_to_rest(midway):
    said = "Run failed: it leaks. Staying until the bench is at rest, in about 32 min."
    tell(midway, "resting", message=said, status="failed", time_left=1920.0, reason="it leaks")
    assert midway.ending.message.text().startswith("Cause: it leaks. To leave sooner")


def test_settling_is_shown_and_can_be_cut_short_and_notes_are_taken(midway, control, qtbot):
    settling, facts = midway.status.settling, {"message": "", "time_left": 900.0}
    for left, seconds in (100.0, 600.0), (10.0, 300.0):
        tell(midway, "activity", **facts, phase="settling", unsettled=left, settled_in=seconds)
    assert (settling.bar.value(), settling.words.full_text) == (50, "Settled in about 5 min")
    qtbot.mouseClick(settling.take_button, LEFT)
    tell(midway, "activity", **facts, phase="measuring")
    qtbot.mouseClick(settling.take_button, LEFT)
    midway.note.entry.setFocus()
    qtbot.keyClicks(midway.focusWidget(), "Tightened")
    tell(midway, "prompt", role="transducer", message="Type", entry_unit="bar")
    qtbot.keyClicks(midway.focusWidget(), " a nut\r\r")
    assert control.mock_calls == [call.take_now(), call.note("Tightened a nut")]


def test_the_loss_and_a_further_sensor_are_read_out_and_can_be_plotted(page, recorded, qtbot):
    show(page, replace(history(recorded[0]), units={"T_bath": "K", "lab_air": "Pa"}))
    sample(page, loss_tangent=0.0123, conductivity=4.5e-8, lab_air=101_325.0)
    parts = [part.strip() for part in page.further.line.full_text.split("·")]
    assert parts == ["tan δ = 0.01230", "σ = 45.00 nS/m", "lab air = 101.33 kPa"]
    qtbot.keyClick(page.pressure.choice, Qt.Key.Key_End)
    page.refresh()
    assert page.pressure.curve.getData()[1] == pytest.approx([101.325])
    axis = page.pressure.plot.getAxis("bottom")
    ((step, ticks),) = axis.tickValues(36_010, 36_610, 400)
    assert axis.tickStrings(ticks, 1, step)[:2] == ["10:02:00", "10:04:00"]


def test_picking_a_point_selects_its_row_and_the_reverse(midway, qtbot):
    plot, (first, second) = midway.isotherms, midway.state.points
    QApplication.processEvents()
    midway.isotherms.grab()  # which settles its range
    place = plot.plot.vb.mapViewToScene(QPointF(second["p"] / 1e6, second["epsilon"]))
    plot.view.scene().sigMouseMoved.emit(place)
    assert plot.pointer.readout.text().startswith("No. 2 · ")
    qtbot.mouseClick(plot.view.viewport(), LEFT, pos=plot.view.mapFromScene(place))
    assert midway.details.points.table.selected == 1
    click_line(qtbot, midway.details.points.table, 0)
    assert plot.pointer.picked_ring.getData()[1].tolist() == [first["epsilon"]]
