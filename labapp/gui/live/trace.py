"""The trace of a run, kept so that drawing it costs the same however long it is."""

from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from labapp.metrology.estimate import Array

CHANNELS = ("T", "p", "C", "epsilon", "T_set", "p_set")
_FAN = 4
_PORTION = 32_768  # polls taken in at a time: a few milliseconds' work


class _Growing:
    """An array that doubles its room when it is full."""

    def __init__(self, room: int) -> None:
        self._room = np.empty(room)
        self.values = self._room[:0]

    def write(self, start: int, values: Array) -> None:
        end = start + len(values)
        if end > len(self._room):
            self._room = np.empty(2 * end)
            self._room[:start] = self.values[:start]
        self._room[start:end] = values
        self.values = self._room[:end]


class _Pyramid:
    """Level k holds the least and the greatest of every _FAN**k polls, NaN if all are NaN."""

    def __init__(self, room: int) -> None:
        self.polls = _Growing(room)
        self.levels = [(self.polls, self.polls)]
        self._room = room

    def extend(self, values: Array) -> None:
        start, level = len(self.polls.values), 0
        self.polls.write(start, values)
        while (count := len(self.levels[level][0].values)) > 64 * _FAN:
            level += 1
            start //= _FAN
            if level == len(self.levels):
                room, start = self._room // _FAN**level, 0
                self.levels.append((_Growing(room), _Growing(room)))
            blocks = np.arange(0, count - start * _FAN, _FAN)
            pairs = zip(self.levels[level - 1], self.levels[level], (np.fmin, np.fmax), strict=True)
            for below, above, extreme in pairs:
                above.write(start, extreme.reduceat(below.values[start * _FAN :], blocks))


class Trace:
    """A run's polls. They queue up for `catch_up`, so that a long run loads in short steps."""

    def __init__(
        self, stored: Mapping[str, Array] | None = None, further: Iterable[str] = ()
    ) -> None:
        self.breaks: list[float] = []  # times before which nobody was watching
        self._stored: deque[Mapping[str, Array]] = deque()
        self._fresh: list[tuple[float, Mapping[str, Any]]] = []
        count = len(stored.get("time", ())) if stored else 0
        for start in range(0, count, _PORTION):
            self._stored.append({k: v[start : start + _PORTION] for k, v in (stored or {}).items()})
        self._time = _Growing(2 * count)
        self._pyramids = {name: _Pyramid(2 * count) for name in (*CHANNELS, *further)}

    @property
    def times(self) -> Array:
        return self._time.values

    @property
    def is_loading(self) -> bool:
        return bool(self._stored)

    def append(self, time: float, poll: Mapping[str, Any]) -> None:
        self._fresh.append((time, poll))

    def catch_up(self) -> None:
        if self._stored:
            self._extend(self._stored.popleft())
        elif self._fresh:
            fresh, self._fresh = self._fresh, []
            columns = {
                name: np.array([poll.get(name) for _, poll in fresh], float)
                for name in self._pyramids
            }
            self._extend(columns | {"time": np.array([time for time, _ in fresh], float)})

    def _extend(self, columns: Mapping[str, Array]) -> None:
        for name, pyramid in self._pyramids.items():
            pyramid.extend(columns[name] if name in columns else columns["time"] * np.nan)
        self._time.write(len(self.times), columns["time"])

    def outline(self, name: str, start: float, end: float, columns: int) -> tuple[Array, Array]:
        """A line through the polls, or through the extremes of each of `columns` strips.

        It has NaN wherever there is a gap, and reaches one poll beyond each end.
        """
        times, levels = self.times, self._pyramids[name].levels
        first = max(int(np.searchsorted(times, start)) - 1, 0)
        last = min(int(np.searchsorted(times, end, "right")) + 1, len(times))
        if last - first <= 2 * columns:
            return self._broken(times[first:last], levels[0][0].values[first:last])
        level = 0
        while level + 1 < len(levels) and (last - first) // _FAN ** (level + 1) >= 2 * columns:
            level += 1
        size = _FAN**level
        edges = np.searchsorted(times, np.linspace(start, end, columns, endpoint=False))
        blocks = np.unique(np.append(edges[edges < last], first) // size)
        within = slice(blocks[0], -(-last // size))
        least = np.fmin.reduceat(levels[level][0].values[within], blocks - blocks[0])
        greatest = np.fmax.reduceat(levels[level][1].values[within], blocks - blocks[0])
        # Taking the extremes in the order of the trend keeps a slope from being drawn as a saw.
        falling = np.diff(least + greatest, append=np.nan) < 0
        y = np.column_stack(
            [np.where(falling, greatest, least), np.where(falling, least, greatest)]
        )
        return self._broken(np.repeat(times[blocks * size], 2), y.ravel())

    def _broken(self, x: Array, y: Array) -> tuple[Array, Array]:
        places = np.searchsorted(x, self.breaks)
        places = places[(places > 0) & (places < len(x))]
        return np.insert(x, places, x[places]), np.insert(y, places, np.nan)
