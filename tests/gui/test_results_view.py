import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from labapp.gui.plotting import PlotPanel
from labapp.gui.results.document_view import DocumentView
from labapp.gui.results.table_card import TableCard
from labapp.gui.theme import DARK
from labapp.publish.document import SIMULATED_NOTICE, Document, Plot, Section, Series, Table

X = np.array([1.0, 10.0, 100.0])
PLOT = Plot("a", "A", "x", "y", (Series(X, X, "<b>cold", shade=0, error=X / 10),), log_x=True)
TABLE = Table("T", ("name", "value"), (("=1+1", "−1.5"), ("b", "2.0")))


def drawn(panel, kind):
    return [item for item in panel.plot.items if isinstance(item, kind)]


@pytest.fixture
def panel(qtbot, theme):
    made = PlotPanel(theme)
    qtbot.addWidget(made)
    made.show()
    return made


def test_a_plot_has_its_points_error_bars_and_a_plain_legend(panel, theme):
    panel.show_plot(PLOT)
    theme.use(DARK)
    [points], [bars] = drawn(panel, pg.ScatterPlotItem), drawn(panel, pg.PlotCurveItem)
    assert points.getData()[0] == pytest.approx([0, 1, 2])
    assert bars.getData()[1] == pytest.approx([0.9, 1.1, 9, 11, 90, 110])
    assert panel.legend.items[0][1].item.toPlainText() == "<b>cold"
    assert panel.view.backgroundBrush().color().name() == DARK.card


def test_many_series_lose_no_point(panel):
    many = tuple(Series(X, X + n, shade=n / 99) for n in range(100))
    panel.show_plot(Plot("a", "A", "x", "y", many))
    heights = np.concatenate([item.getData()[1] for item in drawn(panel, pg.ScatterPlotItem)])
    assert sorted(heights) == sorted(np.concatenate([one.y for one in many]))


def test_there_is_a_way_back_from_a_zoom(qtbot, panel):
    panel.show_plot(PLOT)
    panel.plot.setYRange(40, 41)
    panel.plot.vb.sigRangeChangedManually.emit([True, True])
    assert panel.reset_button.isVisible()
    qtbot.mouseClick(panel.reset_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: panel.plot.viewRange()[1][1] > 110)


def test_sections_are_built_when_chosen_and_tables_are_copied(qtbot, theme):
    view = DocumentView(theme)
    qtbot.addWidget(view)
    view.show()
    sections = Section("First", plots=(PLOT,)), Section("Second", tables=(TABLE,))
    view.show_document(Document("D", "", True, (), (), sections))
    qtbot.waitUntil(lambda: not view.is_building)
    assert view.findChild(PlotPanel) and not view.findChild(TableCard)

    qtbot.keyClick(view.contents, Qt.Key.Key_Down)
    qtbot.waitUntil(lambda: not view.is_building)
    card = view.findChild(TableCard)
    qtbot.mouseClick(card.copy_button, Qt.MouseButton.LeftButton)
    copied = QApplication.clipboard().text().splitlines()
    assert copied == [SIMULATED_NOTICE, "name\tvalue", "'=1+1\t-1.5", "b\t2.0"]
    card.view.selectRow(1)
    qtbot.keyClick(card.view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text() == "b\t2.0\n"
    theme.use(DARK)  # the first section's plot is gone, and must not be repainted
