"""Every look at the bench goes through here, so every look checks the limits and is recorded."""

import contextlib
import math
import statistics
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from labapp.bench.instruments import Instruments
from labapp.engine.control import Orders, Stopped
from labapp.engine.events import Note, Polled
from labapp.engine.plan import LOWEST_GAS_PRESSURE, Pace, Target, highest_gas_pressure
from labapp.engine.regulation.operator import Operator, TypedGauge
from labapp.engine.regulation.pressure import (
    HandPumped,
    PressureRegulation,
    Pump,
    TrimmedPump,
)
from labapp.engine.regulation.temperature import (
    HandSetThermostat,
    TemperatureRegulation,
    TrimmedThermostat,
)
from labapp.engine.safety.cell_temperature import CellTemperature
from labapp.engine.safety.closed_cell import ClosedCell
from labapp.engine.safety.dew_point import DewPoint
from labapp.engine.safety.interlocks import Interlocks, Trip
from labapp.engine.safety.outages import Interrupted, Outages
from labapp.engine.safety.polling import Poll, poll_bench
from labapp.engine.stream import EventStream
from labapp.errors import BenchError
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas
from labapp.storage.layout import PUMP
from labapp.units import format_duration

_CLEAN_POLLS = 3
_MOST_FIRST_POLLS = 100
_MOST_POLLS_IN_POINT = 5000
_GAP = 60.0  # s by which a poll may be late; the polling has stopped, if it is later
_TIMEOUTS = 240.0  # s more, where instruments are failing
_HICCUP = 3.0  # real s, which a served simulator turns into many
_HURRIED_INTERVAL = 1.0  # s; someone who turns a hand pump needs to see the reading move


class Observer:
    """What an experiment adds to every poll. By default, nothing."""

    def columns(self, poll: Poll) -> Mapping[str, float]:
        """Its own columns of /monitor."""
        return {}

    def danger(self, poll: Poll) -> str:
        """Why this state ends the run, should the next poll show it too; empty if it is safe."""
        return ""

    def see(self, poll: Poll) -> None:
        """Take in a poll that has been recorded and checked."""

    def is_in_a_hurry(self, operator: Operator) -> bool:
        """Whether to poll every second."""
        return operator.is_awaited


