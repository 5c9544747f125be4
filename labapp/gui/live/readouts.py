"""The large numbers."""

import math

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QFrame, QLabel, QSizePolicy

from labapp.gui.live.quantities import CONDUCTIVITY, LOSS_TANGENT, PRESSURE, TEMPERATURE, Quantity
from labapp.gui.live.state import RunState
from labapp.gui.widgets import as_rich_text, column, label, set_role


class OneLine(QLabel):
    """Text that is cut short rather than widen the page. Its tool tip has all of it."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.full_text = ""
        self.setProperty("role", role)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def say(self, text: str) -> None:
        if text != self.full_text:
            self.full_text = text
            self.setToolTip(as_rich_text(text))
            self.resizeEvent(None)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        text = " ".join(self.full_text.split())
        self.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width()))


class Readout(QFrame):
    """One quantity as a large number, which is greyed out unless it is live."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__()
        self._quantity = quantity
        self.value, self.note = label("—", "readout"), OneLine("muted")
        self.value.ensurePolished()
        self._room = self.value.fontMetrics().horizontalAdvance(quantity.widest) + 2
        self.setProperty("role", "card")
        name = label(f"{quantity.name}  {quantity.heading}", "muted")
        layout = column(name, self.value, self.note, spacing=0)
        layout.setContentsMargins(12, 6, 10, 6)
        self.setLayout(layout)

    def refresh(self, state: RunState) -> None:
        quantity = self._quantity
        value, live = state.latest.get(quantity.key, math.nan), state.is_live(quantity.key)
        lost = not live and math.isfinite(value)
        self.setVisible(quantity in state.view.readouts)
        self.value.setText(quantity.number(value if live else math.nan))
        # The card never narrows, so that the row stands still, and never cuts a digit off.
        self._room = max(self._room, self.value.sizeHint().width())
        self.value.setMinimumWidth(self._room)
        self.value.setEnabled(live)
        is_off = state.resting and quantity not in (TEMPERATURE, PRESSURE)  # with the analyzer
        set_role(self.note, "error" if lost and state.is_heard and not is_off else "muted")
        if live:
            self.note.say(self._context(state))
        else:
            self.note.say(f"last read {quantity.number(value)}" if lost else "no reading")

    def _context(self, state: RunState) -> str:
        quantity = self._quantity
        if (target := state.poll.get(f"{quantity.key}_set", math.nan)) > 0:
            return f"set to {quantity.number(target)}"
        if quantity.key == "T":
            return f"{state.latest['T'] - 273.15:.3f} °C"
        if quantity.key == "epsilon" and state.points:
            return f"last point {quantity.number(state.points[-1]['epsilon'])}"
        return "absolute" if quantity is PRESSURE else ""


class FurtherReadouts(QFrame):
    """The loss and the further sensors, in one line."""

    def __init__(self) -> None:
        super().__init__()
        self.line = OneLine()
        self.line.setStyleSheet("font-weight: 600;")
        self.setProperty("role", "card")
        layout = column(self.line)
        layout.setContentsMargins(12, 4, 10, 4)
        self.setLayout(layout)

    def refresh(self, state: RunState) -> None:
        self.setVisible(bool(state.further))
        self.line.say("   ·   ".join(filter(None, (_in_brief(state, q) for q in state.further))))


def _in_brief(state: RunState, quantity: Quantity) -> str:
    is_live = state.is_live(quantity.key)
    if quantity is CONDUCTIVITY and not is_live:
        return (
            "σ too small to tell"
            if state.is_live(LOSS_TANGENT.key) and state.is_live("epsilon")
            else ""
        )
    name = quantity.symbol if quantity in (LOSS_TANGENT, CONDUCTIVITY) else quantity.name
    return f"{name} = {quantity.text(state.latest[quantity.key] if is_live else math.nan)}"
