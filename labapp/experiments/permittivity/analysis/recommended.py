"""The one equation that an analysis recommends, and that a saved fit holds."""

import math
from collections.abc import Iterable

import numpy as np

from labapp.experiments.permittivity.analysis.agreement import agreement
from labapp.experiments.permittivity.analysis.results import Finding, Recommended
from labapp.experiments.permittivity.analysis.states import States, indices, spread_out
from labapp.experiments.permittivity.prediction.surface import fit_surface
from labapp.metrology.regression import NotAllowed

_FEWEST_POINTS = 3


def fit_recommended(states: States, outliers: Iterable[Finding]) -> Recommended:
    """A polynomial for ln ε in T and p through the liquid's points, without the outliers."""
    data, p = states.data, states.p
    liquid = states.liquid & np.isfinite(data.T) & (data.epsilon > 0)
    if with_pressure := np.isfinite(p[liquid]).any():
        liquid &= np.isfinite(p)
    use = liquid.copy()
    use[[point for finding in outliers for point in finding.points]] = False
    u_percent = 0.0
    if data.U_epsilon is not None and (stated := use & np.isfinite(data.U_epsilon)).any():
        u_percent = float(np.mean(50 * data.U_epsilon[stated] / data.epsilon[stated]))
    surface = None
    if use.sum() >= _FEWEST_POINTS:
        pressures = p[use] if with_pressure else None
        surface = fit_surface(data.T[use], pressures, data.epsilon[use], u_percent)
    if surface is None:
        raise NotAllowed("it takes three usable points or more, of the liquid")

    residuals = spread_out(
        data.epsilon[liquid] - surface.epsilon(data.T[liquid], p[liquid]), liquid
    )
    freedom = use.sum() - len(surface.powers)
    return Recommended(
        surface.formula,
        surface.printed_coefficients,
        surface,
        indices(use),
        residuals,
        std_dev=math.sqrt(np.sum(residuals[use] ** 2) / freedom),
        std_dev_percent=100 * math.sqrt(np.sum((residuals / data.epsilon)[use] ** 2) / freedom),
        agreement=agreement(data, np.where(use, residuals, np.nan)),
    )
