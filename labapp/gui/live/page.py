"""The Run page: events go into one state, and each panel draws that at its own pace."""

import itertools
import logging
from collections.abc import Callable, Iterable

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QLayout, QSizePolicy, QSplitter, QWidget

from labapp.engine.control import Control
from labapp.engine.events import Event, Warned
from labapp.gui.live.curve_view import CurveView
from labapp.gui.live.details import Details
from labapp.gui.live.messages import Messages
from labapp.gui.live.note_field import NoteField
from labapp.gui.live.point_plots import PointPlot
from labapp.gui.live.quantities import PRESSURE, QUANTITIES, TEMPERATURE
from labapp.gui.live.readouts import FurtherReadouts, OneLine, Readout
from labapp.gui.live.simulator_strip import SimulatorStrip
from labapp.gui.live.state import LogLine, Mode, RunState
from labapp.gui.live.status_card import StatusCard
from labapp.gui.live.time_plots import TimePlot, TimeSpan
from labapp.gui.live.views import Panel
from labapp.gui.manual.panel import ManualPanel
from labapp.gui.theme import Theme
from labapp.gui.widgets import column, holding, row

Refresh = Callable[[RunState], None]

_TICK_MS = 40
_GAP = 6
_ONE_ROW, _TWO_ROWS = 150, 290  # the least pixels in which so many rows of plots can be read
_MESSAGES_SHARE = 0.6  # of the room that they have in common with the plots, at the most


