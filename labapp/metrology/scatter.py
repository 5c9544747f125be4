"""The uncertainty of the mean of a few rounded readings (GUM 4.2, G.3 and F.2.2.1)."""

import itertools
import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_WITHIN_TWO_SIGMA = 0.9545
_ENOUGH_DEGREES = 9  # of freedom: those of the usual ten readings
_HARMONICS = 50


class Spread(NamedTuple):
    """The standard deviation of one reading, and its degrees of freedom."""

    deviation: float
    degrees: int


def spread_of(values: Sequence[float]) -> Spread:
    mean, degrees = statistics.fmean(values), len(values) - 1
    squares = math.fsum((value - mean) ** 2 for value in values)
    return Spread(math.sqrt(squares / degrees) if degrees else math.nan, degrees)


def pooled(spreads: Iterable[Spread]) -> Spread:
    """The first spread, with as many of the others as make it well known (GUM 4.2.4)."""
    squares, degrees = 0.0, 0
    for spread in spreads:
        if spread.degrees > 0:
            squares += spread.degrees * spread.deviation**2
            degrees += spread.degrees
        if degrees >= _ENOUGH_DEGREES:
            break
    return Spread(math.sqrt(squares / degrees) if degrees else math.nan, degrees)


def independent_count(values: Sequence[float]) -> float:
    """n (1 − r)/(1 + r) where the lag-one autocorrelation r is beyond chance, 2/√n; else n.

    Readings that drift or wander do not average down as 1/√n (GUM 4.2.7).
    """
    mean, count = statistics.fmean(values), len(values)
    if min(values) == max(values):
        return count
    lagged = math.fsum((a - mean) * (b - mean) for a, b in itertools.pairwise(values))
    r = lagged / math.fsum((value - mean) ** 2 for value in values)
    return max(1.0, count * (1 - r) / (1 + r)) if r > 2 / math.sqrt(count) else count


def u_scatter(spread: Spread, count: float) -> float:
    """s/√n, widened by t/2 so that k = 2 covers 95.45 % however few the readings (GUM G.3)."""
    from scipy.special import stdtrit

    student = float(stdtrit(spread.degrees, (1 + _WITHIN_TWO_SIGMA) / 2))
    return spread.deviation / math.sqrt(count) * student / 2


def u_rounding(step: float, deviation: float) -> float:
    """The part of rounding to a step q that averaging leaves; the rest is in the scatter.

    u² = q²/2π² Σ exp(−4π²k²σ²/q²)/k², with the noise before rounding σ² = s² − q²/12 (Widrow and
    Kollár, Quantization Noise, 2008). It is q²/12 without noise, and all but 0 from σ = q/2.
    """
    noise = deviation**2 - step**2 / 12
    if not (step and noise > 0):
        return step / math.sqrt(12)
    damping = 4 * math.pi**2 * noise / step**2
    series = math.fsum(math.exp(-damping * k**2) / k**2 for k in range(1, _HARMONICS))
    return step / math.pi * math.sqrt(series / 2)
