"""What the instruments' files share: lines of a key and a value, and blocks of numbers."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labapp.errors import InputError
from labapp.metrology.estimate import Array
from labapp.tables.numbers import readings

_ROW = re.compile(r"\s*[-+−]?[.,]?\d")
_KEY_AND_VALUE = re.compile(r"([^:=]+)[:=](.*)")
_NO_VALUE = re.compile(r"[-+]?(?:nan|inf|1[.,]#\w+)", re.IGNORECASE)
_HEADER_LINES = 200
_PADDING = ' \t";'


def _tidy(title: str) -> str:
    return " ".join(title.split()).strip(_PADDING).lower()


@dataclass(frozen=True)
class Lines:
    """A correlator's file as lines of text."""

    source: str
    text: list[str]

    @cached_property
    def titles(self) -> dict[int, str]:
        """The lines that are neither empty nor numbers, by index, in lower case and unquoted."""
        words = ((i, line) for i, line in enumerate(self.text) if not _ROW.match(line))
        return {i: title for i, line in words if (title := _tidy(line))}

    def find(self, pattern: str) -> int | None:
        """The index of the first title that starts with the pattern."""
        return next(iter(self.find_all(pattern)), None)

    def find_all(self, pattern: str) -> list[int]:
        start = re.compile(pattern).match
        return [i for i, title in self.titles.items() if start(title)]

    def repeats(self, pattern: str) -> tuple[str, ...]:
        """A note, if a second curve with this title follows the one that is read."""
        later = self.find_all(pattern)[1:2]
        return tuple(
            f"The curves from line {i + 1} on were not used. Save each alone." for i in later
        )

    @cached_property
    def header(self) -> dict[str, str]:
        """Keys are in lower case, without spaces and without signs that encodings garble."""
        pairs = filter(None, map(_KEY_AND_VALUE.match, self.text[:_HEADER_LINES]))
        keyed = [(re.sub(r"\[.*|[^a-z0-9()]", "", pair[1].lower()), pair[2]) for pair in pairs]
        return {key: value.strip(_PADDING) for key, value in reversed(keyed)}

    def setting(self, key: str, unit: float = 1.0) -> float | None:
        """A number of the header, in SI. Instruments write 0 for one that was never entered."""
        text = self.header.get(key, "")
        number = next(iter(readings(text.replace(",", ".")).values()), 0.0)
        return number * unit if number and math.isfinite(number) else None

    def block(self, title: int, until: str | None = None) -> Array:
        """The rows of numbers up to the next title, which must start with `until` if given."""
        end = next((i for i in self.titles if i > title), len(self.text))
        if until and end not in self.titles:
            raise self.damaged("it ends within the curve, or without the sections that follow it")
        if until and not re.match(until, self.titles[end]):
            raise self.damaged(f"line {end + 1} is neither numbers nor the title of a section")
        rows: list[list[float]] = []
        for index in range(title + 1, end):
            # Columns are never parted by commas, so a comma is the decimal mark of the PC.
            cells = self.text[index].replace(",", ".").replace(";", " ").split()
            if not cells:
                continue
            try:
                rows.append(list(map(float, cells)))
            except ValueError:
                rows.append([self._number(cell, index) for cell in cells])
            if len(cells) != len(rows[0]) or len(cells) < 2:
                raise self.damaged(f"line {index + 1} has too few or too many numbers")
        if not rows:
            raise self.damaged(f"no numbers follow line {title + 1}")
        return np.array(rows)

    def _number(self, cell: str, index: int) -> float:
        if _NO_VALUE.match(cell):
            return math.nan
        if found := readings(cell):
            return next(iter(found.values()))
        raise self.damaged(f"{cell[:30]!r} in line {index + 1} is not a number")

    def damaged(self, sign: str) -> InputError:
        return InputError(
            f"{self.source} is cut short or damaged: {sign}. Wait until the correlator's program "
            "has written it, or save it again from there."
        )
