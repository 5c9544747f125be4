"""How long a plan takes: by the expected pace at first, then by how this run has compared."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from labapp.engine.plan import Pace, Target

ROOM = 293.15  # K
_LAST_KELVIN = 600.0  # s that the end of a change of temperature typically takes
_COOLING, _WARMING = 115.0, 65.0  # s/K on a typical bench
_USUAL_STEP = 1e6  # Pa; what `Pace.point` is for
_PUMPING = 10e-6  # s/Pa
_QUICKEST_POINT = 0.25  # of the usual one, however small the step
_FADING = 0.75  # the weight of a step beside the next one


@dataclass(frozen=True)
class Step:
    """The way from one target to the next, by its changes of temperature and pressure."""

    warming: float
    compression: float
    is_first: bool

    @property
    def opens_isotherm(self) -> bool:
        return self.is_first or self.warming != 0

    def changing_time(self, pace: Pace) -> float:
        """Seconds until the cell is at the new temperature."""
        slowness, rate = (pace.warming, _WARMING) if self.warming > 0 else (pace.cooling, _COOLING)
        return slowness * (rate * abs(self.warming) + _LAST_KELVIN * min(abs(self.warming), 1.0))

    def measuring_time(self, pace: Pace) -> float:
        """Seconds from then on. Twice the heat of compression takes τ ln 2 longer to leave."""
        if self.opens_isotherm:
            return pace.point + pace.new_isotherm + pace.first_point * self.is_first
        size = abs(self.compression) or _USUAL_STEP
        more = pace.relaxation_time * math.log(size / _USUAL_STEP) + _PUMPING * (size - _USUAL_STEP)
        return max(pace.point + more, _QUICKEST_POINT * pace.point)


@dataclass(frozen=True)
class TimedStep:
    """The seconds that a step took in all, and for its change of temperature."""

    step: Step
    taken: float
    changing: float


class _Scale:
    """Time taken over time expected, in which recent steps count most."""

    def __init__(self, typical: float) -> None:
        self.left = 0.0
        self._taken = self._expected = typical / 2

    def add(self, taken: float, expected: float) -> None:
        self._taken = self._taken * _FADING + taken
        self._expected = self._expected * _FADING + expected

    @property
    def ratio(self) -> float:
        return self._taken / self._expected


class Forecast:
    """Keeps expected times for what is left, and scales them by how the bench has compared.

    It covers the targets that it is given, closures among them, and never the way to rest.

    Attributes:
        timed: The steps that are done.
        last_temperature: That from which the way to rest will start.
    """

    def __init__(self, targets: Iterable[Target], pace: Pace, start: float = ROOM) -> None:
        self.timed: list[TimedStep] = []
        self._scales = points, isotherms = _Scale(pace.point), _Scale(_LAST_KELVIN)
        self._steps: dict[int, tuple[_Scale, float, Step]] = {}
        last = Target(0, start, 0.0)
        for target in targets:
            changes = target.temperature - last.temperature, target.pressure - last.pressure
            step, last = Step(*changes, is_first=not self._steps), target
            scale = isotherms if step.opens_isotherm else points
            expected = step.changing_time(pace) + step.measuring_time(pace)
            self._steps[target.index] = scale, expected, step
            scale.left += expected
        self.last_temperature = last.temperature

    def done(self, target: Target, taken: float, changing: float = 0.0) -> None:
        if target.index in self._steps:
            scale, expected, step = self._steps[target.index]
            scale.add(taken, expected)
            self.timed.append(TimedStep(step, taken, changing))
        self.drop(target)

    def drop(self, target: Target) -> None:
        if step := self._steps.pop(target.index, None):
            step[0].left -= step[1]

    @property
    def next_closure(self) -> Target:
        """Stands for the next of the targets that are no rows of the plan, by its index below 0."""
        return Target(max((index for index in self._steps if index < 0), default=-1), 0.0, 0.0)

    @property
    def seconds_left(self) -> float:
        return sum(max(scale.left, 0.0) * scale.ratio for scale in self._scales)

    def left_after(self, working_time: float) -> float:
        """A step that overruns takes nothing from those after it."""
        scale, expected, _ = next(iter(self._steps.values()), (self._scales[0], 0.0, None))
        return max(self.seconds_left - min(working_time, expected * scale.ratio), 0.0)
