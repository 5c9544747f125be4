"""From a table as it is printed to plain rows, each of which is one point."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from labapp.errors import InputError
from labapp.tables.account import listed
from labapp.tables.alignment import aligned
from labapp.tables.captions import caption
from labapp.tables.footnotes import Prose
from labapp.tables.grid import Grid, Row
from labapp.tables.head import (
    Head,
    check_assumption,
    find_header,
    names_in,
    read_head,
    units_in_cells,
)
from labapp.tables.headers import unit_key
from labapp.tables.heading import Heading
from labapp.tables.points import Point, completed
from labapp.tables.printed import is_printed, printed
from labapp.tables.standing import StandingCaptions
from labapp.tables.turning import turned, with_states_spelt_out
from labapp.tables.vocabulary import Vocabulary, kind_of

_LIKE_A_NUMBER = re.compile(r"[-+−~≈<>(\[ ]*[.,]?\d")
_SUMMARY = re.compile(r"(?:mean|average|aad|bias|rms|st(?:d\.? ?)?dev|sd|min|max)[.:]?", re.I)
_BLOCK_STEP = 1000  # row 12 of the second block is point 2012


@dataclass
class Layout:
    """A table's points, with what was done to find them and the words around them."""

    captions: StandingCaptions
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    prose: Prose = field(default_factory=Prose)


def lay_out(grid: Grid, words: Vocabulary) -> Layout:
    on_its_side = turned(grid.rows, words) if words.states else None
    rows = on_its_side or with_states_spelt_out(grid.rows, words)
    if (at := find_header(rows, words)) is None:
        needed = " and ".join(quantity.label for quantity in words.wanted if quantity.required)
        raise InputError(
            f"{grid.source}: no header row was found. Above the numbers, name the {needed} "
            'columns with their units, as in "T (K)".'
        )
    reader = _Reader(grid, words, read_head(rows, at, words), "column" if on_its_side else "row")
    return reader.read(rows)


@lru_cache(maxsize=256)
def _heading(names: tuple[str, ...], units: tuple[str, ...], where: str) -> Heading:
    """One object for all the points under it, which are then quick to group."""
    return Heading(Row(0, names), Row(0, units), where)


