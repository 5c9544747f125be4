"""Solartron SI 1260 impedance analyzer, on its even GPIB address.

It is seen through the least forgiving GPIB library, for which only EOI ends a read. A stand-in
for the bus that treats EOI itself gives the setting `reads_need_eoi = False`.

Invented, or from memory: the settings at power-up and after `TT2`; the `ER?` reply and its numbers;
1 and 0 for any source but `SO1,3`; series C and R for `CZ2` to `CZ4`; digit 1 and 80 % of C for an
overload.
Left out: ranges, coupling, sweeps and current drive are accepted without effect. `RE`, the status
byte, the serial port, holding off the bus.
"""

import cmath
import math
import re

from simulators.emulators.base import Installation, QueuedEmulator

_COMMAND = re.compile(r"(\*[A-Z]{3}|[A-Z]{2})(\??) *(.*)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+)?")
_RANGES = {
    "FR": (1e-5, 3.2e7),
    "VA": (0.0, 3.0),
    "VB": (-40.95, 40.95),
    "IS": (0.01, 1e5),
    "MS": (0.0, 1e5),
    "CZ": (0, 4),
    "OT": (0, 3),
}
_AFTER_RESET = {"FR": 100.0, "VA": 0.0, "VB": 0.0, "IS": 0.2, "MS": 0.0, "CZ": 1.0, "OT": 0.0}
_CARELESS = {"FR": 1000.0, "VA": 0.01, "VB": 5.0, "IS": 100.0, "MS": 60.0, "CZ": 2.0, "OT": 2.0}
_ENDINGS_WITH_EOI = (1, 3)
_WITHOUT_EFFECT = frozenset(
    {"AU", "BP", "CV", "CY", "DC", "FV", "GT", "IA", "IB", "IP", "ME", "OS", "OU", "RA", "RH"}
    | {"SW", "UW", "VI", "*CLS", "*ESE", "*OPC", "*SRE"}
)
_SWITCHES = {"\r": "\r", "cr": "\r", ";": ";", "semicolon": ";"}
_IMPEDANCE, _VOLTAGE_RATIO = (1, 3), (1, 2)
_UNKNOWN, _ARGUMENT_COUNT, _OUT_OF_RANGE, _MALFORMED, _NO_VALUE = 1, 2, 3, 4, 5
_RESET_TIME = 3.0
_READING_OVERHEAD = 0.5
_QUERY_TIME = 0.02
_CLIPPED = 0.8  # what an overloaded current input sees of its signal


class Si1260(QueuedEmulator):
    def _power_up(self, installation: Installation) -> None:
        switch = str(installation.settings.get("terminator")).lower()
        self._terminator = _SWITCHES.get(switch, "\n")
        self._identity = f"1260 IMPEDANCE ANALYZER, SOLARTRON, {installation.mark}, 0"
        self._deaf_until = self._busy_until = -math.inf
        self._restore(_CARELESS if installation.careless else _AFTER_RESET)

    def restart(self) -> None:
        """Its settings survive without power."""
        self._state.generator_amplitude = self._settings["VA"]
        self._error = 0
        self._last_result: tuple[float, complex] | None = None

    def device_clear(self, now: float) -> None:
        super().device_clear(now)
        self._busy_until = now

    def _restore(self, settings: dict[str, float]) -> None:
        self._settings = dict(settings)
        self._state.generator_amplitude = settings["VA"]
        self._source: tuple[float, ...] = _VOLTAGE_RATIO
        self._output_on = False
        self._error = 0
        self._overloaded = False
        self._last_result = None

    def _consume(self, data: bytes, now: float) -> None:
        if now >= self._deaf_until:
            for line in self._lines(data, self._terminator):
                if line.strip() and now >= self._deaf_until:
                    self._error = self._execute(line.strip(), now) or self._error
        if now < self._deaf_until:
            self._input = b""

    def _execute(self, line: str, now: float) -> int | None:
        """Carry out one command, and return its error number if it is refused."""
        if not (parts := _COMMAND.fullmatch(line)):
            return _UNKNOWN
        code, query, rest = parts.groups()
        if query:
            return self._answer(code, now)
        fields = [field.strip() for field in rest.split(",")] if rest else []
        if not all(_NUMBER.fullmatch(field) for field in fields):
            return _MALFORMED
        match code, [float(field) for field in fields]:
            case "SI", []:
                self._measure(now)
            case "DO", []:
                self._output(max(now + _QUERY_TIME, self._busy_until))
            case "BK" | "*RST", []:
                self._replies.clear()
                self._busy_until = now
            case "TT", [1 | 2]:
                self._replies.clear()
                self._restore(_AFTER_RESET)
                self._deaf_until = self._busy_until = now + _RESET_TIME
            case "CE", []:
                self._error = 0
            case "SO", [first, second]:
                self._source = (first, second)
            case "OP", [port, mode]:
                self._output_on = mode == 1 if port == 2 else self._output_on
            case _, [value] if code in _RANGES:
                if not _RANGES[code][0] <= value <= _RANGES[code][1]:
                    return _OUT_OF_RANGE
                self._settings[code] = value
                self._state.generator_amplitude = self._settings["VA"]
            case _ if code in _RANGES or code in ("SO", "OP"):
                return _ARGUMENT_COUNT
            case _ if code not in _WITHOUT_EFFECT:
                return _UNKNOWN
        return None

    def _answer(self, code: str, now: float) -> int | None:
        if code in self._settings:
            text = f"{self._settings[code]:+.4E}"
        elif code == "*IDN":
            text = self._identity
        elif code == "ER":
            text = f"{self._error:02d}"
        elif code == "*TST":
            text = "1"
        else:
            return _NO_VALUE
        self._send(now + _QUERY_TIME, self._terminated(text))
        return None

    def _measure(self, now: float) -> None:
        frequency, drive = self._settings["FR"], self._settings["VA"]
        integration = max(self._settings["IS"], 1 / frequency)
        start = max(now, self._busy_until) + self._settings["MS"]
        self._busy_until = start + integration + _READING_OVERHEAD

        def sample() -> None:
            admittance = self._installation.sensed_admittance(frequency, drive, integration)
            self._overloaded = self._health.has("overload")
            self._last_result = frequency, 1 / (admittance * (_CLIPPED if self._overloaded else 1))

        self._state.schedule(start + integration / 2, sample)
        self._output(self._busy_until)

    def _output(self, time: float) -> None:
        if not self._output_on:
            return
        line: list[bytes] = []
        # Formatted when due, so that a line left unread keeps its own result.
        self._state.schedule(time, lambda: line.append(self._reading()))
        self._send(time, line.pop)

    def _reading(self) -> bytes:
        frequency, z = self._last_result or (self._settings["FR"], 0j)
        if self._source != _IMPEDANCE or not z:
            first, second = 1.0, 0.0
        elif self._settings["CZ"] == 0:
            first, second = z.real, z.imag
        elif self._settings["CZ"] == 1:
            first, second = abs(z), math.degrees(cmath.phase(z))
        else:
            first, second = -1 / (math.tau * frequency * z.imag), z.real
        return self._terminated(
            f"{frequency:+.7E},{first:+.4E},{second:+.4E},{self._overloaded:d},00"
        )

    def _terminated(self, text: str) -> bytes:
        """Without EOI the computer's read times out, and what it had gathered is lost."""
        ending = self._settings["OT"]
        if ending in _ENDINGS_WITH_EOI or not self._installation.settings.get(
            "reads_need_eoi", True
        ):
            return (text + ("\r\n" if ending < 2 else "\r")).encode("ascii", "replace")
        return b""
