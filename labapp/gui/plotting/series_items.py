"""A document's series as the items that draw them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from labapp.gui.theme import Colours
from labapp.metrology.estimate import Array
from labapp.publish.colours import shade_colour
from labapp.publish.document import Plot, Series

# As in the reports. The cross is kept for flagged points.
_SYMBOLS = ("o", "s", "t1", "d", "t", "t3", "t2", "+", "star", "p", "h", "arrow_up")


def as_drawn(values: Array, log: bool) -> Array:
    values = np.asarray(values, float)
    return np.log10(np.where(values > 0, values, np.nan)) if log else values


def items_of(series: Series, plot: Plot, colours: Colours) -> list[Any]:
    """Its error bars, if it has any, and its points or its line."""
    x, y = as_drawn(series.x, plot.log_x), as_drawn(series.y, plot.log_y)
    if not (finite := np.isfinite(x) & np.isfinite(y)).any():
        return []
    items = [item_of(series, x, y, colours)]
    if series.error is not None and (known := finite & np.isfinite(series.error)).any():
        ends = np.column_stack([series.y - series.error, series.y + series.error])[known].ravel()
        bars = x[known].repeat(2), np.nan_to_num(as_drawn(ends, plot.log_y), nan=y[finite].min())
        pen = pg.mkPen(_colour(series, colours))
        items.insert(0, pg.PlotCurveItem(*bars, connect="pairs", pen=pen))
    return items


def item_of(series: Series, x: Array, y: Array, colours: Colours) -> Any:
    look = _look(series, _colour(series, colours))
    if series.style in ("points", "ringed", "crossed"):
        finite = np.isfinite(x) & np.isfinite(y)
        return pg.ScatterPlotItem(x[finite], y[finite], **look)
    return pg.PlotCurveItem(x, y, connect="finite", antialias=True, **look)


def _colour(series: Series, colours: Colours) -> str:
    if series.shade is None:
        return colours.danger if series.style in ("ringed", "crossed") else colours.ink
    return shade_colour(series.shade, colours.dark)


def _look(series: Series, colour: str) -> dict[str, Any]:
    if series.style == "points":
        symbol = _SYMBOLS[(series.symbol or 0) % len(_SYMBOLS)]
        if series.hollow:
            return {"pen": pg.mkPen(colour), "brush": None, "size": 8, "symbol": symbol}
        return {
            "pen": None,
            "brush": pg.mkBrush(colour),
            "size": 6.5 if symbol in ("o", "s") else 8.5,
            "symbol": symbol,
        }
    if series.style == "crossed":
        return {"pen": None, "brush": pg.mkBrush(colour), "size": 11, "symbol": "x"}
    if series.style == "ringed":
        return {"pen": pg.mkPen(colour, width=1.4), "brush": None, "size": 13}
    dashes = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
    return {"pen": pg.mkPen(colour, width=1.0, style=dashes)}


def merged(all_series: Sequence[Series], shades: int = 16) -> Sequence[Series]:
    """Series of nearly one shade as one, since each item takes milliseconds to add."""
    if len(all_series) <= 2 * shades:
        return all_series
    groups: dict[tuple[Any, ...], list[Series]] = {}
    for one in all_series:
        shade = None if one.shade is None else round(one.shade * (shades - 1)) / (shades - 1)
        groups.setdefault((one.style, shade, one.symbol, one.hollow), []).append(one)

    def joined(parts: list[Any]) -> Any:
        return np.concatenate([np.append(part, np.nan) for part in parts])

    return [
        Series(
            joined([one.x for one in group]),
            joined([one.y for one in group]),
            style=style,
            shade=shade,
            error=joined([one.y * np.nan if one.error is None else one.error for one in group]),
            symbol=symbol,
            hollow=hollow,
        )
        for (style, shade, symbol, hollow), group in groups.items()
    ]
