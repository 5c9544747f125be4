"""Keysight E4980A and HP 4284A LCR meters, read as R and X."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, ClassVar

from drivers.errors import BadReading, BadReply, BadSetting, Key, Refused
from drivers.links import Link, SerialSettings
from drivers.protocols.dialogue import LineDialogue, quoted, whole_line
from drivers.protocols.read_back import answers_to
from drivers.roles import Clock, Impedance

REPLY_TIMEOUT = 3.0
TIME_PER_AVERAGE = 1.0
NO_VALUE = 1e30
# Phase error makes R slightly negative in a cell with little loss; this is about 3°.
LOWEST_LOSS_TANGENT = -0.05

# Six digits or ten, so that a lost or an added one shows.
_MANTISSA = rb"\d\.(?:\d{5}|\d{9})"
_READING = whole_line(
    re.compile(
        rb"([+-]%bE[+-]\d{2,3}),([+-](%b)E[+-]\d{2,3}),([+-]\d)(?:,\+?\d\d?)?"
        % (_MANTISSA, _MANTISSA)
    ),
    "two values and a status",
)
_NUMBER = whole_line(re.compile(rb"\+?\d+(?:\.\d*)?(?:E[+-]\d{2,3})?"), "a number")
_FUNCTION = whole_line(re.compile(rb"[A-Z]{2,4}"), "a measuring function")
_COMPLETE = whole_line(re.compile(rb"\+?1"), "1")
_STATUS = {
    -1: "no data",
    1: "overload, or bridge out of balance",
    2: "converter not working",
    3: "signal source overloaded",
    4: "level control cannot regulate",
}
_MUST_BE_OFF = {
    "bias": "BIAS:STAT?",
    "open correction": "CORR:OPEN:STAT?",
    "short correction": "CORR:SHOR:STAT?",
    "load correction": "CORR:LOAD:STAT?",
}
_QUERIES = _MUST_BE_OFF | {
    "function": "FUNC:IMP?",
    "frequency": "FREQ?",
    "amplitude": "VOLT?",
    "aperture": "APER?",
    "automatic range": "FUNC:IMP:RANG:AUTO?",
    "cable length": "CORR:LENG?",
    "trigger source": "TRIG:SOUR?",
    "options": "*OPT?",
}


class _LcrMeter:
    serial: ClassVar[SerialSettings] = SerialSettings()
    _model: ClassVar[str]
    _highest_frequency: ClassVar[float]
    _lowest_amplitude: ClassVar[float]
    _own_set_up: ClassVar[tuple[str, ...]] = ()

    @dataclass(frozen=True)
    class Settings:
        averages: int = 1
        cable_length: Annotated[float, "m"] = 0.0

        def __post_init__(self) -> None:
            if not 1 <= self.averages <= 8:
                raise ValueError(f"averages must be 1 to 8, not {self.averages}")
            if self.cable_length not in (0, 1, 2, 4):
                raise BadSetting(
                    Key("cable_length"), f" must be 0, 1, 2 or 4 m, not {self.cable_length:g} m"
                )

    def __init__(self, link: Link, clock: Clock, settings: Settings) -> None:
        self._link = link
        self._settings = settings
        identity = re.compile(rb", *" + self._model.encode("ascii"))
        self._dialogue = LineDialogue(link, b"*IDN?\n", identity, b"\n", REPLY_TIMEOUT)
        self._measuring_time = REPLY_TIMEOUT + settings.averages * TIME_PER_AVERAGE
        self._signal: tuple[float, float] | None = None

    def identify(self) -> str:
        return self._dialogue.identity(f"model {self._model}")

    def configure(self, frequency: float, amplitude: float) -> None:
        if not 20 <= frequency <= self._highest_frequency:
            raise Refused(
                f"the {self._model} covers 20 Hz to {self._highest_frequency / 1e6:g} MHz, "
                f"not {frequency:g} Hz"
            )
        if not 0.005 <= amplitude <= 2:
            raise Refused(f"the amplitude must be 5 mV to 2 V, not {amplitude:g} V")
        self._signal = None
        self._tell("*RST", "*CLS")
        self._set_up(frequency, amplitude)
        self._signal = (frequency, amplitude)

    def read_impedance(self) -> Impedance:
        if self._signal is None:
            raise Refused("the signal is off: configure the analyzer before reading it")
        frequency = self._signal[0]
        self._tell("TRIG:IMM")
        self._dialogue.ask(b"*OPC?\n", _COMPLETE, self._measuring_time)
        reading = self._dialogue.ask(b"FETC?\n", _READING, self._measuring_time)
        line = quoted(reading[0])
        # The line names neither function nor frequency, and a power cut changes both.
        function = self._dialogue.ask(b"FUNC:IMP?\n", _FUNCTION)[0]
        if function != b"RX" or not _same_frequency(self._number("FREQ?"), frequency):
            raise BadReply(f"{line} is not R and X at {frequency:g} Hz: the set-up was lost")
        if status := int(reading[4]):
            raise BadReading(f"{line} has status {status}: {_STATUS.get(status, 'unknown')}")
        resistance, reactance = float(reading[1]), float(reading[2])
        if not -NO_VALUE < reactance < 0 or not (
            LOWEST_LOSS_TANGENT * -reactance <= resistance < NO_VALUE
        ):
            raise BadReading(f"{line} is not a capacitor. Check the cell's leads")
        digits = int(reading[3].replace(b".", b""))
        return Impedance(frequency, resistance, reactance, resolution=1 / digits)

    def switch_off(self) -> None:
        self._signal = None
        self._tell(f"VOLT {self._lowest_amplitude:g}", "BIAS:STAT 0")

    def settings(self) -> dict[str, str]:
        return answers_to(self._dialogue, _QUERIES, b"\n")

    def recover(self) -> None:
        # A measurement that is still under way holds up the answer.
        self._dialogue.recover(self._measuring_time)
        if self._signal is not None:
            self._set_up(*self._signal)

    def close(self) -> None:
        self._link.close()

    def _set_up(self, frequency: float, amplitude: float) -> None:
        self._tell(f"VOLT {amplitude:g}", "BIAS:STAT 0", f"FREQ {frequency:.10g}")
        self._tell("DISP:PAGE MEAS", "FUNC:IMP RX", "FUNC:IMP:RANG:AUTO ON", *self._own_set_up)
        self._tell(f"APER LONG,{self._settings.averages}")
        # A recovery sends no reset, which would apply 1 V, yet power-up may recall any set-up.
        self._tell("FORM ASC", "AMPL:ALC OFF", "TRIG:DEL 0")
        self._tell("FUNC:DEV1:MODE OFF", "FUNC:DEV2:MODE OFF")
        # Stored corrections belong to whatever fixture was used last.
        self._tell("CORR:OPEN:STAT 0", "CORR:SHOR:STAT 0", "CORR:LOAD:STAT 0")
        self._tell(f"CORR:LENG {self._settings.cable_length:g}", "TRIG:SOUR BUS", "INIT:CONT ON")
        self._confirm(frequency, amplitude)

    def _confirm(self, frequency: float, amplitude: float) -> None:
        if not _same_frequency(taken := self._number("FREQ?"), frequency):
            raise Refused(
                f"the {self._model} keeps to {taken:g} Hz instead of {frequency:g} Hz. "
                "Choose a frequency that it has"
            )
        if not math.isclose(taken := self._number("VOLT?"), amplitude, rel_tol=0.1):
            raise Refused(f"the {self._model} keeps to {taken:g} V instead of {amplitude:g} V")
        if (taken := self._number("CORR:LENG?")) != self._settings.cable_length:
            raise Refused(
                f"the {self._model} corrects for {taken:g} m of cable instead of "
                f"{self._settings.cable_length:g} m. A 4284A needs option 006 for 2 m and 4 m"
            )
        for name, query in _MUST_BE_OFF.items():
            if self._number(query):
                raise Refused(f"the {self._model} keeps its {name} on. Switch it off on the panel")

    def _number(self, query: str) -> float:
        return float(self._dialogue.ask(query.encode("ascii") + b"\n", _NUMBER)[0])

    def _tell(self, *commands: str) -> None:
        for command in commands:
            self._link.write(command.encode("ascii") + b"\n")


class E4980A(_LcrMeter):
    _model = "E4980A"
    _highest_frequency = 2e6
    _lowest_amplitude = 0.0
    _own_set_up = ("FORM:ASC:LONG ON",)


class HP4284A(_LcrMeter):
    _model = "4284A"
    _highest_frequency = 1e6
    _lowest_amplitude = 0.005


def _same_frequency(reported: float, wanted: float) -> bool:
    """To the six digits that are reported."""
    return math.isclose(reported, wanted, rel_tol=5e-6)
