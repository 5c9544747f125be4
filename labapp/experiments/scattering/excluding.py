"""The user's exclusions, applied to a run's curves and to the rows of a table of properties."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.exclusions import Exclusion, NumberedPoints, locate
from labapp.experiments.scattering.analysis.results import ScatteringRecord
from labapp.storage.run import Run


class Excluder:
    """Is shown each file as it is read. `confirmed` then refuses what matched nothing."""

    def __init__(self, exclusions: Sequence[Exclusion] = ()) -> None:
        self._exclusions = exclusions
        self._files: list[NumberedPoints] = []
        self._applied: dict[tuple[int, int], Exclusion] = {}

    def curves_of(self, run: Run) -> list[int]:
        """The indices of the excluded points."""
        states = zip(run.points["T"].tolist(), run.points["angle"].tolist(), strict=True)
        values = [{"T": T, "angle": angle} for T, angle in states]
        return self._apply(
            NumberedPoints(run.path.name, range(1, len(values) + 1), values, run.path)
        )

    def without_rows(self, table: ScatteringRecord, path: Path) -> ScatteringRecord:
        rows: dict[int, dict[str, float]] = {}
        for state in table.values:
            if state.row:
                rows.setdefault(state.row, {"T": state.T})[state.property] = state.value
        numbers = list(rows)
        found = self._apply(NumberedPoints(path.name, numbers, list(rows.values()), path))
        gone = {numbers[index] for index in found}
        return replace(table, values=tuple(v for v in table.values if v.row not in gone))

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
