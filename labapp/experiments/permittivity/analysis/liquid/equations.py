"""The dielectric equations of state and Báron–Buep's, fitted at the measured T and p."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import observed_errors
from labapp.experiments.permittivity.analysis.isotherms import find_isotherms, isotherm_numbers
from labapp.experiments.permittivity.analysis.liquid.agreement import agreement
from labapp.experiments.permittivity.analysis.results import EquationFit
from labapp.experiments.permittivity.analysis.states import Mask, States, spread_out
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import (
    NotAllowed,
    jackknife_variance,
    least_squares,
    temperature_count,
)

_FEWEST_ISOTHERMS = 3  # two must be left, to fix the terms in T
_ENOUGH_ISOTHERMS = 6  # fewer give so poor a variance that it is widened
_WITHIN_TWO_SIGMA = 0.97725  # one-sided


def density_terms(T: Array, density: Array) -> dict[str, Array]:
    """ε = a₀ + a₁/T + a₂ρ + a₃ρ/T (Gurova et al., 2000); without a₀ in Gurova et al. (2001)."""
    return {"a0": np.ones_like(density), "a1": 1 / T, "a2": density, "a3": density / T}


def pressure_terms(T: Array, pressure: Array) -> dict[str, Array]:
    """ε = b₀ + b₁/T + b₂p + b₃p/T, with p in MPa (Gurova et al., 2001). `pressure` is in Pa."""
    p = pressure / 1e6
    return {"b0": np.ones_like(T), "b1": 1 / T, "b2": p, "b3": p / T}


def by_density_equation(fit: EquationFit, T: Array, density: Array) -> Array:
    terms = density_terms(T, density)
    return np.asarray(sum(a.value * terms[name] for name, a in fit.coefficients.items()))


def fit_density3(states: States) -> EquationFit:
    use, terms = _density_terms(states)
    del terms["a0"]
    return _fit("ε = a₁/T + a₂ρ + a₃ρ/T", terms, states, use)


def fit_density4(states: States) -> EquationFit:
    use, terms = _density_terms(states)
    _require_compression(states)
    return _fit("ε = a₀ + a₁/T + a₂ρ + a₃ρ/T", terms, states, use)


def fit_pressure(states: States) -> EquationFit:
    if np.isnan(states.p).all():
        raise NotAllowed("the data have no pressures")
    use = states.liquid & np.isfinite(states.p)
    T = states.data.T[use]
    _require_temperatures(T)
    _require_compression(states)
    terms = pressure_terms(T, states.p[use])
    return _fit("ε = b₀ + b₁/T + b₂p + b₃p/T", terms, states, use)


def fit_baron_buep(states: States) -> EquationFit:
    """1/ε = (C₀ + C₁p)/η + D, with p in MPa and η in mPa·s (Ribeiro et al., 2011).

    Where the pressure does not vary, C₁ cannot be found and the equation is 1/ε = C₀/η + D.
    """
    _require_temperatures(states.data.T[states.liquid])
    viscosity = states.require("viscosity").values
    use = states.liquid & np.isfinite(viscosity)
    with_pressure = states.compressed and np.isfinite(states.p[use]).any()
    if with_pressure:
        use &= np.isfinite(states.p)
    _require_temperatures(states.data.T[use])
    fluidity = 1e-3 / viscosity[use]
    terms = {"C0": fluidity, "C1": fluidity * states.p[use] / 1e6, "D": np.ones_like(fluidity)}
    if not with_pressure:
        del terms["C1"]
    equation = "1/ε = (C₀ + C₁p)/η + D" if with_pressure else "1/ε = C₀/η + D"
    return _fit(equation, terms, states, use, np.reciprocal)


def _density_terms(states: States) -> tuple[Mask, dict[str, Array]]:
    density = states.require("density").values
    use = states.liquid & np.isfinite(density)
    _require_temperatures(states.data.T[use])
    return use, density_terms(states.data.T[use], density[use])


def _require_temperatures(T: Array) -> None:
    if temperature_count(T) < 2:
        raise NotAllowed("it takes liquid points at two temperatures or more")


def _require_compression(states: States) -> None:
    if not states.compressed:
        raise NotAllowed("it takes more than one pressure at a temperature")


def _fit(
    equation: str,
    terms: Mapping[str, Array],
    states: States,
    use: Mask,
    of_epsilon: Callable[[Array], Array] = np.asarray,
) -> EquationFit:
    """`of_epsilon` gives what is fitted, ε or 1/ε, and is its own inverse.

    The covariance is the regression's, and what closures and disagreements may add.
    """
    columns, epsilon = list(terms.values()), states.data.epsilon[use]
    y = of_epsilon(epsilon)
    solution = least_squares(columns, y)
    observed = np.zeros_like(solution.covariance)
    for error in observed_errors(states.data).values():
        moved = least_squares(columns, of_epsilon(epsilon + error[use]))
        shift = moved.coefficients - solution.coefficients
        observed += np.outer(shift, shift)
    covariance = solution.covariance + observed
    u = np.sqrt(np.diag(covariance))

    u_by_isotherm = None
    with suppress(NotAllowed):
        wider = np.sqrt(_variance_by_isotherm(columns, y, states, use) + np.diag(observed))
        u_by_isotherm = dict(zip(terms, np.maximum(wider, u).tolist(), strict=True))

    residuals = epsilon - of_epsilon(y - solution.residuals)
    freedom = len(epsilon) - len(terms)
    estimates = map(Estimate, solution.coefficients.tolist(), u.tolist())
    return EquationFit(
        equation,
        dict(zip(terms, estimates, strict=True)),
        covariance,
        spread_out(residuals, use),
        std_dev=math.sqrt(np.sum(residuals**2) / freedom),
        std_dev_percent=100 * math.sqrt(np.sum((residuals / epsilon) ** 2) / freedom),
        agreement=agreement(states, spread_out(residuals, use)),
        u_by_isotherm=u_by_isotherm,
    )


def _variance_by_isotherm(columns: list[Array], y: Array, states: States, use: Mask) -> Array:
    """From leaving out one isotherm at a time. With few, u is widened by Student's t/2."""
    from scipy.special import stdtrit

    if temperature_count(states.data.T[use]) < _FEWEST_ISOTHERMS:
        raise NotAllowed("it takes three isotherms or more")
    numbers = isotherm_numbers(find_isotherms(states, states.liquid), use)
    variance, count = jackknife_variance(columns, y, numbers), int(numbers.max()) + 1
    if count < _ENOUGH_ISOTHERMS:
        variance *= (stdtrit(count - 1, _WITHIN_TWO_SIGMA) / 2) ** 2
    return variance
