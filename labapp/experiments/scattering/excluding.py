"""The user's exclusions, applied to a run's curves and to the rows of a table of properties."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.exclusions import Exclusion, NumberedPoints, address_of, locate
from labapp.experiments.scattering.analysis.results import AngleResult, ScatteringRecord, StateValue
from labapp.storage.run import Run


class Excluder:
    """Is shown each file as it is read. `confirmed` then refuses what matched nothing."""

    def __init__(self, exclusions: Sequence[Exclusion] = ()) -> None:
        self._exclusions = exclusions
        self._files: list[NumberedPoints] = []
        self._applied: dict[tuple[int, int], Exclusion] = {}
        self.values: list[StateValue] = []  # what the excluded rows and curves give
        self.curves: list[AngleResult] = []

    def name_of(self, path: Path) -> str:
        """In addresses: the whole path only where an earlier file has the same name."""
        first = next((f.path for f in self._files if f.source == path.name), path)
        return path.name if first == path else str(path)

    def set_aside(self, alone: ScatteringRecord) -> None:
        """Keep the evaluation of one excluded curve, so that it can be shown."""
        self.curves += alone.curves
        self.values += (replace(v, address=v.angles[0].observation.address) for v in alone.values)

    def curves_of(self, run: Run) -> list[int]:
        """The indices of the excluded points."""
        states = zip(run.points["T"].tolist(), run.points["angle"].tolist(), strict=True)
        values = [{"T": T, "angle": angle} for T, angle in states]
        return self._apply(
            NumberedPoints(self.name_of(run.path), range(1, len(values) + 1), values, run.path)
        )

    def without_rows(self, table: ScatteringRecord, path: Path) -> ScatteringRecord:
        rows: dict[int, dict[str, float]] = {}
        for state in table.values:
            if state.row:
                rows.setdefault(state.row, {"T": state.T})[state.property] = state.value
        numbers, name = list(rows), self.name_of(path)
        found = self._apply(NumberedPoints(name, numbers, list(rows.values()), path))
        gone = {numbers[index] for index in found}
        values = [replace(v, address=address_of(name, v.row)) if v.row else v for v in table.values]
        self.values += (state for state in values if state.row in gone)
        return replace(table, values=tuple(state for state in values if state.row not in gone))

    def confirmed(self) -> tuple[Exclusion, ...]:
        if self._exclusions and not self._files:
            raise InputError(
                "Only a run's points and a table's rows can be excluded. To leave out a "
                "correlogram, leave out its file.",
                "exclude",
            )
        found = locate(self._exclusions, self._files)
        for place in self._applied.keys() - found.keys():
            address = self._applied[place].address
            raise InputError(f"{address} fits several files. Give its whole path.", "exclude")
        return tuple(found.values())

    def _apply(self, file: NumberedPoints) -> list[int]:
        number = len(self._files)
        self._files.append(file)
        for exclusion in self._exclusions:
            with suppress(InputError):  # it may be of another file
                ((_, index),) = locate([exclusion], [file])
                self._applied[number, index] = exclusion
        return [index for own, index in self._applied if own == number]
