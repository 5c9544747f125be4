"""The table of state points, and the uncertainty budget of their permittivity."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.loss import AT_LOW_FREQUENCY, SPOILT
from labapp.experiments.permittivity.analysis.results import DOUBT_KIND, AnalysisRecord
from labapp.experiments.permittivity.checks.names import Check
from labapp.metrology.basis import ASSUMED, NOT_MEASURED
from labapp.metrology.budget import ALL_TERMS, COVERAGE_FACTOR, ranked_terms, term_name
from labapp.metrology.estimate import Array
from labapp.publish.digits import column, decimals, fixed, power_of_ten, rounded
from labapp.publish.document import PointList, Table

_TERMS_ACROSS_A_PAGE = 8
FINDING_NAMES = {
    "outlier": "outlier",
    "offset_isotherm": "offset isotherm",
    "not_liquid": "not liquid",
    "series_disagree": "series disagree",
    "repeat_disagrees": "repeat disagrees",
    SPOILT: "electrode polarisation",
    AT_LOW_FREQUENCY: "polarisation at low frequencies",
    "off_published": "off the published values",
    **{f"{DOUBT_KIND}{check}": f"the run's {check} check" for check in Check},
}


def points_table(analysis: AnalysisRecord) -> Table:
    data, adjusted, U = analysis.data, analysis.adjusted, analysis.data.U_epsilon
    columns = {"Point": list(data.labels), "Series": [], "T / K": column(data.T, data.u_T)}
    if data.series != data.files:  # otherwise the point's name says it
        columns["Series"] = list(data.series)
    notes = []
    if data.p is not None:
        columns["p / MPa"] = column(data.p / 1e6, data.u_p and data.u_p / 1e6)
    if analysis.density is not None:
        columns["ρ / (kg/m³)"] = column(analysis.density)
    if analysis.viscosity is not None:
        columns["η / (mPa·s)"] = [rounded(eta, eta / 100) for eta in analysis.viscosity * 1e3]
    columns["ε"] = _permittivities(data.epsilon, U)
    if U is not None and np.isfinite(U).any():
        columns["U(ε)"] = list(map(rounded, U, U))
        notes.append("U is the expanded uncertainty, k = 2.")
    else:
        notes.append("The data state no uncertainty of ε.")
    if adjusted and (np.abs(adjusted.T - data.T) > 1e-6).any():
        U_moved = None if U is None else np.hypot(U, COVERAGE_FACTOR * adjusted.u_shift)
        columns["Tₙ / K"] = column(adjusted.T)
        if adjusted.density is not None:
            columns["ρ(Tₙ)"] = column(adjusted.density)
        columns["ε(Tₙ)"] = _permittivities(adjusted.epsilon, U_moved)
        if U_moved is not None:
            columns["U(ε(Tₙ))"] = list(map(rounded, U_moved, U_moved))
        notes.append("Values at the nominal temperature follow ε(Tₙ) = ε + (∂ε/∂T)ₚ (Tₙ − T).")
    if data.u_T:
        notes.append(f"T has a standard uncertainty of {data.u_T:.2g} K.")
    if data.u_p:
        notes.append(f"p has a standard uncertainty of {data.u_p / 1e6:.2g} MPa.")
    columns["Check"] = _findings_by_point(analysis)
    return filled_table("State points", columns, " ".join(notes), data.addresses())


def point_list(analysis: AnalysisRecord) -> PointList:
    """The points as they were measured, the excluded ones among them."""
    data = analysis.data.whole or analysis.data
    found = dict(zip(analysis.data.addresses(), _findings_by_point(analysis), strict=True))
    U = np.full(len(data.T), np.nan) if data.U_epsilon is None else data.U_epsilon.copy()
    if analysis.data.U_epsilon is not None:  # with what the analysis has added to it
        U[~data.is_excluded()] = analysis.data.U_epsilon
    columns = {
        "Point": list(data.labels),
        "Series": list(data.series) if data.series != data.files else [],
        "T / K": column(data.T, data.u_T),
        "p / MPa": [] if data.p is None else column(data.p / 1e6, data.u_p and data.u_p / 1e6),
        "ε": _permittivities(data.epsilon, U if (U > 0).all() else None),
        "U(ε)": list(map(rounded, U, U)),
        "Check": [found.get(address, "") for address in data.addresses()],
    }
    reasons = {exclusion.address: exclusion.reason for exclusion in analysis.excluded}
    return PointList(filled_table("Points", columns, "", data.addresses()), reasons)


def _findings_by_point(analysis: AnalysisRecord) -> list[str]:
    found: list[dict[str, None]] = [{} for _ in analysis.data.labels]
    for finding in analysis.findings:
        for point in finding.points:
            found[point][FINDING_NAMES.get(finding.kind, finding.kind)] = None
    return [", ".join(names) for names in found]


def _permittivities(epsilon: Array, U: Array | None) -> list[str]:
    return column(epsilon) if U is None else list(map(rounded, epsilon, U))


def filled_table(
    title: str, columns: dict[str, list[str]], note: str, addresses: tuple[str, ...] = ()
) -> Table:
    """Without the columns that are empty."""
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = tuple(zip(*filled.values(), strict=True))
    return Table(title, tuple(filled), rows, note, addresses=addresses)


def _ranked(data: Dataset) -> list[tuple[str, float]]:
    """Each term with its mean square over the points, largest first."""
    known = (name for name, u in data.budget.items() if np.isfinite(u).any())
    variances = [(name, float(np.nanmean(data.budget[name] ** 2))) for name in known]
    return sorted(variances, key=lambda term: -term[1])


def share(variance: float, total: float) -> str:
    percent = 100 * variance / total if total > 0 else math.nan
    return "< 0.1" if 0 < percent < 0.05 else fixed(percent, 1)


def ranked_budget(data: Dataset) -> Iterator[Table]:
    ranked = _ranked(data)
    if not (total := sum(variance for _, variance in ranked)):
        return
    places = decimals(math.sqrt(total)) + 1
    rows: list[tuple[str, ...]] = [
        (
            ALL_TERMS.get(name, name),
            fixed(math.sqrt(variance), places),
            fixed(float(np.nanmax(data.budget[name])), places),
            share(variance, total),
            data.basis.get(name, ""),
        )
        for name, variance in ranked
    ]
    largest = np.nansum([data.budget[name] ** 2 for name, _ in ranked], axis=0).max()
    for name, k in (("combined, u(ε)", 1.0), ("expanded, U(ε) with k = 2", COVERAGE_FACTOR)):
        rows.append((name, *(fixed(k * math.sqrt(v), places) for v in (total, largest)), "", ""))
    header = ("Source", "rms over the points", "Largest", "Share of variance / %", "Basis")
    title = "Contributions to u(ε), as standard uncertainties"
    note = (
        "A term is measured by the run or a calibration, stated in the bench file, or assumed "
        "where that file gives no figure."
    )
    if NOT_MEASURED in data.basis.values():
        note += " One that is not measured counts as zero where it is missing."
    yield Table(title, header, tuple(rows), note, detail=True, totals=2)


def budget_in_brief(data: Dataset) -> str:
    ranked = _ranked(data)
    total = sum(variance for _, variance in ranked)
    parts = (f"{ALL_TERMS.get(name, name)} ({share(v, total)} %)" for name, v in ranked[:3])
    text = f"The largest shares of the variance: {'; '.join(parts)}."
    if assumed := sum(v for name, v in ranked if data.basis.get(name) == ASSUMED):
        text += f" Terms that are only assumed make up {share(assumed, total)} % of it."
    if data.basis.get("u_closure") == NOT_MEASURED:
        which = "some points" if np.nansum(data.budget.get("u_closure", 0.0)) else "these points"
        text += f" No usable closure covers {which}, so a change over the run is not measured."
    return text


def budget_by_point(data: Dataset) -> Iterator[Table]:
    ranked = _ranked(data)
    if not ranked or not ranked[0][1]:
        return
    power = math.floor(math.log10(ranked[0][1]) / 2) - 1
    columns, smaller = {"Point": list(data.labels)}, {"Point": list(data.labels)}
    for rank, (name, _) in enumerate(ranked):
        table = columns if rank < _TERMS_ACROSS_A_PAGE else smaller
        table[term_name(name)] = [fixed(u, 1) for u in data.budget[name] / 10.0**power]
    points = ({name: u[n] for name, u in data.budget.items()} for n in range(len(data.labels)))
    columns["Largest"] = [
        "".join(f"{term_name(term.key)}, {100 * term.share:.0f} %" for term in terms[:1])
        for terms in map(ranked_terms, points)
    ]
    title = (
        f"Contributions to u(ε) at each point, as standard uncertainties in {power_of_ten(power)}"
    )
    note = "They add in quadrature to U(ε)/2. The largest is given with its share of the variance."
    yield filled_table(title, columns, note, data.addresses())
    if len(ranked) > _TERMS_ACROSS_A_PAGE:
        title = f"The smaller contributions, in {power_of_ten(power)}"
        yield filled_table(title, smaller, "", data.addresses())


def moment_budget(name: str, budget: Mapping[str, float]) -> Table:
    """A dipole moment's uncertainty, the largest part first."""
    combined = math.hypot(*budget.values())
    ranked = sorted(budget.items(), key=lambda part: -np.nan_to_num(part[1]))
    places = decimals(combined) + 1 if 0 < combined < math.inf else 4
    rows = tuple(
        (cause.replace("_", " "), fixed(u, places), share(u**2, combined**2))
        for cause, u in [*ranked, ("combined", combined)]
    )
    header = ("Source", "Standard uncertainty / D", "Share of variance / %")
    title, file = f"Uncertainty budget of the {name} moment", name.removesuffix("'s")
    return Table(title, header, rows, detail=True, totals=1, name=f"budget-{file}")
