"""How well other values agree with ours, whatever the quantity."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from labapp.metrology.estimate import Array

_IMPLAUSIBLE = 20.0  # % AAD; no two measurements of one fluid differ so much


def deviation_percent(value: Array, reference: Array) -> Array:
    """Positive where the value lies above the reference."""
    return 100 * (value / reference - 1)


@dataclass(frozen=True, eq=False)
class Deviations:
    """One source's deviations from a baseline. The statistics are None if no point counts."""

    source: str
    points: int  # that were compared
    outside: int  # where the baseline does not hold; they count for nothing
    bias_percent: float | None  # the mean deviation
    aad_percent: float | None  # the mean of the absolute deviations
    largest_percent: float | None  # with its sign
    deviation_percent: Array  # of each point; NaN outside
    notes: tuple[str, ...]  # whole sentences on what was assumed, or left out

    @classmethod
    def of(cls, source: str, deviations: Array, notes: tuple[str, ...] = (), **more: Any) -> Self:
        """From each point's deviation in percent. `more` has the fields of a subclass."""
        known = deviations[np.isfinite(deviations)]
        bias = aad = largest = None
        if len(known):
            bias, aad = float(known.mean()), float(np.abs(known).mean())
            largest = float(known[np.argmax(np.abs(known))])
        if aad is not None and aad > _IMPLAUSIBLE:
            notes += (f"{source} lies {aad:.0f} % away. Check its fluid, phase and units.",)
        outside = len(deviations) - len(known)
        return cls(source, len(known), outside, bias, aad, largest, deviations, notes, **more)
