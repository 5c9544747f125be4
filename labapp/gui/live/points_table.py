"""The plan with its points, and where the chosen point's uncertainty comes from."""

import math

from labapp.engine.events import Row
from labapp.gui.live.plan_table import PlanTable, flags_in_words
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.theme import Theme
from labapp.gui.widgets import row
from labapp.metrology.budget import ALL_TERMS, ranked_terms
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


class PointsTable(PlanTable):
    def __init__(self, theme: Theme) -> None:
        super().__init__(TextTable(theme, "Points", _COLUMNS, numeric=5))
        self.budget = TextTable(theme, "Uncertainty budget", _BUDGET_COLUMNS, numeric=2)
        self.budget.setToolTip("Standard uncertainties of ε, and their shares of its variance")
        layout = row(self.table, self.budget)
        layout.setStretch(0, 5)
        layout.setStretch(1, 3)
        self.setLayout(layout)

    def _fill(self) -> None:
        self.table.rename(3, self._state.measured.heading)
        self.table.setColumnHidden(4, self._state.view.evacuated)
        self.budget.setVisible(not self._state.view.evacuated)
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
        point = {} if self.chosen is None else self._state.points[self.chosen]
        self.budget.rename(2, f"Budget no. {point['target'] + 1}" if point else "Budget")
        self.budget.show_lines(_budget_lines(point))


def _budget_lines(point: Row) -> list[Line]:
    terms = [term for term in ranked_terms(point) if term.u]
    places = decimals(terms[0].u) if terms else 0
    return [
        Line((f"{100 * share:.0f} %", fixed(u, places), ALL_TERMS[key])) for key, u, share in terms
    ]
