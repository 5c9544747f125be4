"""When a gas may be measured. Its heat of compression is large, but leaves it quickly."""

import math
import statistics
from collections import deque

from labapp.engine.safety.polling import Poll
from labapp.experiments.permittivity.campaign import Settling
from labapp.experiments.permittivity.settling.rules import (
    AIM,
    LEAST_TOLERANCE,
    SettlingRule,
    fixed_wait,
)
from labapp.fluids.gas import Gas, estimated_gas_density
from labapp.metrology.reduction import Reduction
from labapp.metrology.slopes import estimated_slopes

# Generous time constants in s: of a thin gas, and what the critical density adds to it.
_THIN, _DENSE = 20.0, 600.0
_PROBE_LAG = 60.0  # s
_SHORTEST_SPAN, _FEWEST_POLLS = 20.0, 3
_LONGEST_SPAN = 1200.0  # s
_MEDIAN_ERROR = 1.86  # a median's standard error times √n, over the median deviation
_UNKNOWN = 1e-3  # relative; for a point that was read before its drift could be told


class GasSettling(SettlingRule):
    """Waits until the drift of ε that T and p do not explain, times a time constant, is small.

    The drift is taken between the last two thirds of the wait, so noise counts ever less.
    """

    def __init__(self, gas: Gas, settling: Settling, reduction: Reduction) -> None:
        super().__init__()
        self._gas, self._settling, self._reduction = gas, settling, reduction
        self._seen: deque[tuple[float, float, float, float]] = deque()  # time, T, p, ln ε
        self._until = self._left = self._tolerance = math.nan

    def see(self, poll: Poll) -> None:
        super().see(poll)
        T, p = poll.temperature, poll.pressure
        if p > 0 and (epsilon := self._reduction.epsilon(poll.capacitance, T, p)) > 0:
            self._seen.append((poll.time, T, p, math.log(epsilon)))
        while self._seen and self._seen[0][0] < poll.time - 2 * _LONGEST_SPAN:
            self._seen.popleft()

    def begin(self, time: float, new_isotherm: bool) -> None:
        super().begin(time, new_isotherm)
        self._seen.clear()
        self._until = time + fixed_wait(self._settling, new_isotherm)
        self._left = self._tolerance = math.nan

    def obstacle(self, poll: Poll) -> str:
        self._left = self._remainder(poll.time)
        if self._settling.wait:
            return "waiting for the fixed time" if poll.time < self._until else ""
        return "" if self._left < AIM * self._tolerance else "capacitance still drifting"

    def finish(self, duration: float) -> tuple[float, bool]:
        return _UNKNOWN if math.isnan(self._left) else self._left, False

    def _remainder(self, now: float) -> float:
        """A bound on what ln ε has yet to move; NaN until there are polls enough."""
        span = min(max((now - self._began) / 3, _SHORTEST_SPAN), _LONGEST_SPAN)
        late = [each for each in self._seen if each[0] > now - span]
        early = [each for each in self._seen if now - 2 * span < each[0] <= now - span]
        if min(len(early), len(late)) < _FEWEST_POLLS:
            return math.nan
        _, T, p, log_epsilon = map(statistics.median, zip(*late, strict=True))
        epsilon = math.exp(log_epsilon)
        by_T, by_p = (slope / epsilon for slope in estimated_slopes(self._gas, T, p, epsilon))
        outlook = self._reduction.outlook(self.capacitance, T, p, 0.0)
        self._tolerance = max(self._settling.share * outlook.u / epsilon, LEAST_TOLERANCE)
        self.gas_slope = by_p
        before, after = (
            [value - by_T * t - by_p * q for _, t, q, value in part] for part in (early, late)
        )
        level = statistics.median(after)
        scatter = statistics.median(abs(value - level) for value in after)
        drift = abs(level - statistics.median(before))
        drift += _MEDIAN_ERROR * scatter * math.sqrt(2 / len(after))
        warming = abs(T - statistics.median(each[1] for each in early))
        tau = self._time_constant(T, p)
        return float(drift * tau + abs(by_T) * warming * (tau + _PROBE_LAG)) / span

    def _time_constant(self, T: float, p: float) -> float:
        gas = self._gas
        critical = estimated_gas_density(gas, gas.critical_temperature, gas.critical_pressure)
        generous = _THIN + _DENSE * min(estimated_gas_density(gas, T, p) / critical, 1.0)
        return max(generous, self._settling.time_constant or 0.0)
