"""A glance at a run from its files alone, which say less than its events did."""

import datetime
import math
from collections.abc import Iterator
from pathlib import Path

from labapp.advice import advised
from labapp.bench.description import Bench, parse_bench
from labapp.bench.last_left import last_left
from labapp.engine import events
from labapp.engine.events import Event, Left, Phase
from labapp.engine.experience import pace_of_run
from labapp.engine.following import doubt_events, ending_of, sitting_events
from labapp.engine.forecast import Forecast
from labapp.engine.method import Method
from labapp.engine.plan import Target
from labapp.engine.rest_time import time_to_rest
from labapp.engine.safety.ending import way_to_finish
from labapp.engine.setup import stored_source
from labapp.errors import LabappError
from labapp.experiments.registry import experiment_of_kind
from labapp.overview.glance import BENCH_LEFT, Glance, clock_time
from labapp.parsing import parse_json
from labapp.storage.content import PENDING, Tally
from labapp.storage.run import Run, has_live_writer

_COLUMN_OF_ROLE = {"pump": "p", "thermostat": "T"}
_LAST_POLLS = 3  # of a run with no journal; enough to tell which values are still read
_NEAR_TEMPERATURE, _NEAR_PRESSURE = 0.2, 0.1e6  # K and Pa from a set point, as a phase ends


def live_glance(run: Run) -> Glance | None:
    """None unless the run goes on, or may do so elsewhere, or `labapp safe` is at work on it."""
    if not (run.status == "running" or run.is_copy or has_live_writer(run.path)):
        return None
    glance = Glance({key: column.units for key, column in run.layout["monitor"].items()})
    glance.experiment = run.attributes["kind"]
    sitting = sitting_events(run.path) or list(_tabled_events(run))
    tolerances = _tolerances(run)
    working_times = [0.0]  # at each event, with pauses and outages left out
    for event in sitting:
        is_working = glance.started and not (glance.paused or (glance.failing and glance.alert))
        working_times.append(working_times[-1] + (event.time - glance.now if is_working else 0.0))
        glance.apply(event)
        if glance.prompts:
            _close_prompts(glance, event, tolerances)
    if glance.ending or not (run.attributes["status"] == "running" or glance.resting):
        return None
    glance.fluid, glance.simulated = run.attributes["fluid"], run.simulated
    glance.doubts = {doubt.check: doubt for doubt in doubt_events(run)}
    glance.tally = Tally.of(run.plan["state"])
    if run.last_record_utc and not run.attributes["ended_utc"]:
        glance.heard = run.last_record_utc
    glance.speed = _speed(run, glance)
    glance.phase, glance.activity = _phase(glance)
    if not glance.resting:
        glance.finish = glance.now + _time_left(run, sitting, working_times[1:])
        glance.time_to_rest = _time_to_rest(run)
    return glance


def _tabled_events(run: Run) -> Iterator[Event]:
    """For the HDF5 file of a live run, copied without its journal."""
    log, polls = run.events, run.monitor
    for time, kind, message in zip(log["time"], log["event"], log["message"], strict=True):
        if kind in (events.Warned.kind, events.Alert.kind):
            yield events.Warned(message, time=float(time))
    if run.is_measured:
        yield events.Resting("", "complete", math.nan, time=float(log["time"][-1]))
    for index in range(len(polls["time"]))[-_LAST_POLLS:]:
        row = {key: float(column[index]) for key, column in polls.items()}
        yield events.Polled(row, time=row["time"])


def _bench(run: Run) -> Bench | None:
    """None if this computer cannot read it, as when it lacks a driver's plug-in."""
    try:
        return parse_bench(stored_source(run.provenance, "bench", run.path))
    except LabappError:
        return None


def _method(run: Run) -> Method | None:
    try:
        campaign = stored_source(run.provenance, "campaign", run.path)
        return experiment_of_kind(run.attributes["kind"]).method(campaign)
    except LabappError:
        return None


def _tolerances(run: Run) -> dict[str, float]:
    """How near to its target the operator must bring each instrument that is set by hand."""
    bench, method = _bench(run), _method(run)
    if not (bench and method):
        return {}
    pace = method.pace
    least = {"pump": pace.pressure_tolerance, "thermostat": pace.temperature_tolerance}
    return {
        role: max(least[role], getattr(spec.settings, "tolerance", 0.0))
        for role, spec in bench.instruments.items()
        if role in least
    }


def _close_prompts(glance: Glance, event: Event, tolerances: dict[str, float]) -> None:
    """A journal does not say when a prompt is done, so that is read from what follows it."""
    for role, prompt in list(glance.prompts.items()):
        match event:
            case events.Polled() if role in tolerances:
                value = event.row.get(_COLUMN_OF_ROLE[role], math.nan)
                is_done = abs(value - prompt.set_to) < tolerances[role]
            case Event(kind="note") if role == "transducer":
                is_done = True  # that the gauge was read
            case _:
                is_done = isinstance(event, events.Point | events.Skipped | events.Resting)
        if is_done:
            del glance.prompts[role]


