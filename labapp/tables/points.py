"""A table's points as plain rows, and the cells that print leaves out of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from labapp.tables.head import PLUS_MINUS
from labapp.tables.heading import Heading
from labapp.tables.printed import DASHES, is_printed
from labapp.tables.vocabulary import Vocabulary, kind_of

_DITTO = ('"', "″", "〃", "''", "”", "ditto")


class Point(NamedTuple):
    """One block's cells in one row, followed by the values in the captions above them."""

    heading: Heading
    cells: tuple[str, ...]
    own: tuple[int, ...]  # the cells that no other block shares
    facts: Mapping[str, str]  # what else the captions say
    row: int
    number: int  # unique in the table
    label: str  # in messages


def completed(points: Sequence[Point], words: Vocabulary) -> tuple[list[Point], list[str]]:
    """One block's points with every cell in its place, and the headers that were filled down."""
    width = len(points[0].heading.units.cells)
    names = points[0].heading.names.cells[:width]
    rows = [list(point.cells) for point in points]
    emptied = _join_uncertainties(rows, names, words)
    if emptied:
        headings = {old: _without(old, emptied) for old in {p.heading for p in points}}
        points = [point._replace(heading=headings[point.heading]) for point in points]
    filled = [
        index
        for index, name in enumerate(names)
        if words.states and _labels_rows(name, words) and _fill_down(rows, index)
    ]
    own = [index for index in points[0].own if index not in filled]
    return [
        point._replace(cells=tuple(cells))
        for point, cells in zip(points, rows, strict=True)
        if any(cells[index] not in ("", *DASHES) for index in own)
    ], [names[index] for index in filled]


def _without(heading: Heading, columns: Collection[int]) -> Heading:
    names = ("" if index in columns else name for index, name in enumerate(heading.names.cells))
    return replace(heading, names=replace(heading.names, cells=tuple(names)))


def _labels_rows(name: str, words: Vocabulary) -> bool:
    quantity = words.quantity(name)
    return quantity.state if quantity else kind_of(name) is not None


def _fill_down(rows: list[list[str]], index: int) -> bool:
    """Only where values are written once for a run of rows: a lone gap is a missing value."""
    cells = [row[index] for row in rows]
    written = sum(map(bool, cells))
    opening = sum(bool(one) and not other for one, other in pairwise(cells))
    repeats = any(one and one == other for one, other in pairwise(cells))
    is_pattern = 2 * opening > written and (len(cells) - written > 1 or not index) and not repeats
    gaps = ("", *_DITTO) if is_pattern else _DITTO
    for above, row in pairwise(rows):
        if row[index] in gaps:
            row[index] = above[index]
    return cells != [row[index] for row in rows]


def _join_uncertainties(rows: list[list[str]], names: Sequence[str], words: Vocabulary) -> set[int]:
    """Moves a ± that has columns of its own into the cell of its value. Gives those columns."""
    moved: set[int] = set()
    for index, name in enumerate(names[:-1]):
        if not ((quantity := words.quantity(name)) and words.has_uncertainty(quantity)):
            continue
        is_headed = PLUS_MINUS.match(names[index + 1]) and not words.quantity(names[index + 1])
        sign = "%" if "%" in names[index + 1] else ""
        for row in (row for row in rows if is_headed or PLUS_MINUS.match(row[index + 1])):
            value, first, second, *_ = *row[index : len(names)], ""
            if PLUS_MINUS.fullmatch(first):
                spread, count = second, 2
            elif PLUS_MINUS.match(first) or (is_headed and len(names[index + 1]) < 8):
                spread, count = PLUS_MINUS.sub("", first).strip() + sign, 1
            else:
                continue
            if is_printed(whole := f"{value} ± {spread}"):
                row[index : index + 1 + count] = [whole, *[""] * count]
                moved.update(range(index + 1, index + 1 + count))
    return {index for index in moved if not any(row[index] for row in rows)}
