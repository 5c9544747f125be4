"""A Plot drawn by matplotlib, with no window and from any thread."""

import io
import math
import threading
import warnings
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from labapp.publish.colours import shade_colour
from labapp.publish.document import Plot, Series, printable

_INK, _ALERT = "#1c2430", "#b3261e"
_MARKERS = "os^Dv<>P*phd"  # for a grey print; a cross would look like an excluded point
_WIDTH, _HEIGHT, _KEY_ROW = 5.4, 3.8, 0.19  # inches
_LETTERS_ABOVE, _LETTERS_BELOW, _LETTERS_OF_SYMBOL = 24, 72, 7  # the room in a legend's row
_CROWD = 400  # points in one plot, past which they are drawn smaller
_ROWS_BESIDE = 18  # as many as stand beside the axes
_FITTING_LABEL = 6  # letters, as in 293.15
_SCALE_STEPS = 32  # matplotlib turns a finer colour bar into a bitmap
_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,
    "text.color": _INK,
    "axes.edgecolor": _INK,
    "axes.labelcolor": _INK,
    "axes.labelsize": 10.5,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-3, 5),  # longer ticks would push the label off the page
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.major.pad": 5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.4,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.hashsalt": "labapp",
    "savefig.dpi": 600,
}
# Matplotlib's settings are global.
_DRAWING = threading.Lock()


def figure_file(plot: Plot, simulated: bool, format: str, *, outlines: bool = True) -> bytes:
    """`outlines` makes an SVG's letters into shapes, which look the same without the font."""
    style = {**_STYLE, "svg.fonttype": "path" if outlines else "none"}
    title = printable(("SIMULATED: " if simulated else "") + plot.title)
    content = io.BytesIO()
    with _DRAWING, matplotlib.style.context(["default", style]), warnings.catch_warnings():
        if not outlines:  # the browser brings its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing")
        _figure(plot, simulated).savefig(content, format=format, metadata={"Title": title})
    return content.getvalue()


def inline_svg(plot: Plot, simulated: bool, prefix: str) -> str:
    """An <svg> for an HTML page, in which every id starts with `prefix`."""
    root = ElementTree.fromstring(figure_file(plot, simulated, "svg", outlines=False))
    for metadata in root.findall("{*}metadata"):
        root.remove(metadata)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.tail = None
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        if name := element.get("id"):
            element.set("id", prefix + name)
        for key in element.attrib.keys() & {"href", "clip-path"}:
            element.set(key, element.attrib[key].replace("#", "#" + prefix))
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img"}
    return ElementTree.tostring(root, encoding="unicode")


def _figure(plot: Plot, simulated: bool) -> Figure:
    # Fixed margins line the figures up, and halve the time that a layout engine would take.
    labels = [series.label for series in plot.series if series.label and series.shade is None]
    foot = _KEY_ROW * math.ceil(len(labels) / columns) if (columns := _columns_below(labels)) else 0
    figure = Figure(figsize=(_WIDTH, _HEIGHT + foot))
    share = _HEIGHT / (_HEIGHT + foot)
    keyed = plot.scale or any(series.label and series.shade is not None for series in plot.series)
    axes = figure.add_axes((0.145, 1 - 0.865 * share, 0.675 if keyed else 0.825, 0.795 * share))
    axes.set_xlabel(printable(plot.x_label))
    axes.set_ylabel(printable(plot.y_label))
    axes.locator_params(nbins=8, steps=[1, 2, 5, 10])
    if plot.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if plot.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    if plot.zero_line:
        axes.axhline(0, color="#8a93a0", linewidth=0.7, zorder=1)
    crowded = sum(len(series.x) for series in plot.series if series.style == "points") > _CROWD
    drawn = []
    for series in plot.series_with_symbols:
        marker = _MARKERS[(series.symbol or 0) % len(_MARKERS)]
        size = (2.2 if crowded else 4.0) * (1 if marker in "osD" else 1.2)
        drawn.append((series, _draw(axes, series, marker, size)))
    _keys(figure, axes, plot, [(series, line) for series, line in drawn if series.label])
    _make_room_for_keys(figure)
    if simulated:
        _stamp(axes)
    return figure


