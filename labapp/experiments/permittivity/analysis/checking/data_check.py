"""Points and isotherms that disagree with the rest, or with published values.

They are pointed out and stay in the fits: only the experimenter can say which is wrong.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.gas.points import Gas
from labapp.experiments.permittivity.analysis.isotherms import adjust, find_isotherms
from labapp.experiments.permittivity.analysis.liquid.equations import density_terms
from labapp.experiments.permittivity.analysis.results import (
    DOUBT_KIND,
    Adjusted,
    Comparison,
    Finding,
    Isotherm,
)
from labapp.experiments.permittivity.analysis.states import States, indices, points_named
from labapp.experiments.permittivity.prediction import published_permittivity
from labapp.metrology.estimate import Array
from labapp.metrology.regression import (
    NotAllowed,
    least_squares,
    powers,
    surface_terms,
)
from labapp.options import named

Points = NDArray[np.intp]

_OUTLYING = 6.0  # standard deviations of the other points
_LEAST_OUTLIER = 5e-4  # relative; a curve through an isotherm is no better than this
_LEAST_GAS_OUTLIER = 1e-4
_SURFACE_ALLOWANCE = 1.5e-3  # relative; about twice what the equations miss good data by
_FEWEST_ON_A_CURVE = 6
_FEWEST_ON_AN_ISOBAR = 8
_FEWEST_ON_A_SURFACE = 24
_MOST_OUTLIERS = 20  # on one curve


def doubts_of_runs(data: Dataset) -> list[Finding]:
    """Each has those points of its check that are in the data: as a rule, none."""
    return [
        Finding(
            f"{DOUBT_KIND}{doubt.check}",
            doubt.message,
            tuple(index for index, label in enumerate(data.labels) if label in doubt.labels),
        )
        for doubt in data.doubts
    ]


def find_strays(states: States, molar_mass: float | None) -> tuple[list[Finding], list[Finding]]:
    """The outliers of gas and liquid, and the liquid's offset isotherms."""
    outliers: list[Finding] = []
    if states.gas.any():
        with suppress(NotAllowed):
            outliers += find_gas_outliers(Gas(states, molar_mass, None, None))
    if not states.liquid.any():
        return outliers, []
    isotherms, adjusted = find_isotherms(states, states.liquid), None
    with suppress(NotAllowed):
        adjusted = adjust(states, isotherms)
    outliers += find_outliers(states, isotherms, adjusted)
    return outliers, find_offset_isotherms(states, isotherms, outliers)


def find_outliers(
    states: States, isotherms: tuple[Isotherm, ...], adjusted: Adjusted | None
) -> list[Finding]:
    """Against the point's own isotherm, or against a surface where that has too few points."""
    data, found = states.data, list[tuple[int, float]]()
    epsilon = adjusted.epsilon if adjusted else data.epsilon
    density = states.optional("density")
    across = states.p if np.isfinite(states.p).any() or not density else density.values
    unchecked = states.liquid.copy()

    def curve(points: Points) -> list[Array]:
        return powers(across[points], 3 if len(points) >= 10 else 2)

    def surface(points: Points) -> list[Array]:
        return surface_terms(data.T[points], across[points] if states.compressed else None)

    for isotherm in isotherms if states.compressed else ():
        points = np.array(isotherm.points)
        points = points[np.isfinite(across[points])]
        distinct = np.unique(across[points].round(-5 if across is states.p else 1))
        if len(distinct) >= _FEWEST_ON_A_CURVE:
            found += _outliers(points, curve, epsilon, _LEAST_OUTLIER)
            unchecked[points] = False
    if unchecked.any():
        usable = states.liquid & (np.isfinite(across) | (not states.compressed))
        usable[[point for point, _ in found]] = False
        # Fewer points bear only a stiffer surface, whose own misses would pass for outliers.
        if usable.sum() >= (_FEWEST_ON_A_SURFACE if states.compressed else _FEWEST_ON_AN_ISOBAR):
            rest = _outliers(np.flatnonzero(usable), surface, data.epsilon, _SURFACE_ALLOWANCE)
            found += [(point, miss) for point, miss in rest if unchecked[point]]
    return _outlier_findings(data, found)


def find_gas_outliers(gas: Gas) -> list[Finding]:
    """Against a cubic in the density through the point's own isotherm."""
    found = list[tuple[int, float]]()

    def curve(points: Points) -> list[Array]:
        return powers(gas.density[points], 3)

    for isotherm in gas.isotherms:
        points = np.array([point for point in isotherm.points if gas.density[point] > 0])
        if len(points) >= _FEWEST_ON_A_CURVE:
            found += _outliers(points, curve, gas.data.epsilon, _LEAST_GAS_OUTLIER)
    return _outlier_findings(gas.data, found)


def _outlier_findings(data: Dataset, found: list[tuple[int, float]]) -> list[Finding]:
    return [
        Finding(
            "outlier",
            f"Outlier: {points_named(data, [point])} is {abs(miss):.2g} {_side(miss)} the curve "
            "through its neighbours. Only the recommended equation leaves it out.",
            (point,),
        )
        for point, miss in sorted(found)
    ]


def _side(deviation: float) -> str:
    return "above" if deviation > 0 else "below"


