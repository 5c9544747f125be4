"""The one equation that an analysis recommends, and that a saved fit holds."""

import math
from collections.abc import Iterable

import numpy as np

from labapp.experiments.permittivity.analysis.liquid.agreement import agreement
from labapp.experiments.permittivity.analysis.results import Finding, Recommended
from labapp.experiments.permittivity.analysis.states import Mask, States, indices, spread_out
from labapp.experiments.permittivity.prediction.surface import fit_surface
from labapp.metrology.regression import NotAllowed

_FEWEST_POINTS = 3


def fit_recommended(states: States, outliers: Iterable[Finding]) -> Recommended:
    """A polynomial for ln ε in T and p through the liquid's points, without the outliers.

    More terms than usual are taken only if they predict left-out isotherms better, and also bring
    the data within their uncertainty.
    """
    data = states.data
    liquid = states.liquid & np.isfinite(data.T) & (data.epsilon > 0)
    if np.isfinite(states.p[liquid]).any():
        liquid &= np.isfinite(states.p)
    use = liquid.copy()
    use[[point for finding in outliers for point in finding.points]] = False
    usual = _fit(states, liquid, use, flexible=False)
    if usual.agreement.represents:
        return usual
    flexible = _fit(states, liquid, use, flexible=True)
    return flexible if flexible.agreement.represents else usual


def _fit(states: States, liquid: Mask, use: Mask, *, flexible: bool) -> Recommended:
    data, p = states.data, states.p
    u_percent = 0.0
    if data.U_epsilon is not None and (stated := use & np.isfinite(data.U_epsilon)).any():
        u_percent = float(np.mean(50 * data.U_epsilon[stated] / data.epsilon[stated]))
    surface = None
    if use.sum() >= _FEWEST_POINTS:
        pressures = p[use] if np.isfinite(p[use]).all() else None
        surface = fit_surface(
            data.T[use], pressures, data.epsilon[use], u_percent, flexible=flexible
        )
    if surface is None:
        raise NotAllowed("it takes three usable points or more, of the liquid")

    fitted = surface.epsilon(data.T[liquid], p[liquid])
    residuals = data.epsilon - spread_out(fitted, liquid)
    freedom = use.sum() - len(surface.powers)
    return Recommended(
        surface.formula,
        surface.printed_coefficients,
        surface,
        indices(use),
        residuals,
        std_dev=math.sqrt(np.sum(residuals[use] ** 2) / freedom),
        std_dev_percent=100 * math.sqrt(np.sum((residuals / data.epsilon)[use] ** 2) / freedom),
        agreement=agreement(states, np.where(use, residuals, np.nan)),
    )
