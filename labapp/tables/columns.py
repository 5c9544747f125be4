"""From a grid of cells to columns of numbers in SI. Whatever is ambiguous is refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from labapp.errors import InputError
from labapp.tables.grid import Grid, Row
from labapp.tables.headers import Quantity
from labapp.tables.numbers import NumberStyle, is_number
from labapp.units import to_si, units_of

_MOST_ROWS_ABOVE_HEADER = 500


@dataclass(frozen=True)
class Columns:
    values: dict[str, list[float]]  # by the quantity's key; absent where the table lacks it
    row_numbers: list[int]


def read_columns(
    grid: Grid,
    quantities: Sequence[Quantity],
    columns: Mapping[str, str | None],
    units: Mapping[str, str],
    decimal: str | None = None,
) -> Columns:
    """Finds each quantity's column, unless `columns` names its header (or None, to ignore it)."""
    _check_overrides(quantities, columns, units, decimal)
    wanted = [q for q in quantities if columns.get(q.key, "") is not None]
    start = _find_header(grid, wanted, columns)
    header = grid.rows[start]
    units_row = _units_row(grid.rows[start + 1 : start + 2], wanted)
    body = grid.rows[start + (2 if units_row.cells else 1) :]
    where = f"{grid.source}, row {header.number}"

    found = {}
    for quantity in wanted:
        index = _find_column(quantity, header, units_row, columns.get(quantity.key), where)
        if index is not None:
            found[quantity] = index
    if len(set(found.values())) < len(found):
        raise InputError(f"{where}: one column is given for two quantities. Give each its own.")
    unit_of = {
        q: _find_unit(q, header.cell(index), units_row.cell(index), units.get(q.key), where)
        for q, index in found.items()
    }
    rows = _data_rows(grid, body, header, units_row, found)
    style = NumberStyle.of((row.cell(index) for row in rows for index in found.values()), decimal)

    def value(row: Row, quantity: Quantity) -> float:
        cell = row.cell(found[quantity])
        try:
            number = style.value(cell)
            si_unit = quantity.si_unit
            return to_si(number, unit_of[quantity], si_unit) if si_unit else number
        except ValueError as error:
            shown = repr(cell[:40]) if cell else "is empty and so"
            raise InputError(
                f"{grid.source}, row {row.number}: the {quantity.label} {shown} {error}."
            ) from None

    return Columns(
        {quantity.key: [value(row, quantity) for row in rows] for quantity in found},
        [row.number for row in rows],
    )


def _check_overrides(
    quantities: Sequence[Quantity],
    columns: Mapping[str, str | None],
    units: Mapping[str, str],
    decimal: str | None,
) -> None:
    known = {quantity.key: quantity for quantity in quantities}
    for key in (*columns, *units):
        if key not in known:
            raise InputError(f"Unknown quantity {key!r}. Use one of: {', '.join(known)}.")
        if known[key].required and columns.get(key, "") is None:
            raise InputError(f"The {known[key].label} column is needed and cannot be ignored.")
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark must be "." or ",", not {decimal!r}.')


def _same(header: str, other: str | None) -> bool:
    return other is not None and header.casefold().split() == other.casefold().split()


def _find_header(grid: Grid, wanted: Sequence[Quantity], columns: Mapping[str, str | None]) -> int:
    """The row above the numbers that names most quantities; of equals, the last."""
    best, best_rank = None, (0, False)
    for position, row in enumerate(grid.rows[:_MOST_ROWS_ABOVE_HEADER]):
        if sum(map(is_number, row.cells)) > 1 and not row.comment:
            if best_rank[0] > 1:
                break
            continue
        named = sum(
            any(q.after_name(c) is not None or _same(c, columns.get(q.key)) for c in row.cells)
            for q in wanted
        )
        # A commented row is the header only if no plain row will do.
        rank = (min(named, 2), not row.comment)
        if named and rank >= best_rank:
            best, best_rank = position, rank
    if best is None:
        needed = " and ".join(quantity.label for quantity in wanted if quantity.required)
        raise InputError(
            f"{grid.source}: no header row was found. Above the numbers, name the {needed} "
            'columns with their units, as in "T (K)".'
        )
    return best


def _units_row(following: Sequence[Row], wanted: Sequence[Quantity]) -> Row:
    for row in following:
        numbers = any(is_number(cell) and cell != "1" for cell in row.cells)
        if not numbers and any(q.unit(cell) for q in wanted for cell in row.cells):
            return row
    return Row(0, ())


