"""Going on with a run that did not finish, or only making its bench safe."""

import contextlib
import dataclasses
import datetime
import math
import re
import statistics
from collections.abc import Callable
from pathlib import Path

from labapp.advice import advised
from labapp.bench.description import Bench, with_addresses_of
from labapp.bench.instruments import Instruments
from labapp.bench.simulation import CellState
from labapp.bench.wiring import keep_pace_with_served_bench
from labapp.engine.content import layout_of
from labapp.engine.control import Control, Stopped
from labapp.engine.events import Left, Listener, Row
from labapp.engine.method import Method
from labapp.engine.remembering import STANDS_IN_FOR, refuse_if_shut_in
from labapp.engine.running import Job, bench_for, conclude
from labapp.engine.safety.ending import Ending, utc_now
from labapp.engine.sequencer import come_to_rest, remaining_rows
from labapp.engine.setup import Setup, as_bench, checked_speed, stored_source
from labapp.engine.thread import in_engine_thread
from labapp.errors import BenchError, InputError
from labapp.parsing import parse_json
from labapp.storage.content import RunContent, is_manual
from labapp.storage.recorder import Recorder
from labapp.storage.run import Run, read_content
from labapp.units import format_duration

MethodOfKind = Callable[[str], type[Method]]
_LAST_POLLS = 3  # whose median is taken, so that nothing rests on a garbled reading


def resume(
    path: Path,
    method_of_kind: MethodOfKind,
    bench: Bench | str | Path | None,
    speed: float | None,
    wire_log: str | Path | None,
    on_event: Listener | None,
    control: Control | None,
    found: CellState | None = None,
) -> Run:
    """`labapp.resume_run`, given the way from a run's kind to its experiment's method.

    `found` is for a queue, and is that of `Setup`.
    """
    read_content(path)  # so that a wrong name leaves no lock file behind
    with contextlib.ExitStack() as held:
        recorder = held.enter_context(Recorder(path))
        recorder.reopen()
        content = recorder.content
        method, setup = _stored_setup(method_of_kind, content, path, bench)
        speed = setup.speed if speed is None else checked_speed(speed, setup.simulate)
        setup = dataclasses.replace(setup, speed=speed, found=found)
        if content.attributes["status"] == "complete" and not remaining_rows(content):
            return conclude(method, setup, recorder)
        if is_manual(content.attributes):
            raise InputError(
                f"{path} records manual control, so it has no plan to go on with. "
                f"To bring its bench to rest: {advised('safe', path)}"
            )
        if not content.attributes.get("line_blocked"):  # its own run goes on testing the line
            refuse_if_shut_in(setup)
        doubt = "" if setup.simulate else recorder.check_for_other_writer()
        start = _time_now(content, setup)
        try:
            instruments = held.enter_context(setup.open(start, wire_log))
        except BenchError as error:
            raise BenchError(f"{error}. To make the rest safe: {advised('safe', path)}") from None
        _check_identities(content, instruments, path)
        instruments.early_warnings += filter(None, [doubt])
        gap = _account_of_gap(recorder, start)
        if content.lacks(layout := layout_of(method, setup.bench)):
            recorder.append({"event": "layout", "time": content.last_time, "layout": layout})
        job = Job(method, setup, instruments, recorder, held.pop_all(), gap)
    return job.run(on_event, control)


def make_safe(
    path: Path,
    method_of_kind: MethodOfKind,
    bench: Bench | str | Path | None,
    on_event: Listener | None,
    control: Control,
    found: CellState | None = None,
    line_is_open: bool = False,
) -> str:
    """`labapp.make_safe`, given the way from a run's kind to its experiment's method."""
    recorder = Recorder(path)
    recorder.reopen()
    method, setup = _stored_setup(method_of_kind, recorder.content, path, bench)
    if found is None and setup.simulate and _is_left_unrested(recorder.content):
        last = last_state(recorder.content)
        found = last if math.isfinite(last.temperature) else None
    setup = dataclasses.replace(setup, found=found)
    with contextlib.ExitStack() as held:
        start = _time_now(recorder.content, setup)
        instruments = held.enter_context(setup.open(start, connect=False))
        problems = instruments.connect_what_answers()
        if not any(map(instruments.has, setup.roles)):
            unreachable = "; ".join(problems.values())
            raise BenchError(f"THE SAFE STATE WAS NOT REACHED; go to the bench: {unreachable}")
        keep_pace_with_served_bench(instruments)
        instruments.early_warnings += problems.values()
        is_recorded = _is_left_unrested(recorder.content) and _lock(recorder, held)
        job = Job(method, setup, instruments, recorder, held.pop_all())
    ending = in_engine_thread(
        lambda post: _rest(job, is_recorded, line_is_open, post, control), on_event, control
    )
    if ending.left is Left.UNSAFE:
        raise BenchError(ending.account_of_bench)
    return ending.account_of_bench


