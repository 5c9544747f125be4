"""Points at nearly one state, and whether they contradict each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from labapp.experiments.permittivity.analysis.results import RepeatedState
from labapp.experiments.permittivity.analysis.series.error_sharing import ErrorSharing
from labapp.experiments.permittivity.analysis.series.surface import SeriesSurface
from labapp.metrology.budget import COVERAGE_FACTOR

SAME_TEMPERATURE = 0.5  # K
_SAME_LIQUID_PRESSURE = 0.25e6  # Pa
_SAME_LIQUID_DENSITY = 5e-4  # relative
_SAME_GAS = 0.03  # relative, in pressure or density
_FALSE_CONTRADICTIONS = 0.002  # the chance of any among all repeats


@dataclass(frozen=True)
class Repeat:
    """The second point's ln ε less the first's, at one state. They are indices into the data."""

    first: int
    second: int
    difference: float
    u: float
    shape: float  # what an offset of 1 between their series would add

    def listed(self, epsilon: float) -> RepeatedState:
        """Given the first point's ε."""
        difference, U = epsilon * math.expm1(self.difference), COVERAGE_FACTOR * epsilon * self.u
        return RepeatedState(self.first, self.second, difference, U, difference / U)


def same_across(surface: SeriesSurface, value: float) -> float:
    """How far from this pressure, or density, another still counts as the same."""
    if surface.gas:
        return max(_SAME_GAS * abs(value), 1e-9)
    return _SAME_LIQUID_PRESSURE if surface.by_pressure else _SAME_LIQUID_DENSITY * value


def find_repeats(surface: SeriesSurface, errors: ErrorSharing) -> Iterator[Repeat]:
    """Each point with the nearest earlier point of every series, if that is at its state."""
    for second in range(1, len(surface.points)):
        across = surface.across[second]
        distance = np.maximum(
            np.abs(surface.T[:second] - surface.T[second]) / SAME_TEMPERATURE,
            np.abs(surface.across[:second] - across) / same_across(surface, across),
        )
        near = np.flatnonzero(distance <= 1)
        near = near[np.argsort(distance[near], kind="stable")]
        for first in near[np.unique(surface.series[near], return_index=True)[1]].tolist():
            one, other = surface.points[[first, second]].tolist()
            step, scatter = surface.step(first, second), surface.unstated_scatter[[first, second]]
            rise = math.log(surface.epsilon[second] / surface.epsilon[first]) - step.value
            u = math.hypot(errors.of_difference(one, other), step.u, *scatter, 1e-9)
            yield Repeat(one, other, rise, u, float(surface.shape[second]))


def contradiction_limit(repeats: Sequence[Repeat]) -> float:
    """In standard uncertainties. It rises with the number of repeats, as chance then does."""
    return -NormalDist().inv_cdf(_FALSE_CONTRADICTIONS / 2 / max(len(repeats), 1))
