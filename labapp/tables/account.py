"""What a table holds beside the wanted quantities: it is chosen among, refused or reported."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from labapp.errors import InputError
from labapp.options import named
from labapp.tables.heading import same_header
from labapp.tables.numbers import readings
from labapp.tables.points import Point
from labapp.tables.refusal import TableError
from labapp.tables.vocabulary import kind_of
from labapp.wording import first_few

_MOST_LISTED = 8
_OF_CAPTIONS = ("caption", "comment")
# These differ between repeats of a measurement, and say nothing of what was measured.
_INCIDENTAL = re.compile(
    r"(?:date|time|day|no|n|index|point|repeat|u|s|sd|std|unc\w*)\b|[±#]", re.I
)


def listed(names: Iterable[str]) -> str:
    return first_few(list(dict.fromkeys(names)), _MOST_LISTED)


def quoted(texts: Iterable[str]) -> str:
    return listed(repr(text if len(text) <= 40 else text[:39] + "…") for text in texts)


def further_cells(point: Point, read: Collection[int] = ()) -> dict[str, str]:
    """A point's cells by their headers, but for those that were `read`, and its captions' facts."""
    cells = dict(point.facts)
    for index, cell in enumerate(point.cells):
        if cell and index not in read:
            cells[point.heading.names.cell(index) or f"column {index + 1}"] = cell
    return cells


def is_called(header: str, key: str) -> bool:
    """Whether the user's `key` means this header: in full, by its first word or by its kind."""
    return same_header(header, key) or key in (_short(header), kind_of(header))


def chosen_points(points: list[Point], choices: Mapping[str, str], source: str) -> list[Point]:
    """Those that have the chosen value under each of these headers."""
    for key, wanted in choices.items():
        cells = [further_cells(point) for point in points]
        headers = [h for h in dict.fromkeys(h for row in cells for h in row) if is_called(h, key)]
        headers.sort(key=lambda header: not same_header(header, key))
        values = [row.get(headers[0], "") if headers else "" for row in cells]
        kept = [p for p, v in zip(points, values, strict=True) if _plain(v) == _plain(wanted)]
        if not kept:
            raise InputError(
                f"{source}: no row has {wanted!r} under {key!r}. There are: {quoted(values)}.",
                "columns",
            )
        points = kept
    return points


def check_one_kind(
    further: Mapping[str, Sequence[str]],
    states: Sequence[object],
    fluids: Sequence[str],
    source: str,
    can_choose: bool,
) -> None:
    """Refuses to pool rows that a further column tells apart."""
    for header, cells in further.items():
        values = [_plain(cell) for cell in cells]
        if len(set(zip(fluids, values, strict=True))) == len(set(fluids)):
            continue
        is_telling = kind_of(header) not in (None, "series") or _heads_tables(header, cells)
        if is_telling or _parts_repeats(header, values, states):
            key, example = _short(header), next(filter(None, cells))[:40]
            remedy = (
                f", as with {named(f'columns.{key}', example)}, or pool them all with "
                f"{named(f'columns.{key}', 'none')}"
                if can_choose
                else ", or remove the column"
            )
            subject = (
                "the captions differ" if header in _OF_CAPTIONS else f"{quoted([header])} varies"
            )
            raise TableError(
                f"{source}: {subject} ({quoted(cells)}), so the rows may not belong together. "
                "Which are meant? Keep the rows of one value",
                remedy,
                *["columns"] * can_choose,
            )


def _heads_tables(header: str, cells: Sequence[str]) -> bool:
    """Whether captions stand over all the rows, or open a further table. Others are remarks."""
    return header == "caption" and (all(cells) or any(c.startswith("Table") for c in cells))


def _parts_repeats(header: str, values: Sequence[object], states: Sequence[object]) -> bool:
    """Whether the column, whatever its name, sorts the rows into groups at the same states."""
    if _INCIDENTAL.match(header.replace("_", " ")) or min(Counter(values).values()) < 2:
        return False
    at_state = defaultdict(set)
    for state, value in zip(states, values, strict=True):
        at_state[state].add(value)
    return 2 * sum(len(at_state[state]) > 1 for state in states) > len(states)


def _short(header: str) -> str:
    return re.split(r" ?[(\[/,=]", header)[0] or header


def _plain(cell: str) -> object:
    """The same for 0.9 and 0,90, and for Liquid and liquid."""
    return next(iter(readings(cell).values()), " ".join(cell.casefold().split()))
