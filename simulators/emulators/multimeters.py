"""Keithley 2000 and HP 34401A multimeters, on the probe or on an analogue transducer.

Invented, or from memory: error texts; nulls and formats outlast `CONF`; 0.3 Ω of leads with two
wires; replies end in LF (Keithley) or CR LF.
Left out: the meter's own errors; bus triggers; several samples; the need for `SYST:REM`.
"""

import re
import struct
from collections.abc import Callable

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

Terminals = Callable[[Installation, str], float]
_RANGES = {
    "VOLT": (0.1, 1.0, 10.0, 100.0, 1000.0),
    "CURR": (0.01, 0.1, 1.0, 3.0),
    "RES": (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8),
    "FRES": (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8),
}
_FUNCTIONS = Choice(" ".join(_RANGES))
_UNITS = {"VOLT": "VDC", "CURR": "ADC", "RES": "OHM", "FRES": "OHM4W"}
# Under range, the two ends of the span, and over range.
_SIGNALS = {
    "0-10 V": (-1.0, 0.0, 10.0, 11.0),
    "0-5 V": (-0.5, 0.0, 5.0, 5.5),
    "4-20 mA": (3.3e-3, 4e-3, 20e-3, 21.8e-3),
}
_LEAD_RESISTANCE = 0.3
_LINE_CYCLE = 0.02
_OVER_RANGE = 1.2
# What a careless user's null takes off each reading.
_NULLS = {"VOLT": 0.05, "CURR": 1e-4, "RES": 0.3, "FRES": 0.3}
_NOT_OF_THE_MEASUREMENT = re.compile(r"CALC:STAT|FORM:DATA|.*:REF:STAT")


def probe_terminals(installation: Installation, function: str) -> float:
    if function in ("VOLT", "CURR"):
        return 0.0
    if installation.health.has("open_probe"):
        return OVERLOAD
    return installation.sensed_resistance() + _LEAD_RESISTANCE * (function == "RES")


def transducer_terminals(installation: Installation, function: str) -> float:
    if function in ("RES", "FRES"):
        return OVERLOAD
    kind = installation.text("signal", "0-10 V")
    floor, first, last, ceiling = _SIGNALS[kind]
    low = installation.quantity("pressure_low", 0.0)
    high = installation.quantity(
        "pressure_high", installation.state.parameters.transducer.full_scale
    )
    share = (installation.sensed_pressure() - installation.zero() - low) / (high - low)
    signal = max(floor, min(ceiling, first + share * (last - first)))
    shunt = installation.quantity("shunt", 0.0)
    if kind == "4-20 mA" and shunt:
        return signal * shunt * (function == "VOLT")
    return signal if (function == "CURR") == (kind == "4-20 mA") else 0.0


def _settings(integration: Number) -> dict[str, Number | Choice]:
    settings: dict[str, Number | Choice] = {
        "TRIG:SOUR": Choice("IMM BUS EXT"),
        "TRIG:COUN": Number(1, 1, 1),
        "TRIG:DEL": Number(0, 0, 3600),
        "TRIG:DEL:AUTO": ON,
        "SAMP:COUN": Number(1, 1, 1),
        "SYST:BEEP:STAT": ON,
        "CALC:STAT": OFF,
    }
    for function, ranges in _RANGES.items():
        settings[f"{function}:RANG"] = Number(ranges[-1], 0, ranges[-1] * 1.01)
        settings[f"{function}:RANG:AUTO"] = ON
        settings[f"{function}:NPLC"] = integration
    return settings


class _Multimeter(ScpiEmulator):
    """Powers up measuring DC volts."""

    _OPTIONAL = re.compile(r"^SENS1?:|:(DC|UPP|IMM|NEXT|SEQ)\b")
    _IDENTITY: str
    _AUTOZERO: str
    _CARELESS: str

    def __init__(self, installation: Installation, terminals: Terminals) -> None:
        super().__init__(installation)
        self._terminals = terminals

    def _power_up(self, installation: Installation) -> None:
        super()._power_up(installation)
        if installation.careless:
            self._preset(self._CARELESS)

    def _reset(self) -> None:
        super()._reset()
        self._function = "VOLT"
        self._latest: list[float] | None = None

    def _execute(self, header: str, argument: str, now: float) -> Answer:
        root, _, rest = header.partition(":")
        match header:
            case "READ?":
                self._measure(now)
                return self._fetch()
            case "INIT" | "*TRG":
                self._measure(now)
            case "FETC?":
                return self._fetch()
            case "FUNC":
                self._function = _FUNCTIONS.parse(argument.strip("\"'").removesuffix(":DC"))
            case "FUNC?":
                return f'"{self._function}"'
            case "*IDN?":
                return self._IDENTITY.format(self._installation.mark)
            case "*RST":
                self._reset()
            case "ABOR" | "SYST:REM" | "SYST:LOC" | "SYST:RWL":
                pass
            case _ if root == "CONF" and rest in _RANGES:
                self._configure(rest, argument)
            case _ if root == "MEAS" and rest.endswith("?") and rest[:-1] in _RANGES:
                self._configure(rest[:-1], argument)
                return self._execute("READ?", "", now)
            case _ if root in _RANGES and rest == "RANG":
                self._plain(header, argument)
                ranges, wanted = _RANGES[root], self._numbers[header]
                self._numbers[header] = min((r for r in ranges if r >= wanted), default=ranges[-1])
                self._choices[f"{header}:AUTO"] = "0"
            case _:
                return self._plain(header, argument)
        return None

    def _configure(self, function: str, argument: str) -> None:
        """Nulls and formats stay, since no source at hand shows that `CONF` clears them."""
        kept = {k: v for k, v in self._choices.items() if _NOT_OF_THE_MEASUREMENT.fullmatch(k)}
        self._reset()
        self._choices |= kept
        self._function = function
        if (wanted := argument.partition(",")[0].strip()) not in ("", "DEF", "AUTO"):
            self._execute(f"{function}:RANG", wanted, self._state.now)

    def _measure(self, now: float) -> None:
        function, start = self._function, max(now, self._busy_until) + self._numbers["TRIG:DEL"]
        passes = 2 if self._choices[self._AUTOZERO] == "1" else 1
        duration = self._numbers[f"{function}:NPLC"] * _LINE_CYCLE * passes
        is_auto = self._choices[f"{function}:RANG:AUTO"] == "1"
        limit = _RANGES[function][-1] if is_auto else self._numbers[f"{function}:RANG"]
        nulls = self._choices["CALC:STAT"], self._choices.get(f"{function}:REF:STAT")
        null = _NULLS[function] * nulls.count("1")
        latest = self._latest = [OVERLOAD]
        self._busy_until = start + duration

        def sample() -> None:
            value = self._terminals(self._installation, function)
            latest[0] = value - null if abs(value) <= limit * _OVER_RANGE else OVERLOAD

        self._state.schedule(start + duration / 2, sample)

    def _fetch(self) -> Answer:
        if (latest := self._latest) is None:
            raise ScpiError(-230)
        return lambda: self._reading(latest[0])

    def _reading(self, value: float) -> str:
        return self._formatted(value)


