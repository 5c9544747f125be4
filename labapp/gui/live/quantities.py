"""What the bench reads, as people see them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from labapp.overview.readouts import SENSOR_SCALES, is_sensor


@dataclass(frozen=True)
class Quantity:
    key: str
    name: str
    symbol: str
    unit: str
    factor: float  # from SI
    places: int
    widest: str = "000.000"  # of its usual values

    @property
    def heading(self) -> str:
        return f"{self.symbol} / {self.unit}" if self.unit else self.symbol

    def number(self, value: float) -> str:
        return f"{value * self.factor:z.{self.places}f}" if math.isfinite(value) else "—"

    def text(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}".rstrip() if math.isfinite(value) else "—"


TEMPERATURE = Quantity("T", "Temperature", "T", "K", 1.0, 3)
PRESSURE = Quantity("p", "Pressure", "p", "MPa", 1e-6, 3)
CAPACITANCE = Quantity("C", "Capacitance", "C", "pF", 1e12, 4, "000.0000")
PERMITTIVITY = Quantity("epsilon", "Permittivity", "ε", "", 1.0, 5, "00.00000")
QUANTITIES = (TEMPERATURE, PRESSURE, CAPACITANCE, PERMITTIVITY)
LOSS_TANGENT = Quantity("loss_tangent", "Loss tangent", "tan δ", "", 1.0, 5)
CONDUCTIVITY = Quantity("conductivity", "Conductivity", "σ", "nS/m", 1e9, 2)


def sensors(units: Mapping[str, str]) -> list[Quantity]:
    """The further sensors among the columns of /monitor that have these units."""
    scales = ((key, SENSOR_SCALES.get(unit)) for key, unit in units.items() if is_sensor(key))
    return [Quantity(key, key.replace("_", " "), *scale) for key, scale in scales if scale]


def elapsed(seconds: float) -> str:
    """Bench time as h:mm:ss."""
    minutes, rest = divmod(abs(int(seconds)), 60)
    return "−" * (seconds <= -1) + f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
