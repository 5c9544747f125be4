"""The review's Figs. 1, 3, 4 and 5. A fluid keeps its symbol and its colour in all of them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.liquid.isobars import find_isobars
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.prediction.review import UNIVERSAL_VEDAM
from labapp.experiments.permittivity.survey.results import SurveyedFluid, SurveyRecord
from labapp.experiments.permittivity.survey.universal import REFERENCE
from labapp.metrology.estimate import Array
from labapp.publish.document import Plot, Series

_MOST_WITH_ALL_ISOTHERMS = 4  # fluids; the fans of more would hide each other
_REVIEW_ISOBAR = 15.0  # MPa
_HINDERED = 2.6  # Pople's g for water, the review's border of restricted rotation
_LONGEST_LABEL = 32


class SurveyPlots:
    """The figures of one survey. Each method gives no plot where no fluid allows one."""

    def __init__(self, survey: SurveyRecord) -> None:
        self._survey = survey
        self._analyses = {fluid: fluid.analysis for fluid in survey.fluids if fluid.analysis}

    def strain(self) -> Iterator[Plot]:
        rows_of = {fluid: one.vedam for fluid, one in self._analyses.items() if one.vedam}
        series, thinned = [], len(rows_of) > _MOST_WITH_ALL_ISOTHERMS
        for fluid, rows in rows_of.items():
            if thinned:
                T = REFERENCE * fluid.Tc if fluid.Tc else rows[len(rows) // 2].T
                row = rows[int(np.argmin([abs(one.T - T) for one in rows]))]
                ends = np.array([np.nanmin(row.sigma), 0.0])
                series.append(self._line(fluid, ends, row.A_prime * ends))
                series.append(self._points(fluid, row.sigma, row.delta, f", {row.T:.0f} K"))
            else:
                sigma, delta = np.hstack([(row.sigma, row.delta) for row in rows])
                series.append(self._points(fluid, sigma, delta))
        caption = "All isotherms of each fluid."
        if thinned:
            caption = "Each fluid's isotherm nearest 0.7 Tc. Lines: Δ = A′Σ."
        yield from _plot("vedam", "Δ against the Eulerian strain", "Σ", "Δ", series, caption)

    def universal(self) -> Iterator[Plot]:
        reduced = {fluid: fluid.reduced_slopes() for fluid in self._analyses if fluid.reference}
        series = [self._points(fluid, x, y) for fluid, (x, y) in reduced.items()]
        ends = np.array(UNIVERSAL_VEDAM.range)
        lines = [Series(ends, UNIVERSAL_VEDAM.logarithm(ends), "the review", "dashed")]
        caption = ""
        if fit := self._survey.universal_vedam:
            lines.append(Series(ends, fit.a1.value + fit.a2.value * ends, "refit", "line"))
            if others := [fluid.name for fluid in reduced if fluid.name not in fit.fluids]:
                caption = f"Shown but not fitted: {', '.join(others)}."
        title, y_label = "The universal Vedam relation", "ln[A′(T)/A′(0.7 Tc)]"
        yield from _plot("universal-vedam", title, "T/Tc", y_label, series, caption, lines)

    def moments(self) -> Iterator[Plot]:
        analyses = self._analyses.items()
        theories = {
            ("kirkwood", "Kirkwood", "μ*"): {fluid: one.kirkwood for fluid, one in analyses},
            ("kirkwood-frohlich", "Kirkwood–Fröhlich", "μL"): {
                fluid: one.kirkwood_frohlich for fluid, one in analyses
            },
        }
        for (name, theory, symbol), dipoles in theories.items():
            series = [
                replace(
                    self._points(fluid, np.array([one.mu_gas_debye]), np.array([one.mu_debye])),
                    error=np.array([one.u_mu_overall_debye]),
                )
                for fluid, one in dipoles.items()
                if one and one.mu_gas_debye
            ]
            if not series:
                continue
            gas = [one.x[0] for one in series]
            ends = np.array([0.85 * min(gas), 1.1 * max(gas)])
            borders = [
                Series(ends, ends, "g = 1", "line"),
                Series(ends, math.sqrt(_HINDERED) * ends, f"g = {_HINDERED}", "dashed"),
            ]
            yield from _plot(
                f"moments-{name}",
                f"The liquid's {theory} moment against the gas's",
                "μ of the gas / D",
                f"{symbol} / D",
                series,
                f"Molecules rotate freely at g = 1. The review takes g = {_HINDERED} as the border "
                "of restricted rotation. The bars are standard uncertainties.",
                borders,
            )

    def fluidity(self) -> Iterator[Plot]:
        fitted = {fluid: one for fluid, one in self._analyses.items() if one.baron_buep}
        # The 1/ε of a liquid that is hardly polar would press the others into a corner.
        hidden = [fluid for fluid in fitted if not fluid.polar and any(f.polar for f in fitted)]
        fitted = {fluid: one for fluid, one in fitted.items() if fluid not in hidden}
        isobars = {fluid: _isobars_by_megapascal(one) for fluid, one in fitted.items()}
        shared = Counter(p for own in isobars.values() for p in own)
        usual = (p for p, count in shared.items() if 2 * count > max(shared.values()))
        common = min(usual, key=lambda p: abs(p - _REVIEW_ISOBAR), default=None)
        series = []
        for fluid, analysis in fitted.items():
            assert analysis.baron_buep and analysis.viscosity is not None
            if common is not None and (own := isobars[fluid]):
                p = min(own, key=lambda p: abs(p - common))
                points, remark = own[p], f", {p:g} MPa" * (p != common)
            else:
                points = np.flatnonzero(np.isfinite(analysis.baron_buep.residuals))
                remark = ", all points"
            x, y = 1e-3 / analysis.viscosity[points], 1 / analysis.data.epsilon[points]
            ends = np.array([x.min(), x.max()])
            series.append(self._line(fluid, ends, np.polyval(np.polyfit(x, y, 1), ends)))
            series.append(self._points(fluid, x, y, remark))
        yield from _plot(
            "fluidity",
            "Reciprocal permittivity against fluidity" + (f" at {common:g} MPa" if common else ""),
            "(1/η) / (mPa·s)⁻¹",
            "1/ε",
            series,
            "Lines: 1/ε = C/η + D, fitted to the points shown."
            + f" Hardly polar, and not shown: {', '.join(f.name for f in hidden)}." * bool(hidden),
        )

    def _points(self, fluid: SurveyedFluid, x: Array, y: Array, remark: str = "") -> Series:
        place, label = list(self._analyses).index(fluid), fluid.label
        if len(label) > _LONGEST_LABEL:  # its end holds the mark of simulated data
            label = f"{label[: _LONGEST_LABEL // 2]}…{label[-_LONGEST_LABEL // 2 :]}"
        # Neighbours in the key are near in colour, so every second one is hollow.
        shade, hollow = self._shade(fluid), place % 2 == 1
        return Series(x, y, label + remark, shade=shade, symbol=_symbol(place), hollow=hollow)

    def _line(self, fluid: SurveyedFluid, x: Array, y: Array) -> Series:
        return Series(x, y, style="line", shade=self._shade(fluid))

    def _shade(self, fluid: SurveyedFluid) -> float:
        return list(self._analyses).index(fluid) / max(len(self._analyses) - 1, 1)


def _symbol(place: int) -> int:
    """Of twelve markers, each comes again with the other filling."""
    return place + place // 12


def _isobars_by_megapascal(analysis: AnalysisRecord) -> dict[float, np.ndarray]:
    """Rounded, so that different fluids' isobars can be matched."""
    return {float(f"{p / 1e6:.2g}"): points for p, points in find_isobars(analysis).items()}


def _plot(
    name: str,
    title: str,
    x_label: str,
    y_label: str,
    series: Sequence[Series],
    caption: str,
    guides: Sequence[Series] = (),
) -> Iterator[Plot]:
    if series:  # a key is read from its last series to its first
        yield Plot(name, title, x_label, y_label, (*guides, *reversed(series)), caption)
