"""Unsafe endings that a real bench brings, judged by the simulator's truth until 6 h after exit."""

import contextlib
import json
import signal
import time

import h5py
import pytest

import labapp
from labapp.bench.clock import VirtualClock
from labapp.bench.description import load_bench
from labapp.bench.last_left import LastLeft, bench_key, remember
from labapp.engine.events import Alert, Prompt
from simulators import Fault

LIMIT, SIX_HOURS = 20e6, 6 * 3600.0
EVERYTHING = ["analyzer", "bridge", "transducer", "thermostat", "pump"]
HAND = {"driver": "operator"}


def plan(*megapascals, temperatures=("233 K",)):
    cleared = dict.fromkeys(["pressure_from", "pressure_to", "pressure_step"])
    states = {"temperatures": list(temperatures), "pressures": [f"{p} MPa" for p in megapascals]}
    brief = {"settling": {"slowest_relaxation": "5 min"}, "checks": {"closure": "none"}}
    return {"isotherms": cleared | states, **brief}


@pytest.fixture(scope="module")
def vacuum(tmp_path_factory):
    out = tmp_path_factory.mktemp("rest") / "vacuum.toml"
    labapp.calibrate_vacuum(out=out, temperatures=[295, 265, 232], simulate=True)
    return out


@pytest.fixture
def play(simulate, truth, vacuum, tmp_path):
    """Run a campaign. At the first event of the kind `when`, faults are set and `then` is called.

    Each fault is (kind, instrument, seconds until it strikes, duration).
    """

    def run(campaign, when="point", faults=(), then=lambda control: None, bench=None):
        control, pending = labapp.Control(), [True]

        def listen(event):
            truth(event)
            if pending and event.kind == when:
                pending.clear()
                for kind, instrument, delay, duration in faults:
                    truth.worlds[-1].inject(Fault(kind, event.time + delay, instrument, duration))
                then(control)

        with contextlib.suppress(labapp.BenchError):
            simulate(bench, campaign, on_event=listen, control=control, calibrations=[vacuum])
        assert not truth.events[-1].traceback
        return labapp.load_run(tmp_path / "run.h5")

    return run


def ending(run):
    return run.status, run.attributes["left"], run.attributes["safe"]


def alerts(truth):
    return [event for event in truth.events if isinstance(event, Alert)]


@pytest.mark.parametrize("stop", [False, True])
def test_a_pump_that_sticks_at_the_safe_pressure_is_found_out(play, truth, stop):
    run = play(
        plan(1, 1) if stop else plan(1),
        when="point" if stop else "resting",
        faults=[("stuck_pump", None, 0, None)],
        then=lambda control: stop and control.stop(),
    )
    assert ending(run) == ("aborted" if stop else "complete", "unsafe", False)
    assert len(alerts(truth)) == 1
    assert truth.events[-1].time - alerts(truth)[0].time == pytest.approx(3 * 3600, rel=0.1)
    later = truth.after(SIX_HOURS)
    assert (later.highest_pressure < 5e6, later.liquid_temperature < 235) == (True, True)


def test_after_a_normal_end_the_pump_may_lose_its_power(play, truth):
    run = play(plan(15), when="ended", faults=[("power_cycle", "pump", 600, 5)])
    assert ending(run) == ("complete", "at_rest", True)
    assert run.monitor["T"][-1] == pytest.approx(293.15, abs=0.5)
    assert truth.after(SIX_HOURS).pressure < 2e6


def test_ten_minutes_into_the_way_to_rest_it_may_too(play, truth):
    run = play(plan(15), when="resting", faults=[("power_cycle", "pump", 600, 5)])
    assert ending(run) == ("complete", "at_rest", True)
    assert truth.after(SIX_HOURS).highest_pressure < 15.1e6


@pytest.mark.parametrize(("roles", "seconds"), [(EVERYTHING, 300), (["pump", "thermostat"], 180)])
def test_a_power_cut_at_15_mpa_is_outlasted(play, truth, roles, seconds):
    run = play(plan(15, 14), faults=[("power_cycle", role, 0, seconds) for role in roles])
    assert ending(run) == ("complete", "at_rest", True)
    assert not run.points["flags"].any()
    assert run.points["epsilon"] == pytest.approx([s.epsilon for s in truth.at_points], abs=1e-3)
    assert truth.after(SIX_HOURS).highest_pressure < LIMIT