def _draw(axes: Axes, series: Series, marker: str, size: float) -> Line2D:
    colour = _INK if series.shade is None else shade_colour(series.shade)
    if series.error is not None:
        low, high = series.y - series.error, series.y + series.error
        # One broken line is far quicker than a line for each bar.
        y = np.column_stack([low, high, np.full_like(low, np.nan)]).ravel()
        axes.plot(np.repeat(series.x, 3), y, color=colour, linewidth=0.6, alpha=0.35, zorder=1.5)
    looks: dict[str, dict[str, Any]] = {
        "line": {"linewidth": 0.8, "zorder": 1.8},
        "dashed": {"linewidth": 0.8, "linestyle": "--", "zorder": 1.8},
        "points": {"linestyle": "", "marker": marker, "markersize": size, "markeredgewidth": 0},
        "ringed": {"linestyle": "", "marker": "o", "markersize": 10, "mfc": "none", "mec": _ALERT},
        "crossed": {"linestyle": "", "marker": "x", "markersize": 7, "mec": _ALERT, "mew": 1.3},
    }
    if series.hollow:
        looks["points"] |= {"mfc": "none", "markeredgewidth": 0.8, "markersize": 1.2 * size}
    return axes.plot(series.x, series.y, color=colour, **looks[series.style])[0]


def _keys(figure: Figure, axes: Axes, plot: Plot, labelled: list[tuple[Series, Line2D]]) -> None:
    """Shades are explained beside the axes, warmest on top, and all else above or below."""
    if plot.scale:
        colours = ListedColormap([shade_colour(s) for s in np.linspace(0, 1, _SCALE_STEPS)])
        scale = ScalarMappable(Normalize(plot.scale.low, plot.scale.high), colours)
        box = axes.get_position()
        bar = figure.colorbar(scale, cax=figure.add_axes((0.845, box.y0, 0.025, box.height)))
        bar.ax.set_title(printable(plot.scale.label), fontsize=9.5, loc="left")
        bar.ax.collections[-1].set_edgecolor("face")
    shaded = [(series, line) for series, line in reversed(labelled) if series.shade is not None]
    others = [(series, line) for series, line in labelled if series.shade is None]
    beside = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "markerscale": 1.3}
    beside |= {"ncols": math.ceil(len(shaded) / _ROWS_BESIDE), "columnspacing": 0.8}
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3, "markerscale": 0.8}
    columns = _columns_below([series.label for series, _ in others])
    below = {"loc": "upper left", "bbox_to_anchor": (-0.08, -0.16), "ncols": columns}
    places: list[dict[str, Any]] = [
        {**beside, "title": printable(plot.legend_title)},
        below if columns else above,
    ]
    for entries, place in zip((shaded, others), places, strict=True):
        if entries:
            lines = [line for _, line in entries]
            labels = [_shortened(printable(series.label)) for series, _ in entries]
            figure.legend(lines, labels, bbox_transform=axes.transAxes, borderaxespad=0, **place)


def _columns_below(labels: list[str]) -> int:
    """Of the legend under the axes; 0 if these labels fit in one row above them."""
    if len(labels) <= 3 and sum(map(len, labels)) <= _LETTERS_ABOVE:
        return 0
    return max(_LETTERS_BELOW // (max(map(len, labels)) + _LETTERS_OF_SYMBOL), 1)


def _shortened(label: str) -> str:
    """A file's path keeps its end."""
    room = _LETTERS_BELOW - _LETTERS_OF_SYMBOL
    return label if len(label) <= room else "…" + label[1 - room :]


def _make_room_for_keys(figure: Figure) -> None:
    """Widen the page for a key that would run off it. The axes keep their size."""
    long = (key for key in figure.legends if _is_long(key))
    growth = max((key.get_window_extent().x1 / figure.bbox.x1 for key in long), default=1.0)
    if growth > 1:
        figure.set_figwidth(figure.get_figwidth() * growth)
        for axes in figure.axes:
            left, bottom, width, height = axes.get_position().bounds
            axes.set_position((left / growth, bottom, width / growth, height))


def _is_long(key: Legend) -> bool:
    """Measuring is slow, so a key that plainly fits is spared it."""
    labels = [text.get_text() for text in key.get_texts()]
    return len(labels) > _ROWS_BESIDE or max(map(len, labels)) > _FITTING_LABEL


def _stamp(axes: Axes) -> None:
    """Across the data too, so that cropping cannot lose it."""
    look: dict[str, Any] = {"transform": axes.transAxes, "color": _ALERT, "weight": "bold"}
    axes.text(
        0.5,
        0.5,
        "SIMULATED",
        size=34,
        alpha=0.1,
        rotation=25,
        ha="center",
        va="center",
        zorder=0,
        **look,
    )
    axes.yaxis.get_offset_text().set_x(-0.12)
    axes.text(0, 1.025, "SIMULATED DATA", size=9, **look)
