"""The table and the figures of a comparison with other data, for any experiment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from labapp.metrology.deviations import Deviations
from labapp.metrology.estimate import Array
from labapp.publish.digits import decimals, fixed
from labapp.publish.document import Plot, Series, Table

THIS_WORK = "this work"
_FINEST_PERCENT = 1e-3  # smaller deviations are printed to no more places than this has


def comparison_table(
    title: str, compared: Sequence[Deviations], about: Mapping[str, Sequence[str]], note: str
) -> Table:
    """A row for each source: what `about` says of it, then its statistics."""
    sizes = [each.aad_percent for each in compared if each.aad_percent is not None]
    places = decimals(max(min(sizes, default=1.0), _FINEST_PERCENT))

    def percents(values: Iterable[float | None]) -> list[str]:
        return ["" if value is None else fixed(value, places) for value in values]

    columns = {
        **{heading: cells for heading, cells in about.items() if any(cells)},
        "Compared": [str(each.points) for each in compared],
        "Outside": [str(each.outside) for each in compared],
        "Bias / %": percents(each.bias_percent for each in compared),
        "AAD / %": percents(each.aad_percent for each in compared),
        "Largest / %": percents(each.largest_percent for each in compared),
    }
    note += " The bias is their mean, and AAD the mean of their sizes. Points outside do not count."
    return Table(title, tuple(columns), tuple(zip(*columns.values(), strict=True)), note)


def comparison_warnings(compared: Iterable[Deviations]) -> Iterator[str]:
    """Each note once, and which sources had nothing to compare."""
    counts: dict[str, int] = {}
    notes: dict[str, None] = {}
    for each in compared:
        counts[each.source] = counts.get(each.source, 0) + each.points
        notes |= dict.fromkeys(each.notes)
    yield from notes
    for source in (source for source, count in counts.items() if not count):
        yield f"No point of {source} lies within the states that this work covers."


def with_key(label: str, points: Iterable[Series]) -> list[Series]:
    """The points of one source, and one entry in the legend for its symbol, in plain ink."""
    shown = [series for series in points if np.isfinite(series.x + series.y).any()]
    none = np.empty(0)
    return shown + [
        replace(first, x=none, y=none, label=label, shade=None, error=None, addresses=())
        for first in shown[:1]
    ]


def uncertainty_band(x: Array, U_percent: Array, label: str) -> list[Series]:
    """Dashed lines at ± the median of the points' U, over their range. Empty if none has a U."""
    if not (stated := np.isfinite(x) & np.isfinite(U_percent)).any():
        return []
    limit = np.median(U_percent[stated])
    ends = np.tile([np.nanmin(x), np.nanmax(x), np.nan], 2)
    return [Series(ends, np.repeat([limit, -limit], 3), label, "dashed")]


def comparison_plot(
    name: str, title: str, x_label: str, symbol: str, series: Iterable[Series], caption: str
) -> Plot:
    """Deviations from this work, in percent, of the quantity that `symbol` stands for."""
    shown = tuple(series)
    caption = f"Other data less this work's equation, relative to that. {caption}".strip()
    if any(one.style == "dashed" for one in shown):
        caption += " Dashed: this work's median expanded uncertainty, k = 2."
    y_label = f"Deviation of {symbol} from this work / %"
    return Plot(name, title, x_label, y_label, shown, caption, zero_line=True)
