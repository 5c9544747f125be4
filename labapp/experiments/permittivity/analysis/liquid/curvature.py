"""How far a plot against 1/T departs from the straight line that a dipole moment is read from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.permittivity.analysis.states import Mask
from labapp.metrology.estimate import Array
from labapp.metrology.regression import least_squares, powers, slope_weights, temperature_count

_CONFIDENCE = 0.975  # one-sided
_PARABOLA_TERMS = 3


@dataclass(frozen=True, eq=False)
class Curvature:
    """What the colder and the warmer half of the isotherms give for the slope."""

    halves: tuple[tuple[Array, float], ...] = ()  # the temperatures and the slope of each
    u_slope: float = 0.0  # half their difference, less what scatter explains
    significant: bool | None = None  # None where no isotherm is left to show the scatter


def find_curvature(T: Array, function: Array, isotherms: NDArray[np.intp]) -> Curvature:
    """`isotherms` numbers the points from zero. A middle isotherm belongs to both halves."""
    from scipy.special import stdtrit

    counts = np.bincount(isotherms)
    mean_T = np.bincount(isotherms, T) / counts
    middle = np.median(mean_T)
    cold, warm = (mean_T <= middle)[isotherms], (mean_T >= middle)[isotherms]
    if min(temperature_count(T[cold]), temperature_count(T[warm])) < 2:
        return Curvature()
    of_cold, of_warm = _weights(T, cold), _weights(T, warm)
    halves = (T[cold], float(of_cold @ function)), (T[warm], float(of_warm @ function))
    departure = abs(halves[1][1] - halves[0][1]) / 2
    freedom = len(counts) - _PARABOLA_TERMS
    if freedom < 1:
        return Curvature(halves, departure)

    means = np.bincount(isotherms, function) / counts
    scatter = least_squares(powers(1 / mean_T, _PARABOLA_TERMS - 1), means).residuals
    weights = np.bincount(isotherms, (of_warm - of_cold) / 2)
    by_chance = math.sqrt(scatter @ scatter / freedom * (weights @ weights))
    return Curvature(
        halves,
        math.sqrt(max(departure**2 - by_chance**2, 0.0)),
        bool(departure > stdtrit(freedom, _CONFIDENCE) * by_chance),
    )


def _weights(T: Array, half: Mask) -> Array:
    weights = np.zeros(len(T))
    weights[half] = slope_weights(1 / T[half])
    return weights
