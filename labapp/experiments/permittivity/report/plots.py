"""The figures of a paper on permittivity. Each method gives no plot where the data allow none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import expanded_uncertainty
from labapp.experiments.permittivity.analysis.results import (
    AnalysisRecord,
    Dipole,
    Recommended,
    Virial,
)
from labapp.experiments.permittivity.report import axes
from labapp.experiments.permittivity.report.excluded_values import ExcludedValues
from labapp.experiments.permittivity.report.relation_plots import vedam_deviations
from labapp.experiments.permittivity.report.symbols import Points, by_series, with_series_key
from labapp.metrology.estimate import Array
from labapp.metrology.regression import temperature_count
from labapp.publish.colours import shade_among
from labapp.publish.comparison import uncertainty_band
from labapp.publish.digits import fixed
from labapp.publish.document import Plot, Series, ShadeScale

_MOST_IN_LEGEND = 12
_TEMPERATURE_BANDS = 24
_DEVIATION = "Deviation of ε / %"
_T, _P, _RHO = axes.TEMPERATURE, axes.PRESSURE, axes.DENSITY


class PermittivityPlots:
    """The figures of one analysis."""

    def __init__(self, analysis: AnalysisRecord) -> None:
        self._analysis, self._data = analysis, analysis.data
        T, isotherms = analysis.data.T, analysis.isotherms
        self._isotherms = [(isotherm.T, np.array(isotherm.points, int)) for isotherm in isotherms]
        loose = np.isfinite(T)
        for _, points in self._isotherms:
            loose[points] = False
        self._bands = list(_temperature_bands(T, np.flatnonzero(loose)))
        temperatures = [T for T, _ in self._isotherms + self._bands]
        self._low, self._high = min(temperatures, default=0.0), max(temperatures, default=0.0)
        self._legend = self._low == self._high or (
            not self._bands and len(isotherms) <= _MOST_IN_LEGEND
        )
        doubted = (f for f in analysis.findings if f.kind in ("outlier", "not_liquid"))
        self._doubted = sorted({point for finding in doubted for point in finding.points})
        self._excluded = ExcludedValues(analysis)

    def measurements(self) -> Iterator[Plot]:
        analysis, p = self._analysis, self._pressures()
        epsilon, density, moved = self._data.epsilon, analysis.density, ""
        if adjusted := analysis.adjusted:
            epsilon = _filled(adjusted.epsilon, epsilon)
            if not np.array_equal(epsilon, self._data.epsilon):
                moved = "Points are adjusted to their isotherm's temperature. "
            if density is not None and adjusted.density is not None:
                density = _filled(adjusted.density, density)
        in_density = [key for key in analysis.fits if key != "pressure"]
        best = min(in_density, key=lambda key: analysis.fits[key].std_dev, default="")
        excluded = self._excluded.epsilon
        if p is None or not self._isotherms:
            series = self._points(self._data.T, self._data.epsilon)
            title = "Relative permittivity against temperature"
            yield from self._plot("permittivity-temperature", title, _T, "ε", series, "", excluded)
        for name, x, label, key in (
            ("pressure", p, _P, "pressure"),
            ("density", density, _RHO, best),
        ):
            if x is None:
                continue
            fit = analysis.fits.get(key)
            lines = self._lines(x, epsilon - fit.residuals) if fit else []
            caption = moved + (f"Lines: {fit.equation}." if fit and lines else "")
            series, title = (
                lines + self._points(x, epsilon),
                f"Relative permittivity against {name}",
            )
            yield from self._plot(
                f"permittivity-{name}", title, label, "ε", series, caption, excluded
            )

    def recommended(self, equation: Recommended) -> Iterator[Plot]:
        data, x, label = self._data, self._data.T, _T
        if temperature_count(x) < 2 and (p := self._pressures()) is not None:
            x, label = p, _P
        fitted = data.epsilon - equation.residuals
        band = _band(x, 100 * expanded_uncertainty(data)[0] / fitted)
        series = [*self._points(x, 100 * equation.residuals / fitted), band]
        U = "assumed" if equation.agreement.U_assumed else "points'"
        caption = f"Measured less calculated. Dashed: the {U} expanded uncertainty of ε, k = 2."
        name, title = "deviations-recommended", "Deviations from the recommended equation"
        excluded = self._excluded.from_recommended(equation)
        for plot in self._plot(name, title, label, _DEVIATION, series, caption, excluded):
            yield replace(plot, zero_line=True)

    def deviations(self) -> Iterator[Plot]:
        for key, fit in self._analysis.fits.items():
            percent = 100 * fit.residuals / (self._data.epsilon - fit.residuals)
            density = None if key == "pressure" else self._analysis.density
            excluded = self._excluded.from_fit(key)
            yield from self._deviations(key, fit.equation, percent, density, excluded)

    def published(self) -> Iterator[Plot]:
        if comparison := self._analysis.published:
            percent, out = comparison.deviation_percent, self._excluded.places.published_percent
            yield from self._deviations("published", "the published values", percent, None, out)

    def vedam(self) -> Iterator[Plot]:
        series, points = [], {one.T: one.points for one in self._analysis.isotherms}
        for row in self._analysis.vedam:
            line = Series(row.sigma, row.A * row.sigma + row.B, "", "line", self._shade(row.T))
            series += [line, *self._at(row.T, points[row.T], row.sigma, row.delta)]
        caption = "Lines: Δ = AΣ + B for each isotherm."
        title, out = "The Vedam relation", self._excluded
        yield from self._plot("vedam", title, axes.STRAIN, "Δ", series, caption, out.delta)
        percent, density = vedam_deviations(self._analysis), self._analysis.density
        relation = "the modified Vedam relation, Δ = A′Σ"
        yield from self._deviations("vedam", relation, percent, density, out.from_vedam)

    def dipole(self, key: str, theory: str, dipole: Dipole) -> Iterator[Plot]:
        x, y = 1e3 / self._data.T, dipole.function * 1e6
        if not np.isfinite(y).any():
            return
        name, out = key.replace("_", "-"), self._excluded.places.dipole_functions[key] * 1e6
        ends = np.array([x[np.isfinite(y)].min(), x[np.isfinite(y)].max()])
        line = Series(ends, (dipole.intercept + dipole.slope * ends / 1e3) * 1e6, style="line")
        yield from self._plot(
            name,
            f"The {theory} function against reciprocal temperature",
            axes.RECIPROCAL_T,
            f"{theory} function / (cm³/mol)",
            [line, *self._points(x, y)],
            "The slope of the line gives the dipole moment.",
            out,
        )
        residuals = y - (dipole.intercept + dipole.slope / self._data.T) * 1e6
        shown = (points[np.isfinite(y[points])] for _, points in self._isotherms)
        means = np.reshape(
            [(x[at].mean(), residuals[at].mean()) for at in shown if len(at)], (-1, 2)
        )
        for plot in self._plot(
            f"{name}-residuals",
            f"The {theory} function less its straight line",
            axes.RECIPROCAL_T,
            "Residual / (cm³/mol)",
            [Series(means[:, 0], means[:, 1], style="line"), *self._points(x, residuals)],
            "The line joins the isotherms' means; the spread about it comes with the pressure. "
            * bool(len(means))
            + "An arc shows that the moment changes with temperature.",
            out - (dipole.intercept + dipole.slope / self._excluded.T) * 1e6,
        ):
            yield replace(plot, zero_line=True)

    def virial(self, virial: Virial) -> Iterator[Plot]:
        rows, series = virial.isotherms, []
        for row in rows:
            points = list(row.points)
            x = virial.molar_density[points]
            y = virial.polarization[points] / x
            along = np.linspace(0, x.max(), 30)
            fitted = row.A + row.B * along + (row.C or 0.0) * along**2
            line = Series(along / 1e3, fitted * 1e6, "", "line", self._shade(row.T))
            series += [line, *self._at(row.T, points, x / 1e3, y * 1e6)]
        yield from self._plot(
            "virial",
            "The gas's molar polarization against density",
            "ρ / (mol/dm³)",
            "(ε − 1)/[(ε + 2) ρ] / (cm³/mol)",
            series,
            "Lines: the virial series, which meets the axis at A. The points are corrected for "
            "the offsets of ε and p that the fit finds.",
        )
        if len(rows) < 2:
            return
        T, A, u = np.array([(row.T, row.A, row.u_A) for row in rows]).T
        series = [Series(1e3 / T, A * 1e6, error=u * 1e6)]
        if virial.intercept is not None and virial.slope is not None:
            series.insert(
                0, Series(1e3 / T, (virial.intercept + virial.slope / T) * 1e6, "", "line")
            )
        yield Plot(
            "virial-temperature",
            "The first dielectric virial coefficient against reciprocal temperature",
            axes.RECIPROCAL_T,
            "A / (cm³/mol)",
            tuple(series),
            "The bars are standard uncertainties, much of which the isotherms share.",
        )

    def fluidity(self) -> Iterator[Plot]:
        viscosity, fit = self._analysis.viscosity, self._analysis.baron_buep
        if viscosity is None or fit is None:
            return
        x, epsilon = 1e-3 / viscosity, self._data.epsilon
        lines = self._lines(x, 1 / (epsilon - fit.residuals))
        yield from self._plot(
            "fluidity",
            "Reciprocal permittivity against fluidity",
            axes.FLUIDITY,
            "1/ε",
            lines + self._points(x, 1 / epsilon),
            f"Lines: {fit.equation} along each isotherm." if lines else "",
            1 / self._excluded.epsilon,
        )
        percent = 100 * fit.residuals / (epsilon - fit.residuals)
        out = self._excluded.from_baron_buep(fit)
        yield from self._deviations("baron-buep", fit.equation, percent, None, out)

    def _deviations(
        self, name: str, reference: str, percent: Array, density: Array | None, excluded: Array
    ) -> Iterator[Plot]:
        x, label = self._data.T, _T
        if density is not None:
            x, label = density, _RHO
        elif (p := self._pressures()) is not None:
            x, label = p, _P
        series, U = self._points(x, percent), self._data.U_epsilon
        caption = "Measured less calculated, relative to calculated."
        if U is not None and np.isfinite(U + x + percent).any():
            shown = np.where(np.isfinite(percent), x, np.nan)
            series += uncertainty_band(shown, 100 * U / self._data.epsilon, "±U(ε)")
            caption += " Dashed: the median expanded uncertainty of ε, k = 2."
        name, title = f"deviations-{name}", f"Deviations from {reference}"
        for plot in self._plot(name, title, label, _DEVIATION, series, caption, excluded):
            yield replace(plot, zero_line=True)

    def _pressures(self) -> Array | None:
        """In MPa, where they vary enough to make an axis."""
        p = self._data.p
        if p is None or not np.isfinite(p).any():
            return None
        return p / 1e6 if np.nanmax(p) - np.nanmin(p) > 0.05 * np.nanmax(p) else None

    def _plot(
        self,
        name: str,
        title: str,
        x: str,
        y: str,
        series: list[Series],
        caption: str = "",
        excluded: Array | None = None,
    ) -> Iterator[Plot]:
        """`excluded` are the y of the excluded points."""
        scale = None if self._legend else ShadeScale(_T, self._low, self._high)
        if not (shown := with_series_key(self._data, series)):
            return
        plot = Plot(name, title, x, y, shown, caption.strip(), legend_title=_T, scale=scale)
        yield plot if excluded is None else self._excluded.drawn_in(plot, excluded)

    def _points(self, x: Array, y: Array) -> list[Series]:
        groups = self._isotherms + self._bands
        series = [one for T, at in groups for one in self._at(T, at, x[at], y[at])]
        return [*series, Series(x[self._doubted], y[self._doubted], "in doubt", "ringed")]

    def _lines(self, x: Array, y: Array) -> list[Series]:
        return [
            Series(x[points], y[points], style="line", shade=self._shade(T))
            for T, points in self._isotherms
            if np.isfinite(y[points]).sum() > 1
        ]

    def _at(self, T: float, points: Points, x: Array, y: Array) -> list[Series]:
        drawn = Series(x, y, fixed(T, 2) if self._legend else "", "points", self._shade(T))
        return by_series(self._data, points, drawn)

    def _shade(self, T: float) -> float:
        if self._legend:
            return shade_among(T, (own for own, _ in self._isotherms))
        return (T - self._low) / (self._high - self._low) if self._high > self._low else 0.0


def _temperature_bands(T: Array, points: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Points that lie on no isotherm, gathered by the shade that they are drawn in."""
    if len(points):
        edges = np.linspace(T[points].min(), T[points].max(), _TEMPERATURE_BANDS + 1)
        bands = np.digitize(T[points], edges[1:-1])
        for band in np.unique(bands):
            yield float(T[points[bands == band]].mean()), points[bands == band]


def _band(x: Array, U: Array) -> Series:
    """±U along x, as the median over each kelvin or megapascal."""
    x, U = x[np.isfinite(x + U)], U[np.isfinite(x + U)]
    steps = (np.round(x) == step for step in np.unique(np.round(x)))
    along, limit = np.array([(x[at].mean(), np.median(U[at])) for at in steps]).T
    return Series(np.r_[along, np.nan, along], np.r_[limit, np.nan, -limit], "±U(ε)", "dashed")


def _filled(values: Array, otherwise: Array) -> Array:
    return np.where(np.isfinite(values), values, otherwise)
