"""Manual control, by a person who gives each order once the last has been dealt with."""

import numpy as np
import pytest

import labapp
from labapp import Flag
from labapp.engine.events import Activity, Alert, Declined, Drifting, Phase, Point, Polled, Prompt
from labapp.experiments.permittivity.manual import control_manually
from labapp.experiments.permittivity.method import PermittivityMethod

AS_FOUND = Flag.UNSETTLED | Flag.OFF_TARGET
HAND = {"driver": "operator"}
DIAL = {"driver": "operator", "unit": "bar", "reference": "gauge", "zero": "1 atm"}


def holding(event):
    return isinstance(event, Activity) and event.phase is Phase.WAITING


def a(kind):
    return lambda event: isinstance(event, kind)


@pytest.fixture(scope="module")
def vacuum(tmp_path_factory):
    """Made once, since the simulator would otherwise calibrate its cell for each run."""
    out = tmp_path_factory.mktemp("vacuum") / "vacuum.toml"
    labapp.calibrate_vacuum(out=out, simulate=True, temperatures=[283.15, 293.15, 303.15])
    return {"vacuum": str(out)}


@pytest.fixture
def operate(tmp_path, bench_file, truth, vacuum):
    """`person` is a generator that is given the control, and yields what it waits for."""

    def run(person, fluid="R245fa", **bench):
        control = labapp.Control()
        steps, awaited = person(control), holding

        def listen(event):
            nonlocal awaited
            truth(event)
            run.events.append(event)
            if awaited and awaited(event):
                awaited = next(steps, None) or control.finish()

        run.events = []
        options = {"out": tmp_path / "manual.h5", "fluid": fluid, "simulate": True}
        bench = {"calibrations": vacuum} | bench
        return control_manually(bench_file(**bench), control=control, on_event=listen, **options)

    return run


def of_kind(operate, kind):
    return [event for event in operate.events if isinstance(event, kind)]


def test_orders_replace_each_other_and_a_declined_one_moves_nothing(operate, truth):
    def person(control):
        control.go_to(250.0, 15e6)
        yield lambda event: isinstance(event, Polled) and event.row["T"] < 292.5
        control.go_to(292.0, 3e6)
        yield holding
        for state in [(400.0, None), (None, 25e6), (None, 0.1e6), (float("nan"), None)]:
            control.go_to(*state)
            yield a(Declined)
        control.measure()
        control.measure()
        yield a(Point)

    run = operate(person)
    blamed = [event.quantity for event in of_kind(operate, Declined)]
    assert blamed == ["temperature", "pressure", "pressure", "temperature"]
    assert "would boil" in of_kind(operate, Declined)[2].message
    assert (run.status, run.attributes["left"], list(run.points["flags"])) == (
        "complete",
        "at_rest",
        [0],
    )
    (state,) = truth.at_points
    assert state.liquid_temperature == pytest.approx(292.0, abs=0.06)
    assert state.pressure == pytest.approx(3e6, abs=2e4)
    assert run.monitor["T"].min() > 290
    aimed_at = set(np.round(run.monitor["p_set"][run.monitor["p_set"] > 0] / 1e6))
    assert aimed_at == {15, 3, 2, 1}  # the line is proved at 2 MPa before the way to rest
    assert list(run.events["event"]).count("ordered") == 3
    assert "pump regulating at 1 MPa" in run.events["message"][-1]


def test_filling_leaves_the_pump_alone_and_no_point_of_an_empty_cell_is_good(operate):
    def person(control):
        control.measure()
        yield a(Point)
        control.go_to(290.0)
        yield lambda event: holding(event) and "290" in event.message
        control.go_to(pressure=2e6)
        yield holding
        control.measure()
        yield a(Point)

    run = operate(person, simulator={"faults": [{"kind": "empty_cell", "at": "0 s"}]})
    assert [Flag(flags) for flags in run.points["flags"]] == [AS_FOUND, AS_FOUND]
    assert run.points["epsilon"] == pytest.approx(1, abs=0.01)
    assert any("the cell is empty" in line for line in run.events["message"])
    before = run.monitor["V_pump"][np.isnan(run.monitor["p_set"])]
    assert np.ptp(before) == 0 and run.attributes["left"] == "at_rest"


def test_neither_an_outage_nor_the_way_to_rest_pumps_into_an_open_cell(operate):
    def person(control):
        control.go_to(288.0)
        yield holding
        control.inject_fault("silence", "bridge", 300.0)
        yield lambda event: isinstance(event, Alert) and "is back" in event.message
        control.stop()

    run = operate(person)
    assert run.monitor["p"].min() < 0.15e6
    assert np.diff(run.monitor["V_pump"]).min() > -0.01e-6
    assert run.attributes["left"] == "at_rest"
    with pytest.raises(labapp.InputError, match="no plan to go on with"):
        labapp.resume_run(run.path)


@pytest.mark.parametrize("by_hand", [{}, {"pump": HAND, "transducer": DIAL}])
def test_a_full_closed_cell_is_not_warmed_without_the_pump(operate, truth, by_hand):
    def person(control):
        control.go_to(290.0)  # which leaves room for vapour, until it is warmed again
        yield holding
        control.go_to(320.0)
        yield a(Declined)
        yield holding
        control.go_to(320.0)
        yield a(Declined)

    run = operate(person, **by_hand)
    assert all("may be full" in event.message for event in of_kind(operate, Declined))
    assert 292 < run.monitor["T"].max() < (299 if by_hand else 296)
    assert np.nanmax(run.monitor["p"]) < (10e6 if by_hand else 5e6)
    assert bool(of_kind(operate, Prompt)) == bool(by_hand)
    assert run.attributes["left"] == "at_rest"


def test_a_leak_shows_as_delivery_and_then_as_drift_with_no_calibration(operate, monkeypatch):
    monkeypatch.setattr(PermittivityMethod, "ready", lambda self, setup, *_: setup)
    seen = {}

    def person(control):
        control.go_to(pressure=10e6)
        yield holding
        start = operate.events[-1].time
        yield lambda event: isinstance(event, Drifting) and event.time > start + 400
        seen["held"] = operate.events[-1]
        control.release_pump()
        yield lambda event: isinstance(event, Drifting) and event.pressure is None
        yield lambda event: isinstance(event, Drifting) and event.pressure is not None
        seen["released"] = operate.events[-1]
        control.measure()
        yield a(Point)

    leak = {"kind": "leak", "at": "0 s", "rate": "0.1 mL/min"}
    run = operate(person, simulator={"faults": [leak]}, calibrations={"vacuum": "unmade.toml"})
    assert np.isnan(run.points["epsilon"][0]) and run.points["flags"][0] == AS_FOUND
    assert seen["held"].delivery == pytest.approx(0.1e-6 / 60, rel=0.2)
    assert abs(seen["held"].pressure) * 60 < 2e3
    assert seen["released"].delivery is None and seen["released"].pressure * 60 < -50e3
    assert "pump stopped" in run.events["message"][-1]