class RunPage(QWidget):
    """Every panel that any run needs. The state's view says which of them are shown."""

    resume_requested = pyqtSignal(arguments=())
    results_requested = pyqtSignal(arguments=())
    safe_requested = pyqtSignal(arguments=())

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.state = RunState()
        self._problems: set[str] = set()
        self.simulator, self.status = SimulatorStrip(), StatusCard()
        messages = self.messages = Messages()
        self.prompt, self.ending, self.doubt = messages.prompt, messages.ending, messages.doubt
        self.alert, self.problem = messages.alert, messages.problem
        self.ending.resume_requested.connect(self.resume_requested)
        self.ending.results_requested.connect(self.results_requested)
        self.ending.safe_requested.connect(self.safe_requested)
        self.readouts = {quantity.key: Readout(quantity) for quantity in QUANTITIES}
        self.further, self.note, self.title = FurtherReadouts(), NoteField(), OneLine("muted")
        self.span = TimeSpan()
        self.stream = TimePlot(theme, self.span)
        self.temperature = TimePlot(theme, self.span, TEMPERATURE)
        self.pressure = TimePlot(theme, self.span, PRESSURE)
        self.isotherms = PointPlot(theme, deviations=False)
        self.deviations = PointPlot(theme, deviations=True)
        self.details = Details(theme)
        self.curve = CurveView(theme, self.details.curves)
        self.side_temperature = TimePlot(theme, self.span, TEMPERATURE)
        for plot in (self.isotherms, self.deviations):
            plot.picked.connect(self.details.select_point)
            self.details.points.point_selected.connect(plot.highlight)
        self.manual = ManualPanel()
        self._lay_out()
        self._quick: list[Refresh] = [
            self.ending.refresh,
            messages.show_alert,
            self.doubt.refresh,
            self.prompt.refresh,
            messages.show_warning,
            self.simulator.refresh,
            self.status.refresh,
            self.further.refresh,
            self.note.refresh,
            self._show_manual,
            *(readout.refresh for readout in self.readouts.values()),
            self._arrange,
        ]
        self._panels: dict[Panel, tuple[QWidget, list[Refresh]]] = {
            "stream": (self.stream, [self.stream.refresh]),
            "temperature": (self.temperature, [self.temperature.refresh]),
            "pressure": (self.pressure, [self.pressure.refresh]),
            "point_plots": (self._point_plots, [self.isotherms.refresh, self.deviations.refresh]),
            "curve": (self.curve, [self.curve.refresh]),
            "side_temperature": (self.side_temperature, [self.side_temperature.refresh]),
        }
        self._ticks = itertools.count()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._tick)
        self.begin("run", "", None, simulated=False, speed=None)
        self._timer.start(_TICK_MS)

    @property
    def _slow(self) -> list[Refresh]:
        """One of these is drawn each tick, so that no single paint holds up the window."""
        plots = (refresh for name in self.state.view.panels for refresh in self._panels[name][1])
        return [self.details.refresh, *plots]

    def _lay_out(self) -> None:
        self._point_plots = holding(_shared(self.isotherms, self.deviations))
        self._upper_right = holding(row(self._point_plots, self.side_temperature))
        self._conditions = holding(_shared(self.temperature, self.pressure))
        vertical = Qt.Orientation.Vertical
        self._upper_left = holding(row(self.stream, self.curve))
        left = _split("left", vertical, {self._upper_left: 600, self._conditions: 400})
        self._right = _split("right", vertical, {self._upper_right: 600, self.details: 400})
        self._halves = _split("halves", Qt.Orientation.Horizontal, {left: 1000, self._right: 1000})
        self._halves.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        readouts = column(row(*self.readouts.values()), self.further, spacing=_GAP)
        readouts.setStretch(0, 1)
        header = row(readouts, self.status)
        header.setStretch(0, 1)
        header.setStretch(1, 1)
        # The messages take their room from the plots alone, so nothing else ever moves.
        body = column(self.messages, self._halves, spacing=_GAP)
        body.setStretch(1, 1)
        self._body = holding(body)
        self._body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._body.setMinimumHeight(_ONE_ROW)
        self.controls = column(header, self.manual, spacing=_GAP)
        again = (table.again_button for table in self.details.tables.values())
        footer = row(self.span, self.note, self.title, *again)
        footer.setStretchFactor(self.title, 1)
        footer.addStrut(self.status.skip_button.sizeHint().height())
        layout = column(self.simulator, self.controls, self._body, footer, spacing=_GAP)
        layout.setStretch(2, 1)
        layout.setContentsMargins(10, 6, 10, 6)
        self.setLayout(layout)

    def _show_manual(self, state: RunState) -> None:
        self.manual.refresh(state.mode == "manual" and state.is_measuring, state.is_heard)

    def _arrange(self, state: RunState) -> None:
        """A resumed or followed run says only in its history what it measures."""
        height = self._body.height()
        room = min(height - _ONE_ROW - _GAP, round(height * _MESSAGES_SHARE))
        is_low = height - self.messages.fit(self._body.width(), max(room, 0)) < _TWO_ROWS
        shown = set(state.view.panels)
        for name in sorted(self._panels, key=shown.__contains__):  # hide first, to make room
            self._panels[name][0].setVisible(name in shown)
        has_conditions = bool(shown & {"temperature", "pressure"})
        # Where only one row fits, it shows what the operator has to watch.
        prefers_conditions = has_conditions and bool(state.resting or state.mode == "manual")
        self._upper_left.setVisible(not (is_low and prefers_conditions))
        self._conditions.setVisible(has_conditions and (prefers_conditions or not is_low))
        has_right = bool(shown & {"point_plots", "side_temperature"})
        self._upper_right.setVisible(has_right and state.mode != "monitor")
        self.deviations.setVisible(bool(self.deviations.isotherms) and not is_low)
        self.curve.residuals.setVisible(not is_low)
        self._right.setOrientation(Qt.Orientation.Horizontal if is_low else Qt.Orientation.Vertical)

    def begin(
        self,
        mode: Mode,
        title: str,
        control: Control | None,
        simulated: bool,
        speed: float | None,
        steerable: bool = False,
        kind: str = "",
    ) -> None:
        """Clear the page for a new job. Only a `steerable` one has a speed and faults to set.

        `kind` is the run's, if that is known before its history comes.
        """
        if (mode == "monitor") != (self.state.mode == "monitor"):
            self._halves.setSizes([2000 if mode == "monitor" else 1000, 1000])
        self.state = RunState(mode, title, simulated, kind)
        self.state.speed.set(speed)
        self._problems.clear()
        self.simulator.begin(control if steerable else None, speed)
        self.title.say(title + (" · read-only" if mode == "follow" else ""))
        self.status.begin(control)
        self.note.begin(control)
        self.manual.begin(control)
        self.messages.begin(control)
        self.details.begin(self.state, control)
        self.span.choose("10 min" if mode == "monitor" else "All")
        self.refresh()

    def add_events(self, events: Iterable[Event]) -> None:
        for event in events:
            try:
                self.state.apply(event)
                self.manual.see(event)
            except Exception as error:
                self._report(f"A {event.kind} event", error)

    def end(self, error: str = "") -> None:
        self.state.is_over, self.state.error = True, error
        self._draw([*self._quick, self.details.refresh])

    def refresh(self) -> None:
        """Bring every panel up to date at once, as for a screenshot."""
        while self.state.trace.is_loading:
            self._take_in()
        self._take_in()
        self._draw([*self._quick, *self._slow])
        for plot in (
            (self.isotherms, self.deviations) if "point_plots" in self.state.view.panels else ()
        ):
            while plot.is_behind and self._draw([plot.refresh]):
                pass
        self._draw([self._arrange])

    def refresh_words(self) -> None:
        """All but the plots and the tables, at once."""
        self._draw(self._quick)

    def showEvent(self, event: QShowEvent | None) -> None:
        self.refresh_words()

    def _tick(self) -> None:
        self._take_in()
        window = self.window()
        if self.isVisible() and window and not window.isMinimized():
            self._draw([*self._quick, self._slow[next(self._ticks) % len(self._slow)]])
        self._timer.start(1 if self.state.trace.is_loading else _TICK_MS)

    def _take_in(self) -> None:
        try:
            self.state.trace.catch_up()
        except Exception as error:
            self._report("The trace", error)

    def _draw(self, panels: Iterable[Refresh]) -> bool:
        """False if a panel failed."""
        drawn = True
        for refresh in panels:
            try:
                refresh(self.state)
            except Exception as error:
                self._report("A panel", error)
                drawn = False
        return drawn

    def _report(self, what: str, error: Exception) -> None:
        if (kind := f"{what} {type(error)}") not in self._problems:
            self._problems.add(kind)
            logging.getLogger(__name__).error("%s could not be shown", what, exc_info=error)
            message = f"{what} could not be shown ({error!r}). The run is not affected."
            self.state.add_to_log(LogLine(self.state.now, Warned.kind, message))
            self.problem.setText(message)
            self.problem.show()


def _shared(*panels: QWidget) -> QLayout:
    layout = row()
    for panel in panels:
        layout.addWidget(panel, 1)
    return layout


def _split(name: str, orientation: Qt.Orientation, sizes: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setObjectName(name)  # under which its sizes are remembered
    splitter.setHandleWidth(8)
    splitter.setChildrenCollapsible(False)
    for widget in sizes:
        splitter.addWidget(widget)
    splitter.setSizes(sizes.values())
    return splitter
