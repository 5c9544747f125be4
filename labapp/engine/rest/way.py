"""The way to rest: pressure down, only then to room temperature, until the sensors show it."""

import contextlib
import functools
import math
from collections.abc import Callable

from drivers.errors import InstrumentError
from labapp.engine.control import Stopped
from labapp.engine.events import Alert, Left, Phase
from labapp.engine.plan import resting_pressure
from labapp.engine.regulation.commands import Commands
from labapp.engine.regulation.pressure import HandPumped, Pump, TrimmedPump
from labapp.engine.regulation.relief import RelievingPump
from labapp.engine.rest.account import AT_REST_WORDS, account
from labapp.engine.rest.hand_steps import HandSteps
from labapp.engine.rest.patience import GRACE, Blockage
from labapp.engine.rest.signs import Signs
from labapp.engine.rest_time import AT_REST, DWELL, time_to_rest
from labapp.engine.safety.interlocks import PumpTreatment, Trip
from labapp.engine.session import Session
from labapp.errors import BenchError, explain
from labapp.fluids.gas import Gas
from labapp.units import format_duration

_RECONNECT_PAUSE = 30.0  # s
_NEWS_INTERVAL = 300.0  # s between estimates of the time left


class WayToRest:
    """Stays with the bench, polling and recording, until it is at rest or must be left.

    Args:
        pump: What may still be done with the pump, after the fault that ended the run.
        hand_over: Another run follows on this filling, so the cell is only relieved and held.
    """

    def __init__(self, session: Session, pump: PumpTreatment, hand_over: bool = False) -> None:
        self._session, self._watch, self._clock = session, session.watch, session.clock
        self._instruments, self._fluid = session.instruments, session.setup.fluid
        self._config = session.setup.bench.config
        self._treatment, self._hand_over = pump, hand_over
        self._analyzer = Commands(session.instruments, "analyzer")
        self._steps = HandSteps(session)
        self._signs = Signs(session, self._steps)
        self._resting_since = math.inf
        self._blockage = Blockage()
        self._connected_at, self._told_at = self._clock.now(), -math.inf
        self._step = ""
        self._troubles: set[str] = set()
        self._has_begun = self._alerted = self._knew_of_stop = self._is_dismissed = False

    def expected_duration(self) -> float:
        """Seconds, on a typical bench."""
        return time_to_rest(self._watch.cell_temperature, self._config.safe_state.temperature)

    @property
    def goals(self) -> tuple[float, float | None]:
        """The temperature at rest, and the pressure if a pump works on the cell."""
        safe = self._config.safe_state.temperature
        return safe, resting_pressure(self._config, self._fluid, safe) if self._fluid else None

    def begin_if_known(self) -> None:
        """Send the first set points, unless the bench has to be looked at first."""
        watch = self._watch
        watch.begin_resting()
        if not math.isnan(watch.pressure.target + watch.temperature.target):
            self._guarded(self._begin)
        elif math.isnan(watch.cell_temperature):  # without which no time can be foretold
            self._guarded(watch.next_poll)

    def follow(self, untouched: bool = False) -> tuple[Left, str]:
        """How the bench was left, as data and in words. Never raises.

        An `untouched` bench stays as it was found, if it is seen to be as good as at rest.
        """
        watch, safe = self._watch, self._config.safe_state.temperature
        self._knew_of_stop = bool(self._session.orders.stop_reason)
        if not self._has_begun:
            self._guarded(watch.next_poll)
        warmer, limits = watch.cell_temperature - safe, self._config.limits
        is_down = not self._fluid or watch.highest_pressure < self._signs.low + self._signs.near
        if (
            untouched
            and not self._session.line_is_blocked
            and is_down
            and -AT_REST <= warmer < limits.bath_disagreement
        ):
            return Left.AT_REST, ", ".join(filter(None, ["nothing was moved", self._switch_off()]))
        if not self._has_begun:
            self._guarded(self._begin)
        while True:
            self._guarded(watch.next_poll)
            self._guarded(self._steer)
            now, obstacle = self._clock.now(), self._obstacle()
            is_at_rest = self._signs.is_at_rest()
            self._resting_since = min(self._resting_since, now) if is_at_rest else math.inf
            self._blockage.see(obstacle, abs(watch.cell_temperature - safe), now)
            leaving = self._is_leaving()
            if now - self._resting_since >= (0.0 if leaving else DWELL) and self._finish():
                return Left.AT_REST, self._account(AT_REST_WORDS)
            if leaving:
                return self._leave(obstacle)
            self._report(now)

    def _guarded(self, action: Callable[[], object]) -> None:
        """Whatever goes wrong, even a bug, the other steps are still tried."""
        try:
            action()
        except Stopped:  # nobody came to a prompt
            self._is_dismissed = True
        except Exception as error:
            cause = error.cause if isinstance(error, Trip) else type(error).__name__
            if not {cause, str(error)} & self._troubles:
                self._troubles |= {cause, str(error)}
                self._session.events.warn(f"on the way to rest: {explain(error)}")
            if isinstance(error, Trip):
                self._guarded(functools.partial(self._treat_pump, error.pump))
            else:
                self._clock.sleep(1.0)

    def _begin(self) -> None:
        """The set points go out before any more polling: a closing console allows only seconds."""
        watch, self._has_begun = self._watch, True
        self._guarded(lambda: self._treat_pump(self._treatment))
        if isinstance(watch.pressure, Pump):
            self._guarded(lambda: watch.pressure.aim(self._signs.low) if self._fluid else None)
        else:
            watch.pressure.ride(self._signs.low)
        self._guarded(self._hold_temperature)
        self._switch_off()

    def _treat_pump(self, treatment: PumpTreatment) -> None:
        session, pump = self._session, self._watch.pressure
        if self._fluid and treatment != "regulate" and isinstance(pump, TrimmedPump):
            barred = treatment == "leave"
            relieving = RelievingPump(session.instruments, session.pace, pump.offset, barred)
            relieving.near = self._signs.near
            relieving.aim(self._signs.low)
            self._watch.pressure = relieving
            relieving.follow(self._watch.latest)

    def _hold_temperature(self) -> None:
        """A cell that is too warm loses pressure as it cools, so only a cold one is held.

        A gas that is shut in is held too, lest it condense.
        """
        is_shut_gas = isinstance(self._fluid, Gas) and self._session.line_is_blocked
        watch, safe = self._watch, self._config.safe_state.temperature
        if not (self._signs.is_cold or is_shut_gas):
            if watch.cell_temperature > 0 or not self._fluid:
                watch.temperature.aim(safe)
        elif not abs(watch.temperature.target - watch.cell_temperature) < AT_REST / 2:
            watch.temperature.aim(watch.cell_temperature)

    def _steer(self) -> None:
        watch, safe, now = self._watch, self._config.safe_state.temperature, self._clock.now()
        pump, low = watch.pressure, self._signs.low
        self._reconnect(now)
        self._signs.see(now)
        if self._fluid and isinstance(pump, HandPumped):
            self._warm_in_steps(pump)
            return
        if self._fluid and abs(pump.target - low) > self._signs.near / 3:  # it moves with T
            pump.aim(low)
        if isinstance(pump, RelievingPump):
            pump.is_warming = self._signs.is_cold and watch.temperature.target == safe
        if self._signs.is_down and watch.temperature.target != safe and not self._must_hold:
            watch.temperature.aim(safe)  # the watch holds it back whenever the pump fails
        elif math.isnan(watch.temperature.target):
            self._hold_temperature()

    def _warm_in_steps(self, pump: HandPumped) -> None:
        if self._steps.is_under_way:
            if self._steps.end_if_due(pump, self._signs.low):
                self._signs.forget_pressure()
        elif self._signs.is_down:
            self._steps.go_on(pump, self._signs.low, self._must_hold)
        elif math.isnan(pump.target):
            pump.relieve(self._signs.low + pump.tolerance)

    def _reconnect(self, now: float) -> None:
        """For `labapp safe`, which begins with whichever instruments answer."""
        if now > self._connected_at + _RECONNECT_PAUSE:
            self._session.instruments.connect_what_answers()
            self._connected_at = self._clock.now()

    def _obstacle(self) -> str:
        obstacle = self._signs.obstacle()
        if not obstacle and self._resting_since < math.inf and self._analyzer.are_owed:
            return f"{self._instruments.name('analyzer')} could not be switched off"
        return obstacle

    @property
    def _must_hold(self) -> bool:
        orders, is_shut = self._session.orders, self._session.line_is_blocked
        return is_shut or orders.is_leaving or (self._hand_over and not orders.stop_reason)

    def _is_leaving(self) -> bool:
        orders, blockage = self._session.orders, self._blockage
        if orders.stop_reason and not self._knew_of_stop:
            self._knew_of_stop, self._told_at = True, -math.inf
            self._is_dismissed |= blockage.duration > GRACE
        if self._is_dismissed or blockage.total > self._config.limits.operator_timeout:
            return True
        if orders.is_leaving and (self._steps.is_under_way or self._signs.pressure_is_stuck):
            return True
        return self._must_hold and self._signs.is_down

    def _report(self, now: float) -> None:
        session = self._session
        obstacle, is_blocked = self._blockage.obstacle, self._blockage.is_known
        if is_blocked != self._alerted:
            self._alerted, self._told_at = is_blocked, -math.inf
            waiting = f"The bench cannot be brought to rest: {obstacle}. labapp keeps trying"
            session.events.emit(Alert(waiting if is_blocked else "The way to rest goes on"))
        step = "" if is_blocked else self._signs.present_step(self._must_hold)
        if step == self._step and now <= self._told_at + _NEWS_INTERVAL:
            return
        self._step, self._told_at, left = step, now, self.expected_duration()
        if is_blocked:
            session.say(Phase.RESTING, f"Rest is out of reach: {obstacle}", left)
        elif not self._must_hold:
            doing = f"{step}, with about {format_duration(left)} to go until rest"
            session.say(Phase.RESTING, doing, left, step=step)
        elif not self._hand_over:
            session.say(Phase.RESTING, step, step=step)

    def _switch_off(self) -> str:
        if "analyzer" not in self._session.setup.roles:
            return ""
        with contextlib.suppress(BenchError):
            self._analyzer.send(lambda: self._instruments.analyzer.switch_off())
        return "" if self._analyzer.are_owed else "analyzer off"

    def _finish(self) -> bool:
        """Whether all is as the safe state has it. An analyzer can wake with its signal on."""
        self._switch_off()
        if self._analyzer.are_owed:
            return False
        if self._signs.bath_obeys():
            stop = self._config.safe_state.thermostat == "stop"
            with contextlib.suppress(BenchError, InstrumentError):
                self._watch.temperature.let_go(stop)
        return True

    def _leave(self, obstacle: str) -> tuple[Left, str]:
        watch, signs = self._watch, self._signs
        before = watch.temperature.target
        self._guarded(self._hold_temperature)
        self._switch_off()
        if self._session.line_is_blocked:
            return Left.UNSAFE, self._account(
                "the cell is shut in at an unknown pressure, and must not be warmed"
            )
        holds = signs.bath_obeys() and not (
            self._instruments.by_hand("thermostat") and watch.temperature.target != before
        )
        if signs.is_cold and not holds and isinstance(source := watch.pressure, RelievingPump):
            self._guarded(lambda: source.leave_running(watch.latest))
            self._guarded(watch.next_poll)
        pump = watch.latest.pump
        relieved = not self._fluid or bool(pump and pump.running and not pump.alarm)
        is_handed_over = self._hand_over and not (obstacle or self._session.orders.stop_reason)
        if signs.is_down and holds and (relieved or is_handed_over or not signs.is_cold):
            return Left.HELD, self._account(obstacle)
        shut_in = "the cold cell is shut in" if signs.is_down else "the cell is under pressure"
        return Left.UNSAFE, self._account(
            obstacle or (shut_in if holds else "the cell is not held")
        )

    def _account(self, first: str) -> str:
        signal_off = "analyzer" in self._session.setup.roles and not self._analyzer.are_owed
        return account(self._session, first, self._signs, signal_off)
