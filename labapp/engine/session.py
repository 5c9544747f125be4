"""A procedure's hold on the bench: waiting without ever ceasing to watch."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from labapp.bench.instruments import Instruments
from labapp.engine.control import Control, Orders
from labapp.engine.events import Activity, Continued, Note, Paused, Phase
from labapp.engine.forecast import Forecast
from labapp.engine.plan import Pace
from labapp.engine.rest_time import time_to_rest
from labapp.engine.safety.polling import Poll
from labapp.engine.setup import Setup
from labapp.engine.stream import EventStream
from labapp.engine.watch import Watch
from labapp.storage.content import RunContent, is_manual


class GivenUp(Exception):
    """The present target is skipped, and the plan goes on."""


class Session:
    """One connection to the bench, from its first reading until it is at rest.

    However a procedure waits through it, the instruments are polled, the limits are acted on and
    the user's orders are heeded.

    Attributes:
        content: The run so far, which is stored at `path`.
        changing_time: The seconds of the present step until the cell was at its temperature.
        target: The row of the plan that is being worked on, if any.
        is_cut_short: Whether the user ended the last wait for settling, to have the point now.
        is_replaced: Whether a new order of manual control is to end the present wait.
        line_is_blocked: Whether the cell has been found shut off from the pump and its sensors.
    """

    def __init__(
        self,
        setup: Setup,
        pace: Pace,
        instruments: Instruments,
        content: RunContent,
        path: Path,
        events: EventStream,
        control: Control,
    ) -> None:
        self.setup, self.pace, self.instruments = setup, pace, instruments
        self.content, self.path, self.events = content, path, events
        self.clock, self.limits = instruments.clock, setup.bench.config.limits
        self.orders = Orders(control)
        columns = content.tables["monitor"].layout
        self.watch = Watch(instruments, setup.fluid, pace, events, self.orders, columns)
        self.watch.pump_is_released = is_manual(content.attributes)
        self.forecast = Forecast((), pace)
        self.target: int | None = None
        self.line_is_blocked = bool(content.attributes.get("line_blocked"))
        self._step_started = self.clock.now()
        self.changing_time = 0.0
        self._activity = (Phase.WAITING, "")
        self._is_paused = self.is_cut_short = self.is_replaced = False
        instruments.report = events.warn

    def start_step(self, target: int | None) -> None:
        self.hold_while_paused()
        self.target, self._step_started = target, self.clock.now()
        self.changing_time = 0.0

    @property
    def working_time(self) -> float:
        """Seconds spent on the present step, pauses and outages left out."""
        return self.clock.now() - self._step_started

    @working_time.setter
    def working_time(self, seconds: float) -> None:
        self._step_started = self.clock.now() - seconds

    def wait_until(self, reached: Callable[[Poll], bool]) -> bool:
        """Poll until `reached`. False at the time limit, which stops for pauses and prompts."""
        time_left = self.pace.time_limit
        while time_left > 0:
            started = self.clock.now()
            done = reached(self.watch.next_poll())
            self.give_way_to_new_order()
            if self.orders.take_skip():
                raise GivenUp("at the user's request")
            if self.orders.paused:
                self.hold_while_paused()
            elif done:
                return True
            elif not self.watch.operator.is_awaited:
                time_left -= self.clock.now() - started
        return False

    def give_way_to_new_order(self) -> None:
        if self.is_replaced:
            raise GivenUp("a new order has replaced it")

    def wait_to_settle(self, settled: Callable[[Poll], bool], activity: str = "") -> bool:
        """As `wait_until`, for the last wait before a point, which the user may cut short."""
        self.orders.take_haste()  # it was meant for no point, or for an earlier one
        if activity:
            self.say(Phase.SETTLING, activity)

        def is_over(poll: Poll) -> bool:
            is_settled, can_measure = settled(poll), not (poll.failures or self.orders.paused)
            self.is_cut_short = not is_settled and can_measure and self.orders.take_haste()
            return is_settled or self.is_cut_short

        is_in_time = self.wait_until(is_over)
        if self.is_cut_short:
            self.events.emit(Note("The user took the point before it had settled"))
        return is_in_time or self.is_cut_short

    def hold_while_paused(self) -> None:
        if self.orders.paused or self._is_paused:  # an outage can break into a pause
            doing, worked = self._activity, self.working_time
            if not self._is_paused:
                self.events.emit(Paused("Paused"))
            self._is_paused = True
            self.say(Phase.PAUSED, "Paused: holding the set points and watching the limits")
            while self.orders.paused:
                self.watch.next_poll()
            self.working_time, self._is_paused = worked, False
            self.events.emit(Continued("Continued"))
            self.say(*doing)

    def say(
        self, phase: Phase, activity: str, time_left: float | None = None, **details: Any
    ) -> None:
        """Tell the clients what is being done, if that has changed. `Activity` has the keywords."""
        if (phase, activity) != self._activity:
            if self._activity[0] is Phase.TEMPERATURE:
                self.changing_time = self.working_time
            self._activity = phase, activity
            left = time_left or self.forecast.left_after(self.working_time)
            safe = self.setup.bench.config.safe_state.temperature
            rest = time_to_rest(self.forecast.last_temperature, safe)
            after = rest if self.forecast.seconds_left and not self.orders.hands_over else None
            self.events.emit(
                Activity(activity, left, phase, self.target, time_to_rest=after, **details)
            )
