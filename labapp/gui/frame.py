"""The window's frame: page tabs, the Stop button, a line for messages, and the pages' place."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QApplication, QMessageBox, QPushButton, QStackedWidget, QWidget

from labapp.gui.setup.file_page import FilePage
from labapp.gui.theme import DARK, LIGHT, Theme
from labapp.gui.widgets import ask, button, card, column, label, row, set_role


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
        self.stop_button = button("", self._press_stop, "stop")
        self._stop_pressed_at = -math.inf
        self.offer_to_leave(False)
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

    def saved(self, *pages: FilePage) -> bool:
        """A job reads the files, so they must hold what the forms show."""
        for page in pages:
            if not page.save():
                self.go_to(page)
                return False
        return True

    def offer_to_leave(self, is_stopping: bool) -> None:
        """Once a run is stopping, the same button leaves sooner."""
        self.stop_button.setText("■  Stop sooner" if is_stopping else "■  Stop")
        self.stop_button.setToolTip(
            "Leave as soon as the pressure is down, with the cell held at its temperature."
            if is_stopping
            else "Bring the bench to rest. The run can be resumed afterwards."
        )

    def _press_stop(self) -> None:
        """A double click is one press, since a second one means something else."""
        before, self._stop_pressed_at = self._stop_pressed_at, time.monotonic()
        if self._stop_pressed_at - before > QApplication.doubleClickInterval() / 1000:
            self.stop_pressed.emit()

    def tell(self, message: str = "", role: str = "caution") -> None:
        self.notice.setText(message)
        set_role(self._notice_bar, role)
        self._notice_bar.setVisible(bool(message))

    def ask(self, question: str, answers: Mapping[str, Callable[[], object]], cancel: str) -> None:
        self.question = ask(self, question, answers, cancel)

    def _switch_theme(self) -> None:
        self.theme.use(LIGHT if self.theme.colours.dark else DARK)
