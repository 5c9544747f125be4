"""The recorded points against pressure, one colour and symbol for each isotherm."""

import math
from collections import defaultdict

import numpy as np
import pyqtgraph as pg

from labapp.engine.events import Row
from labapp.gui.live.plan_table import flags_in_words
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE
from labapp.gui.live.state import RunState
from labapp.gui.plotting import Marks, PlotPanel
from labapp.gui.plotting.series_items import item_of
from labapp.gui.theme import Colours, Theme
from labapp.gui.widgets import label
from labapp.publish.colours import shade_among, shade_colour
from labapp.publish.document import Series

_MOST_NAMED = 12
_ISOTHERMS_AT_A_TIME = 3  # each takes milliseconds to add
_ROOM_FOR_NAMES = 0.45
_LEAST_SPAN = 4.0  # MPa or K, so that a point somewhat off its target is still in sight
_NONE = np.empty(0)

_Placed = tuple[float, float, float, int, int]  # x, y, error, flags and the point's number


class _Isotherm:
    def __init__(self, plot: pg.PlotItem, look: Series, name: str, colours: Colours) -> None:
        self.shown: object = None
        colour = shade_colour(look.shade or 0.0, colours.dark)
        # Faint and behind, since the bars of all isotherms fall on the same pressures.
        self.bars = pg.PlotCurveItem(pen=pg.mkPen(f"{colour}80"))
        self.bars.setZValue(-1)
        self.good = item_of(look, _NONE, _NONE, colours)
        self.flagged = item_of(Series(_NONE, _NONE, style="crossed"), _NONE, _NONE, colours)
        self.name = pg.TextItem(name, colour, anchor=(-0.05, 0.5))
        font = self.name.textItem.font()
        font.setPointSize(8)
        self.name.setFont(font)
        for item in (self.bars, self.good, self.flagged):
            plot.addItem(item)
        plot.addItem(self.name, ignoreBounds=True)

    def show(self, rows: list[_Placed], revisions: int) -> None:
        self.shown = len(rows), revisions
        x, y, error, flags, _ = np.array(rows, float).T
        ends = np.column_stack([y - error, y + error])[np.isfinite(error)]
        self.bars.setData(x[np.isfinite(error)].repeat(2), ends.ravel(), connect="pairs")
        self.good.setData(x[flags == 0], y[flags == 0])
        self.flagged.setData(x[flags != 0], y[flags != 0])
        self.name.setPos(x.max(), y[x.argmax()])


class PointPlot(PlotPanel):
    """Drawn an isotherm at a time, since `show_plot` would redraw them all for each new point."""

    def __init__(self, theme: Theme, deviations: bool) -> None:
        super().__init__(theme)
        self._deviations = deviations
        self._laid_out_for: object = None
        self._drawn_for = (0, 0)  # points and revisions
        self.is_behind = False
        self._x_range = (0.0, 1.0)
        self.isotherms: dict[float, _Isotherm] = {}
        self._key = label("✕ flagged", "muted")
        self.header.insertWidget(2, self._key)
        theme.changed.connect(self._start_afresh)

    def _start_afresh(self) -> None:
        self._laid_out_for = None

    def reset_view(self) -> None:
        super().reset_view()
        self.plot.setXRange(*self._x_range, padding=0)

    def refresh(self, state: RunState) -> None:
        if self._laid_out_for != (state.trace, len(state.plan)):
            self._lay_out(state)
        if self._drawn_for == (showing := (len(state.points), state.revisions)):
            return
        rows = defaultdict(list)
        for number, point in enumerate(state.points):
            x, y, error = self._place(point, state)
            if math.isfinite(x + y):
                rows[point["T_nominal"]].append((x, y, error, point["flags"], number))
        self.plot.getAxis("left").setStyle(showValues=True)
        self._key.setVisible(not self._deviations and any(p["flags"] for p in state.points))
        drawn, revisions = self.isotherms, state.revisions
        stale = [T for T in rows if T not in drawn or drawn[T].shown != (len(rows[T]), revisions)]
        for T in stale[:_ISOTHERMS_AT_A_TIME]:
            if T not in drawn:
                drawn[T] = self._new_isotherm(T, state)
            drawn[T].show(rows[T], revisions)
            self.pointer.marks[T] = _marks(T, rows[T], state)
        self.highlight(self.pointer.key)
        self.is_behind = len(stale) > _ISOTHERMS_AT_A_TIME
        if not self.is_behind:
            self._drawn_for = showing

    def _place(self, point: Row, state: RunState) -> tuple[float, float, float]:
        if state.view.evacuated:
            y = math.nan if self._deviations else point["C"] * state.measured.factor
            return point["T"], y, math.nan
        p, epsilon, error = point["p"] * PRESSURE.factor, point["epsilon"], point["U_epsilon"]
        if not self._deviations:
            return p, epsilon, error
        published = point.get("published", math.nan)
        return p, 100 * (epsilon / published - 1), 100 * error / published

    def _new_isotherm(self, T: float, state: RunState) -> _Isotherm:
        planned = sorted({row["T_nominal"] for row in state.plan} | {T})
        look = Series(_NONE, _NONE, shade=shade_among(T, planned), symbol=planned.index(T))
        named = planned.index(T) % math.ceil(len(planned) / _MOST_NAMED) == 0
        name = f"{T:g} K" if named and not (self._deviations or state.view.evacuated) else ""
        return _Isotherm(self.plot, look, name, self._theme.colours)

    def _lay_out(self, state: RunState) -> None:
        self._laid_out_for, self.isotherms = (state.trace, len(state.plan)), {}
        self._drawn_for, self.is_behind = (0, 0), False
        self.plot.clear()
        self.pointer.marks = {}
        self._key.setStyleSheet(f"color: {self._theme.colours.danger};")
        self._key.hide()
        self.plot.getAxis("left").setStyle(showValues=False)  # until there is a point
        across = TEMPERATURE if state.view.evacuated else PRESSURE
        if self._deviations:
            self.title.setText("Deviation from published")
            self.set_labels(across.heading, "Δε / %")
            self.plot.addItem(pg.InfiniteLine(0, angle=0, pen=self._theme.colours.muted))
        else:
            self.title.setText("Vacuum capacitance" if state.view.evacuated else "Isotherms")
            self.set_labels(across.heading, state.measured.heading)
        planned = [row[f"{across.key}_nominal"] * across.factor for row in state.plan] or [1.0]
        width = max(max(planned) - min(planned), _LEAST_SPAN)
        right = 0.06 if self._deviations or state.view.evacuated else _ROOM_FOR_NAMES
        self._x_range = (min(planned) - 0.06 * width, max(planned) + right * width)
        self.reset_view()


def _marks(T: float, rows: list[_Placed], state: RunState) -> Marks:
    x, y, *_ = np.array(rows, float).T
    numbers = [row[-1] for row in rows]
    points = (state.points[number] for number in numbers)
    names = [f"No. {point['target'] + 1} {flags_in_words(point)}".strip() for point in points]
    return Marks(x, y, f"{T:g} K", numbers, names)
