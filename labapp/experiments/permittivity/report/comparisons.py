"""The sections that set the data against published values and other authors' files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.axes import DENSITY, PRESSURE, TEMPERATURE
from labapp.experiments.permittivity.report.excluded_values import ExcludedValues
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.metrology.deviations import Deviations
from labapp.metrology.estimate import Array
from labapp.publish.comparison import (
    THIS_WORK,
    comparison_plot,
    comparison_table,
    uncertainty_band,
    with_key,
)
from labapp.publish.digits import decimals, fixed
from labapp.publish.document import Plot, Section, Series, ShadeScale, Table
from labapp.publish.phrases import percent, span
from labapp.wording import counted

_LABELS = {"temperature": TEMPERATURE, "pressure": PRESSURE, "density": DENSITY}
_SHADE_STEPS = 24
_LEAST_SHADED = 2.0  # K; less is one isotherm
_LEAST_SPREAD = {"temperature": 0.005, "pressure": 0.05, "density": 0.005}  # relative, for an axis


def published_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    if (comparison := analysis.published) is None:
        return None
    ours, rms = Deviations.of(THIS_WORK, comparison.deviation_percent), comparison.rms_percent
    mean = fixed(comparison.mean_percent, decimals(rms) if 0 < rms < np.inf else 3)
    text = (
        f"Over {counted(ours.points, 'point')}, ε deviates by {mean} % on average and "
        f"{percent(rms)} rms. Reference: {comparison.source.rstrip('.')}."
    )
    if analysis.data.simulated:
        text += " These data are simulated, so their agreement confirms nothing about the fluid."
    note = "Deviations are positive where this work lies above the published values."
    table = comparison_table("Deviations from the published values", [ours], {}, note)
    return Section(
        "Comparison with published values",
        (text,),
        (replace(table, detail=True),),
        tuple(plots.published()),
    )


def compared_section(analysis: AnalysisRecord) -> Section | None:
    if not analysis.comparisons:
        return None
    return Section(
        "Comparison with other data",
        tables=(compared_table(analysis),),
        plots=tuple(_Figures(analysis).plots()),
        method="These files enter no fit. Each point is set against an equation through this "
        "work's points of the same phase: for a liquid with pressures, the recommended one. It "
        "counts only within the states that those points cover.",
    )


def compared_table(analysis: AnalysisRecord) -> Table:
    compared = analysis.comparisons
    about = {
        "Source": [each.source for each in compared],
        "T / K": [span(each.T, ".0f") for each in compared],
        "p / MPa": [span(each.p / 1e6, ".3g") for each in compared],
        "f / kHz": [f"{each.frequency / 1e3:g}" if each.frequency else "" for each in compared],
    }
    note = "Deviations are positive where the other data lie above this work."
    return comparison_table("Deviations of other data from this work", compared, about, note)


class _Figures:
    """Our series have filled symbols, and each compared file a hollow one. Shades show T."""

    def __init__(self, analysis: AnalysisRecord) -> None:
        self._data, self._compared = analysis.data, analysis.comparisons
        data, none = analysis.data, np.full(len(analysis.data.T), np.nan)
        p, density = (none if x is None else x for x in (data.p, analysis.density))
        self._ours = {"temperature": data.T, "pressure": p / 1e6, "density": density}
        self._theirs = [
            {"temperature": each.T, "pressure": each.p / 1e6, "density": each.density}
            for each in self._compared
        ]
        self._excluded = ExcludedValues(analysis)
        self._series = list(dict.fromkeys(data.series))
        T = np.concatenate([data.T, *(each.T for each in self._compared)])
        wide = np.ptp(T) > _LEAST_SHADED
        self._scale = ShadeScale(_LABELS["temperature"], T.min(), T.max()) if wide else None

    def plots(self) -> Iterator[Plot]:
        axes = [name for name in _LABELS if self._varies(name)]
        if "pressure" in axes and all(np.isfinite(each.p).any() for each in self._compared):
            axes = [name for name in axes if name != "density"]
        for axis in axes or ["temperature"]:
            yield self._overlay(axis)
        for axis in axes or ["temperature"]:
            yield from self._deviations(axis)

    def _varies(self, axis: str) -> bool:
        x = self._ours[axis][np.isfinite(self._ours[axis])]
        shared = any(np.isfinite(theirs[axis]).any() for theirs in self._theirs)
        return bool(shared and len(x) and np.ptp(x) > _LEAST_SPREAD[axis] * x.max())

    def _overlay(self, axis: str) -> Plot:
        series = self._own(axis, self._data.epsilon)
        series += self._others(axis, [each.epsilon for each in self._compared])
        title = f"Relative permittivity against {axis}, with other data"
        caption = "Hollow symbols are other data, with the points that could not be compared."
        name = f"compared-{axis}"
        plot = Plot(name, title, _LABELS[axis], "ε", tuple(series), caption, scale=self._scale)
        return self._excluded.drawn_in(plot, self._excluded.epsilon)

    def _deviations(self, axis: str) -> Iterator[Plot]:
        data, compared = self._data, self._compared
        shown = [np.fmax(each.deviation_percent, each.extrapolated_percent) for each in compared]
        if not (others := self._others(axis, shown)):
            return
        own = compared[0].own_percent
        for each in compared[1:]:
            own = np.where(np.isnan(own), each.own_percent, own)
        series, caption = self._own(axis, own) + others, "Points outside this work are not drawn."
        x = np.concatenate([theirs[axis] for theirs in self._theirs])
        y = np.concatenate([each.extrapolated_percent for each in compared])
        if (ringed := np.isfinite(x + y)).any():
            series.append(Series(x[ringed], y[ringed], "extrapolated", "ringed"))
            caption = "Ringed points lie a little outside this work, and do not count. Those "
            caption += "farther out are not drawn."
        if data.U_epsilon is not None:
            U = 100 * data.U_epsilon / data.epsilon
            series += uncertainty_band(self._ours[axis], U, "±U(ε)")
        name, title = f"compared-deviations-{axis}", f"Deviations of other data, against {axis}"
        plot = comparison_plot(name, title, _LABELS[axis], "ε", series, caption)
        out = self._excluded
        yield out.drawn_in(replace(plot, scale=self._scale), out.places.own_percent)

    def _own(self, axis: str, y: Array) -> list[Series]:
        series = []
        for symbol, name in enumerate(self._series):
            own = np.where(np.array(self._data.series) == name, y, np.nan)
            points = Series(self._ours[axis], own, symbol=symbol, addresses=self._data.addresses())
            label = name if len(self._series) > 1 else THIS_WORK
            series += with_key(label, self._shaded(points, self._data.T))
        return series

    def _others(self, axis: str, values: Sequence[Array]) -> list[Series]:
        series = []
        for n, (each, y) in enumerate(zip(self._compared, values, strict=True)):
            points = Series(self._theirs[n][axis], y, symbol=len(self._series) + n, hollow=True)
            label = each.source + " (simulated)" * each.simulated
            series += with_key(label, self._shaded(points, each.T))
        return series

    def _shaded(self, points: Series, T: Array) -> Iterator[Series]:
        if self._scale is None:
            yield points
            return
        share = (T - self._scale.low) / (self._scale.high - self._scale.low)
        steps = np.round(_SHADE_STEPS * share)
        for step in np.unique(steps):
            x, y = points.x[steps == step], points.y[steps == step]
            addresses = tuple(compress(points.addresses, steps == step))
            yield replace(points, x=x, y=y, shade=float(step / _SHADE_STEPS), addresses=addresses)
