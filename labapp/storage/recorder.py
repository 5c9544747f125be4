"""The one writer of a run: journal first, HDF5 at checkpoints and at the end."""

import contextlib
import errno
import itertools
import math
import time
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Self

import filelock

from labapp.advice import advised
from labapp.errors import InputError, StorageError
from labapp.storage.checksums import has_sound_seal
from labapp.storage.content import Record, RunContent
from labapp.storage.files import PATIENCE, check_new_file, look_at, retry_while_held, sync_folder
from labapp.storage.journal import Journal, JournalReader
from labapp.storage.place import Place, refuges
from labapp.storage.run import describe_damage, journal_path, last_record_utc, read_content
from labapp.storage.stamp import (
    LAST_RECORD,
    WRITER,
    is_copy,
    is_fresh,
    is_from_this_computer,
    writer_of,
)

# Rebuilding costs in proportion to the run's size. Doing it each time the run has grown by a
# tenth keeps the total in proportion too, however far apart the points come.
_CHECKPOINT_GROWTH = 1.1
SHORTEST_CHECKPOINT_GAP = 10.0  # s; a simulated run's points come far faster than that
FINAL_PATIENCE = 20.0  # s for a scanner to let go, once the bench no longer needs watching
_RESCUE_PATIENCE = 0.5  # s for the same, while it does
_TRIES_IN_PLACE, _RETRY_PAUSE = 3, 0.2  # s; a folder may still be in the midst of being deleted
_RESCUE_GAP = 30.0  # s after a rescue that failed, since each try holds up the watch
_MOST_RESCUES_IN_PLACE = 5  # then something there is fighting us, as a sync client can

# The records that are synced, so that they survive a power cut.
_DURABLE = {"layout", "planned", "point", "skipped", "started", "resumed", "resting", "ended"}
_DURABLE |= {"check", "revised", "doubt", "overruled"}
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


def check_new_run(path: Path) -> None:
    if path.name and journal_path(path).exists():
        raise InputError(
            f"{path} already exists and is never overwritten; choose another name, "
            f"or continue it with {advised('resume')}"
        )
    check_new_file(path)


