"""The report's sections on series, repeated states and excluded points."""

from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.reading.excluding import excluded_points
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.point_tables import filled_table
from labapp.publish.digits import column, fixed, rounded
from labapp.publish.document import Section, Table
from labapp.publish.phrases import span

_MOST_IN_SUMMARY = 12
_VERDICTS = {True: "disagree", False: "agree", None: "cannot be judged"}
_METHOD = (
    "One smooth surface is fitted through all series, with an offset for each. Errors that two "
    "series share, such as those of one bench, cancel in their difference. Series disagree where "
    "Eₙ, the difference over its U, is well above 1. Their reproducibility then counts in U(ε) and "
    "in every result."
)


def series_section(analysis: AnalysisRecord) -> Section | None:
    tables = [_series(analysis)] if len(analysis.series) > 1 else []
    tables += [_differences(analysis)] if analysis.series_differences else []
    tables += [_repeats(analysis)] if analysis.repeated_states else []
    if len(analysis.series) > 1:
        return Section("Series", tables=tuple(tables), method=_METHOD)
    return Section("Repeated states", tables=tuple(tables)) if tables else None


def _series(analysis: AnalysisRecord) -> Table:
    data, rows = analysis.data, analysis.series
    members = [np.array(data.series) == row.source for row in rows]
    added = [row.reproducibility_percent or np.nan for row in rows]
    columns = {
        "Series": [row.source for row in rows],
        "Points": [str(row.points) for row in rows],
        "T / K": [span(data.T[own], ".2f") for own in members],
        "p / MPa": ["" if data.p is None else span(data.p[own] / 1e6, ".2f") for own in members],
        "Reproducibility / %": list(map(rounded, added, added)),
    }
    note = "The reproducibility is a standard uncertainty of ε, and is included in U(ε)."
    return filled_table("The series", columns, note if np.isfinite(added).any() else "")


def _differences(analysis: AnalysisRecord) -> Table:
    rows = analysis.series_differences
    columns = {
        "Series": [row.second for row in rows],
        "Against": [row.first for row in rows],
        "Phase": ["gas" * row.gas for row in rows],
        "Shared states": [str(row.shared_states) for row in rows],
        "Difference / %": [rounded(row.percent, row.U_percent) for row in rows],
        "U / %": [rounded(row.U_percent, row.U_percent) for row in rows],
        "Eₙ": [fixed(row.percent / row.U_percent, 1) for row in rows],
        "Verdict": [_VERDICTS[row.disagree] for row in rows],
    }
    note = "The mean difference in ε" + ", or for a gas in ε − 1" * any(row.gas for row in rows)
    table = filled_table("Differences between the series", columns, f"{note}. U is for k = 2.")
    return replace(table, name="series-differences")


def _repeats(analysis: AnalysisRecord) -> Table:
    data, rows = analysis.data, analysis.repeated_states
    columns = {
        "Point": [data.labels[row.second] for row in rows],
        "Against": [data.labels[row.first] for row in rows],
        "T / K": [fixed(data.T[row.first], 2) for row in rows],
        "p / MPa": ["" if data.p is None else fixed(data.p[row.first] / 1e6, 2) for row in rows],
        "Difference in ε": [rounded(row.difference, row.U_difference) for row in rows],
        "U": [rounded(row.U_difference, row.U_difference) for row in rows],
        "Eₙ": [fixed(row.En, 1) for row in rows],
    }
    note = (
        "Each point is first moved along the surface to the other's state. U is for k = 2, without "
        "the errors that the two share, and Eₙ is the difference over U."
    )
    table = filled_table("Repeated states", columns, note)
    return replace(table, detail=len(rows) > _MOST_IN_SUMMARY, name="repeated-states")


def excluded_section(analysis: AnalysisRecord) -> Section | None:
    if not analysis.excluded:
        return None
    points = excluded_points(analysis.data)
    U = np.full(len(points.T), np.nan) if points.U_epsilon is None else points.U_epsilon
    columns = {
        "Point": [exclusion.address for exclusion in analysis.excluded],
        "T / K": column(points.T, points.u_T),
        "p / MPa": []
        if points.p is None
        else column(points.p / 1e6, points.u_p and points.u_p / 1e6),
        "ε": list(map(rounded, points.epsilon, U)) if (U > 0).all() else column(points.epsilon),
        "Reason": [exclusion.reason for exclusion in analysis.excluded],
    }
    note = "They are in no fit and no check."
    table = filled_table("Points that were excluded", columns, note, points.addresses())
    return Section("Excluded points", tables=(table,))
