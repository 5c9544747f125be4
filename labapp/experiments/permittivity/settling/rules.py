"""Deciding when a state point may be measured."""

import math
import statistics
from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

from labapp.engine.regulation.trend import Trend
from labapp.engine.safety.polling import Poll
from labapp.experiments.permittivity.campaign import Campaign, Settling
from labapp.experiments.permittivity.settling.feed import Feed, Sample
from labapp.experiments.permittivity.settling.relaxation import Modes, Relaxation
from labapp.metrology.reduction import Reduction
from labapp.metrology.slopes import are_rough, estimated_slopes

_RISK = 0.05  # that the gap is beyond the aim when the readings begin
# The aim, in tolerances. A run's first waits, and each isotherm's, go further into the tail.
AIM, _FIRST_AIM, _FIRST_WAITS = 0.8, 0.5, 2
_WATCH = 0.8  # main time constants after an overshoot
_FAR_OFF = 2.0  # tolerances, beyond which the risk is not worth working out
_SECONDS_PER_READING = 2.5
_NEW_SLOPES = (2.0, 0.5e6)  # K and Pa from where they were last estimated
_LEAST_SLOPE = 1e-5  # of ln ε with T, per kelvin
LEAST_TOLERANCE = 1e-6
_UNKNOWN = 1e-3  # relative; about what a step of 1 MPa leaves before it has settled at all


class Progress(NamedTuple):
    """How far a wait has to go: what is left over what is allowed, and about how many seconds."""

    left: float
    seconds: float


class SettlingRule(ABC):
    """It sees every poll. `begin` starts a point's wait, and `finish` follows its readings.

    Attributes:
        went_past: Set before a wait that follows an overshoot.
        gas_slope: ∂ ln C/∂p of a gas at the present state; 0 for any other sample.
    """

    def __init__(self) -> None:
        self._capacitances: deque[float] = deque(maxlen=5)
        self._began, self.went_past, self.gas_slope = math.nan, False, 0.0

    def see(self, poll: Poll) -> None:
        if poll.capacitance > 0:
            self._capacitances.append(poll.capacitance)

    @property
    def capacitance(self) -> float:
        return statistics.median(self._capacitances)

    def begin(self, time: float, new_isotherm: bool) -> None:
        self._began = time

    def modes(self, time: float, pressure: float) -> Modes | None:
        """The gap's modes in tolerances, were the cell at `pressure` now; None if not yet known."""
        return None

    def progress(self, time: float) -> Progress | None:
        return None

    def cut_short(self, time: float) -> None:  # noqa: B027
        """The readings begin at this `time`, although something is not yet steady."""

    def learnt(self) -> dict[str, float]:
        """Its own columns of /points."""
        return {}

    @abstractmethod
    def obstacle(self, poll: Poll) -> str:
        """What is not yet steady; empty once all is."""

    @abstractmethod
    def finish(self, duration: float) -> tuple[float, bool]:
        """The relative uncertainty that settling left in readings that took `duration`.

        The second value says whether they were taken too early after all.
        """


class EmptyCell(SettlingRule):
    """There is no liquid to lag, and C₀ moves by parts per million per kelvin."""

    def __init__(self, temperature_tolerance: float) -> None:
        super().__init__()
        self._tolerance = temperature_tolerance
        self._temperature, self._log_capacitance = Trend(180.0), Trend(180.0)

    def see(self, poll: Poll) -> None:
        super().see(poll)
        self._temperature.add(poll.time, poll.temperature)
        if poll.capacitance > 0:
            self._log_capacitance.add(poll.time, math.log(poll.capacitance))

    def obstacle(self, poll: Poll) -> str:
        if not abs(self._log_capacitance.drift) < 50e-6:
            return "capacitance still drifting"
        steady = abs(self._temperature.drift) < self._tolerance / 4
        return "" if steady else "temperature still drifting"

    def finish(self, duration: float) -> tuple[float, bool]:
        return 0.0, False


