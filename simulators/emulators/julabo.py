"""Julabo thermostat, with remote control chosen on its panel.

Invented, or from memory: the version text; heater power.
Left out: manual mode; the external probe; RS-485.
"""

import math
import re
from dataclasses import replace

from simulators.emulators.base import Installation, QueuedEmulator

_NUMBER = re.compile(r"[+-]?\d{1,3}(\.\d*)?")
_INVALID = "-08 INVALID COMMAND"
_SECOND_SET_POINT = 310.15  # K
_REPLY_DELAY = 0.05
_DEAF_AFTER_SETTING = 0.2  # the manual asks for a pause of 250 ms


class Julabo(QueuedEmulator):
    """A Julabo with no external sensor, which does not start while it is to control by one.

    A careless user leaves it so, and with the second set point chosen.
    """

    def __init__(self, installation: Installation) -> None:
        super().__init__(installation)
        self._modes = dict.fromkeys(("mode_01", "mode_04"), "1" if installation.careless else "0")
        self._first_set_point: float | None = None  # in K, while the second is in force

    def _power_up(self, installation: Installation) -> None:
        bath = self._state.parameters.bath
        self._range = bath.lowest_temperature - 273.15, bath.highest_temperature - 273.15
        self._warning_limits = {
            "sp_04": round(self._range[0], 2),
            "sp_03": round(self._range[1], 2),
        }
        self._refusal: str | None = None
        self._deaf_until = -math.inf

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.translate(None, b"\n\x11\x13"), "\r"):
            command, _, value = line.strip().lower().partition(" ")
            if not command or now < self._deaf_until:
                continue
            if command.startswith("out_"):
                self._refusal = self._set(command[4:], value.strip()) or self._refusal
                self._deaf_until = now + _DEAF_AFTER_SETTING
            elif reply := self._answer(command):
                self._send_serial(now + _REPLY_DELAY, reply + "\r\n")
            else:
                self._refusal = _INVALID

    def _set(self, name: str, text: str) -> str | None:
        """What `status` will say, if anything is wrong with the setting."""
        controls = self._state.controls
        if name == "mode_05" and text in ("0", "1"):
            running = text == "1" and self._modes["mode_04"] == "0"
            self._state.command(replace(controls, bath_running=running))
            self._aim(self._set_point())
        elif name in self._modes and text in ("0", "1"):
            set_point, self._modes[name] = self._set_point(), text
            self._aim(set_point)
        elif name in ("sp_00", *self._warning_limits) and _NUMBER.fullmatch(text):
            celsius = round(float(text), 2)
            if celsius < round(self._range[0], 2):
                return "-10 VALUE TOO SMALL"
            if celsius > round(self._range[1], 2):
                return "-11 VALUE TOO LARGE"
            if name == "sp_00":
                self._aim(celsius + 273.15)
                if not self._warning_limits["sp_04"] <= celsius <= self._warning_limits["sp_03"]:
                    return "-13 VALUE EXCEEDS TEMPERATURE LIMITS"  # and yet it is stored
            else:
                self._warning_limits[name] = celsius
        else:
            return _INVALID
        return None

    def _set_point(self) -> float:
        return self._first_set_point or self._state.controls.bath_set_point

    def _aim(self, first: float) -> None:
        """Store the first set point, and follow the one that is chosen."""
        by_second = self._modes["mode_01"] == "1"
        self._first_set_point = first if by_second else None
        in_force = _SECOND_SET_POINT if by_second else first
        self._state.command(replace(self._state.controls, bath_set_point=in_force))

    def _answer(self, command: str) -> str | None:
        controls = self._state.controls
        match command:
            case "in_pv_00":
                return f"{self._bath():.2f}"
            case "status":
                return self._status()
            case "in_sp_00":
                return f"{self._set_point() - 273.15:.2f}"
            case "in_sp_03" | "in_sp_04":
                return f"{self._warning_limits[command[3:]]:.2f}"
            case "in_mode_05":
                return f"{controls.bath_running:d}"
            case "in_mode_01" | "in_mode_04":
                return self._modes[command[3:]]
            case "in_pv_01":
                power = 100 * (controls.bath_set_point - 273.15 - self._bath())
                return f"{max(-100, min(100, power)) if controls.bath_running else 0:.0f}"
            case "in_pv_02":
                return "---.--"
            case "version":
                return f"JULABO {self._installation.mark} VERSION 4.0"
        return None

    def _bath(self) -> float:
        return self._state.bath_temperature() + self._state.parameters.bath.sensor_offset - 273.15

    def _status(self) -> str:
        refusal, self._refusal = self._refusal, None
        if self._state.condition.bath_alarm:
            return "-01 LOW LEVEL ALARM"
        if refusal:
            return refusal
        if self._bath() > self._warning_limits["sp_03"]:
            return "-03 EXCESS TEMPERATURE WARNING"
        if self._bath() < self._warning_limits["sp_04"]:
            return "-04 LOW TEMPERATURE WARNING"
        return "03 REMOTE START" if self._state.controls.bath_running else "02 REMOTE STOP"
