"""A card that holds one plot, in the colours of the theme."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame

from labapp.gui.theme import Theme
from labapp.gui.widgets import as_rich_text, button, column, label, row
from labapp.publish.colours import shade_colour
from labapp.publish.document import Plot, Series, ShadeScale

_LEGEND_ROWS = 12
_SCALE_STEPS = 5
_SYMBOLS = ("o", "s", "t1", "d", "t", "t3", "t2", "+", "x", "p", "h", "star")  # as in the reports


class PlotPanel(QFrame):
    """Add items to `plot`, or hand `show_plot` a whole figure."""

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
        if self.plot.ctrl.logXCheck.isChecked() != plot.log_x:
            self.plot.setLogMode(x=plot.log_x)
        if plot.zero_line:
            zero = pg.InfiniteLine(0, angle=0, pen=pg.mkPen(self._theme.colours.muted))
            self.plot.addItem(zero)
        for series in _merged(plot.series):
            self._draw(series, plot.log_x)
        self._show_legend(plot)

    def _follow_theme(self) -> None:
        self._paint_axes()
        if self._shown:
            self.show_plot(self._shown)

    def _paint_axes(self) -> None:
        colours = self._theme.colours
        self.view.setBackground(colours.card)
        for side, text in zip(("bottom", "left"), self._labels, strict=True):
            axis = self.plot.getAxis(side)
            axis.setPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setLabel(as_rich_text(text) if text else None, color=colours.muted)
        self.view.setAccessibleName(self.title.text())

    def _colour(self, series: Series) -> str:
        colours = self._theme.colours
        if series.shade is None:
            return colours.danger if series.style in ("ringed", "crossed") else colours.ink
        return shade_colour(series.shade, colours.dark)

    def _look(self, series: Series) -> dict[str, Any]:
        colour = self._colour(series)
        if series.style == "points":
            symbol = _SYMBOLS[(series.symbol or 0) % len(_SYMBOLS)]
            if series.hollow:
                return {"pen": pg.mkPen(colour), "brush": None, "size": 8, "symbol": symbol}
            return {"pen": None, "brush": pg.mkBrush(colour), "size": 6.5, "symbol": symbol}
        if series.style == "crossed":
            return {"pen": None, "brush": pg.mkBrush(colour), "size": 11, "symbol": "x"}
        if series.style == "ringed":
            return {"pen": pg.mkPen(colour, width=1.4), "brush": None, "size": 13}
        dashes = Qt.PenStyle.DashLine if series.style == "dashed" else Qt.PenStyle.SolidLine
        return {"pen": pg.mkPen(colour, width=1.0, style=dashes)}

    def _item(self, series: Series, x: Any, y: Any) -> Any:
        if series.style in ("points", "ringed", "crossed"):
            finite = np.isfinite(x) & np.isfinite(y)
            return pg.ScatterPlotItem(x[finite], y[finite], **self._look(series))
        return pg.PlotCurveItem(x, y, connect="finite", antialias=True, **self._look(series))

    def _draw(self, series: Series, log_x: bool) -> None:
        x, y = np.asarray(series.x, float), np.asarray(series.y, float)
        if log_x:
            x = np.log10(np.where(x > 0, x, np.nan))
        finite = np.isfinite(x) & np.isfinite(y)
        if not finite.any():
            return
        if series.error is not None and (known := finite & np.isfinite(series.error)).any():
            ends = np.column_stack([y - series.error, y + series.error])[known].ravel()
            pen = pg.mkPen(self._colour(series))
            self.plot.addItem(pg.PlotCurveItem(x[known].repeat(2), ends, connect="pairs", pen=pen))
        self.plot.addItem(self._item(series, x, y))

    def _show_legend(self, plot: Plot) -> None:
        """Beside the axes, where it hides no point."""
        entries = [*_scale_steps(plot.scale), *(one for one in plot.series if one.label)]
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
            self.legend.addItem(self._item(series, nothing, nothing), as_rich_text(series.label))
        self.legend.setEnabled(False)  # a click would hide the sample and not its series
        self.legend.setMaximumSize(self.legend.layout.preferredSize())


def _scale_steps(scale: ShadeScale | None) -> list[Series]:
    if scale is None:
        return []
    nothing = np.empty(0)
    return [
        Series(nothing, nothing, f"{scale.low + shade * (scale.high - scale.low):.4g}", shade=shade)
        for shade in np.linspace(0, 1, _SCALE_STEPS).tolist()
    ]


def _merged(all_series: Sequence[Series], shades: int = 16) -> Sequence[Series]:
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
