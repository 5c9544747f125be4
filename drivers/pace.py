"""Druck PACE 5000 and 6000 gas pressure controllers. The vent command is never sent."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from drivers.errors import BadReading, BadReply, BadSetting, InstrumentError, Key, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import whole_line
from drivers.protocols.loose_lines import LooseLineDialogue
from drivers.roles import Clock, SourceStatus

REPLY_TIMEOUT = 2.0
MEGAPASCAL = 1e6
SET_POINT_TOLERANCE = 200.0
VENTING, TRAPPED_PRESSURE = "1", "3"

_TERMINATORS = {"lf": b"\n", "cr": b"\r", "crlf": b"\r\n"}
_PASCALS = {"PA": 1.0, "HPA": 1e2, "MBAR": 1e2, "KPA": 1e3, "BAR": 1e5, "MPA": 1e6, "PSI": 6894.757}
_IDENTITY = re.compile(rb"PACE", re.IGNORECASE)
_SERVICE_REQUEST = re.compile(rb":SRQ \d+")
_NUMBER = r"[+-]?\d+\.\d+(?:[Ee][+-]?\d+)?"
_POWER_UP = rf"(?:MEAS|CONT), ?{_NUMBER}"
_RANGE = r'"[ !#-~]+"'


class Pace:
    serial: ClassVar[SerialSettings] = SerialSettings()

    @dataclass(frozen=True)
    class Settings:
        module: int = 1
        slew_rate: Annotated[float, "Pa/s"] = 0.1e6
        terminator: Literal["lf", "cr", "crlf"] = "lf"
        check_outlet: bool = True

        def __post_init__(self) -> None:
            if self.module not in (1, 2):
                raise ValueError(f"module must be 1 or 2, not {self.module}")
            if not 1e3 <= self.slew_rate <= 1e6:
                raise BadSetting(
                    Key("slew_rate"), f" must be 1 kPa/s to 1 MPa/s, not {self.slew_rate:g} Pa/s"
                )

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._slew_rate = settings.slew_rate
        self._end = _TERMINATORS[settings.terminator]
        self._dialogue = LooseLineDialogue(
            link, b"*IDN?" + self._end, _IDENTITY, REPLY_TIMEOUT, unasked=_SERVICE_REQUEST
        )
        suffix = "2" if settings.module == 2 else ""
        self._unit, self._output = f":UNIT{suffix}:PRES", f":OUTP{suffix}:STAT"
        self._sense, self._source = f":SENS{suffix}:PRES", f":SOUR{suffix}:PRES"
        self._mode, self._valve = f":OUTP{suffix}:MODE", f":OUTP{suffix}:ISOL:STAT"
        self._vent = f"{self._source}:LEV:IMM:AMPL:VENT"
        self._checks_outlet = settings.check_outlet
        self._outlet_is_checked = False
        self._limit: float | None = None
        self._range: str | None = None
        self._set_point: float | None = None

    def identify(self) -> str:
        # The header is no part of the identity, and can be switched off.
        return self._dialogue.identity("Druck PACE").removeprefix("*IDN ")

    def set_limit(self, highest: float) -> None:
        """Keep the limit in the driver, since the controller has no documented command for one."""
        if self._ask(":SYST:SET", _POWER_UP).startswith("CONT"):
            raise Refused(
                "the controller is set to pressurise when switched on, as after a power cut. "
                "Set its power-up state to measure"
            )
        self._range = self._set_up()
        self._limit, self._outlet_is_checked = highest, False

    def regulate(self, pressure: float) -> None:
        if self._limit is None:
            raise Refused("set the pressure limit before a pressure")
        if not 0 <= pressure <= self._limit:
            raise Refused(f"{pressure:g} Pa is outside 0 to the limit of {self._limit:g} Pa")
        # Every time, since a power cut brings back full speed, overshoot and another unit.
        self._set_up()
        supply = self._number(f"{self._source}:COMP", "1?", "1?") * MEGAPASCAL
        if pressure > supply and pressure > self._pressure():
            raise Refused(f"the gas supply is down to {supply / MEGAPASCAL:g} MPa. Renew it")
        # These checks rest on one program, so they never stand in the way of lowering a pressure.
        if self._checks_outlet and not self._outlet_is_checked and pressure > self._pressure():
            self._check_outlet()
        self._tell(f"{self._source} {pressure / MEGAPASCAL:.7f}")
        if not self._aims_at(pressure):
            raise Refused(
                f"the controller does not take {pressure / MEGAPASCAL:g} MPa. Check its range"
            )
        self._set_point = pressure
        # Only now, or it would head for an earlier user's set point.
        if self._ask_if_known(self._mode, "[A-Z]+") not in ("ACT", None):
            self._tell(f"{self._mode} ACT")
        if not self._started():
            self._start(pressure)

    def stop(self) -> None:
        self._tell(f"{self._output} 0")
        if self._started():
            raise Refused("the controller does not stop. Set it to measure at its panel")

    def status(self) -> SourceStatus:
        pressure, alarm = self._pressure(), ""
        if self._range is not None and (now := self._sense_range()) != self._range:
            alarm = f"the measuring range has changed from {self._range} to {now}"
        if self._ask(self._vent, r"\d") == VENTING:
            alarm = "the controller is venting"
        running = self._started() and (self._set_point is None or self._aims_at(self._set_point))
        return SourceStatus(pressure, running, alarm)

    def settings(self) -> dict[str, str]:
        slew = f"{self._source}:SLEW"
        shown = {
            "unit": self._unit_name(),
            "set point": self._ask(self._source, _NUMBER, "(?::LEV:IMM:AMPL)?"),
            "control": self._ask(self._output, "[01]"),
            "slew rate": self._ask(slew, _NUMBER),
            "slew mode": self._ask(f"{slew}:MODE", "[A-Z]+"),
            "overshoot": self._ask(f"{slew}:OVER", "[01]", "(?::STAT)?"),
            "measuring range": self._sense_range(),
            "control range": self._ask(f"{self._source}:RANG", _RANGE),
            "power-up state": self._ask(":SYST:SET", _POWER_UP),
            "vent status": self._ask(self._vent, r"\d"),
            "control mode": self._ask_if_known(self._mode, "[A-Z]+"),
            "isolation valve": self._ask_if_known(self._valve, "[01]"),
        }
        return {name: value for name, value in shown.items() if value is not None}

    def recover(self) -> None:
        self._dialogue.recover()

    def close(self) -> None:
        if self._limit is not None:
            with suppress(InstrumentError):
                self._tell(":LOC")
        self._link.close()

    def _check_outlet(self) -> None:
        """The valve is never opened from here: that could let the sample's pressure go."""
        if self._ask_if_known(self._valve, "[01]") == "0":
            problem = "its isolation valve is shut. Equalise the pressures and open it"
        elif self._ask(self._vent, r"\d") == TRAPPED_PRESSURE:
            problem = "a vent has left pressure trapped. Acknowledge that"
        else:
            self._outlet_is_checked = True
            return
        raise Refused(
            f"the controller says that {problem} at its panel. If the panel shows no such thing, "
            "set check_outlet = false in the bench file"
        )

    def _start(self, pressure: float) -> None:
        self._tell(f"{self._output} 1")
        try:
            # A power cut since the last look would have it head for zero at full speed.
            if not (self._started() and self._aims_at(pressure)):
                raise Refused("the controller does not start. See its display")
        except InstrumentError:
            self._tell(f"{self._output} 0")
            raise

    def _set_up(self) -> str:
        """Return the measuring range. Settings get no reply, so each is read back."""
        slew, rate = f"{self._source}:SLEW", self._slew_rate / MEGAPASCAL
        self._tell(f"{self._unit} MPA", f"{slew} {rate:.7f}", f"{slew}:MODE LIN", f"{slew}:OVER 0")
        if not (
            self._unit_name() == "MPA"
            and math.isclose(self._number(slew), rate, rel_tol=0.01)
            and self._ask(f"{slew}:MODE", "[A-Z]+").startswith("LIN")
            and self._ask(f"{slew}:OVER", "[01]", "(?::STAT)?") == "0"
        ):
            raise Refused("the controller does not take MPa, the slew_rate and no overshoot")
        sense, source = self._sense_range(), self._ask(f"{self._source}:RANG", _RANGE)
        # The last letter is g for gauge or a for absolute.
        if sense[-2] not in "ga" or sense[-2] != source[-2]:
            raise Refused(
                f"the controller measures on {sense} and controls on {source}. "
                "Choose one range for both on its panel"
            )
        return sense

    def _pressure(self) -> float:
        """In whatever unit is in force, which is asked for on both sides of the reading."""
        unit, value = self._unit_name(), self._number(self._sense)
        if self._unit_name() != unit:
            raise BadReply("the controller's unit changed during a reading")
        if unit not in _PASCALS:
            raise BadReading(f"the controller reads in {unit}. Choose MPa or bar on its panel")
        return value * _PASCALS[unit]

    def _aims_at(self, pressure: float) -> bool:
        set_point = self._number(self._source, "(?::LEV:IMM:AMPL)?") * MEGAPASCAL
        return self._unit_name() == "MPA" and abs(set_point - pressure) < SET_POINT_TOLERANCE

    def _started(self) -> bool:
        return self._ask(self._output, "[01]") == "1"

    def _unit_name(self) -> str:
        return self._ask(self._unit, "[A-Z][A-Z0-9/_]*")

    def _sense_range(self) -> str:
        return self._ask(f"{self._sense}:RANG", _RANGE)

    def _number(self, path: str, header_tail: str = "", query_end: str = "?") -> float:
        return float(self._ask(path, _NUMBER, header_tail, query_end))

    def _ask(self, path: str, data: str, header_tail: str = "", query_end: str = "?") -> str:
        """A reply's header, if it has one, is the path and the pattern `header_tail`."""
        request = f"{path}{query_end}".encode("ascii") + self._end
        return self._dialogue.ask(request, _value_of(path, data, header_tail))

    def _ask_if_known(self, path: str, data: str) -> str | None:
        request = f"{path}?".encode("ascii") + self._end
        return self._dialogue.ask_if_known(request, _value_of(path, data))

    def _tell(self, *commands: str) -> None:
        for command in commands:
            self._dialogue.tell(command.encode("ascii") + self._end)


def _value_of(path: str, data: str, header_tail: str = "") -> Callable[[bytes], str]:
    pattern = re.compile(f"(?:{path}{header_tail} )?({data})".encode("ascii"))
    parse = whole_line(pattern, f"the value of {path}")
    return lambda line: parse(line)[1].decode("ascii")
