"""One correlogram with its fit, above what the fit leaves over."""

import numpy as np
from PyQt6.QtWidgets import QSizePolicy, QWidget

from labapp.gui.live.curves_table import CurvesTable, setting, verdict
from labapp.gui.live.state import RunState
from labapp.gui.plotting import PlotPanel
from labapp.gui.theme import Theme
from labapp.gui.widgets import column, label
from labapp.publish.document import Plot, Series
from labapp.storage.run import Columns
from labapp.wording import capitalised

_AXIS_WIDTH = 68  # the same for both plots, so that a residual lies under its channel
_BLUE = 0.3  # a shade
_COLUMNS = ("lag", "value", "fitted")  # of /readings; the last is NaN where it was not fitted


class _Residuals(PlotPanel):
    """Its lags follow those of the curve above it."""

    def reset_view(self) -> None:
        self.plot.enableAutoRange(x=False, y=True)


class CurveView(QWidget):
    """It shows the curve that is chosen in `table`."""

    def __init__(self, theme: Theme, table: CurvesTable) -> None:
        super().__init__()
        self._table = table
        self._drawn: object = None
        self.fit, self.residuals = PlotPanel(theme), _Residuals(theme)
        self.fit.header.addWidget(table.latest_button)
        self.refusal = label(role="danger", wrap=True)
        self.refusal.setMinimumWidth(1)
        self.residuals.plot.setMouseEnabled(x=False, y=False)
        self.fit.plot.vb.sigXRangeChanged.connect(
            lambda _, lags: self.residuals.plot.setXRange(*lags, padding=0)
        )
        layout = column(self.refusal)
        for panel, share in ((self.fit, 3), (self.residuals, 2)):
            panel.plot.getAxis("left").setWidth(_AXIS_WIDTH)
            panel.view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            layout.addWidget(panel, share)
        self.setLayout(layout)

    def refresh(self, state: RunState) -> None:
        number = self._table.chosen
        if self._drawn == (drawing := (state.trace, number)):
            return
        self._drawn = drawing
        readings: Columns = {}
        title, refusal = "No curve yet", ""
        if number is not None:
            point, readings = state.points[number], state.readings[number]
            title = f"Curve no. {point['target'] + 1}: {setting(point)}"
            refusal = verdict(point) if point["flags"] else ""
        self.refusal.setText(capitalised(refusal))
        self.refusal.setVisible(bool(refusal))
        lag, value, fitted = (readings.get(key, np.empty(0)) for key in _COLUMNS)
        lag, name = lag * 1e6, f"curve {number}"
        # A multiple-tau correlator crowds most of its channels into the first lags.
        log_x = bool(len(lag) and lag[-1] > 10 * np.median(lag))
        series = Series(lag, value, shade=_BLUE), Series(lag, fitted, style="line")
        self.fit.show_plot(Plot(name, title, "", "g₂ − 1", series, log_x=log_x))
        self.fit.pointer.labels = ("Lag / µs", "g₂ − 1")  # the axis is named under the residuals
        left_over = (Series(lag, 1e3 * (value - fitted), shade=_BLUE),)
        labels = "Residuals", "Lag / µs", "10³ Δg₂"
        self.residuals.show_plot(Plot(name, *labels, left_over, zero_line=True, log_x=log_x))
        for panel in (self.fit, self.residuals):
            for side in ("left", "bottom"):
                panel.plot.getAxis(side).setStyle(showValues=number is not None)
