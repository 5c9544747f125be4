"""Keysight E4980A and HP 4284A LCR meters.

Invented, or from memory: the E4980A's times; `*TRG`; the options; deviation; corrections outlast
`*RST`; error texts.
Left out: ranges, bias, cable length and all corrections but the open one are accepted without
effect; lists; status +2 to +4.
"""

import cmath
import math
import re
from dataclasses import dataclass
from typing import ClassVar

from simulators.emulators.base import Installation
from simulators.emulators.scpi import (
    OFF,
    ON,
    OVERLOAD,
    Answer,
    Choice,
    Number,
    ScpiEmulator,
    ScpiError,
)  # fmt: skip

_SHARED: dict[str, Number | Choice] = {
    "FUNC:IMP": Choice("CPD CPG CPRP CSD CSRS RX ZTD GB"),
    "FUNC:IMP:RANG": Number(1e5, 0, 1e5),
    "FUNC:IMP:RANG:AUTO": ON,
    **{f"FUNC:DEV{n}:MODE": Choice("OFF ABS") for n in (1, 2)},
    **{f"FUNC:DEV{n}:REF": Number(0, -1e9, 1e9) for n in (1, 2)},
    "VOLT": Number(1, 0, 2),
    "AMPL:ALC": OFF,
    "BIAS:STAT": OFF,
    "BIAS:VOLT": Number(0, 0, 2),
    "TRIG:SOUR": Choice("INT EXT BUS HOLD"),
    "TRIG:DEL": Number(0, 0, 60),
    "INIT:CONT": OFF,
    "DISP:PAGE": Choice("MEAS BNUM BCO LIST MSET CSET LTAB LSET"),
    "FORM": Choice("ASC"),
    "COMP": OFF,
    "CORR:LENG": Number(0, 0, 4),
    "CORR:SPOT1:FREQ": Number(1e3, 20, 2e6),
    **{f"CORR:{name}:STAT": OFF for name in ("OPEN", "SHOR", "LOAD", "SPOT1")},
}
_CORRECTION = re.compile(r"CORR:(SPOT1:)?(OPEN|SHOR|LOAD)")
_NO_DATA, _NORMAL, _OVERLOADED = -1, 0, 1
_CARELESS = (
    "FUNC:IMP CSD;:FREQ 120;:VOLT 0.02;:APER SHOR,200;:FUNC:IMP:RANG 10;:AMPL:ALC ON;"
    ":BIAS:VOLT 2;STAT ON;:TRIG:SOUR HOLD;DEL 30;:DISP:PAGE LIST;:COMP ON;"
    ":CORR:LENG 4;OPEN:STAT ON;:FUNC:DEV2:MODE ABS;REF 20000"
)
_OTHER_FIXTURE = 3e-12  # F, which the careless user's open correction takes off


@dataclass
class _Result:
    function: str = "CPD"
    frequency: float = 0.0
    admittance: complex = 0j
    status: int = _NO_DATA

    def pair(self, function: str) -> tuple[float, float]:
        if self.status != _NORMAL or not self.admittance.imag:
            return OVERLOAD, OVERLOAD
        y, z, omega = self.admittance, 1 / self.admittance, math.tau * self.frequency
        parallel, series, loss = y.imag / omega, -1 / (omega * z.imag), y.real / y.imag
        return {
            "CPD": (parallel, loss),
            "CPG": (parallel, y.real),
            "CPRP": (parallel, 1 / y.real if y.real else OVERLOAD),
            "CSD": (series, loss),
            "CSRS": (series, z.real),
            "RX": (z.real, z.imag),
            "ZTD": (abs(z), math.degrees(cmath.phase(z))),
            "GB": (y.real, y.imag),
        }[function]


