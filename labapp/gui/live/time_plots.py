"""Quantities against time, all over the same stretch of it."""

import math
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from labapp.gui.live.quantities import PERMITTIVITY, Quantity
from labapp.gui.live.state import RunState
from labapp.gui.plotting import PlotPanel
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, label, row
from labapp.metrology.estimate import Array

_SPANS = {"10 min": 600.0, "1 h": 3600.0, "All": math.inf}
_SHORTEST = 60.0
_IN_HOURS_FROM = 3 * 3600.0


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
        self.setLayout(row(*self.buttons.values(), self._hint, spacing=4))
        self.choose("All")

    def choose(self, name: str) -> None:
        self._length, self._held = _SPANS[name], None
        self._mark(name, " Scroll to zoom")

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
    """With no `quantity`, it shows what the run measures: ε, or else C."""

    def __init__(self, theme: Theme, span: TimeSpan, quantity: Quantity | None = None) -> None:
        super().__init__(theme)
        self._span, self._quantity = span, quantity
        self._drawn: object = None
        self._axes: object = None
        self.set_point = pg.PlotCurveItem(connect="finite")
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
        if quantity:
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

    def refresh(self, state: RunState) -> None:
        trace, quantity = state.trace, self._quantity or state.measured
        start, end = self._span.limits(trace.times)
        columns = max(int(self.plot.vb.width()), 100)
        drawing = (trace, len(trace.times), quantity, start, end, columns)
        if trace.is_loading or drawing == self._drawn:
            return
        self._drawn = drawing
        self._name_axes(quantity, in_hours=end > _IN_HOURS_FROM)
        x, y = trace.outline(quantity.key, start, end, columns)
        y = y * quantity.factor
        self.curve.setData(x, y, connect="finite")
        # A poll with a gap on each side is no part of any line.
        steps = np.diff([x, y], prepend=np.nan, append=np.nan)
        joined = np.hypot(*steps) > 0
        alone = np.isfinite(y) & ~joined[:-1] & ~joined[1:]
        self.lone_polls.setData(x[alone], y[alone])
        if self._quantity:
            x, aimed = trace.outline(f"{quantity.key}_set", start, end, columns)
            self.set_point.setData(x, aimed * quantity.factor, connect="finite")
            self._key.setVisible(bool(np.isfinite(aimed).any()))
            y = np.append(y, aimed * quantity.factor)
        self.plot.setRange(xRange=(start, end), yRange=_room_for(y, quantity), padding=0)

    def _name_axes(self, quantity: Quantity, in_hours: bool) -> None:
        if self._axes != (quantity, in_hours):
            self._axes = (quantity, in_hours)
            name = "Relative permittivity" if quantity is PERMITTIVITY else quantity.name
            self.title.setText(name)
            self.set_labels("Time / h" if in_hours else "Time / min", quantity.heading)
            self.plot.getAxis("bottom").setScale(1 / 3600 if in_hours else 1 / 60)


def _room_for(y: Array, quantity: Quantity) -> tuple[float, float]:
    if not len(y := y[np.isfinite(y)]):
        return 0.0, 1.0
    margin = max(0.06 * float(np.ptp(y)), 2 * 10.0**-quantity.places)
    return float(y.min()) - margin, float(y.max()) + margin
