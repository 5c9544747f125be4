"""A table that lists correlograms, and says how each was taken."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.tables.columns import read_columns
from labapp.tables.grid import Grid, Row, read_grid
from labapp.tables.headers import Quantity
from labapp.tables.measurements import QUANTITIES
from labapp.tables.workbook import is_workbook, read_sheet

_TEXTS = {
    "file": r"file(?:[ _]?name)?|path|correlogram",
    "signal": r"signal(?:[ _]?type)?",
    "phase": r"phase",
}
_OPTIONAL = Quantity("", "", None, "", required=False, gaps=True)
# Not θ, which is the angle here.
TEMPERATURE = replace(QUANTITIES[0], names=r"t|temp\.?|temperature(?:,? t)?", state=False)
_NUMBERS = (
    replace(TEMPERATURE, required=False, gaps=True),
    replace(
        _OPTIONAL,
        key="angle",
        label="angle in degrees",
        names=r"(?:scattering )?angle(?: of incidence)?|(?:θ|theta)(?: ?e)?",
        possible=(-180, 180),
        resembles="angle|winkel",
    ),
    replace(
        _OPTIONAL,
        key="modulation",
        label="modulation frequency",
        si_unit="Hz",
        names=r"mod(?:\.|ulation)?(?: freq(?:\.|uency)?)?",
        possible=(0, 1e11),
    ),
    replace(
        _OPTIONAL,
        key="wavelength",
        label="wavelength",
        si_unit="m",
        names=r"wave ?length|(?:λ|lambda) ?0?",
        possible=(1e-7, 2e-5),
    ),
    replace(
        _OPTIONAL,
        key="refractive_index",
        label="refractive index",
        names="refractive index",
        possible=(1, 4),
    ),
)


@dataclass(frozen=True)
class Entry:
    """A correlogram's file, and what an index says of it."""

    path: Path
    stated: dict[str, Any]  # in SI; what is not stated is absent


def index_grid(path: Path, sheet: str | None = None) -> Grid | None:
    """The cells of the file, if it is an index: a table with a column headed "file"."""
    try:
        grid = (
            read_sheet(path, sheet, lambda grid: _header(grid) is not None)
            if is_workbook(path)
            else read_grid(path)
        )
    except InputError:
        return None  # the reader of whatever else it is says why
    return grid if _header(grid) else None


def read_index(
    grid: Grid,
    folder: Path,
    *,
    columns: dict[str, str | None] | None = None,
    units: dict[str, str] | None = None,
    decimal: str | None = None,
) -> list[Entry]:
    """Files are named from `folder`. An empty cell leaves the matter to a flag or the file."""
    header = _header(grid)
    assert header is not None
    table = read_columns(grid, _NUMBERS, columns or {}, units or {}, decimal)
    numbers = {
        number: {
            key: values[i] for key, values in table.values.items() if not math.isnan(values[i])
        }
        for i, number in enumerate(table.row_numbers)
    }
    places = _text_columns(header)
    entries = []
    for row in grid.rows:
        if row.number <= header.number or row.comment or row.cells == header.cells:
            continue
        stated: dict[str, Any] = {key: row.cell(i) for key, i in places.items() if row.cell(i)}
        name = stated.pop("file", None)
        if name is None and row.number in numbers:
            raise InputError(
                f"{grid.source}, row {row.number} names no file. Name one, or start the row with #."
            )
        if name is not None:
            stated |= numbers.get(row.number, {})
            if "angle" in stated:
                stated["angle"] = math.radians(stated["angle"])
            entries.append(Entry(folder / name.replace("\\", "/"), stated))
    return entries


def _text_columns(row: Row) -> dict[str, int]:
    return {
        key: index
        for key, names in _TEXTS.items()
        for index, cell in enumerate(row.cells)
        if re.fullmatch(names, cell.strip(), re.IGNORECASE)
    }


def _header(grid: Grid) -> Row | None:
    for row in grid.rows[:500]:
        numeric = any(q.after_name(cell) is not None for q in _NUMBERS for cell in row.cells)
        exported = "q / (1/m)" in row.cells  # the sheet of curves, which lists results
        if numeric and "file" in _text_columns(row) and not exported:
            return row
    return None
