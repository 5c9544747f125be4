"""Tables and plots as plain data, so that a report, the terminal and a window show the same."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from labapp.metrology.estimate import Array

SIMULATED_NOTICE = "SIMULATED DATA: these numbers come from a simulator, not from a measurement."
_NUMBER = re.compile(r"[-+−]?[\d(][-+−\d.e()±×% ⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*|< [\d.]+|")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without what XML, UTF-8 or a terminal cannot take, such as a file name's stray bytes."""
    return _UNPRINTABLE.sub("?", text.replace("\r\n", "\n"))


@dataclass(frozen=True)
class Table:
    """A table of plain text, already rounded. Whoever shows it escapes it."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    detail: bool = False  # a summary leaves it out
    totals: int = 0  # how many rows at the end sum up the others
    footnote: str = ""  # in place of the note, in a paper, where it stands without its section
    in_paper: bool = True  # False where a paper has a table of its own for these numbers
    addresses: tuple[str, ...] = ()  # of each row's point, as an exclusion names it
    name: str = ""  # of its file in a paper; needed unless it stands for its whole section

    @property
    def numeric(self) -> tuple[bool, ...]:
        """Which columns hold only numbers, and so are set flush right."""
        columns = range(len(self.header))
        return tuple(all(_NUMBER.fullmatch(row[n]) for row in self.rows) for n in columns)


@dataclass(frozen=True, eq=False)
class Series:
    """The points or the line of one entry in a plot."""

    x: Array
    y: Array
    label: str = ""  # none keeps it out of the legend
    # Rings mark doubted points, and crosses excluded ones.
    style: Literal["points", "line", "dashed", "ringed", "crossed"] = "points"
    shade: float | None = None  # 0 for the coldest to 1 for the warmest; None is plain ink
    error: Array | None = None  # half the length of each error bar
    symbol: int | None = None  # which marker, counted from 0; None leaves it to the shade
    hollow: bool = False  # as other authors' points are drawn
    addresses: tuple[str, ...] = ()  # of each point, or the name of the mean that it is


@dataclass(frozen=True)
class ShadeScale:
    """What the shades 0 and 1 stand for, where there are too many for a legend."""

    label: str
    low: float
    high: float


@dataclass(frozen=True)
class Plot:
    """One figure."""

    name: str  # the stem of its file
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    caption: str = ""
    zero_line: bool = False
    log_x: bool = False
    legend_title: str = ""
    scale: ShadeScale | None = None
    log_y: bool = False

    @property
    def series_with_symbols(self) -> list[Series]:
        """Where a legend names the shades, each has a symbol too, for readers who see no colour."""
        shades = [] if self.scale else sorted({s.shade for s in self.series if s.shade is not None})
        symbols: dict[float | None, int] = {shade: order for order, shade in enumerate(shades)}
        return [
            replace(one, symbol=symbols.get(one.shade, 0)) if one.symbol is None else one
            for one in self.series
        ]


@dataclass(frozen=True)
class Section:
    """A part of a document: its paragraphs, then its tables and plots."""

    title: str
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    plots: tuple[Plot, ...] = ()
    appendix: bool = False  # too long for the terminal
    method: str = ""  # how the results were found; a summary leaves it out
    in_paper: bool = True  # False for what only serves to check the work


@dataclass(frozen=True)
class PointList:
    """Every point that can be excluded, and those that are. A window shows it beside the plots."""

    table: Table  # with addresses
    reasons: Mapping[str, str]  # of the excluded points, by address
    means: Mapping[str, str] = field(default_factory=dict)  # by address, where only that is drawn


@dataclass(frozen=True)
class Document:
    """Results set out for a reader."""

    title: str
    subtitle: str
    simulated: bool
    headline: tuple[tuple[str, str], ...]  # the few figures that a reader wants first
    warnings: tuple[str, ...]
    sections: tuple[Section, ...]
    provenance: tuple[tuple[str, str], ...] = ()  # a heading and its text, of any length
    points: PointList | None = None

    @property
    def plots(self) -> tuple[Plot, ...]:
        return tuple(plot for section in self.sections for plot in section.plots)


def left_out_section(reasons: Iterable[tuple[str, str]]) -> Section:
    """Says why each named result is missing. Those with one reason share a sentence."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons:
        by_reason.setdefault(reason.rstrip("."), []).append(name)
    texts = (f"{'; '.join(names)}: {reason}." for reason, names in by_reason.items())
    return Section("Left out", tuple(texts), in_paper=False)
