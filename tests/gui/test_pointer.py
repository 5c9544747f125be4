"""The readout under the pointer, and picking, in any plot."""

import numpy as np
import pyqtgraph as pg
import pytest
from PyQt6.QtCore import QEvent, Qt

from labapp.gui.plotting import Marks, PlotPanel
from labapp.publish.document import Plot, Series
from tests.gui.pointing import click_at, point_at


@pytest.fixture
def panel(qtbot, theme):
    made = PlotPanel(theme, "", "t / min", "p / MPa")
    qtbot.addWidget(made)
    made.resize(600, 400)
    made.show()
    return made


def test_the_readout_is_right_on_log_axes_and_moves_nothing(panel, qapp):
    points = Series(np.array([10.0, 1e3, 1e5]), np.array([1e-4, 0.0123456, 1.0]), "300 K")
    panel.show_plot(Plot("loss", "", "f / Hz", "tan δ", (points,), log_x=True, log_y=True))
    point_at(panel, 4, -3)  # by when the legend has taken its room
    before = panel.view.geometry(), panel.plot.viewRange()
    assert point_at(panel, 3.02, -1.92) == "300 K\nf / Hz = 1000\ntan δ = 0.0123456"
    free = [float(line.split(" = ")[1]) for line in point_at(panel, 2, -1).splitlines()]
    assert free == pytest.approx([100, 0.1], rel=0.05)
    assert (panel.view.geometry(), panel.plot.viewRange()) == before
    qapp.sendEvent(panel.view, QEvent(QEvent.Type.Leave))
    assert panel.pointer.readout.isHidden()


def test_it_snaps_to_any_item_and_follows_the_scale_or_the_format_of_x(panel):
    panel.plot.addItem(pg.PlotCurveItem([0.0, 90.0, 600.0], [1.0, 2.5, 4.0]))
    panel.plot.getAxis("bottom").setScale(1 / 60)
    assert point_at(panel, 92, 2.5) == "t / min = 1.5\np / MPa = 2.5"
    panel.pointer.format_x = lambda seconds: f"after {seconds:g} s"
    assert point_at(panel, 93, 2.5) == "after 90 s\np / MPa = 2.5"


def test_a_click_picks_a_key_and_rings_its_point(panel, qtbot):
    panel.plot.setRange(xRange=(0, 3), yRange=(0, 3))
    panel.pointer.marks["all"] = Marks(np.array([2.0, 1.0]), np.array([2.0, 1.0]), keys=[7, 0])
    picked = []
    panel.picked.connect(picked.append)
    click_at(panel, 1, 1)
    click_at(panel, 1, 2)
    click_at(panel, 2, 2, Qt.MouseButton.RightButton)
    assert picked == [0]
    panel.highlight(7)
    assert np.ravel(panel.pointer.picked_ring.getData()).tolist() == [2, 2]


def test_further_clicks_reach_points_that_hide_each_other(panel):
    panel.plot.setRange(xRange=(0, 3), yRange=(0, 3))
    for name, y in (("first", 1.0), ("second", 0.999), ("apart", 1.07)):
        panel.pointer.marks[name] = Marks(np.array([1.0]), np.array([y]), name, [name])
    picked = []
    panel.picked.connect(picked.append)
    for _ in range(3):
        click_at(panel, 1, 1.01)
    assert picked == ["first", "second", "first"]
