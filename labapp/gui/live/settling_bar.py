"""How far the point's settling has to go, and the button that ends the wait."""

import math

from PyQt6.QtWidgets import QProgressBar, QWidget

from labapp.engine.control import Control
from labapp.gui.live.readouts import OneLine
from labapp.gui.live.state import RunState
from labapp.gui.widgets import button, column, row
from labapp.units import format_duration

_STEPS = 100


class SettlingBar(QWidget):
    """What is left decays exponentially, so the bar follows its logarithm and fills evenly."""

    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self._most = 1.0  # that was left of this point, over what is allowed
        self.words, self.bar = OneLine("muted"), QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setMaximum(_STEPS)
        self.bar.setAccessibleName("Settling")
        self.take_button = button("Take it now, flagged", self._take)
        self.take_button.setToolTip("Measure without waiting. The point is flagged as unsettled.")
        layout = row(column(self.words, self.bar, spacing=0), self.take_button)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._control = control

    def refresh(self, state: RunState) -> None:
        settling = state.settling if state.is_measuring and not state.paused else None
        self.take_button.setEnabled(settling is not None and not state.failing)
        words, done = "Settling" if settling else "No point is settling", 0.0
        if settling is None:
            self._most = 1.0
        elif settling.unsettled is not None:
            left = max(settling.unsettled, 1.0)
            self._most = max(self._most, left)
            done = 1 - math.log(left) / math.log(self._most) if left > 1 else 1.0
            if (seconds := settling.time + (settling.settled_in or 0.0) - state.now) > 0:
                words = f"Settled in about {format_duration(seconds)}"
        self.words.say(words)
        self.bar.setValue(round(_STEPS * done) if math.isfinite(done) else 0)

    def _take(self) -> None:
        if self._control:
            self._control.take_now()
