"""Bringing the cell to a pressure. The transducer is the truth; the pump is only a means."""

import math
from abc import ABC, abstractmethod

from labapp.bench.instruments import STANDARD_ATMOSPHERE, Instruments
from labapp.engine.events import Prompt
from labapp.engine.plan import Pace
from labapp.engine.regulation.commands import Commands, Restarts
from labapp.engine.regulation.operator import Operator, TypedGauge
from labapp.engine.regulation.ripple import Ripple
from labapp.engine.safety.interlocks import Trip
from labapp.engine.safety.polling import Poll
from labapp.units import to_si

_MOST_TIMES_PUMPED = 40  # by hand, to one target; the heat of a large step asks for about ten
_MOST_BLIND_POLLS = 10
_CENTRE_DOUBT = 0.1  # of a ripple's amplitude; how well the polls find its middle
_POWER_CUT_MEMORY = 120.0  # s after a failed exchange in which a stopped pump is put down to it


class PressureRegulation(ABC):
    """Keeps the cell at `target`, acting on each poll that it is given to `follow`."""

    def __init__(self, instruments: Instruments, pace: Pace) -> None:
        self.target = math.nan
        self.tolerance = pace.pressure_tolerance
        self.ripple = Ripple(self.tolerance)
        self._instruments = instruments

    @abstractmethod
    def aim(self, target: float) -> None: ...

    @abstractmethod
    def ride(self, target: float) -> None:
        """Hold this while the temperature changes, if the source can."""

    def relieve(self, target: float) -> None:
        """Keep the pressure from rising above this."""
        self.aim(target)

    def let_go(self) -> None:
        """Leave the pressure to itself, and to whoever is at the bench."""
        self.target = math.nan

    @abstractmethod
    def follow(self, poll: Poll) -> None: ...

    def takes_up_expansion(self, poll: Poll) -> bool:
        """Whether the source is in a state to let a warming liquid out."""
        return False

    def set_up_again(self) -> None:  # noqa: B027
        """Give the source its limit again, with the next set point."""

    def see(self, poll: Poll) -> None:  # noqa: B027
        """Learn from every poll, those of the readings too, and move nothing."""

    def is_near(self, pressure: float, target: float) -> bool:
        """Whether it is within the tolerance. Of a ripple, only the middle has to be."""
        ripple = self.ripple
        if abs(ripple.centre) > self.tolerance + _CENTRE_DOUBT * ripple.amplitude:
            return False
        return abs(pressure - target) < self.tolerance + (1 + _CENTRE_DOUBT) * ripple.amplitude

    def arrived(self, poll: Poll) -> bool:
        return self.is_near(poll.pressure, self.target)


class Pump(PressureRegulation):
    """A pump that takes set points. `offset` is the transducer less its own sensor."""

    def __init__(self, instruments: Instruments, pace: Pace) -> None:
        super().__init__(instruments, pace)
        self.offset = STANDARD_ATMOSPHERE
        self.commands = Commands(instruments, "pump")
        self._limits = instruments.bench.config.limits
        self._has_limit = False

    def ride(self, target: float) -> None:
        self.aim(target)

    def set_up_again(self) -> None:
        self._has_limit = False

    def _regulate(self) -> None:
        def command() -> None:
            pump = self._instruments.pump
            if not self._has_limit:
                pump.set_limit(self._limits.pressure_max - max(self.offset, 0.0))
                self._has_limit = True
            pump.regulate(max(self.target - self.offset, 0.0))

        self.commands.send(command)


