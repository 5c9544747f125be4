import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest

import labapp
from labapp.bench.clock import Clock, VirtualClock
from labapp.bench.description import parse_bench, wires, with_addresses_of
from labapp.bench.instruments import Excitation
from labapp.bench.sensors import sensor_columns
from labapp.bench.serving import served_bench_text
from labapp.bench.simulated_sample import simulated_sample
from labapp.bench.simulation import (
    inject_fault,
    simulated_bench,
    simulated_instruments,
)
from labapp.bench.wire_log import logging_wires
from labapp.bench.wiring import real_instruments
from labapp.config.schema import Source
from labapp.engine.safety.polling import poll_bench
from labapp.fluids import find_fluid
from simulators import Fault

BRIDGE = {"driver": "fluke1594", "address": "COM3"}
KELLER = {"driver": "keller30", "address": "COM4"}
ROOM = {"quantity": "temperature", "driver": "fluke1502", "address": "COM7"}
BAROMETER = {"quantity": "pressure", "driver": "digiquartz", "address": "COM8"}
BAROMETER |= {"reference": "absolute"}
SECOND_PRT = BRIDGE | {"quantity": "temperature", "channel": 2}
ON_THE_BUS = KELLER | {"quantity": "pressure", "bus_address": 2}
GAUGE = KELLER | {"reference": "gauge", "zero": "air"}
SHARING = {"bridge": BRIDGE, "transducer": GAUGE, "sensors": {"prt": SECOND_PRT, "air": ON_THE_BUS}}
MOUNTAIN = {"atmospheric_pressure": "80 kPa", "ambient_temperature": "300 K"}


class Rig:
    """Simulated instruments, and what they have reported."""

    def __init__(self, instruments):
        self.instruments, self.clock, self.reports = instruments, instruments.clock, []
        instruments.report = self.reports.append
        instruments.connect(instruments.bench.instruments)
        instruments.configure(Excitation())

    def poll(self):
        self.clock.sleep(3.3)
        poll = poll_bench(self.instruments, False, lambda: False)
        return poll, poll.sensors

    def truth(self):
        return self.instruments.stand_in.truth(self.clock.now())


@pytest.fixture
def rig(bench_file, tmp_path):
    with contextlib.ExitStack() as stack:

        def make(simulator=None, **changes):
            bench = labapp.load_bench(bench_file(simulator=MOUNTAIN | (simulator or {}), **changes))
            fluid, clock = find_fluid("R245fa"), VirtualClock()
            world = simulated_bench(bench, fluid, simulated_sample(bench, fluid), seed=1)
            tapped = stack.enter_context(logging_wires(tmp_path / "wire.log", clock))
            return Rig(stack.enter_context(simulated_instruments(bench, world, clock, tapped)))

        yield make


def test_sensors_see_the_room_unless_they_are_put_elsewhere(rig, tmp_path):
    places = {"bath": "bath", "wall": "cell", "liquid": "liquid", "line": "cell"}
    sensors = {name: ROOM | {"address": f"COM1{n}"} for n, name in enumerate(["room", *places])}
    sensors |= {"air": BAROMETER}
    sensors["line"] = BAROMETER | {"address": "COM9", "reference": "gauge", "zero": "80 kPa"}
    rig = rig(sensors=sensors, simulator={"sensors": places})
    rig.poll()
    rig.instruments.thermostat.regulate(250.0)
    rig.clock.sleep(900)
    values, truth = rig.instruments.sensors.read(), rig.truth()
    true = [300, truth.bath_temperature, truth.wall_temperature, truth.liquid_temperature]
    assert [values[n] for n in ("room", "bath", "wall", "liquid")] == pytest.approx(true, abs=0.05)
    assert values["air"] == pytest.approx(80e3, abs=50)
    assert values["line"] == pytest.approx(truth.pressure, abs=20e3)
    columns = sensor_columns(rig.instruments.bench)
    assert (columns["room"].units, columns["air"].units, rig.reports) == ("K", "Pa", [])
    assert " room " in (tmp_path / "wire.log").read_text()


