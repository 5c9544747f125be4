"""Telling a way to rest that is slow from one that is blocked."""

import math

GRACE = 90.0  # s for which an obstacle may stand before anybody is called
_GAIN = 0.5  # K
_CLEAR = 1200.0  # s without it, after which they are told that it has gone


class Progress:
    """Since when a distance has not shrunk by `step`."""

    def __init__(self, step: float) -> None:
        self._step, self._best, self._since = step, math.inf, math.inf

    def idle_time(self, distance: float, now: float) -> float:
        if distance <= 0 or distance < self._best - self._step or now < self._since:
            self._best, self._since = distance if distance > 0 else math.inf, now
        return now - self._since


class Blockage:
    """What stands in the way to rest. One that comes and goes is still the same blockage.

    Attributes:
        duration: Seconds for which an obstacle has stood without a break.
        total: Seconds for which any has stood, since the cell last came nearer to rest.
        is_known: Whether it is serious enough to call someone, and not yet surely over.
    """

    def __init__(self) -> None:
        self.obstacle, self.is_known = "", False
        self.duration = self.total = 0.0
        self._nearest = math.inf
        self._time = self._last_seen = math.nan

    def see(self, obstacle: str, kelvins_to_go: float, now: float) -> None:
        if kelvins_to_go < self._nearest - _GAIN:  # a cell that warms by itself is never left
            self._nearest, self.total = kelvins_to_go, 0.0
        if obstacle and self._time == self._last_seen:
            self.duration += now - self._time
            self.total += now - self._time
        elif not obstacle:
            self.duration = 0.0
        if obstacle:
            self.obstacle, self._last_seen = obstacle, now
        self._time = now
        self.is_known = self.duration > GRACE or (self.is_known and now < self._last_seen + _CLEAR)
