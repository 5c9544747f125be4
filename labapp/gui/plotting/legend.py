"""A figure's legend, beside the axes, where it hides no point."""

import math

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QFont, QFontMetrics

from labapp.gui.plotting.series_items import item_of
from labapp.gui.theme import Colours
from labapp.gui.widgets import as_rich_text
from labapp.publish.document import Plot, Series, ShadeScale, printable

_SCALE_STEPS = 5
_POINT_SIZE = 8
_ROW_HEIGHT = 15
_BELOW_THE_AXES = 40
_SAMPLE_WIDTH = 30
_MOST_WIDTH = 0.38  # of the plot's
_SHORTEST_TEXT = 50
_NOTHING = np.empty(0)


class Legend(pg.LegendItem):  # type: ignore[misc]
    """It takes as many columns as the height asks for, and shortens names that are too long."""

    def __init__(self, beside: pg.PlotItem) -> None:
        super().__init__(verSpacing=-7, frame=False, labelTextSize=f"{_POINT_SIZE}pt")
        self._showing: object = None
        beside.layout.addItem(self, 2, 3)
        beside.layout.setAlignment(self, Qt.AlignmentFlag.AlignTop)
        self.setEnabled(False)  # a click would hide the sample and not its series

    def show_entries(self, plot: Plot, colours: Colours, room: QSize) -> None:
        named = (one for one in plot.series_with_symbols if one.label)
        entries = [*_scale_steps(plot.scale), *named]
        shaded = any(one.shade is not None for one in entries)
        heading = (plot.scale.label if plot.scale else plot.legend_title) * shaded
        texts = [heading] * bool(heading) + [printable(one.label) for one in entries]
        rows = max((room.height() - _BELOW_THE_AXES) // _ROW_HEIGHT, 4)
        columns = max(math.ceil(len(texts) / rows), 1)
        rows = max(math.ceil(len(texts) / columns), 1)
        texts = _shortened(texts, rows, _MOST_WIDTH * room.width() - columns * _SAMPLE_WIDTH)
        if self._showing == (showing := (plot, colours, rows, texts)):
            return
        self._showing = showing
        samples = [pg.PlotCurveItem(pen=None)] * bool(heading)
        samples += [item_of(one, _NOTHING, _NOTHING, colours) for one in entries]
        self.clear()
        for index, (sample, text) in enumerate(zip(samples, texts, strict=True)):
            self._add(sample, text, index % rows, index // rows, colours)
        self.setMaximumSize(self.layout.preferredSize())

    def _add(
        self, item: pg.GraphicsObject, text: str, row: int, column: int, colours: Colours
    ) -> None:
        """`addItem` would fill rows first, and so mix the temperatures with the names."""
        sample = pg.ItemSample(item)
        size = f"{_POINT_SIZE}pt"
        name = pg.LabelItem(as_rich_text(text), color=colours.ink, justify="left", size=size)
        self.items.append((sample, name))
        self.layout.addItem(sample, row, 2 * column)
        self.layout.addItem(name, row, 2 * column + 1)


def name_of(series: Series, plot: Plot) -> str:
    """What the legend says of a series: its own label, or that of its symbol."""
    if series.label:
        is_value = plot.legend_title and series.shade is not None
        return f"{plot.legend_title} = {series.label}" if is_value else series.label
    if series.symbol is None or series.addresses:
        return ""
    return next((one.label for one in plot.series if one.label and one.symbol == series.symbol), "")


def _shortened(texts: list[str], rows: int, width: float) -> list[str]:
    """Cut in the middle, since files' names tend to differ at their ends."""
    font = QFont()
    font.setPointSize(_POINT_SIZE)
    metrics = QFontMetrics(font)
    columns = (texts[start : start + rows] for start in range(0, len(texts), rows))
    widths = [max(map(metrics.horizontalAdvance, column)) + 1 for column in columns]
    most = max(widths, default=0)
    while most > _SHORTEST_TEXT and sum(min(own, most) for own in widths) > width:
        most -= 5
    return [metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, most) for text in texts]


def _scale_steps(scale: ShadeScale | None) -> list[Series]:
    if scale is None:
        return []
    values = np.linspace(scale.low, scale.high, _SCALE_STEPS)
    shades = np.linspace(0, 1, _SCALE_STEPS).tolist()
    return [
        Series(_NOTHING, _NOTHING, f"{value:.4g}", "line", shade)
        for value, shade in zip(values, shades, strict=True)
    ]
