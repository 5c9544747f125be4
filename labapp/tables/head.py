"""The head of a table: which row names the columns, and into which blocks they fall."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from labapp.errors import InputError
from labapp.tables.captions import Statement, caption
from labapp.tables.grid import Row
from labapp.tables.notation import SHARES, notation, plain_text
from labapp.tables.printed import is_printed, with_unit
from labapp.tables.vocabulary import Vocabulary

MOST_ROWS_ABOVE_HEADER = 500
PLUS_MINUS = re.compile(r"±|\+/?-")
_COUNTER = re.compile(
    r"(?<=[^\W\d])[ _.]?\(?\d\d?\)?(?=$|[ _]*[(\[/]|_)|(?<=[)\]])[ _.]\d\d?$|_[a-d]\b"
)
_OF_A_FUNCTION = re.compile(
    r"(?:ε|eps|permittivity|constant)\w*[ '′]*(?:- ?1\b|minus)|susceptib|(?:ε|eps)(?:′′|''|\")"
    r"|\bloss|(?:Δ|1 ?/ ?|\bln ?|\blog ?)ε|Clausius|polari[sz]",
    re.I,
)
_NO_ROW = Row(0, ())


@dataclass(frozen=True)
class Block:
    """Columns that make a table of their own, with those that it shares with its neighbours."""

    own: tuple[int, ...]
    shared: tuple[int, ...] = ()
    states: tuple[Statement, ...] = ()  # in a wide table, what its header says


@dataclass(frozen=True)
class Head:
    """The rows above a table's numbers, as one name and one unit for each column."""

    names: Row
    units: Row
    blocks: tuple[Block, ...]
    start: int  # the position of its first row among the table's
    end: int  # and of the row after its last
    assumed: str = ""  # the quantity that the numbers were taken for, where no header says


def find_header(rows: Sequence[Row], words: Vocabulary) -> int | None:
    """The position of the row above the numbers that names most quantities; of equals, the last."""
    best, best_rank = None, (0, 0)
    for position, row in enumerate(rows[:MOST_ROWS_ABOVE_HEADER]):
        if sum(map(is_printed, row.cells)) > 1 and not row.comment:
            if best_rank[0] > 1:
                break
            best_rank = (best_rank[0], 2)  # with numbers below it, it wins a tie
            continue
        # A commented row is the header only if no plain row will do.
        rank = (min(names_in(row, words), 2), int(not row.comment))
        if rank[0] and rank >= best_rank:
            best, best_rank = position, rank
    return best


def names_in(row: Row, words: Vocabulary) -> int:
    """How many quantities a row names. The isotherms that head a wide table count as one."""
    stating = _stating(row, words)
    cells = (cell for index, cell in enumerate(row.cells) if index not in stating)
    count = len({key for cell in cells for key in words.mentioned(cell)})
    is_wide = len(stating) > 1 or any(words.is_measured(s[0].rest) for s in stating.values())
    return count + bool(count and is_wide)


def read_head(rows: Sequence[Row], at: int, words: Vocabulary) -> Head:
    """`at` is the position of the header."""
    above, below = (rows[i] if 0 <= i < len(rows) else _NO_ROW for i in (at - 1, at + 1))
    units = below if _holds_units(below, words) else _NO_ROW
    names = [words.unmarked(cell) for cell in rows[at].cells]
    for index, cell in enumerate(above.cells[: len(names)]):
        if not names[index] and words.quantity(cell) and not above.comment:
            names[index] = cell  # merged with the cell above
    for index, cell in enumerate(units.cells[: len(names)]):
        if cell.strip("()[]") in SHARES and words.quantity(scaled := f"{names[index]} {cell}"):
            names[index] = scaled  # "ε − 1" above "ppm"
            units = replace(units, cells=(*units.cells[:index], "", *units.cells[index + 1 :]))
    whole = (Block(tuple(range(len(names)))),)
    head = Head(replace(rows[at], cells=tuple(names)), units, whole, at, at + 1 + bool(units.cells))
    if words.states:
        head = _side_by_side(head, words) or _wide(head, rows, words) or head
    return replace(head, names=_with_uncertainties_named(head.names, words))


def units_in_cells(row: Row, names: Row, words: Vocabulary) -> dict[int, tuple[str, str]]:
    """By column, the number and the unit of cells such as "300 K". A caption has none."""
    found = {
        index: parts
        for index, cell in enumerate(row.cells)
        if (parts := with_unit(cell))
        and (quantity := words.quantity(names.cell(index)))
        and quantity.unit(parts[1])
    }
    numbers = (i for i, cell in enumerate(row.cells) if i in found or is_printed(cell))
    return found if found and any(words.is_measured(names.cell(i)) for i in numbers) else {}


def _stating(row: Row, words: Vocabulary) -> dict[int, tuple[Statement, ...]]:
    """The cells that state a temperature or the like, by their columns."""
    cells = ((i, cell) for i, cell in enumerate(row.cells) if re.search(r"\d", cell))
    found = {i: caption(cell, words).states for i, cell in cells if not words.quantity(cell)}
    return {index: states for index, states in found.items() if states}


def _holds_units(row: Row, words: Vocabulary) -> bool:
    if _stating(row, words) or any(is_printed(cell) and cell != "1" for cell in row.cells):
        return False
    return any(q.unit(notation(cell, True).text) for q in words.wanted for cell in row.cells)


