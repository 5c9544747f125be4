"""The report's section on loss and conductivity."""

from collections.abc import Iterator, Sequence

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.loss import LossRow
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.loss_text import LOSS_HEADER, loss_cells, loss_in_brief
from labapp.experiments.permittivity.report.symbols import by_series, with_series_key
from labapp.publish.document import Plot, Section, Series, ShadeScale, Table

_MOST_IN_LEGEND = 8
_MOST_IN_SUMMARY = 20
_ONE_ISOTHERM = 1.0  # K
_PLOTTED = (
    ("epsilon", "permittivity", "Apparent permittivity", "ε′"),
    ("epsilon_imag", "loss", "Dielectric loss", "ε″"),
    ("loss_tangent", "loss-tangent", "Loss tangent", "tan δ"),
    ("conductivity", "conductivity", "AC conductivity", "σ / (S/m)"),
    ("resistivity", "resistivity", "AC resistivity", "1/σ / (Ω m)"),
)
POLARISATION_NOTE = "Any electrode polarisation is taken out, as a capacitor in series."
LOSS_NOTE = "± is the expanded uncertainty, k = 2. A bound stands where the loss is not resolved."
_METHOD = (
    "The conductivity σ is ε₀ G over the cell constant, ε″ = σ/(ωε₀) and tan δ = ε″/ε′. The "
    "analyzer's phase error sets a floor under tan δ. The AC resistivity 1/σ is not the DC "
    "resistivity of IEC 60247."
)


def loss_section(analysis: AnalysisRecord) -> Section | None:
    if not (loss := analysis.loss):
        return None
    data, tables = analysis.data, []
    if loss.liquid:
        title = "The sample alone, at the frequency that gives σ best"
        note = f"{LOSS_NOTE} {POLARISATION_NOTE}"
        tables.append(_table(title, data, loss.liquid, note, len(loss.liquid) > _MOST_IN_SUMMARY))
    scanned = {row.point for row in loss.liquid}
    rows = [*(row for row in loss.points if row.point not in scanned), *loss.spectra]
    tables.append(_table("Loss as it was read", data, rows, LOSS_NOTE, True))
    plots = tuple(_plots(data, loss.spectra))
    return Section(
        "Loss and conductivity", tuple(loss_in_brief(loss)), tuple(tables), plots, method=_METHOD
    )


def _table(title: str, data: Dataset, rows: Sequence[LossRow], note: str, detail: bool) -> Table:
    cells = tuple((data.labels[row.point], *loss_cells(row)) for row in rows)
    header, addresses = ("Point", *LOSS_HEADER), data.addresses(row.point for row in rows)
    return Table(title, header, cells, note, detail, in_paper=False, addresses=addresses)


def _plots(data: Dataset, rows: Sequence[LossRow]) -> Iterator[Plot]:
    by_point: dict[int, list[LossRow]] = {}
    for row in rows:
        by_point.setdefault(row.point, []).append(row)
    is_crowded = len(by_point) > _MOST_IN_LEGEND
    shown, shaded, heading = list(by_point), data.T, "T / K"
    if is_crowded and data.p is not None and np.ptp(data.T[shown]) < _ONE_ISOTHERM:
        shaded, heading = data.p / 1e6, "p / MPa"
    low, high = (shaded[shown].min(), shaded[shown].max() + 1e-3) if shown else (0.0, 1.0)
    for key, name, title, label in _PLOTTED:
        series = []
        for order, (point, own) in enumerate(by_point.items()):
            shade = order / max(len(by_point) - 1, 1)
            if is_crowded:
                shade = round(float((shaded[point] - low) / (high - low)), 2)
            x, y, U = (
                np.array([getattr(r, k) for r in own]) for k in ("frequency", key, f"U_{key}")
            )
            if np.isfinite(y).any():
                words = "" if is_crowded else f"point {data.numbers[point]}"
                series += [
                    *by_series(data, [point] * len(x), Series(x, y, words, shade=shade, error=U)),
                    Series(x, y, "", "line", shade),
                ]
        if series:
            yield Plot(
                f"{name}-frequency",
                f"{title} against frequency",
                "f / Hz",
                label,
                with_series_key(data, series),
                "As read, with U (k = 2)." + " Bounds are in the table only." * (key != "epsilon"),
                log_x=True,
                log_y=key in ("epsilon_imag", "loss_tangent"),
                scale=ShadeScale(heading, low, high) if is_crowded else None,
            )
