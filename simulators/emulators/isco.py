"""Teledyne ISCO 260D syringe pump, as pump A of a DASNET controller.

Invented, or from memory: all `STATUS=` and `PROBLEM=` texts; the identity; decimals; the
`MAXPRESSA` query; a busy reply to every 40th frame; the inputs and the absent pumps in `G&`.
Left out: flow modes, refilling.
"""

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
    Stall.EMPTY: ("E", "CYLINDER EMPTY"),
    Stall.FULL: ("B", "CYLINDER FULL"),
    Stall.OVER_PRESSURE: ("O", "OVER PRESSURE"),
}
_IDLE_INPUTS = " 00000," * 5 + "11111111"
_ABSENT_PUMP = " 0000000000,0000000000,S,L,-"
_BUSY = "B 9E\r"
_FRAMES_PER_BUSY_REPLY = 40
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
    """A 260D, taken at its worst: any change between keypad and computer stops the motor."""

    def _power_up(self, installation: Installation) -> None:
        self._unit_id = str(installation.number("unit_id", 6))
        mark = installation.mark.encode("ascii", "replace").decode("ascii")
        self._identity = f"SERIES={mark}, Model 260D PUMP, REV F"
        self._remote = False
        self._constant_pressure = False
        self._unit = _PSI
        self._frames = 0
        controls = replace(self._state.controls, pump_limit=_RATING)
        if installation.careless:
            self._remote, self._unit = True, _UNITS["BAR"]
            controls = replace(controls, pump_set_point=9e6, pump_limit=10e6)
        self._state.command(controls)

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.translate(None, _IGNORED), "\r"):
            message = _unframed(line, self._unit_id)
            if message is None:
                continue
            self._frames += 1
            if self._frames % _FRAMES_PER_BUSY_REPLY == 0:
                self._send_serial(now + _REPLY_DELAY, _BUSY)
            else:
                answer = (self._query(message) or self._obey(message)) if message else ""
                self._send_serial(now + _REPLY_DELAY, _framed(answer))

    def _query(self, message: str) -> str | None:
        state = self._state
        match message:
            case "G":
                return self._pressures_and_inputs()
            case "G&":
                return self._overview()
            case "STATUSA":
                status = "STATUS=RUN" if state.controls.pump_running else "STATUS=STOP"
                problem = self._problem()
                return f"{status} PROBLEM={_PROBLEMS[problem][1]}" if problem else status
            case "PRESSA":
                return f"PRESSA={self._in_unit(state.pump_reading())}"
            case "SETPRESSA":
                return f"PRESSA={self._in_unit(state.controls.pump_set_point)}"
            case "MAXPRESSA":
                return f"MAXPRESSA={self._in_unit(state.controls.pump_limit)}"
            case "VOLA":
                return f"VOLA={state.cylinder_volume() * 1e6:.3f}"
            case "FLOWA":
                return f"FLOWA={state.pump_flow() * 6e7:.3f}"
            case "IDENTIFY":
                return self._identity
            case "RSVP" | "RSVPA":
                return "READY"
        return None

    def _pressures_and_inputs(self) -> str:
        return f"={round(self._state.pump_reading() / _PSI * 5): 06d}, 00000, 00000,{_IDLE_INPUTS}"

    def _overview(self) -> str:
        """As figure 8-5 of the SyriXus manual, with flows in 1e-10 L/min and volumes in nL."""
        state, problem = self._state, self._problem()
        flow = f"{round(state.pump_flow() * 6e14): 011d}"
        pump = (
            flow,
            f"{round(state.cylinder_volume() * 1e12):010d}",
            "R" if state.controls.pump_running else "S",
            "R" if self._remote else "L",
            _PROBLEMS[problem][0] if problem else "-",
        )
        system = flow, " 00000", "00000000"
        return ",".join((self._pressures_and_inputs(), *pump, _ABSENT_PUMP, _ABSENT_PUMP, *system))

    def _problem(self) -> Stall | None:
        state = self._state
        too_high = state.pump_reading() > state.controls.pump_limit + 1
        return Stall.OVER_PRESSURE if too_high else state.stall

    def _obey(self, message: str) -> str:
        """Carry out a setting. The answer is empty unless it is refused."""
        if message in ("REMOTE", "LOCAL"):
            self._remote = message == "REMOTE"
            self._state.command(replace(self._state.controls, pump_running=False))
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
