"""Whether an equation represents the points within their uncertainty."""

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import expanded_uncertainty
from labapp.experiments.permittivity.analysis.results import Agreement
from labapp.experiments.permittivity.analysis.states import States
from labapp.metrology.estimate import Array
from labapp.metrology.regression import surface_terms

_BEYOND_BY_CHANCE = 0.0455  # the share of normal errors that exceed k = 2
_CONFIDENCE = 0.95
_FARTHEST = 2.0  # in U; chance puts one point in 16,000 there
_SMALLEST_U = 1e-12  # keeps the ratio finite where a table states zero


def agreement(states: States, residuals: Array) -> Agreement:
    """It does if no deviation exceeds U, or if those that do are what chance explains.

    Chance explains a few within twice U, but not a smooth trend that itself reaches beyond U.
    """
    from scipy.special import bdtrc

    use = np.isfinite(residuals)
    U, assumed = expanded_uncertainty(states.data)
    in_U = residuals[use] / np.maximum(U[use], _SMALLEST_U)
    beyond, largest = int(np.sum(np.abs(in_U) > 1)), float(np.abs(in_U).max())
    represents = not beyond
    if beyond and largest <= _FARTHEST:
        smooth = np.column_stack(surface_terms(states.data.T[use], states.isobars(use)))
        trend = smooth @ np.linalg.lstsq(smooth, in_U, rcond=None)[0]
        few = bdtrc(beyond - 1, len(in_U), _BEYOND_BY_CHANCE) > 1 - _CONFIDENCE
        represents = bool(few and np.abs(trend).max() <= 1)
    return Agreement(represents, len(in_U), beyond, largest, bool(assumed[use].any()))