def _outliers(
    points: Points, terms_of: Callable[[Points], list[Array]], epsilon: Array, least: float
) -> Iterator[tuple[int, float]]:
    """The worst point goes first, by its externally studentized residual, and the fit is redone."""
    from scipy.special import stdtrit

    for _ in range(min(_MOST_OUTLIERS, len(points) // 5)):
        terms = terms_of(points)
        freedom = len(points) - len(terms) - 1
        try:
            fit = least_squares(terms, np.log(epsilon[points]))
        except NotAllowed:
            return
        if freedom < 2:
            return
        free = np.maximum(1 - fit.leverage, 1e-9)
        scaled = np.abs(fit.residuals) / np.sqrt(free)
        worst = int(np.argmax(scaled))
        scatter = math.sqrt(max(fit.residuals @ fit.residuals - scaled[worst] ** 2, 0) / freedom)
        if freedom >= 10:
            # Two outliers would hide each other in a standard deviation, but not in a median.
            scatter = min(scatter, 2.5 * float(np.median(scaled)))
        # With few points, chance alone gives large ratios; allow it one curve in 200.
        limit = max(_OUTLYING, -stdtrit(freedom, 0.0025 / len(points)))
        miss = fit.residuals[worst] / free[worst]
        # The residual itself is held to `least`, which eases the test where the curve extrapolates.
        if scaled[worst] <= limit * scatter or abs(fit.residuals[worst]) <= least:
            return
        yield int(points[worst]), float(-epsilon[points[worst]] * np.expm1(-miss))
        points = np.delete(points, worst)


def find_offset_isotherms(
    states: States, isotherms: tuple[Isotherm, ...], outliers: list[Finding]
) -> list[Finding]:
    """Isotherms off the four-term equation, where more curvature does not explain it."""
    data, density = states.data, states.optional("density")
    across = density.values if density else states.p / 1e6
    group = np.full(len(data.T), -1)
    for number, isotherm in enumerate(isotherms):
        if len(isotherm.points) >= 3:
            group[list(isotherm.points)] = number
    group[[finding.points[0] for finding in outliers]] = -1
    use = (group >= 0) & np.isfinite(across)
    numbers, group = np.unique(group[use], return_inverse=True)
    if len(numbers) < 4 or not states.compressed:
        return []
    T, epsilon, counts = data.T[use], data.epsilon[use], np.bincount(group)
    plain = np.column_stack(list(density_terms(T, across[use]).values()))
    curved = np.column_stack(surface_terms(T, across[use], 2 if density else 3))

    def offsets(terms: Array, without: int = -1) -> Array:
        terms, kept = terms / np.linalg.norm(terms, axis=0), group != without
        fitted = terms @ np.linalg.lstsq(terms[kept], epsilon[kept], rcond=None)[0]
        return np.asarray(np.bincount(group, 1 - fitted / epsilon) / counts)

    stated = np.zeros(len(T)) if data.U_epsilon is None else np.nan_to_num(data.U_epsilon[use])
    limit = np.maximum(np.bincount(group, stated / epsilon) / counts, _SURFACE_ALLOWANCE)
    offset = offsets(plain)
    off = (np.abs(offset) > limit) & (np.abs(offsets(curved)) > limit)
    # One bad isotherm pulls the surface away from its neighbours.
    refits = {int(n): offsets(plain, int(n)) for n in np.argsort(-np.abs(offset))[:3]}
    worst = min(refits, key=lambda n: float(np.sum(np.delete(refits[n], n) ** 2)))
    findings = []
    for n in np.flatnonzero(off):
        isotherm = isotherms[numbers[n]]
        message = (
            f"The isotherm at {isotherm.T:.2f} K sits {100 * abs(offset[n]):.2f} % "
            f"{_side(offset[n])} the {'density' if density else 'pressure'} equation, more than "
            f"the {100 * limit[n]:.2f} % allowed for the uncertainty and the equation."
        )
        if n != worst and abs(refits[worst][n]) <= limit[n]:
            message += f" It would fit without the one at {isotherms[numbers[worst]].T:.2f} K."
        findings.append(Finding("offset_isotherm", message, isotherm.points))
    return findings


def compare_with_published(states: States) -> tuple[Comparison, list[Finding]]:
    data = states.data
    if states.fluid is None:
        raise NotAllowed(f"it takes a known fluid: give {named('fluid')}")
    unstated = np.isnan(states.p)
    p = np.where(unstated, states.vapour_pressure, states.p)
    if unstated.all() and states.compressed:
        raise NotAllowed("the data have no pressures")
    published = published_permittivity(states.fluid, data.T, p)
    if published is None:
        raise NotAllowed(f"labapp holds no published permittivities of {states.fluid.name}")
    use = states.liquid & ~(unstated & states.compressed)
    deviation = np.where(use, 100 * (data.epsilon / published.epsilon - 1), np.nan)
    known = deviation[np.isfinite(deviation)]
    if not len(known):
        raise NotAllowed(f"no liquid point lies within the range of {published.source}")
    mean, rms = float(known.mean()), math.sqrt(np.mean(known**2))
    stated = 0.0 if data.U_epsilon is None else 100 * np.nan_to_num(data.U_epsilon) / data.epsilon
    limit = np.hypot(3 * published.expected_error_percent, stated)
    findings = []
    if points := indices(np.abs(deviation) > limit):
        worst = int(np.nanargmax(np.abs(deviation)))
        message = (
            f"{len(points)} of {len(known)} points differ from {published.source} by more than "
            f"both uncertainties allow; the most is {deviation[worst]:+.2f} % at "
            f"{points_named(data, [worst])}."
        )
        findings.append(Finding("off_published", message, points))
    return Comparison(published.source, deviation, mean, rms), findings
