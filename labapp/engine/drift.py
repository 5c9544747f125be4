"""How fast the cell's state moves, and what the pump delivers: the figures of a leak test."""

import math

from labapp.engine.events import Drifting, Event, Ordered, Polled
from labapp.engine.regulation.trend import Trend
from labapp.engine.session import Session

_WINDOW = 120.0  # s
_NEWS_INTERVAL = 10.0  # s


class DriftReport:
    """A listener that emits `Drifting`. Each order starts it afresh."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._trends = {key: Trend(_WINDOW) for key in ("T", "p", "V_pump")}
        self._told_at = -math.inf

    def __call__(self, event: Event) -> None:
        if isinstance(event, Ordered):
            self._told_at = -math.inf
            for trend in self._trends.values():
                trend.clear()
        elif isinstance(event, Polled):
            self._see(event)

    def _see(self, event: Polled) -> None:
        watch = self._session.watch
        for key, trend in self._trends.items():
            trend.add(event.time, event.row.get(key, math.nan))
        if event.time < self._told_at + _NEWS_INTERVAL:
            return
        self._told_at, pump = event.time, watch.latest.pump
        T, p, volume = (self._rate(key, event) for key in self._trends)
        if watch.gauge and not pump:  # the last typed reading stands still, whatever leaks
            p = None
        delivery = -volume if volume is not None and pump and pump.running else None
        self._session.events.emit(Drifting(_WINDOW, T, p, delivery))

    def _rate(self, key: str, event: Polled) -> float | None:
        trend, is_read = self._trends[key], math.isfinite(event.row.get(key, math.nan))
        return trend.drift / _WINDOW if trend.full and is_read else None
