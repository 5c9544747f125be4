"""The way to rest, to be read from across the room: what is being done, and how far it is."""

import math
from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from labapp.gui.live.banners import large
from labapp.gui.live.quantities import PRESSURE, TEMPERATURE, Quantity
from labapp.gui.live.state import RunState
from labapp.gui.widgets import column, label, row
from labapp.units import format_duration


class Figure(QWidget):
    def __init__(self, caption: str) -> None:
        super().__init__()
        self.value = large(18)
        self.setLayout(column(label(caption, "muted"), self.value, spacing=0))


class WayToRestPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.pressure = Figure("Pressure, now → at rest")
        self.temperature = Figure("Temperature, now → at rest")
        self.time = Figure("Time until rest")
        self.setLayout(row(self.pressure, self.temperature, self.time, None, spacing=36))

    def refresh(self, state: RunState, stops_short: bool) -> None:
        resting = state.resting if state.is_active else None
        self.setVisible(resting is not None)
        if resting:
            self.pressure.setVisible(resting.pressure is not None)
            self.pressure.value.setText(_against(state, PRESSURE, resting.pressure))
            self.temperature.value.setText(_against(state, TEMPERATURE, resting.temperature))
            self.time.setVisible(not stops_short)
            self.time.value.setText(_time_left(state))


def _against(state: RunState, quantity: Quantity, goal: float | None) -> str:
    """A value that is no longer read is not shown as if it were."""
    now = state.latest[quantity.key] if state.is_live(quantity.key) else math.nan
    rounded = replace(quantity, places=2)
    return f"{rounded.number(now)} → {rounded.text(math.nan if goal is None else goal)}"


def _time_left(state: RunState) -> str:
    if state.prompts:
        return "Waiting for you"
    if state.failing or not (state.time_left and state.is_heard) or state.is_rest_blocked:
        return "Not known"
    return f"About {format_duration(state.time_left)}"
