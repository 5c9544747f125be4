"""An instrument that can send readings without being asked."""

from abc import abstractmethod

from simulators.emulators.base import QueuedEmulator


class StreamingEmulator(QueuedEmulator):
    _next_line: float | None = None
    _period = 0.0

    @abstractmethod
    def _streamed_line(self, now: float) -> str:
        """One reading, with its terminator."""

    def receive(self, data: bytes, now: float) -> None:
        self._catch_up(now)
        super().receive(data, now)

    def next_reply_time(self) -> float | None:
        times = super().next_reply_time(), self._next_line
        return min((time for time in times if time is not None), default=None)

    def take_replies(self, now: float) -> bytes:
        self._catch_up(now)
        return super().take_replies(now)

    def _stream(self, period: float) -> None:
        """A period of zero ends the stream."""
        self._period = period
        self._next_line = self._state.now + period if period else None

    def _catch_up(self, now: float) -> None:
        """Of the lines that nobody listened to, only the newest is kept."""
        self._state.advance(now)
        if self._next_line is not None and self._next_line <= now:
            self._next_line += ((now - self._next_line) // self._period + 1) * self._period
            if not (self._health.has("power_cycle") or self._health.has("dropped_connection")):
                self._send(now, self._streamed_line(now).encode("ascii"))
