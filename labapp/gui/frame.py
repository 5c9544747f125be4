"""The window's frame: tabs, Stop, the bars for an unrested bench and for messages, and pages."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QApplication, QMessageBox, QPushButton, QStackedWidget, QWidget

from labapp.gui.help import Help
from labapp.gui.rest_bar import RestBar
from labapp.gui.setup.file_page import FilePage
from labapp.gui.theme import DARK, LIGHT, Theme
from labapp.gui.widgets import ask, button, card, column, label, row, set_role

STOP_KEY = "Shift+Esc"  # two keys, on every keyboard, that no text field or dialog has a use for
SMALLEST = 1024, 600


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
        self.offer_to_leave(True)
        self.stop_button.ensurePolished()
        self.stop_button.setMinimumWidth(self.stop_button.sizeHint().width())  # so it never moves
        self.offer_to_leave(False)
        stop_key = QShortcut(QKeySequence(STOP_KEY), self)
        stop_key.setContext(Qt.ShortcutContext.ApplicationShortcut)
        stop_key.setAutoRepeat(False)
        stop_key.activated.connect(self.stop_button.click)
        self.help = Help(self, self.help_topic, STOP_KEY)
        theme.changed.connect(self.help.recolour)
        self.rest_bar = RestBar()
        self.notice = label(wrap=True)
        self._notice_button = button("", self._answer_notice)
        self._on_answer: Callable[[], object] | None = None
        notice = row(self.notice, self._notice_button)
        notice.setStretch(0, 1)
        self._notice_bar = card(notice, margin=0)
        self._notice_bar.setStyleSheet(".QFrame { padding: 2px 2px 2px 8px; }")
        self._tab_row = row(spacing=0)
        tools = row(self.theme_button, self.help.button, spacing=0)
        top = row(self._tab_row, None, self.badge, tools, self.stop_button, spacing=6)
        top.setAlignment(self.badge, Qt.AlignmentFlag.AlignVCenter)
        top.setContentsMargins(8, 2, 10, 0)
        notices = row(self._notice_bar)
        notices.setContentsMargins(10, 0, 10, 0)
        layout = column(top, self.rest_bar, notices, self.pages, spacing=2)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.setMinimumSize(*SMALLEST)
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
        self.stop_button.setText(f"■  Stop{' sooner' * is_stopping}  ({STOP_KEY})")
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

    def tell(
        self,
        message: str = "",
        role: str = "caution",
        answer: str = "Dismiss",
        on_answer: Callable[[], object] | None = None,
    ) -> None:
        self.notice.setText(message)
        self._notice_button.setText(answer)
        self._on_answer = on_answer
        set_role(self._notice_bar, role)
        self._notice_bar.setVisible(bool(message))

    def _answer_notice(self) -> None:
        action = self._on_answer
        self.tell()
        if action:
            action()

    def help_topic(self) -> str:
        return next(tab.text() for tab in self.tabs.values() if tab.isChecked())

    def withdraw_question(self) -> None:
        if self.question and self.question.isVisible():
            self.question.reject()

    def ask(self, question: str, answers: Mapping[str, Callable[[], object]], cancel: str) -> None:
        self.question = ask(self, question, answers, cancel)

    def _switch_theme(self) -> None:
        self.theme.use(LIGHT if self.theme.colours.dark else DARK)
