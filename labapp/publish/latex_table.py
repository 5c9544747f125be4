"""A table as a journal prints it: in floats of a page at most, and never wider than the text."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from labapp.publish.digits import power_of_ten
from labapp.publish.document import Table
from labapp.publish.latex import LONGEST_WORD, escaped, formula, prose, unit, unprintable
from labapp.version import __version__

Row = Sequence[str]

TO_FILL_IN = "[to be filled in]"
SIMULATED_MARK = r"\textbf{SIMULATED DATA, not measurements.} "
PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=20mm]{geometry}
\usepackage{booktabs}
\usepackage{graphicx}
\setlength{\emergencystretch}{5em}
\makeatletter\setlength{\@fptop}{0pt}\setlength{\@fpsep}{24pt}\makeatother"""
WRITTEN_BY = f"% Written by labapp {__version__}."

# Sizes are estimated in characters and lines of \small type, on the page of PREAMBLE.
_PAGE_WIDTH, _PAGE_LINES = 110, 60
_COLUMN_GAP, _WIDTH_OF_A_CODE = 2, 12
_MOST_ROWS, _FEWEST_ROWS = 44, 12  # in a panel
_NARROWEST_TEXT, _NARROWEST_HEAD = 12, 18
_DECIMAL = r"[-+−]?[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"(?:[<>≤≥] )?\(?{_DECIMAL}(?: ± {_DECIMAL})?\)?(?: × 10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?\*?")
_TAIL = re.compile("[<>≤≥±×e]")
# A symbol, or the program's own words around one. Other text may be the user's, and is left alone.
_WITH_SYMBOLS = re.compile(r"[A-Z]|Tc|[A-Za-z][₀-₉′*]+|[^^_*]*[α-ω₀-₉][^^_]*")


@dataclass(frozen=True)
class JournalTable:
    """A table of a paper. The caption, the note and the blocks' headings are LaTeX.

    Attributes:
        name: Of its file and its label.
        header: Plain text, as "ρ / (kg/m³)".
        blocks: Rows of plain text under each heading, which may be empty. A number may end in *.
        abreast: Whether each block starts a panel. Else only a full panel does.
    """

    name: str
    caption: str
    header: Row
    blocks: Mapping[str, Sequence[Row]]
    note: str = ""
    totals: int = 0
    abreast: bool = False

    @classmethod
    def of(cls, name: str, table: Table) -> "JournalTable":
        caption = prose(table.title.rstrip(".") + ".")
        note = prose(table.footnote or table.note)
        return cls(name, caption, table.header, {"": table.rows}, note, table.totals)


@dataclass(frozen=True)
class _Column:
    """How one column is set. Numbers with a ± or a power of ten take two of LaTeX's columns."""

    layout: str
    width: int
    decimals: int = 0

    @property
    def span(self) -> int:
        return 2 if "@" in self.layout else 1

    def lines(self, cell: str) -> int:
        if _width(cell) <= self.width:
            return 1
        return max(len(textwrap.wrap(cell, self.width)), math.ceil(_width(cell) / self.width))

    def set(self, cell: str) -> str:
        if self.layout == "l":
            return self._text(cell)
        if self.span == 2:
            cell = cell.removesuffix("e+00")
            split = found.start() if (found := _TAIL.search(cell)) else len(cell)
            tail = re.sub(r"^e(.+)", lambda e: f"× {power_of_ten(int(e[1]))}", cell[split:])
            return f"{_number(cell[:split].strip())} & " + f"${{}}{formula(tail)}$" * bool(tail)
        missing = self.decimals - (own := _decimals(cell))
        padding = "." * (not own) + "0" * missing
        return _number(cell) + rf"\phantom{{{padding}}}" * (cell != "" and missing > 0)

    def _text(self, cell: str) -> str:
        latex = prose(cell) if _WITH_SYMBOLS.fullmatch(cell) else escaped(cell)
        if cell == TO_FILL_IN:
            latex = rf"\textbf{{{latex}}}"
        if _width(cell) <= self.width:
            return latex
        return rf"\parbox[t]{{{self.width / 2:g}em}}{{\raggedright\hspace{{0pt}}{latex}\strut}}"


def _number(cell: str) -> str:
    digits = cell.removesuffix("*")
    return f"${formula(digits)}$" * bool(digits) + r"\rlap{$^*$}" * (digits != cell)


def _decimals(cell: str) -> int:
    return len(cell.removesuffix("*").partition(".")[2])


def _width(text: str) -> int:
    """In digits, which are half an em wide. It errs on the wide side."""
    if text.isascii():
        wider = sum(c.isupper() or c in "mw%&#@+=<>" for c in text) * 0.7
        return math.ceil(len(text) + wider + 0.4 * sum(map(text.count, "MW")))
    plain = "".join(c if c.isascii() else "W" if c.isupper() else "o" for c in text)
    return _width(plain) + _WIDTH_OF_A_CODE * len(unprintable(escaped(text)))


def _columns(table: JournalTable) -> list[_Column]:
    """Text is wrapped, the widest first, until the table fits or its words would not."""
    rows = [row for block in table.blocks.values() for row in block]
    columns, narrowest = [], []
    for n, head in enumerate(table.header):
        cells = [row[n] for row in rows if row[n]]
        width = max(1, *map(_width, cells), *map(len, re.split(" / | ", head)))
        if not all(_NUMBER.fullmatch(cell) for cell in cells):
            words = (word for cell in cells for word in re.split(r"\s|(?<=\w-)", cell))
            longest = max(_width(word[:LONGEST_WORD]) for word in words)
            columns.append(_Column("l", width))
            narrowest.append(max(longest, _NARROWEST_TEXT))
            continue
        if any(re.search("[±×e]", cell) for cell in cells):
            columns.append(_Column("r@{}l", width))
        else:
            columns.append(_Column("r", width, max(map(_decimals, cells), default=0)))
        narrowest.append(width)
    for limit in range(_PAGE_WIDTH, _NARROWEST_TEXT - 1, -1):
        pairs = zip(columns, narrowest, strict=True)
        columns = [replace(c, width=min(c.width, max(limit, least))) for c, least in pairs]
        if _total_width(columns) <= _PAGE_WIDTH:
            break
    return columns


def _total_width(columns: Sequence[_Column]) -> int:
    return sum(column.width + _COLUMN_GAP for column in columns)


def _head(head: str, column: _Column) -> list[str]:
    """The quantity, on as many lines as it needs, and its unit below."""
    quantity, slash, its_unit = head.rpartition(" / ")
    width = max(column.width, _NARROWEST_HEAD)
    lines = textwrap.wrap(quantity if slash else head, width, break_on_hyphens=False)
    side = "l" if column.layout == "l" else "c"
    texts = [*map(prose, lines), *([unit(its_unit)] if slash else [])]
    return [rf"\multicolumn{{{column.span}}}{{{side}}}{{{text}}}" for text in texts]


def _panels(table: JournalTable, columns: Sequence[_Column], most: int) -> Iterator[list[str]]:
    """A block is split only if it is longer than a panel, and then repeats its heading."""
    span = sum(column.span for column in columns)
    panel: list[str] = []
    used = 0
    for heading, rows in table.blocks.items():
        heights = [max(c.lines(cell) for c, cell in zip(columns, r, strict=True)) for r in rows]
        title = [rf"\multicolumn{{{span}}}{{c}}{{\rule{{0pt}}{{3ex}}{heading}}}"] * bool(heading)
        if panel and (table.abreast or used + len(title) + sum(heights) > most):
            yield panel
            panel, used = [], 0
        panel, used = panel + title, used + len(title)
        for n, (row, height) in enumerate(zip(rows, heights, strict=True)):
            if n and used + height > most:
                yield panel
                panel, used = [*title], len(title)
            rule = "\\midrule\n" * (n > 0 and n == len(rows) - table.totals)
            cells = (column.set(cell) for column, cell in zip(columns, row, strict=True))
            panel.append(rule + " & ".join(cells))
            used += height
    yield panel


def _evened(
    table: JournalTable, columns: Sequence[_Column], panels: list[list[str]]
) -> list[list[str]]:
    """Two panels, as near in length as whole blocks allow."""
    longest_block = max(map(len, table.blocks.values())) if len(table.blocks) > 1 else 0
    for most in range(len(panels[0]), longest_block, -1):
        if len(shorter := list(_panels(table, columns, most))) > len(panels):
            break
        panels = shorter
    return panels


def _layout(columns: Sequence[_Column]) -> str:
    """Numbers with a ± have spaces within them, so two side by side need a wider gap."""
    gaps = (r"@{\hspace{2em}}" * (a.span == b.span == 2) for a, b in pairwise(columns))
    return "".join(column.layout + gap for column, gap in zip(columns, [*gaps, ""], strict=True))


def _tabular(panels: Sequence[Sequence[str]], columns: Sequence[_Column], header: Row) -> list[str]:
    heads = [_head(head, column) for head, column in zip(header, columns, strict=True)]
    depth = max(map(len, heads))
    for head, column in zip(heads, columns, strict=True):
        head += [" & " * (column.span - 1)] * (depth - len(head))
    layout = r"@{\hspace{2em}}".join([_layout(columns)] * len(panels))
    blank = " & " * (sum(column.span for column in columns) - 1)
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{layout}}}",
        r"\toprule",
        *(" & ".join(line * len(panels)) + r" \\" for line in zip(*heads, strict=True)),
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in zip_longest(*panels, fillvalue=blank)),
        r"\bottomrule",
        r"\end{tabular}}",
    ]


