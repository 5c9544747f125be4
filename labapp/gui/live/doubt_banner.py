"""The banner that says what the run's checks doubt, and lets the user overrule them."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame

from labapp.engine.control import Control
from labapp.experiments.permittivity.checks.names import subject_of
from labapp.experiments.permittivity.checks.overruling import consequences
from labapp.gui.live.state import RunState
from labapp.gui.widgets import ask, button, label, row


class DoubtBanner(QFrame):
    """One doubt at a time, so that many cannot crowd out the plots. A new one comes forward."""

    resume_requested = pyqtSignal(str, arguments=["overrule"])

    def __init__(self, is_said: Callable[[str], bool]) -> None:
        super().__init__()
        self._is_said = is_said
        self._control: Control | None = None
        self._state = RunState()
        self._check, self._newest = "", -1.0
        self._asked: set[str] = set()
        self.message = label(wrap=True)
        self.next_button = button("", self._show_next)
        self.overrule_button = button("Overrule", self._overrule)
        self.setProperty("role", "caution")
        layout = row(self.message, self.next_button, self.overrule_button)
        layout.setStretch(0, 1)
        layout.setContentsMargins(4, 0, 0, 0)
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._control, self._asked, self._newest = control, set(), -1.0

    def refresh(self, state: RunState) -> None:
        self._state, doubts = state, state.doubts
        self.setVisible(bool(doubts))
        if not doubts:
            return
        newest = max(doubts.values(), key=lambda doubt: doubt.time)
        if self._check not in doubts or newest.time > self._newest:
            self._check, self._newest = newest.check, newest.time
        about, finding = f"Doubt about {subject_of(self._check)}", doubts[self._check].message
        is_said = self._is_said(finding)  # as when the doubt has ended the run
        self.message.setText(f"{about}, as said above." if is_said else f"{about}: {finding}")
        self.next_button.setText(f"Next ({list(doubts).index(self._check) + 1} of {len(doubts)})")
        self.next_button.setVisible(len(doubts) > 1)
        self.overrule_button.setVisible(
            (state.mode in ("run", "manual") and state.is_active) or state.may_resume
        )
        self.overrule_button.setText("Overrule and resume" if state.may_resume else "Overrule")
        self.overrule_button.setEnabled(state.may_resume or self._check not in self._asked)

    def _show_next(self) -> None:
        if self._check in (checks := list(self._state.doubts)):
            self._check = checks[(checks.index(self._check) + 1) % len(checks)]
        self.refresh(self._state)

    def _overrule(self) -> None:
        check = self._check  # another may come meanwhile
        question = f"Overrule the check on {subject_of(check)}? {consequences(check)}"
        ask(self, question, {"Overrule it": lambda: self._send(check)}, "Cancel")

    def _send(self, check: str) -> None:
        if self._state.may_resume:
            self.resume_requested.emit(check)
        elif self._control:
            self._control.overrule(check)
            self._asked.add(check)
            self.refresh(self._state)