def last_state(content: RunContent) -> CellState:
    """Where a run last saw the cell, which is where the simulator takes it up."""

    def last(column: str) -> float:
        readings = content.tables["monitor"].columns.get(column, ())
        known = [reading for reading in readings if not math.isnan(reading)]
        return statistics.median(known[-_LAST_POLLS:]) if known else math.nan

    return CellState(last("T"), last("p"))


def _is_left_unrested(content: RunContent) -> bool:
    """A complete run of the first release does not say, and is not written to again."""
    facts = content.attributes
    if STANDS_IN_FOR in facts:
        return False
    return bool(
        facts.get("left", Left.AT_REST if facts["status"] == "complete" else "") != "at_rest"
    )


def _lock(recorder: Recorder, held: contextlib.ExitStack) -> bool:
    """Whether the run can be written to. The bench is made safe either way."""
    try:
        held.enter_context(recorder)
    except InputError:
        return False
    recorder.reopen()
    return True


def _rest(
    job: Job, is_recorded: bool, line_is_open: bool, post: Listener, control: Control
) -> Ending:
    """The way to rest, added to the run's own record. How its measuring ended stays as it was."""
    recorder, content = job.recorder, job.recorder.content
    status, reason = content.attributes["status"], content.attributes["reason"]
    error: Exception | None = Stopped(reason or "interrupted, and then made safe")
    if status == "failed":
        error = BenchError(reason)
    elif status == "complete" or (status == "running" and not remaining_rows(content)):
        error = None

    def store(record: Row) -> None:
        if is_recorded:
            with contextlib.suppress(InputError):  # a folder that can no longer be written to
                recorder.append(record)

    with job.held:
        with job.session(post, control, store) as session:
            session.events.is_ending = True
            session.line_is_blocked &= not line_is_open
            for warning in job.instruments.early_warnings:
                session.events.warn(warning)
            ending = come_to_rest(session, error, afterwards=True)
            session.events.emit(ending.as_event())
        if is_recorded and content.attributes["status"] == "complete":
            conclude(job.method, job.setup, recorder)
        elif is_recorded:
            recorder.finish()
    return ending


def _stored_setup(
    method_of_kind: MethodOfKind, content: RunContent, path: Path, bench: Bench | str | Path | None
) -> tuple[Method, Setup]:
    """The run's own, at the addresses that `bench` has."""
    campaign = stored_source(content.provenance, "campaign", path)
    method = method_of_kind(content.attributes["kind"])(campaign)
    setup = Setup.from_provenance(content.provenance, path)
    fluid = method.pumped_fluid(setup.bench.config.limits)
    setup = dataclasses.replace(setup, bench=bench_for(method, setup.bench), fluid=fluid)
    if bench is not None:
        moved = with_addresses_of(as_bench(bench, False), setup.bench)
        setup = dataclasses.replace(setup, bench=moved)
    return method, setup


def _time_now(content: RunContent, setup: Setup) -> float:
    started = datetime.datetime.fromisoformat(content.attributes["started_utc"])
    elapsed = 0.0 if setup.simulate else (utc_now() - started).total_seconds()
    return max(elapsed, content.last_time + 1.0)


def _account_of_gap(recorder: Recorder, now: float) -> str:
    content = recorder.content
    status = content.attributes["status"].replace("running", "interrupted")
    return (
        f"Resumed at {utc_now().isoformat()} after a gap of "
        f"{format_duration(now - content.last_time)} (the run was {status}); "
        f"{len(remaining_rows(content))} points to go. {recorder.damage}"
    ).rstrip()


def _check_identities(content: RunContent, instruments: Instruments, path: Path) -> None:
    def bare(identity: str) -> str:
        return re.sub(r"(?<=SIMULATED)X[0-9.]+", "", identity)  # a served bench's speed may change

    for role, then in parse_json(
        content.provenance["instruments"], "the run's instruments"
    ).items():
        now = instruments.identities[role]
        if bare(now) != bare(then):
            raise InputError(
                f'{path}: the {role} was "{then}" and is now "{now}". Its calibration would '
                "not hold: put the instrument back, or start a new run"
            )
