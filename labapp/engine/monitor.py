"""Only reading a bench, for filling and leak checks. Nothing is moved and nothing is stored."""

import contextlib
import functools
import math
from pathlib import Path

from drivers.errors import InstrumentError
from drivers.roles import Role
from labapp.bench.description import Bench
from labapp.bench.instruments import Instruments
from labapp.bench.only_frequency import idle_excitation
from labapp.bench.sensors import sensor_columns
from labapp.config.bench import Limits
from labapp.config.calibration import Calibrations
from labapp.engine.check import idle_setup
from labapp.engine.control import Control, Orders
from labapp.engine.events import Listener, Monitoring, Polled
from labapp.engine.safety.outages import Outages
from labapp.engine.safety.polling import Poll, poll_bench
from labapp.engine.setup import Setup, as_bench, load_calibrations
from labapp.engine.steering import steering_simulator
from labapp.engine.stream import EventStream
from labapp.engine.thread import in_engine_thread
from labapp.errors import BenchError, InputError
from labapp.metrology.corrections import Corrections
from labapp.metrology.loss import LossReduction
from labapp.metrology.reduction import Reduction

_INTERVAL = 1.0


def monitor_bench(
    bench: Bench | str | Path | None = None,
    *,
    on_event: Listener,
    control: Control | None = None,
    simulate: bool = False,
    speed: float | None = None,
) -> None:
    """Pass on polls from whichever instruments answer, until `control.stop()` or Ctrl-C.

    A limit that is passed gives a warning, and no more: the bench is in the operator's hands.
    The parameters are those of `run_campaign`; the simulator keeps real time by default.
    """
    bench, control = as_bench(bench, simulate), control or Control()
    setup = idle_setup(bench, simulate, 1.0 if simulate and speed is None else speed)
    with setup.open(connect=False) as instruments:
        problems = instruments.connect_what_answers()
        try:
            instruments.configure(idle_excitation(bench), ["analyzer"])
        except BenchError as error:
            instruments.drop("analyzer")
            problems["analyzer"] = str(error)
        if not any(map(instruments.has, bench.instruments)):
            raise BenchError("no instrument answers: " + "; ".join(problems.values()))
        work = functools.partial(_monitor, setup, instruments, problems, Orders(control))
        try:
            in_engine_thread(work, on_event, control)
        finally:
            if instruments.has("analyzer"):
                with contextlib.suppress(InstrumentError):
                    instruments.attempt("analyzer", instruments.analyzer.switch_off)


def _monitor(
    setup: Setup, instruments: Instruments, absent: dict[Role, str], orders: Orders, post: Listener
) -> None:
    clock, config = instruments.clock, setup.bench.config
    events = EventStream(clock, lambda _: None, post)
    instruments.report = events.warn
    if setup.simulate:
        events.listeners.append(steering_simulator(instruments, orders, events))
    simulated = setup.simulate or instruments.simulated
    answering = {str(r): i for r, i in instruments.identities.items() if instruments.has(r)}
    opening = "Reading only: nothing is moved, and no limit is enforced"
    units = {name: column.units for name, column in sensor_columns(setup.bench).items()}
    events.emit(Monitoring(opening, simulated, answering, units))
    for warning in instruments.early_warnings:
        events.warn(warning)
    for role, problem in absent.items():
        events.warn(problem, role)
    calibrations = _calibrations(setup, simulated, events)
    instruments.corrections = Corrections(config, calibrations)
    reduction = Reduction(config, calibrations, setup.fluid)
    loss, frequency = LossReduction(config, calibrations), idle_excitation(setup.bench).frequency
    known: set[str] = set()
    outages = Outages(instruments, events)
    while not orders.stop_reason:
        poll = poll_bench(instruments, True, lambda: bool(orders.stop_reason))
        outages.see(poll)
        dangers = _dangers(poll, config.limits)
        for danger in sorted(dangers - known):
            events.warn(danger)
        known = dangers
        epsilon = reduction.epsilon(poll.capacitance, poll.temperature, poll.pressure)
        row = poll.as_row(math.nan, math.nan) | {"epsilon": epsilon}
        events.emit(Polled(row | {"conductivity": loss.conductivity(row, frequency)}))
        clock.wait(poll.time + _INTERVAL - clock.now(), lambda: bool(orders.stop_reason))


def _calibrations(setup: Setup, simulated: bool, events: EventStream) -> Calibrations:
    """None if they cannot be used: a bench is monitored before it is calibrated, too."""
    try:
        calibrations = load_calibrations(setup.bench, (), setup.simulate)
    except InputError as error:
        events.warn(f"no calibration is applied: {error}")
        return Calibrations()
    if not simulated and any(record.simulated for record in calibrations.records().values()):
        events.warn("no calibration is applied, since one of them comes from the simulator")
        return Calibrations()
    return calibrations


def _dangers(poll: Poll, limits: Limits) -> set[str]:
    checks = {
        "the pressure is above the bench's limit": poll.pressure > limits.pressure_max,
        "the cell is above the bench's limit": poll.temperature > limits.temperature_max,
        "the cell is below the bench's limit": poll.temperature < limits.temperature_min,
    }
    statuses = {"thermostat": poll.bath, "pump": poll.pump}
    alarms = {f"{name} alarm: {s.alarm}" for name, s in statuses.items() if s and s.alarm}
    return alarms | {danger for danger, present in checks.items() if present}
