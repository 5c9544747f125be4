"""The report's section on how the empty cell changed over a run."""

from collections.abc import Iterator

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.metrology.budget import COVERAGE_FACTOR
from labapp.metrology.vacuum_change import VacuumChange
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import Section, Table

_HEADER = ("Run", "Before", "After", "T / K", "C₀ before / pF", "C₀ after / pF", "Change / ppm")


def vacuum_section(data: Dataset) -> Section | None:
    runs: dict[tuple[str, ...], list[str]] = {}
    for source, change in data.vacuum_changes.items():
        for row in _rows(change, float(data.T.min()), float(data.T.max())):
            runs.setdefault(row, []).append(source)
    if not runs:
        return None
    rows = tuple((", ".join(sources), *row) for row, sources in runs.items())
    title = "Vacuum capacitance C₀ before and after the measurements"
    return Section(
        "Vacuum calibrations",
        tables=(Table(title, _HEADER, rows, "± is the expanded uncertainty, k = 2.", detail=True),),
        method="C₀ is interpolated in time between the two, and its change counts in U(ε).",
    )


def _rows(change: VacuumChange, *ends: float) -> Iterator[tuple[str, ...]]:
    """At the ends of the data's temperatures, as far as the later calibration reaches."""
    coldest, warmest = change.after.temperature_range
    both = change.before, change.after
    for T in dict.fromkeys(round(min(max(end, coldest), warmest), 1) for end in ends):
        found = [(1e12 * one.capacitance(T), 1e12 * one.uncertainty(T)) for one in both]
        share, u_share = change.relative(T)
        yield (
            *(str(one.date) for one in both),
            fixed(T, 1),
            *(typeset(x, COVERAGE_FACTOR * u) for x, u in (*found, (1e6 * share, 1e6 * u_share))),
        )
