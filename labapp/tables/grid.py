"""A text table as rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from labapp.errors import InputError
from labapp.tables.numbers import is_number
from labapp.tables.printed import UNIT, count_numbers, is_printed, with_unit
from labapp.tables.text import read_text

MOST_LINES = 200_000
_LONGEST_LINE = 20_000
_SAMPLE_LINES = 200
_WIDE_GAP, _ANY_GAP = "  ", " "
_SEPARATORS = ("\t", ";", ",", "|", "&", _WIDE_GAP, _ANY_GAP)  # the first wins a tie
# Spreadsheets' error values, such as #N/A and #REF!, are cells and not comments.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])#*|%+|//|!) *")
_TRAILING_COMMENT = re.compile(r"\s#\s.*")
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+(?: +(?:±|\+/-) *[^ \t]+| \(\d+\)| [*†‡]+(?!\S))?')
_SPACED_AMOUNT = re.compile(rf"(?:{_SPACED_CELL.pattern})(?:(?<=[\d)]) {UNIT}(?!\S))?")
_CAPTION = re.compile(r"=|\d ?(?:°C|K|\w?Pa|bar|\w?Hz)\b")  # its spaces are no separators
_IMPEDANCES = re.compile(r'"?(ZPlot|ZView|Z60W|Exported SMaRT Impedance)', re.IGNORECASE)
_LATEX_RULE = re.compile(r"\\\\\s*$|\\(?:hline|toprule|midrule|bottomrule)|\\(?:begin|end)\{tab.*")
# A word with the unit that follows it, as in "T (K)" and "p / MPa".
_WORD = re.compile(r'"[^"]*"|[^\s(\[/]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]|/\s*)[^\s(\[/]*)*|\S+')
_STATE_OR_WORD = re.compile(
    rf"(?:\S+ ?= ?)?-?\d[\d.,]* ?(?:°C|K|\w?Pa|bar|\w?Hz)\b|{_WORD.pattern}"
)


@dataclass(frozen=True)
class Row:
    number: int  # as an editor or a spreadsheet counts it
    cells: tuple[str, ...]
    comment: bool = False  # kept, because a header is often written as a comment
    indent: int | None = None  # only where spaces align the columns

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A text file or a sheet as rows of cells."""

    source: str  # names the table in messages
    rows: tuple[Row, ...]  # none is empty
    keeps_empty_cells: bool = True  # not so where spaces separate: a gap shifts later cells
    other_sheets: tuple[str, ...] = ()  # those with numbers, where the user chose none


def read_grid(path: Path) -> Grid:
    """The non-empty rows of a CSV, TSV or space-separated file."""
    return grid_of(read_text(path), str(path))


