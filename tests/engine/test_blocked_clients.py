"""Whatever a listener does, the watch and the journal go on."""

import json
import logging
import signal
import time

import pytest

import labapp
from labapp.engine import mailbox
from labapp.engine.events import Ended, Point, event_of

HIGH = {"isotherms": {"pressure_from": "14 MPa", "pressure_to": "16 MPa"}}


def await_end(path):
    for _ in range(2400):
        if path.exists() and (run := labapp.load_run(path)).status != "running":
            return run
        time.sleep(0.1)
    pytest.fail("the run did not end")


def test_a_stuck_listener_holds_nothing_up_and_misses_no_point(simulate, tmp_path, monkeypatch):
    monkeypatch.setattr(mailbox, "LONGEST_BACKLOG", 50)
    heard, found = [], []

    def stuck(event):
        heard.append(event)
        if event.kind == "started":
            found.append(await_end(tmp_path / "run.h5"))

    run = simulate(on_event=stuck)
    assert found[0].status == "complete"
    assert [e.row["epsilon"] for e in heard if isinstance(e, Point)] == list(run.points["epsilon"])
    assert isinstance(heard[-1], Ended)
    assert len(heard) < 60 < len(run.monitor["T"])
    quick = simulate(out=tmp_path / "quick.h5")
    assert quick.points["epsilon"].tolist() == run.points["epsilon"].tolist()


def test_a_quick_listener_stops_the_run_at_that_very_event(simulate):
    control, polls = labapp.Control(), []

    def stop_at_the_twentieth_poll(event):
        polls.extend([event.time] * (event.kind == "sample"))
        if len(polls) == 20:
            control.stop()

    run = simulate(on_event=stop_at_the_twentieth_poll, control=control)
    (stopped,) = run.events["time"][run.events["event"] == "resting"]
    assert (run.monitor["time"] <= stopped).sum() == 20


def test_an_interrupt_from_a_listener_ends_the_run_safely(simulate, truth):
    def interrupt(event):
        truth(event)
        if event.kind == "point":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(campaign=HIGH, on_event=interrupt)
    assert (truth.events[-1].status, len(truth.at_points)) == ("aborted", 1)
    assert truth.after(600).pressure == pytest.approx(1e6, abs=5e4)


def unread(spawn, campaign, bench, *options):
    """A run whose progress goes into a pipe that nobody reads."""
    usual = ["--simulate", "--out", "run.h5", "--progress", "json"]
    return spawn("run", campaign, "--bench", bench, *usual, *options)


def test_with_its_output_blocked_a_run_still_trips(spawn, campaign_file, bench_file, tmp_path):
    fault = {"kind": "sensor_drift", "instrument": "transducer", "offset": "7 MPa", "at": "2 h"}
    bench = bench_file(simulator={"faults": [fault]}, limits={"pump_disagreement": "10 MPa"})
    process = unread(spawn, campaign_file(settling={"wait": "1 h"}, **HIGH), bench)
    run = await_end(tmp_path / "run.h5")
    assert "over-pressure" in run.attributes["reason"]
    assert process.poll() is None
    events = [json.loads(line)["event"] for line in process.stdout]
    assert (events.count("point"), events[-1], process.wait()) == (1, "ended", 1)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_with_its_output_blocked_a_signal_still_ends_it(
    send, spawn, campaign_file, bench_file, tmp_path, name
):
    plan = campaign_file(settling={"wait": "7 h"}, **HIGH)
    process, path = unread(spawn, plan, bench_file(), "--speed", "2000"), tmp_path / "run.h5"
    while not (path.exists() and len(labapp.load_run(path).monitor["T"]) > 1000):
        assert process.poll() is None
        time.sleep(0.2)
    send(process, name)
    assert process.wait(60) == 128 + getattr(signal, name)
    assert labapp.load_run(path).status == "aborted"


def test_a_bug_leaves_its_traceback(simulate, command, campaign_file, monkeypatch, caplog):
    def misspelt(*_):
        return {}["T_mean"]

    monkeypatch.setattr("labapp.metrology.reduction.budget", misspelt)
    with caplog.at_level(logging.ERROR):
        failed = command("run", campaign_file(), "--simulate", "--out", "run.h5")
    for text in (failed.stderr, command("show", "run.h5").stdout, caplog.text):
        assert "Traceback" in text
        assert "in misspelt" in text


def test_typed_events_come_back_from_their_records(simulate, truth):
    simulate({"pump": {"driver": "operator"}})
    assert {"prompt", "point", "activity"} < {event.kind for event in truth.events}
    for event in truth.events:
        again = event_of(event.kind, event.time, json.loads(json.dumps(event.data)))
        assert (type(again), json.dumps(again.record())) == (
            type(event),
            json.dumps(event.record()),
        )