def floats(table: JournalTable, simulated: bool) -> str:
    """One `table` environment for each page. Long, narrow tables have two panels to a page."""
    columns = _columns(table)
    text_lines = len(re.sub(r"\\[A-Za-z]+|[{}$]", "", table.caption + table.note)) // _PAGE_WIDTH
    most = min(max(_PAGE_LINES - 10 - text_lines, _FEWEST_ROWS), _MOST_ROWS)
    panels = list(_panels(table, columns, most))
    across = 2 if 2 * _total_width(columns) <= 1.15 * _PAGE_WIDTH and not table.totals else 1
    if across == len(panels) == 2 and not table.abreast:
        panels = _evened(table, columns, panels)
    roomy = min(across, len(panels)) * _total_width(columns) < 0.8 * _PAGE_WIDTH
    mark = SIMULATED_MARK if simulated else ""
    lines = []
    for start in range(0, len(panels), across):
        caption = rf"\caption{{{mark}{table.caption}}}\label{{tab:{table.name}}}"
        lines += [
            *([r"\clearpage"] if start else []),
            r"\begin{table}[!htbp]",
            r"\centering",
            rf"\tablename~\thetable\ (continued). {mark}\par" if start else caption,
            rf"\medskip\small\setlength{{\tabcolsep}}{{{7 if roomy else 4}pt}}",
            *_tabular(panels[start : start + across], columns, table.header),
        ]
        if table.note:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {table.note}}}")
        lines.append(r"\end{table}")
    return "\n".join([*lines, ""])


def standalone(tables: Sequence[JournalTable], simulated: bool) -> str:
    """One file of these tables, which compiles as it stands."""
    advice = "% For a manuscript, copy the table environments and load booktabs and graphicx."
    room = rf"\extrafloats{{{len(tables)}}}"
    body = (floats(table, simulated) for table in tables)
    return "\n".join(
        [WRITTEN_BY, advice, PREAMBLE, room, r"\begin{document}", *body, r"\end{document}", ""]
    )
