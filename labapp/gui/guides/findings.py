"""What passes between a guide and the worker."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from labapp.config.schema import Source
from labapp.gui.setup.findings import Remark

NOT_FOR_A_REAL_BENCH = "It comes from the simulator, and a real bench refuses it."


@dataclass(frozen=True)
class Request:
    """A guide's inputs, with the bench and the campaign as their pages show them.

    Attributes:
        readings: A table's file or a run; or, as text, a table that was typed.
    """

    topic: str
    bench: Source
    campaign: Source | None
    simulate: bool
    out: Path
    options: dict[str, Any]
    readings: Path | str = ""
    runs: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Measurement:
    """Work for the bench: one of `relay.JOBS`, with its keywords and its button's text."""

    job: str
    run_file: Path
    keywords: dict[str, Any]
    action: str


@dataclass
class Outlook:
    """What can be said before the work.

    Attributes:
        forecast: How long the bench takes over the `measurement`.
        practice: A made-up table that is marked as simulated.
        problem: Why it cannot start.
    """

    covers: list[Remark] = field(default_factory=list)
    measurement: Measurement | None = None
    forecast: str = ""
    practice: str = ""
    problem: str = ""


@dataclass
class Result:
    """A calibration file, and what there is to say of it.

    Attributes:
        points: The fit's points and residuals, by their columns' names.
        replaces: The name that the bench file has for this kind.
        objection: Why this bench is not to use it.
        runs: The new files of the runs that were reprocessed with it.
    """

    path: Path
    simulated: bool
    figures: list[str]
    points: list[dict[str, str]]
    remarks: list[Remark]
    replaces: str = ""
    objection: str = ""
    runs: list[Path] = field(default_factory=list)


def is_run(readings: Path | str) -> bool:
    return isinstance(readings, Path) and readings.suffix.lower() in (".h5", ".hdf5")
