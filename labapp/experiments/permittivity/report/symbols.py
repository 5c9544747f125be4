"""How a plot tells the series apart, and shows the points that were excluded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.metrology.estimate import Array
from labapp.publish.document import Plot, Series

Points = Sequence[int] | np.ndarray  # indices

_NOTHING = np.empty(0)
_FARTHEST = 1.0  # of the other points' range; an excluded point beyond would flatten the plot


def by_series(data: Dataset, points: Points, drawn: Series) -> list[Series]:
    """`drawn` shows these points. Where the data have several series, each gets its symbol."""
    if len(names := list(dict.fromkeys(data.series))) < 2:
        return [drawn]
    members = np.array([data.series[point] for point in points])
    parts = []
    for symbol, name in enumerate(names):
        if (own := members == name).any():
            error = None if drawn.error is None else drawn.error[own]
            x, y = drawn.x[own], drawn.y[own]
            parts.append(replace(drawn, x=x, y=y, error=error, label="", symbol=symbol))
    if drawn.label and np.isfinite(drawn.x + drawn.y).any():  # the colour's entry has no symbol
        parts.append(Series(_NOTHING, _NOTHING, drawn.label, "line", drawn.shade))
    return parts


def with_series_key(data: Dataset, series: Sequence[Series]) -> tuple[Series, ...]:
    """Those that show anything, and an entry in the legend for each symbol among them."""
    shown = [s for s in series if np.isfinite(s.x + s.y).any() or (s.label and s.x is _NOTHING)]
    symbols = {one.symbol for one in shown}
    names = enumerate(dict.fromkeys(data.series))
    return (*shown, *(Series(_NOTHING, _NOTHING, s, symbol=n) for n, s in names if n in symbols))


def with_excluded(plot: Plot, x: Array, y: Array) -> Plot:
    """With a cross for each excluded point."""
    if not (known := np.isfinite(x + y)).any():
        return plot
    caption, at = "Crosses: excluded, and in no fit.", []
    for axis, values in (("x", x[known]), ("y", y[known])):
        others = np.concatenate([getattr(series, axis) for series in plot.series])
        low, high = np.nanmin(others), np.nanmax(others)
        room = _FARTHEST * (high - low) if high > low else np.inf
        at.append(np.clip(values, low - room, high + room))
    if not np.array_equal(at, [x[known], y[known]]):
        caption += " One that lies farther out is drawn at the edge."
    crosses = Series(at[0], at[1], "excluded", "crossed")
    return replace(
        plot, series=(*plot.series, crosses), caption=f"{plot.caption} {caption}".strip()
    )
