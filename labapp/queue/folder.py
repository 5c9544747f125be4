"""A queue's folder: who may work in it, and what its runs say of the bench."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import filelock

from labapp.bench.simulation import CellState
from labapp.engine.events import Ended, Left
from labapp.engine.resume import last_state
from labapp.engine.safety.ending import utc_now
from labapp.engine.sequencer import remaining_rows
from labapp.errors import InputError
from labapp.queue.plan import Entry
from labapp.storage.recorder import Recorder
from labapp.storage.run import journal_path, read_content

SUPERVISOR_LOCK, WORKER_LOCK = "queue.lock", "worker.lock"
WORKER_ID, WORKER_LOG = "worker.pid", "worker.log"

_LOCK_PATIENCE = 1.0  # s; whoever asks `is_held` holds the lock for a moment
_NOT_ENDED = "9999"  # sorts after every date


@contextlib.contextmanager
def holding(lock_file: Path) -> Iterator[None]:
    """Hold one of the folder's locks. The operating system frees it however its holder dies."""
    lock = filelock.FileLock(lock_file, timeout=_LOCK_PATIENCE, thread_local=False)
    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{lock_file.parent} is in use by a queue that is still going") from None
    except OSError as error:
        raise InputError(f"cannot write in {lock_file.parent}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def is_held(lock_file: Path) -> bool:
    try:
        with filelock.FileLock(lock_file, timeout=0):
            return False
    except OSError as error:
        return isinstance(error, filelock.Timeout)


@dataclass(frozen=True)
class Standing:
    """How far the stored run of an entry has got.

    Attributes:
        is_measured: It is complete, and needs the bench no more.
        is_stored: Its run file is finished too.
        left: How it left the bench; None if it never ended.
        cell: As it was last seen; None if it never was.
    """

    entry: Entry
    is_measured: bool
    is_stored: bool
    left: Left | None
    ended_utc: str
    cell: CellState | None

    @classmethod
    def of(cls, entry: Entry) -> "Standing":
        content, _ = read_content(entry.path)
        facts = content.attributes
        is_measured = facts["status"] == "complete" and not remaining_rows(content)
        is_stored = is_measured and not journal_path(entry.path).exists()
        left = Left(facts["left"]) if "left" in facts else None
        if left is None and is_measured:  # by the first release
            left = Left.AT_REST
        last = last_state(content)
        cell = last if last.temperature > 0 else None
        return cls(entry, is_measured, is_stored, left, facts["ended_utc"] or _NOT_ENDED, cell)


def standings(entries: Sequence[Entry]) -> list[Standing]:
    """Those of the runs that have begun. The last is the one that had the bench last."""
    begun = (Standing.of(entry) for entry in entries if entry.is_begun)
    return sorted(begun, key=lambda standing: standing.ended_utc)


def record_rest(path: Path, witness: Path) -> None:
    """Add to an ended run that its bench was seen at rest later, in the run `witness`.

    As after `labapp safe`, the run's own ending stays in its log, and its status is as it was.
    """
    with Recorder(path) as recorder:
        recorder.reopen()
        facts = recorder.content.attributes
        message = (
            f"Run {facts['status']}. It ended with the bench {facts['left']}, and the queue went "
            f"on. By {utc_now().isoformat()} the bench had been seen at rest: see {witness.name}."
        )
        ended = Ended(
            message,
            facts["status"],
            True,
            facts["reason"],
            facts["ended_utc"],
            facts.get("traceback", ""),
            Left.AT_REST,
            time=recorder.content.last_time,
        )
        recorder.append(ended.record())
        recorder.finish()
