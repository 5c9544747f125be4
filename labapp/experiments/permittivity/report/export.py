"""State points as they are exported, with or without their analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding, gather_exclusions
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import screened
from labapp.experiments.permittivity.analysis.reading.excluding import (
    marked,
    set_aside,
    with_exclusions,
)
from labapp.experiments.permittivity.analysis.reading.frequency import with_frequency
from labapp.experiments.permittivity.analysis.reading.from_run import run_dataset
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.options import EXPORT_OPTIONS
from labapp.experiments.permittivity.report.export_checks import checked, export_warnings
from labapp.experiments.permittivity.report.latex import as_latex
from labapp.experiments.permittivity.report.sheets import sheets_of
from labapp.experiments.permittivity.report.thermoml import as_thermoml, taken_as_static
from labapp.experiments.sources import only_run
from labapp.fluids.compounds import choose_fluid
from labapp.fluids.names import usual_name
from labapp.options import check_limits
from labapp.publish.results import Sheets
from labapp.storage.run import Run

_HOLD_FLAGS = (".csv", ".xlsx")


@dataclass(frozen=True)
class Points:
    """A dataset as an `Exportable`."""

    data: Dataset
    analysis: AnalysisRecord | None = None
    notes: tuple[str, ...] = ()  # for the user, and not for the file

    @classmethod
    def of(cls, analysis: AnalysisRecord, fluid: str | None = None) -> "Points":
        data = _of_fluid(analysis.data, fluid or analysis.fluid, analysis.fluid)
        return cls(data, analysis, tuple(export_warnings(data, analysis.findings)))

    @property
    def simulated(self) -> bool:
        return self.data.simulated

    @property
    def omissions(self) -> tuple[str, ...]:
        return (*self.data.warnings, *self.notes)

    def sheets(self) -> Sheets:
        return sheets_of(self.data, self.analysis)

    def latex(self) -> str:
        return as_latex(self.data, self.analysis)

    def thermoml(self) -> bytes:
        return as_thermoml(self.data)


def points_to_export(
    source: Sequence[Run | Path] | Dataset | AnalysisRecord,
    to: Path,
    *,
    fluid: str | None = None,
    keep_flagged: bool = False,
    frequency: float | None = None,
    exclude: Excluding | None = None,
    exclusions: str | Path | None = None,
    **table_options: Any,
) -> Points:
    """The points that a file named `to` is to hold: the flagged ones too, if it can mark them."""
    check_limits(EXPORT_OPTIONS, frequency=frequency)
    if isinstance(source, AnalysisRecord):
        points = Points.of(source, fluid)
        return replace(points, data=with_frequency(points.data, frequency)) if frequency else points
    holds_flags = to.suffix.lower() in _HOLD_FLAGS
    keep_flagged = keep_flagged or holds_flags
    excluded = gather_exclusions(exclude, exclusions)
    if isinstance(source, Dataset):
        data = with_exclusions(source, excluded)
        if not keep_flagged and any(data.flags):
            data = set_aside(screened(data.whole or data, keep_flagged=False))
        data = _of_fluid(data, fluid, source.fluid)
    elif to.suffix.lower() == ".csv" and (run := only_run(source)):
        # As it stands: also a run of the empty cell, and one that has no point yet.
        data = set_aside(marked([run_dataset(run)], excluded, [run.path])[0])
        data = _of_fluid(data, fluid, run.attributes["fluid"])
    else:
        data = load_dataset(
            source,
            fluid=fluid,
            keep_flagged=keep_flagged,
            exclusions=excluded,
            frequency=frequency,
            **table_options,
        )
    if not (holds_flags or len(data.T)):
        raise InputError(f"{to}: there are no good points to write. CSV takes the flagged ones.")
    if frequency:
        data = with_frequency(data, frequency)
    data, notes = checked(data)
    if to.suffix.lower() == ".xml":
        notes += taken_as_static(data)
    return Points(data, notes=tuple(notes))


def _of_fluid(data: Dataset, wanted: str | None, own: str | None) -> Dataset:
    if wanted and own:
        choose_fluid([[own]], wanted, ", ".join(data.sources), bool(data.own_fluid))
    return replace(data, fluid=usual_name([wanted])) if wanted else data
