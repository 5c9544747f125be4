"""Druck PACE pressure controller with a 210 bar gauge module, acting through a separator.

Invented, or from memory: 1 MPa/s at most; 5 % overshoot; refusal of a set point out of range.
Left out: service requests; a second module beside the one in use; the pump's cylinder stands for
the separator.
"""

import math
import re
from dataclasses import replace
from typing import ClassVar

from simulators.emulators.base import PRESSURE_UNITS, Installation
from simulators.emulators.scpi import OFF, ON, Answer, Choice, Number, ScpiEmulator, ScpiError

_UNITS = {name.upper(): pascals for name, pascals in PRESSURE_UNITS.items()}
_RANGE, _FULL_SCALE, _SUPPLY = '"210.00barg"', 21e6, 23.1e6
_FASTEST = 1e6
_OVERSHOOT, _OVERSHOOT_TIME = 0.05, 1.0
_VENT_IDLE, _VENTING, _VENT_DONE = 0, 1, 2
_MODULE = re.compile(r"(SENS|SOUR|OUTP|UNIT)(\d*)(.*)")
_REPLY_HEADERS = {
    "SENS": "SENS:PRES",
    "SOUR": "SOUR:PRES:LEV:IMM:AMPL",
    "SOUR:VENT": "SOUR:PRES:LEV:IMM:AMPL:VENT",
    "SOUR:SLEW:OVER": "SOUR:PRES:SLEW:OVER:STAT",
    "OUTP": "OUTP:STAT",
    "OUTP:MODE": "OUTP:MODE",
    "OUTP:ISOL": "OUTP:ISOL:STAT",
    "STAT:OPER:COND": "STAT:OPER:PRES:COND",
}


