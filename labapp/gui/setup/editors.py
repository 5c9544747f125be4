"""The control in which one value is edited. Each reports the user's edits, and only those."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit

from labapp.gui.setup.draft import entry_text, entry_value
from labapp.gui.setup.findings import Field

OnEdit = Callable[[Any], None]


class _Entry(QLineEdit):
    def __init__(self, field: Field, on_edit: OnEdit) -> None:
        super().__init__()
        self._kind = field.kind
        self.setPlaceholderText(field.placeholder)
        self.textEdited.connect(lambda text: on_edit(entry_value(text, field.kind)))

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
        self._unset = -1 if field.placeholder == "required" else 0
        if self._unset == 0:
            self.addItem(field.placeholder or "not set", None)
        for choice in field.choices:
            self.addItem(entry_text(choice), choice)
        self.activated.connect(lambda index: on_edit(self.itemData(index)))

    def show_value(self, value: Any) -> None:
        self.setCurrentIndex(self._unset if value is None else self.findText(entry_text(value)))

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """Scrolling down the page must not change a driver."""
        if e:
            e.ignore()


Editor = _Entry | _Quantities | _Choice


def editor_for(field: Field, on_edit: OnEdit) -> Editor:
    if field.kind == "choice":
        return _Choice(field, on_edit)
    return _Quantities(field, on_edit) if field.kind == "quantities" else _Entry(field, on_edit)
