"""Fluke 1594A Super-Thermometer, which measures its probes in turn.

Invented, or from memory: the state at power-up; the period; the sample average's header and count;
six decimals in ohms; a clock that starts in 2000; `SYST:ERR?` and its errors other than −230; a 100
Ω reference for ratios; `9.91E+37` and status 16 for an open probe.
Left out: channel selection.
"""

import re
import statistics
from collections import deque
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from simulators.emulators.base import Installation, QueuedEmulator

_SAMPLE_PERIOD = 2.0
_REPLY_DELAY = 0.02
_CLOCK_ZERO = datetime(2000, 1, 1)
_REFERENCE_RESISTOR = 100.0
_LONG_FORM = re.compile(
    r"(INIT)IATE|(CONT)INUOUS|(CALC)ULATE|(FETC)H|(STAT)US|(OPER)ATION|(QUES)TIONABLE"
    r"|(COND)ITION|(SYST)EM|(ERR)OR|(RES)ISTANCE|(TEMP)ERATURE|(RAT)IO|(SENS)E|(AVER)AGE"
    r"|(COUN)T|:EVEN(?:T)?()"
)
_CALCULATION = re.compile(r"CALC(\d{0,2}):TYPE(\??)")
_AVERAGING = re.compile(r"SENS:AVER([12]?)(?::STATE?|(:COUN))?(\??)")
_SWITCH = {"1": True, "ON": True, "0": False, "OFF": False}
_MOST_AVERAGED = 100


@dataclass
class _Average:
    """The sample average, which makes one measurement of several samples, or the moving filter."""

    count: int
    is_on: bool = True

    @property
    def length(self) -> int:
        return self.count if self.is_on else 1


@lru_cache(maxsize=64)
def _short_form(line: str) -> tuple[str, str]:
    short = _LONG_FORM.sub(lambda word: word[word.lastindex or 0], line.upper())
    header, _, argument = short.strip().lstrip(":").partition(" ")
    return header, argument.strip()


