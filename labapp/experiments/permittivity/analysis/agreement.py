"""Whether an equation represents the points within their uncertainty."""

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import expanded_uncertainty
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.results import Agreement
from labapp.metrology.estimate import Array

_BEYOND_BY_CHANCE = 0.0455  # the share of normal errors that exceed k = 2
_CONFIDENCE = 0.95
_FARTHEST = 2.0  # in U; chance puts one point in 16,000 there
_SMALLEST_U = 1e-12  # keeps the ratio finite where a table states zero


def agreement(data: Dataset, residuals: Array) -> Agreement:
    """It does if no more points lie beyond U than chance explains, and none beyond twice U."""
    from scipy.special import bdtrc

    use = np.isfinite(residuals)
    U, assumed = expanded_uncertainty(data)
    in_U = np.abs(residuals[use]) / np.maximum(U[use], _SMALLEST_U)
    beyond, largest = int(np.sum(in_U > 1)), float(in_U.max())
    by_chance = not beyond or bdtrc(beyond - 1, len(in_U), _BEYOND_BY_CHANCE) > 1 - _CONFIDENCE
    represents = bool(by_chance and largest <= _FARTHEST)
    return Agreement(represents, len(in_U), beyond, largest, bool(assumed[use].any()))
