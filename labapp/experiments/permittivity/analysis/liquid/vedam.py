"""Vedam's relation between permittivity and strain, isotherm by isotherm."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import CommonErrors
from labapp.experiments.permittivity.analysis.dataset import Saturation
from labapp.experiments.permittivity.analysis.liquid.compressibility import u_compressibility
from labapp.experiments.permittivity.analysis.liquid.equations import by_density_equation
from labapp.experiments.permittivity.analysis.results import Adjusted, EquationFit, Isotherm, Vedam
from labapp.experiments.permittivity.analysis.states import States
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import NotAllowed, least_squares
from labapp.options import named

_SAME_TEMPERATURE = 0.006  # K
_BEYOND_THE_FILE = 0.5  # K
_LEAST_STRAIN = 1e-4
_NO_SATURATION = "the data do not extrapolate to a saturated liquid"


def eulerian_strain(density: Array, saturated: float) -> Array:
    """Σ = ½ [1 − (ρ/ρ₀)^(2/3)] (Ribeiro et al., 2011)."""
    return (1 - (density / saturated) ** (2 / 3)) / 2


@dataclass(frozen=True, eq=False)
class Relations:
    """Vedam's line for each isotherm, and where the saturation values come from."""

    rows: tuple[Vedam, ...]
    source: str  # of ρ₀ and ε(ρ₀)
    warnings: tuple[str, ...]


def fit_vedam(
    states: States,
    isotherms: tuple[Isotherm, ...],
    adjusted: Adjusted | None,
    fits: Mapping[str, EquationFit],
    saturation: Saturation | None,
    errors: CommonErrors,
) -> Relations:
    """Δ = √ε(ρ) − √ε(ρ₀) = AΣ + B, and A′, the slope with B = 0."""
    if not isotherms or not states.compressed:
        raise NotAllowed("it takes isotherms with three pressures or more")
    found = states.require("density")
    density, epsilon = found.values, states.data.epsilon
    if adjusted is not None and adjusted.density is not None:
        density, epsilon = adjusted.density, adjusted.epsilon
    equation = fits.get("density4") or fits.get("density3")
    u_scale = errors.total_epsilon / epsilon

    rows: list[Vedam] = []
    skipped: dict[str, list[float]] = {}
    for isotherm in isotherms:
        points = np.array(isotherm.points)
        use = points[np.isfinite(density[points])]
        try:
            if len(np.unique(density[use])) < 3 or np.ptp(np.log(density[use])) < _LEAST_STRAIN:
                raise NotAllowed("it takes three pressures or more, with densities")
            T, p = isotherm.T, states.p[use]
            rho_sat, given = _saturated(states, T, p, density[use], saturation, errors.density)
            origin = partial(_epsilon_sat, given, equation, T, density[use], epsilon[use])
            shared = float(u_scale[use].mean()), u_compressibility(states, use, errors.density)
            rows.append(_row(T, density[points], epsilon[points], rho_sat, origin, *shared))
        except NotAllowed as reason:
            skipped.setdefault(str(reason), []).append(isotherm.T)
    if not rows:
        raise NotAllowed("; ".join(skipped))

    warnings = [
        f"No Vedam row at {', '.join(f'{T:.2f}' for T in where[:6])} K"
        f"{' and others' if where[6:] else ''}: {reason}."
        for reason, where in skipped.items()
    ]
    if saturation and found.source != "table":
        warnings.append(
            f"ρ₀ is from {saturation.source} and ρ from {found.source}. An offset of 0.1 % "
            f"between them spoils Vedam's B and A′; leave out {named('saturation')} to use one "
            "source."
        )
    return Relations(tuple(rows), _source(found.source, saturation, equation), tuple(warnings))


def _source(of_density: str, saturation: Saturation | None, equation: EquationFit | None) -> str:
    if saturation and saturation.epsilon is not None:
        return saturation.source
    if of_density == "table":
        of_density = "the table's ρ(p), extrapolated to the vapour pressure"
    of_epsilon = "the density equation" if equation else "the isotherm, extrapolated"
    return f"{saturation.source if saturation else of_density}; ε(ρ₀) from {of_epsilon}"


def _saturated(
    states: States,
    T: float,
    p: Array,
    density: Array,
    saturation: Saturation | None,
    u_density: float,
) -> tuple[Estimate, float | None]:
    """ρ₀ with its uncertainty against the isotherm's ρ, and ε(ρ₀) where the user gives it."""
    if not saturation:
        return _own_saturated_density(states, T, p, density), None
    rho_sat = _looked_up(saturation.T, saturation.density, T)
    if rho_sat is None:
        raise NotAllowed(f"{saturation.source} does not cover that temperature")
    u = u_density * rho_sat
    with suppress(NotAllowed):
        own = _own_saturated_density(states, T, p, density)
        u = math.hypot(own.u, rho_sat - own.value)
    given = saturation.epsilon
    return Estimate(rho_sat, u), None if given is None else _looked_up(saturation.T, given, T)