def test_a_thermometer_is_a_pt100_unless_it_has_its_own_probe(bench_file):
    own = {"equation": "cvd", "r0": "1000 ohm", "a": 3.9083e-3, "b": -5.775e-7, "c": 0.0}
    sensors = {"room": ROOM, "own": ROOM | {"address": "COM9", "probe": own}}
    specs = labapp.load_bench(bench_file(sensors=sensors)).sensors.values()
    ohms = [spec.entry.probe.conversion().resistance(373.15) for spec in specs]
    assert ohms == pytest.approx([138.51, 1385.1], rel=5e-5)  # IEC 60751's table


def test_a_dead_sensor_is_told_of_once_and_seldom_tried(rig):
    rig = rig(sensors={"room": ROOM})
    inject_fault(rig.instruments, "silence", "room", 600.0)
    started, spent = rig.clock.now(), 0.0
    while rig.clock.now() < started + 590:
        before = rig.clock.now()
        assert math.isnan(rig.instruments.sensors.read()["room"])
        spent += rig.clock.now() - before
        rig.clock.sleep(5)
    assert (len(rig.reports), spent < 35) == (1, True)
    rig.clock.sleep(70)
    assert rig.poll()[1]["room"] == pytest.approx(300, abs=0.01)
    assert len(rig.reports) == 2


def test_a_barometer_is_the_zero_from_the_first_reading_until_it_is_long_dead(rig):
    rig = rig(transducer=GAUGE, sensors={"air": BAROMETER})
    instruments = rig.instruments
    assert rig.poll()[0].pressure == pytest.approx(2e6, abs=2e3)
    inject_fault(instruments, "silence", "air", 1e6)
    for hours, stale in ((5.9, False), (0.2, True)):
        rig.clock.sleep(hours * 3600)
        assert rig.poll()[0].transducer_zero == pytest.approx(80e3, abs=50)
        assert instruments.zero_is_stale is stale


@pytest.mark.parametrize(
    "simulator",
    [
        {"faults": [{"kind": "silence", "instrument": "air", "at": "0 s", "duration": "1 h"}]},
        {"sensors": {"air": "cell"}},
    ],
)
def test_with_no_plausible_barometer_the_zero_is_the_standard_atmosphere(rig, simulator):
    rig = rig(transducer=GAUGE, sensors={"air": BAROMETER}, simulator=simulator)
    assert (rig.poll()[0].transducer_zero, rig.instruments.zero_is_stale) == (101325, True)
    (check,) = map(rig.instruments.sensors.check, rig.instruments.bench.sensors)
    assert (check.name, check.reading, bool(check.problem)) == ("air", "", True)


def test_one_wrong_reading_does_not_move_the_zero(rig):
    rig = rig(transducer=GAUGE, sensors={"air": BAROMETER})
    rig.poll()
    fault = Fault("sensor_drift", 0.0, "air", offset=10e3)
    rig.instruments.stand_in.inject(fault)
    assert rig.poll()[1]["air"] == pytest.approx(90e3, abs=50)
    assert rig.instruments.transducer_zero == pytest.approx(80e3, abs=50)


def test_a_gauge_that_reveals_itself_only_on_the_wire_is_no_barometer(rig, monkeypatch):
    monkeypatch.setattr("drivers.keller30._REFERENCES", {2: "gauge"})
    rig = rig(sensors={"air": ON_THE_BUS})
    assert math.isnan(rig.instruments.sensors.read()["air"])


@pytest.mark.parametrize("victim", ["bridge", "prt", "transducer", "air"])
@pytest.mark.parametrize(
    "kind", ["silence", "late_reply", "partial_reply", "dropped_connection", "power_cycle"]
)
def test_on_a_shared_link_no_reading_comes_from_the_neighbour(rig, kind, victim):
    rig = rig(**SHARING)
    rig.instruments.thermostat.regulate(280.0)
    rig.instruments.pump.set_limit(10e6)
    rig.instruments.pump.regulate(5e6)
    rig.clock.sleep(20_000)
    expected = pytest.approx([280, 5e6, 300, 80e3], rel=0.02)
    for number in range(80):
        if number in (1, 20, 31):
            inject_fault(rig.instruments, kind, victim, 17.0 if number == 20 else None)
        sample, values = rig.poll()
        found = [sample.temperature, sample.pressure, values["prt"], values["air"]]
        known = zip(found, expected.expected, strict=True)
        assert [true if math.isnan(value) else value for value, true in known] == expected
    assert found == expected


