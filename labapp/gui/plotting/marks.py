"""Points that the pointer snaps to, and the search for the nearest."""

from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from labapp.metrology.estimate import Array

REACH = 12  # pixels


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

    def places_of(self, keys: Container[Hashable]) -> list[tuple[float, float]]:
        places = ((self.x[n], self.y[n]) for n, own in enumerate(self.keys) if own in keys)
        return [place for place in places if np.isfinite(place).all()]


class Spot(NamedTuple):
    """One of the marks."""

    x: float
    y: float
    name: str
    key: Hashable | None


def nearest(groups: Iterable[Marks], x: float, y: float, pixel: Sequence[float]) -> Spot | None:
    """The nearest point within reach. One that can be picked goes before any that cannot."""
    found = []
    for marks in groups:
        if len(near := marks.between(x - REACH * pixel[0], x + REACH * pixel[0])):
            away = np.hypot((marks.x[near] - x) / pixel[0], (marks.y[near] - y) / pixel[1])
            if away.min() <= REACH:
                found.append((not len(marks.keys), away.min(), marks, near[away.argmin()]))
    if not found:
        return None
    *_, marks, n = min(found, key=lambda one: one[:2])
    name = " · ".join(filter(None, (marks.names[n] if len(marks.names) else "", marks.name)))
    return Spot(marks.x[n], marks.y[n], name, marks.keys[n] if len(marks.keys) else None)
