"""Serves emulators on 127.0.0.1, one TCP port each, in scaled real time."""

import math
import selectors
import socket
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from simulators.emulators.base import Emulator

_HOST = "127.0.0.1"
_LONGEST_WAIT = 60.0


class Server:
    """Where the instruments listen, and the bench's clock, which starts at zero."""

    def __init__(self, ports: dict[str, int], speed: float) -> None:
        self.ports = ports
        self.speed = speed
        self._started = time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._started) * self.speed


@dataclass
class _Port:
    """Like a cable, a port has one client at a time: the latest."""

    emulator: Emulator
    listener: socket.socket
    selector: selectors.BaseSelector
    client: socket.socket | None = None

    def accept(self, now: float) -> None:
        try:
            client, _ = self.listener.accept()
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError:  # the caller has already gone
            return
        if not self.emulator.connected(now):
            client.close()
            return
        while self.read(now):  # the last client's parting commands still count
            pass
        self.hang_up()
        self.emulator.device_clear(now)
        client.setblocking(False)
        self.client = client
        self.selector.register(client, selectors.EVENT_READ, self)

    def read(self, now: float) -> bool:
        if self.client is None:
            return False
        try:
            data = self.client.recv(65536)
        except BlockingIOError:
            return False
        except OSError:
            data = b""
        if data:
            self.emulator.receive(data, now)
        else:
            self.hang_up()
        return bool(data)

    def write(self, now: float) -> None:
        replies = self.emulator.take_replies(now)
        if replies and self.client:
            try:
                self.client.sendall(replies)
            except OSError:  # gone, or not reading: neither may hold up the other instruments
                self.hang_up()

    def hang_up(self) -> None:
        if self.client:
            self.selector.unregister(self.client)
            self.client.close()
            self.client = None


@contextmanager
def serve(
    emulators: Mapping[str, Emulator], ports: Mapping[str, int], speed: float
) -> Iterator[Server]:
    """Serve from one background thread until the block ends.

    A port of 0, or none, means any free one. A busy port raises OSError on entry.
    """
    if not 0 < speed < math.inf:
        raise ValueError(f"speed must be a finite number above zero, not {speed}")
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        served: dict[str, _Port] = {}
        for name, emulator in emulators.items():
            listener = stack.enter_context(socket.create_server((_HOST, ports.get(name, 0))))
            listener.setblocking(False)
            served[name] = _Port(emulator, listener, selector)
            selector.register(listener, selectors.EVENT_READ, served[name])
            stack.callback(served[name].hang_up)
        # Windows can select on sockets only, so the signal to stop is a socket that closes.
        stop_sender, stop_receiver = map(stack.enter_context, socket.socketpair())
        selector.register(stop_receiver, selectors.EVENT_READ, None)
        server = Server({name: p.listener.getsockname()[1] for name, p in served.items()}, speed)
        thread = stack.enter_context(ThreadPoolExecutor(1, "simulator"))
        loop = thread.submit(_run, server, selector, list(served.values()))
        try:
            yield server
        finally:
            stop_sender.close()
            loop.result()


def _run(server: Server, selector: selectors.BaseSelector, ports: list[_Port]) -> None:
    while True:
        due = [time for port in ports if (time := port.emulator.next_reply_time()) is not None]
        wait = (min(due, default=math.inf) - server.now()) / server.speed
        events = selector.select(max(0.0, min(_LONGEST_WAIT, wait)))
        now = server.now()
        for port in ports:
            if not port.emulator.connected(now):
                port.hang_up()
        for key, _ in events:
            if key.data is None:
                continue
            if key.fileobj is key.data.listener:
                key.data.accept(now)
            else:
                key.data.read(now)
        if any(key.data is None for key, _ in events):
            return
        for port in ports:
            port.write(now)
