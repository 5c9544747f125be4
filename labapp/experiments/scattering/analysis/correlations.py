"""Properties against temperature, by equations 8, 9 and 10 of Fröba, Botero and Leipertz (2005).

Coefficients are in that paper's units, which `notation` lists, with T in K.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.critical_point import (
    CriticalTemperature,
    best_pole,
    critical_temperature_from,
    distinct_temperatures,
)
from labapp.experiments.scattering.analysis.notation import NOTATION, Branch, branches
from labapp.experiments.scattering.analysis.results import Property, ScatteringRecord
from labapp.experiments.scattering.correlogram import Phase
from labapp.experiments.scattering.options import OPTIONS
from labapp.fluids import find_fluid
from labapp.metrology.deviations import deviation_percent
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import NotAllowed, least_squares
from labapp.options import check_limits

_POWERS = ("", " T", " T²", " T³")
_LOWERED = "₀₁₂₃₄"
_FARTHEST_POLE = 300.0  # K above the data; from farther it bends them as a polynomial does
_LEAST_RANGE = 1.0  # K


def polynomial_with_pole(
    T: Array, polynomial: Sequence[float], strength: float = 0.0, pole: float = math.inf
) -> Array:
    """y = Σ yᵢ Tⁱ + y₄/(T − T*), equation 8; without the pole, equation 9. T* is not Tc."""
    return np.asarray(np.polynomial.polynomial.polyval(T, polynomial) + strength / (T - pole))


def van_der_waals(T: Array, Tc: float, s0: float, s1: float = 0.0, s2: float = 0.0) -> Array:
    """σ = σ₀ τ^1.26 (1 + σ₁ τ^0.5 + σ₂ τ) with τ = 1 − T/Tc, equation 10."""
    tau = np.maximum(1 - T / Tc, 0.0)
    return np.asarray(s0 * tau**1.26 * (1 + s1 * np.sqrt(tau) + s2 * tau))


def rms(values: Array) -> float:
    return math.sqrt(np.mean(values**2))


@dataclass(frozen=True, eq=False)
class Correlation:
    """An equation in T, fitted to one property of one phase."""

    branch: Branch
    equation: str  # as it is printed
    coefficients: Mapping[str, Estimate]
    covariance: Array
    curve: Callable[[Array], Array]  # in the paper's unit
    note: str = ""

    def __call__(self, T: Array) -> Array:
        """In SI. It holds over the temperatures of the data."""
        return self.curve(T) * NOTATION[self.branch.property].scale

    @property
    def deviations(self) -> Array:
        """Of the data from the equation, in percent."""
        return deviation_percent(self.branch.values, self(self.branch.T))

    @property
    def rms_percent(self) -> float:
        return rms(self.deviations)

    def as_dict(self) -> dict[str, Any]:
        branch = self.branch
        return {
            "property": branch.property,
            "phase": branch.phase,
            "equation": self.equation,
            "unit": NOTATION[branch.property].unit,
            "coefficients": {name: asdict(found) for name, found in self.coefficients.items()},
            "covariance": self.covariance.tolist(),
            "rms_percent": self.rms_percent,
            "points": len(branch.T),
            "T_min": float(branch.T[0]),
            "T_max": float(branch.T[-1]),
            "note": self.note,
        }


@dataclass(frozen=True, eq=False)
class Correlations:
    """All the equations that the results allow, and why there are no others."""

    fits: Mapping[tuple[Property, Phase], Correlation]
    critical_temperature: CriticalTemperature | None  # from the thermal diffusivity
    left_out: Mapping[str, str]  # what the data do not allow, and why

    def as_dict(self) -> dict[str, Any]:
        critical = self.critical_temperature
        return {
            "fits": [fit.as_dict() for fit in self.fits.values()],
            "critical_temperature": asdict(critical) if critical else None,
            "left_out": dict(self.left_out),
        }


def correlate(results: ScatteringRecord, critical_temperature: float | None = None) -> Correlations:
    """Fit each property of each phase, with as many terms as its temperatures bear.

    Equation 10 takes `critical_temperature`; else the diffusivity's, else the fluid's, and
    failing all these fits one.
    """
    check_limits(OPTIONS, critical_temperature=critical_temperature)
    found = branches(results.values)
    fits: dict[tuple[Property, Phase], Correlation] = {}
    left_out, critical = {}, None
    if diffusivities := [b for b in found if b.property == "thermal_diffusivity"]:
        try:
            critical = critical_temperature_from(diffusivities)
        except NotAllowed as reason:
            left_out["Critical temperature"] = str(reason)
    for branch in found:
        if branch.property == "diffusivity":
            continue  # of particles or a solute, for which the paper has no equation
        try:
            if distinct_temperatures(branch.T) < 3 or np.ptp(branch.T) < _LEAST_RANGE:
                raise NotAllowed(f"a correlation takes three temperatures, over {_LEAST_RANGE:g} K")
            if branch.property == "surface_tension":
                fit = _surface_tension(branch, *_end(critical_temperature, critical, results.fluid))
            else:
                fit = _bulk_property(branch)
            if not (fit(branch.T) > 0).all():
                raise NotAllowed("its equation does not describe these data")
            fits[branch.property, branch.phase] = fit
        except NotAllowed as reason:
            left_out[branch.title()] = str(reason)
    return Correlations(fits, critical, left_out)


def _end(
    given: float | None, found: CriticalTemperature | None, fluid: str | None
) -> tuple[float | None, str]:
    """The critical temperature for equation 10, and where it is from."""
    if given is not None:
        return given, "as given"
    if found:
        return round(found.value, 3), "from the thermal diffusivity"
    with suppress(InputError):
        if fluid and not (known := find_fluid(fluid)).estimated:
            return round(known.critical_temperature, 3), f"that of {known.name}"
    return None, ""


def _most_terms(branch: Branch) -> int:
    """Two temperatures are kept to spare, so that the rms means something; one for a line."""
    return max(distinct_temperatures(branch.T) - 2, 2)


def _estimates(
    values: Mapping[str, float], slopes: Sequence[Array], residuals: Array
) -> tuple[dict[str, Estimate], Array]:
    """The covariance s² (JᵀJ)⁻¹, from the model's slope against each coefficient."""
    covariance = least_squares(slopes, residuals).covariance
    pairs = zip(values.items(), np.diag(covariance), strict=True)
    return {name: Estimate(float(x), math.sqrt(v)) for (name, x), v in pairs}, covariance


