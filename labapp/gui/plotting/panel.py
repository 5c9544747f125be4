"""A card that holds one plot, in the colours of the theme."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFrame

from labapp.gui.plotting.marks import Marks
from labapp.gui.plotting.pointer import Pointer
from labapp.gui.plotting.series_items import as_drawn, item_of, items_of, merged
from labapp.gui.theme import Theme
from labapp.gui.widgets import as_rich_text, button, column, label, row
from labapp.publish.document import Plot, Series, ShadeScale

_LEGEND_ROWS = 12
_SCALE_STEPS = 5


class PlotPanel(QFrame):
    """Add items to `plot`, or hand `show_plot` a whole figure.

    Points can be picked once they are in `pointer.marks` with keys. A figure's are its addresses.
    """

    picked = pyqtSignal(object, arguments=("key",))

    def __init__(self, theme: Theme, title: str = "", x_label: str = "", y_label: str = "") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._theme = theme
        self._shown: Plot | None = None
        self._labels = (x_label, y_label)
        self.title = label(title)
        self.title.setStyleSheet("font-weight: 600;")
        self.title.setMinimumWidth(1)
        self.reset_button = button("Show all", self.reset_view)
        self.reset_button.setStyleSheet("padding: 0 8px;")
        self.view = pg.PlotWidget(background=None, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setMinimumSize(120, 80)
        self.plot = self.view.getPlotItem()
        self.plot.hideButtons()
        self.plot.showGrid(x=True, y=True, alpha=0.12)
        self.plot.vb.sigRangeChangedManually.connect(self.reset_button.show)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).enableAutoSIPrefix(False)
            self.plot.getAxis(side).setStyle(maxTickLevel=1)
        self.legend: Any = None
        self.pointer = Pointer(self.view, theme)
        self.pointer.picked.connect(self.picked)
        self.header = row(self.title, None, self.reset_button)
        self.header.addStrut(self.reset_button.sizeHint().height())
        self.body = column(self.header, spacing=2)
        self.body.addWidget(self.view, 1)
        self.body.setContentsMargins(10, 6, 10, 6)
        self.setLayout(self.body)
        self.reset_button.hide()
        self._paint_axes()
        theme.changed.connect(self._follow_theme)

    def reset_view(self) -> None:
        self.plot.enableAutoRange()
        self.reset_button.hide()

    def highlight(self, key: Hashable | None) -> None:
        self.pointer.highlight(key)

    def set_labels(self, x_label: str, y_label: str) -> None:
        self._labels = (x_label, y_label)
        self._paint_axes()

    def show_plot(self, plot: Plot) -> None:
        """Replaces all that is drawn. A zoom is kept while the plot's name stays the same."""
        if self._shown is None or self._shown.name != plot.name:
            self.reset_view()
        self._shown = plot
        self.title.setText(plot.title)
        self.set_labels(plot.x_label, plot.y_label)
        self.plot.clear()
        log = self.plot.ctrl.logXCheck.isChecked(), self.plot.ctrl.logYCheck.isChecked()
        if log != (plot.log_x, plot.log_y):
            self.plot.setLogMode(plot.log_x, plot.log_y)
        if plot.zero_line:
            zero = pg.InfiniteLine(0, angle=0, pen=pg.mkPen(self._theme.colours.muted))
            self.plot.addItem(zero)
        for series in merged(plot.series_with_symbols):
            for item in items_of(series, plot, self._theme.colours):
                self.plot.addItem(item)
        self.pointer.marks = {n: _marks(one, plot) for n, one in enumerate(plot.series)}
        self.highlight(self.pointer.key)
        self._show_legend(plot)

    def _follow_theme(self) -> None:
        self._paint_axes()
        if self._shown:
            self.show_plot(self._shown)

    def _paint_axes(self) -> None:
        colours = self._theme.colours
        self.pointer.labels = self._labels
        self.view.setBackground(colours.card)
        for side, text in zip(("bottom", "left"), self._labels, strict=True):
            axis = self.plot.getAxis(side)
            axis.setPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setLabel(as_rich_text(text) if text else None, color=colours.muted)
        self.view.setAccessibleName(self.title.text())

    def _show_legend(self, plot: Plot) -> None:
        """Beside the axes, where it hides no point."""
        entries = [
            *_scale_steps(plot.scale),
            *(one for one in plot.series_with_symbols if one.label),
        ]
        if self.legend is None:
            if not entries:
                return
            self.legend = pg.LegendItem(verSpacing=-7, frame=False)
            self.plot.layout.addItem(self.legend, 2, 3)
            self.plot.layout.setAlignment(self.legend, Qt.AlignmentFlag.AlignTop)
        self.legend.clear()
        self.legend.setLabelTextColor(self._theme.colours.ink)
        self.legend.setColumnCount(1 + max(len(entries) - 1, 0) // _LEGEND_ROWS)
        nothing = np.empty(0)
        if heading := plot.scale.label if plot.scale else plot.legend_title:
            self.legend.addItem(pg.PlotCurveItem(pen=None), as_rich_text(heading))
        for series in entries:
            sample = item_of(series, nothing, nothing, self._theme.colours)
            self.legend.addItem(sample, as_rich_text(series.label))
        self.legend.setEnabled(False)  # a click would hide the sample and not its series
        self.legend.setMaximumSize(self.legend.layout.preferredSize())


def _marks(series: Series, plot: Plot) -> Marks:
    x, y = as_drawn(series.x, plot.log_x), as_drawn(series.y, plot.log_y)
    return Marks(x, y, series.label, series.addresses, series.addresses)


def _scale_steps(scale: ShadeScale | None) -> list[Series]:
    if scale is None:
        return []
    nothing = np.empty(0)
    return [
        Series(nothing, nothing, f"{scale.low + shade * (scale.high - scale.low):.4g}", shade=shade)
        for shade in np.linspace(0, 1, _SCALE_STEPS).tolist()
    ]
