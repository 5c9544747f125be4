"""Tables and plots as plain data, so that a report, the terminal and a window show the same."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Table:
    """Cells are plain text, already rounded. Whoever shows them escapes them."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    x: Array
    y: Array
    label: str = ""  # none keeps it out of the legend
    style: Literal["points", "line", "ringed"] = "points"  # ringed draws the eye to a point
    shade: float | None = None  # 0 for the coldest to 1 for the warmest; None is plain ink
    error: Array | None = None  # half the length of each error bar


@dataclass(frozen=True)
class Plot:
    name: str  # the stem of its file
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    caption: str = ""
    zero_line: bool = False
    log_x: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: tuple[str, ...] = ()
    tables: tuple[Table, ...] = ()
    plots: tuple[Plot, ...] = ()
    appendix: bool = False  # too long for the terminal


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    simulated: bool
    headline: tuple[tuple[str, str], ...]  # the few figures that a reader wants first
    warnings: tuple[str, ...]
    sections: tuple[Section, ...]
    provenance: tuple[tuple[str, str], ...] = ()  # a heading and its text, of any length