class Predictive(SettlingRule):
    """Goes on once what is left to settle is surely below a share of the point's uncertainty."""

    def __init__(self, campaign: Campaign, reduction: Reduction) -> None:
        super().__init__()
        assert campaign.fluid
        self._settling, self._fluid, self._reduction = campaign.settling, campaign.fluid, reduction
        self._reading_time = campaign.reading.count * _SECONDS_PER_READING
        self._model = Relaxation(
            self._settling.slowest_relaxation, self._settling.time_constant, are_rough(self._fluid)
        )
        self._feed = Feed(self._model)
        self._gaps: deque[tuple[float, float]] = deque(maxlen=6)  # time, and the likeliest gap
        self._sloped_at = (math.nan, math.nan)
        self._tolerance = self._before_readings = math.nan
        self._gauge_jumps, self._waits, self._earliest, self._opens_isotherm = 0.0, 0, 0.0, True

    def see(self, poll: Poll) -> None:
        super().see(poll)
        self._gauge_jumps += poll.gauge_jump  # they compress nothing
        T, p = (
            poll.temperature,
            poll.stand_in_pressure if math.isnan(poll.pressure) else poll.pressure,
        )
        if self._capacitances and T > 0 and p > 0:
            self._update_slopes(T, p)
        if math.isnan(self._model.by_temperature):
            return
        epsilon = self._reduction.epsilon(poll.capacitance, T, p if p > 0 else self._sloped_at[1])
        if poll.impedance and poll.impedance.resolution < _UNKNOWN:
            self._model.noise.step = poll.impedance.resolution
        log_epsilon = math.log(epsilon) if epsilon > 0 else math.nan
        self._feed.add(Sample(poll.time, T, p - self._gauge_jumps, log_epsilon), poll.ripple)
        if (last := self._model.last) and (not self._gaps or last.time > self._gaps[-1][0]):
            self._gaps.append((last.time, self._model.likeliest_gap))

    def _update_slopes(self, T: float, p: float) -> None:
        moved = (abs(now - then) for now, then in zip((T, p), self._sloped_at, strict=True))
        if all(far < most for far, most in zip(moved, _NEW_SLOPES, strict=True)):
            return
        epsilon, self._sloped_at = max(self._reduction.epsilon(self.capacitance, T, p), 1.0), (T, p)
        by_temperature, by_pressure = estimated_slopes(self._fluid, T, p, epsilon)
        self._model.by_temperature = min(by_temperature / epsilon, -_LEAST_SLOPE)
        self._model.by_pressure = by_pressure / epsilon

    def begin(self, time: float, new_isotherm: bool) -> None:
        super().begin(time, new_isotherm)
        model, self._opens_isotherm = self._model, new_isotherm
        model.reconsider()
        # Only a still liquid's answer to a step of pressure is known well enough to go unwatched.
        is_foreseen = not (self.went_past and (new_isotherm or model.convects))
        self._earliest = time + (0.0 if is_foreseen else _WATCH * model.time_constant)
        self.went_past = False
        self._work_out_tolerance()

    def _work_out_tolerance(self) -> None:
        if last := self._model.last:
            state = last.temperature, last.pressure + self._gauge_jumps
            outlook = self._reduction.outlook(self.capacitance, *state, self._model.noise.step)
            share = self._settling.share * outlook.u / outlook.epsilon
            self._tolerance = max(LEAST_TOLERANCE, share)

    @property
    def _aim(self) -> float:
        is_first = self._waits < _FIRST_WAITS or self._opens_isotherm
        return self._tolerance * (_FIRST_AIM if is_first else AIM)

    def obstacle(self, poll: Poll) -> str:
        model = self._model
        if math.isnan(self._tolerance):
            self._work_out_tolerance()
        if not (model.last and model.last.time > self._began - 1 and len(self._gaps) > 1):
            return "capacitance still drifting"
        ahead = poll.time - model.last.time + self._reading_time / 3
        if not self._stays_near():
            return "capacitance still drifting"
        if poll.time < self._earliest or not model.risk(self._aim, ahead) < _RISK:
            is_learning = self._waits < _FIRST_WAITS
            return "learning how slowly this cell relaxes" if is_learning else "making sure"
        self._before_readings = model.remainder(poll.time - model.last.time).value
        return ""

    def _stays_near(self) -> bool:
        """Whether the gap is near zero, and will still be so after the readings."""
        (start, first), (end, gap) = self._gaps[-min(3, len(self._gaps))], self._gaps[-1]
        later = gap + (gap - first) / (end - start) * self._reading_time
        is_leaving = abs(later) > max(abs(gap), self._tolerance)
        return abs(gap) < _FAR_OFF * self._tolerance and not is_leaving

    def modes(self, time: float, pressure: float) -> Modes | None:
        if self._waits < _FIRST_WAITS or not (last := self._model.last):
            return None
        rise = pressure - self._gauge_jumps - last.pressure + last.ripple
        times, gaps, per_pascal = self._model.modes().after(time - last.time, rise)
        return Modes(times, gaps / self._tolerance, per_pascal / self._tolerance)

    def progress(self, time: float) -> Progress | None:
        if not ((last := self._model.last) and self._tolerance > 0):
            return None
        modes = self._model.modes().after(time - last.time)
        left = abs(float(modes.gaps.sum())) / self._tolerance
        return Progress(left, modes.time_to_settle(AIM * self._aim))

    def cut_short(self, time: float) -> None:
        self._waits -= 1  # it has not shown how the cell relaxes
        if last := self._model.last:
            self._before_readings = self._model.remainder(time - last.time).value

    def learnt(self) -> dict[str, float]:
        return {"relaxation_time": self._model.time_constant}

    def finish(self, duration: float) -> tuple[float, bool]:
        self._reading_time, self._waits = duration, self._waits + 1
        before, self._before_readings = self._before_readings, math.nan
        after = self._model.remainder()
        if not (self._model.last and math.isfinite(after.value + after.u)):
            return _UNKNOWN, False
        left = after.value if math.isnan(before) else (before + after.value) / 2
        return math.hypot(left, after.u), abs(left) - after.u > self._tolerance


class FixedWait(Predictive):
    """Waits as long as it is told. What that leaves is still estimated, for the budget."""

    def begin(self, time: float, new_isotherm: bool) -> None:
        super().begin(time, new_isotherm)
        self._until = time + fixed_wait(self._settling, new_isotherm)

    def obstacle(self, poll: Poll) -> str:
        return "waiting for the fixed time" if poll.time < self._until else ""

    def progress(self, time: float) -> Progress | None:
        so_far = super().progress(time)
        return so_far and so_far._replace(seconds=self._until - time)

    def finish(self, duration: float) -> tuple[float, bool]:
        return super().finish(duration)[0], False


def fixed_wait(settling: Settling, new_isotherm: bool) -> float:
    """In seconds, for a campaign that gives one."""
    return (settling.isotherm_wait if new_isotherm else None) or settling.wait or 0.0
