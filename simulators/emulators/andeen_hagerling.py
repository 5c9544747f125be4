"""Andeen-Hagerling 2500A and 2700A capacitance bridges.

The reading and the answers to `SH V` and `SH FR` follow recorded lines.

Invented, or from memory: the levels; the state at power-up; the 2700A's identity; the answers to
`SH AV` and `SH BI`; silence after an unknown command.
Left out: `FORMAT`, `FIELD`, `OVEN`; the effect of a bias.
"""

import math
from typing import ClassVar

from simulators.emulators.base import Installation, QueuedEmulator

_LEVELS = (15.0, 7.5, 3.0, 1.5, 0.75, 0.25, 0.1, 0.03, 0.01, 0.003, 0.001)  # V
_STEPS = (10, 12, 14, 16, 20, 24, 30, 40, 50, 60, 70, 80)
_FREQUENCIES = [
    f for decade in (1, 10, 100, 1000) for s in _STEPS if 50 <= (f := s * decade) <= 2e4
]
# For each averaging exponent, a reading takes so many seconds and so many periods.
_DURATIONS = (
    (0.28, 80), (0.29, 110), (0.30, 150), (0.33, 200), (0.37, 260), (0.44, 350), (0.58, 520),
    (3.2, 3200), (4.8, 5200), (7.2, 8800), (12, 16e3), (20, 28e3), (36, 56e3), (68, 108e3),
    (140, 220e3), (280, 480e3),
)  # fmt: skip
_QUERY_TIME = 0.03


class Ah2500a(QueuedEmulator):
    """The 1 kHz bridge, which ignores what it does not understand."""

    _TUNABLE: ClassVar[bool] = False

    def _power_up(self, installation: Installation) -> None:
        careless = installation.careless
        self._frequency = 1200.0 if careless and self._TUNABLE else 1000.0
        self._limit = 0.1 if careless else 15.0
        self._averaging = 12 if careless else 4
        self._unit = "DS" if careless else "NS"
        self._bias = "IHIGH" if careless else "OFF"
        self._continuous = careless
        self._busy_until = -math.inf
        self._state.generator_amplitude = self._level() if careless else 0.0

    def device_clear(self, now: float) -> None:
        super().device_clear(now)
        self._busy_until = now

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data, "\n"):
            if self._continuous:  # the latest of its own readings is waiting to be read
                self._say(now, self._reading(self._duration()))
            try:
                self._execute(line.upper().split(), now)
            except ValueError:
                continue

    def _execute(self, words: list[str], now: float) -> None:
        match words:
            case ["Q" | "SI" | "SINGLE"]:
                self._measure(now)
            case ["V", volts] if 0 <= float(volts) <= _LEVELS[0]:
                self._limit = float(volts)
                self._state.generator_amplitude = self._level()
            case ["FR", hertz] if self._TUNABLE:
                self._frequency = min(_FREQUENCIES, key=lambda step: abs(step - float(hertz)))
            case ["AV", exponent] if 0 <= int(exponent) < len(_DURATIONS):
                self._averaging = int(exponent)
            case ["UN", "NS" | "DS" as unit]:
                self._unit = unit
            case ["BI" | "BIAS", "OFF" | "ILOW" | "IHIGH" as bias]:
                self._bias = bias
            case ["CO", "ON" | "OF" | "OFF" as switch]:
                self._continuous = switch == "ON"
            case ["SH", "V"]:
                label = "   HIGHEST=" if self._TUNABLE else "HIGHEST"
                self._say(now, f"VOLTAGE {label} {self._limit:<#7.3g} V")
            case ["SH", "FR"] if self._TUNABLE:
                self._say(now, f"FREQUENCY      {self._frequency:#.5g} Hz")
            case ["SH", "AV"]:
                self._say(now, f"AVERAGE        EXPONENT={self._averaging}")
            case ["SH", "BI"]:
                self._say(now, f"BIAS           {self._bias}")
            case ["*IDN?"] if self._TUNABLE:
                self._say(now, f"ANDEEN-HAGERLING,AH2700A,{self._installation.mark},0")

    def _level(self) -> float:
        return next((level for level in _LEVELS if level <= self._limit), 0.0)

    def _duration(self) -> float:
        seconds, periods = _DURATIONS[self._averaging]
        return seconds + periods / self._frequency

    def _measure(self, now: float) -> None:
        start, duration = max(now, self._busy_until), self._duration()
        self._busy_until = start + duration
        self._state.generator_amplitude = self._level()
        line: list[bytes] = []
        self._state.schedule(
            start + duration / 2, lambda: line.append(f"{self._reading(duration)}\n".encode())
        )
        self._send(self._busy_until, line.pop)

    def _reading(self, duration: float) -> str:
        level = self._level()
        if self._health.has("overload") or not level:
            return "EXCESS NOISE"
        y = self._installation.sensed_admittance(self._frequency, level, duration)
        picofarads = y.imag / (math.tau * self._frequency) * 1e12
        loss = y.real * 1e9 if self._unit == "NS" else y.real / y.imag
        if self._TUNABLE:
            return (
                f"F= {self._frequency:#.6g} HZ C={picofarads:< 13.5f}PF "
                f"L={loss:< 13.4f}{self._unit} V= {level:<#9.3g}V"
            )
        return f"C={picofarads:< 13.6f}PF L={loss:< 13.6f}{self._unit} V= {level:<#8.3g}V"

    def _say(self, now: float, text: str) -> None:
        self._send(max(now, self._busy_until) + _QUERY_TIME, f"{text}\n".encode("ascii", "replace"))


class Ah2700a(Ah2500a):
    """The bridge for 50 Hz to 20 kHz, which takes the nearest of its steps."""

    _TUNABLE = True
