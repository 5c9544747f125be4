"""Opening a bench: over its real links, or over emulators in this process."""

import contextlib
import functools
import re
from collections.abc import Iterator

from drivers.links import SharedLink, open_link, physical_link
from labapp.bench.claim import claiming
from labapp.bench.clock import Clock
from labapp.bench.description import Bench, LinkOpener, wires
from labapp.bench.instruments import Instruments
from labapp.bench.wire_log import Tapping

_LOOPBACK = re.compile(
    r"TCPIP\d*::(?:127\.0\.0\.1|localhost)::(\d{1,5})::SOCKET|\w+://(?:127\.0\.0\.1|localhost):(\d{1,5})",
    re.IGNORECASE,
)


def loopback_port(address: str) -> int | None:
    match = _LOOPBACK.fullmatch(address)
    return int(match[1] or match[2]) if match else None


def link_opener(bench: Bench, open_wire: LinkOpener, tapped: Tapping) -> LinkOpener:
    """What gives each instrument its link. `open_wire` is asked only for the first on a wire."""
    shared: dict[str, SharedLink] = {}
    for group in wires(bench):
        if len(group) > 1:
            link = SharedLink(functools.partial(open_wire, group[0]))
            shared |= {spec.name: link for spec in group}
    return lambda spec: tapped(
        spec.name, shared[spec.name].join() if spec.name in shared else open_wire(spec)
    )


@contextlib.contextmanager
def real_instruments(bench: Bench, clock: Clock, tapped: Tapping) -> Iterator[Instruments]:
    """The instruments on their real links, locked against other programs, not yet connected."""
    addresses = [first.address for first, *_ in wires(bench)]
    with contextlib.ExitStack() as stack:
        for link in sorted(set(map(physical_link, addresses))):
            stack.enter_context(claiming(link))
        opener = link_opener(bench, lambda spec: open_link(spec.address, spec.serial), tapped)
        instruments = Instruments(bench, clock, opener)
        stack.callback(instruments.close)
        yield instruments


def keep_pace_with_served_bench(instruments: Instruments) -> None:
    """Run the clock at a served simulator's speed, unless any instrument may be real."""
    specs = [first for first, *_ in wires(instruments.bench)]
    if instruments.served_speed and all(loopback_port(s.address) for s in specs):
        instruments.clock.set_speed(instruments.served_speed)
