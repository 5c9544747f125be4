"""The plan with its points, and where the chosen point's uncertainty comes from."""

import math
from collections import defaultdict

from PyQt6.QtWidgets import QWidget

from labapp.gui.live.quantities import PRESSURE, TEMPERATURE
from labapp.gui.live.state import Row, RunState
from labapp.gui.live.steering import Steering
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, row
from labapp.metrology.budget import ranked_terms
from labapp.publish.digits import decimals, fixed, rounded
from labapp.storage.content import PENDING, SKIPPED
from labapp.storage.layout import flag_names, term_name

_COLUMNS = {
    "No.": "000",
    "T / K": "000.000",
    "p / MPa": "00.000",
    "ε": "00.00000",
    "U (k = 2)": "0.00000",
    "State": "to do",
}
_BUDGET_COLUMNS = {"Share": "100 %", "u(ε)": "0.00000", "Budget": ""}


class PointsTable(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._control: Steering | None = None
        self._state = RunState()
        self._shown: object = None
        self._rows: list[tuple[int, int | None]] = []  # row of the plan, and of the points if any
        self._point_lines: list[Line] = []
        self.table = TextTable(theme, "Points", _COLUMNS, numeric=5)
        self.budget = TextTable(theme, "Uncertainty budget", _BUDGET_COLUMNS, numeric=2)
        self.budget.setToolTip("Standard uncertainties of ε, and their shares of its variance")
        self.again_button = button("Measure again", self._measure_again)
        self.again_button.setToolTip("Measure the selected row next. Both points are kept.")
        layout = row(self.table, self.budget)
        layout.setStretch(0, 5)
        layout.setStretch(1, 3)
        self.setLayout(layout)
        if selection := self.table.selectionModel():
            selection.selectionChanged.connect(self._show_selection)
            selection.selectionChanged.connect(self.table.stay)

    def begin(self, control: Steering | None) -> None:
        self._control = control
        self.table.clearSelection()
        self.table.follow_afresh()

    def refresh(self, state: RunState) -> None:
        self.again_button.setVisible(state.mode == "run" and state.is_active)
        showing = (state.history, state.plan_changes, state.is_active)
        if showing == self._shown:
            return
        if not isinstance(self._shown, tuple) or self._shown[0] is not state.history:
            self._point_lines = []
        self._state, self._shown = state, showing
        chosen = None if self.table.selected is None else self._rows[self.table.selected]
        self.table.rename(3, state.measured.heading)
        self.table.setColumnHidden(4, state.vacuum)
        self.budget.setVisible(not state.vacuum)
        self._fill()
        if chosen:
            same = (n for n, (target, _) in enumerate(self._rows) if target == chosen[0])
            line = self._rows.index(chosen) if chosen in self._rows else next(same, -1)
            if line != self.table.selected:
                self.table.selectRow(line)
        if state.points:
            latest = self._rows.index((state.points[-1]["target"], len(state.points) - 1))
            self.table.follow(min(latest + 1, len(self._rows) - 1))
        self._show_selection()

    def _fill(self) -> None:
        state, lines = self._state, []
        taken: dict[int, list[int]] = defaultdict(list)
        for number, point in enumerate(state.points):
            if number == len(self._point_lines):
                self._point_lines.append(self._point_line(point, bool(taken[point["target"]])))
            taken[point["target"]].append(number)
        self._rows = []
        for target, planned in enumerate(state.plan):
            for number in taken[target]:
                self._rows.append((target, number))
                lines.append(self._point_lines[number])
            queued = state.is_active and state.repeats[target] > 0
            if queued or not taken[target]:
                self._rows.append((target, None))
                lines.append(_planned_line(target, planned, queued))
        self.table.show_lines(lines)

    def _point_line(self, point: Row, repeated: bool) -> Line:
        measured, flags = self._state.measured, flag_names(point["flags"])
        uncertainty = point.get("U_epsilon", math.nan)
        verdict = flags.replace(" ", ", ").replace("_", " ") or "good"
        cells = (
            str(point["target"] + 1),
            TEMPERATURE.number(point["T"]),
            PRESSURE.number(point["p"]),
            measured.number(point[measured.key]),
            rounded(uncertainty, uncertainty),
            verdict + (", repeat" if repeated else ""),
        )
        return Line(cells, "danger" if flags else "ink")

    def _show_selection(self) -> None:
        state, selected = self._state, self.table.selected
        number = len(state.points) - 1 if state.points else None
        can_repeat = False
        if selected is not None and selected < len(self._rows):
            target, number = self._rows[selected]
            can_repeat = state.plan[target]["state"] != PENDING and not state.repeats[target]
        self.again_button.setEnabled(can_repeat)
        point = {} if number is None else state.points[number]
        self.budget.rename(2, f"Budget no. {point['target'] + 1}" if point else "Budget")
        self.budget.show_lines(_budget_lines(point))

    def _measure_again(self) -> None:
        if self._control and self.table.selected is not None:
            target = self._rows[self.table.selected][0]
            self._control.measure_again(target)
            self._state.repeats[target] += 1
            self._state.plan_changes += 1
            self.refresh(self._state)


def _planned_line(target: int, planned: Row, queued: bool) -> Line:
    verdict = "queued" if queued else "skipped" if planned["state"] == SKIPPED else "to do"
    nominal = (TEMPERATURE.number(planned["T_nominal"]), PRESSURE.number(planned["p_nominal"]))
    colour = {"queued": "accent", "skipped": "caution", "to do": "muted"}[verdict]
    return Line((str(target + 1), *nominal, "", "", verdict), colour)


def _budget_lines(point: Row) -> list[Line]:
    terms = [term for term in ranked_terms(point) if term.u]
    places = decimals(terms[0].u) if terms else 0
    return [
        Line((f"{100 * share:.0f} %", fixed(u, places), term_name(key))) for key, u, share in terms
    ]
