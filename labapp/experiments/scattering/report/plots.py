"""The figures of light-scattering results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import compress

import numpy as np

from labapp.experiments.scattering.analysis.comparing import ComparedBranch, baseline
from labapp.experiments.scattering.analysis.comparison import Reference
from labapp.experiments.scattering.analysis.correlations import Correlations
from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES, Branch, drawn_as
from labapp.experiments.scattering.analysis.results import AngleResult, ScatteringRecord
from labapp.experiments.scattering.correlogram import Phase
from labapp.metrology.deviations import deviation_percent
from labapp.metrology.estimate import Array
from labapp.publish.comparison import THIS_WORK, comparison_plot, uncertainty_band, with_key
from labapp.publish.document import Plot, Series
from labapp.publish.excluded import with_excluded

_SHADES: dict[Phase, float] = {"liquid": 0.1, "vapor": 0.8}
_SIGNAL_NAMES = {"rayleigh": "Rayleigh", "brillouin": "Brillouin", "surface": "surface-wave"}


class PropertyPlots:
    """One property's phases against temperature, and their deviations.

    Shades show the phase. Our series have filled symbols, and each compared file a hollow one.
    """

    def __init__(
        self, own: Sequence[Branch], results: ScatteringRecord, compared: Sequence[ComparedBranch]
    ) -> None:
        self._own, self._series, self._property = own, results.series, own[0].property
        self._excluded = [one for one in results.excluded_values if one.property == self._property]
        self._sources = list(dict.fromkeys(each.source for each in compared))
        self._compared = [each for each in compared if each.property == self._property]
        self._phases = {each.phase for each in own} | {each.phase for each in self._compared}
        self._notation, self._stem = NOTATION[self._property], self._property.replace("_", "-")
        self._title = self._notation.name.capitalize()
        stated = any(np.isfinite(branch.u).any() for branch in own)
        self._bars = "Bars are expanded uncertainties (k = 2)." * stated

    def plots(self, correlations: Correlations, reference: Reference | None) -> Iterator[Plot]:
        name, scale = self._property, self._notation.scale
        lines, from_fit, from_reference = [], {}, dict[Branch, Array]()
        for branch in self._own:
            shade, T = _SHADES[branch.phase], np.linspace(branch.T[0], branch.T[-1], 200)
            if fit := correlations.fits.get((name, branch.phase)):
                lines.append(Series(T, fit(T) / scale, style="line", shade=shade))
                from_fit[branch] = fit.deviations
            at = reference.values(name, branch.phase, branch.T) if reference else np.nan
            if reference and np.isfinite(at).any():
                curve = reference.values(name, branch.phase, T) / scale
                lines.append(Series(T, curve, "" if from_reference else "CoolProp", "dashed"))
                from_reference[branch] = deviation_percent(branch.values, np.asarray(at))
        points = self._ours({b: b.values / scale for b in self._own}, lambda b: 2 * b.u / scale)
        series = (*points, *self._others(lambda each: each.values / scale), *lines)
        caption = ("Full lines are the correlations. " * bool(from_fit) + self._bars).strip()
        plot = Plot(self._stem, self._title, "T / K", self._notation.heading(), series, caption)
        yield self._crossed(plot, [state.value / scale for state in self._excluded])

        def fitted(phase: Phase, T: Array) -> Array:
            fit = correlations.fits.get((name, phase))
            return fit(T) if fit else T * np.nan

        def ours(phase: Phase, T: Array) -> Array:
            return baseline(next((b for b in self._own if b.phase == phase), None), correlations, T)

        if from_fit:
            yield self._crossed(self._deviations(from_fit, "fit", "the fit"), self._off(fitted))
        if any(each.points for each in self._compared):
            yield self._crossed(self._comparison(correlations), self._off(ours))
        if reference and from_reference:
            plot = self._deviations(from_reference, "CoolProp", "CoolProp")
            yield self._crossed(plot, self._off(partial(reference.values, name)))

    def _off(self, calculated: Callable[[Phase, Array], Array]) -> list[float]:
        """The excluded values' deviations, in percent."""
        return [
            deviation_percent(np.array([one.value]), calculated(one.phase, np.array([one.T])))[0]
            for one in self._excluded
        ]

    def _crossed(self, plot: Plot, y: Sequence[float]) -> Plot:
        T = np.array([state.T for state in self._excluded])
        return with_excluded(plot, T, np.array(y), [state.address for state in self._excluded])

    def _deviations(self, found: Mapping[Branch, Array], key: str, words: str) -> Plot:
        return Plot(
            f"{self._stem}-from-{key.lower()}",
            f"{self._title}: deviations from {words}",
            "T / K",
            f"Deviation of {self._notation.symbol} from {words} / %",
            tuple(self._ours(found, _U_percent)),
            self._bars,
            zero_line=True,
        )

    def _comparison(self, correlations: Correlations) -> Plot:
        found = {b: deviation_percent(b.values, baseline(b, correlations, b.T)) for b in self._own}
        series = self._ours(found, _U_percent) + self._others(lambda each: each.deviation_percent)
        T = np.concatenate([branch.T for branch in self._own])
        U = np.concatenate([_U_percent(branch) for branch in self._own])
        return comparison_plot(
            f"{self._stem}-compared",
            f"{self._title}: deviations of other data",
            "T / K",
            self._notation.symbol,
            series + uncertainty_band(T, U, f"±U({self._notation.symbol})"),
            f"Points outside this work's temperatures are not drawn. {self._bars}",
        )

    def _ours(self, y: Mapping[Branch, Array], error: Callable[[Branch], Array]) -> list[Series]:
        several, series, none = len(self._series) > 1, [], np.empty(0)
        keyed = several or bool(self._compared)
        for symbol, name in enumerate(self._series):
            points = []
            for branch, values in y.items():
                own = np.array([state.series == name for state in branch.states])
                bars = error(branch)[own]
                one = Series(
                    branch.T[own],
                    values[own],
                    PHASE_NAMES[branch.phase] * (len(self._phases) > 1 and not keyed),
                    shade=_SHADES[branch.phase],
                    error=bars if np.isfinite(bars).any() else None,
                    symbol=symbol if keyed else None,
                    addresses=tuple(map(drawn_as, compress(branch.states, own))),
                )
                points.append(one)
            series += with_key(name if several else THIS_WORK, points) if keyed else points
        if keyed and len(self._phases) > 1:
            series += [Series(none, none, n, "line", _SHADES[p]) for p, n in PHASE_NAMES.items()]
        return series

    def _others(self, y: Callable[[ComparedBranch], Array]) -> list[Series]:
        series = []
        for symbol, source in enumerate(self._sources, len(self._series)):
            own = [each for each in self._compared if each.source == source]
            points = (
                Series(each.T, y(each), shade=_SHADES[each.phase], symbol=symbol, hollow=True)
                for each in own
            )
            series += with_key(source + " (simulated)" * any(e.simulated for e in own), points)
        return series


