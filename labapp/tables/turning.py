"""Tables whose headers run down the side, or are bare numbers, rewritten in the usual form."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from labapp.tables.grid import Row
from labapp.tables.head import MOST_ROWS_ABOVE_HEADER
from labapp.tables.printed import is_printed, with_unit
from labapp.tables.vocabulary import Vocabulary

_MOST_QUANTITIES = 30  # rows of a table that lies on its side


def turned(rows: Sequence[Row], words: Vocabulary) -> list[Row] | None:
    """The columns as rows, if each row of numbers begins with its header. Titles stay rows."""
    if len(rows) > MOST_ROWS_ABOVE_HEADER:
        return None
    lying = [row for row in rows if not row.comment and _has_values(row, words)]
    named = {words.quantity(row.cells[0]) for row in lying}
    if len(lying) > _MOST_QUANTITIES or any(is_printed(row.cells[0]) for row in lying):
        return None
    if len(named - {None}) < 2 or not {q for q in words.wanted if q.required} <= named:
        return None
    columns = zip_longest(*(row.cells for row in lying), fillvalue="")
    standing = [Row(number, cells) for number, cells in enumerate(columns, 1) if any(cells)]
    return [row for row in rows if row not in lying] + standing


def _has_values(row: Row, words: Vocabulary) -> bool:
    if any(map(is_printed, row.cells[1:])):
        return True
    return (
        len(row.cells) > 2
        and all(map(with_unit, row.cells[1:]))
        and bool(words.quantity(row.cells[0]))
    )


def with_states_spelt_out(rows: Sequence[Row], words: Vocabulary) -> list[Row]:
    """Writes "T/K = 300" for a bare 300 that heads a column, where a cell nearby says "T/K"."""

    def is_state(cell: str) -> bool:
        return bool(cell and words.quantity(cell)) and not words.is_measured(cell)

    spelt = list(rows)
    for at, row in enumerate(rows[:MOST_ROWS_ABOVE_HEADER]):
        first, *others = row.cells
        opening = re.fullmatch(r"(.+?) ?= ?[-−\d.,]+", row.cell(1))
        if opening and is_state(opening[1]) and all(map(is_printed, filter(None, others[1:]))):
            further = (cell and f"{opening[1]} = {cell}" for cell in others[1:])
            spelt[at] = replace(row, cells=(first, others[0], *further))
            continue
        if row.comment or sum(map(is_printed, row.cells)) < 2:
            continue
        if is_printed(first) or not all(is_printed(cell) for cell in others if cell):
            break
        above = rows[at - 1] if at else Row(0, ())
        below = rows[at + 1].cell(0) if at + 1 < len(rows) else ""
        spanning = [cell for cell in above.cells[1:] if cell] or list(above.cells[:1])
        side = first or (above.cell(0) if any(above.cells[1:]) else "")
        corner = [part.strip(" ↓→") for part in re.split(r"\\+|\|| / (?=\w+ ?[/(\[])", first)]
        if len(corner) == 2 and all(map(is_state, corner)):
            first, axis = corner
        elif len(spanning) == 1 and is_state(spanning[0]) and is_state(side):
            first, axis = side, spanning[0]
            spelt[at - 1] = replace(above, cells=(above.cell(0) if above.cell(0) != axis else "",))
        elif is_state(first) and is_state(below):
            first, axis = "", first
        else:
            break
        spelt[at] = replace(row, cells=(first, *(cell and f"{axis} = {cell}" for cell in others)))
        break
    return spelt
