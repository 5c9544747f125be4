"""Light-scattering results as a journal prints them."""

from collections.abc import Iterator, Sequence

import numpy as np

from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES, Branch, branches
from labapp.experiments.scattering.analysis.results import ScatteringRecord
from labapp.experiments.scattering.report.document import describe
from labapp.experiments.scattering.report.export import T_DIGITS
from labapp.publish.columns import Column
from labapp.publish.latex import escaped, formula
from labapp.publish.latex_table import JournalTable, standalone
from labapp.publish.paper import Manuscript
from labapp.publish.sample_table import sample_table
from labapp.storage.sample_facts import FACTS


def as_latex(results: ScatteringRecord) -> str:
    return standalone(list(_property_tables(results)), results.simulated)


def manuscript_of(results: ScatteringRecord) -> Manuscript:
    stated = results.provenance
    facts = {key: stated[heading] for key, heading in FACTS.items() if heading in stated}
    samples, to_do = sample_table(results.fluid, {"": facts})
    to_do.append("State the standard uncertainty of T under each table of values.")
    return Manuscript(describe(results), [samples, *_property_tables(results)], to_do)


def _property_tables(results: ScatteringRecord) -> Iterator[JournalTable]:
    """A table for each property, with the phases side by side."""
    of_fluid = f" of {escaped(results.fluid)}" if results.fluid else ""
    found = branches(results.values)
    for name in dict.fromkeys(branch.property for branch in found):
        own, notation = [b for b in found if b.property == name], NOTATION[name]
        stated = any(np.isfinite(branch.u).any() for branch in own)
        header = ["T / K", notation.heading(), notation.heading("U({})")][: 2 + stated]
        blocks = {
            PHASE_NAMES[branch.phase] * (name != "surface_tension"): _rows(branch, len(header))
            for branch in own
        }
        symbol, state = formula(notation.symbol), " at saturation" * (name != "diffusivity")
        caption = f"{notation.name.capitalize()} ${symbol}${of_fluid}{state}, at temperature $T$."
        if stated:
            caption += f" $U({symbol})$ is the expanded uncertainty, with $k = 2$."
        yield JournalTable(f"data-{name.replace('_', '-')}", caption, header, blocks, abreast=True)


def _rows(branch: Branch, width: int) -> list[Sequence[str]]:
    values, U = np.array([branch.values, 2 * branch.u]) / NOTATION[branch.property].scale
    numbers = [(branch.T, T_DIGITS), (values, U), (U, U)][:width]
    return list(zip(*(Column("", "", x, u).printed() for x, u in numbers), strict=True))
