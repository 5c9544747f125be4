"""Catching up with a stored run, and watching, read-only, one that another process writes."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from labapp.engine.control import Control, Orders
from labapp.engine.events import (
    Doubted,
    Ended,
    Event,
    Left,
    Listener,
    Polled,
    Row,
    Started,
    TypedEvent,
    event_of,
)
from labapp.engine.status import Status
from labapp.errors import BenchError
from labapp.parsing import parse_json
from labapp.storage.content import PENDING, RunContent
from labapp.storage.doubts import standing_doubts
from labapp.storage.journal import JournalReader
from labapp.storage.run import (
    Columns,
    Run,
    has_live_writer,
    journal_path,
    last_record_utc,
    read_content,
)
from labapp.storage.stamp import FRESH, is_copy, is_fresh
from labapp.units import format_duration

_INTERVAL = 0.25  # s between two looks at the journal
_UNSAFE_IN_FIRST_RELEASE = "SAFE STATE WAS NOT REACHED"


@dataclass(frozen=True)
class History(TypedEvent):
    """All that is stored of a run so far, as one event. It replaces whatever was known before.

    Attributes:
        experiment: The run file's root attribute `kind`.
        instruments: Their identities, by role.
        options: Those that the run was started with, such as `simulate` and `speed`.
        ending: None while the run goes on.
        standing: The events that still hold: doubts, the way to rest, an alert and open outages.
        is_copy: Whether the run's writer, if it lives, works on other files than these.
        path: The run's file.
        units: Those of the columns of /monitor.
    """

    kind, is_stored = "history", False
    experiment: str
    fluid: str
    simulated: bool
    instruments: Row
    options: Row
    plan: Columns
    points: Columns
    readings: Columns
    monitor: Columns
    events: Columns
    ending: Ended | None = None
    standing: tuple[Event, ...] = ()
    is_copy: bool = False
    path: Path | None = None
    units: Row = field(default_factory=dict)


def history(content: RunContent, path: Path) -> History:
    """The history of the run at `path`, which holds `content`."""
    run = Run.of(content, path)
    facts = run.attributes["kind"], run.attributes["fluid"], run.simulated
    instruments, options = (
        parse_json(run.provenance[key], str(run.path)) for key in ("instruments", "options")
    )
    tables = run.plan, run.points, run.readings, run.monitor, run.events
    ending, doubts = ending_of(run), doubt_events(run)
    units = {key: column.units for key, column in run.layout["monitor"].items()}
    return History(
        *facts,
        instruments,
        options,
        *tables,
        ending,
        doubts,
        path=path,
        units=units,
        time=content.last_time,
    )


def doubt_events(run: Run) -> tuple[Doubted, ...]:
    """The doubts that stand, of every sitting."""
    return tuple(Doubted(d.message, d.check, time=d.time) for d in standing_doubts(run))


def history_before(opening: Started, path: Path) -> History:
    """The history as it was when a sitting opened, however far the engine has got since."""
    stored = history(read_content(path)[0], path)
    points, monitor, events = (
        _where(table, table["time"] < opening.time)
        for table in (stored.points, stored.monitor, stored.events)
    )
    readings = _where(stored.readings, stored.readings["point"] < len(points["time"]))
    stored.plan["state"][np.setdiff1d(stored.points["target"], points["target"])] = PENDING
    return replace(
        stored, points=points, readings=readings, monitor=monitor, events=events, ending=None
    )


def _where(table: Columns, kept: np.ndarray) -> Columns:
    return {key: column[kept] for key, column in table.items()}


def ending_of(run: Run) -> Ended | None:
    """The last event of a stored run of any release; None if it has not ended."""
    facts = run.attributes
    if facts["status"] == "running":
        return None
    message = next(iter(run.events["message"][run.events["event"] == Ended.kind][-1:]), "")
    # An HDF5 file of the first release has no `safe`, and says so only in its last sentence.
    safe = bool(facts.get("safe", _UNSAFE_IN_FIRST_RELEASE not in message))
    left = Left(facts.get("left", Left.AT_REST if safe else Left.UNSAFE))
    blocked = bool(facts.get("line_blocked")) or None
    return Ended(message, facts["status"], safe, facts["reason"], left=left, line_blocked=blocked)


def sitting_events(path: Path) -> list[Event]:
    """The stored events since the run was last started or resumed; none if it has no journal."""
    events: list[Event] = []
    with contextlib.suppress(OSError):
        for event in _events(JournalReader(journal_path(path))):
            if isinstance(event, Started):
                events.clear()
            events.append(event)
    return events


def _events(reader: JournalReader) -> Iterator[Event]:
    records = (row for row in reader.records() if row["event"] != "snapshot")
    return (event_of(row.pop("event"), row.pop("time"), row) for row in records)


def _followed_history(content: RunContent, path: Path) -> History:
    stored, status = history(content, path), Status()
    if stored.ending:
        return stored
    # The tables do not say whose warning it was, so the journal is read again, but only then.
    if {"warning", "alert", "resting"}.intersection(stored.events["event"]):
        for event in sitting_events(path):
            if not isinstance(event, Polled):
                status.apply(event)
    standing = filter(None, [status.resting, status.alert, *status.failing.values()])
    copied = not has_live_writer(path) and is_copy(content.stamp, journal_path(path))
    return replace(stored, standing=(*stored.standing, *standing), is_copy=copied)


def follow_run(path: Path, *, on_event: Listener, control: Control) -> None:
    """Pass on the run's history, then each stored event, until its writer has gone."""
    content, reader = read_content(path)
    on_event(stored := _followed_history(content, path))
    ended = content.attributes["status"] != "running"
    while not (ended or Orders(control).stop_reason):
        # Asked first, so that the writer's last words are still read.
        alive = has_live_writer(path)
        events = _news(reader)
        if events is None and (reader or not stored.is_copy):
            content, reader = read_content(path)
            events = [_followed_history(content, path)]
            ended = content.attributes["status"] != "running"
        for event in events or ():
            on_event(event)
            ended |= isinstance(event, Ended)
        if not (alive or ended):
            content.stamp = dict(reader.stamp if reader else content.stamp)
            _check_writer(content, path, stored.is_copy)
        time.sleep(0 if ended else _INTERVAL)


def _check_writer(content: RunContent, path: Path, copied: bool) -> None:
    """With no lock to be seen, only a copy that still grows can have a writer."""
    if not copied:
        raise BenchError(
            f"The program that was writing {path.name} has died. The bench may still be "
            "under pressure: resume the run, or make the bench safe."
        )
    if not is_fresh(last_record_utc(content)):
        raise BenchError(
            f"{path.name} is a copy, and its last record is more than "
            f"{format_duration(FRESH.total_seconds())} old. Either the copying or the run has "
            "stopped: look at the bench's computer."
        )


def _news(reader: JournalReader | None) -> list[Event] | None:
    """None once the journal has gone, as a complete run's does."""
    if reader is None:
        return None
    try:
        return list(_events(reader))
    except OSError:
        return None
