"""A gas's dielectric virial coefficients, and from them its dipole moment and polarizability.

(ε − 1)/(ε + 2) = Aρ + Bρ² + …, with A = (N_A/3) [4πα + μ²/(3ε₀kT)].
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from labapp.experiments.permittivity.analysis.gas.points import Gas, SharedError
from labapp.experiments.permittivity.analysis.molar_polarization import (
    MOLAR_PER_VOLUME,
    moment,
    slope_of_moment,
)
from labapp.experiments.permittivity.analysis.results import Virial, VirialIsotherm
from labapp.experiments.permittivity.analysis.states import points_named
from labapp.metrology.estimate import Array
from labapp.metrology.fitting import distinct, solver
from labapp.metrology.regression import NotAllowed

_DENSEST = 0.55  # of the critical density; beyond it three terms no longer serve
_DENSE = 0.15  # of the critical density; beyond it C is fitted, if there are enough points
_FEWEST_FOR_C = 5
_DISTINCT = 0.03  # of an isotherm's highest density, between densities that count as two
_NEXT_TERM = 0.1  # of A at the critical density: about what CO₂ shows
_PASSES = 3
_LEAST_RANGE = 5.0  # K
_LEAST_FREEDOM = 3  # for the residuals to show the scatter
_LEAST_OWN_SHARE = 0.02  # of a point's whole uncertainty
_MOST_SCATTER = 3.0  # times the whole uncertainty, before it is remarked on
_SIGNIFICANT = 3.0  # standard uncertainties
_NEGLIGIBLE_ORIENTATION = 0.05  # of A


@dataclass(frozen=True, eq=False)
class VirialFit:
    """What `fit_virial` finds, and why it finds no dipole moment if so."""

    virial: Virial
    no_moment: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Uncertain:
    """Values, and what one standard uncertainty of each independent error does to them."""

    values: Array
    effects: Array  # a column for each error
    causes: list[str]
    weighs: list[bool]  # whether a fit takes the error into its weights

    @property
    def u(self) -> Array:
        return np.asarray(np.linalg.norm(self.effects, axis=1))

    def fitted(self, design: Array) -> tuple["_Uncertain", float]:
        """Generalised least squares, and its χ² for each degree of freedom.

        Errors of scale are carried through but stay out of the weights, where they would pull
        the fit down (Peelle's puzzle).
        """
        weighing = self.effects[:, self.weighs]
        axes, sizes, _ = np.linalg.svd(weighing, full_matrices=False)
        whitening = axes.T / sizes[:, None]
        solve = solver(whitening @ design, np.ones(len(sizes))) @ whitening
        misses = whitening @ (self.values - design @ solve @ self.values)
        freedom = len(design) - design.shape[1]
        found = replace(self, values=solve @ self.values, effects=solve @ self.effects)
        return found, float(misses @ misses / freedom) if freedom else 0.0


@dataclass(frozen=True, eq=False)
class _Series:
    """The virial series of all isotherms. Its arrays have an element for every point."""

    rows: tuple[VirialIsotherm, ...]
    A: _Uncertain
    corrected: Array  # the polarization, less the offsets that the fit finds
    response: Array  # ρ times its slope against ρ
    scatter: float  # over the stated uncertainty


def fit_virial(gas: Gas, expected_debye: float | None) -> VirialFit:
    """An expected moment of zero means a non-polar gas. Any other only serves as a first guess."""
    isotherms, warnings = _usable_isotherms(gas)
    slope = slope_of_moment(expected_debye or 0.0)
    response = gas.polarization
    for _ in range(_PASSES):  # each gives the next its slopes against 1/T and ρ
        series = _series(gas, isotherms, slope, response)
        virial = Virial(series.rows, gas.molar_density, series.corrected)
        virial, no_moment = _molecule(virial, series.A, expected_debye == 0)
        slope, response = virial.slope or slope, series.response
    if (scatter := series.scatter) > _MOST_SCATTER:
        warnings.append(
            f"The gas's points miss the virial series by {scatter:.2g} times their uncertainty, "
            "which was widened to match. Check that pressures are absolute, and look for "
            "condensation in the cell."
        )
    if (virial.polarizability or 0.0) < -2 * (virial.u_polarizability or 0.0):
        warnings.append(
            "The gas's polarizability comes out negative, so its dipole moment is too large. "
            "Adsorption in the cell at the colder isotherms does this."
        )
    return VirialFit(virial, no_moment, tuple(warnings))


def _usable_isotherms(gas: Gas) -> tuple[list[list[int]], list[str]]:
    density = gas.molar_density
    dilute = density < _DENSEST * gas.critical_density
    isotherms = [[point for point in one.points if dilute[point]] for one in gas.isotherms]
    isotherms = [points for points in isotherms if points and _densities(density[points]) > 1]
    needs = (
        "two densities or more on an isotherm, below "
        f"{_DENSEST * gas.critical_density / 1e3:.2g} mol/dm³"
    )
    if not isotherms:
        raise NotAllowed(f"it takes {needs}")
    used = {point for points in isotherms for point in points}
    if rest := [point for point in gas.points if point not in used]:
        names = points_named(gas.data, rest)
        return isotherms, [f"Left out of the virial series, which takes {needs}: {names}."]
    return isotherms, []


def _densities(density: Array) -> int:
    return distinct(density, _DISTINCT * density.max())


def _series(gas: Gas, isotherms: list[list[int]], slope: float, response: Array) -> _Series:
    """All isotherms in one fit, since they share errors."""
    points = [point for isotherm in isotherms for point in isotherm]
    T, density, y = gas.data.T[points], gas.molar_density[points], gas.polarization[points]
    terms: list[Array] = []
    powers: list[int] = []
    starts, means, next_term = [], [], np.zeros(len(points))
    for isotherm in isotherms:
        own = np.isin(points, isotherm)
        dense = density[own].max() > _DENSE * gas.critical_density
        count = 3 if dense and _densities(density[own]) >= _FEWEST_FOR_C else 2
        starts.append(len(terms))
        means.append(round(float(T[own].mean()), 6))
        terms += [own * density**power for power in range(1, count + 1)]
        powers += range(1, count + 1)
        next_term += own * _NEXT_TERM * y * (density / gas.critical_density) ** count
        y = y - own * slope * density * (1 / T - 1 / means[-1])

    shared = [*gas.shared_errors(points, slope, response), SharedError("higher terms", next_term)]
    design = np.column_stack(terms)
    found, offsets, scatter = _fit_points(gas, points, y, design, shared)
    corrected, response = np.full((2, len(gas.data.T)), np.nan)
    corrected[points], response[points] = y - offsets, design @ (found.values * powers)
    rows = []
    for isotherm, mean, start, end in zip(
        isotherms, means, starts, [*starts[1:], len(terms)], strict=True
    ):
        (A, B, *C), (u_A, u_B, *u_C) = found.values[start:end].tolist(), found.u[start:end].tolist()
        third, u_third = (C[0], u_C[0]) if C else (None, None)
        rows.append(VirialIsotherm(mean, A, u_A, B, u_B, third, u_third, tuple(isotherm)))
    first = replace(found, values=found.values[starts], effects=found.effects[starts])
    return _Series(tuple(rows), first, corrected, response, scatter)


def _fit_points(
    gas: Gas, points: list[int], y: Array, design: Array, shared: list[SharedError]
) -> tuple[_Uncertain, Array, float]:
    """The coefficients, the likeliest offset of each point, and the scatter over its uncertainty.

    Each point's own uncertainty is widened until it explains the residuals.
    """
    own, whole = gas.own_uncertainty()[points], gas.whole_uncertainty()[points]
    shows_scatter = len(points) - design.shape[1] >= _LEAST_FREEDOM
    own = np.where(own > 0, own, whole * (_LEAST_OWN_SHARE if shows_scatter else 1.0))
    own = np.maximum(own, np.finfo(float).eps ** 0.5 * np.abs(y).max())
    effects = np.column_stack([error.effect for error in shared])
    causes = ["regression"] * len(points) + [error.cause for error in shared]
    weighs = [True] * len(points) + [error.is_offset for error in shared]
    for _ in range(20):
        data = _Uncertain(y, np.hstack([np.diag(own), effects]), causes, weighs)
        found, excess = data.fitted(design)
        if excess < 1.02:
            break
        own = own * math.sqrt(excess)
    stated = np.hypot(np.linalg.norm(effects, axis=1), gas.own_uncertainty()[points])
    offsets = effects[:, weighs[len(points) :]]
    count = offsets.shape[1]
    with_priors = solver(np.vstack([offsets, np.eye(count)]), np.append(own, np.ones(count)))
    sizes = with_priors @ np.append(y - design @ found.values, np.zeros(count))
    sizes[[error.is_disagreement for error in shared if error.is_offset]] = 0.0
    return found, offsets @ sizes, float(np.median(own / np.maximum(stated, np.finfo(float).eps)))


def _molecule(virial: Virial, A: _Uncertain, non_polar: bool) -> tuple[Virial, str]:
    """From A against 1/T. With no moment, the reason; a non-polar gas needs none."""
    T = np.array([row.T for row in virial.isotherms])
    if not non_polar:
        if np.ptp(T) < _LEAST_RANGE:
            return virial, f"it takes two isotherms or more, over {_LEAST_RANGE:g} K"
        line = _line(A, [np.ones(len(T)), 1 / T])
        slope, u_slope = float(line.values[1]), float(line.u[1])
        if slope > _SIGNIFICANT * u_slope:
            return _with_moment(_with_polarizability(virial, line), line), ""
        if (abs(slope) + 2 * u_slope) / T.mean() > _NEGLIGIBLE_ORIENTATION * A.values.mean():
            return virial, (
                "A does not rise with 1/T beyond its uncertainty, which shows only that μ is "
                f"below {moment(max(slope, 0.0) + 2 * u_slope):.2g} D; measure more pressures, "
                "or over a wider range of temperature"
            )
    mean = _line(A, [np.ones(len(T))])
    return replace(_with_polarizability(virial, mean), non_polar=True, slope=0.0), ""


def _line(A: _Uncertain, terms: list[Array]) -> _Uncertain:
    """Isotherms that miss the line by more than their uncertainties allow add a part."""
    line, excess = A.fitted(np.column_stack(terms))
    more = line.effects[:, line.weighs] * math.sqrt(max(excess - 1, 0.0))
    count = more.shape[1]
    causes, weighs = line.causes + ["regression"] * count, line.weighs + [True] * count
    return _Uncertain(line.values, np.hstack([line.effects, more]), causes, weighs)


def _with_polarizability(virial: Virial, line: _Uncertain) -> Virial:
    intercept = float(line.values[0])
    volume, u = intercept / MOLAR_PER_VOLUME, float(line.u[0]) / MOLAR_PER_VOLUME
    return replace(virial, intercept=intercept, polarizability=volume, u_polarizability=u)


def _with_moment(virial: Virial, line: _Uncertain) -> Virial:
    slope = float(line.values[1])
    mu = moment(slope)
    parts: dict[str, float] = {}
    for cause, effect in zip(line.causes, line.effects[1].tolist(), strict=True):
        parts[cause] = math.hypot(parts.get(cause, 0.0), effect * mu / (2 * slope))
    budget = {cause: u for cause, u in sorted(parts.items(), key=lambda part: -part[1]) if u}
    u_mu = math.hypot(*budget.values())
    return replace(virial, mu_debye=mu, u_mu_debye=u_mu, slope=slope, budget=budget)
