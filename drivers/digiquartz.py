"""Paroscientific Digiquartz transmitters. Nothing is written to their memory."""

import re
from dataclasses import dataclass
from typing import ClassVar, Literal

from drivers.errors import BadReply, BadSetting, Key, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import quoted, whole_line
from drivers.protocols.loose_lines import LooseLineDialogue
from drivers.roles import Clock, Pressure

REPLY_TIMEOUT = 3.0
MEASURING_TIMEOUT = 5.0
# More than these is no calibration, but somebody's own scale.
LARGEST_ADDER = 10e3  # Pa
LARGEST_GAIN_TRIM = 0.01

# By the code UN: psi, hPa, bar, kPa, MPa, inHg, mmHg, mH2O (NIST SP 811, appendix B).
_PASCALS = {1: 6894.757293168, 2: 1e2, 3: 1e5, 4: 1e3, 5: 1e6, 6: 3386.389, 7: 133.3224, 8: 9806.65}
_SHOWN = {"UN": "unit", "ZS": "tare", "PA": "adder", "PM": "multiplier", "PI": "integration time"}


class Digiquartz:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True, kw_only=True)
    class Settings:
        unit_id: int = 1
        reference: Literal["absolute", "gauge", "sealed"]

        def __post_init__(self) -> None:
            if not 1 <= self.unit_id <= 98:
                raise BadSetting(Key("unit_id"), f" must be 1 to 98, not {self.unit_id}")

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._settings = settings
        header = self._header = rb"\*00%02d" % settings.unit_id
        self._serial_number = re.compile(header + rb"SN *= *([ -~]+)$")
        self._unit = whole_line(re.compile(header + rb"UN *= *(\d) *"), "a unit code")
        self._reading = whole_line(re.compile(header + rb"_? *([+-]?\d*\.\d+) *"), "a pressure")
        # Any command also ends a stream of readings.
        self._dialogue = LooseLineDialogue(
            link, self._request(b"SN"), self._serial_number, REPLY_TIMEOUT
        )

    def identify(self) -> str:
        number = self._dialogue.repeated_marker_answer().rpartition("=")[2].strip()
        return f"Paroscientific Digiquartz, serial number {number}"

    def configure(self) -> None:
        pascals = self._pascals_per_unit()
        if abs(float(self._parameter("PM") or 1) - 1) > LARGEST_GAIN_TRIM:
            raise Refused("the sensor multiplies its readings. Set its multiplier back, to PM=1")
        if self._settings.reference == "absolute" and (
            float(self._parameter("ZS") or 0)
            or abs(float(self._parameter("PA") or 0)) * pascals > LARGEST_ADDER
        ):
            raise Refused(
                "the sensor has a tare or an adder, so it does not read absolute. Set ZS=0 and PA=0"
            )

    def read_pressure(self) -> Pressure:
        # A reading names no unit, so the unit is asked for on both sides of it.
        pascals = self._pascals_per_unit()
        reading = self._dialogue.ask(self._request(b"P3"), self._reading, MEASURING_TIMEOUT)
        if self._pascals_per_unit() != pascals:
            raise BadReply(f"the unit changed around the reading {quoted(reading[0])}")
        return Pressure(float(reading[1]) * pascals, self._settings.reference)

    def settings(self) -> dict[str, str]:
        values = {f"{name} ({code})": self._parameter(code) for code, name in _SHOWN.items()}
        return {name: value for name, value in values.items() if value is not None}

    def recover(self) -> None:
        self._dialogue.recover(MEASURING_TIMEOUT)

    def close(self) -> None:
        self._link.close()

    def _pascals_per_unit(self) -> float:
        code = int(self._dialogue.ask(self._request(b"UN"), self._unit)[1])
        if code not in _PASCALS:
            raise Refused(f"the unit UN={code} is the user's own. Set the sensor to psi (UN=1)")
        return _PASCALS[code]

    def _parameter(self, code: str) -> str | None:
        """None on a model that lacks it."""
        name = code.encode("ascii")
        pattern = re.compile(self._header + name + rb" *= *([+-]?(?:\d+\.?\d*|\.\d+)) *")
        found = self._dialogue.ask_if_known(self._request(name), whole_line(pattern, code))
        return found[1].decode("ascii") if found else None

    def _request(self, command: bytes) -> bytes:
        return b"*%02d00%s\r\n" % (self._settings.unit_id, command)