def _own_saturated_density(states: States, T: float, p: Array, density: Array) -> Estimate:
    """ρ₀ from the source of the isotherm's ρ, so that an error which they share cancels."""
    if states.require("density").source != "table":
        rho_sat = float(states.properties.saturated_density(np.array([T]))[0])
        if math.isnan(rho_sat):
            raise NotAllowed(f"{states.properties.library} has no saturated density there")
        return Estimate(rho_sat, 0.0)
    if states.fluid is None or np.isnan(p).any():
        raise NotAllowed(
            f"ρ₀ takes {named('saturation')}, or pressures and a known {named('fluid')}"
        )
    boiling = states.fluid.vapour_pressure(T)
    if p.min() - boiling > np.ptp(p):
        raise NotAllowed(f"the pressures lie too far above saturation; give {named('saturation')}")
    # By Murnaghan's equation ρⁿ is straight in p, with n near 10 for any liquid.
    power = _extrapolated(p, (density / density[0]) ** 10, boiling)
    if not power.value > 0:
        raise NotAllowed(_NO_SATURATION)
    rho_sat = float(density[0] * power.value**0.1)
    return Estimate(rho_sat, 0.1 * rho_sat * power.u / power.value)


def _epsilon_sat(
    given: float | None,
    equation: EquationFit | None,
    T: float,
    density: Array,
    epsilon: Array,
    rho_sat: float,
) -> Estimate:
    if given is not None:
        found = Estimate(given, 0.0)
    elif equation:
        value = by_density_equation(equation, np.array([T]), np.array([rho_sat]))[0]
        found = Estimate(float(value), equation.std_dev)
    else:
        found = _extrapolated(density, epsilon, rho_sat)
    if not (found.value >= 1 and rho_sat > 0):
        raise NotAllowed(_NO_SATURATION)
    return found


def _looked_up(temperatures: Array, values: Array, T: float) -> float | None:
    """The row at T, or a parabola through the three nearest."""
    known = np.isfinite(values)
    offsets, first = np.unique(temperatures[known] - T, return_index=True)
    nearest = np.argsort(np.abs(offsets))[:3]
    values = values[known][first]
    if len(nearest) and abs(offsets[nearest[0]]) < _SAME_TEMPERATURE:
        return float(values[nearest[0]])
    if len(nearest) < 2 or offsets[0] > _BEYOND_THE_FILE or offsets[-1] < -_BEYOND_THE_FILE:
        return None
    return float(np.polyfit(offsets[nearest], values[nearest], len(nearest) - 1)[-1])


def _extrapolated(x: Array, y: Array, to: float) -> Estimate:
    degree = 2 if len(np.unique(x)) > 4 else 1
    solution = least_squares([(x - to) ** power for power in range(degree + 1)], y)
    return Estimate(float(solution.coefficients[0]), math.sqrt(solution.covariance[0, 0]))


def _row(
    T: float,
    density: Array,
    epsilon: Array,
    rho_sat: Estimate,
    epsilon_at: Callable[[float], Estimate],
    u_scale: float,
    u_strain: float,
) -> Vedam:
    """`u_scale` and `u_strain` are the relative uncertainties that all ε, and all Σ, share."""
    use = np.isfinite(density)

    def lines(rho_0: float) -> tuple[Array, Array, Array, Array]:
        """Σ, Δ, the values of A, B and A′, and the regression's variances of those."""
        sigma = eulerian_strain(density, rho_0)
        delta = np.sqrt(epsilon) - math.sqrt(epsilon_at(rho_0).value)
        x, y = sigma[use], delta[use]
        line, through_zero = least_squares([x, np.ones_like(x)], y), least_squares([x], y)
        values = np.append(line.coefficients, through_zero.coefficients)
        return sigma, delta, values, np.append(np.diag(line.covariance), through_zero.covariance)

    sigma, delta, values, variance = lines(rho_sat.value)
    epsilon_sat, x = epsilon_at(rho_sat.value), sigma[use]
    slopes = values * [1, 0, 1]
    u_origin = epsilon_sat.u / (2 * math.sqrt(epsilon_sat.value))
    variance += (u_origin * np.array([0, 1, x.sum() / (x @ x)])) ** 2 + (slopes * u_scale / 2) ** 2
    by_rho_sat = lines(rho_sat.value + rho_sat.u)[2] - values
    u_A, u_B, u_A_prime = np.sqrt(variance + by_rho_sat**2 + (slopes * u_strain) ** 2).tolist()
    A, B, A_prime = values.tolist()
    without_density = np.sqrt(variance).tolist()
    return Vedam(
        T,
        rho_sat.value,
        epsilon_sat.value,
        A,
        B,
        A_prime,
        u_A,
        u_B,
        u_A_prime,
        u_A_without_density=without_density[0],
        u_B_without_density=without_density[1],
        u_A_prime_without_density=without_density[2],
        u_compressibility=u_strain,
        sigma=sigma,
        delta=delta,
    )