class _Reader:
    """Goes down the rows, and tells numbers from captions and further headers."""

    def __init__(self, grid: Grid, words: Vocabulary, head: Head, line: str) -> None:
        self._grid, self._words, self._head, self._line = grid, words, head, line
        self._step = max(_BLOCK_STEP, 10 ** len(str(grid.rows[-1].number)))
        self._captions = StandingCaptions(words, grid.keeps_empty_cells)
        self._layout = Layout(self._captions)
        self._points: dict[int, list[Point]] = defaultdict(list)
        self._cell_units: dict[int, str] = {}  # by column, the last that a cell had
        self._last_row = 0  # with numbers

    def read(self, rows: Sequence[Row]) -> Layout:
        head, source = self._head, self._grid.source
        titles = rows[: head.start]
        check_assumption(head, titles, self._words, source)
        self._captions.take_titles(titles, head)
        position = head.end
        while position < len(rows):
            position = self._read_body(rows, position)
        self._close_section()
        if not self._layout.points:
            raise InputError(
                f"{source} has no numbers below the header in row {head.names.number}."
            )
        self._take_footnotes()
        if taken := listed(self._captions.taken_from_sentences()):
            self._layout.notes.append(f"{source}: {taken}.")
        among = (
            range(self._layout.points[0].row, self._last_row) if self._line == "row" else range(0)
        )
        self._layout.prose = self._captions.prose(among)
        return self._layout

    def _take_footnotes(self) -> None:
        """A state that nothing else gives may stand below the table."""
        if self._last_row >= self._grid.rows[-1].number:
            return
        points = self._layout.points
        given = {key for p in points for key in self._words.keys_in(p.heading.names.cells)}
        given |= {q.stands_for for q in self._words.states if q.key in given}
        cells = (printed(cell) for point in points for cell in point.cells)
        has_marks = any(parts and parts.marked for parts in cells)
        states = self._captions.use_footnotes(self._last_row, given, has_marks)
        for index, point in enumerate(points if states else ()):
            old = point.heading
            names = (*old.names.cells, *(state.header for state in states))
            points[index] = point._replace(
                heading=_heading(names, old.units.cells, old.where),
                cells=(*point.cells, *(state.value for state in states)),
            )

    def _all_blocks(self) -> list[int]:
        return list(range(len(self._head.blocks)))

    def _read_body(self, rows: Sequence[Row], start: int) -> int:
        """Up to the end, or to a head unlike this one; gives the position after that."""
        head, stray = self._head, None
        self._captions.take_head(head)
        repeated = {row.cells for row in rows[head.start : head.end]}
        numeric = [i for i, name in enumerate(head.names.cells) if self._words.mentioned(name)]
        columns = [[i for i in numeric if i in b.own + b.shared] for b in head.blocks]
        previous = None
        for position in range(start, len(rows)):
            row = rows[position]
            if row.cells in repeated or not any(map(str.isalnum, "".join(row.cells))):
                continue
            row = self._without_units(row)
            if previous and not self._grid.keeps_empty_cells and not row.comment:
                row = aligned(row, previous, head, self._words, self._captions.differ_by_block())
            with_numbers = [n for n in self._all_blocks() if self._is_data(row, n, columns[n])]
            if others := [n for n in self._all_blocks() if n not in with_numbers]:
                is_header = not with_numbers and names_in(row, self._words) > 1
                if is_header and self._opens_section(rows, position):
                    return self._head.end
                stated = self._captions.take(row, head, others)
                # A caption or a footnote is harmless. A header of other things is not.
                filled = sum(bool(re.search(r"\w", row.cell(i))) for i in columns[others[0]])
                in_cells = filled > 1 and self._grid.keeps_empty_cells and not row.comment
                if not (stated or with_numbers) and (is_header or in_cells):
                    stray = stray or row
            if with_numbers:
                self._check_row(row, stray)
                previous, self._last_row = row, row.number
            for number in with_numbers:
                self._points[number].append(self._point(row, number))
        return len(rows)

    def _without_units(self, row: Row) -> Row:
        """A unit in a cell moves to the row of units, unless the table has another there."""
        if row.comment or all(map(is_printed, row.cells)):
            return row
        found = units_in_cells(row, self._head.names, self._words)
        cells = list(row.cells)
        for index, (number, unit) in found.items():
            if unit_key(self._head.units.cell(index)) in ("", unit_key(unit)):
                cells[index], self._cell_units[index] = number, unit
        return replace(row, cells=tuple(cells))

    def _is_data(self, row: Row, number: int, columns: Sequence[int]) -> bool:
        if row.comment or _SUMMARY.fullmatch(row.cell(0)):
            return False
        cells = [row.cell(index) for index in columns]
        count = sum(map(is_printed, cells))
        if not self._grid.keeps_empty_cells:
            return 2 * count > min(len(cells), len(row.cells)) and "=" not in row.cells
        if count > 1:
            return True
        block = self._head.blocks[number]
        filled = [row.cell(i) for i in sorted(block.shared + block.own) if row.cell(i)]
        if count:  # unless it is a caption in several cells, as in "T/K", "300"
            named = self._words.quantity(filled[0]) or kind_of(filled[0])
            return not (any(cell.endswith(("=", ":")) for cell in filled[:2]) or named)
        alike = [cell for cell in cells if _LIKE_A_NUMBER.match(cell)]
        return len(alike) > 1 and not all(caption(cell, self._words).states for cell in alike)

    def _check_row(self, row: Row, stray: Row | None) -> None:
        source, header = self._grid.source, self._head.names
        if stray is not None:
            raise InputError(
                f"{source}, row {stray.number} is neither numbers nor the header of row "
                f"{header.number}. Remove it, or keep each table in a file of its own."
            )
        if self._captions.unclear is not None:
            raise InputError(
                f"{source}, row {self._captions.unclear.number}: the caption is not understood, so "
                'the state of the rows below is in doubt. Write it like "T = 300 K" or '
                '"p = 14 MPa", or start it with #.'
            )
        width = len(header.cells)
        is_short = len(row.cells) < width and not self._grid.keeps_empty_cells
        if any(row.cells[width:]) or is_short:
            raise InputError(
                f"{source}, row {row.number} has {len(row.cells)} cells, but the header in "
                f"row {header.number} has {width}. Give each column a header and each row all "
                "its cells; with decimal commas, separate them by semicolons."
            )

    def _opens_section(self, rows: Sequence[Row], position: int) -> bool:
        """Whether the table goes on under this header: with the same quantities, that is."""

        def main_quantities(head: Head) -> set[str]:
            found = map(self._words.quantity, head.names.cells)
            return {q.key for q in found if q and not q.dispensable}

        head = read_head(rows, position, self._words)
        if not self._words.states or main_quantities(head) != main_quantities(self._head):
            return False
        self._close_section()
        self._head, self._cell_units = head, {}
        return True

    def _point(self, row: Row, number: int) -> Point:
        head, block = self._head, self._head.blocks[number]
        columns = sorted(block.shared + block.own)
        names = tuple(map(head.names.cell, columns))
        states = self._captions.use(number, self._words.keys_in(names))
        own_number = row.number + (number and (number + 1) * self._step)
        label = f"{self._line} {row.number}"
        if len(head.blocks) > 1:
            label += f" of block {number + 1} (point {own_number})"
        heading = _heading(
            (*names, *(state.header for state in states)),
            tuple(self._cell_units.get(i) or head.units.cell(i) for i in columns),
            f"{self._grid.source}, {self._line} {head.names.number}",
        )
        cells = (*(row.cell(i) for i in columns), *(state.value for state in states))
        own = tuple(place for place, index in enumerate(columns) if index in block.own)
        return Point(
            heading, cells, own, self._captions.facts[number], row.number, own_number, label
        )

    def _close_section(self) -> None:
        head, source, blocks = self._head, self._grid.source, self._points
        firsts = [
            ([c for i, c in enumerate(p.cells) if i not in p.own or self._is_state(p, i)], p.facts)
            for p, *_ in blocks.values()
            if not any(self._is_state(p, i) for i in p.own)
        ]
        if any(first in firsts[:index] for index, first in enumerate(firsts)):
            quantity = (self._words.needed or self._words.wanted)[0]
            raise InputError(
                f"{source}, row {head.names.number}: several columns could each be the "
                f"{quantity.label}, and no caption tells them apart. Keep one of them."
            )
        for number in sorted(blocks):
            points, filled = completed(blocks[number], self._words)
            self._layout.points += points
            self._layout.notes += [
                f"{source}: an empty cell under {name!r} was given the value above it."
                for name in filled
            ]
        if len(head.blocks) > 1:
            stating = head.blocks[0].states
            how = f"one for each {stating[0].quantity.label}" if stating else "side by side"
            self._layout.notes.append(
                f"{source} was read as {len(head.blocks)} blocks of columns, {how}. A point's "
                f"number is its row, plus {2 * self._step} in the second block, and so on."
            )
        if head.assumed:
            self._layout.notes.append(
                f"{source}: no header names the numbers, which were taken for the {head.assumed}."
            )
        blocks.clear()

    def _is_state(self, point: Point, index: int) -> bool:
        quantity = self._words.quantity(point.heading.names.cell(index))
        return quantity is not None and quantity.state