class TrimmedPump(Pump):
    """Its set point is trimmed until the transducer shows the target."""

    def __init__(self, instruments: Instruments, pace: Pace) -> None:
        super().__init__(instruments, pace)
        self._errors: list[float] = []
        self._stopped_polls = 0
        self._restarts = Restarts()

    def aim(self, target: float) -> None:
        self.target = target
        self._errors.clear()
        self.ripple.move_centre()
        self._regulate()

    def let_go(self) -> None:
        super().let_go()
        self.commands.send(self._instruments.pump.stop)

    def see(self, poll: Poll) -> None:
        self.ripple.see(poll.time, poll.pressure, self.target)

    def takes_up_expansion(self, poll: Poll) -> bool:
        return bool(poll.pump and poll.pump.running and not poll.pump.alarm)

    def follow(self, poll: Poll) -> None:
        if poll.pump is None or poll.pump.alarm:
            self.commands.excuse()
            return
        if math.isnan(self.target):
            if self.commands.are_owed:
                self.let_go()
            if abs(gap := poll.pressure - poll.pump.pressure) < self._limits.pump_disagreement:
                self.offset = gap
            return
        self._stopped_polls = 0 if poll.pump.running else self._stopped_polls + 1
        if self.commands.are_owed:
            self._stopped_polls = 0
            self._regulate()
        elif self._stopped_polls > 1:
            self._restart()
        elif not math.isnan(poll.pressure):
            self._trim(self.target - poll.pressure, poll.pump.pressure)

    def _trim(self, error: float, own_pressure: float) -> None:
        self._errors = [*self._errors[-2:], error]
        behind = abs(own_pressure + self.offset - self.target) - self.tolerance
        if 0 < 2 * self.ripple.amplitude < behind:
            self.ripple.move_centre()  # a slow ramp, as a gas makes, is no part of the swings
        shortfall, ripple = self._shortfall(), self.ripple.amplitude
        # Only a pump that has done as it was told is trimmed: a stuck one would be wound up.
        obeyed = abs(own_pressure + self.offset - self.target) < abs(shortfall) / 2 + 2e3 + ripple
        furthest = self._limits.pump_disagreement + STANDARD_ATMOSPHERE
        needed = abs(shortfall) > self.tolerance / 3 + _CENTRE_DOUBT * ripple
        if obeyed and needed and abs(self.offset - shortfall) < furthest:
            self.offset -= shortfall
            self.aim(self.target)

    def _shortfall(self) -> float:
        """By how much the pressure surely lies below the target, whatever the ripple's phase."""
        errors, ripple = self._errors, self.ripple.amplitude
        mean = sum(errors) / len(errors)
        steady = len(errors) == 3 and max(errors) - min(errors) < abs(mean) / 2 + ripple
        if steady and abs(mean) > 1.5 * ripple:
            return mean - math.copysign(ripple, mean)
        return 0.0 if math.isnan(centre := self.ripple.centre) else -centre

    def _restart(self) -> None:
        self._stopped_polls, now = 0, self._instruments.clock.now()
        quiet_for = now - self._instruments.last_failure("pump")
        # Someone who presses Stop at the pump must not see it start again.
        if quiet_for > _POWER_CUT_MEMORY or self._restarts.are_too_many(now):
            raise Trip("the pump has stopped, by its keypad or by itself", pump="leave")
        self._instruments.report("the pump had stopped, as after a power cut; restarting it")
        self._has_limit = False
        self.aim(self.target)


class HandPumped(PressureRegulation):
    """The operator is asked to set the pressure, and asked again when it has drifted."""

    def __init__(
        self,
        instruments: Instruments,
        pace: Pace,
        operator: Operator,
        gauge: TypedGauge | None,
    ) -> None:
        super().__init__(instruments, pace)
        own = instruments.bench.instruments["pump"].settings.tolerance
        self.tolerance = max(self.tolerance, own)
        self._operator = operator
        self._gauge, self._only_down = gauge, False
        self._was_there, self._times_pumped, self._blind_polls = False, 0, 0

    def aim(self, target: float) -> None:
        self.target, self._was_there, self._times_pumped = target, False, 0
        self._only_down = False
        self._operator.withdraw("pump")
        if self._gauge:
            self._gauge.forget()

    def relieve(self, target: float) -> None:
        """Nobody is asked to add liquid, which a cold cell would have no room for as it warms."""
        self.aim(target)
        self._only_down = True

    def ride(self, target: float) -> None:
        """Nobody is kept at the pump for an hour: the closed cell goes where it will."""
        self.aim(math.nan)

    def let_go(self) -> None:
        super().let_go()
        self._operator.withdraw("pump")

    def follow(self, poll: Poll) -> None:
        if math.isnan(self.target):
            return
        error = poll.pressure - self.target
        error = max(error, 0.0) if self._only_down else abs(error)
        self._blind_polls = self._blind_polls + 1 if math.isnan(error) else 0
        # With the transducer away, the operator may be all that keeps the pressure down.
        is_unknown = math.isnan(error) and (self._gauge or self._blind_polls > _MOST_BLIND_POLLS)
        if error >= self.tolerance or is_unknown:
            self._times_pumped += not self._operator.is_awaited_at("pump")
            if self._times_pumped > _MOST_TIMES_PUMPED and poll.pressure < self.target:
                raise Trip(f"a leak: the cell does not keep {self.target / 1e6:.2f} MPa")
            may_be_lower = "; leave it if it is lower" if is_unknown and self._only_down else ""
            self._operator.ask(Prompt(self._instruction() + may_be_lower, "pump", self.target))
            if self._gauge:
                self._gauge.ask(once_set=True)
        elif error < (1.0 if self._gauge else 0.8) * self.tolerance:
            self._was_there = True
            self._operator.withdraw("pump")

    def _instruction(self) -> str:
        bench = self._instruments.bench
        message = f"Set the pressure to {self.target / 1e6:.2f} MPa"
        drifted = " (it has drifted, as a closed cell's does)" if self._was_there else ""
        if self._gauge is None:
            return message + drifted
        unit = bench.instruments["transducer"].settings.unit
        as_read = self.target - (zero := self._instruments.transducer_zero)
        as_read -= self._instruments.corrections.pressure(as_read, zero) - self.target
        shown = as_read / to_si(1.0, unit, "Pa")
        return f"{message}, which is {shown:.5g} {unit} on the gauge{drifted}"
