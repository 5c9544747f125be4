"""An analogue pressure transducer read by a multimeter."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from drivers.errors import BadReading, BadSetting, Key
from drivers.links import Link
from drivers.multimeter import HP_34401A, KEITHLEY_2000, Multimeter
from drivers.roles import Clock, Pressure

# A sound transducer at the end of its span errs to either side; fault levels lie 4 % beyond it.
SPAN_MARGIN = 0.0025

_SPANS = {"0-10 V": (0.0, 10.0), "0-5 V": (0.0, 5.0), "4-20 mA": (4e-3, 20e-3)}


class _MultimeterTransducer(Multimeter):
    @dataclass(frozen=True, kw_only=True)
    class Settings:
        signal: Literal["0-10 V", "0-5 V", "4-20 mA"]
        pressure_low: Annotated[float, "Pa"] = 0.0
        pressure_high: Annotated[float, "Pa"]
        reference: Literal["absolute", "gauge", "sealed"]
        shunt: Annotated[float | None, "ohm"] = None

        def __post_init__(self) -> None:
            if self.signal not in _SPANS:
                raise ValueError(f"signal must be one of {list(_SPANS)}, not {self.signal!r}")
            if not 0 < self.pressure_high - self.pressure_low < math.inf:
                raise BadSetting(Key("pressure_high"), " must lie above ", Key("pressure_low"))
            if self.shunt is not None and self.signal != "4-20 mA":
                raise ValueError(f"a shunt is for 4-20 mA, not for {self.signal}: remove it")
            if self.shunt is not None and not 1 <= self.shunt <= 500:
                raise ValueError(f"shunt must be 1 to 500 ohm, not {self.shunt:g} ohm")

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._settings = settings
        if settings.shunt is not None:
            highest = _SPANS["4-20 mA"][1] * settings.shunt
            super().__init__(link, "VOLT:DC", next(v for v in (0.1, 1, 10) if highest <= v))
        elif settings.signal == "4-20 mA":
            super().__init__(link, "CURR:DC", 0.1)
        else:
            super().__init__(link, "VOLT:DC", 10)

    def read_pressure(self) -> Pressure:
        settings = self._settings
        signal = self._measure() / (settings.shunt or 1.0)
        low, high = _SPANS[settings.signal]
        fraction = (signal - low) / (high - low)
        if not -SPAN_MARGIN <= fraction <= 1 + SPAN_MARGIN:
            shown = f"{signal * 1e3:g} mA" if settings.signal == "4-20 mA" else f"{signal:g} V"
            raise BadReading(
                f"{shown} is outside {settings.signal}: the pressure is out of range, "
                "or the transducer, its supply or a lead has failed"
            )
        span = settings.pressure_high - settings.pressure_low
        return Pressure(settings.pressure_low + fraction * span, settings.reference)


class Keithley2000Transducer(_MultimeterTransducer):
    _model = KEITHLEY_2000
    serial = KEITHLEY_2000.serial


class HP34401ATransducer(_MultimeterTransducer):
    _model = HP_34401A
    serial = HP_34401A.serial
