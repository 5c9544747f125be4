"""The first day at the bench: identify and read each instrument, check the plan, move nothing."""

import contextlib
import dataclasses
import datetime
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from drivers.roles import Role
from labapp.advice import advised
from labapp.bench.description import Bench
from labapp.bench.instruments import Excitation, Instruments
from labapp.bench.last_left import last_left, remember_left
from labapp.bench.only_frequency import idle_excitation, try_frequencies
from labapp.config.calibration import Calibrations
from labapp.engine.commissioning.examination import examine_role, examine_sensor, explain
from labapp.engine.commissioning.report import Entry, Record, reporting
from labapp.engine.events import Left
from labapp.engine.experience import Experience
from labapp.engine.forecast import Forecast
from labapp.engine.method import Method
from labapp.engine.notification import load_services, send
from labapp.engine.plan import Pace, Target
from labapp.engine.remembering import standing_warning
from labapp.engine.rest import AT_REST
from labapp.engine.running import new_setup
from labapp.engine.safety.closed_cell import NEAR
from labapp.engine.safety.polling import poll_bench
from labapp.engine.setup import Setup, load_calibrations
from labapp.errors import BenchError, InputError, LabappError
from labapp.fluids import find_fluid
from labapp.metrology.basis import bases, cell_warnings
from labapp.metrology.corrections import Corrections

_HIGH_PERMITTIVITY = 40.0  # above that of cold R32


@dataclass(frozen=True)
class InstrumentCheck:
    """What one instrument said. `problem` is empty when it is ready."""

    role: str  # or the name of a further sensor
    identity: str = ""
    reading: str = ""
    problem: str = ""


@dataclass(frozen=True)
class BenchCheck:
    """What `check_bench` found, in SI.

    Attributes:
        plan: Each (T, p).
        duration: What the plan and its `closures` are expected to take, without the way to rest.
        duration_is_learnt: Whether that is from this bench's earlier runs, or else typical.
        overshoot_range: The lowest and highest pressure that overshoots may reach, if any are made.
    """

    instruments: list[InstrumentCheck]
    simulated: bool
    plan: list[tuple[float, float]]
    duration: float
    warnings: list[str]
    duration_is_learnt: bool = False
    closures: int = 0
    overshoot_range: tuple[float, float] | None = None

    @property
    def ok(self) -> bool:
        return not any(instrument.problem for instrument in self.instruments)


def check(
    bench: Bench,
    method: Method | None,
    simulate: bool,
    notify: bool,
    wire_log: str | Path | None,
    report: str | Path | None = None,
) -> BenchCheck:
    """`labapp.check_bench`, for a campaign that has been read."""
    setup = new_setup(method, bench, simulate) if method else idle_setup(bench, simulate)
    if report is None:
        return _check_bench(setup, method, _notification_warnings(bench, notify), wire_log, None)
    with reporting(Path(report), setup, Path(wire_log) if wire_log else None) as record:
        warnings = _notification_warnings(bench, notify)
        found = _check_bench(setup, method, warnings, record.wire_log, record)
        record.simulated, record.warnings = found.simulated, found.warnings
    return found


def check_instruments(
    bench: Bench, simulate: bool, only: str, tell: Callable[[InstrumentCheck], None]
) -> BenchCheck:
    """Check one role or sensor, or with no name the whole bench, and `tell` each result at once."""
    setup = idle_setup(bench, simulate)
    if not only:
        return _check_bench(setup, None, _notification_warnings(bench, False), None, None, tell)
    with setup.open(connect=False) as instruments:
        instruments.corrections = Corrections(bench.config, _calibrations(setup, None)[0])
        tell(result := _check_one(instruments, only, idle_excitation(bench), None))
        return BenchCheck([result], simulate or instruments.simulated, [], 0.0, [])


def _calibrations(setup: Setup, method: Method | None) -> tuple[Calibrations, str]:
    """Or else none, and why."""
    kinds = method.calibration_kinds if method else None
    try:
        return load_calibrations(setup.bench, (), setup.simulate, kinds), ""
    except InputError as error:
        return Calibrations(), str(error)


