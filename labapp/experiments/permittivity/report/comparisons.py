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
        series, scale = self._points(axis, self._data.epsilon, [c.epsilon for c in self._compared])
        title = f"Relative permittivity against {axis}, with other data"
        caption = "Hollow symbols are other data, with the points that could not be compared."
        name = f"compared-{axis}"
        plot = Plot(name, title, _LABELS[axis], "ε", tuple(series), caption, scale=scale)
        return self._excluded.drawn_in(plot, self._excluded.epsilon)

    def _deviations(self, axis: str) -> Iterator[Plot]:
        data, compared = self._data, self._compared
        shown = [np.fmax(each.deviation_percent, each.extrapolated_percent) for each in compared]
        x = np.concatenate([theirs[axis] for theirs in self._theirs])
        if not np.isfinite(x + np.concatenate(shown)).any():
            return
        own = compared[0].own_percent
        for each in compared[1:]:
            own = np.where(np.isnan(own), each.own_percent, own)
        series, scale = self._points(axis, own, shown)
        caption = "Points outside this work are not drawn."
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
        yield out.drawn_in(replace(plot, scale=scale), out.places.own_percent)

    def _points(
        self, axis: str, ours: Array, theirs: Sequence[Array]
    ) -> tuple[list[Series], ShadeScale | None]:
        """The points of each source, and a scale that spans just those that are drawn."""
        sources = [*self._own(axis, ours), *self._others(axis, theirs)]
        drawn = np.concatenate([T[np.isfinite(points.x + points.y)] for points, T in sources])
        is_wide = len(drawn) and np.ptp(drawn) > _LEAST_SHADED
        scale = ShadeScale(_LABELS["temperature"], drawn.min(), drawn.max()) if is_wide else None
        keyed = (with_key(points.label, _shaded(points, T, scale)) for points, T in sources)
        return [series for source in keyed for series in source], scale

    def _own(self, axis: str, y: Array) -> Iterator[tuple[Series, Array]]:
        data = self._data
        for symbol, name in enumerate(self._series):
            own = np.where(np.array(data.series) == name, y, np.nan)
            label = name if len(self._series) > 1 else THIS_WORK
            points = Series(self._ours[axis], own, label, symbol=symbol, addresses=data.addresses())
            yield points, data.T

    def _others(self, axis: str, values: Sequence[Array]) -> Iterator[tuple[Series, Array]]:
        for n, (each, y) in enumerate(zip(self._compared, values, strict=True)):
            label, symbol = each.source + " (simulated)" * each.simulated, len(self._series) + n
            yield Series(self._theirs[n][axis], y, label, symbol=symbol, hollow=True), each.T


def _shaded(points: Series, T: Array, scale: ShadeScale | None) -> Iterator[Series]:
    """Without their label, which goes to the legend's one entry."""
    points = replace(points, label="")
    if scale is None:
        yield points
        return
    share = np.clip((T - scale.low) / (scale.high - scale.low), 0, 1)
    steps = np.round(_SHADE_STEPS * share)
    for step in np.unique(steps):
        x, y = points.x[steps == step], points.y[steps == step]
        addresses = tuple(compress(points.addresses, steps == step))
        yield replace(points, x=x, y=y, shade=float(step / _SHADE_STEPS), addresses=addresses)
