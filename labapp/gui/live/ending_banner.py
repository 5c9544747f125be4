"""The banner that follows a run from the end of its measuring until the bench has been left."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame

from labapp.engine.control import Control, Orders
from labapp.engine.events import Ended, Left, Prompt, Resting
from labapp.engine.safety.ending import without_advice
from labapp.gui.live.state import RunState
from labapp.gui.live.way_to_rest import WayToRestPanel
from labapp.gui.widgets import button, column, label, row, set_role
from labapp.units import format_duration

_OUTCOMES = {
    "complete": "The run is complete",
    "aborted": "The run was stopped",
    "failed": "The run failed",
}


class EndingBanner(QFrame):
    """The way to rest, then how the job ended, and what can be done next.

    With `is_told_above`, the window's bar says how the bench was left, so this does not.
    """

    resume_requested = pyqtSignal(arguments=())
    results_requested = pyqtSignal(arguments=())
    safe_requested = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self._orders: Orders | None = None
        self.is_told_above = False
        self.way = WayToRestPanel()
        self.headline, self.message = label(wrap=True), label(wrap=True)
        self.safe_button = button("Make the bench safe", self.safe_requested.emit, "primary")
        self.resume_button = button("Resume the run", self.resume_requested.emit)
        self.results_button = button("See the results", self.results_requested.emit)
        text = column(self.headline, self.way, self.message, spacing=2)
        layout = row(text, self.safe_button, self.resume_button, self.results_button)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 6, 10, 6)
        self.setLayout(layout)

    def begin(self, control: Control | None) -> None:
        self._orders = Orders(control) if control else None
        self.is_told_above = False

    def refresh(self, state: RunState) -> None:
        is_stopping = bool(self._orders and self._orders.stop_reason)
        self.setVisible(not state.is_active or state.resting is not None or is_stopping)
        self.way.refresh(state, bool(self._orders and self._orders.is_leaving))
        if not state.is_active:
            role, headline = _verdict(state, self.is_told_above)
            message = _account(state, self.is_told_above)
        elif state.resting:
            role, headline = "caution", _resting_headline(state, state.resting)
            message = self._resting_message(state, state.resting)
        elif is_stopping:
            role, headline = "caution", "Stopping"
            message = "The order is sent. It is carried out as soon as the instruments answer."
        else:
            return
        set_role(self, role)
        set_role(self.headline, "heading")
        self.headline.setText(headline)
        self.message.setText(message)
        self.message.setVisible(bool(message))
        self._offer_next_steps(state)

    def _resting_message(self, state: RunState, resting: Resting) -> str:
        orders = self._orders
        cause = f"Cause: {resting.reason.rstrip('.')}." if resting.reason else resting.message
        parts = [cause if resting.status == "failed" and state.mode != "safe" else ""]
        if orders and orders.is_leaving:
            return "labapp leaves as soon as the pressure is down, and does not wait for rest."
        calls = (line for line in reversed(state.log) if line.kind == Prompt.kind)
        if state.mode == "follow" and (call := next(calls, None)) and call.time >= resting.time:
            age = format_duration(state.now - call.time)
            parts.append(f"Its last call for the operator, {age} ago: {call.message}")
        if orders:
            presses = "again" if orders.stop_reason else "twice"
            parts.append(f"To leave sooner, with the cell held, press Stop {presses}.")
            if state.is_rest_blocked and not orders.stop_reason:
                parts.append("While rest is out of reach, one press gives up.")
        return " ".join(filter(None, parts))

    def _offer_next_steps(self, state: RunState) -> None:
        ending = state.ending
        is_free = not state.is_active if state.mode == "follow" else state.is_over
        self.resume_button.setVisible(state.may_resume)
        is_unrested = state.may_act and not (ending and ending.safe)
        self.safe_button.setVisible(is_unrested and not self.is_told_above)
        has_results = bool(state.points) and not state.view.evacuated
        self.results_button.setVisible(has_results and (is_free or state.resting is not None))
        set_role(self.results_button, "primary" if ending and ending.safe else "")


def _resting_headline(state: RunState, resting: Resting) -> str:
    headline = f"The bench is not yet at rest. {state.step}".rstrip()
    if state.mode == "safe":
        return headline
    is_plan_done = resting.status == "complete" and state.mode != "manual"
    return f"{'The plan is done' if is_plan_done else _outcome(state, resting.status)}. {headline}"


def _outcome(state: RunState, status: str) -> str:
    is_by_hand = state.mode == "manual" and status != "failed"
    return "Manual control has ended" if is_by_hand else _OUTCOMES[status]


def _account(state: RunState, is_told_above: bool) -> str:
    if not (ending := state.ending):
        return state.error
    # The error of a run that failed, or is not safe, only repeats how it ended.
    error = "" if ending.status == "failed" or not ending.safe else state.error
    reason = "" if state.mode == "safe" else ending.reason
    is_repeated = is_told_above and not ending.safe
    if is_repeated or ending.account:
        parts = {"Cause": reason, "Bench": "" if is_repeated else ending.account}
        said = (f"{name}: {text.rstrip('.')}." for name, text in parts.items() if text)
        return " ".join([*said, error]).strip()
    return f"{without_advice(ending.message)} {error}".rstrip()


def _verdict(state: RunState, is_told_above: bool) -> tuple[str, str]:
    if state.mode == "monitor":
        return "caution" if state.error else "card", "Monitoring has stopped"
    if state.ending:
        return _verdict_on_ending(state, state.ending, is_told_above)
    if state.mode == "safe":
        return "caution" if is_told_above else "danger", "The bench could not be made safe"
    if state.mode == "follow" and (state.is_copy or not (state.started and state.error)):
        return "caution", "The run is not being followed"
    if not state.started:
        return "caution", "The run did not start"
    if is_told_above:
        return "caution", "The run broke off"
    return "danger", "The run broke off, and the bench may not be safe. Go to it now."


def _verdict_on_ending(state: RunState, ending: Ended, is_told_above: bool) -> tuple[str, str]:
    outcome = _outcome(state, ending.status)
    if ending.safe:
        is_well = (ending.status == "complete" or state.mode == "safe") and not state.error
        # The bar above may be saying the opposite of a real bench.
        headline = f"The {'simulated ' * state.simulated}bench is at rest"
        headline = headline if state.mode == "safe" else f"{outcome}. {headline}"
        return "card" if is_well else "caution", headline
    if is_told_above:
        return "caution", "The way to rest was cut short" if state.mode == "safe" else outcome
    if ending.handed_over and not state.is_over:
        return "card", f"{outcome}. The cell is held for the next run"
    if ending.left == Left.HELD:
        return "caution", "The bench is held, and NOT at rest. Nobody is watching it now."
    return "danger", "The bench is NOT in its safe state. Go to it now."
