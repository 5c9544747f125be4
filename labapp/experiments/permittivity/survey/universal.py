"""Vedam's A′ at 0.7 Tc, and the relation between A′ and T/Tc that all fluids are said to share."""

import math
from collections.abc import Mapping

import numpy as np

from labapp.experiments.permittivity.prediction.review import UNIVERSAL_VEDAM
from labapp.experiments.permittivity.survey.results import ReferenceSlope, UniversalFit
from labapp.metrology.estimate import Array, Estimate
from labapp.metrology.regression import NotAllowed, least_squares, temperature_count

REFERENCE = 0.7  # T/Tc, as in Pitzer's acentric factor
_FEWEST_FLUIDS = 3  # so that a relation is left when one is taken out
_LEAST_REDUCED_RANGE = 0.05  # of one fluid's T/Tc; less says nothing of the slope
_LARGEST_RELATIVE_U = 0.5


def reference_slope(T: Array, A_prime: Array, u: Array, Tc: float) -> ReferenceSlope:
    """A′(0.7 Tc), from an unweighted straight line through A′(T).

    The isotherms share their cell and their densities, so the line does not average their `u`
    away. Their scatter about it is added; two isotherms have none, and `u` stands for it.
    """
    if temperature_count(T) < 2:
        raise NotAllowed("it takes Vedam's A′ at two temperatures or more")
    terms = [np.ones_like(T), T - REFERENCE * Tc]
    weights = np.linalg.pinv(np.column_stack(terms))[0]
    value = float(weights @ A_prime)
    if len(T) > len(terms):
        scatter = math.sqrt(least_squares(terms, A_prime).covariance[0, 0])
    else:
        scatter = math.hypot(*(weights * u))
    total = math.hypot(scatter, weights @ u)
    if not total < -_LARGEST_RELATIVE_U * value:
        raise NotAllowed(
            f"the line through A′(T) gives {value:.3g} ± {total:.2g} at {REFERENCE * Tc:.1f} K, "
            "which is not clearly negative"
        )
    return ReferenceSlope(value, total, max(float(terms[1].min()), float(-terms[1].max()), 0.0))


def fit_universal(reduced: Mapping[str, tuple[Array, Array]], simulated: set[str]) -> UniversalFit:
    """ln[A′(T)/A′(0.7 Tc)] = a₁ + a₂ T/Tc (Ribeiro et al., 2011, eq. 4), over the review's range.

    `reduced` has each fluid's T/Tc and logarithms. A fluid's isotherms err together, so each
    uncertainty is the larger of the regression's and a jackknife's over the fluids.
    """
    low, high = UNIVERSAL_VEDAM.range
    used = {}
    for name, (x, y) in reduced.items():
        within = (low <= x) & (x <= high)
        if within.any() and np.ptp(x[within]) >= _LEAST_REDUCED_RANGE:
            used[name] = x[within], y[within]
    if len(used) < _FEWEST_FLUIDS:
        raise NotAllowed(
            f"it takes {_FEWEST_FLUIDS} polar fluids or more that have A′(0.7 Tc), and isotherms "
            f"over at least {_LEAST_REDUCED_RANGE:g} Tc between {low:g} and {high:g} Tc; the "
            f"survey has {f'only {len(used)}' if used else 'none'}"
        )
    x, y = (np.concatenate(parts) for parts in zip(*used.values(), strict=True))
    owner = np.repeat(range(len(used)), [len(own) for own, _ in used.values()])
    line = least_squares([np.ones_like(x), x], y)
    without = [np.polyfit(x[owner != n], y[owner != n], 1)[::-1] for n in range(len(used))]
    variance = np.maximum(np.diag(line.covariance), (len(used) - 1) * np.var(without, axis=0))
    a1, a2 = map(Estimate, line.coefficients.tolist(), np.sqrt(variance).tolist())
    return UniversalFit(
        a1,
        a2,
        std_dev=math.sqrt(line.residuals @ line.residuals / (len(x) - 2)),
        rms_from_published=math.sqrt(np.mean((y - UNIVERSAL_VEDAM.logarithm(x)) ** 2)),
        fluids=tuple(used),
        isotherms=len(x),
        simulated=bool(simulated & used.keys()),
    )