class Hp34401a(_Multimeter):
    _SETTINGS = _settings(Number(10, 0.02, 100)) | {
        "ZERO:AUTO": ON,
        "INP:IMP:AUTO": OFF,
        "DISP": ON,
    }
    _IDENTITY = "HEWLETT-PACKARD,34401A,{},11-5-2"
    _AUTOZERO = "ZERO:AUTO"
    _REPLY_END = "crlf"
    _CARELESS = "CONF:RES 1E6;:RES:NPLC 0.02;:ZERO:AUTO OFF;:TRIG:SOUR BUS;DEL 60;:CALC:STAT ON"

    def _execute(self, header: str, argument: str, now: float) -> Answer:
        return "FRON" if header == "ROUT:TERM?" else super()._execute(header, argument, now)


class Keithley2000(_Multimeter):
    """A Keithley 2000, which runs freely after power-up; `READ?` then queues error -213."""

    _SETTINGS = (
        _settings(Number(1, 0.01, 10))
        | {"SYST:AZER:STAT": ON, "INIT:CONT": OFF, "DISP:ENAB": ON}
        | {"FORM:DATA": Choice("ASC SRE")}
        | {f"{function}:{name}:STAT": OFF for function in _RANGES for name in ("AVER", "REF")}
        | {f"{function}:DIG": Number(7, 4, 7) for function in _RANGES}
    )
    _IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,{},A17  /A02  "
    _AUTOZERO = "SYST:AZER:STAT"
    _NO_ERROR = '0,"No error"'
    _CARELESS = (
        "CONF:RES 1E6;:SYST:AZER:STAT OFF;:TRIG:SOUR BUS;DEL 60;:CALC:STAT ON;:FORM:DATA SRE;"
        "ELEM READ,CHAN,UNIT;:FRES:REF:STAT ON;:VOLT:REF:STAT ON;:CURR:REF:STAT ON"
    )

    def _power_up(self, installation: Installation) -> None:
        self._elements = ["READ"]
        super()._power_up(installation)
        self._choices["INIT:CONT"] = "1"
        if installation.careless:
            self._reply_end = "\r"

    def _consume(self, data: bytes, now: float) -> None:
        *abandoned, data = re.split(b"[\x03\x18]", data)
        if abandoned:
            self.device_clear(now)
            self._reply(now + self._REPLY_DELAY, ["DCL"])
        super()._consume(data, now)

    def _execute(self, header: str, argument: str, now: float) -> Answer:
        runs_freely = self._choices["INIT:CONT"] == "1"
        match header:
            case "SYST:FRSW?":
                return "1"
            case "FUNC?" if self._function in ("VOLT", "CURR"):
                return f'"{self._function}:DC"'
            case "FORM:ELEM":
                elements = Choice("READ CHAN UNIT")
                self._elements = [elements.parse(word.strip()) for word in argument.split(",")]
                return None
            case "FORM:ELEM?":
                return ",".join(self._elements)
            case "READ?" | "INIT" if runs_freely:
                self._queue_error(-213)
            case "FETC?" if runs_freely:
                self._measure(now)
        return super()._execute(header, argument, now)

    def _reading(self, value: float) -> str:
        if self._choices["FORM:DATA"] == "SRE":
            return "#0" + struct.pack("<f", value).decode("latin-1")
        text = "+9.9E37" if value == OVERLOAD else self._formatted(value)
        has_unit = "UNIT" in self._elements
        text += _UNITS[self._function] * has_unit
        return text + (",00" + "INTCHAN" * has_unit) * ("CHAN" in self._elements)
