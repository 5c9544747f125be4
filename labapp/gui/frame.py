"""The window's frame: page tabs, the Stop button, a line for messages, and the pages' place."""

from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QMessageBox, QPushButton, QStackedWidget, QWidget

from labapp.gui.theme import DARK, LIGHT, Theme
from labapp.gui.widgets import button, card, column, label, row, set_role


class Frame(QWidget):
    stop_pressed = pyqtSignal(arguments=())
    page_shown = pyqtSignal(arguments=())

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.question: QMessageBox | None = None
        self.tabs: dict[QWidget, QPushButton] = {}
        self.pages = QStackedWidget()
        self.badge = label("SIMULATED", "simulated")
        self.theme_button = button("Light / dark", self._switch_theme, "tab")
        self.stop_button = button("■  Stop", self.stop_pressed.emit, "stop")
        self.stop_button.setToolTip("Go to the safe state. The run can be resumed afterwards.")
        self.notice = label(wrap=True)
        self._notice_bar = card(row(self.notice, button("Dismiss", self.tell)), margin=2)
        self._tab_row = row(spacing=0)
        top = row(self._tab_row, None, self.badge, self.theme_button, self.stop_button, spacing=10)
        top.setAlignment(self.badge, Qt.AlignmentFlag.AlignVCenter)
        top.setContentsMargins(8, 2, 10, 0)
        notices = row(self._notice_bar)
        notices.setContentsMargins(10, 0, 10, 0)
        layout = column(top, notices, self.pages, spacing=2)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.tell()

    def add_pages(self, pages: Mapping[str, QWidget]) -> None:
        for number, (name, page) in enumerate(pages.items(), 1):
            tab = button(name, partial(self.go_to, page), "tab")
            tab.setCheckable(True)
            tab.setAutoExclusive(True)
            tab.setShortcut(f"Ctrl+{number}")
            self.tabs[page] = tab
            self._tab_row.addWidget(tab)
            self.pages.addWidget(page)

    def go_to(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        self.tabs[page].setChecked(True)
        self.page_shown.emit()

    def tell(self, message: str = "", role: str = "caution") -> None:
        self.notice.setText(message)
        set_role(self._notice_bar, role)
        self._notice_bar.setVisible(bool(message))

    def ask(self, question: str, answers: Mapping[str, Callable[[], object]], cancel: str) -> None:
        """It returns at once, so that events keep flowing while the question stands."""
        box = self.question = QMessageBox(self)
        box.setWindowTitle("labapp")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(question)
        for text, action in answers.items():
            box.addButton(button(text, action), QMessageBox.ButtonRole.AcceptRole)
        keep = button(cancel, lambda: None, "primary")
        box.addButton(keep, QMessageBox.ButtonRole.RejectRole)
        box.setDefaultButton(keep)
        box.open()

    def _switch_theme(self) -> None:
        self.theme.use(LIGHT if self.theme.colours.dark else DARK)
