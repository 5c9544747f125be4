"""Light-scattering results as a journal prints them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES, Branch, branches
from labapp.experiments.scattering.analysis.results import ScatteringRecord
from labapp.experiments.scattering.report.document import describe
from labapp.experiments.scattering.report.export import T_DIGITS
from labapp.publish.columns import Column
from labapp.publish.latex import escaped, formula
from labapp.publish.latex_table import JournalTable, standalone
from labapp.publish.paper import Manuscript
from labapp.publish.sample_table import sample_table, series_in_words, series_numbers


def as_latex(results: ScatteringRecord) -> str:
    return standalone(list(_property_tables(results)), results.simulated)


def manuscript_of(results: ScatteringRecord) -> Manuscript:
    facts = {name: results.samples.get(name, {}) for name in results.series}
    samples, to_do = sample_table(results.fluid, facts or {"": {}})
    to_do.append("State the standard uncertainty of T under each table of values.")
    return Manuscript(describe(results), [samples, *_property_tables(results)], to_do)


def _property_tables(results: ScatteringRecord) -> Iterator[JournalTable]:
    """A table for each property, with the phases side by side."""
    of_fluid = f" of {escaped(results.fluid)}" if results.fluid else ""
    found, numbers = branches(results.values), series_numbers(results.series)
    note = " ".join(series_in_words(results.series))
    for name in dict.fromkeys(branch.property for branch in found):
        own, notation = [b for b in found if b.property == name], NOTATION[name]
        stated = any(np.isfinite(branch.u).any() for branch in own)
        header = ["T / K", notation.heading(), notation.heading("U({})")][: 2 + stated]
        blocks = {
            PHASE_NAMES[branch.phase] * (name != "surface_tension"): _rows(
                branch, len(header), numbers
            )
            for branch in own
        }
        header += ["Series"] if numbers else []
        symbol, state = formula(notation.symbol), " at saturation" * (name != "diffusivity")
        caption = f"{notation.name.capitalize()} ${symbol}${of_fluid}{state}, at temperature $T$."
        if stated:
            caption += f" $U({symbol})$ is the expanded uncertainty, with $k = 2$."
        yield JournalTable(
            f"data-{name.replace('_', '-')}", caption, header, blocks, note, abreast=True
        )


def _rows(branch: Branch, width: int, series: Mapping[str, str]) -> list[Sequence[str]]:
    values, U = np.array([branch.values, 2 * branch.u]) / NOTATION[branch.property].scale
    numbers = [(branch.T, T_DIGITS), (values, U), (U, U)][:width]
    columns = [Column("", "", x, u).printed() for x, u in numbers]
    columns += [[series[state.series] for state in branch.states]] if series else []
    return list(zip(*columns, strict=True))
