"""A PRT read by a multimeter in four-wire ohms."""

from dataclasses import dataclass
from typing import Annotated

from drivers.errors import BadReading
from drivers.links import Link
from drivers.multimeter import HP_34401A, KEITHLEY_2000, Multimeter
from drivers.roles import Clock

LOWEST_RESISTANCE = 1.0
OVER_RANGE = 1.2


class _MultimeterBridge(Multimeter):
    @dataclass(frozen=True)
    class Settings:
        range: Annotated[float, "ohm"] = 100.0

        def __post_init__(self) -> None:
            if self.range not in (100, 1000, 10000):
                raise ValueError(f"range must be 100, 1000 or 10000 ohm, not {self.range:g} ohm")

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        super().__init__(link, "FRES", settings.range)

    def read_resistance(self) -> float:
        ohms = self._measure()
        # One broken sense lead need not cause an overload.
        if not LOWEST_RESISTANCE < ohms <= OVER_RANGE * self._full_scale:
            raise BadReading(f"{ohms:g} Ω is an open or a shorted probe. Check its leads")
        return ohms


class Keithley2000Bridge(_MultimeterBridge):
    _model = KEITHLEY_2000
    serial = KEITHLEY_2000.serial


class HP34401ABridge(_MultimeterBridge):
    _model = HP_34401A
    serial = HP_34401A.serial