class E4980a(ScpiEmulator):
    _OPTIONAL = re.compile(r":(TYPE|CW|LEV|VAL|IMM|DATA|EXEC|NEXT|FORM)\b|(?<=^COMP):STAT\b")
    _SETTINGS = _SHARED | {
        "FREQ": Number(1e3, 20, 2e6),
        "FORM:ASC:LONG": OFF,
        "FORM:EXP:DIG": Number(2, 2, 3),
    }
    _IDENTITY = "Keysight Technologies,E4980A,{},B.07.05"
    _OPTIONS = "0"
    _APERTURES: ClassVar[dict[str, float]] = {"SHOR": 0.008, "MED": 0.092, "LONG": 0.23}

    def _power_up(self, installation: Installation) -> None:
        super()._power_up(installation)
        self._choices["INIT:CONT"] = "1"
        self._open = 0j
        if installation.careless:
            self._open = 1j * _OTHER_FIXTURE
            self._preset(_CARELESS)

    def _reset(self) -> None:
        super()._reset()
        self._aperture, self._averages = "MED", 1
        self._armed = False
        self._result = _Result()
        self._state.generator_amplitude = self._numbers["VOLT"]

    def _execute(self, header: str, argument: str, now: float) -> Answer:
        match header:
            case "TRIG":
                self._measure(now)
            case "*TRG":
                if self._choices["TRIG:SOUR"] != "BUS" or not self._is_armed():
                    raise ScpiError(-211)
                self._measure(now)
                return self._fetch(now)
            case "FETC?" | "FETC:IMP?":
                return self._fetch(now)
            case "FETC:IMP:CORR?":
                result = self._result
                return lambda: ",".join(map(self._formatted, result.pair("RX")))
            case "INIT":
                self._armed = True
            case "ABOR":
                self._armed, self._result, self._busy_until = False, _Result(), now
            case "APER":
                aperture, _, averages = argument.replace(" ", "").partition(",")
                count = Number(1, 1, 256).parse(averages) if averages else self._averages
                self._aperture = Choice("SHOR MED LONG").parse(aperture)
                self._averages = round(count)
            case "APER?":
                return f"{self._aperture},{self._averages:+d}"
            case "*IDN?":
                return self._IDENTITY.format(self._installation.mark)
            case "*OPT?":
                return self._OPTIONS
            case "*RST":
                corrections = {k: v for k, v in self._choices.items() if k.startswith("CORR:")}
                self._reset()
                self._choices |= corrections
            case _ if correction := _CORRECTION.fullmatch(header):
                if correction[2] == "OPEN":  # of whatever is connected, which is the cell
                    self._open = 1j * self._state.capacitance()
            case _:
                answer = self._plain(header, argument)
                if header == "FUNC:IMP:RANG":
                    self._choices["FUNC:IMP:RANG:AUTO"] = "0"
                self._state.generator_amplitude = self._numbers["VOLT"]
                return answer
        return None

    def _is_armed(self) -> bool:
        return self._armed or self._choices["INIT:CONT"] == "1"

    def _measure(self, now: float) -> None:
        frequency, drive = self._numbers["FREQ"], self._numbers["VOLT"]
        integration = self._APERTURES[self._aperture] * self._averages
        start = max(now, self._busy_until) + self._numbers["TRIG:DEL"]
        self._busy_until, self._armed = start + integration, False
        result = self._result = _Result(self._choices["FUNC:IMP"], frequency)
        null = self._open * math.tau * frequency * (self._choices["CORR:OPEN:STAT"] == "1")

        def sample() -> None:
            result.admittance = (
                self._installation.sensed_admittance(frequency, drive, integration) - null
            )
            result.status = _OVERLOADED if self._health.has("overload") else _NORMAL

        self._state.schedule(start + integration / 2, sample)

    def _fetch(self, now: float) -> Answer:
        """Without a new trigger, the last result comes again."""
        if self._choices["TRIG:SOUR"] == "INT" and self._is_armed():
            self._measure(now)
        result = self._result
        has_bin = self._choices["COMP"] == "1" or self._choices["DISP:PAGE"] == "LIST"
        references = [
            self._numbers[f"FUNC:DEV{n}:REF"] * (self._choices[f"FUNC:DEV{n}:MODE"] == "ABS")
            for n in (1, 2)
        ]

        def line() -> str:
            pair = zip(result.pair(result.function), references, strict=True)
            first, second = (self._formatted(value - reference) for value, reference in pair)
            return f"{first},{second},{result.status:+d}" + ",+0" * has_bin

        return line

    def _formatted(self, value: float) -> str:
        decimals = 9 if self._choices.get("FORM:ASC:LONG") == "1" else 5
        text = f"{value:+.{decimals}E}"
        return f"{text[:-2]}0{text[-2:]}" if self._numbers.get("FORM:EXP:DIG") == 3 else text


class Hp4284a(E4980a):
    _SETTINGS = _SHARED | {"FREQ": Number(1e3, 20, 1e6)}
    _IDENTITY = "HEWLETT-PACKARD,4284A,{},REV01.20"
    _OPTIONS = "0,0,0,0,0"
    _APERTURES: ClassVar[dict[str, float]] = {"SHOR": 0.03, "MED": 0.18, "LONG": 0.82}
