"""How well one fluid follows the modified Vedam relation, and Báron–Buep's along its isobars."""

from collections.abc import Iterator

import numpy as np

from labapp.experiments.permittivity.analysis.liquid.isobars import find_isobars, same_isobar
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report import axes
from labapp.experiments.permittivity.report.excluded_values import ExcludedValues
from labapp.experiments.permittivity.report.symbols import by_series, with_series_key
from labapp.metrology.estimate import Array
from labapp.publish.document import Plot, Series

_MOST_ISOBARS = 3  # they lie so close that more would hide each other


def vedam_deviations(analysis: AnalysisRecord) -> Array:
    """100 (ε − εV)/εV at each point, where √εV = √ε(ρ₀) + A′Σ; NaN without a Vedam row."""
    percent = np.full(len(analysis.data.T), np.nan)
    points = {isotherm.T: list(isotherm.points) for isotherm in analysis.isotherms}
    for row in analysis.vedam:
        root = np.sqrt(row.epsilon_sat)
        ratio = (root + row.delta) / (root + row.A_prime * row.sigma)
        percent[points[row.T]] = 100 * (ratio**2 - 1)
    return percent


def baron_buep_by_isobar(analysis: AnalysisRecord) -> Iterator[Plot]:
    """The review's Fig. 6, and its insert as a figure of its own."""
    fit, viscosity, isobars = analysis.baron_buep, analysis.viscosity, find_isobars(analysis)
    if fit is None or viscosity is None or "C1" not in fit.coefficients or len(isobars) < 2:
        return
    C0, C1, D = (fit.coefficients[name].value for name in ("C0", "C1", "D"))
    x, y = 1e-3 / viscosity, 1 / analysis.data.epsilon
    p, groups = np.array(list(isobars)) / 1e6, list(isobars.values())
    shown = np.unique(np.linspace(0, len(p) - 1, _MOST_ISOBARS).round().astype(int))
    series = []
    for index, shade in zip(shown, np.linspace(0, 1, len(shown)).tolist(), strict=True):
        points = groups[index]
        ends = np.array([x[points].min(), x[points].max()])
        series.append(Series(ends, (C0 + C1 * p[index]) * ends + D, "", "line", shade))
        drawn = Series(x[points], y[points], f"{p[index]:.3g}", shade=shade)
        series += by_series(analysis.data, points, drawn)
    plot = Plot(
        "fluidity-isobars",
        "Reciprocal permittivity against fluidity, by isobar",
        axes.FLUIDITY,
        "1/ε",
        with_series_key(analysis.data, series),
        f"{len(shown)} of the {len(p)} isobars. " * (len(shown) < len(p))
        + f"Lines: {fit.equation}.",
        legend_title="p / MPa",
    )
    out = ExcludedValues(analysis)
    on_shown = same_isobar(out.p[:, None], 1e6 * p[shown]).any(axis=1)
    yield out.drawn_in(plot, np.where(on_shown, 1 / out.epsilon, np.nan))
    slopes = np.array([x[own] @ (y[own] - D) / (x[own] @ x[own]) for own in groups])
    yield Plot(
        "fluidity-slope",
        "The Báron–Buep slope against pressure",
        "p / MPa",
        "C / (mPa·s)",
        (Series(p, C0 + C1 * p, style="line"), Series(p, slopes)),
        "Points: C in 1/ε = C/η + D on each isobar, with the D of the whole fit. Line: C₀ + C₁p.",
    )
