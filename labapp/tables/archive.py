"""The size of a zipped workbook, found before its reader sets memory aside for every cell."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from xml.parsers import expat

from labapp.errors import InputError
from labapp.tables.grid import MOST_LINES

_MOST_UNPACKED_BYTES = 100_000_000
_MOST_CELLS = 5_000_000
_MOST_CHARACTERS = 200_000_000  # with every repeated or shared text written out
_PAST_ANY_LIMIT = 10**12
_REFERENCE = re.compile(r"([A-Za-z]*)(\d*)")


def check_size(height: int, width: int, path: Path, characters: int = 0) -> None:
    if height > MOST_LINES or height * width > _MOST_CELLS or characters > _MOST_CHARACTERS:
        raise InputError(
            f"{path} has a sheet past the limit of {MOST_LINES:,} rows, {_MOST_CELLS:,} cells or "
            f"{_MOST_CHARACTERS:,} characters. Copy the table to a workbook of its own."
        )


def check_archive(data: bytes, path: Path) -> None:
    """Raises InputError for one that is too large, and ExpatError for one that is damaged."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {_MOST_UNPACKED_BYTES:,} bytes. Copy "
                "the table to a workbook of its own."
            )
        extent = _Extent(path)
        for member in archive.infolist():
            if member.filename.lower().endswith(".xml") and member.file_size:
                parser = expat.ParserCreate()
                parser.StartElementHandler, parser.EndElementHandler = extent.start, extent.end
                parser.CharacterDataHandler = extent.text
                parser.EntityDeclHandler = _refuse_entity
                parser.Parse(archive.read(member), True)


def _refuse_entity(*_: object) -> None:
    raise expat.ExpatError("no spreadsheet declares entities")


def _count(text: str) -> int:
    digits = text.strip().lstrip("+")
    return _PAST_ANY_LIMIT if len(digits) > 12 else int(digits) if digits.isdecimal() else 1


class _Extent:
    """Follows the XML of xlsx and ods sheets to their farthest filled cell.

    Empty cells at a sheet's edge cost nothing, and spreadsheets write a million rows of them.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._row = self._column = self._height = self._width = 0
        self._rows = self._columns = 1  # how often the present row and cell are repeated
        self._length = self._characters = self._longest_shared = self._sharing = 0
        self._filled, self._earlier_cells = False, 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        name = tag.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name in ("table", "sheetData"):
            self._earlier_cells += self._height * self._width
            self._row = self._height = self._width = 0
        elif name in ("table-row", "row"):
            self._rows, self._column = _count(given.get("number-rows-repeated", "1")), 0
            self._row = _count(given["r"]) if "r" in given else self._row + self._rows
        elif name in ("table-cell", "covered-table-cell", "c"):
            self._columns = _count(given.get("number-columns-repeated", "1"))
            self._column += self._columns
            self._filled = any(key.endswith(("value", "value-type", "formula")) for key in given)
            self._length = len(given.get("string-value", "")) + len(given.get("formula", ""))
            self._sharing += given.get("t") == "s"
            if place := _REFERENCE.fullmatch(given.get("r", "?")):
                letters = enumerate(reversed(place[1].upper()[:9]))
                self._column = sum((ord(letter) - 64) * 26**power for power, letter in letters)
                self._row = _count(place[2])
        elif name == "si":
            self._length = 0
        else:
            self._filled = True
            if name == "s":  # a run of spaces
                self._length += _count(given.get("c", "1"))
            elif name == "sst":
                check_size(1, _count(given.get("uniqueCount", "1")), self._path)

    def text(self, text: str) -> None:
        self._length += len(text)

    def end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name == "si":
            self._longest_shared = max(self._longest_shared, self._length)
        elif name in ("table-cell", "covered-table-cell", "c") and self._filled:
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            self._characters += self._length * self._rows * self._columns
        else:
            return
        characters = self._characters + self._longest_shared * self._sharing
        check_size(self._height, self._width, self._path, characters)
        check_size(1, self._earlier_cells + self._height * self._width, self._path)
