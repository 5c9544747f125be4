"""Dipole moments in the liquid after Kirkwood and Kirkwood–Fröhlich, with their budgets."""

import math
from collections.abc import Callable

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import CommonErrors
from labapp.experiments.permittivity.analysis.isotherms import isotherm_numbers
from labapp.experiments.permittivity.analysis.liquid.curvature import find_curvature
from labapp.experiments.permittivity.analysis.molar_polarization import (
    MOLAR_PER_VOLUME,
    clausius_mossotti,
    moment,
)
from labapp.experiments.permittivity.analysis.results import Dipole, Half, Isotherm
from labapp.experiments.permittivity.analysis.states import (
    FluidProperty,
    States,
    no_molar_mass,
    points_named,
    spread_out,
)
from labapp.fluids.dipoles import Cited
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import (
    NotAllowed,
    isobaric_slope,
    least_squares,
    slope_weights,
    temperature_count,
)

NON_POLAR = "the fluid is non-polar, so it has a polarizability and no dipole moment"
WEAKLY_POLAR = 3.0  # ε below which induced dipoles outweigh the permanent ones
ASSUMED_REFRACTION = 0.02  # relative standard uncertainty of a refraction that the user gives
_INDEX_TEMPERATURE = 293.15
_LEAST_RANGE = 5.0  # K
_NEGLIGIBLE_CURVATURE = 0.3  # of the moment's other uncertainties, to which it then adds under 5 %

Function = Callable[[Array, Array], Array]  # of ε and the molar volume


def kirkwood_function(epsilon: Array, volume: Array) -> Array:
    """(ε − 1)(2ε + 1)/(9ε) · M/ρ = (N_A/3) [α + μ*²/(3ε₀kT)]; J. Chem. Phys. 7 (1939) 911."""
    return (epsilon - 1) * (2 * epsilon + 1) / (9 * epsilon) * volume


def frohlich_function(epsilon: Array, volume: Array, refraction: float) -> Array:
    """(ε − n²)(2ε + n²)/[ε (n² + 2)²] · M/ρ = N_A μ²/(9ε₀kT); Ribeiro et al. (2011), eq. 7.

    n follows the density by Lorentz–Lorenz: (n² − 1)/(n² + 2) · M/ρ is the molar refraction.
    """
    n2 = (volume + 2 * refraction) / (volume - refraction)
    return (epsilon - n2) * (2 * epsilon + n2) / (epsilon * (n2 + 2) ** 2) * volume


def refraction_of_polarizability(volume: float) -> Cited:
    """R = 4π N_A α′/3, from the polarizability volume α′."""
    value = MOLAR_PER_VOLUME * volume
    source = f"the given polarizability, {volume * 1e30:.4g} Å³"
    return Cited(value, ASSUMED_REFRACTION * value, source)


def mean_polarizability(
    states: States, density: FluidProperty | None, molar_mass: float | None, errors: CommonErrors
) -> Estimate:
    """The mean of (ε − 1)/(ε + 2) · M/ρ. Its spread counts in full, since it is not scatter."""
    densities = (density or states.require("density")).values
    if molar_mass is None:
        raise no_molar_mass()
    use = (states.liquid if states.liquid.any() else states.gas) & np.isfinite(densities)
    if not use.any():
        raise NotAllowed("no usable point has a density")
    volume = molar_mass / densities[use]
    epsilon = states.data.epsilon[use]
    values = clausius_mossotti(epsilon) * volume
    by_epsilon = 3 * volume / (epsilon + 2) ** 2
    shared = [np.mean(by_epsilon * u[use]) for u in errors.epsilon.values()]
    mean = float(values.mean())
    return Estimate(mean, math.hypot(values.std(), errors.density * mean, *shared))


