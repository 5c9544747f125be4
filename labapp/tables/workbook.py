"""The sheets of an xlsx, xls or ods workbook as rows of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from xml.parsers.expat import ExpatError

from labapp.errors import InputError
from labapp.options import named
from labapp.tables.archive import check_archive, check_size
from labapp.tables.grid import Grid, Row
from labapp.tables.printed import count_numbers
from labapp.tables.text import read_bytes

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, RuntimeError, OSError, EOFError, ValueError)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])#* *")


def is_workbook(path: Path) -> bool:
    """By content, since instruments write text under the name .xls."""
    return path.is_file() and read_bytes(path).startswith((_ZIP, _COMPOUND_FILE))


def read_sheet(path: Path, sheet: str | None, holds_table: Callable[[Grid], bool]) -> Grid:
    """The sheet of that name, or else the only one that holds a table."""
    grids = _read_sheets(path)
    if sheet is not None:
        names = [name for name in grids if name.casefold().strip() == sheet.casefold().strip()]
        problem = f"has no sheet {sheet!r}"
    else:
        numeric = [name for name, grid in grids.items() if _has_numbers(grid)]
        names = [name for name in numeric if holds_table(grids[name])] or numeric
        if not names:
            raise InputError(f"{path} has no sheet with numbers. Check that it is the right file.")
        problem = "has tables on several sheets"
    if len(names) != 1:
        listed = ", ".join(map(repr, names or grids))
        raise InputError(
            f"{path} {problem}. Choose with {named('sheet')}, one of: {listed}.", "sheet"
        )
    others = [name for name, grid in grids.items() if name != names[0] and _has_numbers(grid)]
    # The other sheets of labapp's own workbooks follow from the points.
    is_own = names == ["points"] and "about" in grids
    return replace(grids[names[0]], other_sheets=() if sheet or is_own else tuple(others))


def _has_numbers(grid: Grid) -> bool:
    return any(count_numbers(row.cells) > 1 for row in grid.rows)


def _read_sheets(path: Path) -> dict[str, Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    data, grids = read_bytes(path), {}
    try:
        if data.startswith(_ZIP):
            check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_size(last_row + 1, last_column + 1, path)
            values = sheet.to_python(skip_empty_area=False)
            rows = (_row(number, cells) for number, cells in enumerate(values, 1))
            grids[name] = Grid(f"{path}, sheet {name!r}", tuple(r for r in rows if any(r.cells)))
    except (CalamineError, *_DAMAGE):
        raise InputError(
            f"{path} cannot be read as a workbook: it may be damaged or have a password. Save it "
            "again as xlsx or CSV."
        ) from None
    return grids


def _row(number: int, values: Sequence[object]) -> Row:
    cells = [_as_text(value) for value in values]
    if marker := _COMMENT.match(cells[0] if cells else ""):
        cells[0] = cells[0][marker.end() :]
    return Row(number, tuple(cells), bool(marker))


def _as_text(value: object) -> str:
    if not isinstance(value, float):
        return " ".join(str(value).split())
    text = f"{value:.15g}"
    # A true number, such as 1.375, must not look as if it had a thousands mark.
    return text + "0" if re.search(r"\.\d{3}$", text) else text
