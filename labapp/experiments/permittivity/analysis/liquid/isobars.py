"""The points of the Báron–Buep fit that share a pressure."""

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.metrology.estimate import Array
from labapp.metrology.regression import temperature_count

_SAME_PRESSURE = 0.1e6  # Pa; a hand pump holds about this
_SAME_SHARE = 0.02  # of the pressure, where that is more


def same_isobar(p: Array, other: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(p - other) <= np.maximum(_SAME_PRESSURE, _SAME_SHARE * p))


def find_isobars(analysis: AnalysisRecord) -> dict[float, NDArray[np.intp]]:
    """The points' indices by their mean pressure, rising. Each isobar has several temperatures."""
    T, p, fit = analysis.data.T, analysis.data.p, analysis.baron_buep
    if p is None or fit is None:
        return {}
    usable = np.flatnonzero(np.isfinite(p + fit.residuals))
    groups: list[list[int]] = []
    for point in usable[np.argsort(p[usable], kind="stable")]:
        if groups and same_isobar(p[point], p[groups[-1][0]]):
            groups[-1].append(point)
        else:
            groups.append([point])
    return {float(p[own].mean()): np.array(own) for own in groups if temperature_count(T[own]) > 1}
