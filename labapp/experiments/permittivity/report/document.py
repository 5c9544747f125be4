"""An Analysis set out as a paper would: its figures, tables and the words between them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from labapp.experiments.permittivity.analysis.reading.excluding import exclusions_in_words
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.comparisons import compared_section, published_section
from labapp.experiments.permittivity.report.dipoles import dipole_headline, dipoles_section
from labapp.experiments.permittivity.report.fits import (
    baron_buep_section,
    equations_section,
    vedam_section,
)
from labapp.experiments.permittivity.report.gas import gas_headline, gas_sections
from labapp.experiments.permittivity.report.loss import loss_section
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.point_tables import (
    FINDING_NAMES,
    budget_by_point,
    budget_in_brief,
    filled_table,
    point_list,
    points_table,
    ranked_budget,
)
from labapp.experiments.permittivity.report.recommended import (
    recommended_headline,
    recommended_section,
)
from labapp.experiments.permittivity.report.result_names import result_name
from labapp.experiments.permittivity.report.series import excluded_section, series_section
from labapp.experiments.permittivity.report.vacuum import vacuum_section
from labapp.publish.comparison import comparison_warnings
from labapp.publish.digits import fixed
from labapp.publish.document import Document, Section, Table, left_out_section
from labapp.publish.phrases import percent, span
from labapp.wording import counted

_FEW_ISOTHERMS = 4


def describe(analysis: AnalysisRecord) -> Document:
    """The tables and plots of an analysis, for a report, the terminal or a window."""
    data, plots = analysis.data, PermittivityPlots(analysis)
    sections = (
        Section("Measurements", plots=tuple(plots.measurements())),
        _check(analysis),
        series_section(analysis),
        excluded_section(analysis),
        _closure(analysis),
        vacuum_section(data),
        *gas_sections(analysis, plots),
        recommended_section(analysis, plots),
        equations_section(analysis, plots),
        vedam_section(analysis, plots),
        dipoles_section(analysis, plots),
        baron_buep_section(analysis, plots),
        published_section(analysis, plots),
        compared_section(analysis),
        loss_section(analysis),
        _budget(analysis),
        left_out_section((result_name(key), why) for key, why in analysis.left_out.items()),
        Section("Data", tables=(points_table(analysis), *budget_by_point(data)), appendix=True),
    )
    return Document(
        title="Relative permittivity" + (f" of {analysis.fluid}" if analysis.fluid else ""),
        subtitle=" · ".join(filter(None, _extent(analysis))),
        simulated=data.simulated,
        headline=tuple(_headline(analysis)),
        warnings=tuple(_warnings(analysis)),
        sections=tuple(s for s in sections if s and (s.paragraphs or s.tables or s.plots)),
        provenance=tuple((heading, text) for heading, text in _provenance(analysis) if text),
        points=point_list(analysis),
    )


def _extent(analysis: AnalysisRecord) -> Iterator[str]:
    data, isotherms = analysis.data, len(analysis.isotherms)
    yield counted(len(data.T), "point") + (
        f" on {counted(isotherms, 'isotherm')}" * bool(isotherms)
    )
    yield span(data.T, ".2f", " K")
    if data.p is not None:
        yield span(data.p / 1e6, ".2f", " MPa")
    if gas := len(analysis.gas_points):
        yield f"{gas} " * (gas < len(data.T)) + "gas or supercritical"
    if data.saturated:
        yield "saturated liquid"
    if data.frequency:
        yield f"{data.frequency / 1e3:g} kHz"
    if source := analysis.density_source:
        yield f"densities from {'the table' if source == 'table' else source}"


def _headline(analysis: AnalysisRecord) -> Iterator[tuple[str, str]]:
    data = analysis.data
    yield from dipole_headline(analysis)
    yield from gas_headline(analysis)
    yield "Relative permittivity ε", span(data.epsilon, "#.6g" if analysis.gas_points else "#.4g")
    if data.U_epsilon is not None and np.isfinite(data.U_epsilon).any():
        largest = float(np.nanmax(100 * data.U_epsilon / data.epsilon))
        yield "Largest expanded uncertainty of ε, k = 2", percent(largest)
    yield from recommended_headline(analysis)
    if analysis.published:
        yield "Deviation from published values, rms", percent(analysis.published.rms_percent)


def _warnings(analysis: AnalysisRecord) -> Iterator[str]:
    """Findings and exclusions have sections of their own, so here they are only counted."""
    if kinds := Counter(FINDING_NAMES.get(f.kind, f.kind) for f in analysis.findings):
        counts = ", ".join(f"{kind} ({count})" for kind, count in kinds.items())
        yield f"The check of the data has {counted(kinds.total(), 'finding')}: {counts}."
    if analysis.excluded:
        yield f"Excluded by the user: {counted(len(analysis.excluded), 'point')}."
    messages = {*(f.message for f in analysis.findings), *exclusions_in_words(analysis.data)}
    yield from (warning for warning in analysis.warnings if warning not in messages)
    yield from comparison_warnings(analysis.comparisons)


def _check(analysis: AnalysisRecord) -> Section | None:
    method = (
        "As far as the data allow, they are searched for outliers, isotherms that sit off the "
        "surface of the others, states that are not liquid, series and repeats that disagree, and "
        "departures from published values. A run brings the doubts of its own checks as well."
    )
    names = ", ".join(analysis.data.overruled)
    overruled = (f"The user overruled these checks of the run: {names}.",) if names else ()
    if not analysis.findings:
        text = "The other checks found nothing." if overruled else "The checks found nothing."
        if len(analysis.isotherms) < _FEW_ISOTHERMS:
            text += " With few isotherms or none, not all of them can be made."
        return Section("Check of the data", (*overruled, text), method=method, in_paper=False)
    rows = tuple((str(len(found.points) or ""), found.message) for found in analysis.findings)
    note = "The table of state points marks each point concerned that was not left out."
    table = Table("Findings", ("Points", "What was found"), rows, note)
    return Section("Check of the data", overruled, (table,), method=method, in_paper=False)


def _closure(analysis: AnalysisRecord) -> Section | None:
    if not (closures := analysis.data.closures):
        return None
    several = len(analysis.data.sources) > 1
    columns = {
        "Repeats": [f"{c.source}, " * several + f"point {c.point}" for c in closures],
        "T / K": [fixed(c.T, 2) for c in closures],
        "p / MPa": [fixed(c.p / 1e6, 2) for c in closures],
        "After / h": [fixed(c.interval / 3600, 1) for c in closures],
        "Difference / ppm": [fixed(1e6 * c.difference, 0) for c in closures],
        "Allowed / ppm": [fixed(1e6 * c.U_difference, 0) for c in closures],
        "Flags": [c.flags for c in closures],
    }
    note = "The difference is in ε, at the same T and p. What the budget allows of it is for k = 2."
    if any(columns["Flags"]):
        note += " A closure does not count if it missed its state, or came after a new fault."
    return Section(
        "Closure",
        tables=(filled_table("States that were measured again", columns, note),),
        method="A run returns to a state that it has measured. The difference shows a change of "
        "the cell, the instruments or the sample in between, and counts in U(ε), in the "
        "coefficients and in the dipole moments.",
    )


def _budget(analysis: AnalysisRecord) -> Section | None:
    if not (tables := tuple(ranked_budget(analysis.data))):
        return None
    method = (
        "Each point has its own budget, by the GUM's law of propagation. It is ranked here over "
        "all points."
    )
    return Section("Uncertainty of ε", (budget_in_brief(analysis.data),), tables, method=method)


def _provenance(analysis: AnalysisRecord) -> Iterator[tuple[str, str | None]]:
    yield "Files", "\n".join(analysis.data.sources)
    yield "Excluded points", "\n".join(map(str, analysis.excluded))
    yield "Source of densities", analysis.density_source
    yield "Source of saturation values", analysis.saturation_source
    yield "Source of viscosities", analysis.viscosity_source
    yield "Property model", analysis.property_model
    yield from analysis.data.provenance.items()
    for each in analysis.comparisons:
        yield from ((f"{key} ({each.source})", text) for key, text in each.provenance.items())
