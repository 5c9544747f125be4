"""Keller series 30 pressure transducers (33X, 35X and relatives) on the Keller bus."""

import math
import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

from drivers.errors import BadReading, BadSetting, Key, Refused, WrongInstrument
from drivers.links import Link, SerialSettings
from drivers.protocols import keller_bus
from drivers.roles import Clock, Pressure

Reference = Literal["absolute", "gauge", "sealed"]

BAR = 1e5
ANY_ADDRESS = 250
SERIES_30_CLASS = 5
P1_CHANNEL = 1
P1_OFFSET = 64
P1_GAIN = 65
P1_HIGHEST = 81
SENSOR_TYPE = 14
# Power-up mode, or a fault in P1 or in the temperature that compensates it.
P1_FAULTS = 0x92
# More than this is no trim: the sensor has been zeroed against some other pressure.
LARGEST_OFFSET = 0.1 * BAR
# An absolute sensor with an offset in this range has been zeroed while open to the air.
ZEROED_IN_AIR = (-1.1 * BAR, -0.6 * BAR)
LARGEST_GAIN_TRIM = 0.01

_REFERENCES: dict[int, Reference] = {0: "gauge", 2: "absolute"}
_TYPES = {0: "PR", 1: "PA", 2: "PAA"}
_FLOAT = struct.Struct(">f")


class Keller30:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        bus_address: int = 1
        echo: bool | None = None
        reference: Literal["absolute", "gauge", "sealed"] | None = None

        def __post_init__(self) -> None:
            if not 1 <= self.bus_address <= ANY_ADDRESS:
                raise BadSetting(
                    Key("bus_address"),
                    f" must be 1 to 249, or 250 if alone, not {self.bus_address}",
                )
            if self.reference not in (None, "absolute", "gauge", "sealed"):
                raise ValueError(
                    f'reference must be "absolute", "gauge" or "sealed", not {self.reference!r}'
                )

        def place_on_link(self) -> int | None:
            """What tells it from the others on a shared link. None if it must be alone."""
            return None if self.bus_address == ANY_ADDRESS else self.bus_address

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._settings = settings
        self._bus = keller_bus.KellerBus(link, settings.bus_address, settings.echo)
        self._reference: Reference | None = None
        self._tare = 0.0  # Pa that an earlier user took off every reading

    def identify(self) -> str:
        device_class, group, year, week = self._initialise()
        serial_number = int.from_bytes(self._bus.call(keller_bus.READ_SERIAL_NUMBER)[2:6], "big")
        firmware = f"{device_class}.{group}-{year}.{week:02d}"
        return f"Keller series 30, firmware {firmware}, serial number {serial_number}"

    def configure(self) -> None:
        self._configure()

    def read_pressure(self) -> Pressure:
        reference = self._reference or self._configure()
        reply = self._bus.call(keller_bus.READ_CHANNEL, P1_CHANNEL)
        (bar,) = _FLOAT.unpack_from(reply, 2)
        # A channel that is switched off gives NaN with no fault bit.
        if reply[6] & P1_FAULTS or not math.isfinite(bar):
            raise BadReading(
                f"the transducer is out of range or faulty: {bar:g} bar with status "
                f"0x{reply[6]:02X} in {reply.hex(' ')}"
            )
        return Pressure(bar * BAR + self._tare, reference)

    def settings(self) -> dict[str, str]:
        sensor_type = self._sensor_type()
        shown = {} if sensor_type is None else {"type": _TYPES.get(sensor_type, str(sensor_type))}
        for name, number, unit in (
            ("offset", P1_OFFSET, " bar"),
            ("gain", P1_GAIN, ""),
            ("full scale", P1_HIGHEST, " bar"),
        ):
            if (value := self._coefficient(number)) is not None:
                shown[name] = f"{value:g}{unit}"
        return shown

    def recover(self) -> None:
        self._bus.recover()

    def close(self) -> None:
        self._link.close()

    def _initialise(self) -> bytes:
        firmware = self._bus.synchronise()[2:6]
        if firmware[0] != SERIES_30_CLASS:
            raise WrongInstrument(
                f"a Keller device of class {firmware[0]} answers, not a series 30"
            )
        return firmware

    def _configure(self) -> Reference:
        declared, sensor_type = self._settings.reference, self._sensor_type()
        offset, gain = self._coefficient(P1_OFFSET), self._coefficient(P1_GAIN)
        if gain is not None and not abs(gain - 1) <= LARGEST_GAIN_TRIM:
            raise Refused(
                f"the transducer multiplies its readings by {gain:g}, so they are not in bar. "
                "Set its gain back to 1 with Keller's software"
            )
        own = None if sensor_type is None else _REFERENCES.get(sensor_type)
        tare = -(offset or 0.0) * BAR
        is_absolute = own == "absolute" and declared in (None, "absolute")
        is_tared = is_absolute and ZEROED_IN_AIR[0] < -tare < ZEROED_IN_AIR[1]
        if declared is None:
            if sensor_type is None or offset is None:
                raise _unknown_zero("its firmware does not tell its type and offset")
            if own is None:
                raise _unknown_zero(f"its type is {_TYPES.get(sensor_type, sensor_type)}")
            if not (is_tared or abs(tare) <= LARGEST_OFFSET):
                raise _unknown_zero(f"it has been zeroed, by {offset:g} bar")
            declared = own
        self._reference, self._tare = declared, tare if is_tared else 0.0
        return declared

    def _sensor_type(self) -> int | None:
        """None if the firmware is too old to tell."""
        _, group, year, _ = self._initialise()
        if (group, year) >= (20, 12):
            with suppress(Refused):
                return self._bus.call(keller_bus.READ_CONFIGURATION, SENSOR_TYPE)[2] & 0x0F
        return None

    def _coefficient(self, number: int) -> float | None:
        with suppress(Refused):
            reply = self._bus.call(keller_bus.READ_COEFFICIENT, number)
            return float(_FLOAT.unpack_from(reply, 2)[0])
        return None


def _unknown_zero(reason: str) -> WrongInstrument:
    return WrongInstrument(
        f"the transducer's zero is in doubt: {reason}. Open it to the air and set reference in the "
        'bench file: "absolute" if it reads about 1 bar; if about 0, "sealed" (PA) or "gauge" (PR)'
    )