def grid_of(text: str, source: str) -> Grid:
    """The same from a file's text."""
    lines = text.split("\n", MOST_LINES + 1)
    if len(lines) > MOST_LINES + 1 or max(map(len, lines)) > _LONGEST_LINE:
        raise InputError(
            f"{source} is past the limit for a table, {MOST_LINES:,} lines of {_LONGEST_LINE:,} "
            "characters. Check that it is the right file."
        )
    if _IMPEDANCES.match(lines[0]):
        raise InputError(
            f"{source} is an impedance spectrum from ZPlot, ZView or SMaRT. It has Z′ and Z″ "
            "against frequency, but no permittivity: that needs the empty cell's capacitance. "
            "Work out ε = C / C₀, and give a table of it with the temperature and pressure."
        )
    if "&" in text:
        lines = [_LATEX_RULE.sub("", line) for line in lines]
    if declared := _EXCEL_SEPARATOR.fullmatch(lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(lines)
    spaced = separator in (_WIDE_GAP, _ANY_GAP)
    rows = _spaced_rows(lines, separator) if spaced else _delimited_rows(lines, separator, source)
    return Grid(source, tuple(row for row in rows if any(row.cells)), not spaced)


def _find_separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    content = [line for line in lines if re.search(r"\d", line) and not _COMMENT.match(line)]
    bare = [line for line in content if not _CAPTION.search(line)]
    content = bare if 3 * len(bare) >= len(content) else content  # else the cells have units
    sample = content[:: len(content) // _SAMPLE_LINES + 1]

    def digits_in_numbers(separator: str) -> int:
        rows = (_split(line, separator) for line in sample)
        cells = (cell.strip() for row in rows if len(row) > 1 for cell in row)
        numbers = (cell for cell in cells if is_printed(cell) or with_unit(cell))
        return sum(character.isdigit() for cell in numbers for character in cell)

    scores = {separator: digits_in_numbers(separator) for separator in _SEPARATORS}
    if not any(scores.values()):
        return max(_SEPARATORS[:4], key="".join(lines[:_SAMPLE_LINES]).count)
    # A number in a title must not tip the choice from tabs to spaces.
    return next(key for key, score in scores.items() if score >= 0.85 * max(scores.values()))


def _split(line: str, separator: str) -> list[str]:
    line = _TRAILING_COMMENT.sub("", line)
    if separator == _ANY_GAP:
        cells = (_SPACED_CELL if "=" in line else _SPACED_AMOUNT).findall(line)
        return [cell.strip('"') for cell in cells]
    if separator == _WIDE_GAP:
        return re.split(r"\s{2,}|\t", line.strip())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _uncommented(line: str) -> tuple[str, bool]:
    marker = _COMMENT.match(line)
    return (line[marker.end() :], True) if marker else (line, False)


def _is_numeric(cells: list[str]) -> bool:
    return 2 * count_numbers(cells) >= max(len(cells), 1) and "=" not in cells


def _spaced_rows(lines: list[str], separator: str) -> Iterator[Row]:
    split = [(text, _split(text, separator), flag) for text, flag in map(_uncommented, lines)]
    widths = Counter(len(cells) for _, cells, _ in split if _is_numeric(cells))
    width = max(widths, key=widths.__getitem__, default=0)
    if widths[width + 1] > 1:  # the first column has a value only where it changes
        width += 1
    for number, (text, cells, comment) in enumerate(split, 1):
        if len(cells) > width and _is_numeric(cells):  # a footnote's letter may stand apart
            marked = _split(re.sub(r"(?<=\d) (?=[a-f](?!\S))", "", text), separator)
            cells = marked if len(marked) == width else cells
        if len(cells) != width and 2 * sum(map(is_printed, cells)) <= len(cells):
            # Headers have spaces of their own, so try the other ways to part them.
            words = [word.strip('"') for word in _WORD.findall(_TRAILING_COMMENT.sub("", text))]
            others = (_split(text, _WIDE_GAP), words, _STATE_OR_WORD.findall(text))
            cells = next((other for other in others if len(other) == width), cells)
        indent = len(text) - len(text.lstrip(" ")) if _WIDE_GAP in text.strip() else None
        yield Row(number, _tidy(cells), comment, indent)


def _delimited_rows(lines: list[str], separator: str, source: str) -> Iterator[Row]:
    # A quotation mark in a comment must not open a cell.
    quiet = ("\n" if _COMMENT.match(line) else line + "\n" for line in lines)
    reader = csv.reader(quiet, delimiter=separator, skipinitialspace=True)
    start = 0
    while start < len(lines):
        unclosed = InputError(
            f"{source}, row {start + 1}: a quotation mark opens a cell that swallows the "
            "next rows. Close or remove it."
        )
        try:
            cells = next(reader)
        except csv.Error:
            raise unclosed from None
        text, comment = _uncommented(lines[start])
        if comment:
            cells = _split(text, separator)
        for cell in cells:
            for swallowed in cell.split("\n")[1:]:
                if sum(map(is_number, swallowed.split(separator))) > 1:
                    raise unclosed
        if cells:
            cells[-1] = _TRAILING_COMMENT.sub("", cells[-1])
        yield Row(start + 1, _tidy(cells), comment)
        start = reader.line_num


def _tidy(cells: list[str]) -> tuple[str, ...]:
    return tuple(
        " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split()) for cell in cells
    )