def _U_percent(branch: Branch) -> Array:
    return 200 * branch.u / branch.values


def curve_plots(curve: AngleResult, caption: str) -> Iterator[Plot]:
    """A correlogram with its fit, and the residuals."""
    fit, signal = curve.fit, curve.observation.signal
    if not len(fit.lag):
        return
    # An oscillation is best seen on an even axis, a decay over decades on a logarithmic one.
    log_x = signal in ("rayleigh", "homodyne") and fit.lag[-1] > 300 * fit.lag[0] > 0
    shown = np.ones(len(fit.lag), dtype=bool)
    if not log_x and (rate := fit.parameters.get("gamma")) and fit.lag[-1] * rate.value > 12:
        shown = fit.lag * rate.value <= 8
        caption += " The later lags, which are level, are fitted but not shown."
    scale, unit = (1e3, "ms") if fit.lag[shown][-1] > 2e-3 else (1e6, "µs")
    lag, value, fitted = fit.lag[shown] * scale, fit.value[shown], fit.fitted[shown]
    title, x_label = f"{_SIGNAL_NAMES.get(signal, signal).capitalize()} signal", f"Lag / {unit}"
    label = "best fit, refused" if fit.problem else "fit"
    series = (Series(lag, value, shade=_SHADES["liquid"]), Series(lag, fitted, label, "line"))
    yield Plot(f"{signal}-curve", title, x_label, "g₂ − 1", series, caption, log_x=log_x)
    yield Plot(
        f"{signal}-residuals",
        f"{title}: residuals",
        x_label,
        "Measured − fitted",
        (Series(lag, value - fitted, shade=_SHADES["liquid"]),),
        zero_line=True,
        log_x=log_x,
    )
