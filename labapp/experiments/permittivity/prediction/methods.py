"""The published ways to a fluid's permittivity. CoolProp loads only when a method needs it."""

from functools import cache, partial

import numpy as np

from labapp.experiments.permittivity.prediction.model import (
    Model,
    StateFunction,
    empirical_error,
    surface_model,
)
from labapp.experiments.permittivity.prediction.review import (
    ROWS,
    UNIVERSAL_VEDAM,
    BaronBuep,
    Equation,
    Row,
)
from labapp.experiments.permittivity.prediction.surface import Range, fit_surface
from labapp.fluids import Fluid, published_table
from labapp.fluids.dipoles import REVIEW
from labapp.fluids.liquid import vapour_pressure
from labapp.fluids.properties import Properties
from labapp.metrology.estimate import Array

METHODS = ("measurements", "equation", "vedam", "baron-buep")

# Each table's source, and its standard uncertainty in percent: about half of what it states.
_TABLES = {
    "R245fa": ("a fit to Gurova et al., J. Chem. Eng. Data (2001), Table 1", 0.05),
    "R143a": (
        "a fit to Gurova et al., 4th Balkan Physical Union Conf. (2000), Table 1",
        0.05,
    ),
}
# The rms miss at the published measurements, in percent. The tests measure each one again.
_MEASURED_ERRORS = {
    "R245fa": {"equation": 0.31, "vedam": 0.23, "baron-buep": 1.44},
    "R143a": {"equation": 0.42, "vedam": 0.33, "baron-buep": 0.53},
}
_ASSUMED_ERRORS = {"equation": 2.0, "vedam": 2.0, "baron-buep": 4.0}


@cache
def models(fluid: Fluid) -> dict[str, Model | str]:
    """Each method's model for one of the review's fluids, or why it has none; the best first."""
    row = ROWS[fluid.name]
    found = {
        "measurements": _measurements(fluid),
        "equation": _equation(fluid, row),
        "vedam": _vedam(fluid, row),
        "baron-buep": _baron_buep(fluid, row),
    }
    if isinstance(row.equation, str):  # Vedam then starts from Báron–Buep, and cannot beat it
        found["vedam"] = found.pop("vedam")
    return found


@cache
def _liquid(fluid: Fluid) -> Properties:
    # R236ea was measured well beyond its equation of state; `_beyond_coolprop` warns of that.
    return Properties(fluid, extrapolate=True)


def _beyond_coolprop(fluid: Fluid, T: Array, p: Array) -> list[str]:
    liquid = _liquid(fluid)
    return [] if liquid.covers(T, p).all() else [f"{liquid.limits}; this lies beyond it."]


def _measured_range(row: Row) -> Range:
    return Range(row.T, (row.p[0] * 1e6, row.p[1] * 1e6))


def _error(fluid: Fluid, method: str, like: str | None = None) -> tuple[float, str]:
    if fluid.name in _MEASURED_ERRORS:
        return _MEASURED_ERRORS[fluid.name][method], "the rms miss at the published measurements"
    basis = "assumed from how far the methods differ; no measurements were at hand to test it"
    return _ASSUMED_ERRORS[like or method], basis


def _inferred(*repairs: str) -> tuple[str, ...]:
    return tuple(
        f"Repaired: {repair}. This is an inference, not checked against measurements."
        for repair in repairs
        if repair
    )


def _measurements(fluid: Fluid) -> Model | str:
    if table := published_table(fluid.name):
        source, u_percent = _TABLES[fluid.name]
        T, p, _, epsilon = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
        if surface := fit_surface(T, p * 1e6, epsilon, u_percent):
            return surface_model("measurements", source, surface)
    return f"labapp ships measurements of {' and '.join(_TABLES)} only"


def _by_equation(fluid: Fluid, equation: Equation, T: Array, p: Array) -> Array:
    b0, b1, b2, b3 = equation.b
    x = _liquid(fluid).density(T, p) if equation.variable == "density" else p / 1e6
    return b0 + b1 / T + b2 * x + b3 * x / T


def _equation(fluid: Fluid, row: Row) -> Model | str:
    if isinstance(row.equation, str):
        return row.equation
    percent, basis = _error(fluid, "equation")
    in_density = row.equation.variable == "density"
    return Model(
        "equation",
        f"{REVIEW}, Table 3" + (", with CoolProp's density" if in_density else ""),
        _measured_range(row),
        partial(_by_equation, fluid, row.equation),
        empirical_error(percent, _measured_range(row)),
        basis,
        _inferred(row.equation.repair),
        lambda T, p: _beyond_coolprop(fluid, T, p) if in_density else [],
    )