@pytest.mark.parametrize(("away", "status"), [(3600, "complete"), (9000, "failed")])
def test_the_heating_stops_when_the_pump_does_in_a_campaign_too(play, truth, away, status):
    run = play(
        plan(2, temperatures=["233 K", "283 K"]),
        faults=[("power_cycle", "pump", 900, away)],
        bench={"limits": {"sensor_timeout": "2 h"}},
    )
    assert ending(run) == (status, "at_rest", True)
    assert truth.after(SIX_HOURS).highest_pressure < 10e6


def test_the_bath_is_never_further_ahead_than_a_closed_cell_could_bear(play, truth):
    """Pump and bath fall silent for good in mid-warming, the one stopped and the other running."""
    faults = [("power_cycle", "pump", 1200, 1e6), ("silence", "thermostat", 1200, 1e6)]
    run = play(plan(15), when="resting", faults=faults)
    assert ending(run) == ("complete", "unsafe", False)
    assert truth.after(SIX_HOURS).highest_pressure < LIMIT


@pytest.mark.parametrize("role", EVERYTHING)
def test_an_instrument_that_is_away_is_waited_for_with_one_warning(play, truth, role):
    run = play(plan(15, 16, temperatures=["283 K"]), faults=[("silence", role, 20, 300)])
    assert ending(run) == ("complete", "at_rest", True)
    assert not run.points["flags"].any()
    assert run.points["epsilon"] == pytest.approx([s.epsilon for s in truth.at_points], abs=1e-3)
    assert [e.role for e in truth.events if e.kind in ("warning", "recovered")] == [role, role]
    held, back = (alert.time for alert in alerts(truth))
    meanwhile = run.monitor["p_set"][
        (run.monitor["time"] > held + 30) & (run.monitor["time"] < back)
    ]
    assert set(meanwhile) == {16e6 if role in ("analyzer", "pump") else 1e6}
    assert truth.after(SIX_HOURS).highest_pressure < 16.2e6


def test_another_instrument_that_comes_back_ends_the_run(play, truth, monkeypatch):
    def swap(control):
        monkeypatch.setattr("drivers.fluke1594.Fluke1594.identify", lambda self: "FLUKE,1595,B2")

    run = play(
        plan(2, 3, temperatures=["293 K"]), faults=[("silence", "bridge", 20, 300)], then=swap
    )
    assert (run.status, len(run.points["T"])) == ("failed", 1)
    assert "another instrument" in run.attributes["reason"]


def test_a_gap_in_the_polling_is_logged_and_settled_again(simulate, truth, monkeypatch):
    wait, sleeps = VirtualClock.wait, [3600]

    def fall_asleep_in_the_readings(event):
        truth(event)
        if event.data.get("phase") == "measuring" and sleeps:
            monkeypatch.setattr(
                VirtualClock,
                "wait",
                lambda clock, seconds, woken: wait(
                    clock, seconds + (sleeps.pop() if sleeps else 0), woken
                ),
            )

    run = simulate(on_event=fall_asleep_in_the_readings)
    (warning,) = truth.messages("warning")
    assert "not polled for 1 h" in warning
    first = run.readings["time"][run.readings["point"] == 0]
    assert first.min() > next(e.time for e in truth.events if e.kind == "warning")
    # Three points, the first of them twice, and the closure.
    assert sum(e.data.get("phase") == "measuring" for e in truth.events) == 5


def test_a_stop_stays_for_about_as_long_as_it_says(play, truth):
    run = play(plan(15, 16), then=labapp.Control.stop)
    assert ending(run) == ("aborted", "at_rest", True)
    said = next(event for event in truth.events if event.kind == "resting")
    assert said.time_left == pytest.approx(truth.events[-1].time - said.time, rel=0.2)


def test_leaving_holds_the_cell_until_labapp_safe_finishes_the_job(play, truth, command):
    run = play(plan(15, 16), then=labapp.Control.leave)
    assert ending(run) == ("aborted", "held", False)
    assert truth.events[-1].time - run.points["time"][-1] < 240
    assert "labapp safe" in truth.events[-1].message
    later = truth.after(SIX_HOURS)
    assert (later.pump_running, later.pressure < 1.1e6) == (True, True)
    assert later.liquid_temperature == pytest.approx(233, abs=0.5)

    assert command("safe", run.path).returncode == 0
    again = labapp.load_run(run.path)
    assert (*ending(again), len(again.points["T"])) == ("aborted", "at_rest", True, 1)


