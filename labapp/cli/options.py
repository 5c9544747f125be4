"""Options that several commands share."""

import enum
from pathlib import Path
from typing import Annotated, Any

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
FluidName = Annotated[
    str | None, typer.Option("--fluid", metavar="NAME", help="Where the file does not say.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="KEY=HEADER", help='Choose a column, as T="bath" or p=none.'),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="KEY=UNIT", help="Give a column's unit, as p=MPa."),
]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar=".|,", help="A table's decimal mark.")
]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet.")]
KeepFlagged = Annotated[bool, typer.Option("--keep-flagged", help="Use flagged points too.")]


def _pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value) or key in pairs:
            raise InputError(f"{flag} {text}: name each quantity once, as in {flag} {example}")
        pairs[key] = value
    return pairs


def table_options(
    columns: list[str] | None, units: list[str] | None, decimal: str | None, sheet: str | None
) -> dict[str, Any]:
    """The keywords of a function that reads tables."""
    headers = _pairs("--column", columns, 'T="its header"')
    return {
        "columns": {key: None if text.lower() == "none" else text for key, text in headers.items()},
        "units": _pairs("--unit", units, "p=MPa"),
        "decimal": decimal,
        "sheet": sheet,
    }


def quantity_option(flag: str, text: str, si_unit: str) -> float:
    try:
        return parse_quantity(text, si_unit)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
