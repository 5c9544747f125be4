"""Fluke (Hart) 1502A thermometer readout.

Invented, or from memory: the state at power-up; dots for an open probe; replies to queries of
settings.
Left out: the current is accepted without effect.
"""

import math
import re

from simulators.emulators.base import Installation
from simulators.emulators.streaming import StreamingEmulator

_REPLY_DELAY = 0.02
_OPEN_PROBE = "........"
_ALLOWED = {
    "U": "[CFKO]",
    "DU": "F(ULL)?|H(ALF)?",
    "LF": "ON|OFF?",
    "ST": "ON|OFF?",
    "SA": r"\d{1,5}",
    "FI": r"\d{1,2}(\.\d*)?",
    "CU": r"1(\.0*)?|0?\.50*",
}


class Fluke1502(StreamingEmulator):
    """A 1502A, which powers up in °C, filtering, echoing, and sending a reading every second."""

    def _power_up(self, installation: Installation) -> None:
        self._options = {
            "U": "C", "DU": "FULL", "LF": "ON", "ST": "OFF", "SA": "1", "FI": "4", "CU": "1",
        }  # fmt: skip
        if installation.careless:
            self._options |= {"U": "F", "LF": "OFF", "ST": "ON", "SA": "2", "FI": "60", "CU": ".5"}
        self._second = -1
        self._temperature: float | None = None
        self._stream(int(self._options["SA"]))

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.replace(b"\n", b""), "\r"):
            if self._options["DU"][0] == "F":
                self._send_echo(now, (line + self._line_end()).encode("latin-1"))
            if reply := self._execute(line.replace(" ", "").upper(), now):
                self._send_serial(now + _REPLY_DELAY, reply + self._line_end())

    def _execute(self, command: str, now: float) -> str | None:
        name, _, value = command.partition("=")
        match command:
            case "T":
                return self._labelled(now)
            case "FETC?" | "FETCH?":
                return self._number(now)
            case "*IDN?":
                return f"HART,1502A,{self._installation.mark},1.10"
            case "*VER":
                return "ver.1502A,1.10"
            case _ if command in self._options:
                return f"{command.lower()}: {self._options[command]}"
            case _ if name in _ALLOWED and re.fullmatch(_ALLOWED[name], value):
                self._options[name] = value
                if name == "SA":
                    self._stream(int(value))
        return None

    def _streamed_line(self, now: float) -> str:
        return self._labelled(now) + self._line_end()

    def _line_end(self) -> str:
        return "\r\n" if self._options["LF"] == "ON" else "\r"

    def _labelled(self, now: float) -> str:
        line = f"t: {self._number(now):>8} {self._options['U']}"
        if self._options["ST"] == "ON":
            line += f" {now // 3600 % 24:02.0f}:{now // 60 % 60:02.0f}:{now // 1 % 60:02.0f}"
        return line

    def _number(self, now: float) -> str:
        """The reading of the last whole second."""
        if (second := math.floor(now)) != self._second:
            elapsed, earlier = second - self._second, self._temperature
            self._second, self._temperature = second, None
            if not self._health.has("open_probe"):
                self._temperature = self._installation.sensed_temperature(now - second)
                if earlier and (time_constant := float(self._options["FI"])):
                    memory = math.exp(-elapsed / time_constant)
                    self._temperature += memory * (earlier - self._temperature)
        if (kelvin := self._temperature) is None:
            return _OPEN_PROBE
        ohms = self._installation.probe.resistance(kelvin)
        values = {"O": ohms, "K": kelvin, "C": kelvin - 273.15, "F": kelvin * 1.8 - 459.67}
        return f"{values[self._options['U']]:.3f}"
