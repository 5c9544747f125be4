"""Ordinary least squares, and the smooth surfaces that slopes and checks are taken from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labapp.metrology.estimate import Array
from labapp.metrology.fitting import distinct

_WORST_CONDITION = 1e9
_LEAST_INFORMATION = 1e-9  # the share that must be left when a group is taken out
_DISTINCT = 1.0  # K between temperatures that count as two


class NotAllowed(Exception):
    """The data do not allow a result. The message is the reason, fit to show."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What `least_squares` finds."""

    coefficients: Array
    covariance: Array
    residuals: Array
    leverage: Array


def least_squares(terms: Sequence[Array], y: Array) -> Solution:
    """y = Σ cᵢ termᵢ, with the covariance s² (XᵀX)⁻¹."""
    if len(y) <= len(terms):
        raise NotAllowed(f"it takes at least {len(terms) + 1} usable points, not {len(y)}")
    design = np.column_stack(terms)
    scale = np.linalg.norm(design, axis=0)
    scale[scale == 0] = 1.0
    left, singular, right = np.linalg.svd(design / scale, full_matrices=False)
    if singular[-1] * _WORST_CONDITION <= singular[0]:
        raise NotAllowed("the states are too alike to tell its coefficients apart")
    inverse = right.T / singular / scale[:, None]
    coefficients = inverse @ (left.T @ y)
    residuals = y - design @ coefficients
    variance = residuals @ residuals / (len(y) - len(terms))
    return Solution(coefficients, variance * inverse @ inverse.T, residuals, (left**2).sum(axis=1))


def jackknife_variance(terms: Sequence[Array], y: Array, groups: NDArray[np.intp]) -> Array:
    """Of each coefficient: (n − 1)/n Σ (cᵢ − c̄)², where cᵢ is fitted without the i-th of n groups.

    Unlike the regression's, it holds when a group's points err together. Groups count from zero.
    """
    design = np.column_stack(terms)
    scale = np.linalg.norm(design, axis=0)
    basis, triangle = np.linalg.qr(design / scale)
    residuals = y - basis @ (basis.T @ y)
    count, size = int(groups.max()) + 1, len(terms)
    # Each group is taken out of the normal equations, which spares fitting n times.
    remaining, pull = np.tile(np.eye(size), (count, 1, 1)), np.zeros((count, size, 1))
    np.subtract.at(remaining, groups, basis[:, :, None] * basis[:, None, :])
    np.add.at(pull, groups, (basis * residuals[:, None])[:, :, None])
    if np.linalg.eigvalsh(remaining).min() < _LEAST_INFORMATION:
        raise NotAllowed("a coefficient rests on one group of points alone")
    shifts = np.linalg.solve(triangle, np.linalg.solve(remaining, pull)[:, :, 0].T)
    return np.asarray((count - 1) * shifts.var(axis=1) / scale**2)


def slope_weights(x: Array) -> Array:
    """The slope of the least-squares line through (x, y) is Σ weight · y."""
    centred = x - x.mean()
    return np.asarray(centred / (centred @ centred))


def temperature_count(T: Array) -> int:
    """How many temperatures there are, a thermostat's wander aside."""
    return distinct(T, _DISTINCT)


def powers(x: Array, degree: int) -> list[Array]:
    """1, z, z², … of x scaled to about ±1."""
    z = (x - x.mean()) / (np.ptp(x) / 2 or 1.0)
    return [z**power for power in range(degree + 1)]


def spread_at_one_temperature(T: Array, values: Array) -> float:
    """The range of the values about a curve in T: nil along one isobar or the saturation line."""
    if not len(T):
        return 0.0
    curve = np.column_stack(powers(1 / T, min(3, temperature_count(T) - 1)))
    return float(np.ptp(values - curve @ np.linalg.lstsq(curve, values, rcond=None)[0]))


def _surface_factors(T: Array, second: Array | None, degree: int) -> tuple[list[Array], ...]:
    in_T = min(degree, temperature_count(T) - 1)
    in_second = 0 if second is None else min(2, len(np.unique(second)) - 1)
    while (in_T + 1) * (in_second + 1) > len(T) / 2 and max(in_T, in_second) > 1:
        in_T, in_second = (in_T - 1, in_second) if in_T > in_second else (in_T, in_second - 1)
    return powers(1 / T, in_T), powers(T if second is None else second, in_second)


def surface_terms(T: Array, second: Array | None, degree: int = 3) -> list[Array]:
    """A polynomial up to `degree` in 1/T and quadratic in `second`, as far as the points bear."""
    along, across = _surface_factors(T, second, degree)
    return [a * b for a in along for b in across]


def isobaric_slope(T: Array, p: Array | None, values: Array, degree: int = 3) -> Array:
    """(∂y/∂T)ₚ at each point, from a surface through ln y. Without p, the slope along the data."""
    if temperature_count(T) < 2:
        raise NotAllowed("one temperature gives no slope against temperature")
    along, across = _surface_factors(T, p, degree)
    terms = np.column_stack([a * b for a in along for b in across])
    coefficients = np.linalg.lstsq(terms, np.log(values), rcond=1e-6)[0]
    z_by_T = -2 / (np.ptp(1 / T) * T**2)
    derivatives = [n * along[n - 1] * z_by_T * b for n in range(len(along)) for b in across]
    return np.asarray(np.column_stack(derivatives) @ coefficients * values)
