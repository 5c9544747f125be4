"""Plots in the colours of the theme, each with a readout under the pointer."""

from labapp.gui.plotting.marks import Marks
from labapp.gui.plotting.panel import PlotPanel

__all__ = ["Marks", "PlotPanel"]
