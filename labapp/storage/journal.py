"""An append-only file of checksummed records: `CRC-32 in hex, space, JSON, line feed`."""

import contextlib
import json
import math
import re
import time
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from labapp.errors import StorageError
from labapp.parsing import parse_json
from labapp.storage.files import Look, look_at, sync

HEAD_LENGTH = 8  # the first record's checksum, which tells one journal from another
_BLOCK = 1 << 20  # bytes
_LONGEST_DAMAGE = 100_000_000  # bytes of a line that is no record; a record may be longer
_RECORD_START = re.compile(rb"[0-9a-f]{8} \{")
_REREAD_GAP = 60.0  # s; a network drive may change a file's time long after each write

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def encode(record: Mapping[str, Any]) -> bytes:
    body = _to_json(record).encode("ascii")
    return b"%08x %b\n" % (zlib.crc32(body), body)


def _decode(line: bytes) -> dict[str, Any] | None:
    body = line[9:-1]
    if not line.endswith(b"\n") or line[:9] != b"%08x " % zlib.crc32(body):
        return None
    record: dict[str, Any] = parse_json(body, "a line of the journal")
    return record


def _checksum_of(file: BinaryIO) -> int:
    file.seek(0)
    checksum = 0
    while block := file.read(_BLOCK):
        checksum = zlib.crc32(block, checksum)
    return checksum


class JournalReader:
    """Reads records as far as they go, and can be asked again for those written since.

    A torn or zero-filled tail is passed over, since nobody was told of it. A bad line with a good
    one after it is damage: its number goes in `damaged`. The stamps that records carry are
    gathered in `stamp`.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.good_bytes = 0
        self.damaged: list[int] = []
        self.stamp: dict[str, str] = {}
        self._good_lines = 0
        self._head = b""

    def records(self) -> Iterator[dict[str, Any]]:
        """Raises FileNotFoundError if the journal that was being read has gone or been replaced."""
        with self.path.open("rb") as file:
            head = file.read(HEAD_LENGTH)
            if self.good_bytes and head != self._head:
                raise FileNotFoundError(f"{self.path} was written anew")
            self._head = head
            file.seek(self.good_bytes)
            position, bad = self.good_bytes, []
            for number, line in enumerate(self._lines(file), self._good_lines + 1):
                if not line.endswith(b"\n"):
                    return
                position += len(line)
                record = _decode(line)
                if record is None:
                    bad.append(line)
                    continue
                if bad and self._has_changed(b"".join(bad)):
                    return
                self.damaged += range(number - len(bad), number)
                bad = []
                self.good_bytes, self._good_lines = position, number
                self.stamp |= record.pop("stamp", {})
                yield record

    def _lines(self, file: BinaryIO) -> Iterator[bytes]:
        while line := file.readline(_LONGEST_DAMAGE):
            if len(line) == _LONGEST_DAMAGE and not line.endswith(b"\n"):
                if not _RECORD_START.match(line):
                    raise StorageError(
                        f"{self.path} has more than the limit of {_LONGEST_DAMAGE:,} bytes in a "
                        "line that is no record; check that it is a journal"
                    )
                line += file.readline()
            yield line

    def _has_changed(self, seen: bytes) -> bool:
        """A torn tail that a resumed run replaced just after we had read it is no damage."""
        with self.path.open("rb") as file:
            file.seek(self.good_bytes)
            return file.read(len(seen)) != seen


class Journal:
    """Appends to an existing journal, after cutting it back to its `good_bytes`.

    Attributes:
        head: Its first bytes.
        length: In bytes, by what was written and not by what the file now holds.
    """

    def __init__(self, path: Path, good_bytes: int) -> None:
        self._path = path
        self._file: BinaryIO = path.open("rb+", buffering=0)
        self.head = self._file.read(HEAD_LENGTH)
        self._cut_back(good_bytes)
        self.length, self._checksum = good_bytes, _checksum_of(self._file)
        self._look = look_at(path)
        self._reread_time = -math.inf

    def append(self, record: Mapping[str, Any], *, durable: bool) -> None:
        """The record survives a kill on return, and a power cut too if `durable`."""
        # Asked of the file, since a count of our own could miss a record that Ctrl-C interrupted.
        line, start = encode(record), self._file.tell()
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            if durable:
                sync(self._file.fileno())
        except OSError:
            # Half a line must not end up in the middle, should a later write succeed.
            with contextlib.suppress(OSError):
                self._cut_back(start)
            raise
        self.length, self._checksum = start + len(line), zlib.crc32(line, self._checksum)
        if self._look and (now := look_at(self._path)):
            self._look = Look(self._look.number, now.length, now.modified)

    def is_in_place(self) -> bool:
        """Whether the file of its name is still this journal. As a rule that takes one look."""
        now, then = look_at(self._path), self._look
        if self._file.closed or not (now and then) or now.length != self.length:
            return False
        is_same_file = now.number == then.number
        is_trusted = time.monotonic() < self._reread_time + _REREAD_GAP
        if is_same_file and (now.modified == then.modified or is_trusted):
            return True
        if not self.reads_back():
            return False
        self._look, self._reread_time = now, time.monotonic()
        return is_same_file or self._reopen()

    def reads_back(self) -> bool:
        """Whether the file of its name holds all that was written, and nothing else."""
        try:
            with self._path.open("rb") as file:
                return _checksum_of(file) == self._checksum
        except OSError:
            return False

    def _reopen(self) -> bool:
        """Go on in the faithful copy that has taken this file's place."""
        try:
            self._file.close()
            self._file = self._path.open("rb+", buffering=0)
            self._file.seek(self.length)
        except OSError:
            return False
        return True

    def close(self) -> None:
        self._file.close()

    def _cut_back(self, size: int) -> None:
        self._file.seek(size)
        self._file.truncate(size)