def test_a_person_can_end_a_way_to_rest_that_is_blocked(play, truth):
    stuck = {"simulator": {"faults": [{"kind": "stuck_pump", "at": "0 s"}]}}
    run = play(plan(15), when="alert", then=labapp.Control.stop, bench=stuck)
    assert ending(run) == ("failed", "unsafe", False)
    assert truth.events[-1].time - alerts(truth)[0].time < 30


def test_a_pump_that_frees_itself_lets_the_bench_come_to_rest(play, truth):
    run = play(plan(15), faults=[("stuck_pump", None, 20, 1500)])
    assert (ending(run), len(alerts(truth))) == (("complete", "at_rest", True), 2)
    assert truth.after(SIX_HOURS).pressure < 2e6


def test_a_pump_that_sticks_at_the_last_point_is_found_by_the_test_of_the_line(play, truth):
    run = play(plan(1), faults=[("stuck_pump", None, 0, None)])
    assert ending(run) == ("complete", "unsafe", False)
    assert truth.messages("warning")[0].startswith("after the last point: pumping with no rise")
    assert truth.events[-1].time - alerts(truth)[0].time > 3 * 3600
    later = truth.after(SIX_HOURS)
    assert (later.highest_pressure < 5e6, later.liquid_temperature < 235) == (True, True)


def test_a_cell_that_warms_by_itself_is_not_left_at_the_timeout(play, truth):
    run = play(plan(15), faults=[("bath_alarm", None, 0, None)])
    assert ending(run) == ("complete", "at_rest", True)
    assert truth.events[-1].time - run.points["time"][-1] > 2 * 3 * 3600


def test_a_bench_that_cannot_be_seen_is_not_called_safe(play):
    faults = [("power_cycle", role, 0, 1e6) for role in EVERYTHING]
    run = play(plan(2), when="started", faults=faults, then=labapp.Control.leave)
    assert ending(run)[1:] == ("unsafe", False)


def test_with_no_prt_the_baths_own_sensor_shows_the_way(play, truth):
    limits = {"limits": {"sensor_timeout": "60 s"}}
    run = play(plan(15, 16), faults=[("open_probe", None, 0, None)], bench=limits)
    assert ending(run) == ("failed", "at_rest", True)
    assert truth.after().liquid_temperature == pytest.approx(293.15, abs=0.5)


def test_a_pump_that_stops_with_no_sign_of_a_power_cut_is_not_started_again(play, truth):
    """As when someone presses its Stop key: too brief for any poll to fail."""
    run = play(plan(15, 16, temperatures=["283 K"]), faults=[("power_cycle", "pump", 200, 1e-3)])
    assert ending(run) == ("failed", "unsafe", False)
    later = truth.after(SIX_HOURS)
    assert (later.pump_running, later.highest_pressure < 16.5e6) == (False, True)


def test_with_a_hand_pump_the_way_down_is_prompted_and_confirmed(play, truth):
    run = play(plan(15, temperatures=["260 K"]), bench={"pump": HAND})
    assert ending(run) == ("complete", "at_rest", True)
    ended = run.points["time"][-1]
    asked = [e.set_to for e in truth.events if isinstance(e, Prompt) and e.time > ended]
    assert len(asked) >= 5
    assert max(asked) < 1.2e6
    later = truth.after(SIX_HOURS)
    assert (later.pressure < 2e6, later.highest_pressure < 15.3e6) == (True, True)


def test_in_an_outage_nobody_is_asked_to_fill_a_cooling_cell(play, truth):
    faults = [("silence", "thermostat", 3000, 1e6)]
    play(plan(2), when="started", faults=faults, bench={"pump": HAND})
    assert not [event for event in truth.events if isinstance(event, Prompt)]


def test_a_transducer_that_reads_below_vacuum_is_named_and_not_believed(simulate, truth):
    drift = {
        "faults": [
            {"kind": "sensor_drift", "instrument": "transducer", "at": "5 min", "offset": "-2 MPa"}
        ]
    }
    with pytest.raises(labapp.BenchError, match="less than vacuum"):
        simulate({"pump": HAND, "simulator": drift})
    assert truth.events[-1].left == "unsafe"


def test_the_operator_is_called_if_gauge_and_bath_fail_during_a_step(play, truth):
    faults = [("power_cycle", role, 600, 3600) for role in ("bridge", "transducer", "thermostat")]
    run = play(plan(1), when="resting", faults=faults, bench={"pump": HAND})
    assert ending(run) == ("complete", "at_rest", True)
    assert truth.after(SIX_HOURS).highest_pressure < 15e6


