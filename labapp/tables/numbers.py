"""Numbers as people type them: decimal commas, thousands marks, typographic minus signs."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_PLAIN = str.maketrans("−–－．，\u00a0\u202f\u2009’'", "---.,     ")
# Most cells are of this form, whose point cannot be a thousands mark.
_WITH_DECIMAL_POINT = re.compile(r"-?[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,})|-?[0-9]{4,15}\.[0-9]{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|(?!0)\d{{1,3}}(?:[{group} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class UnclearMark(ValueError):
    """A cell whose point or comma may be either a decimal or a thousands mark."""


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if _WITH_DECIMAL_POINT.fullmatch(cell):
        return {".": float(cell)}
    # A leading apostrophe is how spreadsheets keep a number as text.
    text = cell.translate(_PLAIN).strip()
    found = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            digits = text.replace("," if mark == "." else ".", "").replace(" ", "")
            found[mark] = float(digits.replace(",", ".").lower().replace("d", "e"))
    return found


def is_number(cell: str) -> bool:
    return bool(_SPELLINGS["."].fullmatch(cell) or readings(cell))


@dataclass(frozen=True)
class NumberStyle:
    """What a table's clear numbers show about the unclear ones, such as 1,370."""

    decimal_marks: frozenset[str]
    groups_thousands: bool

    @classmethod
    def of(cls, cells: Iterable[str], decimal: str | None = None) -> "NumberStyle":
        if decimal is not None:
            return cls(frozenset(decimal), groups_thousands=True)
        marks, grouped = set[str](), False
        for cell in cells:
            if len(found := readings(cell)) == 1:
                marks.update(found)
                grouped = grouped or ("." in cell and "," in cell)
        return cls(frozenset(marks), grouped)

    def value(self, cell: str) -> float:
        """Raises ValueError with the end of a sentence about the cell."""
        if _WITH_DECIMAL_POINT.fullmatch(cell):
            return float(cell)
        found = readings(cell)
        if not found or not all(map(math.isfinite, found.values())):
            raise ValueError("is not a number. Correct it, or start the row with # to leave it out")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = self.decimal_marks or {"."}
        if len(marks) == 1:
            (mark,) = marks
            if mark in cell or self.groups_thousands:
                return found[mark]
        raise UnclearMark(
            f"may be {found['.']:g} or {found[',']:g}. Write the table with decimal points and "
            "no thousands marks"
        )
