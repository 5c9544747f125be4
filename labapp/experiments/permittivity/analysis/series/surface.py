"""One smooth surface through all series of a phase, with an offset for each series."""

from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from labapp.experiments.permittivity.analysis.isotherms import find_isotherms
from labapp.experiments.permittivity.analysis.series.error_sharing import ErrorSharing
from labapp.experiments.permittivity.analysis.states import States
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import NotAllowed
from labapp.metrology.smoothing import Priors, Smoothed, smooth, unusual

_DEGREE = 5
_STEEPNESS = (1.0, 3.0, 9.0)  # how much each further power may add; large near a critical point
_ROUGHNESS = (1e-6, 1e-4, 3e-4, 1e-3, 3e-3)  # of a whole isotherm; the papers' have about 5e-4
_RUN_ROUGHNESS, _TABLE_ROUGHNESS = 1e-4, 1e-3  # beyond which any is unusual
_CURVATURE = {True: 0.7, False: 2.0}  # with the density as a variable, and without
_WIDEST_SLOPE = 3.0
_MOST_ROUGH_ISOTHERMS, _MOST_SERIES = 40, 40
_WIDEST_OFFSET = 0.3
_WIDEST_GAS_ZERO = 1e-3  # ε − 1 at zero density
_LIQUID_PRESSURE = 100e6  # Pa, the order of a liquid's bulk modulus
_GAS_PRESSURE, _GAS_DENSITY = 4e6, 500.0  # Pa and kg/m³, about those of a critical point
_LEAST_SCATTER = 1e-6
_USUAL_SCATTER = 1e-3  # of a table that states no uncertainty
_LEAST_TABLE_SCATTER = {False: 1e-4, True: 5e-6}  # of a liquid and of a gas
_FEWEST_FOR_OWN_SCATTER = 12
_MOST_DECIMALS = 7
_RESOLVED_TERM = 1e-3  # of the largest; a smaller one comes only from the wander of T or p