def test_a_leak_does_not_keep_the_operator_pumping_for_ever(simulate, truth):
    leak = {"faults": [{"kind": "leak", "at": "5 min", "rate": "2 mL/min"}]}
    with pytest.raises(labapp.BenchError, match="a leak"):
        simulate({"pump": HAND, "simulator": leak})
    assert truth.events[-1].left == "at_rest"


def test_a_cell_that_nobody_lets_down_is_not_safe(play, truth, monkeypatch):
    def walk_away(control):
        monkeypatch.setattr("simulators.SimulatedBench.hand_pump", lambda *arguments: None)

    run = play(plan(15, temperatures=["260 K"]), then=walk_away, bench={"pump": HAND})
    assert ending(run) == ("complete", "unsafe", False)
    assert truth.after(SIX_HOURS).highest_pressure < 16e6


def test_the_points_can_be_analysed_while_the_bench_warms(play, tmp_path):
    found = []

    def look(control):
        with h5py.File(tmp_path / "run.h5") as file:
            found.append(len(file["points/T"]))
        found.append(labapp.load_run(tmp_path / "run.h5"))

    play(plan(2, 4, 6, temperatures=["283 K"]), when="resting", then=look)
    assert (found[0], found[1].status) == (3, "running")
    assert not any("not complete" in text for text in labapp.analyze(found[1]).warnings)


def read_up_to(process, kind):
    return next(e for e in map(json.loads, process.stdout) if e["event"] == kind)


@pytest.mark.parametrize(
    ("names", "left"),
    [(["SIGINT"], "at_rest"), (["SIGINT", "SIGINT"], "held"), (["SIGTERM"], "held")],
)
def test_one_ctrl_c_stays_and_a_second_or_sigterm_leaves(
    send, spawn, campaign_file, vacuum, names, left
):
    options = ["--simulate", "--speed", "1500", "--out", "run.h5", "--progress", "json"]
    cold = campaign_file(**plan(9, temperatures=["260 K"]))
    process = spawn("run", cold, "--calibration", vacuum, *options)
    while read_up_to(process, "sample")["T"] > 270:
        pass
    for name in names:
        send(process, name)
        time.sleep(0.2)  # two that come together are one to the operating system
    assert read_up_to(process, "ended")["left"] == left
    assert process.wait() == 128 + getattr(signal, names[0])


def test_check_and_the_next_run_remember_a_bench_until_it_is_seen_at_rest(
    spawn, bench_file, campaign_file, tmp_path
):
    served = spawn("simulate", bench_file(), "--bench-out", "served.toml", "--speed", "1000")
    served.stdout.readline()
    bench, control, heard = tmp_path / "served.toml", labapp.Control(), []

    def leave_when_cold(event):
        if event.data.get("T", 300) < 290:
            control.leave()

    cold = campaign_file(**plan(3, temperatures=["283 K"]))
    first = labapp.run_campaign(
        cold, bench, out=tmp_path / "first.h5", on_event=leave_when_cold, control=control
    )
    assert first.attributes["left"] == "held"
    assert any("first.h5 left this bench held" in w for w in labapp.check_bench(bench).warnings)

    control, told = labapp.Control(), []

    def leave_once_told(event):
        if event.kind == "resting":
            told.append(event.time_left)
            control.leave()

    labapp.make_safe(first.path, on_event=leave_once_told, control=control)
    assert told[0] > 600

    control = labapp.Control()
    control.stop()
    second = labapp.run_campaign(
        cold, bench, out=tmp_path / "second.h5", on_event=heard.append, control=control
    )
    assert any("first.h5 left" in e.message for e in heard if e.kind == "warning")
    assert second.attributes["left"] == "at_rest"
    assert labapp.check_bench(bench).warnings == []

    # The sensors read as at rest, but they cannot see behind a blocked line.
    remember(bench_key(load_bench(bench)), LastLeft("unsafe", "shut.h5", 1e6, line_blocked=True))
    assert "must not be warmed" in labapp.check_bench(bench).warnings[0]
    with pytest.raises(labapp.BenchError, match=r"must not be warmed.*--line-is-open"):
        labapp.run_campaign(cold, bench, out=tmp_path / "third.h5")
    assert not list(tmp_path.glob("third*"))
    with pytest.raises(labapp.BenchError, match="must not be warmed"):
        labapp.resume_run(second.path)
