"""The wanted columns of a file, be it text or a workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from labapp.errors import InputError
from labapp.options import named
from labapp.tables.account import quoted
from labapp.tables.columns import Columns, read_columns
from labapp.tables.grid import Grid, read_grid
from labapp.tables.head import find_header, read_head
from labapp.tables.headers import Quantity
from labapp.tables.vocabulary import Vocabulary
from labapp.tables.workbook import is_workbook, read_sheet


def read_table(
    path: Path,
    quantities: Sequence[Quantity],
    *,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    texts: Sequence[str] = (),
    derived: str = "(?!)",
) -> Columns:
    """See `read_columns`. Of a workbook, the only sheet with such a table is read, or `sheet`."""
    chosen = columns or {}

    def holds_table(grid: Grid) -> bool:
        words = Vocabulary(quantities, chosen)
        if (at := find_header(grid.rows, words)) is None:
            return False
        head = read_head(grid.rows, at, words)
        named = {words.quantity(name) for name in head.names.cells}
        return {q for q in quantities if q.required and not q.state} <= named and len(named) > 1

    if is_workbook(path):
        grid = read_sheet(path, sheet, holds_table)
    elif sheet is None:
        grid = read_grid(path)
    else:
        raise InputError(
            f"{path} is not a workbook and has no sheets. Leave out {named('sheet')}.", "sheet"
        )
    table = read_columns(grid, quantities, columns, units or {}, decimal, texts, derived)
    if grid.other_sheets:
        table.notes.append(f"{path}: sheets not used: {quoted(grid.other_sheets)}.")
    return table
