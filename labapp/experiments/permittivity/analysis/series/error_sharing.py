"""Which errors two points share, so that these cancel in their difference."""

import math

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.metrology.budget import COVERAGE_FACTOR
from labapp.metrology.estimate import Array

_OF_THE_POINT = ("u_repeatability", "u_resolution")
# One error for a whole series, and another for the next. Some may also change within it.
_CHANGING = ("u_stability", "u_drift", "u_closure", "u_settling")
_OF_THE_SERIES = (*_CHANGING, "u_impurities")


class ErrorSharing:
    """The standard uncertainties of ln ε, sorted by whom they are common to.

    Terms that are not the point's or the series' belong to the bench or the vacuum calibration.
    A table's U may be all scatter or all bias, so it neither cancels nor averages down.
    """

    def __init__(self, data: Dataset) -> None:
        self._series = series = np.array(data.series)
        nothing = np.zeros(len(series))
        terms = {key: np.nan_to_num(u) / data.epsilon for key, u in data.budget.items()}
        U = nothing if data.U_epsilon is None else np.nan_to_num(data.U_epsilon)
        itemised = sum((u**2 for u in terms.values()), nothing) > 0
        self.stated = itemised | (U > 0)
        self.whole = np.where(itemised, 0.0, U / COVERAGE_FACTOR / data.epsilon)  # a table's
        self.own = np.sqrt(sum((terms.pop(key, nothing) ** 2 for key in _OF_THE_POINT), nothing))
        changing = [self.whole, *(terms.get(key, nothing) for key in _CHANGING)]
        self._changing = np.linalg.norm(changing, axis=0)

        causes: dict[tuple[str, str], Array] = {}
        for name in dict.fromkeys(data.series):
            for key, u in {"table": self.whole, **terms}.items():
                owners = data.vacuums if key == "u_vacuum" else data.benches
                owner = name if key in _OF_THE_SERIES else owners.get(name, name)
                causes[key, owner] = causes.get((key, owner), nothing) + u * (series == name)
        self._effects = np.column_stack(list(causes.values()))

    def systematic(self, weights: Array) -> float:
        """Of Σ weight · ln ε, from the errors that do not average down."""
        return float(np.linalg.norm(weights @ self._effects))

    def of_difference(self, first: int, second: int) -> float:
        """Of the difference in ln ε of two points."""
        both = [first, second]
        apart = self._effects[first] - self._effects[second]
        if self._series[first] == self._series[second]:
            apart = self._changing[both]
        return math.hypot(*self.own[both], *apart)
