"""A message across the page, with its answers as buttons."""

from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtWidgets import QFrame, QPushButton

from labapp.gui.widgets import button, message_label, row, set_role


class Notice(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.message = message_label()
        self.buttons: dict[str, QPushButton] = {}
        self._row = row()
        self.setProperty("role", "caution")
        self._row.setContentsMargins(4, 0, 0, 0)
        self._row.addWidget(self.message, 1)
        self.setLayout(self._row)
        self.hide()

    def tell(self, text: str) -> None:
        self._show(text, "danger", {"Close": self.hide})

    def ask(self, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
        self._show(text, "caution", {**answers, "Cancel": self.hide})

    def _show(self, text: str, role: str, answers: Mapping[str, Callable[[], object]]) -> None:
        for old in self.buttons.values():
            old.hide()
            old.deleteLater()
        self.buttons = {name: button(name, partial(self._answer, a)) for name, a in answers.items()}
        for new in self.buttons.values():
            self._row.addWidget(new)
        self.message.setText(text)
        set_role(self, role)
        self.show()

    def _answer(self, action: Callable[[], object]) -> None:
        self.hide()
        action()
