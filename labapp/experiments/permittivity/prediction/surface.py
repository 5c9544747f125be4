"""A smooth surface ε(T, p) through measured points, for use between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from labapp.metrology.estimate import Array

Powers = tuple[tuple[int, int], ...]

_USUAL_POWERS = (3, 2)  # the highest, of T and of p
_HIGHEST_POWERS = (5, 4)
# Points that scatter about one set value are one level, and can support no curve.
_SAME_T = 0.5  # K
_SAME_P = 0.1e6  # Pa
_PRINTED_PLACES = 7  # of a coefficient whose term is at most 1, so that rounding moves ε by 1e-7


@dataclass(frozen=True)
class Range:
    """Where an equation holds, in K and Pa. No pressures means that they are unknown."""

    T: tuple[float, float]
    p: tuple[float, float] | None

    def __str__(self) -> str:
        pressures = f", {self.p[0] / 1e6:.4g} to {self.p[1] / 1e6:.4g} MPa" if self.p else ""
        return f"{self.T[0]:.2f} to {self.T[1]:.2f} K{pressures}"

    def distance(self, T: Array, p: Array) -> tuple[Array, Array]:
        """How far each state lies outside, in K and in Pa; zero inside."""
        return _beyond(T, self.T), _beyond(p, self.p) if self.p else np.zeros_like(p)

    def covers(self, T: Array, p: Array) -> NDArray[np.bool_]:
        """A state at the nominal limit counts, though it was measured a little beside it."""
        kelvins, pascals = self.distance(T, p)
        return (kelvins <= _SAME_T) & (pascals <= _SAME_P)


def _beyond(values: Array, limits: tuple[float, float]) -> Array:
    return np.asarray(np.abs(values - np.clip(values, *limits)))


@dataclass(frozen=True, eq=False)
class Surface:
    """ln ε = Σ cₖ xⁱ yʲ, with x = (T − T_mid)/(100 K), y = (p − p_mid)/(10 MPa) and (i, j) the
    k-th of `powers`. The middles are those of `range`."""

    range: Range
    powers: Powers
    coefficients: Array
    covariance: Array
    expected_error_percent: float

    @property
    def formula(self) -> str:
        """The equation as it is printed, with T in K and p in MPa."""
        x = f"x = (T/K − {round(sum(self.range.T) / 2, 5):.10g})/100"
        if self.range.p is None or not any(j for _, j in self.powers):
            return f"ln ε = Σ cᵢ₀ xⁱ, with {x}"
        y = f"y = (p/MPa − {round(sum(self.range.p) / 2e6, 5):.10g})/10"
        return f"ln ε = Σ cᵢⱼ xⁱ yʲ, with {x} and {y}"

    @property
    def printed_coefficients(self) -> dict[str, float]:
        """By name, as "c21" for that of x²y, with the digits that count anywhere in the range."""
        corner = np.array(self.range.T[1]), np.array(self.range.p[1] if self.range.p else 0.0)
        largest = np.maximum(_terms(self.range, self.powers, *corner), 1.0)
        places = _PRINTED_PLACES + np.log10(largest).astype(int)
        return {
            f"c{i}{j}": round(float(value), int(n))
            for (i, j), value, n in zip(self.powers, self.coefficients, places, strict=True)
        }

    def epsilon(self, T: Array, p: Array) -> Array:
        return np.asarray(np.exp(_terms(self.range, self.powers, T, p) @ self.coefficients))

    def through(self, T: Array, p: Array, epsilon: Array, powers: Powers) -> "Surface":
        """Other terms fitted over the same range, with no estimate of their error."""
        terms, unknown = _terms(self.range, powers, T, p), np.full((len(powers),) * 2, np.nan)
        coefficients = np.linalg.lstsq(terms, np.log(epsilon), rcond=1e-3)[0].astype(float)
        return Surface(self.range, powers, coefficients, unknown, np.nan)

    def u_percent(self, T: Array, p: Array) -> Array:
        """The standard uncertainty that the coefficients' covariance gives."""
        terms = _terms(self.range, self.powers, T, p)
        variance = np.sum(terms @ self.covariance * terms, axis=-1)
        return np.asarray(100 * np.sqrt(np.maximum(variance, 0.0)))


