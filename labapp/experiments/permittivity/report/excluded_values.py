"""Where the excluded points lie in the figures."""

import numpy as np

from labapp.experiments.permittivity.analysis.equations import density_terms, pressure_terms
from labapp.experiments.permittivity.analysis.excluding import excluded_points
from labapp.experiments.permittivity.analysis.results import AnalysisRecord, Recommended
from labapp.metrology.estimate import Array


class ExcludedValues:
    """Arrays have an element for each excluded point, and deviations are in percent."""

    def __init__(self, analysis: AnalysisRecord) -> None:
        self._fits, points = analysis.fits, excluded_points(analysis.data)
        self.T, self.epsilon, self.density = points.T, points.epsilon, analysis.excluded_density
        self.p = np.full(len(self.T), np.nan) if points.p is None else points.p

    def from_recommended(self, equation: Recommended) -> Array:
        return 100 * (self.epsilon / equation.surface.epsilon(self.T, self.p) - 1)

    def from_fit(self, key: str) -> Array:
        terms = density_terms(self.T, self.density) | pressure_terms(self.T, self.p)
        fitted = sum(c.value * terms[name] for name, c in self._fits[key].coefficients.items())
        return np.asarray(100 * (self.epsilon / fitted - 1))
