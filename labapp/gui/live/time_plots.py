"""Quantities against time, all over the same stretch of it."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QWidget

from labapp.gui.live.quantities import Quantity, elapsed
from labapp.gui.live.state import RunState
from labapp.gui.live.trace import CHANNELS
from labapp.gui.plotting import PlotPanel
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, label, row
from labapp.metrology.estimate import Array

_SPANS = {"10 min": 600.0, "1 h": 3600.0, "All": math.inf}
_HOW_TO_ZOOM = " Scroll to zoom"
_SHORTEST = 60.0
_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)  # s
_DAY = 86400
_TICK_ROOM = 66  # pixels


class _TimeAxis(pg.AxisItem):  # type: ignore[misc]  # pyqtgraph has no types
    """Ticks at round times, as the log gives them."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = (high - low) * _TICK_ROOM / max(size, _TICK_ROOM)
        return [(next((s for s in _STEPS if s >= least), _DAY * math.ceil(least / _DAY)), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [elapsed(round(value)) for value in values]


class TimeSpan(QWidget):
    """The latest stretch of a chosen length, or one that was zoomed to and stays put."""

    def __init__(self) -> None:
        super().__init__()
        self._length = math.inf
        self._held: tuple[float, float] | None = None
        self.buttons = {name: button(name, partial(self.choose, name)) for name in _SPANS}
        for one in self.buttons.values():
            one.setCheckable(True)
        self._hint = label(role="muted")
        self._hint.setFixedWidth(self.fontMetrics().horizontalAdvance(_HOW_TO_ZOOM) + 12)
        self.setLayout(row(*self.buttons.values(), self._hint, spacing=4))
        self.choose("All")

    def choose(self, name: str) -> None:
        self._length, self._held = _SPANS[name], None
        self._mark(name, _HOW_TO_ZOOM)

    def hold(self, start: float, end: float) -> None:
        self._held = (start, end)
        self._mark("", " Zoomed")

    def _mark(self, chosen: str, hint: str) -> None:
        self._hint.setText(hint)
        for name, one in self.buttons.items():
            one.setChecked(name == chosen)

    def limits(self, times: Array) -> tuple[float, float]:
        if self._held:
            return self._held
        first, last = (float(times[0]), float(times[-1])) if len(times) else (0.0, 0.0)
        start = max(first, last - self._length)
        return start, max(last, start + _SHORTEST)


class TimePlot(PlotPanel):
    """Until the user chooses, it shows `quantity`, or else what the run measures: ε or C."""

    def __init__(self, theme: Theme, span: TimeSpan, quantity: Quantity | None = None) -> None:
        super().__init__(theme)
        self._span, self._quantity = span, quantity
        self._drawn: object = None
        self._offered: tuple[Quantity, ...] = ()
        self._chosen: Quantity | None = None
        self._named: Quantity | None = None
        self.choice = QComboBox()
        self.choice.setAccessibleName("What is plotted")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.choice.setMinimumWidth(60)
        self.choice.activated.connect(self._choose)
        self.title.hide()
        self.header.insertWidget(0, self.choice)
        self.plot.setAxisItems({"bottom": _TimeAxis("bottom")})
        self.plot.updateGrid()
        self.pointer.format_x = lambda time: f"at {elapsed(time)}"
        self.set_point = pg.PlotCurveItem(connect="finite", name="set point")
        self.curve = pg.PlotCurveItem(connect="finite", antialias=True)
        self.lone_polls = pg.ScatterPlotItem(size=4, pen=None)
        # Qt takes far longer to stroke one wide, jagged path than to draw its pieces.
        self.curve.setSegmentedLineMode("on")
        for item in (self.set_point, self.curve, self.lone_polls):
            self.plot.addItem(item)
        self.plot.disableAutoRange()
        self.plot.setMouseEnabled(y=False)
        self.plot.vb.setLimits(minXRange=1.0)
        self.plot.vb.sigRangeChangedManually.connect(self._zoomed)
        self._key = label("- - set point", "muted")
        self._key.setMinimumWidth(1)
        self.header.addWidget(self._key)
        self._colour_lines()
        theme.changed.connect(self._colour_lines)

    def _colour_lines(self) -> None:
        colours = self._theme.colours
        pixel = self.devicePixelRatioF()  # a pen's width counts the screen's own pixels
        self.curve.setPen(pg.mkPen(colours.accent, width=pixel * (1.0 if self._quantity else 1.6)))
        self.lone_polls.setBrush(colours.accent)
        self.set_point.setPen(pg.mkPen(colours.caution, width=pixel, style=Qt.PenStyle.DashLine))
        self._key.setStyleSheet(f"color: {colours.caution};")

    def _zoomed(self) -> None:
        self.reset_button.hide()  # the choice of span is the way back
        self._span.hold(*self.plot.viewRange()[0])

    def _choose(self, index: int) -> None:
        self._chosen = self._offered[index]

    def _offer(self, quantities: tuple[Quantity, ...]) -> None:
        if quantities != self._offered:
            self._offered, self._named = quantities, None
            self._chosen = self._chosen if self._chosen in quantities else None
            self.choice.clear()
            self.choice.addItems([quantity.name for quantity in quantities])

    def refresh(self, state: RunState) -> None:
        self._offer(state.quantities)
        trace, quantity = state.trace, self._chosen or self._quantity or state.measured
        start, end = self._span.limits(trace.times)
        columns = max(int(self.plot.vb.width()), 100)
        drawing = (trace, len(trace.times), quantity, start, end, columns)
        if trace.is_loading or drawing == self._drawn:
            return
        self._drawn = drawing
        self._name_axes(quantity)
        x, y = trace.outline(quantity.key, start, end, columns)
        y = y * quantity.factor
        self.curve.setData(x, y, connect="finite")
        # A poll with a gap on each side is no part of any line.
        steps = np.diff([x, y], prepend=np.nan, append=np.nan)
        joined = np.hypot(*steps) > 0
        alone = np.isfinite(y) & ~joined[:-1] & ~joined[1:]
        self.lone_polls.setData(x[alone], y[alone])
        x = aimed = np.empty(0)
        if (key := f"{quantity.key}_set") in CHANNELS:
            x, aimed = trace.outline(key, start, end, columns)
        self.set_point.setData(x, aimed * quantity.factor, connect="finite")
        self._key.setVisible(bool(np.isfinite(aimed).any()))
        y = np.append(y, aimed * quantity.factor)
        self.plot.setRange(xRange=(start, end), yRange=_room_for(y, quantity), padding=0)

    def _name_axes(self, quantity: Quantity) -> None:
        if self._named != quantity:
            self._named = quantity
            self.title.setText(quantity.name)
            self.choice.setCurrentIndex(self.choice.findText(quantity.name))
            self.set_labels("", quantity.heading)


def _room_for(y: Array, quantity: Quantity) -> tuple[float, float]:
    if not len(y := y[np.isfinite(y)]):
        return 0.0, 1.0
    margin = max(0.06 * float(np.ptp(y)), 2 * 10.0**-quantity.places)
    return float(y.min()) - margin, float(y.max()) + margin
