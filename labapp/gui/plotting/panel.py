"""A card that holds one plot, in the colours of the theme."""

from collections.abc import Hashable

import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFrame

from labapp.gui.plotting.legend import Legend, name_of
from labapp.gui.plotting.marks import Marks
from labapp.gui.plotting.pointer import Pointer
from labapp.gui.plotting.series_items import as_drawn, items_of, merged
from labapp.gui.theme import Theme
from labapp.gui.widgets import as_rich_text, button, column, label, row
from labapp.publish.document import Plot, Series

Zoom = list[list[float]]  # the ranges of x and y


class _YAxis(pg.AxisItem):  # type: ignore[misc]
    def logTickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Over more than a decade only 1, 2 and 5 are named, since the others would overlap."""
        texts = super().logTickStrings(values, scale, spacing)
        crowded = self.range[1] - self.range[0] > 1
        named = (not crowded or round(10 ** (value % 1)) in (1, 2, 5) for value in values)
        return [text * is_named for text, is_named in zip(texts, named, strict=True)]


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
        self.view = pg.PlotWidget(
            background=None, enableMenu=False, axisItems={"left": _YAxis("left")}
        )
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setMinimumSize(120, 80)
        self.plot = self.view.getPlotItem()
        self.plot.hideButtons()
        self.plot.showGrid(x=True, y=True, alpha=0.12)
        self.plot.vb.sigRangeChangedManually.connect(self.reset_button.show)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).enableAutoSIPrefix(False)
            self.plot.getAxis(side).setStyle(maxTickLevel=1)
        self.legend: Legend | None = None
        self.pointer = Pointer(self.view, theme)
        self.pointer.picked.connect(self.picked)
        self.view.sigDeviceRangeChanged.connect(self._fit_legend)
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

    @property
    def zoom(self) -> Zoom | None:
        """None unless the user has moved the view."""
        return None if self.reset_button.isHidden() else self.plot.viewRange()

    def zoom_to(self, zoom: Zoom) -> None:
        self.plot.setRange(xRange=zoom[0], yRange=zoom[1], padding=0)
        self.reset_button.show()

    def highlight(self, *keys: Hashable | None) -> None:
        self.pointer.highlight(*keys)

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
        self.pointer.marks = {
            n: _marks(one, plot) for n, one in enumerate(plot.series) if _is_read(one)
        }
        self.highlight(*self.pointer.keys)
        self._fit_legend()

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

    def _fit_legend(self) -> None:
        plot = self._shown
        if plot and (self.legend or plot.scale or any(one.label for one in plot.series)):
            self.legend = self.legend or Legend(self.plot)
            self.legend.show_entries(plot, self._theme.colours, self.view.size())


def _marks(series: Series, plot: Plot) -> Marks:
    x, y = as_drawn(series.x, plot.log_x), as_drawn(series.y, plot.log_y)
    keys = series.addresses if all(series.addresses) else ()
    return Marks(x, y, name_of(series, plot), keys, keys)


def _is_read(series: Series) -> bool:
    """A ring only marks another point, and a line's corners mean nothing."""
    return series.style in ("points", "crossed") and len(series.x) > 0