class Watch:
    """Polls the bench, records `columns` of each poll, trips, and lets the regulation act.

    Attributes:
        closed_cell: What keeps the pumped `fluid` from warming shut in; None if there is none.
        pump_is_released: Under manual control, whether the pump is left alone. The cell may then
            be open, empty or shut off from it, and is warmed only in steps that it bears shut in.
        take_orders: Called between polls. It returns True to have the next poll at once.
    """

    def __init__(
        self,
        instruments: Instruments,
        fluid: Fluid | None,
        pace: Pace,
        events: EventStream,
        orders: Orders,
        columns: Collection[str],
    ) -> None:
        self.observer = Observer()
        self.pump_is_released = False
        self.take_orders: Callable[[], bool] = lambda: False
        self.latest = Poll(-math.inf)
        self.operator = Operator(instruments, events)
        self.gauge = None
        if instruments.by_hand("transducer"):
            self.gauge = TypedGauge(instruments, self.operator, events, orders)
        self.temperature: TemperatureRegulation = (
            HandSetThermostat(instruments, pace, self.operator)
            if instruments.by_hand("thermostat")
            else TrimmedThermostat(instruments, pace)
        )
        self.pressure: PressureRegulation = (
            HandPumped(instruments, pace, self.operator, self.gauge)
            if instruments.by_hand("pump")
            else TrimmedPump(instruments, pace)
        )
        self.outages = Outages(instruments, events)
        limits = instruments.bench.config.limits
        self.closed_cell = ClosedCell(fluid, limits) if fluid else None
        self._dew_point = DewPoint(fluid, limits) if isinstance(fluid, Gas) else None
        self._is_holding = self._is_resting = False
        self._last_look, self._cell = math.inf, CellTemperature()
        self._since_waiting: deque[Mapping[str, float]] = deque(maxlen=_MOST_POLLS_IN_POINT)
        self._interval = instruments.bench.config.limits.poll_interval
        self._instruments = instruments
        self._events = events
        self._orders = orders
        self._columns = columns
        self._interlocks = Interlocks(instruments, isinstance(fluid, Gas))

    @property
    def cell_temperature(self) -> float:
        return self._cell.value

    @property
    def coldest(self) -> float:
        """The temperature that decides the sample's phase: for a gas, the bath's if it is lower."""
        cell = self.cell_temperature
        return self._dew_point.coldest(cell) if self._dew_point else cell

    @property
    def steers_pressure(self) -> bool:
        """Whether the pressure can be moved and followed with nobody at the bench."""
        return not (self.gauge or self._instruments.by_hand("pump"))

    @property
    def highest_pressure(self) -> float:
        """The more alarming of what the transducer and the pump's own sensor show; NaN if none."""
        transducer = math.nan if self._interlocks.transducer_is_wrong else self.latest.pressure
        known = [p for p in (transducer, self._pump_pressure(self.latest)) if p < math.inf]
        return max(known, default=math.nan)

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        """Within the block, an outage interrupts nothing."""
        self._is_holding = True
        try:
            yield
        finally:
            self._is_holding = False

    def release_pump(self) -> None:
        """Stop the pump, and forget that it has been seen to take up the cell's expansion."""
        self.pump_is_released = True
        self.pressure.let_go()
        if self.closed_cell:
            self.closed_cell.start_afresh()

    def begin_resting(self) -> None:
        """From now on no experiment, stop or outage breaks into the polling."""
        self.observer, self._is_holding, self._is_resting = Observer(), True, True
        self.pump_is_released, self.take_orders = False, lambda: False
        if self.gauge:
            self.gauge.withdraw()
        self.operator.withdraw_all()

    def logged_with_point(self, *also: str) -> dict[str, float]:
        """The pump's and the further sensors' medians over the polls since the last wait."""
        logged = {}
        for key in filter(
            self._columns.__contains__, (*also, *PUMP, *self._instruments.bench.sensors)
        ):
            known = [row[key] for row in self._since_waiting if not math.isnan(row[key])]
            logged[key] = statistics.median(known) if known else math.nan
        return logged

    def off_target(self, temperature: float, pressure: float, target: Target) -> str:
        """Which of the two is further from the target than its tolerance; empty if neither."""
        if not abs(temperature - target.temperature) < self.temperature.tolerance:
            return "temperature off its target"
        if target.pressure and not self.pressure.is_near(pressure, target.pressure):
            return "pressure off its target"
        return ""

    def first_polls(self) -> Sequence[Poll]:
        """Clean polls in a row, so that the interlocks have had their say before anything moves."""
        if self.gauge:
            self.gauge.ask()
            while self.gauge.is_wanted:
                self.next_poll()
        polls: deque[Poll] = deque(maxlen=_CLEAN_POLLS)
        for _ in range(_MOST_FIRST_POLLS):
            polls.append(self.next_poll())
            if len(polls) == _CLEAN_POLLS and not any(poll.failures for poll in polls):
                return polls
        raise BenchError("the instruments never all answered in one round; see the log")

    @property
    def next_poll_is_due(self) -> float:
        """The bench time of the next poll: at once if the last one looked dangerous."""
        interval = self._interval
        if self.observer.is_in_a_hurry(self.operator):
            interval = min(interval, _HURRIED_INTERVAL)
        return self.latest.time + (0.0 if self._interlocks.suspicious else interval)

    def next_poll(self) -> Poll:
        """Wait for the next poll, take it, and let the regulation act on it."""
        clock = self._instruments.clock
        clock.wait(self.next_poll_is_due - clock.now(), self._attend_to_user)
        self._since_waiting.clear()
        try:
            poll = self.poll_now()
        except Trip:
            if self._is_resting:  # a fault that stands must not stop the regulation
                self._regulate(self.latest)
            raise
        self._regulate(poll)
        return poll

    def poll_now(self, with_capacitance: bool = True) -> Poll:
        """Take, record and check a poll, and move no set point.

        Raises `Trip`, `Stopped`, or `Interrupted` if an instrument is lost or polls were missed.
        """
        with_capacitance &= not self._is_resting
        poll = poll_bench(self._instruments, with_capacitance, self._is_stopping)
        self._attend_to_user()
        if self._is_stopping():
            raise Stopped(self._orders.stop_reason)
        had_gap = self._note_gap(poll)
        elapsed = poll.time - self.latest.time
        self._cell.see(poll, elapsed, self.temperature.offset, self.temperature.lag)
        self.latest = poll
        self.outages.see(poll)
        if self.gauge:
            self.gauge.fill_in(poll)
        if "transducer" in self.outages.lost:
            poll.stand_in_pressure = self._pump_pressure(poll)
        self.pressure.see(poll)
        if self._dew_point:
            bath = poll.bath.temperature - self.temperature.offset if poll.bath else math.nan
            self._dew_point.see(bath, self.highest_pressure)
            self.temperature.floor = self._dew_point.floor(self.cell_temperature)
        usual = self._instruments.bench.config.limits.poll_interval
        self._interval = self.pressure.ripple.next_interval(usual)
        known = poll.as_row(self.temperature.target, self.pressure.target)
        known |= self.observer.columns(poll)
        row = {key: known.get(key, math.nan) for key in self._columns if key != "time"}
        self._since_waiting.append(row)
        self._events.emit(Polled(row))
        danger, poll.ripple = self.observer.danger(poll), self.pressure.ripple.amplitude
        self._interlocks.pump_may_be_shut_off = self.pump_is_released
        self._interlocks.check(poll, self.pressure.target, danger, poll.ripple)
        self.observer.see(poll)
        if not self._is_resting:
            self.outages.check(poll.time)
        if (had_gap or self.outages.lost) and not self._is_holding:
            self._interlocks.start_afresh()
            raise Interrupted
        return poll

    def _regulate(self, poll: Poll) -> None:
        if self.closed_cell:
            pump, pressure = self.pressure, self.highest_pressure
            if isinstance(pump, Pump) and not self.pump_is_released:
                works = pump.takes_up_expansion(poll)
                self.closed_cell.see_pump(poll.time, works, pressure, pump.target)
            cell, target = self.cell_temperature, self.temperature.target
            self.temperature.ceiling = self.closed_cell.ceiling(cell, target, pressure)
            self.temperature.is_held = self.closed_cell.held_at is not None
        is_lowered = self._lower_if_near_dew_point()
        try:
            self.temperature.follow(poll)
        finally:  # whatever is wrong with the one, the other still acts
            self.pressure.follow(poll)
        self.operator.attend()
        if is_lowered and not self._is_holding:
            raise Interrupted

    def _lower_if_near_dew_point(self) -> bool:
        """As when a thermostat fails. The way to rest keeps a lower pressure by itself."""
        dew, pump = self._dew_point, self.pressure
        if self._is_resting or not (dew and dew.is_too_high(pump.target, self.cell_temperature)):
            return False
        limits = self._instruments.bench.config.limits
        low = highest_gas_pressure(dew.gas, self.coldest - limits.dew_margin, limits)
        if (low := max(low, LOWEST_GAS_PRESSURE)) >= pump.target:
            return False
        pump.relieve(low)
        self._events.warn(
            f"at {self.coldest:.2f} K the gas is close to its dew point; "
            f"lowering the pressure to {low / 1e6:.3g} MPa"
        )
        return True

    def _pump_pressure(self, poll: Poll) -> float:
        pump = self.pressure
        return (
            poll.pump.pressure + pump.offset if poll.pump and isinstance(pump, Pump) else math.nan
        )

    def _note_gap(self, poll: Poll) -> bool:
        """Whether the polling has stood still, as it does while a computer sleeps."""
        instruments, now = self._instruments, self._instruments.clock.now()
        gap, self._last_look = now - self._last_look, now
        usual = instruments.bench.config.limits.poll_interval
        usual += _TIMEOUTS * bool(poll.failures or self.latest.failures or self._is_holding)
        if not gap > usual + max(_GAP, _HICCUP * (instruments.served_speed or 1.0)):
            return False
        self._events.warn(f"the bench was not polled for {format_duration(gap)}, as after sleep")
        self._interlocks.start_afresh()
        self._cell.start_afresh()
        for role in filter(instruments.has, instruments.bench.instruments):
            instruments.mark_failed(role)  # any of them may have lost its power meanwhile
        return True

    def log_notes(self) -> None:
        for text in self._orders.take_notes():
            self._events.emit(Note(text))

    def _attend_to_user(self) -> bool:
        """Called many times a second during a wait, which ends if it returns True."""
        self.log_notes()
        return self._is_stopping() or self.take_orders()

    def _is_stopping(self) -> bool:
        return bool(self._orders.stop_reason) and not self._is_resting