def _by_viscosity(fluid: Fluid, line: BaronBuep, T: Array, p: Array) -> Array:
    fluidity = 1e-3 / _liquid(fluid).viscosity(T, p)
    return 1 / ((line.C0 + line.C1 * p / 1e6) * fluidity + line.D)


def _baron_buep(fluid: Fluid, row: Row) -> Model | str:
    if isinstance(row.baron_buep, str):
        return row.baron_buep
    percent, basis = _error(fluid, "baron-buep")
    return Model(
        "baron-buep",
        f"{REVIEW}, Table 5, with CoolProp's viscosity",
        _measured_range(row),
        partial(_by_viscosity, fluid, row.baron_buep),
        empirical_error(percent, _measured_range(row)),
        basis,
        (f"Repaired: {row.baron_buep.repair}.",) if row.baron_buep.repair else (),
        partial(_beyond_coolprop, fluid),
    )


def _saturated_epsilon(fluid: Fluid, row: Row, start: StateFunction, T: Array) -> Array:
    """ε(ρ₀) from `start`, carried beyond the measured temperatures along the Kirkwood line.

    (ε − 1)(2ε + 1)/(9ερ) is linear in 1/T. The empirical equations have no such footing.
    """
    density = _liquid(fluid).saturated_density

    def kirkwood(T: Array) -> Array:
        epsilon = start(T, vapour_pressure(fluid, T))
        return (epsilon - 1) * (2 * epsilon + 1) / (9 * epsilon * density(T))

    ends, nearest = np.array(row.T), np.clip(T, *row.T)
    slope = np.diff(kirkwood(ends))[0] / np.diff(1 / ends)[0]
    linear = 1 + 9 * density(T) * (kirkwood(nearest) + slope * (1 / T - 1 / nearest))
    return np.asarray((linear + np.sqrt(linear**2 + 8)) / 4)


def _by_strain(fluid: Fluid, row: Row, start: StateFunction, T: Array, p: Array) -> Array:
    """√ε = √ε(ρ₀) + A′Σ, with Σ = ½ [1 − (ρ/ρ₀)^(2/3)] and A′(T) by the review's eq. 4."""
    liquid = _liquid(fluid)
    strain = (1 - (liquid.density(T, p) / liquid.saturated_density(T)) ** (2 / 3)) / 2
    A_prime = row.A_prime * np.exp(UNIVERSAL_VEDAM.logarithm(T / row.Tc))
    return np.asarray((np.sqrt(_saturated_epsilon(fluid, row, start, T)) + A_prime * strain) ** 2)


def _vedam(fluid: Fluid, row: Row) -> Model | str:
    equation = row.paper_equation or row.equation
    if isinstance(equation, Equation):
        start: StateFunction = partial(_by_equation, fluid, equation)
        origin = "the fluid's own paper" if row.paper_equation else "Table 3"
        percent, basis = _error(fluid, "vedam")
        repair = equation.repair
    elif isinstance(row.baron_buep, BaronBuep):
        start, origin = partial(_by_viscosity, fluid, row.baron_buep), "Table 5"
        percent, basis = _error(fluid, "vedam", like="baron-buep")
        repair = "the saturated liquid's ε is from Báron–Buep, since Table 3's row is unusable"
    else:
        return equation
    measured = _measured_range(row)

    def error(T: Array, p: Array) -> Array:
        # Assumed growth: 1 % for each 10 K beyond the measurements and each 10 MPa beyond 20, and
        # 30 % more between 0.9 Tc and Tc, where the strain is no longer small.
        beyond = measured.distance(T, p)[0] / 10 + np.maximum(p / 1e7 - 2, 0)
        return np.asarray(percent + beyond + 300 * np.maximum(T / row.Tc - 0.9, 0))

    def cautions(T: Array, p: Array) -> list[str]:
        notes = _beyond_coolprop(fluid, T, p)
        if not Range(row.T, None).covers(T, p).all():
            notes.append(
                f"Outside the measured range, {Range(row.T, None)}: the saturated liquid's ε "
                "was extrapolated."
            )
        return notes

    return Model(
        "vedam",
        f"{REVIEW}, eq. 4 and Table 2, with ε(ρ₀) from {origin} and CoolProp's density",
        Range((max(0.5 * row.Tc, fluid.triple_temperature), 0.9 * row.Tc), (0.0, 20e6)),
        partial(_by_strain, fluid, row, start),
        error,
        basis,
        _inferred(repair, row.Tc_repair),
        cautions,
    )
