"""A Document for the terminal: its results, without the plots, methods and appendices."""

import textwrap
import unicodedata

from labapp.publish.document import SIMULATED_NOTICE, Document, Table, printable

_WIDTH = 100
_MOST_ROWS = 14
_NARROWEST_COLUMN = 4
_INDENT, _GAP = "  ", "  "


def as_text(document: Document) -> str:
    heading = [SIMULATED_NOTICE] * document.simulated + [document.title, document.subtitle]
    blocks = [[line for text in heading for line in _wrapped(text)]]
    for section in document.sections:
        body = [line for text in section.paragraphs for line in _wrapped(text, _INDENT)]
        for table in section.tables:
            if not table.detail:
                body += [""] * bool(body) + _table(table)
        if body and not section.appendix:
            blocks.append(_headed(section.title, body))
    # Last, where they are still on the screen when the command ends.
    if document.headline:
        blocks.append(_headed("Main results", _grid(list(document.headline), (False, False))))
    if document.warnings:
        items = [line for text in document.warnings for line in _wrapped(text, "  ! ")]
        blocks.append(_headed("Warnings", items))
    blocks.append([SIMULATED_NOTICE] * document.simulated)
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _headed(title: str, lines: list[str]) -> list[str]:
    return [*_wrapped(f"── {title} ".ljust(_WIDTH, "─")), *lines]


def _wrapped(text: str, lead: str = "", width: int = _WIDTH) -> list[str]:
    text = " ".join(printable(text).split())
    if any(_columns(letter) > 1 for letter in text) and _columns(lead + text) > width:
        width //= 2
    return textwrap.wrap(
        text, width, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False
    )


def _columns(text: str) -> int:
    """East Asian letters are two columns wide."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def _table(table: Table) -> list[str]:
    lines = _wrapped(table.title, _INDENT)
    lines += _grid([table.header, *table.rows[:_MOST_ROWS]], table.numeric)
    if more := len(table.rows[_MOST_ROWS:]):
        lines.append(f"{_INDENT}… and {more} more, which --report and --json give")
    return lines


def _grid(rows: list[tuple[str, ...]], flush_right: tuple[bool, ...]) -> list[str]:
    """Aligned columns, the widest of which wrap if all do not fit."""
    widths = [max(1, *map(_columns, column)) for column in zip(*rows, strict=True)]
    room = _WIDTH - len(_INDENT) - len(_GAP) * (len(widths) - 1)
    widths = [min(width, room) for width in widths]
    while sum(widths) > room and max(widths) > _NARROWEST_COLUMN:
        widths[widths.index(max(widths))] -= 1
    lines = []
    for row in rows:
        cells = [_wrapped(cell, width=width) for cell, width in zip(row, widths, strict=True)]
        for level in range(max(map(len, cells))):
            parts = (cell[level] if level < len(cell) else "" for cell in cells)
            lines.append((_INDENT + _GAP.join(map(_padded, parts, widths, flush_right))).rstrip())
    return lines


def _padded(text: str, width: int, flush_right: bool) -> str:
    space = " " * (width - _columns(text))
    return space + text if flush_right else text + space