@pytest.mark.parametrize(("kind", "victim"), [("open_probe", "prt"), ("silence", "air")])
def test_a_dead_sensor_costs_its_neighbour_no_reading(rig, kind, victim):
    rig = rig(**SHARING)
    inject_fault(rig.instruments, kind, victim, 1e6)
    for sample, values in [rig.poll() for _ in range(40)]:
        assert (sample.failures, math.isnan(values[victim])) == ({}, True)
    assert len(rig.reports) == 1


def test_a_served_bench_has_its_sensors_and_locks_them(bench_file):
    sensors = SHARING["sensors"] | {"room": ROOM}
    bench = labapp.load_bench(bench_file(**SHARING | {"sensors": sensors}, simulator=MOUNTAIN))
    with labapp.serve_simulator(bench, speed=20, any_port=True) as addresses:
        served = parse_bench(Source(served_bench_text(bench, addresses), "served.toml"))
        moved = with_addresses_of(served, bench)
        assert len(wires(moved)) == 6
        with real_instruments(moved, Clock(speed=20), lambda name, link: link) as instruments:
            instruments.connect(["bridge", "transducer"])
            assert sum(instruments.read_pressure()) == pytest.approx(2e6, abs=2e3)
            assert [
                check.problem for check in map(instruments.sensors.check, instruments.bench.sensors)
            ] == ["", "", ""]
            assert instruments.sensors.read() == pytest.approx(
                {"prt": 300, "air": 80e3, "room": 300}, rel=1e-3
            )
            only_room = replace(moved, instruments={}, sensors={"room": moved.sensors["room"]})
            with pytest.raises(labapp.InputError), real_instruments(only_room, Clock(), None):
                pass


@pytest.mark.parametrize("sensors", [{}, {"room": SECOND_PRT}])
def test_new_addresses_must_cover_every_sensor_and_not_collide(bench_file, sensors):
    bench = labapp.load_bench(bench_file(bridge=BRIDGE, sensors={"room": ROOM}))
    with pytest.raises(labapp.InputError, match=r"sensors\.room"):
        with_addresses_of(labapp.load_bench(bench_file(bridge=BRIDGE, sensors=sensors)), bench)


def test_instruments_behind_one_prologix_adapter_are_not_at_one_address(bench_file):
    meter = {"driver": "keithley2000", "address": "prologix-usb://COM3/8"}
    room = meter | {"quantity": "temperature", "address": "prologix-usb://COM3/9"}
    assert len(wires(labapp.load_bench(bench_file(bridge=meter, sensors={"room": room})))) == 6


def fault(kind, instrument):
    return {"faults": [{"kind": kind, "instrument": instrument, "at": "1 s"}]}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"sensors": {"a/b": ROOM}}, "sensors"),
        ({"sensors": {"pump": ROOM}}, "sensors.pump"),
        ({"sensors": {"message": ROOM}}, "sensors.message"),
        ({"sensors": {"x": ROOM | {"quantity": "humidity"}}}, "sensors.x.quantity"),
        ({"sensors": {"x": ROOM | {"zero": "1 bar"}}}, "sensors.x"),
        ({"sensors": {"x": ROOM | {"chanel": 2}}}, "sensors.x"),
        ({"sensors": {"x": BAROMETER | {"driver": "operator"}}}, "sensors.x.driver"),
        ({"sensors": {"x": BAROMETER | {"reference": "gauge"}}}, "sensors.x.zero"),
        ({"sensors": {"x": BAROMETER | {"zero": "1 bar"}}}, "sensors.x.zero"),
        ({"sensors": {"x": SECOND_PRT | {"channel": 1}}}, "sensors.x.address"),
        ({"sensors": {"x": SECOND_PRT | {"serial": {"baud_rate": 2400}}}}, "sensors.x.address"),
        ({"sensors": {"x": ON_THE_BUS | {"bus_address": 250}}}, "sensors.x.address"),
        ({"sensors": {"x": ROOM | {"address": "ASRL3::INSTR"}}}, "sensors.x.address"),
        ({"sensors": {"x": ROOM, "y": ROOM}}, "sensors.y.address"),
        ({"transducer": GAUGE}, "transducer.zero"),
        ({"transducer": GAUGE | {"zero": "-1 bar"}}, "transducer.zero"),
        ({"transducer": GAUGE, "sensors": {"air": ROOM}}, "transducer.zero"),
        (SHARING | {"transducer": GAUGE | {"reference": "sealed"}}, "transducer.zero"),
        (SHARING | {"simulator": {"sensors": {"air": "bath"}}}, "simulator.sensors.air"),
        (SHARING | {"simulator": {"sensors": {"aer": "room"}}}, "simulator.sensors"),
        (SHARING | {"simulator": fault("open_probe", "air")}, "simulator.faults (entry 1)"),
        (SHARING | {"simulator": fault("silence", "aer")}, "simulator.faults (entry 1)"),
    ],
)
def test_a_mistake_is_refused_at_its_key(bench_file, changes, key):
    with pytest.raises(labapp.InputError) as refusal:
        labapp.load_bench(bench_file(**{"bridge": BRIDGE, "transducer": KELLER} | changes))
    assert f": {key}: " in str(refusal.value)


