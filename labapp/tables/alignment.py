"""Where spaces separate, an empty cell leaves no trace. This finds the place of a short row."""

import re
from dataclasses import replace

from labapp.tables.grid import Row
from labapp.tables.head import Head
from labapp.tables.printed import is_printed
from labapp.tables.vocabulary import Vocabulary

_RAGGED = 3  # characters by which the first cells of two rows may differ in width


def aligned(row: Row, previous: Row, head: Head, words: Vocabulary, blocks_differ: bool) -> Row:
    """With its empty cells, where they can be told. `previous` is the last row of numbers."""
    missing = len(head.names.cells) - len(row.cells)
    if missing < 1 or len(row.cells) < 2 or not all(map(is_printed, row.cells)):
        return row
    left, right = (
        replace(row, cells=c) for c in (row.cells + ("",) * missing, ("",) * missing + row.cells)
    )
    if not any(map(words.is_measured, head.names.cells[:missing])):
        # The decimals show that it is the first cells that are missing.
        own, above = ([_shape(cell) for cell in each.cells] for each in (row, previous))
        decimals, decimals_above = ([shape[1] for shape in each] for each in (own, above))
        return right if decimals_above[missing:] == decimals and own[0] != above[0] else row
    kinds = {tuple((head.names.cell(i), head.units.cell(i)) for i in b.own) for b in head.blocks}
    if len(kinds) > 1 or head.blocks[0].shared or missing % len(head.blocks[0].own):
        return row
    if not blocks_differ:  # so it does not matter which of them have ended
        return left
    if len(head.blocks) > 2 or row.indent is None or previous.indent is None:
        return row
    is_right = (
        row.indent > previous.indent + _RAGGED
        if previous.cells[0]
        else row.indent >= previous.indent - _RAGGED
    )
    return right if is_right else left


def _shape(cell: str) -> tuple[int, int]:
    """The lengths of a number before its decimal mark, and from there on."""
    whole = len(re.split("[.,]", cell)[0])
    return whole, len(cell) - whole
