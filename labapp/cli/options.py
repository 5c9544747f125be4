"""Options that several commands share."""

import enum
from pathlib import Path
from typing import Annotated

import typer

from labapp.errors import InputError
from labapp.units import parse_quantity


class ProgressStyle(enum.StrEnum):
    text = "text"
    json = "json"
    none = "none"


BenchOption = Annotated[
    Path | None,
    typer.Option("--bench", metavar="BENCH.toml", help="The bench file; optional with --simulate."),
]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Swap every instrument for its emulator.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the simulator's noise.")]
Speed = Annotated[
    float | None,
    typer.Option(metavar="X", help="Simulated seconds per real second; unlimited by default."),
]
Progress = Annotated[ProgressStyle, typer.Option(help="json prints one line per event, to stdout.")]
WireLog = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Log all wire traffic, for a bug report.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
RunFile = Annotated[Path, typer.Argument(metavar="RUN.h5", show_default=False)]


def quantity_option(flag: str, text: str, si_unit: str) -> float:
    try:
        return parse_quantity(text, si_unit)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