def _terms(span: Range, powers: Powers, T: Array, p: Array) -> Array:
    x = (T - sum(span.T) / 2) / 100
    y = (p - sum(span.p) / 2) / 10e6 if span.p else np.zeros_like(x)
    return np.stack([x**i * y**j for i, j in powers], axis=-1)


def _levels(values: Array, same: float) -> Array:
    """Numbers each value by its group; a group is at most `same` wide."""
    numbers, level, start = np.zeros(len(values)), 0, values.min()
    for index in np.argsort(values):
        if values[index] - start > same:
            level, start = level + 1, values[index]
        numbers[index] = level
    return numbers


def fit_surface(
    T: Array, p: Array | None, epsilon: Array, u_percent: float = 0.0, *, flexible: bool = False
) -> Surface | None:
    """The surface of the degree that best predicts left-out isotherms; None for too few points.

    The expected error is the rms miss at each inner isotherm when the fit is made without it,
    combined with the measurements' own standard uncertainty `u_percent`. Leaving out whole
    isotherms keeps an offset that one isotherm's points share from passing as signal.
    `flexible` admits higher powers, where there are two isotherms or isobars for each.
    """
    span = Range(_limits(T), None if p is None else _limits(p))
    p = np.zeros_like(T) if p is None else p
    isotherms, isobars = _levels(T, _SAME_T), _levels(p, _SAME_P)
    sizes = np.bincount(isotherms.astype(int))
    count = len(sizes)
    if count > 3:
        # Many scattered temperatures are left out in ten interleaved groups.
        inner = (isotherms > 0) & (isotherms < count - 1)
        folds = np.where(inner, isotherms % 10, -1)
    else:
        folds = np.arange(len(T)) % 10.0
        if sizes.max() > 1:  # nothing could predict the only point of an isotherm
            folds[sizes[isotherms.astype(int)] == 1] = -1
    logarithm = np.log(epsilon)
    best: Surface | None = None
    most_T, most_p = (
        max(min(levels - 1, usual), min(levels // 2, highest) if flexible else 0)
        for levels, usual, highest in zip(
            (count, int(isobars.max()) + 1), _USUAL_POWERS, _HIGHEST_POWERS, strict=True
        )
    )
    for powers in _candidates(min(count - 1, 1), most_T, most_p, sizes.min() < sizes.max() - 1):
        terms = _terms(span, powers, T, p)
        miss = _left_out_miss(terms, logarithm, folds)
        if miss is not None and (best is None or miss < best.expected_error_percent):
            inverse = np.linalg.pinv(terms)
            coefficients = inverse @ logarithm
            residuals = logarithm - terms @ coefficients
            variance = residuals @ residuals / (len(T) - len(powers))
            best = Surface(span, powers, coefficients, variance * inverse @ inverse.T, miss)
    if best is None:
        return None
    error = float(np.hypot(best.expected_error_percent, u_percent))
    return Surface(span, best.powers, best.coefficients, best.covariance, error)


def _candidates(least_T: int, most_T: int, most_p: int, is_uneven: bool) -> Iterator[Powers]:
    """A short isotherm cannot fix every cross term, so uneven data are also tried with fewer."""
    for T_power, p_power in product(range(least_T, most_T + 1), range(most_p + 1)):
        every = tuple(product(range(T_power + 1), range(p_power + 1)))
        yield every
        for crossed in range(p_power if is_uneven and T_power else 0):
            yield tuple((i, j) for i, j in every if i == 0 or j <= crossed)


def _limits(values: Array) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _left_out_miss(terms: Array, values: Array, folds: Array) -> float | None:
    """The rms in percent, or None where the remaining points cannot fix every term."""
    misses = []
    for fold in np.unique(folds[folds >= 0]):
        out = folds == fold
        coefficients, _, rank, _ = np.linalg.lstsq(terms[~out], values[~out], rcond=1e-6)
        if rank < terms.shape[1]:
            return None
        misses.append(values[out] - terms[out] @ coefficients)
    return float(100 * np.sqrt(np.mean(np.concatenate(misses) ** 2)))
