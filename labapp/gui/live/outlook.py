"""When a run will end, by the clock on the wall."""

from collections import deque
from datetime import datetime, timedelta

from labapp.engine.status import Status

_TIMED_OVER = 60.0  # real seconds
_TO_GUESS, _TO_DOUBT = 3.0, 20.0  # of them, before a speed is given, or the set one overridden
_KEPT_WITHIN = 1.3  # a simulator within this factor of the speed that was set is keeping it
_NAMED_DAYS = 6  # ahead; a weekday is ambiguous beyond that


class Speed:
    """A simulator's bench seconds in a real one: as set, unless its polls show otherwise."""

    def __init__(self) -> None:
        self.wanted: float | None = None
        self._polls: deque[tuple[float, float]] = deque()

    def set(self, wanted: float | None) -> None:
        self.wanted = wanted
        self._polls.clear()

    def see(self, real: float, bench: float) -> None:
        polls = self._polls
        if not polls or real > polls[-1][0] + 1:
            polls.append((real, bench))
            while len(polls) > 2 and polls[1][0] < real - _TIMED_OVER:
                polls.popleft()

    @property
    def value(self) -> float | None:
        """None while a simulator that runs flat out has not been timed."""
        polls, wanted = self._polls, self.wanted
        if not polls or (real := polls[-1][0] - polls[0][0]) < (_TO_DOUBT if wanted else _TO_GUESS):
            return wanted
        timed = (polls[-1][1] - polls[0][1]) / real
        is_kept = wanted and wanted / _KEPT_WITHIN < timed < wanted * _KEPT_WITHIN
        return wanted if is_kept or timed <= 0 else timed


def outlook(status: Status, speed: float | None, now: datetime) -> str:
    """As "Ends about 14:20 on Tuesday, at rest about 15:05". Empty while that is not known."""
    if not (status.time_left and speed):
        return ""
    end, rest = (
        # Added as seconds, since the clocks may change on the way.
        datetime.fromtimestamp(now.timestamp() + (status.time_left + more) / speed)
        for more in (0.0, status.time_to_rest)
    )
    when = f"{'no sooner than' if status.is_delayed else 'about'} {_by_the_clock(end, now)}"
    words = f"At rest {when}" if status.resting else f"Ends {when}"
    if status.time_to_rest and not (status.resting or status.is_delayed):
        words += f", at rest about {_by_the_clock(rest, end)}"
    return f"{words} (sped up)" if speed > 1 else words  # the time left is the bench's


def _by_the_clock(moment: datetime, since: datetime) -> str:
    if moment.date() == since.date():
        return f"{moment:%H:%M}"
    is_near = moment.date() <= since.date() + timedelta(days=_NAMED_DAYS)
    return f"{moment:%H:%M} on " + (f"{moment:%A}" if is_near else f"{moment.day} {moment:%B}")
