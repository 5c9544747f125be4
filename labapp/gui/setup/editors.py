"""The control in which one value is edited. Each reports the user's edits, and only those."""

from collections.abc import Callable, Sequence
from itertools import chain, pairwise, repeat
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from labapp.gui.setup.draft import entry_text, entry_value
from labapp.gui.setup.findings import Field, Kind
from labapp.gui.setup.toml_edits import plain
from labapp.gui.widgets import button, column, holding, label, row

OnEdit = Callable[[Any], None]
_REMOVE_WIDTH = 34


class _Entry(QLineEdit):
    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self._kind = field.kind
        self.setPlaceholderText(field.placeholder)
        self.textEdited.connect(lambda: on_edit(self.value()))

    def value(self) -> Any:
        return entry_value(self.text(), self._kind)

    def show_value(self, value: Any) -> None:
        if self.text() != (text := entry_text(value, self._kind)):
            self.setText(text)
            self.setCursorPosition(0)


class _Quantities(QPlainTextEdit):
    """Three lines, which also take a column pasted from a spreadsheet."""

    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self.setPlaceholderText(field.placeholder)
        self.setTabChangesFocus(True)
        self.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 18)
        self.textChanged.connect(lambda: on_edit(entry_value(self.toPlainText(), field.kind)))

    def show_value(self, value: Any) -> None:
        # No-break spaces keep each number with its unit. toPlainText() undoes them.
        text = entry_text(value, "quantities").replace(" ", "\xa0").replace(",\xa0", ", ")
        with QSignalBlocker(self):
            self.setPlainText(text)


class _Choice(QComboBox):
    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setPlaceholderText("choose one")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._mode = field.mode
        choices = {} if field.placeholder == "required" else {field.placeholder or "not set": None}
        choices |= field.choices
        self.addItems(choices)
        self._values = list(choices.values())
        self.activated.connect(lambda index: on_edit(self._values[index]))

    def show_value(self, value: Any) -> None:
        value = self._mode or plain(value)
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """Scrolling down the page must not change a driver."""
        if e:
            e.ignore()


class _Ticks(QWidget):
    """Any number of the choices."""

    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self.boxes = {value: QCheckBox(caption) for caption, value in field.choices.items()}
        self.focus_order: list[QWidget] = [*self.boxes.values()]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for number, box in enumerate(self.boxes.values()):
            grid.addWidget(box, *divmod(number, 2))
            box.clicked.connect(lambda: on_edit(self._ticked() or None))

    def _ticked(self) -> list[str]:
        return [value for value, box in self.boxes.items() if box.isChecked()]

    def show_value(self, value: Any) -> None:
        for name, box in self.boxes.items():
            box.setChecked(isinstance(value, list) and name in value)


class _Rows(QWidget):
    """A table to which rows are added. One that is still empty is left out of the file."""

    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self.cells: list[list[_Entry]] = []
        self.remove_buttons: list[QPushButton] = []
        self.add_button = small_button("Add a row", lambda: self._add_row([])[0].setFocus())
        self._field, self._on_edit = field, on_edit
        headings = row(*(label(one.label, "muted", wrap=True) for one in field.columns), spacing=4)
        headings.addSpacing(_REMOVE_WIDTH + 4)
        for index in range(len(field.columns)):
            headings.setStretch(index, 1)
        self._lines = column(spacing=4)
        self.setLayout(column(headings, self._lines, row(self.add_button, None), spacing=4))

    @property
    def focus_order(self) -> list[QWidget]:
        lines = zip(self.cells, self.remove_buttons, strict=True)
        return [*(one for cells, remove in lines for one in (*cells, remove)), self.add_button]

    def show_value(self, value: Any) -> None:
        if (value := plain(value)) == self._value() and self.cells:
            return
        while self.cells:
            self._drop_row(0)
        entries = value.items() if isinstance(value, dict) else value
        for entry in entries if isinstance(value, list | dict) else []:
            if isinstance(entry, dict):
                self._add_row([entry.get(one.key) for one in self._field.columns])
            else:
                self._add_row(entry if isinstance(entry, list | tuple) else [entry])
        if not self.cells:
            self._add_row([])

    def _add_row(self, values: Sequence[Any]) -> list[_Entry]:
        cells = [_Entry(one, lambda _: self._on_edit(self._value())) for one in self._field.columns]
        for one, cell, value in zip(
            self._field.columns, cells, chain(values, repeat(None)), strict=False
        ):
            cell.setAccessibleName(f"{self._field.label}: {one.label}")
            cell.show_value(value)
        remove = small_button("×", lambda: self._remove(cells))
        remove.setFixedWidth(_REMOVE_WIDTH)
        remove.setAccessibleName("Remove this row")
        remove.setToolTip("Remove this row")
        self.cells.append(cells)
        self.remove_buttons.append(remove)
        self._lines.addWidget(line := holding(row(*cells, remove, spacing=4)))
        line.show()  # at once, so that it can take the focus
        for pair in pairwise(self.focus_order):
            QWidget.setTabOrder(*pair)
        return cells

    def _remove(self, cells: list[_Entry]) -> None:
        self._drop_row(self.cells.index(cells))
        self._on_edit(self._value())

    def _drop_row(self, index: int) -> None:
        del self.cells[index]
        if line := self.remove_buttons.pop(index).parentWidget():
            line.hide()
            line.deleteLater()

    def _value(self) -> Any:
        columns = self._field.columns
        typed = ([cell.value() for cell in cells] for cells in self.cells)
        rows = [["" if one is None else one for one in values] for values in typed if any(values)]
        if self._field.shape == "names":
            named: dict[str, Any] = {}
            for name, value in rows:
                key = name
                while key in named:  # both are kept, for the parser to object to
                    key += " "
                named[key] = value
            return named or self._field.when_empty
        if self._field.shape == "tables":
            return [
                dict(zip((one.key for one in columns), values, strict=True)) for values in rows
            ] or None
        return rows or self._field.when_empty


Editor = _Entry | _Quantities | _Choice | _Ticks | _Rows
_EDITORS: dict[Kind, type[Editor]] = {
    "choice": _Choice,
    "quantities": _Quantities,
    "ticks": _Ticks,
    "rows": _Rows,
}


def editor_for(field: Field, on_edit: OnEdit) -> Editor:
    return _EDITORS.get(field.kind, _Entry)(field, on_edit)


def small_button(text: str, action: Callable[[], object]) -> QPushButton:
    made = button(text, action)
    made.setStyleSheet("padding: 2px 10px")
    return made
