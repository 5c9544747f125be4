"""Loading a run: finished, still being written, or left behind by a crash."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import filelock
import numpy as np
from numpy.typing import NDArray

from labapp.errors import InputError, StorageError
from labapp.storage.content import EDITED, PENDING, Layout, RunContent
from labapp.storage.files import free_stem
from labapp.storage.hdf5 import check_version, read_hdf5
from labapp.storage.journal import JournalReader
from labapp.storage.stamp import LAST_RECORD, is_copy, is_fresh

Columns = Mapping[str, NDArray[Any]]

_TABLES_AS_ATTRIBUTES = ("plan", "points", "readings", "monitor", "events", "results")


class _Tables(dict[str, Columns]):
    def __missing__(self, name: str) -> Columns:
        return {}


def journal_path(path: Path) -> Path:
    return path.with_name(path.name + ".journal")


def is_taken(run: Path) -> bool:
    """A run that was killed early may have left only its journal."""
    return os.path.lexists(run) or os.path.lexists(f"{run}.journal")


def free_run_name(folder: Path, stem: str) -> str:
    free = free_stem(stem, lambda each: is_taken(folder / f"{each}.h5"), always_numbered=True)
    return f"{free}.h5"


def lock_path(path: Path) -> Path:
    return path.with_name(path.name + ".lock")


@dataclass(frozen=True, repr=False)
class Run:
    """A stored run. Each table maps a column's name to an array, in SI.

    `status` is running, complete, aborted, failed or interrupted. `damage` says what could not be
    read or written, and is empty for a sound run. `tables` has every table by its name, and
    `layout` the units and description of each column. A table that the run lacks is empty.

    `last_record_utc` is the time of day of the last record; None if an old file does not tell.
    `is_copy` marks a run that has not ended, read from other files than its writer's own, as in a
    synced folder. Nobody can see from there whether the writer lives, so it counts as running
    until its last record is ten minutes old. `is_stored` is false for a run just measured whose
    files could not be finished; `damage` then says what to do.
    """

    path: Path
    status: str
    simulated: bool
    attributes: Mapping[str, Any]
    provenance: Mapping[str, str]
    plan: Columns
    points: Columns
    readings: Columns
    monitor: Columns
    events: Columns
    damage: str = ""
    results: Columns = field(default_factory=dict)  # of a light-scattering run
    tables: Mapping[str, Columns] = field(default_factory=dict)
    layout: Layout = field(default_factory=dict)
    last_record_utc: datetime.datetime | None = None
    is_copy: bool = False
    is_stored: bool = True

    @property
    def is_measured(self) -> bool:
        """Whether the plan is done, though the bench may still be on its way to rest."""
        is_resting = self.status == "running" and "resting" in self.events["event"]
        return self.status == "complete" or (is_resting and PENDING not in self.plan["state"])

    def __repr__(self) -> str:
        origin = "simulated, " if self.simulated else ""
        return f"<Run {self.path}: {origin}{self.status}, {len(self.points['target'])} points>"

    @classmethod
    def of(cls, content: RunContent, path: Path, status: str = "", damage: str = "") -> "Run":
        tables = {
            name: {
                key: np.array(values, dtype=object if isinstance(values, list) else None)
                for key, values in rows.columns.items()
            }
            for name, rows in content.tables.items()
        }
        return cls(
            path,
            status or content.attributes["status"],
            bool(content.attributes["simulated"]),
            content.attributes,
            content.provenance,
            **{name: tables.get(name, {}) for name in _TABLES_AS_ATTRIBUTES},
            damage=damage,
            tables=_Tables(tables),
            layout=content.layout,
            last_record_utc=last_record_utc(content),
            is_copy=False,
            is_stored=True,
        )


def last_record_utc(content: RunContent) -> datetime.datetime | None:
    facts, parse = content.attributes, datetime.datetime.fromisoformat
    if moment := facts.get("ended_utc") or content.stamp.get(LAST_RECORD):
        return parse(moment)
    if facts["simulated"] or "started_utc" not in facts:
        return None
    return parse(facts["started_utc"]) + datetime.timedelta(seconds=content.last_time)


def replay(reader: JournalReader) -> RunContent:
    """The run that a journal records."""
    records = reader.records()
    first = next(records, None)
    if first is None or first["event"] != "snapshot":
        raise StorageError(
            f"{reader.path} is damaged in its first line; move it away to fall back on the "
            "last checkpoint, and keep it, since it may hold later points"
        )
    check_version(first["attributes"]["format_version"], reader.path)
    content = RunContent.from_snapshot(first)
    for record in records:
        content.replay(record)
    content.stamp = dict(reader.stamp)
    return content


def read_content(path: Path) -> tuple[RunContent, JournalReader | None]:
    """A run and its journal's reader, if any. The HDF5 file may be a checkpoint behind that."""
    reader = JournalReader(journal_path(path))
    try:
        return replay(reader), reader
    except (FileNotFoundError, NotADirectoryError):
        if not path.is_file():
            raise InputError(f"there is no run {path}; check the name") from None
    except OSError as error:
        raise InputError(f"cannot read {reader.path}: {error.strerror}") from None
    return read_hdf5(path), None


def describe_damage(content: RunContent, reader: JournalReader | None, path: Path) -> str:
    found = []
    if edited := content.attributes.get(EDITED):
        found.append(f"{path} was changed after labapp wrote it, in: {edited}")
    if reader and reader.damaged:
        lines = ", ".join(map(str, reader.damaged[:5])) + " and more" * (len(reader.damaged) > 5)
        found.append(
            f"{reader.path} is damaged at line {lines}; what stood there is lost, the rest is sound"
        )
    return "; ".join(found)


def has_live_writer(path: Path) -> bool:
    """Whether the run's lock is held. The operating system frees it however a writer dies."""
    if not lock_path(path).exists():
        return False
    try:
        # A short wait tells another viewer's glance from a writer's hold.
        with filelock.FileLock(lock_path(path), timeout=0.1, poll_interval=0.02):
            return False
    except (filelock.Timeout, PermissionError) as error:
        return isinstance(error, filelock.Timeout)
    except OSError:
        return False


def load_run(path: str | Path) -> Run:
    """Load a run, also while it is being written and after a crash."""
    path = Path(path)
    # Asked first: a writer that finishes while we read must not look like one that died.
    alive = has_live_writer(path)
    content, reader = read_content(path)
    run = Run.of(content, path, damage=describe_damage(content, reader, path))
    if run.status != "running" or alive or has_live_writer(path):
        return run
    copied = is_copy(content.stamp, journal_path(path))
    may_live = copied and is_fresh(run.last_record_utc)
    return replace(run, status="running" if may_live else "interrupted", is_copy=copied)


def rows_of(table: Columns) -> list[dict[str, Any]]:
    columns = [column.tolist() for column in table.values()]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]
