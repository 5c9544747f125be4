"""How long a plan takes: typical figures at first, then this bench's own."""

from collections.abc import Iterable

from labapp.campaign.plan import Target

_ROOM = 293.15
_POINT = 420.0
_NEW_ISOTHERM = 2400.0
_PER_KELVIN = 100.0


def _approach(start: float, end: float) -> float:
    return 0.0 if start == end else _NEW_ISOTHERM + _PER_KELVIN * abs(end - start)


class Forecast:
    """Keeps typical times for what is left, and scales them by how the bench has compared."""

    def __init__(self, targets: Iterable[Target], temperature: float = _ROOM) -> None:
        self._approaches: dict[int, float] = {}
        for target in targets:
            self._approaches[target.index] = _approach(temperature, target.temperature)
            temperature = target.temperature
        self._approaches_left = sum(self._approaches.values())
        # Seeded with a little of the typical, so that the first point does not swing the estimate.
        self._points = [_POINT, _POINT]
        self._isotherms = [_NEW_ISOTHERM / 4, _NEW_ISOTHERM / 4]

    def done(self, target: Target, approaching: float, measuring: float) -> None:
        if target.index not in self._approaches:
            return
        typical = self._approaches.pop(target.index)
        self._approaches_left -= typical
        self._isotherms = [self._isotherms[0] + approaching, self._isotherms[1] + typical]
        self._points = [self._points[0] + measuring, self._points[1] + _POINT]

    @property
    def seconds_left(self) -> float:
        points = len(self._approaches) * _POINT * self._points[0] / self._points[1]
        return points + max(self._approaches_left, 0) * self._isotherms[0] / self._isotherms[1]