class Recorder:
    """A run's writer, which holds its lock. Enter it, `create` or `reopen`, then `append`.

    It looks at its files before each record. If they are lost it rescues the run: it writes all
    of it again from memory, in the same place or in a refuge.

    Attributes:
        path: Where the run is now.
        damage: What was wrong with the run when it was reopened.
        move: Says where the run has gone; empty if it is where it began.
        on_rescue: Is given the account of each rescue, once `path` is right. It may `append`.
    """

    content: RunContent

    def __init__(self, path: Path) -> None:
        self.path = self._first_path = path
        self.damage = self.move = ""
        self.on_rescue: Callable[[str], None] = lambda account: None
        self._place = Place(path)
        self._places = contextlib.ExitStack()
        self._reader: JournalReader | None = None
        self._writer = ""
        self._checkpoint_points = self._rescues_in_place = 0
        self._checkpoint_time = self._failure_time = -math.inf

    def __enter__(self) -> Self:
        try:
            self._place.lock()
        except filelock.Timeout:
            raise InputError(f"{self.path} is in use by a run that is still going") from None
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        self._places.callback(self._place.close)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._places.close()

    def create(self, content: RunContent) -> None:
        check_new_run(self.path)
        self.content = content
        self._open_journal()
        self.checkpoint()

    def reopen(self) -> None:
        """Read the run back. Nothing is written until the first `append`."""
        self.content, self._reader = read_content(self.path)
        self.damage = describe_damage(self.content, self._reader, self.path)

    def check_for_other_writer(self) -> str:
        """Refuse a fresh copy of a run that another computer may still be measuring.

        Returns a warning for one from this computer, where the bench's lock keeps two runs apart.
        """
        stamp, last = self.content.stamp, last_record_utc(self.content)
        is_running = self.content.attributes["status"] == "running"
        if not (
            last and is_running and is_fresh(last) and is_copy(stamp, self._place.journal_path)
        ):
            return ""
        fact = f"{self.path} is a copy of a run that was still going at {last:%H:%M:%S} UTC"
        if is_from_this_computer(stamp):
            return f"{fact}; the original does not get the points that follow"
        raise InputError(
            f"{fact}, on another computer. If it has died, resume it there, or here once its last "
            f"record is ten minutes old; {advised('safe')} works at once"
        )

    def append(self, record: Record) -> None:
        """Store a record. A faulty one is refused before it reaches the journal."""
        self.content.check(record)
        if not self._place.journal:
            self._open_journal()
        if loss := self._place.loss(self.content) or self._write(record):
            if time.monotonic() < self._failure_time + _RESCUE_GAP and record["event"] != "ended":
                raise StorageError(f"{loss}, and the run could be written nowhere else")
            self._rescue(loss, lambda: self._write(record))
        if record["event"] == "resting" or (
            record["event"] == "point" and self._checkpoint_is_due()
        ):
            self.checkpoint()

    def checkpoint(self) -> None:
        """Rebuild the HDF5 file, if that can be done at once. The journal is the record."""
        self._checkpoint_points = len(self.content.tables["points"])
        self._checkpoint_time = time.monotonic()
        with contextlib.suppress(OSError):
            self._place.write_hdf5(self.content, patience=0.0)

    def finish(self) -> str:
        """Write the final HDF5 file and read it back, or say what is left to do.

        A complete run then no longer needs its journal.
        """
        self.on_rescue = lambda account: None  # nothing may follow the run's last record
        if not (self._place.journal or self._reader):
            return ""  # read from its HDF5 file, and nothing added
        try:
            journal = self._place.journal
            loss = self._place.loss(self.content) if journal else ""
            if journal and not (loss or journal.reads_back()):
                loss = f"{self._place.journal_path} was changed"
            if loss := loss or self._write_final_file():
                self._rescue(loss, self._write_final_file)
        except StorageError as error:
            return f"{error}; {self._what_is_left()}"
        has_lost_lines = self._reader and self._reader.damaged
        if self.content.attributes["status"] == "complete" and not has_lost_lines:
            try:
                self._place.remove_journal(FINAL_PATIENCE)
            except OSError as error:
                return (
                    f"{journal_path(self.path)} could not be removed ({error.strerror}). Close "
                    f"whatever holds it, then use {advised('resume', self.path)}"
                )
            sync_folder(self._place.path.parent)
        return ""

    def _what_is_left(self) -> str:
        points = len(self.content.tables["points"])
        try:
            found = len(read_content(self._place.path)[0].tables["points"])
        except (InputError, StorageError):
            found = 0
        if found < points:
            return f"ONLY {found} OF THE {points} POINTS ARE STORED"
        return (
            f"all {points} points were read back from its journal. Close any viewer or free some "
            f"space, then use {advised('resume', self.path)}"
        )

    def _write(self, record: Record) -> str:
        """Returns the loss, if the drive fails. A full one raises StorageError."""
        stamp = self._stamp()
        is_news = stamp != self.content.stamp
        journal = self._place.journal or self._open_journal()
        try:
            stamped = {**record, "stamp": stamp} if is_news else record
            journal.append(stamped, durable=record["event"] in _DURABLE)
        except OSError as error:
            loss = f"cannot write {journal_path(self.path)}: {error.strerror}"
            if error.errno in _NO_ROOM:
                raise StorageError(loss) from None
            return loss
        self.content.stamp = stamp
        self.content.replay(record)
        return ""

    def _write_final_file(self) -> str:
        """Returns the loss, if the drive fails. A full one or a held file raises StorageError."""
        try:
            self._place.write_hdf5(self.content, FINAL_PATIENCE)
        except OSError as error:
            loss = f"{self.path} could not be updated ({error.strerror})"
            if error.errno in _NO_ROOM or isinstance(error, PermissionError):
                raise StorageError(loss) from None
            return loss
        with contextlib.suppress(OSError):
            if has_sound_seal(retry_while_held(self._place.path.read_bytes, FINAL_PATIENCE)):
                return ""
        return f"{self.path} does not read back as it was written"

    def _rescue(self, loss: str, write: Callable[[], str]) -> None:
        """Write the run again from memory, in the first place where `write` then succeeds too."""
        old = self._place
        self._rescues_in_place += 1
        tries = _TRIES_IN_PLACE if self._rescues_in_place <= _MOST_RESCUES_IN_PLACE else 0
        for failures, place in enumerate(itertools.chain([old] * tries, refuges(self.path.name))):
            if failures and place is old:
                time.sleep(_RETRY_PAUSE)
            try:
                if place is old:
                    place.reclaim(self.content)
                else:
                    self._places.callback(place.close)
                self._start_journal(place, _RESCUE_PATIENCE)
            except OSError:
                continue
            self._settle_in(place)
            if not write():
                self.checkpoint()
                self.on_rescue(
                    f"{loss}. The whole run was written again from memory, and goes on in "
                    f"{self.path}; any other copy of it is out of date"
                )
                return
        self._failure_time = time.monotonic()
        raise StorageError(f"{loss}, and the run could be written nowhere else")

    def _settle_in(self, place: Place) -> None:
        if place is not self._place:
            self._place, self._rescues_in_place = place, 0
            self.move = f"{self._first_path} could not be kept; the run is now {place.path}"
        if look_at(journal_path(self.path)) != look_at(place.journal_path):
            self.path = place.path  # otherwise it stays as the user gave it

    def _stamp(self) -> dict[str, str]:
        now = time.strftime("%Y-%m-%dT%H:%M:%S+00:00", time.gmtime())
        return {LAST_RECORD: now, WRITER: self._writer}

    def _checkpoint_is_due(self) -> bool:
        return (
            time.monotonic() >= self._checkpoint_time + SHORTEST_CHECKPOINT_GAP
            and len(self.content.tables["points"]) >= _CHECKPOINT_GROWTH * self._checkpoint_points
        )

    def _open_journal(self) -> Journal:
        try:
            if self._reader is None:
                return self._start_journal(self._place, PATIENCE)
            self._writer = writer_of(self._place.journal_path)
            return self._place.continue_journal(self._reader.good_bytes)
        except OSError as error:
            kind = StorageError if self._reader else InputError
            raise kind(f"cannot write {self.path}: {error.strerror}") from None

    def _start_journal(self, place: Place, patience: float) -> Journal:
        self._writer = writer_of(place.journal_path)
        self.content.stamp = self._stamp()
        journal = place.start_journal(self.content, patience)
        self._writer = writer_of(place.journal_path)  # the file has its number only now
        return journal
