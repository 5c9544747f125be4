"""The plan with its points, and where the chosen point's uncertainty comes from."""

import math

from PyQt6.QtGui import QResizeEvent

from labapp.engine.events import Row
from labapp.gui.live.plan_table import PlanTable, flags_in_words
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.theme import Theme
from labapp.gui.widgets import row
from labapp.metrology.budget import ranked_terms, term_name
from labapp.publish.digits import decimals, fixed, rounded

_COLUMNS = {
    "No.": "000",
    "T / K": "000.000",
    "p / MPa": "00.000",
    "ε": "00.00000",
    "U (k = 2)": "0.00000",
    "State": "to do",
}
_BUDGET_COLUMNS = {"Share": "100 %", "u(ε)": "0.00000", "Budget": ""}
_BESIDE_ALL, _BESIDE_ROWS = 600, 400  # pixels: for the budget beside whole rows, or a part


class PointsTable(PlanTable):
    def __init__(self, theme: Theme) -> None:
        super().__init__(TextTable(theme, "Points", _COLUMNS, numeric=5))
        self.budget = TextTable(theme, "Uncertainty budget", _BUDGET_COLUMNS, numeric=2)
        self.budget.setToolTip("Standard uncertainties of ε, and their shares of its variance")
        layout = row(self.table, self.budget)
        layout.setStretch(0, 5)
        layout.setStretch(1, 3)
        self.setLayout(layout)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._make_room()

    def _make_room(self) -> None:
        """Where it would hide the flags, the budget waits until a row is selected."""
        is_asked_for = self.table.selected is not None and self.width() >= _BESIDE_ROWS
        has_room = self.width() >= _BESIDE_ALL or is_asked_for
        self.budget.setVisible(has_room and not self._state.view.evacuated)

    def _fill(self) -> None:
        self.table.rename(3, self._state.measured.heading)
        self.table.setColumnHidden(4, self._state.view.evacuated)
        super()._fill()

    def _point_line(self, point: Row, repeated: bool) -> Line:
        measured, flags = self._state.measured, flags_in_words(point)
        uncertainty = point.get("U_epsilon", math.nan)
        cells = (
            str(point["target"] + 1),
            TEMPERATURE.number(point["T"]),
            PRESSURE.number(point["p"]),
            measured.number(point[measured.key]),
            rounded(uncertainty, uncertainty),
            (flags or "good") + ", repeat" * repeated,
        )
        return Line(cells, "danger" if flags else "ink")

    def _planned_cells(self, planned: Row) -> tuple[str, ...]:
        T, p = TEMPERATURE.number(planned["T_nominal"]), PRESSURE.number(planned["p_nominal"])
        return T, p, "", ""

    def _show_selection(self) -> None:
        super()._show_selection()
        self._make_room()
        point = {} if self.chosen is None else self._state.points[self.chosen]
        self.budget.rename(2, f"Budget no. {point['target'] + 1}" if point else "Budget")
        self.budget.show_lines(_budget_lines(point))


def _budget_lines(point: Row) -> list[Line]:
    terms = [term for term in ranked_terms(point) if term.u]
    places = decimals(terms[0].u) if terms else 0
    return [
        Line((f"{100 * share:.0f} %", fixed(u, places), term_name(key).replace("_", " ")))
        for key, u, share in terms
    ]
