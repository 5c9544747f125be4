"""A run's plan, with each point that was taken in the place of its row."""

from collections import defaultdict

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from labapp.engine.control import Control
from labapp.engine.events import Row
from labapp.gui.live.quantities import TEMPERATURE
from labapp.gui.live.state import RunState
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, row
from labapp.storage.content import MEASURED, PENDING, SKIPPED
from labapp.storage.layout import flag_names

_WAITING_COLOURS = {"queued": "accent", "skipped": "caution", "to do": "muted"}
_PLAIN_COLUMNS = {"No.": "000", "T / K": "000.000", "Values, in SI": "0" * 50, "State": "to do"}
_NOT_VALUES = ("target", "time", "flags", "state", "message", "T", "T_nominal", "p_nominal")


def flags_in_words(point: Row) -> str:
    return flag_names(point["flags"]).replace(" ", ", ").replace("_", " ")


class PlanTable(QWidget):
    """A subclass words the lines. `chosen` is the selected point's number, or the latest's."""

    point_selected = pyqtSignal(object, arguments=("number",))  # None if no point is

    def __init__(self, table: TextTable) -> None:
        super().__init__()
        self.table = table
        self.chosen: int | None = None
        self._control: Control | None = None
        self._state = RunState()
        self._shown: object = None
        self._rows: list[tuple[int, int | None]] = []  # row of the plan, and of the points if any
        self._point_lines: list[Line] = []
        self.again_button = button("Measure again", self._measure_again)
        self.again_button.setToolTip("Measure the selected row next. Both points are kept.")
        if selection := table.selectionModel():
            selection.selectionChanged.connect(self._show_selection)
            selection.selectionChanged.connect(table.stay)

    def begin(self, control: Control | None) -> None:
        self._control = control
        self.follow_latest()

    def select(self, number: int) -> None:
        self.refresh(self._state)  # a plot may have shown the point first
        self.table.selectRow(self._rows.index((self._state.points[number]["target"], number)))

    def follow_latest(self) -> None:
        self.table.clearSelection()
        self.table.follow_afresh()
        self._shown = self._shown and (self._state.trace, self._state.revisions)  # to scroll there

    def refresh(self, state: RunState) -> None:
        self.again_button.setVisible(state.follows_plan)
        showing = (state.trace, state.revisions, state.plan_changes, state.is_active)
        if showing == self._shown:
            return
        if not isinstance(self._shown, tuple) or self._shown[:2] != showing[:2]:
            self._point_lines = []
        self._state, self._shown = state, showing
        chosen = None if self.table.selected is None else self._rows[self.table.selected]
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
            if queued or not taken[target] or planned["state"] != MEASURED:
                self._rows.append((target, None))
                word = "queued" if queued else "skipped" if planned["state"] == SKIPPED else "to do"
                cells = (str(target + 1), *self._planned_cells(planned), word)
                lines.append(Line(cells, _WAITING_COLOURS[word]))
        self.table.show_lines(lines)

    def _show_selection(self) -> None:
        state, selected = self._state, self.table.selected
        self.chosen = len(state.points) - 1 if state.points else None
        can_repeat = False
        if selected is not None and selected < len(self._rows):
            target, self.chosen = self._rows[selected]
            can_repeat = state.plan[target]["state"] != PENDING and not state.repeats[target]
        self.again_button.setEnabled(can_repeat)
        self.point_selected.emit(None if selected is None else self.chosen)

    def _measure_again(self) -> None:
        if self._control and self.table.selected is not None:
            target = self._rows[self.table.selected][0]
            self._control.measure_again(target)
            self._state.repeats[target] += 1
            self._state.plan_changes += 1
            self.refresh(self._state)

    def _point_line(self, point: Row, repeated: bool) -> Line:
        raise NotImplementedError

    def _planned_cells(self, planned: Row) -> tuple[str, ...]:
        """Those between the number and the state."""
        raise NotImplementedError


class PlainTable(PlanTable):
    """The table of an experiment that the window does not know: each value beside its name."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(TextTable(theme, "Plan", _PLAIN_COLUMNS, numeric=2))
        self.setLayout(row(self.table))

    def _point_line(self, point: Row, repeated: bool) -> Line:
        verdict = (flags_in_words(point) or "good") + ", repeat" * repeated
        cells = (str(point["target"] + 1), *self._planned_cells(point), verdict)
        return Line(cells, "danger" if point["flags"] else "ink")

    def _planned_cells(self, planned: Row) -> tuple[str, ...]:
        values = (
            f"{key.replace('_', ' ')} = {value:{'.6g' if isinstance(value, float) else ''}}"
            for key, value in planned.items()
            if key not in _NOT_VALUES
        )
        return TEMPERATURE.number(planned.get("T", planned["T_nominal"])), ", ".join(values)
