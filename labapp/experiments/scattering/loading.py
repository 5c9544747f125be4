"""Sorting files into correlograms, index tables, runs and tables of properties."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.averages import find_averages
from labapp.experiments.scattering.analysis.index_table import (
    TEMPERATURE,
    Entry,
    index_grid,
    read_index,
)
from labapp.experiments.scattering.analysis.observing import curves_in, observe
from labapp.experiments.scattering.analysis.properties import evaluate_observations
from labapp.experiments.scattering.analysis.property_table import read_property_table
from labapp.experiments.scattering.analysis.results import Observation, ScatteringRecord
from labapp.experiments.scattering.excluding import Excluder
from labapp.experiments.scattering.reading.rows import holds_curves
from labapp.experiments.scattering.stored import evaluation_options, observation_at, observations_of
from labapp.experiments.sources import Source, as_run
from labapp.fluids.names import usual_name
from labapp.options import if_options_apply, named
from labapp.storage.run import Run
from labapp.storage.sample_facts import facts_of
from labapp.tables.grid import read_grid
from labapp.tables.numbers import is_number
from labapp.tables.thermoml import is_xml
from labapp.tables.workbook import is_workbook
from labapp.wording import first_few

OF_CORRELATORS = (".asc", ".sin")
_OF_TEXT = (".dat", ".txt", ".csv", ".tsv")
_OF_WORKBOOKS = (".xlsx", ".xls", ".ods")
_HEADER_ROWS = 50
_CURVES = Path("correlograms")  # loose curves are one series, whatever folders they are in


@dataclass
class SortedSources:
    """Files as they are added: `entries` wait to be evaluated, and `parts` have been."""

    options: dict[str, Any]
    table_options: dict[str, Any]
    sheet: str | None
    keep_flagged: bool
    excluder: Excluder = field(default_factory=Excluder)
    entries: list[Entry] = field(default_factory=list)
    parts: list[ScatteringRecord] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    wanted: list[str] = field(default_factory=list)  # the options that would mend a warning
    seen: dict[bytes, str] = field(default_factory=dict)

    def add(self, source: Source) -> None:
        path = source.path if isinstance(source, Run) else Path(source)
        if path.is_dir():
            self._add_folder(path)
        elif (run := as_run(source)) is not None:
            self._add_run(run)
        elif not path.exists():
            raise InputError(f"{path} does not exist. Check the name.")
        elif path.suffix.lower() in OF_CORRELATORS:
            self.entries.append(Entry(path, {}))
        elif not self._add_index(path):
            self._add_table_or_curve(path)

    def evaluate_entries(self, options: Sequence[Mapping[str, Any]]) -> None:
        """Fit the waiting correlograms, with what the user says of each."""
        observations: list[Observation] = []
        unread: dict[str, dict[str, None]] = {}  # the files that each note is about
        for entry, given in zip(self.entries, options, strict=True):
            stated = {**given, **entry.stated}
            with self._warning_of_errors():
                for curve in curves_in(entry.path, stated):
                    for note in curve.unread:
                        unread.setdefault(note, {})[str(entry.path)] = None
                    with self._warning_of_errors():
                        observations.append(observe(curve, stated))
        self.warnings += [f"{first_few(list(files))}: {note}" for note, files in unread.items()]
        if observations:
            own = self._without_averages(self._new(observations))
            self._keep(evaluate_observations(own, **self.options), _CURVES)

    @contextmanager
    def _warning_of_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.warnings.append(str(error))
            self.wanted += error.options

    def _without_averages(self, observations: list[Observation]) -> list[Observation]:
        averages = find_averages(observations)
        self.warnings += [
            f"{each.correlogram.source} is the average of "
            f"{first_few([run.correlogram.source for run in runs])}. It was left out, or they "
            "would count twice."
            for each, runs in averages.items()
        ]
        return [each for each in observations if each not in averages]

    def joined(self) -> ScatteringRecord:
        """All the parts as one."""
        parts = self.parts
        provenance: dict[str, str] = {}
        for part in parts:
            for heading, text in part.provenance.items():
                clash = provenance.get(heading, text) != text
                provenance[f"{heading} ({part.sources[0]})" if clash else heading] = text
        excluded = self.excluder.confirmed()
        if excluded:
            provenance["Excluded points"] = "\n".join(map(str, excluded))
        said = (f"Excluded: {one.address}: {one.reason.rstrip('.')}." for one in excluded)
        return ScatteringRecord(
            excluded=excluded,
            excluded_values=tuple(self.excluder.values),
            excluded_curves=tuple(self.excluder.curves),
            sources=tuple(source for part in parts for source in part.sources),
            fluid=_one_fluid([part.fluid for part in parts]),
            simulated=any(part.simulated for part in parts),
            values=tuple(value for part in parts for value in part.values),
            curves=tuple(curve for part in parts for curve in part.curves),
            warnings=(
                *said,
                *self.warnings,
                *(warning for part in parts for warning in part.warnings),
            ),
            provenance=provenance,
            samples={name: facts for part in parts for name, facts in part.samples.items()},
        )

    def _keep(
        self, part: ScatteringRecord, path: Path, facts: Mapping[str, str] | None = None
    ) -> None:
        """Its values are a series that is named after the file, unless they name their own."""
        taken = any(path.name in earlier.series for earlier in self.parts)
        name = str(path) if taken else path.name
        values = tuple(replace(state, series=state.series or name) for state in part.values)
        self.parts.append(replace(part, values=values, samples={name: facts or {}}))

    def _add_folder(self, folder: Path) -> None:
        try:
            files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
        except OSError as error:
            raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
        tables = [path for path in files if path.suffix.lower() in _OF_TEXT + _OF_WORKBOOKS]
        curves = [path for path in files if path.suffix.lower() in OF_CORRELATORS + _OF_TEXT]
        if sum(map(self._add_index, tables)):
            listed = {entry.path for entry in self.entries}
            unlisted = [p.name for p in curves if p not in listed and p not in tables]
            if unlisted:
                self.warnings.append(
                    f"{folder}: {len(unlisted)} correlograms that its index does not list were "
                    f"left out, such as {unlisted[0]}."
                )
        elif curves:
            self.entries += [Entry(path, {}) for path in curves]
        else:
            suffixes = ", ".join(OF_CORRELATORS + _OF_TEXT)
            raise InputError(f"{folder} holds no correlogram ({suffixes}). Name the files.")

    def _add_index(self, path: Path) -> bool:
        grid = index_grid(path, self.sheet)
        if grid is None or holds_curves(grid):
            return False
        try:  # a table of properties may name its curves' files too
            read_property_table(path, sheet=self.sheet, **self.table_options)
        except InputError:
            self.entries += read_index(grid, path.parent, **self.table_options)
            return True
        return False

    def _add_run(self, run: Run) -> None:
        excluded, targets = self.excluder.curves_of(run), run.points["target"]
        name = self.excluder.name_of(run.path)
        observations = observations_of(
            run, keep_flagged=self.keep_flagged, excluded=excluded, name=name
        )
        if lacking := len(set(np.delete(targets, excluded))) - len(observations):
            advice = f" {named('keep_flagged')} takes the flagged ones in."
            self.warnings.append(
                f"{run.path.name}: {lacking} angles have only rejected or flagged curves and were "
                f"left out.{if_options_apply(advice, 'keep_flagged')}"
            )
        options = evaluation_options(run)
        _one_fluid([options.get("fluid"), self.options.get("fluid")])
        results = evaluate_observations(self._new(observations), **options | self.options)
        for index in excluded:
            alone = [observation_at(run, index, name)]
            with suppress(InputError):  # a curve that cannot be evaluated can still be excluded
                self.excluder.set_aside(evaluate_observations(alone, **options | self.options))
        simulated = results.simulated or run.simulated
        part = replace(results, sources=(run.path.name,), simulated=simulated)
        self._keep(part, run.path, facts_of(run.attributes))
        if not run.is_measured:
            self.warnings.append(f"{run.path.name} is not complete ({run.status}).")
        if run.damage:
            self.warnings.append(f"{run.path.name}: {run.damage}")

    def _add_table_or_curve(self, path: Path) -> None:
        fluid = self.options.get("fluid")
        try:
            table = read_property_table(path, fluid=fluid, sheet=self.sheet, **self.table_options)
        except InputError:
            if is_xml(path) or is_workbook(path) or _is_headed_by_temperature(path):
                raise
            self.entries.append(Entry(path, {}))
        else:
            fingerprint = repr([(v.property, v.phase, v.T, v.value) for v in table.values])
            if self._is_new(fingerprint.encode(), str(path)):
                self._keep(self.excluder.without_rows(table, path), path)

    def _new(self, observations: Sequence[Observation]) -> list[Observation]:
        curves = ((each, each.correlogram) for each in observations)
        return [each for each, c in curves if self._is_new(c.value.tobytes(), c.source)]

    def _is_new(self, numbers: bytes, source: str) -> bool:
        """By the numbers, so that a copy under another name is caught too."""
        if numbers in self.seen:
            self.warnings.append(f"{source} repeats {self.seen[numbers]}, and was counted once.")
            return False
        self.seen[numbers] = source
        return True


def _is_headed_by_temperature(path: Path) -> bool:
    """Whether a file that fails as a table of properties was yet meant to be one."""
    try:
        grid = read_grid(path)
    except InputError:
        return False
    rows = () if holds_curves(grid) else grid.rows[:_HEADER_ROWS]
    # A correlator's header has its number beside the name, not below it.
    headers = (row.cells for row in rows if not any(map(is_number, row.cells)))
    return any(len(cells) > 1 and any(map(TEMPERATURE.is_named, cells)) for cells in headers)


def _one_fluid(names: Sequence[str | None]) -> str | None:
    fluids = list(dict.fromkeys(usual_name([name]) for name in names if name))
    if len(fluids) > 1:
        raise InputError(f"{' and '.join(fluids)} are different fluids. Evaluate each alone.")
    return fluids[0] if fluids else None