def _find_column(
    quantity: Quantity, header: Row, units_row: Row, chosen: str | None, where: str
) -> int | None:
    def listed(indices: Sequence[int]) -> str:
        return ", ".join(repr(header.cells[index][:40]) for index in indices[:20])

    named = [index for index, cell in enumerate(header.cells) if cell]
    if chosen:
        # Case tells "T" from "t" where the table has both.
        matches = [i for i in named if header.cells[i] == chosen]
        matches = matches or [i for i in named if _same(header.cells[i], chosen)]
        if len(matches) != 1:
            raise InputError(
                f"{where}: {len(matches)} columns are headed {chosen!r}, where one is needed. "
                f"The headers are {listed(named)}."
            )
        return matches[0]

    certain, possible = [], []
    for index in named:
        rest, below = quantity.after_name(header.cells[index]), units_row.cell(index)
        if rest is not None and None not in (quantity.unit(rest), quantity.unit(below)):
            certain.append(index)
        elif rest is not None or quantity.unit_at_end(f"{header.cells[index]} {below}"):
            possible.append(index)
    if len(certain) == 1:
        return certain[0]
    if not (certain or possible or quantity.required):
        return None
    if certain:
        problem = f"{listed(certain)} could each be the {quantity.label}"
    elif possible:
        problem = f"{listed(possible)} may be the {quantity.label}, but its name or unit is unknown"
    else:
        problem = f"none of {listed(named)} is the {quantity.label}"
    example = f"{quantity.key} ({quantity.si_unit})" if quantity.si_unit else quantity.key
    ignore = "" if quantity.required else ", with None to do without"
    raise InputError(
        f'{where}: {problem}. Head just one column like "{example}", or choose it with '
        f'columns={{"{quantity.key}": "its header"}}{ignore}.'
    )


def _find_unit(quantity: Quantity, header: str, below: str, chosen: str | None, where: str) -> str:
    if quantity.si_unit is None:
        return ""
    choices = ", ".join(units_of(quantity.si_unit))
    if chosen is not None:
        if unit := quantity.unit(chosen):
            return unit
        raise InputError(f"{chosen!r} is not a unit of {quantity.label}. Use one of: {choices}.")
    in_header = quantity.unit(quantity.after_name(header) or "") or quantity.unit_at_end(header)
    stated = sorted({unit for unit in (in_header, quantity.unit(below)) if unit})
    if len(stated) == 1:
        return stated[0]
    problem = f"two units, {' and '.join(stated)}" if stated else "no known unit"
    raise InputError(
        f"{where}: the {quantity.label} column {header!r} has {problem}. Put one in the header "
        f'or give units={{"{quantity.key}": "the unit"}}, one of: {choices}.'
    )


def _data_rows(
    grid: Grid, body: Sequence[Row], header: Row, units_row: Row, found: Mapping[Quantity, int]
) -> list[Row]:
    rows: list[Row] = []
    stray = None
    for row in body:
        if row.cells in (header.cells, units_row.cells):
            continue
        used = {quantity: row.cell(index) for quantity, index in found.items()}
        if not any(map(is_number, used.values())):
            # A caption or a footnote is harmless. A header with other units or order is not.
            named = sum(any(q.after_name(cell) is not None for cell in row.cells) for q in found)
            filled = sum(bool(cell.strip("-–—=_: ")) for cell in used.values())  # not a ruled line
            if named > 1 or (not row.comment and filled > 1 and grid.keeps_empty_cells):
                stray = stray or row
            continue
        if row.comment:
            continue
        if stray is not None:
            raise InputError(
                f"{grid.source}, row {stray.number} is neither numbers nor the header of row "
                f"{header.number}. Remove it, or keep each table in a file of its own."
            )
        width = len(header.cells)
        if any(row.cells[width:]) or (len(row.cells) < width and not grid.keeps_empty_cells):
            raise InputError(
                f"{grid.source}, row {row.number} has {len(row.cells)} cells, but the header in "
                f"row {header.number} has {width}. Give each column a header and each row all "
                "its cells; with decimal commas, separate them by semicolons."
            )
        rows.append(row)
    if not rows:
        raise InputError(f"{grid.source} has no numbers below the header in row {header.number}.")
    return rows
