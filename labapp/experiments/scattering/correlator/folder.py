"""The folder where the correlator's own program saves. It is only ever read."""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.scattering.correlator.deadline import Deadline
from labapp.experiments.scattering.correlogram import Correlogram
from labapp.wording import first_few

SUFFIXES = (".asc", ".sin", ".dat", ".txt", ".csv", ".tsv")
QUIET_TIME = 3.0  # s without a change of size or time, before a file is read
_PATIENCE = 60.0  # s, after which a file that stays unreadable is reported
_LONGEST_CALL = 10.0  # s
_LARGEST_FILE = 5_000_000  # bytes
_MOST_NAMED = 5

Stamp = tuple[int, int]  # size and time of the last change


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass
class Arrival:
    """A file that is new or has changed. `doubt` says why it may not be the curve asked for."""

    name: str
    first_seen: float
    stamp: Stamp
    changed: float
    data: bytes = b""
    correlogram: Correlogram | None = None
    reused_name: bool = False
    stalled: bool = False
    doubt: str = ""


@dataclass(frozen=True)
class _Known:
    stamp: Stamp
    digest: str


class CorrelatorFolder:
    """A watch for new curves among the files of a folder.

    Call `begin` when a curve is asked for, `look` at every poll, and `end` afterwards. Files are
    told apart by content and never by comparing clocks, since the folder may be on another
    computer. `taken` holds the digests of the curves that the run already has.
    """

    def __init__(
        self,
        path: Path,
        parse: Callable[[bytes, str], Correlogram],
        warn: Callable[[str], None],
        taken: Iterable[str] = (),
    ) -> None:
        self.path = path
        self.arrivals: dict[str, Arrival] = {}
        self._deadline = Deadline(_LONGEST_CALL)
        self._parse = parse
        self._warn = warn
        self._known: dict[str, _Known] = {}
        self._contents = set(taken)
        self._asking = self._has_baseline = self._listed = self._unreachable = False

    @property
    def fresh(self) -> list[Arrival]:
        return [arrival for arrival in self.arrivals.values() if not arrival.stalled]

    def begin(self) -> None:
        self.arrivals.clear()
        self._asking, self._has_baseline = True, False
        self._set_aside_what_is_there()

    def end(self) -> None:
        self._asking = False
        for arrival in list(self.arrivals.values()):
            self.set_aside(arrival)

    def set_aside(self, arrival: Arrival) -> None:
        """Count the file as known, so that it arrives again only if it changes."""
        del self.arrivals[arrival.name]
        self._remember(arrival.name, arrival.stamp, arrival.data or self._read(arrival.name))

    def look(self, now: float) -> None:
        if not self._asking:
            return
        if not self._has_baseline:
            self._set_aside_what_is_there()
            return
        if (listing := self._list()) is None:
            return
        for name in self.arrivals.keys() - listing.keys():
            del self.arrivals[name]
        for name, stamp in listing.items():
            arrival = self.arrivals.get(name)
            if arrival is None:
                if not self._is_known(name, stamp):
                    self.arrivals[name] = Arrival(name, now, stamp, now)
            elif arrival.stamp != stamp:
                arrival.stamp, arrival.changed = stamp, now
                arrival.data, arrival.correlogram, arrival.stalled = b"", None, False
            elif arrival.correlogram is None and now - arrival.changed >= QUIET_TIME:
                self._examine(arrival, now)

    def _examine(self, arrival: Arrival, now: float) -> None:
        name, data = arrival.name, self._read(arrival.name)
        try:
            if data is None:
                raise InputError(f"{name} is locked by another program, or too large")
            if len(data) != arrival.stamp[0] or (self._list() or {}).get(name) != arrival.stamp:
                return
            correlogram = self._parse(data, name)
        except InputError as error:
            if now - arrival.changed > _PATIENCE and not arrival.stalled:
                self._warn(f"still waiting for a curve that can be read: {error}")
                arrival.stalled = True
            return
        arrival.data = data
        if digest(data) in self._contents:
            self._warn(f"{name} holds a curve that was there before, and is not taken")
            self.set_aside(arrival)
            return
        arrival.correlogram = correlogram
        if before := self._known.get(name):
            arrival.reused_name = True
            if before.digest in ("", digest(data[: before.stamp[0]])):
                arrival.doubt = f"{name} was begun earlier"

    def _set_aside_what_is_there(self) -> None:
        if (listing := self._list()) is None:
            return
        strays = sorted(name for name, stamp in listing.items() if not self._is_known(name, stamp))
        for name in strays:
            self._remember(name, listing[name], self._read(name))
        if strays and self._listed:
            self._warn(f"not taken, since no curve had been asked for: {name_some(strays)}")
        self._listed = self._has_baseline = True

    def _is_known(self, name: str, stamp: Stamp) -> bool:
        return name in self._known and self._known[name].stamp == stamp

    def _remember(self, name: str, stamp: Stamp, data: bytes | None) -> None:
        if data is None:
            self._known[name] = _Known(stamp, "")
        else:
            self._known[name] = _Known((len(data), stamp[1]), digest(data))
            self._contents.add(digest(data))

    def _read(self, name: str) -> bytes | None:
        try:
            data = self._deadline.call(lambda: _contents(self.path / name))
        except OSError:
            return None
        return data if len(data) <= _LARGEST_FILE else None

    def _list(self) -> dict[str, Stamp] | None:
        try:
            listing = self._deadline.call(lambda: _stamps(self.path))
        except OSError as error:
            if not self._unreachable:
                self._warn(f"cannot look into {self.path} ({error.strerror}); still trying")
            self._unreachable = True
            return None
        self._unreachable = False
        return listing


def _contents(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_LARGEST_FILE + 1)


def _stamps(folder: Path) -> dict[str, Stamp]:
    listing = {}
    with os.scandir(folder) as entries:
        for entry in filter(_may_be_a_curve, entries):
            try:
                # Windows keeps a stale size in the folder while a file is open.
                status = os.stat(entry)  # noqa: PTH116
            except FileNotFoundError:
                continue
            listing[entry.name] = (status.st_size, status.st_mtime_ns)
    return listing


def _may_be_a_curve(entry: os.DirEntry[str]) -> bool:
    """Editors, copiers and synchronisers mark their temporary files at one end of the name."""
    name = entry.name.lower()
    return name.endswith(SUFFIXES) and not name.startswith((".", "~")) and entry.is_file()


def name_some(names: list[str]) -> str:
    return first_few(names, _MOST_NAMED)
