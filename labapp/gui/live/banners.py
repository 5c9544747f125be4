"""What must be seen from across the room: a call for the operator."""

import math

from PyQt6.QtWidgets import QFrame, QLabel, QLineEdit, QWidget

from labapp.engine.control import Control
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE, Quantity
from labapp.gui.live.state import RunState
from labapp.gui.widgets import button, column, label, row


def large(points: int, wrap: bool = False) -> QLabel:
    made = label(wrap=wrap)
    made.setStyleSheet(f"font-size: {points}pt; font-weight: 600;")
    return made


class Adjustment(QWidget):
    """Where the value is, where it should be, and which way that is."""

    def __init__(self, role: str, quantity: Quantity) -> None:
        super().__init__()
        self._role, self._quantity = role, quantity
        self.message = large(12, wrap=True)
        self.direction, self.value, self.target = large(24), large(30), large(20)
        layout = row(self.message, self.direction, self.value, self.target, spacing=28)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def refresh(self, state: RunState) -> None:
        prompt, quantity = state.prompts.get(self._role), self._quantity
        self.setVisible(prompt is not None)
        if prompt:
            value = state.latest[quantity.key] if state.is_live(quantity.key) else math.nan
            target = prompt.set_to
            self.message.setText(prompt.message)
            self.value.setText(quantity.text(value))
            self.target.setText(f"→ {quantity.text(target)}")
            self.direction.setText("▲ Up" if value < target else "▼ Down" if value > target else "")


class PromptBanner(QFrame):
    """The open calls for the operator, with a field for whatever has to be typed."""

    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self._open: set[str] = set()
        self._state = RunState()
        self.pump = Adjustment("pump", PRESSURE)
        self.thermostat = Adjustment("thermostat", TEMPERATURE)
        self.correlator = large(16, wrap=True)
        self.question, self.unit = large(12), large(12)
        self.refusal = label(role="error", wrap=True)
        self.entry = QLineEdit()
        self.entry.setStyleSheet("font-size: 16pt;")
        self.entry.setMaxLength(260)
        self.entry.returnPressed.connect(self._answer)
        self.enter_button = button("Enter", self._answer, "primary")
        self._typing = QWidget()
        typing = row(self.question, self.entry, self.unit, self.enter_button, self.refusal)
        typing.setStretch(4, 1)
        self._typing.setLayout(typing)
        self.setProperty("role", "caution")
        self.setStyleSheet("PromptBanner { border-width: 3px; padding: 0; }")
        layout = column(self.thermostat, self.pump, self.correlator, self._typing, spacing=0)
        layout.setContentsMargins(8, 0, 8, 0)
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._control = control
        self.entry.clear()

    def refresh(self, state: RunState) -> None:
        self._state = state
        prompts = state.prompts if state.is_active else {}
        self.setVisible(bool(prompts))
        self.pump.refresh(state)
        self.thermostat.refresh(state)
        self.correlator.setVisible("correlator" in prompts)
        self.correlator.setText(prompts["correlator"].message if "correlator" in prompts else "")
        typed = next((prompt for prompt in prompts.values() if prompt.entry_unit), None)
        self._typing.setVisible(typed is not None)
        if typed:
            file = typed.role == "correlator"  # whose question stands above, in large type
            self.question.setText("" if file else typed.message)
            self.entry.setAccessibleName("The curve's file" if file else "What the gauge shows")
            self.entry.setFixedWidth(420 if file else 160)
            self.unit.setText(typed.entry_unit)
            self.refusal.setText(state.refusal)
            if state.refusal or typed.role not in self._open:
                self.entry.setPlaceholderText("")
            if typed.role not in self._open:
                self.entry.clear()
                # The rest of a half-typed note must not be taken for the gauge's reading.
                other = (self.window() or self).focusWidget()
                if not (isinstance(other, QLineEdit) and other.isVisible() and other.text()):
                    self.entry.setFocus()
        self._open = {typed.role} if typed else set()

    def _answer(self) -> None:
        if self._control and (text := self.entry.text().strip()):
            self._control.answer(text)
            self._state.refusal = ""
            self.entry.setPlaceholderText(f"{text} sent")  # the question stands until the next poll
            self.entry.clear()