def _speed(run: Run, glance: Glance) -> float:
    """A simulator with no set speed is taken to go on as it has since the start."""
    if not run.simulated:
        return 1.0
    started = datetime.datetime.fromisoformat(run.attributes["started_utc"])
    so_far = max(glance.now, 1.0) / max((glance.heard - started).total_seconds(), 1.0)
    return float(parse_json(run.provenance["options"], str(run.path))["speed"] or so_far)


def _phase(glance: Glance) -> tuple[Phase, str]:
    latest = glance.latest
    T, p, T_set, p_set = (latest.get(key, math.nan) for key in ("T", "p", "T_set", "p_set"))
    if glance.resting:
        return Phase.RESTING, "On its way to rest"
    if glance.failing and glance.alert:
        return Phase.HOLDING, "Holding the run until every instrument is back"
    if glance.paused:
        return Phase.PAUSED, "Holding the set points and watching the limits"
    if math.isnan(T_set):
        return Phase.SETTING_UP, "Setting up the instruments"
    if abs(T - T_set) > _NEAR_TEMPERATURE:
        return Phase.TEMPERATURE, f"Going to {T_set:g} K"
    if abs(p - p_set) > _NEAR_PRESSURE:
        return Phase.PRESSURE, f"Going to {p_set / 1e6:g} MPa"
    return Phase.SETTLING, "Settling or measuring"


def _time_to_rest(run: Run) -> float:
    """From the last state of the plan, or of its closures."""
    bench, method, rows = _bench(run), _method(run), range(len(run.plan["state"]))
    if not (bench and method and rows):
        return 0.0
    last = method.with_closures([_target(run, method, row) for row in rows])[-1]
    return time_to_rest(last.temperature, bench.config.safe_state.temperature)


def _target(run: Run, method: Method, row: int) -> Target:
    return method.target_of(row, {key: column[row] for key, column in run.plan.items()})


def _time_left(run: Run, sitting: list[Event], working_times: list[float]) -> float:
    """The engine's own forecast, made again from the times of this sitting's points."""
    if not (sitting and (method := _method(run))):
        return math.nan
    timed = zip(sitting, working_times, strict=True)
    steps = [(e.row["target"], t) for e, t in timed if isinstance(e, events.Point) and not e.again]
    steps = [step for step in steps if step[0] < len(run.plan["state"])]  # a script's plan grows
    rows = {row for row, _ in steps}
    targets = {
        row: _target(run, method, row)
        for row, state in enumerate(run.plan["state"])
        if state == PENDING or row in rows
    }
    temperatures = (e.row["T"] for e in sitting if isinstance(e, events.Polled))
    start = next(filter(math.isfinite, temperatures), None)
    if start is None or not targets:
        return math.nan
    pace = pace_of_run(method.pace, bench, run.simulated) if (bench := _bench(run)) else method.pace
    forecast, since = Forecast(method.with_closures([*targets.values()]), pace, start), 0.0
    for row, time in steps:
        forecast.done(targets[row], time - since)
        since = time
    return forecast.left_after(working_times[-1] - since)


def how_left(run: Run) -> Left | None:
    """None while the run goes on. A run that broke off has left its bench unsafe."""
    if ending := ending_of(run):
        return ending.left
    return Left.UNSAFE if run.status == "interrupted" and not run.is_copy else None


def is_on_record(run: Run) -> bool:
    """Whether this computer's record of the run's bench tells of this run or of a later one."""
    record = last_left(bench) if (bench := _bench(run)) else None
    return bool(record and record.run == str(run.path.absolute())) or bool(later_news(run)[1])


def later_news(run: Run) -> tuple[bool, str]:
    """Whether this computer has seen the run's bench at rest since the run, and what it knows."""
    is_emulated = parse_json(run.provenance["options"], str(run.path)).get("simulate")
    bench = None if is_emulated else _bench(run)
    record = last_left(bench) if bench else None
    if not (record and run.last_record_utc):
        return False, ""
    when = datetime.datetime.fromisoformat(record.utc)
    if when < run.last_record_utc.replace(microsecond=0):
        return False, ""
    if record.left == Left.AT_REST:
        return True, f"The bench has since been seen at rest, on {clock_time(when)}."
    if record.run and Path(record.run).resolve() != run.path.resolve():
        return False, f"The bench has since been used again: {advised('show', record.run)}"
    return False, ""


def account_of_bench(run: Run) -> str:
    """How a run that is over left its bench, and what to do; empty if it left it at rest."""
    left = how_left(run)
    if left in (None, Left.AT_REST):
        return ""
    is_at_rest, news = later_news(run)
    if is_at_rest:
        return news
    if run.status == "interrupted":
        how = "The bench may still be under pressure"
    else:
        how = BENCH_LEFT[left]
    advice = way_to_finish(run.path, bool(run.attributes.get("line_blocked")))
    return f"{how}. {news or advice}"