def _check_bench(
    setup: Setup,
    method: Method | None,
    warnings: list[str],
    wire_log: str | Path | None,
    record: Record | None,
    tell: Callable[[InstrumentCheck], None] = lambda _: None,
) -> BenchCheck:
    bench, simulate = setup.bench, setup.simulate
    plan = method.targets() if method else []
    steps = method.with_closures(plan) if method else []
    pace = Experience(bench, simulate).pace(method.pace) if method else Pace()
    duration = Forecast(steps, pace).seconds_left
    excitation = method.excitation if method else idle_excitation(bench)
    further = method.further_frequencies if method else ()
    calibrations, unusable = _calibrations(setup, method)
    setup = dataclasses.replace(setup, calibrations=calibrations)
    with setup.open(wire_log=wire_log, connect=False) as instruments:
        results = []
        for name in (*setup.roles, *bench.sensors):
            results.append(_check_one(instruments, name, excitation, record))
            tell(results[-1])
        with contextlib.suppress(BenchError):  # an analyzer that fails is among the results
            warnings += filter(None, [try_frequencies(instruments, excitation, further)])
        warnings += [] if simulate else _unless_seen_at_rest(setup, instruments)
        simulated = simulate or instruments.simulated
    warnings += instruments.early_warnings
    frequency = excitation.frequency if plan and "analyzer" in setup.bench.instruments else None
    if problem := unusable or calibrations.objection(frequency, simulated, further):
        warnings.append(problem)
    if setup.fluid and not (calibrations.vacuum or simulated or unusable):
        warnings.append(
            f"there is no vacuum calibration yet; a run needs one: {advised('calibrate vacuum')}"
        )
    if setup.fluid and "analyzer" in bench.instruments and not unusable:
        warnings += cell_warnings(bases(bench.config, calibrations))
    warnings += foreseen_flags(setup, plan, duration)
    states = [(target.temperature, target.pressure) for target in plan]
    closures, reach = len(steps) - len(plan), _overshoot_range(method, bench) if method else None
    return BenchCheck(
        results, simulated, states, duration, warnings, pace.is_learnt, closures, reach
    )


def _overshoot_range(method: Method, bench: Bench) -> tuple[float, float] | None:
    ranges = [method.excursions(target, bench) for target in method.targets()]
    if all(low == high for low, high in ranges):
        return None
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def idle_setup(bench: Bench, simulate: bool, speed: float | None = None) -> Setup:
    """For reading a bench with no campaign. The simulator's cell then holds R245fa."""
    fluid = find_fluid("R245fa") if "pump" in bench.instruments else None
    return Setup.new(bench, fluid, simulate, speed=speed)


def _unless_seen_at_rest(setup: Setup, instruments: Instruments) -> list[str]:
    """The warning that the last run left behind, which a look at the sensors may clear."""
    if not ((before := last_left(setup.bench)) and before.warning):
        return []
    if before.line_blocked:  # no sensor shows the cell's pressure
        return [before.warning]
    safe, near = setup.bench.config.safe_state, before.tolerance or NEAR
    for _ in range(2):  # so that no garbled digit clears it
        poll = poll_bench(instruments, False, lambda: False)
        is_down = before.pressure is None or poll.pressure < before.pressure + near
        bath = poll.bath.temperature if poll.bath else poll.temperature
        is_there = abs(poll.temperature - safe.temperature) < AT_REST
        if not (is_down and is_there and abs(bath - poll.temperature) < 4 * AT_REST):
            return [standing_warning(setup.bench)]
    remember_left(setup.bench, Left.AT_REST, None, before.pressure, before.tolerance)
    return []


def _check_role(
    instruments: Instruments, role: Role, excitation: Excitation, record: Record | None
) -> InstrumentCheck:
    if instruments.by_hand(role):
        return InstrumentCheck(role, "the operator")
    shown, problem, examination = "", "", None
    try:
        try:
            instruments.connect([role])
            instruments.set_up(role, excitation)
            shown, problem = _read(instruments, role)
        except LabappError as error:
            problem = str(error)
        except Exception as error:  # a bug in one driver must not hide the other instruments
            problem = f"{instruments.name(role)}: {explain(error)}"
        if record and role in instruments.identities:
            examination = examine_role(instruments, role)
    finally:
        if role == "analyzer" and role in instruments.identities:
            try:
                instruments.analyzer.switch_off()
            except Exception as error:
                failure = f"{instruments.name(role)}: its signal may still be on: {explain(error)}"
                problem = problem or failure
    identity = instruments.identities.get(role, "")
    if record:
        record.entries[role] = Entry(identity, shown, problem, examination)
    return InstrumentCheck(role, identity, shown, problem)


