"""Points that the pointer snaps to, and the search for the nearest."""

from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from labapp.metrology.estimate import Array

REACH = 12  # pixels
_HIDDEN = 2  # pixels; a point so near another cannot be aimed at
_MOST_HIDDEN = 8


class Spot(NamedTuple):
    """One of the marks."""

    x: float
    y: float
    name: str
    key: Hashable | None


@dataclass(frozen=True, eq=False)
class Marks:
    """Points as they are drawn: on a logarithmic axis, as logarithms."""

    x: Array
    y: Array
    name: str = ""  # of them all, such as "303 K"
    keys: Sequence[Hashable] = ()  # one for each point, which can then be picked
    names: Sequence[str] = ()  # one for each point

    @cached_property
    def _by_x(self) -> tuple[Any, Array]:
        drawn = np.flatnonzero(np.isfinite(self.x) & np.isfinite(self.y))
        order = drawn[np.argsort(self.x[drawn], kind="stable")]
        return order, self.x[order]

    def between(self, low: float, high: float) -> Any:
        """The indices of the points with such an x, found without looking at the others."""
        order, x = self._by_x
        return order[np.searchsorted(x, low) : np.searchsorted(x, high, "right")]

    def spot(self, n: int) -> Spot:
        name = " · ".join(filter(None, (self.names[n] if len(self.names) else "", self.name)))
        return Spot(self.x[n], self.y[n], name, self.keys[n] if len(self.keys) else None)

    def places_of(self, keys: Container[Hashable]) -> list[tuple[float, float]]:
        places = ((self.x[n], self.y[n]) for n, own in enumerate(self.keys) if own in keys)
        return [place for place in places if np.isfinite(place).all()]


def nearest(groups: Iterable[Marks], x: float, y: float, pixel: Sequence[float]) -> list[Spot]:
    """The nearest point within reach, and any that it hides. Those that can be picked go first."""
    found = []
    for marks in groups:
        near = marks.between(x - REACH * pixel[0], x + REACH * pixel[0])
        away = np.hypot((marks.x[near] - x) / pixel[0], (marks.y[near] - y) / pixel[1])
        close = np.flatnonzero(away <= min(away.min(initial=np.inf) + _HIDDEN, REACH))
        found += [
            (away[n], marks.spot(near[n])) for n in close[away[close].argsort()][:_MOST_HIDDEN]
        ]
    found = [one for one in found if one[1].key is not None] or found
    spots = [spot for _, spot in sorted(found, key=lambda one: one[0])]
    return [
        spot
        for spot in spots
        if np.hypot((spot.x - spots[0].x) / pixel[0], (spot.y - spots[0].y) / pixel[1]) <= _HIDDEN
    ]
