"""Novocontrol Alpha impedance analyzer.

Invented, or from memory: the state at power-up; the timing; the 1 % error of a careless
user's load-short calibration.
Left out: service requests, calibration tasks; the effect of wires, bias and reference mode.
"""

import math
from dataclasses import dataclass

from simulators.emulators.base import Installation, QueuedEmulator

_RANGES = {"GFR": (3e-6, 2e7), "ACV": (0.0, 3.0), "MTM": (0.0, 1e3), "DCV": (-40.0, 40.0)}
_CHOICES = {
    "MODE": ("IMP", "VOLT"),
    "FRS": ("2", "3", "4"),
    "ZREFMODE": ("0", "-3"),
    **dict.fromkeys(("DCE", "ZLLCOR", "ZSLCAL"), ("0", "1")),
}
_AFTER_RESET = {
    "GFR": "1000", "ACV": "0", "MTM": "0.5", "DCV": "0", "MODE": "VOLT", "FRS": "2", "DCE": "0",
    "ZREFMODE": "-3", "ZLLCOR": "0", "ZSLCAL": "0",
}  # fmt: skip
_CARELESS = {
    "GFR": "0.01", "ACV": "3", "MTM": "100", "DCV": "40", "MODE": "IMP", "FRS": "4", "DCE": "1",
    "ZREFMODE": "0", "ZLLCOR": "0", "ZSLCAL": "1",
}  # fmt: skip
_IDLE, _BROKEN_OFF, _DONE, _RUNNING = 0, 1, 3, 5
_EMPTY, _UNFINISHED, _VALID, _CURRENT_OUT_OF_RANGE = 0, 1, 2, 4
_FREQUENCY_ERROR = -1.8e-6  # as in the recorded line, which has 499.9991 Hz
_FOREIGN_CALIBRATION = 1.01  # what another fixture's load-short calibration does to Z
_READING_OVERHEAD = 0.4
_RESET_TIME = 1.5
_QUERY_TIME = 0.01


@dataclass
class _Measurement:
    """The latest one, which is all that the analyzer keeps."""

    ends: float = -math.inf
    outcome: int = _IDLE
    status: int = _EMPTY
    frequency: float = 0.0
    impedance: complex = 0j


class Alpha(QueuedEmulator):
    """The analyzer, which answers every command but a reset, and ends each reply in a NUL."""

    def _power_up(self, installation: Installation) -> None:
        self._deaf_until = -math.inf
        self._restore(_CARELESS if installation.careless else _AFTER_RESET)

    def restart(self) -> None:
        self._restore(_AFTER_RESET)

    def _restore(self, settings: dict[str, str]) -> None:
        self._settings = dict(settings)
        self._latest = _Measurement()
        self._state.generator_amplitude = float(settings["ACV"])

    def _consume(self, data: bytes, now: float) -> None:
        for line in map(str.strip, self._lines(data, "\n")):
            if not line or now < self._deaf_until:
                continue
            if line == "*RST":
                self._restore(_AFTER_RESET)
                self._deaf_until = now + _RESET_TIME
            else:
                reply = self._answer(line[:-1], now) if line[-1] == "?" else self._obey(line, now)
                self._send(now + _QUERY_TIME, reply.encode("ascii", "replace") + b"\0")

    def _answer(self, name: str, now: float) -> str:
        latest = self._latest
        is_running = now < latest.ends
        match name:
            case "*IDN":
                return f"ALPHA Analyzer, Novocontrol Technologies, {self._installation.mark}"
            case "INTTYP":
                return "INTTYP=5 0"
            case "ZTSTAT":
                state = _RUNNING if is_running else latest.outcome
                return f"ZTSTAT={state != _IDLE:d} {state}"
            case "ZRE":
                z, status = latest.impedance, _UNFINISHED if is_running else latest.status
                has_reference = self._settings["ZREFMODE"] != "0"
                return f"ZRE={z.real:e} {z.imag:e} {latest.frequency:e} {status} {has_reference:d}"
            case _ if name in _RANGES:
                return f"{name}={float(self._settings[name]):e}"
            case _ if name in _CHOICES:
                return f"{name}={self._settings[name]}"
        return "UC"

    def _obey(self, line: str, now: float) -> str:
        """OK, or the code of a refusal."""
        name, _, value = line.partition("=")
        if line == "MBK":
            if now < self._latest.ends:
                self._latest = _Measurement(outcome=_BROKEN_OFF)
        elif line != "MST" and name not in self._settings:
            return "UC"
        elif now < self._latest.ends:
            return "MR"
        elif line == "MST":
            if self._settings["MODE"] != "IMP":
                return "IM"
            self._measure(now)
        elif _is_allowed(name, value):
            self._settings[name] = value
            self._state.generator_amplitude = float(self._settings["ACV"])
        else:
            return "IP"
        return "OK"

    def _measure(self, now: float) -> None:
        frequency = float(self._settings["GFR"]) * (1 + _FREQUENCY_ERROR)
        drive = float(self._settings["ACV"])
        integration = max(float(self._settings["MTM"]), 1 / frequency)
        factor = _FOREIGN_CALIBRATION if self._settings["ZSLCAL"] == "1" else 1.0
        ends = now + integration + _READING_OVERHEAD
        latest = self._latest = _Measurement(ends, _DONE, _UNFINISHED, frequency)

        def sample() -> None:
            admittance = self._installation.sensed_admittance(frequency, drive, integration)
            latest.impedance = factor / admittance
            latest.status = _CURRENT_OUT_OF_RANGE if self._health.has("overload") else _VALID

        self._state.schedule(now + integration / 2, sample)


def _is_allowed(name: str, value: str) -> bool:
    if name in _CHOICES:
        return value in _CHOICES[name]
    try:
        return _RANGES[name][0] <= float(value) <= _RANGES[name][1]
    except ValueError:
        return False
