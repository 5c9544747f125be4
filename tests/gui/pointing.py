"""The mouse over a plot, at places in the plot's own coordinates."""

from PyQt6.QtCore import QEvent, QPointF, Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

_PAUSE_MS = 15  # pyqtgraph drops moves that come faster than 100 a second


def _pixel(panel, x, y):
    panel.grab()  # the axes take their range when they are drawn
    return panel.view.mapFromScene(panel.plot.vb.mapViewToScene(QPointF(x, y)))


def point_at(panel, x, y):
    """Returns what the readout says."""
    QTest.qWait(_PAUSE_MS)
    at, viewport, none = (
        QPointF(_pixel(panel, x, y)),
        panel.view.viewport(),
        Qt.MouseButton.NoButton,
    )
    on_screen, plain = viewport.mapToGlobal(at), Qt.KeyboardModifier.NoModifier
    move = QMouseEvent(QEvent.Type.MouseMove, at, on_screen, none, none, plain)
    QApplication.sendEvent(viewport, move)
    return panel.pointer.readout.text()


def click_at(panel, x, y, button=Qt.MouseButton.LeftButton):
    point_at(panel, x, y)
    QTest.mouseClick(panel.view.viewport(), button, pos=_pixel(panel, x, y))