def _check_one(
    instruments: Instruments, name: str, excitation: Excitation, record: Record | None
) -> InstrumentCheck:
    if role := next((role for role in instruments.bench.instruments if role == name), None):
        return _check_role(instruments, role, excitation, record)
    _, identity, shown, problem = instruments.sensors.check(name)
    if record:
        examination = examine_sensor(instruments, name) if identity else None
        record.entries[name] = Entry(identity, shown, problem, examination)
    return InstrumentCheck(name, identity, shown, problem)


def _read(instruments: Instruments, role: Role) -> tuple[str, str]:
    """A reading as it is shown, and the instrument's alarm if it has one."""
    if role == "analyzer":
        z = instruments.analyzer.read_impedance()
        capacitance = instruments.corrections.capacitance(z.capacitance)
        return f"{capacitance * 1e12:.4f} pF, tan δ = {z.loss_tangent:.2g}", ""
    if role == "bridge":
        ohms, temperature = instruments.read_temperature()
        return f"{ohms:.5f} Ω, {temperature:.3f} K", ""
    if role == "transducer":
        pressure = instruments.corrections.pressure(*instruments.read_pressure())
        return f"{pressure / 1e6:.3f} MPa absolute", ""
    if role == "thermostat":
        bath = instruments.thermostat.status()
        shown, running, alarm = f"{bath.temperature:.2f} K", bath.running, bath.alarm
    else:
        pump = instruments.pump.status()
        shown = f"{pump.pressure / 1e6:.3f} MPa by its own sensor"
        shown += "" if pump.volume is None else f", {pump.volume * 1e6:.1f} mL left"
        running, alarm = pump.running, pump.alarm
    return f"{shown}, {'running' if running else 'stopped'}", alarm and f"{role} alarm: {alarm}"


def foreseen_flags(setup: Setup, plan: Sequence[Target], duration: float) -> list[str]:
    """Which calibrations the plan leaves the range of, or outlasts."""
    calibrations, today, warnings = setup.calibrations, datetime.date.today(), []
    corrections = Corrections(setup.bench.config, calibrations)
    last_day = today + datetime.timedelta(seconds=duration, hours=23 * bool(plan))
    for kind, due in corrections.overdue(last_day).items():
        when = f"was due on {due}; points" if due < today else f"is due on {due}; later points"
        warnings.append(f"the {kind} calibration {when} will be flagged")
    left = Counter(
        found
        for target in plan
        for found in corrections.outside(
            target.temperature, target.pressure if setup.fluid else math.nan, math.nan
        ).items()
    )
    for (kind, covered), count in left.items():
        warnings.append(
            f"the {kind} calibration covers {covered}; "
            f"{count} of {len(plan)} points lie outside and will be flagged"
        )
    empty = max((corrections.vacuum_capacitance(t.temperature) for t in plan), default=math.nan)
    if calibrations.analyzer and not math.isnan(empty):
        # The sample's ε is not known before it is measured.
        reach = corrections.capacitance(calibrations.analyzer.capacitance_range[1]) / empty
        if reach < _HIGH_PERMITTIVITY:
            warnings.append(
                f"the analyzer calibration reaches to about ε = {reach:.3g} in this cell; "
                "points above will be flagged"
            )
    return warnings


def _notification_warnings(bench: Bench, notify: bool) -> list[str]:
    name = bench.config.notify.addresses_file
    if name is None:
        return ["the bench file has no [notify] table, so nothing was sent"] if notify else []
    services = load_services(bench.source.beside(name))
    if notify and not send(services, "labapp: test", "Notifications from this bench arrive."):
        return ["the test notification could not be sent"]
    return []
