"""State points as a journal prints them: by isotherm, with a footnote of their uncertainties."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.loss import LossRow, find_losses
from labapp.experiments.permittivity.analysis.reading.excluding import exclusions_in_words
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.loss_text import LOSS_HEADER, loss_cells, loss_in_brief
from labapp.experiments.permittivity.report.gas import molecule_table, virial_table
from labapp.experiments.permittivity.report.loss import LOSS_NOTE, POLARISATION_NOTE
from labapp.experiments.permittivity.report.point_columns import (
    checks_in_words,
    point_columns,
    weak_terms_in_words,
)
from labapp.metrology.estimate import Array
from labapp.publish.columns import Column
from labapp.publish.digits import rounded
from labapp.publish.latex import escaped, prose
from labapp.publish.latex_table import TO_FILL_IN, JournalTable, standalone
from labapp.publish.sample_table import series_in_words, series_numbers
from labapp.storage.sample_facts import fact_sentences

_ISOTHERM_WIDTH = 0.3  # K
_MOST_EXCLUSIONS = 8  # that a footnote has room for
_HEADS = {
    "T_K": "T / K",
    "p_MPa": "p / MPa",
    "rho_kg_m3": "ρ / (kg/m³)",
    "epsilon": "ε",
    "U_epsilon": "U(ε)",
    "rho_Tn": "ρ(Tₙ) / (kg/m³)",
    "epsilon_Tn": "ε(Tₙ)",
    "frequency_Hz": "f / Hz",
}


def as_latex(data: Dataset, analysis: AnalysisRecord | None) -> str:
    """One file of the points and their loss, and of what an analysis finds of a gas."""
    tables = [data_table(data, analysis, fact_sentences(data.sample_facts)), *loss_tables(data)]
    if analysis and analysis.virial:
        tables.append(JournalTable.of("virial", virial_table(analysis.virial)))
    if analysis and (molecule := molecule_table(analysis)):
        tables.append(JournalTable.of("molecule", molecule))
    return standalone(tables, data.simulated)


def unstated_conditions(data: Dataset) -> list[str]:
    """What a journal asks for in the footnote, and the data do not say."""
    stated = {
        "u(T)": data.u_T,
        "u(p)": data.u_p or data.p is None,
        "U(ε)": data.U_epsilon is not None and np.isfinite(data.U_epsilon).all(),
        "the frequency": np.isfinite(data.frequencies()).all(),
    }
    return [name for name, is_stated in stated.items() if not is_stated]


def data_table(
    data: Dataset, analysis: AnalysisRecord | None, remarks: Sequence[str] = (), gaps: bool = False
) -> JournalTable:
    """`remarks` join the footnote. With `gaps`, it shows what is left to fill in."""
    available = _columns(data, analysis)
    isotherms = _isotherms(data, available.get("Tn_K"))
    if all(heading.startswith("$T =") for heading in isotherms):
        del available["T_K"]
    names = [name for name in _HEADS if name in available]
    cells = {_HEADS[name]: available[name].printed() for name in names}
    for index, flags in enumerate(data.flags):
        cells["ε"][index] += "*" * bool(flags and cells["ε"][index])
    cells |= _series_column(data, range(len(data.T)))
    rows = list(zip(*cells.values(), strict=True))
    blocks = {heading: [rows[i] for i in points] for heading, points in isotherms.items()}
    sentences = list(_footnote(data, analysis, names, remarks))
    if gaps and (unstated := unstated_conditions(data)):
        sentences.append(rf"\textbf{{{escaped(TO_FILL_IN)}}}: {prose(', '.join(unstated))}.")
    note = "$^a$" + " ".join(sentences)
    return JournalTable("data", _caption(data, names), list(cells), blocks, note)


def _columns(data: Dataset, analysis: AnalysisRecord | None) -> dict[str, Column]:
    available = {column.name: column for column in point_columns(data, analysis)}
    if data.frequency:  # it is in the caption
        del available["frequency_Hz"]
    if analysis is None:
        return available
    if library := available.get(f"{analysis.density_source}_rho_kg_m3"):
        available["rho_kg_m3"] = library
    if moved := available.get("epsilon_Tn"):
        available["epsilon_Tn"] = _printed_like(available["epsilon"], moved.values)
        density, adjusted = available.get("rho_kg_m3"), analysis.adjusted
        if density and adjusted and adjusted.density is not None:
            available["rho_Tn"] = _printed_like(density, adjusted.density)
    return available


def _printed_like(column: Column, values: Array | Sequence[str]) -> Column:
    return replace(column, values=values, u=10.0 ** (1 - np.array(column.places())))


def _series_column(data: Dataset, points: Sequence[int]) -> dict[str, list[str]]:
    numbers = series_numbers(data.series)
    return {"Series": [numbers[data.series[point]] for point in points]} if numbers else {}


def _isotherms(data: Dataset, nominal: Column | None) -> dict[str, list[int]]:
    """Each heading with its points; a single blank heading where temperatures scatter."""
    T = data.T if nominal is None else np.asarray(nominal.values, dtype=float)
    order = np.argsort(T, kind="stable")
    gap = _ISOTHERM_WIDTH if nominal is None else 0.0
    groups = np.split(order, np.flatnonzero(np.diff(T[order]) > gap) + 1)
    if len(T) < 2 * len(groups) or any(np.ptp(T[group]) > gap for group in groups):
        return {"": order.tolist()}
    printed = (nominal or Column("", "", T, data.u_T)).printed()
    p = data.raw.get("p_nominal")  # keeps the series of a repeated state in their order
    p = p if p is not None and np.isfinite(p).all() else data.p
    isotherms: dict[str, list[int]] = {}
    for group in groups:
        if (data.T[group] == T[group[0]]).all():
            heading = f"T = {printed[group[0]]}"
        elif nominal:
            heading = rf"T_\mathrm{{n}} = {printed[group[0]]}"
        else:
            heading = rf"T \approx {T[group].mean():.1f}"
        points = group if p is None else group[np.argsort(p[group], kind="stable")]
        isotherms.setdefault(f"${heading}$~K", []).extend(points.tolist())
    return isotherms


def _of_fluid(data: Dataset) -> str:
    return f" of {escaped(data.fluid)}" if data.fluid else ""


def _caption(data: Dataset, names: Sequence[str]) -> str:
    states = ["temperature $T$"]
    states += ["pressure $p$"] if "p_MPa" in names else []
    states += [r"density $\rho$"] if "rho_kg_m3" in names else []
    states += ["frequency $f$"] if "frequency_Hz" in names else []
    text = rf"Relative permittivity $\varepsilon${_of_fluid(data)} at "
    text += " and ".join(filter(None, (", ".join(states[:-1]), states[-1])))
    text += ", for the saturated liquid" if data.saturated else ""
    text += f", at {data.frequency / 1e3:g}~kHz" if data.frequency else ""
    return text + r".$^a$"


def _state_uncertainties(data: Dataset) -> list[str]:
    standard = []
    if data.u_T:
        standard.append(f"$u(T) = {rounded(data.u_T, data.u_T)}$~K")
    if data.u_p and data.p is not None:
        standard.append(f"$u(p) = {rounded(data.u_p / 1e6, data.u_p / 1e6)}$~MPa")
    return [f"Standard uncertainties: {' and '.join(standard)}."] if standard else []


def _footnote(
    data: Dataset, analysis: AnalysisRecord | None, names: Sequence[str], remarks: Sequence[str]
) -> Iterator[str]:
    yield from _state_uncertainties(data)
    if "U_epsilon" in names:
        yield prose(
            "U(ε) is the combined expanded uncertainty, with a coverage factor k = 2 (level of "
            "confidence about 0.95)."
        )
        yield from weak_terms_in_words(data)
    else:
        yield prose("The source states no uncertainty of ε.")
    if "epsilon_Tn" in names:
        moved = "ρ(Tₙ) and ε(Tₙ) are" if "rho_Tn" in names else "ε(Tₙ) is"
        yield prose(f"{moved} adjusted along the isobar from T to the nominal temperature Tₙ.")
    if analysis and data.density is None and "rho_kg_m3" in names:
        model = analysis.property_model or str(analysis.density_source)
        yield f"Densities are calculated: {escaped(model.rstrip('.'))}."
    elif "rho_kg_m3" in names:
        yield "Densities are those of the source."
    yield from series_in_words(data.series)
    losses = find_losses(data.spectra)
    if losses and losses.points and not any(row.resolved for row in losses.points):
        yield prose(next(loss_in_brief(losses)))
    if len(excluded := exclusions_in_words(data)) > _MOST_EXCLUSIONS:
        excluded = [f"{len(excluded)} points were excluded."]
    yield from map(escaped, (*remarks, *checks_in_words(data), *excluded))
    if flags := sorted({flag for flags in data.flags for flag in flags.split()}):
        reasons = escaped(", ".join(flags).replace("_", " "))
        yield f"$^*$Flagged, and not to be taken as good ({reasons})."


def loss_tables(data: Dataset) -> Iterator[JournalTable]:
    """None where the loss is nowhere resolved at one frequency: the footnote gives its bound."""
    if not (losses := find_losses(data.spectra)):
        return
    scanned = {row.point for row in losses.spectra}
    single = [row for row in losses.points if row.point not in scanned]
    if losses.spectra or any(row.resolved for row in single):
        subject = prose("Permittivity ε′, loss ε″, loss tangent tan δ and conductivity σ")
        caption = f"{subject}{_of_fluid(data)}, as read at frequency $f$."
        yield _loss_table("loss", caption, data, [*single, *losses.spectra], LOSS_NOTE)
    if losses.liquid:
        caption = rf"Conductivity $\sigma${_of_fluid(data)}, at the frequency that gives it best."
        note = f"{LOSS_NOTE} {POLARISATION_NOTE}"
        yield _loss_table("conductivity", caption, data, losses.liquid, note)


def _loss_table(
    name: str, caption: str, data: Dataset, rows: Sequence[LossRow], note: str
) -> JournalTable:
    """Without the resistivity, which is only 1/σ."""
    points = [row.point for row in rows]
    cells = {"T / K": Column("", "", data.T[points], data.u_T).printed()}
    if data.p is not None:
        u_p = data.u_p and data.u_p / 1e6
        cells["p / MPa"] = Column("", "", data.p[points] / 1e6, u_p).printed()
    by_column = zip(*map(loss_cells, rows), strict=True)
    cells |= {head: list(own) for head, own in zip(LOSS_HEADER[:-1], by_column, strict=False)}
    cells |= _series_column(data, points)
    sentences = [prose(note), *_state_uncertainties(data), *series_in_words(data.series)]
    if flagged := [n for n, point in enumerate(points) if data.flags and data.flags[point]]:
        sentences.append("$^*$Flagged, and not to be taken as good.")
    for n in flagged:
        cells["T / K"][n] += "*"
    body = list(zip(*cells.values(), strict=True))
    return JournalTable(name, caption, list(cells), {"": body}, " ".join(sentences))
