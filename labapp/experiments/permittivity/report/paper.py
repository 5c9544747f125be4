"""What a paper on permittivities has besides the report's tables: its samples and its data."""

from dataclasses import replace

from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.gas import molecule_table
from labapp.experiments.permittivity.report.latex import (
    data_table,
    loss_tables,
    unstated_conditions,
)
from labapp.publish.document import Document
from labapp.publish.latex_table import JournalTable
from labapp.publish.paper import Manuscript
from labapp.publish.sample_table import sample_table


def manuscript_of(analysis: AnalysisRecord, document: Document) -> Manuscript:
    data = replace(analysis.data, fluid=analysis.fluid)
    facts = data.facts_by_series()
    samples, to_do = sample_table(data.fluid, facts, data.own_fluid)
    tables = [samples, data_table(data, analysis, gaps=True), *loss_tables(data)]
    if molecule := molecule_table(analysis):
        tables.append(JournalTable.of("molecule", molecule))
    if unstated := unstated_conditions(data):
        to_do.append(f"Fill in the footnote of table-data.tex: {', '.join(unstated)}.")
    return Manuscript(document, tables, [*to_do, *(f.message for f in analysis.findings)])