class Pace(ScpiEmulator):
    """A PACE, which powers up measuring only, in mbar, at full slew and allowing overshoot.

    A careless user leaves it in psi, in passive mode and with a set point of 20 MPa. In that mode,
    or with the isolation valve shut, control can be on while nothing reaches the cell.
    """

    _OPTIONAL = re.compile(r":(PRES|LEV|IMM|AMPL|STAT)\b|(?<=:COMP)1|(?<=:CAT|:LIM)[12]")
    _SETTINGS: ClassVar[dict[str, Number | Choice]] = {
        "UNIT": Choice("MBAR BAR PA HPA KPA MPA PSI"),
        "OUTP:MODE": Choice("ACT PASS GAUG"),
        "OUTP:ISOL": ON,
        "SOUR:SLEW:MODE": Choice("MAX LIN"),
        "SOUR:SLEW:OVER": ON,
        "SOUR:INL": Number(0.01, 0, 100),
        "SOUR:INL:TIME": Number(2, 2, 999),
    }
    _NO_ERROR = "0, No error"
    _QUEUE_LENGTH = 5

    def _power_up(self, installation: Installation) -> None:
        super()._power_up(installation)
        self._reply_end = installation.terminator("terminator", "lf")
        self._module = installation.number("module", 1)
        self._set_point, self._slew = 0.0, 1e4
        self._vent = _VENT_IDLE
        self._arrival = math.inf
        self._is_on_in_vain = False
        if installation.careless:
            self._choices |= {"UNIT": "PSI", "OUTP:MODE": "PASS"}
            self._set_point = 20e6

    def _execute(self, header: str, argument: str, now: float) -> Answer:
        if parts := _MODULE.fullmatch(header):
            if int(parts[2] or 1) != self._module:
                raise ScpiError(-114)
            header = parts[1] + parts[3]
        if self._vent == _VENTING and not self._state.controls.pump_running:
            self._vent = _VENT_DONE
        if not header.endswith("?"):
            self._obey(header, argument)
            return None
        name = header[:-1]
        data = self._answer(name, now)
        if name in _REPLY_HEADERS:
            name = _REPLY_HEADERS[name]
        elif parts:
            name = f"{name[:4]}:PRES{name[4:]}"
        if parts and self._module != 1:
            name = f"{name[:4]}{self._module}{name[4:]}"
        return f"{name} {data}" if name.startswith("*") else f":{name} {data}"

    def _answer(self, name: str, now: float) -> str | None:
        state = self._state
        match name:
            case "SENS":
                return self._in_unit(state.pump_reading())
            case "SENS:INL":
                return f"{self._in_unit(state.pump_reading())}, {self._in_limits(now):d}"
            case "SENS:SLEW":
                return self._in_unit(state.pressure_rate())
            case "SENS:BAR":
                return "0.0"
            case "SENS:RANG" | "SOUR:RANG" | "INST:CAT" | "INST:CAT:ALL":
                return _RANGE
            case "INST:LIM":
                return f"{_RANGE}, {self._in_unit(_FULL_SCALE * 1.05)}, {self._in_unit(-1.1e5)}"
            case "SOUR":
                return self._in_unit(self._set_point)
            case "SOUR:SLEW":
                return self._in_unit(self._slew)
            case "SOUR:INL:TIME":
                return f"{self._numbers[name]:.0f}"
            case "SOUR:EFF":
                effort = 100 * state.pump_flow() / state.parameters.pump.flow_rate
                return self._formatted(max(-100, min(100, effort)) * self._is_controlling())
            case "SOUR:COMP":
                return self._in_unit(_SUPPLY)
            case "SOUR:VENT":
                return str(self._vent)
            case "OUTP":
                return f"{self._is_controlling():d}"
            case "STAT:OPER:COND":
                return str((self._vent == _VENT_DONE) + 4 * self._in_limits(now))
            case "SYST:SET":
                return "MEAS, 0.0"
            case "*IDN":
                model = 5000 if self._module == 1 else 6000
                return f"GE Druck,Pace{model} User Interface,{self._installation.mark},02.00.07"
        return self._plain(name + "?", "")

    def _obey(self, header: str, argument: str) -> None:
        unit, running = _UNITS[self._choices["UNIT"]], self._is_controlling()
        match header:
            case "SOUR":
                self._set_point = Number(0, -1e5 / unit, _FULL_SCALE / unit).parse(argument) * unit
            case "SOUR:SLEW":
                self._slew = Number(0, 0, _FULL_SCALE / unit).parse(argument) * unit
            case "OUTP":
                running = OFF.parse(argument) == "1"
                self._vent = _VENT_IDLE if self._vent == _VENTING else self._vent
            case "SOUR:VENT":
                if OFF.parse(argument) == "1":
                    self._start_venting()
                elif self._vent == _VENTING:
                    self._vent = _VENT_IDLE
                running = running and self._vent != _VENTING
            case "SENS:RANG" | "SOUR:RANG":
                Choice(_RANGE.upper()).parse(argument)
            case "LOC" | "GTL":
                return
            case _:
                self._plain(header, argument)
                if not header.startswith(("SOUR:SLEW", "OUTP:")):
                    return
        if self._vent != _VENTING:
            self._control(running)

    def _control(self, running: bool) -> None:
        state, target = self._state, self._set_point
        reaches_cell = (self._choices["OUTP:MODE"], self._choices["OUTP:ISOL"]) == ("ACT", "1")
        self._is_on_in_vain, running = running and not reaches_cell, running and reaches_cell
        is_linear = self._choices["SOUR:SLEW:MODE"] == "LIN"
        rate = max(1.0, min(_FASTEST, self._slew)) if is_linear else _FASTEST
        step = target - state.pump_reading()
        beyond = step * _OVERSHOOT * (running and self._choices["SOUR:SLEW:OVER"] == "1")
        first = replace(
            state.controls, pump_set_point=target + beyond, pump_running=running, pump_rate=rate
        )
        state.command(first)
        self._arrival = state.now + abs(step + beyond) / rate

        def come_back() -> None:
            if state.controls.pump_set_point == first.pump_set_point:
                state.command(replace(state.controls, pump_set_point=target))

        if beyond:
            self._arrival += _OVERSHOOT_TIME
            state.schedule(self._arrival, come_back)

    def _start_venting(self) -> None:
        state = self._state
        self._vent, state.vented = _VENTING, True
        state.command(
            replace(state.controls, pump_set_point=0.0, pump_running=True, pump_rate=_FASTEST)
        )

        def finish() -> None:
            if self._vent == _VENTING:
                state.command(replace(state.controls, pump_running=False))

        state.schedule(state.now + abs(state.pump_reading()) / _FASTEST + 5, finish)

    def _is_controlling(self) -> bool:
        is_on = self._state.controls.pump_running or self._is_on_in_vain
        return is_on and self._vent != _VENTING

    def _in_limits(self, now: float) -> bool:
        band = self._numbers["SOUR:INL"] / 100 * _FULL_SCALE
        is_near = abs(self._state.pump_reading() - self._set_point) <= band
        has_dwelt = now >= self._arrival + self._numbers["SOUR:INL:TIME"]
        return self._is_controlling() and is_near and has_dwelt

    def _in_unit(self, pascals: float) -> str:
        return self._formatted(pascals / _UNITS[self._choices["UNIT"]])

    def _formatted(self, value: float) -> str:
        return f"{value:.7f}" if value else "0.0"
