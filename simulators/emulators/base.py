"""What all emulators share: the interface, and a queue of replies that take time."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random
from typing import Protocol

from simulators.physics.probe import Probe
from simulators.state import BenchState

SERIAL_BYTE_TIME = 10 / 9600
_INPUT_BUFFER = 1024


class Emulator(Protocol):
    """An instrument as seen from its cable. Times are bench seconds, and never go back."""

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes from the computer, split in any way."""

    def next_reply_time(self) -> float | None:
        """When the next reply is due, or None if none is on its way."""

    def take_replies(self, now: float) -> bytes:
        """Everything that is due."""

    def device_clear(self, now: float) -> None:
        """Forget unfinished input and unsent replies, but no setting."""


@dataclass(frozen=True)
class Installation:
    """What an emulator is connected to."""

    state: BenchState
    probe: Probe
    noise: Random
    mark: str
    settings: Mapping[str, object]

    def number(self, key: str, default: int) -> int:
        value = self.settings.get(key)
        return default if value is None else int(str(value))


class QueuedEmulator(ABC):
    def __init__(self, installation: Installation) -> None:
        self._state = installation.state
        self._noise = installation.noise
        self._input = b""
        self._replies: deque[tuple[float, bytes | Callable[[], bytes]]] = deque()

    @abstractmethod
    def _consume(self, data: bytes, now: float) -> None:
        """Act on new bytes. The bench is already at `now`."""

    def receive(self, data: bytes, now: float) -> None:
        self._state.advance(now)
        self._consume(data, now)

    def next_reply_time(self) -> float | None:
        return self._replies[0][0] if self._replies else None

    def take_replies(self, now: float) -> bytes:
        due = b""
        while self._replies and self._replies[0][0] <= now:
            _, reply = self._replies.popleft()
            if not isinstance(reply, bytes):
                self._state.advance(now)
                reply = reply()
            due += reply
        return due

    def device_clear(self, now: float) -> None:
        self._input = b""
        self._replies.clear()

    def _send(self, time: float, reply: bytes | Callable[[], bytes]) -> None:
        """Queue a reply behind the earlier ones. A function is called only when it is due."""
        if self._replies:
            time = max(time, self._replies[-1][0])
        self._replies.append((time, reply))

    def _send_serial(self, time: float, text: str) -> None:
        self._send(time + len(text) * SERIAL_BYTE_TIME, text.encode("ascii", "replace"))

    def _lines(self, data: bytes, terminator: str) -> list[str]:
        """The lines that `data` completes."""
        lines = (self._input + data).decode("latin-1").split(terminator)
        self._input = lines.pop()[:_INPUT_BUFFER].encode("latin-1")
        return lines