def _side_by_side(head: Head, words: Vocabulary) -> Head | None:
    """A new block begins wherever the first repeated header comes again."""
    names = []
    for name in head.names.cells:
        uncounted = _COUNTER.sub("", name, count=1)  # "T2 (K)", as a spreadsheet renames it
        names.append(uncounted if not words.quantity(name) and words.quantity(uncounted) else name)
    quantities = [words.quantity(name) for name in names]
    keys = [q.key if q else name for q, name in zip(quantities, names, strict=True)]
    counts = Counter(filter(None, keys))
    for lead in (key for key, count in counts.items() if count > 1):
        starts = [index for index, key in enumerate(keys) if key == lead]
        once = [i for i, key in enumerate(keys) if counts[key] == 1 and not quantities[i]]
        shared = tuple(sorted({*range(starts[0]), *once}))
        spans = zip(starts, [*starts[1:], len(keys)], strict=True)
        blocks = [tuple(i for i in range(*span) if i not in shared) for span in spans]
        held = [[q for i in own if (q := quantities[i]) and not q.state] for own in blocks]
        if all(
            any(not q.dispensable for q in found) and set(words.needed) <= set(found)
            for found in held
        ):
            return replace(
                head,
                names=replace(head.names, cells=tuple(names)),
                blocks=tuple(Block(own, shared) for own in blocks),
            )
    return None


def _wide(head: Head, rows: Sequence[Row], words: Vocabulary) -> Head | None:
    """A column for each isotherm or isobar, whose states are in the header or in a row by it."""
    for at in (head.start, head.end, head.start - 1):
        stating = _stating(rows[at], words) if 0 <= at < len(rows) else {}
        if len(stating) < (1 if at == head.start else 2):
            continue
        if at == head.end and units_in_cells(rows[at], head.names, words):
            continue
        beside = [
            i
            for i in sorted({at - 1, at + 1, head.start} - {at})
            if 0 <= i < len(rows)
            and not any(map(is_printed, rows[i].cells))
            and not (rows[i].comment and i != head.start)
            and any(map(words.quantity, rows[i].cells))
        ]
        if wide := _by_states(head, rows[at], stating, [rows[i] for i in beside], words):
            used = [at, *beside]
            return replace(wide, start=min(used), end=max(head.end, max(used) + 1))
    return None


def _by_states(
    head: Head,
    row: Row,
    stating: dict[int, tuple[Statement, ...]],
    beside: Sequence[Row],
    words: Vocabulary,
) -> Head | None:
    names: list[str] = []
    shared: list[int] = []
    groups: dict[tuple[tuple[str, str], ...], Block] = {}
    states: tuple[Statement, ...] = ()
    spanning = next((c for r in beside for c in r.cells if words.is_measured(c)), "")
    assumed = ""
    for index in range(max(len(each.cells) for each in (row, *beside))):
        near = [words.unmarked(each.cell(index)) for each in beside if each.cell(index)]
        spanning = next(filter(words.is_measured, near), spanning)
        if index in stating:
            states = stating[index]
            rest = states[0].rest if len(states) == 1 else ""
            name = (rest if re.search(r"\w\w|[^\Wa-h]", rest) else "") or spanning
            if not name and len(words.needed) == 1:
                name, assumed = words.needed[0].key, words.needed[0].label
        else:
            name = words.unmarked(row.cell(index)) or next(reversed(near), "")
            if row.cell(index) and not (PLUS_MINUS.fullmatch(name) or _is_bare_uncertainty(name)):
                states = ()
        names.append(name)
        if states:
            key = tuple((state.header, state.value) for state in states)
            groups[key] = Block((*groups.get(key, Block(())).own, index), states=states)
        else:
            shared.append(index)
    in_columns = {words.quantity(names[index]) for index in shared}
    stated = {state.quantity for block in groups.values() for state in block.states}
    measured = any(words.is_measured(names[i]) for block in groups.values() for i in block.own)
    if not measured or in_columns & {*stated, *words.needed}:
        return None
    blocks = tuple(replace(block, shared=tuple(shared)) for block in groups.values())
    return replace(
        head, names=replace(head.names, cells=tuple(names)), blocks=blocks, assumed=assumed
    )


def _is_bare_uncertainty(name: str) -> bool:
    return bool(re.fullmatch(r"±? ?[uU](?:_?c)?[ /()]*", notation(name).text))


def _with_uncertainties_named(names: Row, words: Vocabulary) -> Row:
    """A bare u or U is of the column to its left."""
    cells = list(names.cells)
    for index, name in enumerate(names.cells[1:], 1):
        left = words.quantity(names.cells[index - 1])
        if left and words.has_uncertainty(left) and _is_bare_uncertainty(name):
            full = re.sub(r"(?:± ?)?([uU](?:_?c)?)", rf"\1({left.key})", name, count=1)
            cells[index] = name if words.quantity(name) else full
    return replace(names, cells=tuple(cells))


def check_assumption(head: Head, titles: Sequence[Row], words: Vocabulary, source: str) -> None:
    """A wide table with no name for its numbers must not be one of something else."""
    terms = (term for row in titles for cell in row.cells for term in re.findall(r"\w+", cell))
    named = {words.quantity(re.sub("ies$", "y", term)) for term in terms if len(term) > 5}
    others = [q.label for q in named if q and not q.state]
    if head.assumed and others and head.assumed not in others:
        raise InputError(
            f"{source}: the title speaks of the {min(others)}, and no header says that the "
            f"numbers are the {head.assumed}. If they are, say so in the title."
        )
    if head.assumed and any(_OF_A_FUNCTION.search(plain_text(" ".join(r.cells))) for r in titles):
        raise InputError(
            f"{source}: the title speaks of something other than the plain {head.assumed}, and no "
            'header says what the numbers are. Head each column like "ε (300 K)" or '
            '"ε − 1 (300 K)".'
        )
