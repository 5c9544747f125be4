"""Where the excluded points lie in the figures."""

import numpy as np

from labapp.experiments.permittivity.analysis.liquid.equations import (
    by_density_equation,
    density_terms,
    pressure_terms,
)
from labapp.experiments.permittivity.analysis.liquid.vedam import eulerian_strain
from labapp.experiments.permittivity.analysis.reading.excluding import excluded_points
from labapp.experiments.permittivity.analysis.results import (
    AnalysisRecord,
    EquationFit,
    Recommended,
)
from labapp.experiments.permittivity.report import axes
from labapp.metrology.estimate import Array
from labapp.publish.document import Plot
from labapp.publish.excluded import with_excluded

_ON_ISOTHERM = 0.75  # K, half the width of the widest


class ExcludedValues:
    """Arrays have an element for each excluded point, and deviations are in percent."""

    def __init__(self, analysis: AnalysisRecord) -> None:
        self._fits, points = analysis.fits, excluded_points(analysis.data)
        self.places, self._addresses = analysis.excluded_places, points.addresses()
        self.T, self.epsilon, self.density = points.T, points.epsilon, self.places.density
        self.p = np.full(len(self.T), np.nan) if points.p is None else points.p
        strain, self.delta, self.from_vedam = self._on_vedam_lines(analysis)
        self._along = {
            axes.TEMPERATURE: self.T,
            axes.PRESSURE: self.p / 1e6,
            axes.DENSITY: self.density,
            axes.RECIPROCAL_T: 1e3 / self.T,
            axes.FLUIDITY: 1e-3 / self.places.viscosity,
            axes.STRAIN: strain,
        }

    def drawn_in(self, plot: Plot, y: Array) -> Plot:
        """The plot's x is one of `axes`."""
        return with_excluded(plot, self._along[plot.x_label], y, self._addresses)

    def from_recommended(self, equation: Recommended) -> Array:
        return 100 * (self.epsilon / equation.surface.epsilon(self.T, self.p) - 1)

    def from_fit(self, key: str) -> Array:
        terms = density_terms(self.T, self.density) | pressure_terms(self.T, self.p)
        fitted = sum(c.value * terms[name] for name, c in self._fits[key].coefficients.items())
        return np.asarray(100 * (self.epsilon / fitted - 1))

    def from_baron_buep(self, fit: EquationFit) -> Array:
        c = {name: coefficient.value for name, coefficient in fit.coefficients.items()}
        slope = c["C0"] + (c["C1"] * self.p / 1e6 if "C1" in c else 0.0)
        fitted = 1 / (slope * self._along[axes.FLUIDITY] + c["D"])
        return np.asarray(100 * (self.epsilon / fitted - 1))

    def _on_vedam_lines(self, analysis: AnalysisRecord) -> Array:
        """Σ, Δ and the deviation from Δ = A′Σ, each point moved to its isotherm at constant ρ."""
        found = np.full((3, len(self.T)), np.nan)
        fit = self._fits.get("density4") or self._fits.get("density3")
        for row in analysis.vedam:
            own = np.abs(self.T - row.T) <= _ON_ISOTHERM
            T, density, epsilon = self.T[own], self.density[own], self.epsilon[own]
            if fit:
                moved = by_density_equation(fit, np.full(len(T), row.T), density)
                epsilon = epsilon + moved - by_density_equation(fit, T, density)
            strain, root = eulerian_strain(density, row.rho_sat), np.sqrt(row.epsilon_sat)
            percent = 100 * (epsilon / (root + row.A_prime * strain) ** 2 - 1)
            found[:, own] = strain, np.sqrt(np.abs(epsilon)) - root, percent
        return found
