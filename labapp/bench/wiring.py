"""Opening a bench: over its real links, or over emulators in this process."""

import contextlib
import hashlib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import filelock

from drivers.links import open_link, physical_link
from labapp.bench.clock import Clock
from labapp.bench.description import Bench
from labapp.bench.instruments import Instruments
from labapp.bench.wire_log import Tapping
from labapp.errors import InputError

_LOOPBACK = re.compile(
    r"TCPIP\d*::(?:127\.0\.0\.1|localhost)::(\d+)::SOCKET|\w+://(?:127\.0\.0\.1|localhost):(\d+)",
    re.IGNORECASE,
)


def loopback_port(address: str) -> int | None:
    match = _LOOPBACK.fullmatch(address)
    return int(match[1] or match[2]) if match else None


@contextlib.contextmanager
def real_instruments(bench: Bench, clock: Clock, tapped: Tapping) -> Iterator[Instruments]:
    """Holds the bench against other programs. Nothing is connected yet."""
    addresses = [spec.address for spec in bench.instruments.values() if spec.address]
    with contextlib.ExitStack() as stack:
        for link in sorted(set(map(physical_link, addresses))):
            stack.enter_context(_claim(link))
        instruments = Instruments(
            bench, clock, lambda spec: tapped(spec.role, open_link(spec.address, spec.serial))
        )
        stack.callback(instruments.close)
        yield instruments


def keep_pace_with_served_bench(instruments: Instruments) -> None:
    """One real instrument among emulators must keep the clock real."""
    specs = instruments.bench.instruments.values()
    if instruments.served_speed and all(loopback_port(s.address) for s in specs if s.address):
        instruments.clock.set_speed(instruments.served_speed)


@contextlib.contextmanager
def _claim(address: str) -> Iterator[None]:
    """Locked by address, so that a copy of a bench file is still the same bench."""
    digest = hashlib.sha256(address.encode()).hexdigest()[:16]
    path = Path(tempfile.gettempdir()) / f"labapp-{digest}.lock"
    lock = filelock.FileLock(path, timeout=0.5, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"the bench is in use: another labapp holds {address}") from None
    except OSError as error:
        raise InputError(f"cannot lock the bench with {path}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