def _fewer(fit: Correlation, full: int) -> Correlation:
    if len(fit.coefficients) >= full:
        return fit
    note = f"These data bear {len(fit.coefficients)} of the full equation's {full} coefficients."
    return replace(fit, note=f"{fit.note} {note}".strip())


def _bulk_property(branch: Branch) -> Correlation:
    has_pole = branch.property != "kinematic_viscosity"
    cubic = not has_pole or (branch.property, branch.phase) == ("thermal_diffusivity", "liquid")
    powers, most = 4 if cubic else 3, _most_terms(branch)
    candidates = []
    for pole in (False, True)[: 1 + has_pole]:
        for count in range(min(powers, most - 2 * pole), 1, -1):
            with suppress(NotAllowed):
                candidates.append(_polynomial(branch, count, pole))
                break
    if not candidates:
        raise NotAllowed("the temperatures are too alike")
    points = len(branch.T)
    best = min(candidates, key=lambda fit: fit.rms_percent**2 / (points - len(fit.coefficients)))
    return _fewer(best, powers + 2 * has_pole)


def _polynomial(branch: Branch, count: int, with_pole: bool) -> Correlation:
    """Least squares of the relative deviations."""
    notation = NOTATION[branch.property]
    T, y, ones = branch.T, branch.values / notation.scale, np.ones(len(branch.T))
    letter, key = ("ν", "nu") if branch.property == "kinematic_viscosity" else ("y", "y")
    terms = [T**power / y for power in range(count)]
    names = [f"{key}{power}" for power in range(count)]
    equation = f"{notation.symbol} = " + " + ".join(
        f"{letter}{_LOWERED[power]}{_POWERS[power]}" for power in range(count)
    )
    if not with_pole:
        fit = least_squares(terms, ones)
        values = dict(zip(names, fit.coefficients.tolist(), strict=True))
        curve = partial(polynomial_with_pole, polynomial=fit.coefficients.tolist())
        return Correlation(branch, equation, *_estimates(values, terms, fit.residuals), curve)

    def misfit(pole: float) -> float:
        return rms(least_squares([*terms, 1 / (T - pole) / y], ones).residuals)

    pole = best_pole(misfit, T[-1], min(_FARTHEST_POLE, 5 * float(np.ptp(T))))
    terms.append(1 / (T - pole) / y)
    fit = least_squares(terms, ones)
    *polynomial, strength = fit.coefficients.tolist()
    values = dict(zip([*names, "y4", "T_star"], [*polynomial, strength, pole], strict=True))
    slopes = [*terms, strength / (T - pole) ** 2 / y]
    curve = partial(polynomial_with_pole, polynomial=polynomial, strength=strength, pole=pole)
    estimates = _estimates(values, slopes, fit.residuals)
    return Correlation(branch, equation + " + y₄/(T − T*)", *estimates, curve)


def _surface_tension(branch: Branch, Tc: float | None, origin: str) -> Correlation:
    """Unweighted, which is what gives the paper's coefficients."""
    T, y = branch.T, branch.values / NOTATION[branch.property].scale

    def terms(Tc: float, count: int) -> list[Array]:
        return [(1 - T / Tc) ** (1.26 + n / 2) for n in range(count)]

    if Tc is None:
        Tc = best_pole(lambda end: rms(least_squares(terms(end, 1), y).residuals), T[-1], 1000.0)
        count, note = 1, "Tc is only a coefficient here; name the fluid for the full equation."
    elif Tc <= T[-1]:
        raise NotAllowed(
            f"{T[-1]:.2f} K is not below the critical temperature, {Tc:g} K ({origin})"
        )
    else:
        count = min(3, distinct_temperatures(T) - 2)
        note = f"Tc = {Tc:g} K, {origin}."
    slopes = terms(Tc, count)
    fit = least_squares(slopes, y)
    s0, *products = fit.coefficients.tolist()
    ratios = [product / s0 for product in products]
    values = {f"sigma{n}": value for n, value in enumerate([s0, *ratios])}
    slopes = [(y - fit.residuals) / s0, *(s0 * term for term in slopes[1:])]
    if not origin:
        values["Tc"] = Tc
        slopes.append(1.26 * s0 * (1 - T / Tc) ** 0.26 * T / Tc**2)
    bracket = ("", " (1 + σ₁ τ^0.5)", " (1 + σ₁ τ^0.5 + σ₂ τ)")[count - 1]
    correlation = Correlation(
        branch,
        f"σ = σ₀ τ^1.26{bracket}, τ = 1 − T/Tc",
        *_estimates(values, slopes, fit.residuals),
        lambda T: van_der_waals(T, Tc, s0, *ratios),
        note,
    )
    return _fewer(correlation, 3) if origin else correlation
