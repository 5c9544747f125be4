"""Every byte to and from the instruments, with its time, for a bug report."""

import contextlib
import datetime
import functools
from collections.abc import Callable, Iterator
from pathlib import Path

from drivers.links import Link, TappedLink
from labapp.bench.clock import Clock
from labapp.errors import InputError

_HEADING = "# labapp wire log"

Tapping = Callable[[str, Link], Link]


@contextlib.contextmanager
def logging_wires(path: Path | None, clock: Clock) -> Iterator[Tapping]:
    """Yields what taps a role's link. It adds to an earlier wire log, and to no other file."""
    if path is None:
        yield lambda role, link: link
        return
    try:
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as earlier:
                if earlier.read(len(_HEADING)) != _HEADING.encode():
                    raise InputError(f"{path} exists and is no wire log; choose another name")
        file = path.open("a", encoding="ascii", buffering=1)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

    def write(line: str) -> None:
        with contextlib.suppress(OSError):  # a full disk must not look like a broken link
            print(line, file=file)

    pending: list[tuple[float, str, str, bytes]] = []

    def flush() -> None:
        if pending:
            time, role, way, _ = pending[-1]
            write(f"{time:12.4f} {role:10} {way} {repr(b''.join(p[3] for p in pending))[1:]}")
            pending.clear()

    def tap(role: str, way: str, data: bytes) -> None:
        # A serial line delivers a reply in pieces, which belong on one line of the log.
        if pending and pending[-1][1:3] != (role, way):
            flush()
        pending.append((clock.now(), role, way, data))
        if way != "<":
            flush()

    def tapped(role: str, link: Link) -> Link:
        return TappedLink(link, functools.partial(tap, role))

    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
    write(f"{_HEADING}: {now} is {clock.now():.3f} s; > sent, < received, ! trouble")
    try:
        yield tapped
    finally:
        flush()
        with contextlib.suppress(OSError):
            file.close()