def test_a_run_logs_its_sensors_and_the_pump_with_every_poll_and_point(simulate, tmp_path):
    run = simulate({"sensors": {"room": ROOM}, "simulator": {"ambient_temperature": "296 K"}})
    for table in (run.monitor, run.points):
        assert table["room"] == pytest.approx(296, abs=0.02)
    assert run.points["p_pump"] == pytest.approx(run.points["p"] - 101325 + 40e3, abs=6e3)
    assert (np.diff(run.points["V_pump"]) < 0).all()
    again = labapp.reprocess_run(run.path, out=tmp_path / "again.h5")
    assert again.points["room"].tolist() == run.points["room"].tolist()


@pytest.mark.parametrize(
    "gauge", [GAUGE, {"driver": "operator", "unit": "bar", "reference": "gauge", "zero": "air"}]
)
def test_a_run_on_a_mountain_takes_its_zero_from_the_barometer(simulate, truth, gauge):
    thin = {"atmospheric_pressure": "78 kPa"}
    run = simulate({"sensors": {"air": BAROMETER}, "transducer": gauge, "simulator": thin})
    assert run.points["p"] == pytest.approx([s.pressure for s in truth.at_points], abs=6e3)
    assert run.readings["transducer_zero"] == pytest.approx(78e3, abs=2e3)
    assert not run.points["flags"].any()


@pytest.mark.parametrize(("zero", "flags"), [("air", labapp.Flag.NO_BAROMETER), ("1 atm", 0)])
def test_a_dead_sensor_ends_nothing_and_flags_only_what_rests_on_it(simulate, zero, flags):
    dead = {"faults": [{"kind": "silence", "instrument": "air", "at": "0 s", "duration": "1 d"}]}
    run = simulate(
        {"sensors": {"air": BAROMETER}, "transducer": GAUGE | {"zero": zero}, "simulator": dead}
    )
    assert (run.status, run.points["flags"].tolist()) == ("complete", [flags] * 3)
    assert np.isnan(run.points["air"]).all()
    assert (run.events["event"] == "warning").sum() == 1


def test_a_sensor_cannot_take_the_name_of_a_column(simulate):
    with pytest.raises(labapp.InputError, match=r"sensors\.epsilon: a run has a column"):
        simulate({"sensors": {"epsilon": ROOM}})


def test_after_one_lost_reply_nothing_is_taken_from_another_gauge(rig, monkeypatch):
    bench = rig(transducer=KELLER, sensors={"air": ON_THE_BUS | {"address": "COM9"}})
    assert not bench.poll()[0].failures
    for name in ("transducer", "air"):
        inject_fault(bench.instruments, "silence", name, 6.0)
    assert "transducer" in bench.poll()[0].failures

    with monkeypatch.context() as patch:
        patch.setattr("simulators.emulators.keller30._SERIAL_NUMBER", 654321)
        bench.clock.sleep(60)
        poll, sensors = bench.poll()
        assert math.isnan(poll.pressure)
        assert math.isnan(sensors["air"])
        assert bench.instruments.exchanged == {"transducer"}
    bench.clock.sleep(60)
    poll, sensors = bench.poll()
    assert not poll.failures
    assert not bench.instruments.exchanged
    assert sensors["air"] == pytest.approx(80e3, abs=100)
