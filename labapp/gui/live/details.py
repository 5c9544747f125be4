"""The tabs under the plots: points, instruments and the log."""

from PyQt6.QtWidgets import QFrame, QTabWidget

from labapp.engine.control import Control
from labapp.gui.live.curves_table import CurvesTable
from labapp.gui.live.plan_table import PlainTable
from labapp.gui.live.points_table import PointsTable
from labapp.gui.live.quantities import elapsed
from labapp.gui.live.state import RunState
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.theme import Theme
from labapp.gui.widgets import column, holding, row

_LOG_COLOURS = {
    "warning": "danger",
    "alert": "danger",
    "prompt": "caution",
    "skipped": "caution",
    "doubt": "caution",
}


class Details(QFrame):
    """The three tabs. The first holds whichever of `tables` the run's view names."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._logged: object = None
        self.points, self.curves = PointsTable(theme), CurvesTable(theme)
        self.tables = {"points": self.points, "curves": self.curves, "plain": PlainTable(theme)}
        columns = {"Role": "Thermostat ", "State": "not answering", "Instrument": ""}
        self.instruments = TextTable(theme, "Instruments", columns)
        self.log = TextTable(theme, "Log", {"Time": "000:00:00", "Event": ""}, numeric=1)
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)  # which would hide the count of warnings
        self.tabs.addTab(holding(row(*self.tables.values())), "Points")
        self.tabs.addTab(self.instruments, "Instruments")
        self.tabs.addTab(self.log, "Log")
        self.setProperty("role", "card")
        layout = column(self.tabs)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)

    def begin(self, state: RunState, control: Control | None) -> None:
        for table in self.tables.values():
            table.begin(control)
        self.log.follow_afresh()
        self.tabs.setTabVisible(0, state.mode != "monitor")
        self.tabs.setCurrentIndex(1 if state.mode == "monitor" else 0)

    def select_point(self, number: int) -> None:
        self.tabs.setCurrentIndex(0)
        self.points.select(number)

    def refresh(self, state: RunState) -> None:
        self._refresh_points(state)
        self._refresh_instruments(state)
        self._refresh_log(state)

    def _refresh_points(self, state: RunState) -> None:
        shown = self.tables[state.view.table]
        for other in set(self.tables.values()) - {shown}:
            other.hide()
            other.again_button.hide()
        shown.show()
        shown.refresh(state)
        self._name_tab(0, state.noun.capitalize())

    def _refresh_instruments(self, state: RunState) -> None:
        roles = dict.fromkeys([*state.instruments, *state.failed_at, *state.failing])
        self.instruments.show_lines([_instrument_line(state, role) for role in roles])
        failing = len(state.failing)
        self._name_tab(1, f"Instruments ({failing} failing)" if failing else "Instruments")

    def _refresh_log(self, state: RunState) -> None:
        count = state.warnings
        self._name_tab(2, f"Log ({count} warning{'s' * (count > 1)})" if count else "Log")
        if self._logged == (logged := (state.trace, state.lines_logged)):
            return
        self._logged = logged
        self.log.show_lines(
            [
                Line((elapsed(line.time), line.message), _LOG_COLOURS.get(line.kind, "ink"))
                for line in state.log
            ]
        )
        self.log.follow(len(state.log) - 1)

    def _name_tab(self, index: int, name: str) -> None:
        if self.tabs.tabText(index) != name:
            self.tabs.setTabText(index, name)


def _instrument_line(state: RunState, role: str) -> Line:
    name, identity = role.capitalize(), state.instruments.get(role, "")
    if warning := state.failing.get(role):
        return Line((name, "failing", warning.message), "danger")
    if role in state.failed_at:
        identity += f" (last failed at {elapsed(state.failed_at[role])})"
    if state.is_active and role in state.prompts:
        return Line((name, "needs you", identity), "caution")
    if not state.is_heard:
        return Line((name, "not being read", identity), "muted")
    return Line((name, "working", identity))
