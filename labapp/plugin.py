"""All that a driver in another package needs. docs/how-to/extending.md shows one."""

from drivers.errors import (
    BadReading,
    BadReply,
    InstrumentError,
    LinkError,
    NoReply,
    Refused,
    WrongInstrument,
)
from drivers.links import Link, SerialSettings
from drivers.roles import Clock, Impedance, Pressure, SourceStatus, ThermostatStatus

__all__ = [
    "BadReading",
    "BadReply",
    "Clock",
    "Impedance",
    "InstrumentError",
    "Link",
    "LinkError",
    "NoReply",
    "Pressure",
    "Refused",
    "SerialSettings",
    "SourceStatus",
    "ThermostatStatus",
    "WrongInstrument",
]
