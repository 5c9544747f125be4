import contextlib

import numpy as np
import pytest

import labapp
from benchmarks import faults
from simulators import Fault

COLD_AND_HIGH = {
    "isotherms": {"temperatures": ["283 K"], "pressure_from": "14 MPa", "pressure_to": "16 MPa"},
    "settling": {"slowest_relaxation": "5 min"},
    "checks": {"closure": "none"},
}


@pytest.fixture
def strike(simulate, truth, tmp_path):
    """Run with a fault that begins at the first event of the kind, or the phase, `when`."""

    def run(kind, instrument=None, when="point", control=None, bench=None, **size):
        pending = [True]

        def listen(event):
            truth(event)
            if pending and when in (event.kind, event.data.get("phase")):
                truth.worlds[-1].inject(Fault(kind, event.time + 3, instrument, **size))
                pending.clear()
                if control:
                    control.pause()

        with contextlib.suppress(labapp.BenchError):
            simulate(bench, COLD_AND_HIGH, on_event=listen, control=control)
        return labapp.load_run(tmp_path / "run.h5")

    return run


@pytest.mark.parametrize(
    ("kind", "instrument", "size", "cause"),
    [
        ("bath_alarm", None, {}, "thermostat alarm"),
        ("leak", None, {"rate": 1e-6 / 60}, "a leak"),
        ("leak", None, {"rate": 200e-6 / 60}, "no rise"),
        ("sensor_drift", "transducer", {"offset": -2e6}, "disagree"),
        ("sensor_drift", "pump", {"offset": -2e6}, "disagree"),
        ("open_probe", None, {}, "lost the bridge"),
        ("overload", None, {}, "lost the analyzer"),
        ("silence", "transducer", {"duration": 1e6}, "lost the transducer"),
        ("silence", "thermostat", {"duration": 1e6}, "lost the thermostat"),
    ],
)
def test_a_fault_is_named_and_the_pressure_comes_down(strike, truth, kind, instrument, size, cause):
    run = strike(kind, instrument, bench={"limits": {"sensor_timeout": "60 s"}}, **size)
    assert run.status == "failed"
    assert cause in run.attributes["reason"]
    assert truth.after().pressure < 3.5e6
    assert truth.after().highest_pressure < 20e6
    assert instrument == "analyzer" or truth.after().generator_amplitude == 0


@pytest.mark.parametrize("fault", [("stuck_pump", None), ("dropped_connection", "pump")])
def test_a_cell_that_cannot_be_relieved_is_not_warmed(strike, truth, fault):
    run = strike(*fault, duration=1e6)
    assert not run.attributes["safe"]
    later = truth.after(20_000)
    assert later.liquid_temperature == pytest.approx(283, abs=0.1)
    assert later.highest_pressure < 15.2e6
    assert later.generator_amplitude == 0


def test_over_pressure_trips_even_while_paused(strike, truth):
    lenient = {"limits": {"pump_disagreement": "10 MPa"}}
    run = strike("sensor_drift", "transducer", control=labapp.Control(), bench=lenient, offset=7e6)
    assert "over-pressure" in run.attributes["reason"]
    assert truth.messages("paused")
    assert truth.after().pressure < 1.2e6
    assert not truth.after().pump_running


@pytest.mark.parametrize("instrument", ["analyzer", "bridge", "transducer", "thermostat", "pump"])
@pytest.mark.parametrize("kind", ["late_reply", "garbled_reply", "power_cycle"])
def test_a_passing_fault_during_the_readings_costs_no_point(strike, truth, kind, instrument):
    run = strike(kind, instrument, when="measuring", duration=12.0)
    assert (run.status, run.points["count"].tolist()) == ("complete", [10, 10, 10])
    assert not run.points["flags"].any()
    assert run.points["epsilon"] == pytest.approx([s.epsilon for s in truth.at_points], abs=5e-4)
    assert any(instrument in message for message in truth.messages("warning"))


def test_a_bad_reading_is_kept_with_its_flag_and_taken_again(strike):
    readings = strike("overload", when="measuring", duration=5.0).readings
    bad = readings["flags"] == labapp.Flag.REJECTED
    assert bad.any()
    assert all("analyzer" in note for note in readings["note"][bad])
    assert np.bincount(readings["point"][~bad]).tolist() == [10, 10, 10]


def test_faults_come_from_the_bench_file_too(simulate):
    with pytest.raises(labapp.BenchError, match="thermostat alarm"):
        simulate({"simulator": {"faults": [{"kind": "bath_alarm", "at": "5 min"}]}})


@pytest.mark.parametrize("poll", [2, 3, 4, 5])
def test_an_alarm_between_a_poll_and_a_new_set_point_is_named(simulate, truth, poll):
    def strike_after_a_poll(event):
        truth(event)
        polls = sum(seen.data.get("T_set") == 280 for seen in truth.events)
        if event.kind == "sample" and polls == poll:
            truth.worlds[-1].inject(Fault("bath_alarm", event.time))

    with pytest.raises(labapp.BenchError, match="Run failed: thermostat alarm"):
        simulate(campaign={"isotherms": {"temperatures": ["280 K"]}}, on_event=strike_after_a_poll)


@pytest.mark.parametrize("seed", [2, 6, 7])
def test_random_faults_on_random_benches(seed):
    """Three short trials of the 200 that `benchmarks.faults` runs."""
    assert faults.trial(seed).violations == []


def test_a_cold_cell_without_a_thermostat_is_left_with_its_mistrusted_pump_running():
    """The pump's sensor drifts, the bath fails, and the user gives up."""
    played = faults.play(faults.draw_scenario(689), 689)
    assert played.at_exit.liquid_temperature < 275 and not played.at_exit.bath_running
    assert played.afterwards.pump_running and played.afterwards.pressure < 3e6
    assert not played.events[-1].data["safe"]


def test_skip_pause_and_measure_again(simulate, truth):
    control = labapp.Control()
    orders = {
        ("pressure", 1): control.skip,
        ("pressure", 2): control.pause,
        ("continued", None): lambda: control.measure_again(0),
    }

    def steer(event):
        truth(event)
        moment = event.data.get("phase", event.kind), event.data.get("target")
        orders.pop(moment, lambda: None)()
        if any(e.kind == "paused" for e in truth.events[-500:-499]):
            control.proceed()

    run = simulate(control=control, on_event=steer)
    assert run.points["p_nominal"].tolist() == [1e6, 3e6, 1e6]
    assert run.plan["state"].tolist() == [1, 2, 1]
    assert run.points["time"][1] - run.points["time"][0] > 2000
