"""The states that a set of measurements covers, within which an equation only interpolates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labapp.metrology.estimate import Array

Mask = NDArray[np.bool_]

SAME_ISOTHERM = 0.5  # K
WIDEST_GAP = 40.0  # K; across more, a liquid's curvature alone is a few tenths of a percent


def spanned(ours: Array, T: Array, margin: float) -> Mask:
    """Which of `T` lie within `margin` of one of our temperatures, or between two near ones."""
    edges = np.concatenate([[-np.inf], np.sort(ours), [np.inf]])
    above = np.clip(np.searchsorted(edges, T), 1, len(edges) - 1)
    low, high = edges[above - 1], edges[above]
    near = np.minimum(T - low, high - T) <= margin
    return np.asarray(near | (high - low <= WIDEST_GAP + SAME_ISOTHERM))


@dataclass(frozen=True, eq=False)
class Region:
    """The area that our points cover in T and in a second variable x, such as the pressure.

    Between two isotherms its edges run straight from the ends of one to the ends of the other.
    Points that fill an area but form no isotherms cover their convex hull.

    Attributes:
        is_line: Whether x follows from T, as along one isobar or the saturation line.
    """

    T: Array
    x: Array
    is_line: bool

    def beyond(self, T: Array, x: Array) -> Array:
        """How far each x lies outside the edges at its temperature; zero inside."""
        low, high = (sign * np.interp(T, *self._upper_edge(sign * self.x)) for sign in (-1, 1))
        return np.asarray(np.maximum(np.maximum(low - x, x - high), 0.0))

    def _upper_edge(self, x: Array) -> tuple[Array, Array]:
        order = np.argsort(self.T)
        groups = np.split(order, np.flatnonzero(np.diff(self.T[order]) > SAME_ISOTHERM) + 1)
        narrow = all(np.ptp(self.T[group]) <= 4 * SAME_ISOTHERM for group in groups)
        in_isotherms = sum(len(group) for group in groups if len(group) > 1) > 0.8 * len(order)
        if narrow and (in_isotherms or self.is_line):
            corners = [(T, x[g].max()) for g in groups for T in (self.T[g[0]], self.T[g[-1]])]
        else:
            corners = sorted(zip(self.T.tolist(), x.tolist(), strict=True))
            corners = corners if self.is_line else _upper_hull(corners)
        T, top = np.array(corners).T
        return T, top


def _upper_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """By Andrew's monotone chain, of points that are sorted."""
    hull: list[tuple[float, float]] = []
    for T, x in points:
        while len(hull) > 1:
            (T0, x0), (T1, x1) = hull[-2:]
            if (T1 - T0) * (x - x0) < (x1 - x0) * (T - T0):
                break
            hull.pop()
        hull.append((T, x))
    return hull
