"""The four things that the bench reads, as people see them."""

import math
from dataclasses import dataclass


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