class DipoleLines:
    """The points that both theories regress against 1/T."""

    def __init__(
        self,
        states: States,
        isotherms: tuple[Isotherm, ...],
        molar_mass: float | None,
        gas: Cited | None,
        errors: CommonErrors,
    ) -> None:
        density = states.require("density").values
        if molar_mass is None:
            raise no_molar_mass()
        self._states, self._gas, self._errors = states, gas, errors
        self._use = use = states.liquid & np.isfinite(density)
        self._T, self._epsilon = states.data.T[use], states.data.epsilon[use]
        self._volume = molar_mass / density[use]
        if temperature_count(self._T) < 3 or np.ptp(self._T) < _LEAST_RANGE:
            raise NotAllowed(f"it takes three temperatures or more, over {_LEAST_RANGE:g} K")
        self._groups = isotherm_numbers(isotherms, use)
        self._weights = slope_weights(1 / self._T)
        self.weakly_polar = bool(np.median(self._epsilon) < WEAKLY_POLAR)
        self.non_polar = self.weakly_polar and not self._orients()

    def kirkwood(self) -> Dipole:
        return self._dipole(kirkwood_function, {}, [])

    def kirkwood_frohlich(self, refraction: Cited) -> Dipole:
        value, volume = refraction.value, self._volume
        if np.any(value >= volume * clausius_mossotti(self._epsilon)):
            raise NotAllowed(f"n² is not below ε with {refraction.source}")
        change = frohlich_function(self._epsilon, volume, value + refraction.u)
        change -= frohlich_function(self._epsilon, volume, value)
        return self._dipole(
            lambda epsilon, volume: frohlich_function(epsilon, volume, value),
            {"refraction": float(self._weights @ change)},
            [f"n by Lorentz–Lorenz from {refraction.source}"],
        )

    def refraction_of_index(self, index: float) -> Cited:
        """n is taken to hold at the lowest density of the temperature nearest 20 °C."""
        distance = np.abs(self._T - _INDEX_TEMPERATURE)
        near = np.abs(self._T - self._T[np.argmin(distance)]) < 0.5
        at = int(np.argmax(np.where(near, self._volume, 0.0)))
        value = float((index**2 - 1) / (index**2 + 2) * self._volume[at])
        state = points_named(self._states.data, [int(np.flatnonzero(self._use)[at])])
        return Cited(value, ASSUMED_REFRACTION * value, f"n = {index:g}, taken to hold at {state}")

    def _orients(self) -> bool:
        # Kirkwood's function falls on warming even without dipoles; Clausius–Mossotti's does not.
        function = clausius_mossotti(self._epsilon) * self._volume
        slope, _, u_slope = self._line(function)
        return bool(slope > 3 * u_slope and slope / self._T.mean() > 0.02 * function.mean())

    def _line(self, function: Array) -> tuple[float, float, float]:
        """Slope, intercept and u(slope). An isotherm's points err together, so count as one."""
        line = least_squares([1 / self._T, np.ones_like(self._T)], function)
        variance = line.covariance[0, 0]
        offsets = np.bincount(self._groups, line.residuals) / np.bincount(self._groups)
        if len(offsets) > 2:
            weights = np.bincount(self._groups, self._weights)
            variance = max(variance, offsets @ offsets / (len(offsets) - 2) * (weights @ weights))
        slope, intercept = line.coefficients.tolist()
        return slope, intercept, math.sqrt(variance)

    def _slope_changes(self, function: Function, slope: float) -> dict[str, float]:
        """What one standard uncertainty of each shared error does to the slope."""
        T, epsilon, volume, errors = self._T, self._epsilon, self._volume, self._errors

        def change(epsilon: Array, volume: Array) -> float:
            return float(self._weights @ function(epsilon, volume)) - slope

        changes = {
            cause: change(epsilon + u[self._use], volume) for cause, u in errors.epsilon.items()
        }
        changes["density"] = change(epsilon, volume * (1 + errors.density))
        # An equation of state can err one way when cold and the other when warm.
        ramp = (2 * T - T.min() - T.max()) / np.ptp(T)
        changes["density's trend"] = change(epsilon, volume * (1 + errors.density * ramp))
        # A thermometer's error moves both 1/T and the density that is looked up.
        expansion = isobaric_slope(T, self._states.isobars(self._use), volume)
        warmer = function(epsilon, volume + expansion * errors.temperature)
        changes["temperature"] = np.polyfit(1 / (T + errors.temperature), warmer, 1)[0] - slope
        return changes

    def _dipole(self, function: Function, more: dict[str, float], basis: list[str]) -> Dipole:
        values = function(self._epsilon, self._volume)
        slope, intercept, u_slope = self._line(values)
        if slope <= 2 * u_slope:
            raise NotAllowed("its function does not rise with 1/T beyond the scatter")
        mu = moment(slope)
        changes = {"regression": u_slope, **self._slope_changes(function, slope), **more}
        budget = {name: float(abs(x)) * mu / (2 * slope) for name, x in changes.items() if x}
        u_mu = math.hypot(*budget.values())
        curvature = find_curvature(self._T, values, self._groups)
        u_curvature = curvature.u_slope * mu / (2 * slope)
        u_overall = math.hypot(u_mu, u_curvature)
        g = u_g = u_g_overall = None
        if gas := self._gas:
            g = (mu / gas.value) ** 2
            u_g, u_g_overall = (
                2 * g * math.hypot(u / mu, gas.u / gas.value) for u in (u_mu, u_overall)
            )
        origin = f"gas moment: {gas.source}" if gas else "no gas moment for g"
        return Dipole(
            mu,
            u_mu,
            dict(sorted(budget.items(), key=lambda part: -part[1])),
            g,
            u_g,
            gas.value if gas else None,
            "; ".join([*basis, origin]),
            spread_out(values, self._use),
            slope,
            intercept,
            u_mu_overall_debye=u_overall,
            u_g_overall=u_g_overall,
            u_curvature_debye=u_curvature,
            curved=curvature.significant and u_curvature > _NEGLIGIBLE_CURVATURE * u_mu,
            halves=tuple(self._half(*half) for half in curvature.halves),
        )

    def _half(self, T: Array, slope: float) -> Half:
        mu = moment(slope) if slope > 0 else None
        g = (mu / self._gas.value) ** 2 if mu and self._gas else None
        return Half(float(T.min()), float(T.max()), mu, g)
