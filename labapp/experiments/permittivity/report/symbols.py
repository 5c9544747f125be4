"""How a plot tells the series apart."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.publish.document import Series

Points = Sequence[int] | np.ndarray  # indices

_NOTHING = np.empty(0)


def by_series(data: Dataset, points: Points, drawn: Series) -> list[Series]:
    """`drawn` shows these points. Where the data have several series, each gets its symbol."""
    if len(names := list(dict.fromkeys(data.series))) < 2:
        return [replace(drawn, addresses=data.addresses(points))]
    members = np.array([data.series[point] for point in points])
    parts = []
    for symbol, name in enumerate(names):
        if (own := members == name).any():
            error = None if drawn.error is None else drawn.error[own]
            x, y = drawn.x[own], drawn.y[own]
            part = replace(drawn, x=x, y=y, error=error, label="", symbol=symbol)
            parts.append(replace(part, addresses=data.addresses(compress(points, own))))
    if drawn.label and np.isfinite(drawn.x + drawn.y).any():  # the colour's entry has no symbol
        parts.append(Series(_NOTHING, _NOTHING, drawn.label, "line", drawn.shade))
    return parts


def with_series_key(data: Dataset, series: Sequence[Series]) -> tuple[Series, ...]:
    """Those that show anything, and an entry in the legend for each symbol among them."""
    shown = [s for s in series if np.isfinite(s.x + s.y).any() or (s.label and s.x is _NOTHING)]
    symbols = {one.symbol for one in shown}
    names = enumerate(dict.fromkeys(data.series))
    return (*shown, *(Series(_NOTHING, _NOTHING, s, symbol=n) for n, s in names if n in symbols))
