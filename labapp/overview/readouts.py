"""A row of /monitor as people read it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from labapp.storage.layout import LOSS, MONITOR, PUMP


class Scale(NamedTuple):
    """How a column is shown: `factor` times its value in SI, to so many decimal `places`."""

    symbol: str
    unit: str
    factor: float
    places: int

    def text(self, value: float) -> str:
        return f"{value * self.factor:z.{self.places}f} {self.unit}".rstrip()


class Readout(NamedTuple):
    """The column `key` as text, with a `note` such as its set point."""

    key: str
    symbol: str
    value: str
    note: str = ""

    def __str__(self) -> str:
        return f"{self.symbol} = {self.value}"


SCALES = {
    "T": Scale("T", "K", 1.0, 3),
    "p": Scale("p", "MPa", 1e-6, 3),
    "C": Scale("C", "pF", 1e12, 4),
    "epsilon": Scale("ε", "", 1.0, 5),
}
SENSOR_SCALES = {"K": SCALES["T"], "Pa": Scale("p", "kPa", 1e-3, 2)}


def is_sensor(key: str) -> bool:
    """Whether this column is one of the bench's further sensors, or an experiment's own."""
    return key not in (*MONITOR, *PUMP, *LOSS, *SCALES)


def readouts(values: Mapping[str, float], units: Mapping[str, str]) -> list[Readout]:
    """What has been read, with the further sensors last. `units` has theirs, in SI."""
    known = {key: value for key, value in values.items() if not math.isnan(value)}
    shown = []
    for key, scale in SCALES.items():
        if key in known:
            target = known.get(f"{key}_set")
            note = f"set to {scale.text(target)}" if target else ""
            shown.append(Readout(key, scale.symbol, scale.text(known[key]), note))
    for key, value in known.items():
        if is_sensor(key):
            unit = units.get(key, "1")
            bare = f"{value:.6g}" + ("" if unit == "1" else f" {unit}")
            text = SENSOR_SCALES[unit].text(value) if unit in SENSOR_SCALES else bare
            shown.append(Readout(key, key, text))
    return shown
