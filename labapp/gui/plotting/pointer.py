"""What a plot says about the place under the pointer, and which of its points is picked."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, pyqtSignal

from labapp.gui.plotting.marks import Marks, Spot, nearest
from labapp.gui.theme import Theme
from labapp.gui.widgets import label
from labapp.publish.document import printable

_POINT_DIGITS = 6
_MOST_DIGITS = 12
_MARGIN = 4


class Pointer(QObject):
    """The readout floats over the plot, so that it moves no layout.

    It snaps to `marks`, which are kept under any names. With none, it snaps to whatever is drawn.
    `format_x`, if set, gives the whole text for an x, such as "14:05:10".
    """

    picked = pyqtSignal(object, arguments=("key",))

    def __init__(self, view: pg.PlotWidget, theme: Theme) -> None:
        super().__init__(view)
        self._view, self._plot, self._theme = view, view.getPlotItem(), theme
        self.labels = ("", "")
        self.format_x: Callable[[float], str] | None = None
        self.marks: dict[Hashable, Marks] = {}
        self.keys: frozenset[Hashable] = frozenset()  # of the points that are ringed
        self._of_items: dict[Any, Marks] = {}
        self._position: QPointF | None = None
        self.readout = label()
        self.readout.setParent(view)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self.snap_ring = pg.ScatterPlotItem(size=12, brush=None)
        self.picked_ring = pg.ScatterPlotItem(size=19, brush=None)
        for ring in (self.snap_ring, self.picked_ring):
            ring.setZValue(100)
            self._plot.vb.addItem(ring, ignoreBounds=True)  # where `plot.clear` leaves it
        view.scene().sigMouseMoved.connect(self._follow)
        view.scene().sigMouseClicked.connect(self._pick)
        view.installEventFilter(self)
        self._plot.vb.sigTransformChanged.connect(self.refresh)
        self._paint()
        theme.changed.connect(self._paint)

    def highlight(self, *keys: Hashable | None) -> None:
        """Ring the points that have these keys. Call it again when `marks` have changed."""
        self.keys = frozenset(keys) - {None}
        groups = self.marks.values() if self.keys else ()
        places = [place for marks in groups for place in marks.places_of(self.keys)]
        if places or len(self.picked_ring.data):
            self.picked_ring.setData([x for x, _ in places], [y for _, y in places])

    @property
    def key(self) -> Hashable | None:
        return next(iter(self.keys), None)

    def refresh(self) -> None:
        """Read again, since the plot may have moved under a pointer at rest."""
        if self._position is not None:
            self._follow(self._position)

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        if a1 and a1.type() in (QEvent.Type.Leave, QEvent.Type.Hide):
            self._leave()
        return False

    def _paint(self) -> None:
        colours = self._theme.colours
        self.readout.setStyleSheet(
            f"background: {colours.card}; border: 1px solid {colours.line};"
            "border-radius: 4px; padding: 2px 4px; font-size: 9pt;"
        )
        self.snap_ring.setPen(pg.mkPen(colours.ink))
        self.picked_ring.setPen(pg.mkPen(colours.ink, width=2.5))

    def _leave(self) -> None:
        if self._position is not None:
            self._position = None
            self.readout.hide()
            self.snap_ring.clear()

    def _follow(self, position: QPointF) -> None:
        if not self._plot.vb.sceneBoundingRect().contains(position):
            self._leave()
            return
        self._position = position
        spot, at = self._spot_at(position), self._plot.vb.mapSceneToView(position)
        x, y = (spot.x, spot.y) if spot else (at.x(), at.y())
        self.snap_ring.setData([x] * bool(spot), [y] * bool(spot))
        across = self.format_x(self._value(0, x)) if self.format_x else self._text(0, x, spot)
        lines = (spot.name if spot else "", across, self._text(1, y, spot))
        self.readout.setText(printable("\n".join(filter(None, lines))))
        self._place_readout(position)

    def _place_readout(self, position: QPointF) -> None:
        """In the corner that is farthest from the pointer."""
        self.readout.adjustSize()
        seen = QRectF(self._view.viewport().visibleRegion().boundingRect())  # it may be scrolled
        box = (self._plot.vb.sceneBoundingRect() & seen).adjusted(
            _MARGIN, _MARGIN, -_MARGIN, -_MARGIN
        )
        width, height = self.readout.width(), self.readout.height()
        left = box.left() if position.x() > box.center().x() else box.right() - width
        top = box.top() if position.y() > box.center().y() else box.bottom() - height
        left = min(left, self._view.width() - width)
        self.readout.move(max(round(left), 0), max(round(top), 0))
        self.readout.show()

    def _pick(self, click: Any) -> None:
        inside = self._plot.vb.sceneBoundingRect().contains(click.scenePos())
        if inside and click.button() == Qt.MouseButton.LeftButton:
            spot = self._spot_at(click.scenePos(), step=1)
            if spot and spot.key is not None:
                self.highlight(spot.key)
                self.refresh()
                self.picked.emit(spot.key)

    def _spot_at(self, position: QPointF, step: int = 0) -> Spot | None:
        """Of points that hide each other, the picked one, or with a `step` the next."""
        at = self._plot.vb.mapSceneToView(position)
        spots = nearest(self.marks.values() or self._drawn(), at.x(), at.y(), self._pixel())
        index = next((n + step for n, spot in enumerate(spots) if spot.key in self.keys), 0)
        return spots[index % len(spots)] if spots else None

    def _pixel(self) -> tuple[float, float]:
        box = self._plot.vb
        (left, right), (bottom, top) = box.viewRange()
        return (right - left) / max(box.width(), 1), (top - bottom) / max(box.height(), 1)

    def _drawn(self) -> list[Marks]:
        """The marks of the plot's own items, but for error bars."""
        known, self._of_items = self._of_items, {}
        for item in self._plot.listDataItems():
            x, y = item.getData()
            if x is not None and item.isVisible() and str(item.opts.get("connect")) != "pairs":
                same = item in known and known[item].x is x and known[item].y is y
                self._of_items[item] = known[item] if same else Marks(x, y, item.name() or "")
        return list(self._of_items.values())

    def _axis(self, index: int) -> Any:
        return self._plot.getAxis(("bottom", "left")[index])

    def _value(self, index: int, drawn: float) -> float:
        return float(10 ** min(drawn, 300.0) if self._axis(index).logMode else drawn)

    def _text(self, index: int, drawn: float, spot: Spot | None) -> str:
        """As "p / MPa = 5.02", to the digits that a pixel resolves, or a point's own."""
        value = self._value(index, drawn)
        step = self._value(index, drawn + self._pixel()[index]) - value
        digits = 1
        if value and step > 0:
            digits += math.floor(math.log10(abs(value))) - math.floor(math.log10(step))
        digits = min(max(digits, _POINT_DIGITS if spot else 1), _MOST_DIGITS)
        rounded = float(f"{value * self._axis(index).scale:.{digits}g}")
        return f"{self.labels[index] or 'xy'[index]} = {rounded:.{_MOST_DIGITS}g}"
