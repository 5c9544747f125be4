"""Crosses for the points that were excluded, in a plot of any experiment."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from labapp.metrology.estimate import Array
from labapp.publish.document import Plot, Series

_FARTHEST = 1.0  # of the other points' range; an excluded point beyond would flatten the plot


def with_excluded(plot: Plot, x: Array, y: Array, addresses: Sequence[str]) -> Plot:
    """With a cross for each point that has a place."""
    if not (known := np.isfinite(x + y)).any():
        return plot
    at = []
    for axis, values in (("x", x), ("y", y)):
        others = np.concatenate([getattr(series, axis) for series in plot.series])
        low, high = np.nanmin(others), np.nanmax(others)
        room = _FARTHEST * (high - low) if high > low else np.inf
        at.append(np.clip(values, low - room, high + room))
    moved = known & ((at[0] != x) | (at[1] != y))
    crosses = (
        Series(at[0][own], at[1][own], name, "crossed", addresses=tuple(compress(addresses, own)))
        for name, own in (("excluded", known & ~moved), ("excluded, off scale", moved))
        if own.any()
    )
    caption = f"{plot.caption} Crosses: excluded, and in no fit."
    caption += " One that lies farther out is drawn at the edge." * bool(moved.any())
    return replace(plot, series=(*plot.series, *crosses), caption=caption.strip())
