"""Paroscientific Digiquartz pressure transmitter.

Invented, or from memory: `VR`, `MN`, `PF`, `PO`, `PI`; decimals.
Left out: time stamps, user units.
"""

import math
import re

from simulators.emulators.base import PRESSURE_UNITS, Installation
from simulators.emulators.streaming import StreamingEmulator

_COMMAND = re.compile(r"\*(\d\d)(\d\d)([A-Z][A-Z0-9])(?:=([^*]*))?")
_EVERY_UNIT = "99"
_UNITS = {name: PRESSURE_UNITS[name] for name in ("psi", "hPa", "bar", "kPa", "MPa")}
_UNITS |= {"inHg": 3386.389, "mmHg": 133.3224, "mH2O": 9806.65}
_WRITABLE = {"UN": "[1-8]", "PI": r"[1-9]\d{0,4}", "TI": r"[1-9]\d{0,4}", "PR": r"\d{1,5}"}
_WRITABLE |= dict.fromkeys(("TU", "OI", "SU", "DL", "US", "ZS"), "[01]")
_REPLY_DELAY = 0.02


class Digiquartz(StreamingEmulator):
    """A Digiquartz. A careless user leaves it streaming, in bar and in another format."""

    def _power_up(self, installation: Installation) -> None:
        self._id = f"{installation.number('unit_id', 1):02d}"
        self._zero = installation.zero()
        self._measuring_until = -math.inf
        self._memory = dict.fromkeys(("TU", "OI", "SU", "DL", "US", "ZS"), "0") | {
            "UN": "1", "PI": "666", "TI": "666", "PR": "238", "PA": "0.000000", "PM": "1.000000",
            "SN": installation.mark, "MN": "9000-6K", "VR": "R5.10",
            "PO": "1" if self._zero else "0",
        }  # fmt: skip
        self._tare = 0.0
        if installation.careless:
            self._memory |= {"UN": "3", "SU": "1", "DL": "1"}
            self._stream(int(self._memory["PI"]) / 1000)

    def restart(self) -> None:
        """Its settings are in non-volatile memory."""
        self._stream(0)

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data, "\n"):
            may_write = False
            for unit, sender, name, value in _COMMAND.findall(line.strip()):
                if unit not in (self._id, _EVERY_UNIT):
                    continue
                self._stream(0)
                if now < self._measuring_until:  # a command cancels a measurement
                    self._replies.clear()
                    self._measuring_until = now
                if may_write and re.fullmatch(_WRITABLE.get(name, "(?!)"), value):
                    self._memory[name] = value
                    if name == "ZS":
                        self._tare = (self._installation.sensed_pressure() - self._zero) * int(
                            value
                        )
                if may_write or not value:
                    self._execute(f"*{sender}{self._id}", name, now)
                may_write = name == "EW"

    def _execute(self, header: str, name: str, now: float) -> None:
        integration = int(self._memory["PI"]) / 1000
        if name == "P3":
            self._measuring_until = now + integration
            line: list[str] = []  # filled on time, so that a late reply holds an old pressure
            self._state.schedule(now + integration / 2, lambda: line.append(self._pressure(header)))
            self._send(self._measuring_until, lambda: line[0].encode("ascii"))
        elif name == "P4":
            self._stream(integration)
        elif name == "Q3":
            celsius = self._state.parameters.ambient_temperature - 273.15
            degrees = celsius * 1.8 + 32 if self._memory["TU"] == "1" else celsius
            self._send_serial(now + integration, f"{header}{degrees:.3f}\r\n")
        elif name == "PF":
            full_scale = self._state.parameters.transducer.full_scale / self._unit()[1]
            self._send_serial(now + _REPLY_DELAY, f"{header}PF={full_scale:.3f}\r\n")
        elif name in self._memory:
            self._send_serial(now + _REPLY_DELAY, f"{header}{name}={self._memory[name]}\r\n")

    def _streamed_line(self, now: float) -> str:
        return self._pressure(f"*00{self._id}")

    def _unit(self) -> tuple[str, float]:
        return list(_UNITS.items())[int(self._memory["UN"]) - 1]

    def _pressure(self, header: str) -> str:
        name, pascals = self._unit()
        value = (self._installation.sensed_pressure() - self._zero - self._tare) / pascals
        number = f"{value:.{int(math.log10(pascals))}f}"
        if self._memory["DL"] == "1":
            number = f"{value:.9f}"[:10]
        separator, unit = "_" * (self._memory["SU"] == "1"), name * (self._memory["US"] == "1")
        return f"{header}{separator}{number}{unit}\r\n"