class Fluke1594(QueuedEmulator):
    """A 1594A, which powers up idle, showing temperature, and averaging twice over.

    With the setting `password_protected` it refuses to change its averaging.
    """

    def _power_up(self, installation: Installation) -> None:
        probes = (installation, *installation.further_channels)
        self._probes = {probe.number("channel", 1): probe for probe in probes}
        self._turns = deque(sorted(self._probes))  # the channel that was measured last is last
        self._identity = f"FLUKE,1594,{installation.mark},1.10/1.00"
        self._calculations: dict[int, str] = {}
        self._next_sample: float | None = None
        self._latest: dict[int, tuple[float, float, bool]] = {}  # time, T, whether doubtful
        self._is_new = self._is_doubtful = self._was_doubtful = False
        self._errors: deque[str] = deque(maxlen=16)
        self._sample_average, self._filter = _Average(2), _Average(30)
        self._unfiltered = {channel: deque[float](maxlen=_MOST_AVERAGED) for channel in self._turns}
        if installation.careless:
            self._sample_average, self._filter = _Average(20), _Average(_MOST_AVERAGED)
            self._calculations = dict.fromkeys(self._probes, "RAT")
            self._next_sample = self._state.now + _SAMPLE_PERIOD

    def _consume(self, data: bytes, now: float) -> None:
        for line in self._lines(data.replace(b"\r", b"\n"), "\n"):
            if line.strip():
                self._catch_up(now)
                reply = self._execute(*_short_form(line), now)
                if reply is not None:
                    self._send_serial(now + _REPLY_DELAY, reply + "\r\n")

    def _catch_up(self, now: float) -> None:
        """Make those of the measurements since the last command that can still be seen."""
        if self._next_sample is None:
            return
        samples = self._sample_average.length
        period, due = samples * _SAMPLE_PERIOD, self._next_sample + (samples - 1) * _SAMPLE_PERIOD
        if now < due:
            return
        age = (now - due) % period
        count = 1 + round((now - age - due) / period)
        self._turns.rotate(-count)
        for back in reversed(range(min(count, len(self._turns) * self._filter.length))):
            self._measure(self._turns[(-1 - back) % len(self._turns)], now, age + back * period)
        self._next_sample = now - age + _SAMPLE_PERIOD
        self._is_new = True

    def _measure(self, channel: int, now: float, ago: float) -> None:
        probe, history = self._probes[channel], self._unfiltered[channel]
        ages = [ago + n * _SAMPLE_PERIOD for n in range(self._sample_average.length)]
        history.append(statistics.fmean([probe.sensed_temperature(age) for age in ages]))
        filtered = statistics.fmean(list(history)[-self._filter.length :])
        self._is_doubtful = probe.health.has("open_probe")
        self._was_doubtful |= self._is_doubtful
        self._latest[channel] = now - ago, filtered, self._is_doubtful

    def _execute(self, header: str, argument: str, now: float) -> str | None:
        measuring = self._next_sample is not None
        match header, argument:
            case "STAT:OPER?", "":
                was_new, self._is_new = self._is_new, False
                return "16" if was_new else "0"
            case "STAT:QUES:COND?", "":
                return "16" if self._is_doubtful else "0"
            case "STAT:QUES?", "":
                was_doubtful, self._was_doubtful = self._was_doubtful, False
                return "16" if was_doubtful else "0"
            case "FETC?", _:
                return self._fetch(argument)
            case "STAT:OPER:COND?", "":
                return "16" if measuring else "0"
            case "*IDN?", "":
                return self._identity
            case "INIT:CONT?", "":
                return "1" if measuring else "0"
            case "INIT:CONT", "1" | "ON":
                self._next_sample = self._next_sample if measuring else now + _SAMPLE_PERIOD
            case "INIT:CONT", "0" | "OFF":
                self._next_sample = None
            case "*CLS", "":
                self._is_new = self._was_doubtful = False
                self._errors.clear()
            case "SYST:ERR?", "":
                return self._errors.popleft() if self._errors else '0,"No error"'
            case _ if parts := _AVERAGING.fullmatch(header):
                return self._averaging(parts, argument)
            case _:
                return self._calculation(header, argument)
        return None

    def _averaging(self, header: re.Match[str], argument: str) -> str | None:
        suffix, is_count, is_query = header.groups()
        average = self._filter if suffix == "2" else self._sample_average
        if is_query:
            return f"{average.count if is_count else average.is_on:d}"
        if self._installation.settings.get("password_protected"):
            self._errors.append('-203,"Command protected"')
        elif is_count and argument.isdecimal() and 2 <= int(argument) <= _MOST_AVERAGED:
            average.count = int(argument)
        elif not is_count and argument in _SWITCH:
            average.is_on = _SWITCH[argument]
        else:
            self._errors.append('-224,"Illegal parameter value"')
        return None

    def _calculation(self, header: str, argument: str) -> str | None:
        if not (parts := _CALCULATION.fullmatch(header)):
            self._errors.append('-113,"Undefined header"')
        elif parts[2]:
            return self._calculations.get(int(parts[1] or 1), "TEMP")
        elif argument in ("TEMP", "RES", "RAT"):
            self._calculations[int(parts[1] or 1)] = argument
        else:
            self._errors.append('-224,"Illegal parameter value"')
        return None

    def _fetch(self, argument: str) -> str | None:
        channel = int(argument) if argument.isdecimal() else 0 if argument else self._turns[-1]
        if channel not in self._latest:
            self._errors.append('-230,"Data corrupt or stale"')
            return None
        self._is_new = False
        time, temperature, is_doubtful = self._latest[channel]
        probe = self._probes[channel].probe
        match self._calculations.get(channel):
            case "RES":
                value, decimals, unit = probe.resistance(temperature), 6, "O"
            case "RAT":
                ratio = probe.resistance(temperature) / _REFERENCE_RESISTOR
                value, decimals, unit = ratio, 8, "R"
            case _:
                value, decimals, unit = temperature - 273.15, 5, "C"
        number = f"{value:.{decimals}f}".rstrip("0").rstrip(".")
        if is_doubtful:
            number = "9.91E+37"
        return f"{number},{unit},{channel},{_CLOCK_ZERO + timedelta(seconds=int(time))}"
