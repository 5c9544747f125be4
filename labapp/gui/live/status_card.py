"""The card that says what the run is doing and when it will end, with its buttons."""

import math
from datetime import datetime

from PyQt6.QtWidgets import QFrame, QProgressBar, QWidget

from labapp.engine.control import Control
from labapp.engine.events import Alert, Doubted, Phase, Warned
from labapp.gui.live.outlook import outlook
from labapp.gui.live.readouts import OneLine
from labapp.gui.live.settling_bar import SettlingBar
from labapp.gui.live.state import DRIFT_WINDOW, RunState
from labapp.gui.widgets import button, column, row, set_role
from labapp.units import format_duration

_IN_BANNERS = (Alert.kind, Doubted.kind, Warned.kind)


class StatusCard(QFrame):
    """What the run is doing and how far it has got, with Pause and Skip."""

    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self._pause_wanted = self._was_paused = False
        self.sentence, self.outlook = OneLine("heading"), OneLine()
        self.settling = SettlingBar()
        self.bar, self.progress = QProgressBar(), OneLine()
        self.bar.setTextVisible(False)
        self.pause_button = button("Pause", self._pause_or_continue)
        self.pause_button.setToolTip("Hold the set points. The limits are still watched.")
        self.skip_button = button("Skip", self._skip)
        self.skip_button.setToolTip("Give up the point that is being approached.")
        self.pause_button.setFixedWidth(self.fontMetrics().horizontalAdvance("Continue") + 24)
        for one in (self.pause_button, self.skip_button):
            one.setStyleSheet("padding: 5px 6px;")
        widget: QWidget
        for widget in (self.pause_button, self.skip_button, self.settling):
            _keep_place(widget)
        self.setProperty("role", "card")
        controls = row(
            column(self.progress, self.bar, spacing=0), self.pause_button, self.skip_button
        )
        controls.setStretch(0, 1)
        layout = column(self.sentence, self.settling, controls, self.outlook, spacing=2)
        layout.setContentsMargins(12, 3, 8, 3)
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._control, self._was_paused = control, False
        self._want_pause(False)
        self.settling.begin(control)

    def refresh(self, state: RunState) -> None:
        if state.paused != self._was_paused:
            self._was_paused = state.paused
            self._want_pause(state.paused)
        self.sentence.say(self._sentence(state))
        self.bar.setVisible(bool(state.plan))
        self.bar.setMaximum(state.planned or 1)
        self.bar.setValue(state.done)
        self.progress.say(_progress(state))
        self.outlook.say(_outlook(state))
        self.settling.refresh(state)
        self.settling.setVisible(state.is_measuring and self._control is not None)
        for one in (self.pause_button, self.skip_button):
            one.setVisible(state.follows_plan and self._control is not None)

    def _sentence(self, state: RunState) -> str:
        """Where a banner has the details, this gives no more than the state."""
        if not state.is_active:
            is_going_on = state.is_queued and not state.is_over
            return "The queue is still running" if is_going_on else "Not running"
        if state.resting:
            return "Not measuring"
        if state.prompts and not self._pause_wanted:
            return "Waiting for you"
        if state.alert and state.phase == Phase.HOLDING:
            return "Holding"
        if state.mode == "follow":
            news = (line.message for line in reversed(state.log) if line.kind not in _IN_BANNERS)
            return next(news, "Reading the run")
        if state.mode == "monitor" and state.poll:
            return _drift(state)
        if self._pause_wanted and not state.paused:
            return "Pausing once this step is done"
        if (
            state.settling and state.settling.obstacle
        ):  # the readouts say where, and the bar how far
            return f"Settling: {state.settling.obstacle}"
        return state.activity or (
            "Connecting to the instruments" if self._control else "No run yet"
        )

    def _want_pause(self, wanted: bool) -> None:
        self._pause_wanted = wanted
        self.pause_button.setText("Continue" if wanted else "Pause")
        set_role(self.pause_button, "primary" if wanted else "")
        self.skip_button.setEnabled(not wanted)

    def _pause_or_continue(self) -> None:
        if self._control:
            (self._control.proceed if self._pause_wanted else self._control.pause)()
            self._want_pause(not self._pause_wanted)

    def _skip(self) -> None:
        if self._control:
            self._control.skip()


def _per_minute(state: RunState, key: str) -> float:
    return state.trends[key].drift * 60 / DRIFT_WINDOW if state.is_live(key) else math.nan


def _drift(state: RunState) -> str:
    if math.isfinite(drift := _per_minute(state, "p")):
        return f"Pressure drift {drift / 1e3:+.2f} kPa/min".replace("-", "−")
    if math.isnan(drift):
        return "No pressure is being read"
    return f"Pressure drift: known after {format_duration(DRIFT_WINDOW)}"


def _outlook(state: RunState) -> str:
    if not state.is_active:
        return ""
    if state.mode == "monitor":
        # A closed cell's pressure follows its temperature, which can pass for a leak.
        drift = _per_minute(state, "T")
        warming = f"Temperature drift {drift * 1e3:+.1f} mK/min" if math.isfinite(drift) else ""
        return warming.replace("-", "−")
    return outlook(state, state.speed.value if state.simulated else 1.0, datetime.now())


def _progress(state: RunState) -> str:
    if state.mode == "monitor":
        return "Nothing is moved"
    if state.plan and state.is_active and not (state.paused or state.resting) and state.time_left:
        return f"{state.tally.words()} · {format_duration(state.time_left)} left"
    return state.tally.words(state.noun) if state.plan else ""


def _keep_place(widget: QWidget) -> None:
    policy = widget.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    widget.setSizePolicy(policy)
