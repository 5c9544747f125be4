"""A calibration's result, and the two steps by which the bench file takes it."""

from PyQt6.QtWidgets import QWidget

from labapp.gui.guides.findings import NOT_FOR_A_REAL_BENCH, Result
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.setup import BenchPage
from labapp.gui.setup.section_card import relative_name
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, column, holding, message_label, row

_MOST_LINES = 12
_LINE_MARGIN = 6


class ResultView(QWidget):
    """Using it changes the Bench page's form. Only Save writes the file."""

    def __init__(self, theme: Theme, bench: BenchPage, kind: str, result: Result) -> None:
        super().__init__()
        self.result = result
        self._bench, self._kind = bench, kind
        self._has_other_edits = False
        self.figures = message_label("\n".join(result.figures))
        self.remarks = [message_label(remark.text, remark.role) for remark in result.remarks]
        names = list(dict.fromkeys(name for point in result.points for name in point))
        lines = [Line(tuple(point.get(name, "") for name in names)) for point in result.points]
        widths = {n: max((point.get(n, "") for point in result.points), key=len) for n in names}
        self.points = TextTable(theme, "Points and residuals", widths, len(names))
        self.points.show_lines(lines)
        lines_in_view = min(len(lines), _MOST_LINES) + 2  # with the header and a scroll bar
        self.points.setFixedHeight(lines_in_view * (self.fontMetrics().height() + _LINE_MARGIN))
        self.setLayout(column(self.figures, *self.remarks, self.points, None))
        self.adoption = message_label()
        self.use_button = button("Use it on this bench", self._use, "primary")
        self.save_button = button("Save the bench file", self._save, "primary")
        self.footer = holding(column(self.adoption, row(None, self.use_button, self.save_button)))
        bench.changed.connect(self._show_adoption)
        self._show_adoption()

    def _use(self) -> None:
        self._has_other_edits = self._bench.is_modified
        self._bench.use_calibration(self._kind, self.result.path)

    def _save(self) -> None:
        is_saved = self._bench.save()
        self._show_adoption()
        if not is_saved:
            self.adoption.setText("It is not saved yet. The Bench page says why.")

    def _show_adoption(self) -> None:
        assert self._bench.path
        result, bench = self.result, self._bench.path.name
        named = self._bench.calibration_name(self._kind)
        is_used = named == relative_name(result.path, self._bench.path)
        is_unsaved = is_used and self._bench.is_modified
        old = result.replaces if is_used else named
        name = result.path.name + f" in place of {old}" * (old not in ("", result.path.name))
        is_practice = result.simulated and not self._bench.simulate
        objection = NOT_FOR_A_REAL_BENCH if is_practice else result.objection
        if objection:
            text = objection
        elif is_unsaved:
            text = f"The Bench page names {name}, but {bench} is not saved yet."
            text += " Saving also saves your other edits." * self._has_other_edits
        elif is_used:
            text = f"{bench} is saved, and names {name}."
        else:
            text = f"{bench} is unchanged. You can have it name {name}."
        self.adoption.setText(text)
        self.use_button.setVisible(not (is_used or objection))
        self.save_button.setVisible(is_unsaved and not objection)
