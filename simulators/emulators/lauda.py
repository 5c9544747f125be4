"""Lauda thermostat, with no external probe.

Invented, or from memory: the type text; writing the limits.
Left out: the cooling mode has no effect; the external probe; RS-485.
"""

import re
from dataclasses import replace

from simulators.emulators.base import Installation, QueuedEmulator

_SETTING = re.compile(r"OUT_((?:SP|MODE)_\d\d)_+(.*)")
_NUMBER = re.compile(r"[+-]?(\d{1,4}(\.\d{0,2})?|\.\d{1,2})")
_UNKNOWN, _BAD_NUMBER, _NOT_ALLOWED, _NO_PROBE = "ERR_3", "ERR_5", "ERR_6", "ERR_33"
_IN_PROGRAMME = "ERR_36"
_REPLY_DELAY = 0.03


def _padded(celsius: float, decimals: int = 2) -> str:
    return "-" * (celsius < 0) + f"{abs(celsius):0{4 + decimals}.{decimals}f}"


class Lauda(QueuedEmulator):
    """A Lauda that does not start while it is to take anything from the probe that it lacks.

    A careless user leaves it so, with a programme paused and a link timeout set.
    """

    def _power_up(self, installation: Installation) -> None:
        bath = self._state.parameters.bath
        self._lowest = round(bath.lowest_temperature - 273.15, 2)
        self._highest = round(bath.highest_temperature - 273.15, 2)
        self._values = {"SP_02": 2.0, "SP_04": self._highest, "SP_05": self._lowest, "SP_08": 0.0}
        self._values |= {"MODE_01": 0, "MODE_04": 0}  # the controlled sensor, the offset's source
        self._programme = 0
        if installation.careless:
            self._values |= {"MODE_01": 1, "MODE_04": 1, "SP_08": 99}
            self._programme = 1
        self._deadline: float | None = None
        self._timed_out = False

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.replace(b"\n", b""), "\r"):
            if command := line.strip().replace(" ", "_"):
                self._send_serial(now + _REPLY_DELAY, self._execute(command) + "\r\n")
                self._deadline = now + self._values["SP_08"] if self._values["SP_08"] else None
                if self._deadline is not None:
                    self._state.schedule(self._deadline, self._watch_link)

    def _watch_link(self) -> None:
        if self._deadline is not None and self._state.now >= self._deadline:
            self._timed_out = True
            self._state.command(replace(self._state.controls, bath_running=False))

    def _execute(self, command: str) -> str:
        state = self._state
        low_level = state.condition.bath_alarm
        alarm = low_level or self._timed_out
        match command:
            case "IN_PV_00" | "IN_PV_10":
                bath = state.bath_temperature() + state.parameters.bath.sensor_offset
                return _padded(bath - 273.15, 3 if command == "IN_PV_10" else 2)
            case "STATUS":
                return "-1" if alarm else "0"
            case "STAT":
                return f"0{alarm:d}00{low_level:d}00"
            case "IN_SP_00":
                return _padded(state.controls.bath_set_point - 273.15)
            case "IN_SP_02" | "IN_SP_04" | "IN_SP_05" | "IN_SP_08":
                return _padded(self._values[command[3:]])
            case "IN_MODE_01" | "IN_MODE_04":
                return f"{self._values[command[3:]]:.0f}"
            case "RMP_IN_05":
                return str(self._programme)
            case "RMP_STOP":
                self._programme = 0
                return "OK"
            case "IN_MODE_02":
                return "0" if state.controls.bath_running else "1"
            case "IN_PV_03" | "IN_PV_13":
                return _NO_PROBE
            case "START" | "STOP":
                needs_probe = self._values["MODE_01"] or self._values["MODE_04"]
                running = command == "START" and not (alarm or needs_probe)
                state.command(replace(state.controls, bath_running=running))
                return "OK"
            case "TYPE":
                return f"RP  890 {self._installation.mark}"
            case "VERSION_R":
                return "V2.30"
        if not (setting := _SETTING.fullmatch(command)):
            return _UNKNOWN
        return (
            self._set(setting[1], float(setting[2]))
            if _NUMBER.fullmatch(setting[2])
            else _BAD_NUMBER
        )

    def _set(self, name: str, value: float) -> str:
        values = self._values
        allowed = {
            "SP_00": values["SP_05"] <= value <= values["SP_04"],
            "SP_02": value in (0, 1, 2),
            "SP_04": values["SP_05"] < value <= self._highest,
            "SP_05": self._lowest <= value < values["SP_04"],
            "SP_08": 0 <= value <= 99,
            "MODE_01": value == 0,
            "MODE_04": value == 0,
        }
        if name not in allowed:
            return _UNKNOWN
        if not allowed[name]:
            return _NO_PROBE if (name, value) == ("MODE_01", 1) else _NOT_ALLOWED
        if name == "SP_00":
            if self._programme:
                return _IN_PROGRAMME
            self._state.command(replace(self._state.controls, bath_set_point=value + 273.15))
        values[name] = value
        return "OK"
