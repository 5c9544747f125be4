"""Light-scattering results set out as a paper would, for a report, the terminal or a window."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labapp.experiments.scattering.analysis.comparing import ComparedBranch, compare
from labapp.experiments.scattering.analysis.comparison import Reference
from labapp.experiments.scattering.analysis.correlations import (
    Correlation,
    Correlations,
    correlate,
    rms,
)
from labapp.experiments.scattering.analysis.notation import (
    NOTATION,
    PHASE_NAMES,
    Branch,
    branches,
    drawn_as,
    title_of,
)
from labapp.experiments.scattering.analysis.results import Property, ScatteringRecord
from labapp.experiments.scattering.report.curve_sections import (
    accepted_curves,
    example_curves,
    filled_table,
    problem_of,
    refused_curves,
)
from labapp.experiments.scattering.report.plots import PropertyPlots
from labapp.experiments.scattering.report.point_list import point_list
from labapp.experiments.sources import CITED
from labapp.metrology.deviations import deviation_percent
from labapp.metrology.estimate import Array
from labapp.metrology.regression import NotAllowed
from labapp.options import named
from labapp.publish.coefficient_table import coefficient_table
from labapp.publish.comparison import comparison_table, comparison_warnings
from labapp.publish.digits import column, fixed, typeset
from labapp.publish.document import Document, Section, Table, left_out_section
from labapp.publish.phrases import percent, span
from labapp.wording import counted

_SYMBOLS = {"T_star": "T*", "nu": "ν", "sigma": "σ"}
_MOST_FILES = 12  # listed under provenance
_FEW_STATES = 6  # of a property, which a summary still lists one by one
_METHODS: dict[Property, str] = {
    "thermal_diffusivity": "The Rayleigh signal decays at the rate Γ = a q².",
    "sound_speed": "The Brillouin signal beats at the difference between c q and the modulation "
    "of the reference beam.",
    "kinematic_viscosity": "ν and σ follow from a capillary wave's frequency and damping, by the "
    "exact dispersion relation of two viscous phases.",
    "diffusivity": "The homodyne signal decays at the rate 2Γ = 2 D q².",
}


def describe(results: ScatteringRecord) -> Document:
    """The tables and plots of the results, for a report, the terminal or a window."""
    found = branches(results.values)
    correlations = correlate(results, results.critical_temperature)
    left_out, reference = dict(correlations.left_out), None
    if any(branch.property != "diffusivity" for branch in found):
        try:
            if not results.fluid:
                raise NotAllowed(f"it takes the name of the fluid ({named('fluid')})")
            reference = Reference(results.fluid)
        except NotAllowed as reason:
            left_out["Comparison with CoolProp"] = str(reason)
    by_property = ([branch for branch in found if branch.property == name] for name in NOTATION)
    compared = compare(results, correlations)
    sections = (
        _overview(found, correlations, reference, results.simulated),
        refused_curves(results.curves),
        *(_property(own, correlations, reference, results, compared) for own in by_property if own),
        _compared(compared),
        _critical_point(correlations, reference),
        _budgets(found),
        example_curves(results.curves),
        left_out_section(left_out.items()),
        accepted_curves(results.curves),
    )
    files = [*results.sources[:_MOST_FILES]]
    if more := len(results.sources) - len(files):
        files.append(f"and {more} more")
    provenance = {
        "Files": "\n".join(files),
        "Compared with": reference.model if reference else "",
        **results.provenance,
    }
    for other in results.compared:
        cited = (key for key in other.provenance if key.startswith(CITED))
        provenance |= {f"{key} ({other.sources[0]})": other.provenance[key] for key in cited}
    return Document(
        title="Light scattering" + (f" of {results.fluid}" if results.fluid else ""),
        subtitle=" · ".join(filter(None, _extent(results))),
        simulated=results.simulated,
        headline=tuple(_headline(found, correlations)),
        warnings=(*results.warnings, *comparison_warnings(compared)),
        sections=tuple(s for s in sections if s and (s.paragraphs or s.tables or s.plots)),
        provenance=tuple((heading, text) for heading, text in provenance.items() if text),
        points=point_list(results),
    )


def _extent(results: ScatteringRecord) -> Iterator[str]:
    yield counted(len(results.values), "value")
    if results.curves:
        refused = sum(bool(problem_of(curve)) for curve in results.curves)
        yield counted(len(results.curves), "curve") + f", {refused} refused" * bool(refused)
    yield span(np.array([state.T for state in results.values]), ".2f", " K")
    phases = {state.phase for state in results.values}
    yield " and ".join(name for phase, name in PHASE_NAMES.items() if phase in phases)


def _headline(found: Sequence[Branch], correlations: Correlations) -> Iterator[tuple[str, str]]:
    if critical := correlations.critical_temperature:
        estimate = typeset(critical.value, critical.u)
        yield "Critical temperature ± standard uncertainty", f"{estimate} K"
    for name, notation in NOTATION.items():
        own = [branch for branch in found if branch.property == name]
        title = f"{notation.name.capitalize()} {notation.heading()}"
        values = np.array([value for branch in own for value in branch.values]) / notation.scale
        if len(values) == 1:
            u = own[0].u[0] / notation.scale
            yield title + " ± standard uncertainty" * math.isfinite(u), typeset(values[0], u)
        elif own:
            yield title, span(values, ".4g" if values.max() >= 100 else "#.3g")


def _overview(
    found: Sequence[Branch],
    correlations: Correlations,
    reference: Reference | None,
    simulated: bool,
) -> Section | None:
    if all(len(branch.T) == 1 for branch in found):
        return None
    rows = []
    for branch in found:
        fit = correlations.fits.get((branch.property, branch.phase))
        off = _from_reference(branch, reference)
        off = off[np.isfinite(off)]
        rows.append(
            (
                branch.title(),
                str(len(branch.T)),
                span(branch.T, ".2f"),
                fixed(float(np.fmax.reduce(200 * branch.u / branch.values)), 2),
                fixed(fit.rms_percent, 2) if fit else "",
                fixed(rms(off), 2) if len(off) else "",
            )
        )
    header = ("Property", "Points", "T / K", "Largest U / %", "Fit / %", "CoolProp / %")
    note = "U is expanded (k = 2)."
    if simulated and reference:
        note += " These data are simulated, so their agreement confirms nothing about the fluid."
    title = "Uncertainties, and rms deviations from the fits and from CoolProp"
    return Section("Overview", tables=(filled_table(title, header, rows, note),))


def _from_reference(branch: Branch, reference: Reference | None) -> Array:
    if reference is None:
        return np.full(len(branch.T), np.nan)
    calculated = reference.values(branch.property, branch.phase, branch.T)
    return deviation_percent(branch.values, calculated)


def _property(
    own: Sequence[Branch],
    correlations: Correlations,
    reference: Reference | None,
    results: ScatteringRecord,
    compared: Sequence[ComparedBranch],
) -> Section:
    name = own[0].property
    tables, method = [], []
    if any(state.angles for branch in own for state in branch.states):
        method.append(_METHODS.get(name, ""))
    for branch in own:
        fit = correlations.fits.get((name, branch.phase))
        tables += [
            _values(branch, fit, reference, len(results.series) > 1),
            *([_coefficients(fit)] if fit else []),
        ]
    if any((name, branch.phase) in correlations.fits for branch in own):
        weights = "absolute" if name == "surface_tension" else "relative"
        method.append(
            "The equation is that of Fröba, Botero and Leipertz (2005), fitted to the "
            f"{weights} deviations. Compute with the longer coefficients, and only within the "
            "range of the data."
        )
    several = any(len(branch.T) > 1 for branch in own) or any(c.property == name for c in compared)
    plots = PropertyPlots(own, results, compared).plots(correlations, reference)
    return Section(
        NOTATION[name].name.capitalize(),
        tables=tuple(tables),
        plots=tuple(plots) if several else (),
        method=" ".join(method).strip(),
    )


def _compared(compared: Sequence[ComparedBranch]) -> Section | None:
    if not compared:
        return None
    about = {
        "Source": [each.source for each in compared],
        "Property": [title_of(each.property, each.phase) for each in compared],
        "T / K": [span(each.T, ".0f") for each in compared],
    }
    note = "Deviations are positive where the other data lie above this work."
    return Section(
        "Comparison with other data",
        tables=(
            comparison_table("Deviations of other data from this work", compared, about, note),
        ),
        method="These files enter no fit. Each value is set against this work's correlation "
        "within this work's temperatures or, where there is none, against its value at that state. "
        "The correlation of σ is first scaled and shifted to fit the relative deviations.",
    )


def _values(
    branch: Branch, fit: Correlation | None, reference: Reference | None, with_series: bool
) -> Table:
    notation = NOTATION[branch.property]
    values, u = branch.values / notation.scale, branch.u / notation.scale
    from_fit = fit.deviations if fit else np.full(len(values), np.nan)
    as_given, from_reference = column(values), _from_reference(branch, reference)
    rows = [
        (
            fixed(state.T, 2),
            typeset(values[n], u[n]) if u[n] > 0 else as_given[n],
            str(len(state.angles) or ""),
            fixed(from_fit[n], 2),
            fixed(from_reference[n], 2),
            state.series * with_series,
        )
        for n, state in enumerate(branch.states)
    ]
    header = ("T / K", notation.heading(), "Curves", "From the fit / %", "From CoolProp / %")
    title = branch.title() + ", ± standard uncertainty" * bool(np.isfinite(u).any())
    from_curves = any(state.angles for state in branch.states)
    return replace(
        filled_table(title, (*header, "Series"), rows),
        detail=not from_curves and len(rows) > _FEW_STATES,
        in_paper=False,
        addresses=tuple(map(drawn_as, branch.states)),
    )


def _coefficients(fit: Correlation) -> Table:
    branch, named = fit.branch, {}
    for name, estimate in fit.coefficients.items():
        stem = name.rstrip("0123456789")
        named[_SYMBOLS.get(stem, stem) + name[len(stem) :]] = estimate
    notation = NOTATION[branch.property]
    title = (
        f"{branch.title()} in {notation.unit}, {span(branch.T, '.2f', ' K')}: {fit.equation}; "
        f"rms {percent(fit.rms_percent)}. {fit.note}"
    )
    table = coefficient_table(title.strip(), named, fit.covariance, 10)
    return replace(table, detail=True, name=f"fit-{branch.property}-{branch.phase}")


def _critical_point(correlations: Correlations, reference: Reference | None) -> Section | None:
    if (critical := correlations.critical_temperature) is None:
        return None
    rows = [
        (f"Diffusivity of the {PHASE_NAMES[phase]}", typeset(found.value, found.u))
        for phase, found in critical.by_phase.items()
    ]
    if both := len(rows) > 1:
        rows.append(("Weighted mean", typeset(critical.value, critical.u)))
    note = f"CoolProp has {reference.critical_temperature:.2f} K." if reference else ""
    title = "Where the thermal diffusivity vanishes, ± standard uncertainty"
    return Section(
        "Critical temperature",
        tables=(Table(title, ("From", "Tc / K"), tuple(rows), note, totals=int(both)),),
        method="A power law in Tc − T is fitted to the warmest points of each phase. The "
        "uncertainty covers the scatter, the form of the law and the difference between the "
        "phases, but not the thermometer.",
    )


def _budgets(found: Sequence[Branch]) -> Section:
    tables = []
    for branch in found:
        parts = list(dict.fromkeys(part for state in branch.states for part in state.budget))
        rows = tuple(
            (
                fixed(state.T, 2),
                *(fixed(100 * state.budget.get(part, math.nan) / state.value, 3) for part in parts),
                fixed(100 * state.u / state.value, 3),
            )
            for state in branch.states
            if state.budget
        )
        if rows:
            header = ("T / K", *(part.replace("_", " ").capitalize() for part in parts), "Combined")
            title = f"{branch.title()}: standard uncertainties in % of the value"
            name = f"budget-{branch.property}-{branch.phase}"
            tables.append(Table(title, header, rows, detail=True, name=name))
    return Section("Uncertainty budgets", tables=tuple(tables))