class SeriesSurface:
    """ln ε as a power series in ln T and the density, or the pressure where that is lacking.

    Arrays have an element for each of `points`. An offset is relative to ε, or for a gas to
    ε − 1, and `shape` is its effect on ln ε. Raises NotAllowed if the states are not known.
    """

    def __init__(self, states: States, gas: bool, errors: ErrorSharing) -> None:
        data, self._states, self._errors, self.gas = states.data, states, errors, gas
        self._phase = (states.gas if gas else states.liquid) & (data.epsilon > 0)
        self.by_pressure = bool(np.isfinite(states.p[self._phase]).any())
        across = states.p if self.by_pressure else data.density
        if across is None or not np.isfinite(across[self._phase]).any():
            if gas or states.compressed:
                raise NotAllowed("it takes their pressures or densities")
            across = np.ones(len(data.T))
        elif not (gas or self.by_pressure or states.compressed):
            across = np.ones(len(data.T))  # a table's densities would only add their own errors
        self.points = np.flatnonzero(self._phase & np.isfinite(across))
        self.T, self.across = data.T[self.points], across[self.points]
        self.epsilon = data.epsilon[self.points]
        self.series = np.array(data.series)[self.points]
        self.names: list[str] = list(dict.fromkeys(self.series.tolist()))
        if len(self.names) > _MOST_SERIES:
            raise NotAllowed(f"there are more than {_MOST_SERIES}")

    @cached_property
    def shape(self) -> Array:
        """A gas's comes from a smooth curve: measured values would explain their own errors."""
        if not self.gas:
            return np.ones(len(self.T))
        terms, degrees, _ = self._terms
        low = terms[:, :-1][:, degrees[:-1] <= 1]
        fitted = low @ np.linalg.lstsq(low, 1 - 1 / self.epsilon, rcond=_RESOLVED_TERM)[0]
        return np.maximum(fitted, _LEAST_SCATTER)

    def difference(self, first: str, second: str) -> Estimate:
        """The second's offset less the first's, with the scatter and the errors not shared."""
        row, weights = np.zeros(len(self._fit.coefficients)), np.zeros(len(self._states.p))
        noisier = 0.0
        for name, sign in ((first, -1), (second, 1)):
            own = self.series == name
            size = self.shape[own] @ self.shape[own]
            row[self.names.index(name)] += sign
            weights[self.points[own]] += sign * self.shape[own] / size
            noisier += max(self.unstated_scatter[own].max() ** 2 - self._fit.scatter**2, 0) / size
        variance = self._fit.u(row) ** 2 + noisier + self._errors.systematic(weights) ** 2
        return Estimate(float(row @ self._fit.coefficients), float(np.sqrt(variance)))

    def step(self, first: int, second: int) -> Estimate:
        """How much ln ε rises along the surface from one point's state to another's."""
        terms, start = self._terms[0], len(self.names)
        row = np.zeros(len(self._fit.coefficients))
        row[start : start + terms.shape[1]] = terms[second] - terms[first]
        return Estimate(float(row @ self._fit.coefficients), float(self._fit.u(row)))

    @cached_property
    def unstated_scatter(self) -> Array:
        """Of ln ε, for the points that state no uncertainty; zero for the others."""
        unstated, scatter = ~self._errors.stated[self.points], np.zeros(len(self.T))
        for name in self.names:
            if not (unstated & (own := self.series == name)).any():
                continue
            # Series that differ in shape swell the scatter about the common surface.
            alone = self._fit_of(own).scatter if len(self.names) > 1 else self._fit.scatter
            if own.sum() < _FEWEST_FOR_OWN_SCATTER:
                alone = min(alone, self._fit.scatter)
            rounding = _last_digit(self.epsilon[own]) / np.sqrt(12) / self.epsilon[own]
            scatter[own] = np.maximum(rounding, max(alone, _LEAST_TABLE_SCATTER[self.gas]))
        return np.where(unstated, scatter, 0.0)

    @cached_property
    def _fit(self) -> Smoothed:
        return self._fit_of(np.ones(len(self.T), dtype=bool))

    def _fit_of(self, use: np.ndarray) -> Smoothed:
        terms, degrees, curvature = self._terms
        offsets = [self.shape * (self.series == name) for name in self.names]
        isotherms = find_isotherms(self._states, self._phase)
        rough = [self.shape * np.isin(self.points, one.points) for one in isotherms]
        rough = rough if len(rough) <= _MOST_ROUGH_ISOTHERMS else []
        design = np.column_stack([*offsets, terms, *rough])
        errors, points = self._errors, self.points[use]
        usual_roughness = _RUN_ROUGHNESS if errors.own[points].all() else _TABLE_ROUGHNESS
        widths, odds = [], []
        for steepness, roughness in product(_STEEPNESS, _ROUGHNESS):
            surface = np.where(degrees > 1, curvature * steepness ** (degrees - 1), _WIDEST_SLOPE)
            widths.append(np.r_[[_WIDEST_OFFSET] * len(offsets), surface, [roughness] * len(rough)])
            odds.append(unusual(steepness, 1.0) + unusual(roughness, usual_roughness))
        usual = np.where(errors.stated, np.hypot(errors.own, errors.whole), _USUAL_SCATTER)[points]
        least = max(float(errors.own[points].min()), _LEAST_SCATTER)
        priors = Priors(widths, odds, least, max(float(np.sqrt(np.mean(usual**2))), least))
        return smooth(design[use], np.log(self.epsilon[use]), priors)

    @cached_property
    def _terms(self) -> tuple[Array, Array, float]:
        """A column for each term, each one's degree, and the usual size of the quadratic ones."""
        density = self._densities() if self.by_pressure else self.across
        along, envelope = np.log(self.T) - np.log(self.T).mean(), np.ones(len(self.T))
        if self.gas:
            across = self.across / _GAS_PRESSURE if density is None else density / _GAS_DENSITY
            envelope = across * np.log(self.epsilon).sum() / (across.sum() or 1.0)
        else:
            across = self.across / _LIQUID_PRESSURE if density is None else np.log(density)
        across = across - across.mean()
        powers = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
        terms = [envelope * along**i * across**j for i, j in powers]
        degrees = [i + j for i, j in powers]
        if self.gas:
            terms, degrees = [*terms, np.full(len(along), _WIDEST_GAS_ZERO)], [*degrees, 0]
        by_density = density is not None and np.ptp(density) > 0
        return np.column_stack(terms), np.array(degrees), _CURVATURE[bool(by_density)]

    def _densities(self) -> Array | None:
        """A library's, since two tables' own may disagree just as their ε does."""
        states = self._states
        with suppress(NotAllowed):
            if self.gas:
                density = states.gas_density(self.T, self.across)
            elif states.data.density is None:
                density = states.require("density").values[self.points]
            else:
                return None
            if (density > 0).all():
                return density
        return None


def _last_digit(values: Array) -> float:
    steps = (10.0**-decimals for decimals in range(1, _MOST_DECIMALS))
    whole = (s for s in steps if np.allclose(values / s, np.round(values / s), rtol=0, atol=1e-6))
    return next(whole, 0.0)
