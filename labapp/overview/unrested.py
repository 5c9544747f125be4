"""The benches of this computer that have not been seen at rest, and what to say of each."""

import contextlib
import datetime
from dataclasses import dataclass
from pathlib import Path

from labapp.bench.last_left import LastLeft, all_records
from labapp.engine.events import Left
from labapp.engine.remembering import RESTING, readdressed_bench
from labapp.overview.glance import clock_time
from labapp.storage.run import has_live_writer


@dataclass(frozen=True)
class Unrested:
    """A bench that has not been seen at rest since a run.

    Attributes:
        key: Of its record; empty if none could be written.
        is_attended: Whether that run still goes on, so that its limits are watched.
        readdressed: The bench's file, if that has other addresses than the run had.
    """

    key: str
    record: LastLeft
    is_attended: bool = False
    readdressed: Path | None = None

    @property
    def run(self) -> Path:
        return Path(self.record.run)

    @property
    def is_measuring(self) -> bool:
        return self.is_attended and self.record.stage != RESTING

    @property
    def is_unsafe(self) -> bool:
        """Or unknown, which is no better."""
        return not self.is_attended and self.record.left != Left.HELD

    @property
    def headline(self) -> str:
        bench = "The SIMULATED bench" if self.record.simulated else "The bench"
        if self.is_attended:
            return f"{bench} is not yet at rest, and may be waiting for you."
        if self.record.stage:
            return f"{bench} has NOT been seen at rest, and may be cold or under pressure."
        if self.is_unsafe:
            return f"{bench} is NOT in its safe state. Go to it."
        return f"{bench} is held, and NOT at rest."

    @property
    def details(self) -> str:
        record, name = self.record, self.run.name
        if self.is_attended:
            return f"{name} is bringing it there."
        if record.stage:
            return f"{name} broke off, and left it unwatched."
        said = f"{name} left it so" + (f": {record.account}." if record.account else ".")
        with contextlib.suppress(ValueError):
            said += f" Last heard of on {clock_time(datetime.datetime.fromisoformat(record.utc))}."
        return said


def unrested_benches() -> list[Unrested]:
    """The gravest first. Simulated benches count as one, whose newest record speaks for all."""
    records = sorted(all_records().items(), key=lambda item: item[1].utc)
    simulated = [key for key, record in records if record.simulated]
    found = {}
    for key, record in records:
        if record.warning and key not in simulated[:-1]:
            is_attended = bool(record.stage) and has_live_writer(Path(record.run))
            moved = None if is_attended else readdressed_bench(key, record)
            found[record.run, record.simulated] = Unrested(key, record, is_attended, moved)
    return sorted(found.values(), key=lambda one: (one.record.simulated, not one.is_unsafe))
