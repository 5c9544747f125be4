"""A calibration's result, and the two steps by which the bench file takes it."""

from PyQt6.QtWidgets import QSizePolicy, QWidget

from labapp.gui.guides.findings import Result
from labapp.gui.live.text_table import Line, TextTable
from labapp.gui.setup import BenchPage
from labapp.gui.setup.section_card import message_label
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, column, holding, row

_TABLE_HEIGHT = 130


class ResultView(QWidget):
    """Using it changes the Bench page's form. Only Save writes the file."""

    def __init__(self, theme: Theme, bench: BenchPage, kind: str, result: Result) -> None:
        super().__init__()
        self.result = result
        self._bench, self._kind, self._is_used = bench, kind, False
        self._has_other_edits = False
        self.figures = message_label("\n".join(result.figures))
        self.remarks = [message_label(remark.text, remark.role) for remark in result.remarks]
        names = list(dict.fromkeys(name for point in result.points for name in point))
        lines = [Line(tuple(point.get(name, "") for name in names)) for point in result.points]
        widths = {n: max((point.get(n, "") for point in result.points), key=len) for n in names}
        self.points = TextTable(theme, "Points and residuals", widths, len(names))
        self.points.show_lines(lines)
        self.points.setMinimumHeight(_TABLE_HEIGHT)
        self.points.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setLayout(column(self.figures, *self.remarks, self.points))
        self.adoption = message_label()
        self.use_button = button("Use it on this bench", self._use, "primary")
        self.save_button = button("Save the bench file", self._save, "primary")
        self.footer = holding(column(self.adoption, row(None, self.use_button, self.save_button)))
        self._show_adoption()

    def _use(self) -> None:
        self._has_other_edits = self._bench.is_modified
        self._is_used = self._bench.use_calibration(self._kind, self.result.path)
        self._show_adoption()

    def _save(self) -> None:
        is_saved = self._bench.save()
        self._show_adoption()
        if not is_saved:
            self.adoption.setText("It is not saved yet. The Bench page says why.")

    def _show_adoption(self) -> None:
        assert self._bench.path
        result, bench = self.result, self._bench.path.name
        name = result.path.name + f" in place of {result.replaces}" * bool(result.replaces)
        is_unsaved = self._is_used and self._bench.is_modified
        if result.objection:
            text = result.objection
        elif is_unsaved:
            text = f"The Bench page names {name}, but {bench} is not saved yet."
            text += " Saving also saves your other edits." * self._has_other_edits
        elif self._is_used:
            text = f"{bench} is saved, and names {name}."
        else:
            text = f"{bench} is unchanged. You can have it name {name}."
        self.adoption.setText(text)
        self.use_button.setVisible(not (self._is_used or result.objection))
        self.save_button.setVisible(is_unsaved)
