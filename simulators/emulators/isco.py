"""Teledyne ISCO 260D syringe pump, as pump A of a DASNET controller."""

import re
from dataclasses import replace
from functools import lru_cache

from simulators.emulators.base import PRESSURE_UNITS, Installation, QueuedEmulator
from simulators.physics.dynamics import Stall

_PSI = PRESSURE_UNITS["psi"]
_UNITS = {"PSI": _PSI, "BAR": 1e5, "KPA": 1e3, "ATM": 101325.0}
_RATING = 7500 * _PSI
_FRAME = re.compile(r"(\d)R(?: |0([0-9A-F]{2})(.+))([0-9A-F]{2})")
_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")
_IGNORED = bytes(code for code in range(32) if code != 13)
_PROBLEMS = {
    Stall.EMPTY: "CYLINDER EMPTY",
    Stall.FULL: "CYLINDER FULL",
    Stall.OVER_PRESSURE: "OVER PRESSURE",
}
_INVALID_OPERAND = "PROBLEM=INVALID OPERAND"
_REPLY_DELAY = 0.05


def _checksum(text: str) -> str:
    return f"{-sum(text.encode('latin-1', 'replace')) % 256:02X}"


@lru_cache(maxsize=64)
def _unframed(line: str, unit_id: str) -> str | None:
    """The message in a frame, or None if the frame is damaged or for another unit."""
    frame = _FRAME.fullmatch(line)
    if not frame or frame[1] != unit_id or frame[4] != _checksum(line[:-2]):
        return None
    message = frame[3] or ""
    return message if int(frame[2] or "0", 16) == len(message) % 256 else None


@lru_cache(maxsize=64)
def _framed(answer: str) -> str:
    reply = f"R0{len(answer):02X}{answer}" if answer else "R "
    return reply + _checksum(reply) + "\r"


class Isco(QueuedEmulator):
    def _power_up(self, installation: Installation) -> None:
        self._unit_id = str(installation.number("unit_id", 6))
        mark = installation.mark.encode("ascii", "replace").decode("ascii")
        self._identity = f"SERIES={mark}, Model 260D PUMP, REV F"
        self._remote = False
        self._constant_pressure = False
        self._unit = _PSI
        self._state.command(replace(self._state.controls, pump_limit=_RATING))

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.translate(None, _IGNORED), "\r"):
            message = _unframed(line, self._unit_id)
            if message is not None:
                answer = (self._query(message) or self._obey(message)) if message else ""
                self._send_serial(now + _REPLY_DELAY, _framed(answer))

    def _query(self, message: str) -> str | None:
        state = self._state
        match message:
            case "G" | "G&":
                pressure = round(state.pump_reading() / _PSI * 5)
                return f"={pressure},0,0,0,0,0,0,0,0"
            case "STATUSA":
                status = "STATUS=RUN" if state.controls.pump_running else "STATUS=STOP"
                too_high = state.pump_reading() > state.controls.pump_limit + 1
                problem = Stall.OVER_PRESSURE if too_high else state.stall
                return f"{status} PROBLEM={_PROBLEMS[problem]}" if problem else status
            case "PRESSA":
                return f"PRESSA={self._in_unit(state.pump_reading())}"
            case "SETPRESSA":
                return f"PRESSA={self._in_unit(state.controls.pump_set_point)}"
            case "MAXPRESSA":
                return f"MAXPRESSA={self._in_unit(state.controls.pump_limit)}"
            case "VOLA":
                return f"VOLA={state.cylinder_volume() * 1e3:.6f}"
            case "FLOWA":
                return f"FLOWA={state.pump_flow() * 6e7:.3f}"
            case "IDENTIFY":
                return self._identity
        return None

    def _obey(self, message: str) -> str:
        """Carry out a setting. The answer is empty unless it is refused."""
        if message in ("REMOTE", "LOCAL"):
            self._remote = message == "REMOTE"
            return ""
        if not self._remote:
            return "PROBLEM=LOCAL MODE"
        controls = self._state.controls
        name, _, operand = message.partition("=")
        pressure = float(operand) * self._unit if _NUMBER.fullmatch(operand) else None
        match name:
            case "PRESS" | "PRESSA":
                if pressure is None or pressure > controls.pump_limit:
                    return _INVALID_OPERAND
                controls = replace(controls, pump_set_point=pressure)
            case "MAXPRESSA":
                if pressure is None or pressure > _RATING:
                    return _INVALID_OPERAND
                controls = replace(controls, pump_limit=pressure)
            case "UNITSA":
                if operand not in _UNITS:
                    return _INVALID_OPERAND
                self._unit = _UNITS[operand]
            case "CONST PRESS":
                self._constant_pressure = True
            case "RUN" | "RUNA" if self._constant_pressure:
                controls = replace(controls, pump_running=True)
            case "STOP" | "STOPA" | "STOPALL":
                controls = replace(controls, pump_running=False)
            case "CLEAR":
                controls = replace(controls, pump_running=False, pump_set_point=0.0)
            case _:
                return "PROBLEM=INVALID COMMAND"
        self._state.command(controls)
        return ""

    def _in_unit(self, pressure: float) -> str:
        decimals = 1 if self._unit < 1e4 else 2
        return f"{pressure / self._unit:.{decimals}f}"
