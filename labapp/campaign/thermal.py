"""Bringing the cell to a temperature. The PRT is the truth; the thermostat is only a means."""

import math
from abc import ABC, abstractmethod

from labapp.bench.instruments import Instruments
from labapp.campaign.operator import Operator
from labapp.campaign.polling import Sample
from labapp.campaign.trend import Trend
from labapp.config.campaign import Settling
from labapp.errors import BenchError

_MOST_RESTARTS = 5


class TemperatureRegulation(ABC):
    def __init__(self, instruments: Instruments, settling: Settling) -> None:
        self.target = math.nan
        self.tolerance = settling.temperature_tolerance
        self.offset = 0.0
        self._instruments = instruments
        self._steady = settling.temperature_tolerance / 4
        self._trend = Trend(180.0)

    @abstractmethod
    def aim(self, target: float) -> None: ...

    @abstractmethod
    def follow(self, sample: Sample) -> None: ...

    def arrived(self, sample: Sample) -> bool:
        near = abs(sample.temperature - self.target) < self.tolerance
        return near and abs(self._trend.drift) < self._steady


class TrimmedThermostat(TemperatureRegulation):
    """`offset` is the set point less the temperature that it gives the cell."""

    def __init__(self, instruments: Instruments, settling: Settling) -> None:
        super().__init__(instruments, settling)
        self._limits = instruments.bench.config.limits
        self._stopped_polls = self._restarts = 0

    def aim(self, target: float) -> None:
        thermostat, limits = self._instruments.thermostat, self._limits
        lowest, highest = limits.temperature_min, limits.temperature_max
        if math.isnan(self.target):
            self._instruments.insist("thermostat", lambda: thermostat.set_limits(lowest, highest))
        self.target = target
        self._trend.clear()
        wanted = min(max(target + self.offset, lowest), highest)
        self._instruments.insist("thermostat", lambda: thermostat.regulate(wanted))

    def follow(self, sample: Sample) -> None:
        if math.isnan(self.target) or sample.bath is None or sample.bath.alarm:
            return
        self._stopped_polls = 0 if sample.bath.running else self._stopped_polls + 1
        if self._stopped_polls > 1:
            self._restart()
        self._trend.add(sample.time, sample.temperature)
        error = self.target - self._trend.mean
        # Trim only what the cell is no longer on its way to mend by itself.
        if abs(error) > self.tolerance / 2 and abs(self._trend.drift) < abs(error) / 20:
            furthest = self._limits.bath_disagreement
            # A bath that has not got to its set point would only be wound up.
            if abs(sample.bath.temperature - self.target - self.offset) < abs(error) / 2 + 0.05:
                self.offset = min(max(self.offset + error, -furthest), furthest)
                self.aim(self.target)

    def _restart(self) -> None:
        self._stopped_polls, self._restarts = 0, self._restarts + 1
        if self._restarts > _MOST_RESTARTS:
            raise BenchError("the thermostat keeps stopping")
        self._instruments.report("the thermostat had stopped, as after a power cut; restarting it")
        self.aim(self.target)


class HandSetThermostat(TemperatureRegulation):
    def __init__(self, instruments: Instruments, settling: Settling, operator: Operator) -> None:
        super().__init__(instruments, settling)
        own = instruments.bench.instruments["thermostat"].settings.tolerance
        self.tolerance = max(self.tolerance, own)
        self._operator = operator

    def aim(self, target: float) -> None:
        self.target = target
        self._trend.clear()
        self._operator.withdraw("thermostat")

    def follow(self, sample: Sample) -> None:
        self._trend.add(sample.time, sample.temperature)
        error = abs(sample.temperature - self.target)
        if error >= self.tolerance:
            message = f"Set the thermostat so that the cell comes to {self.target:.2f} K"
            self._operator.ask(
                "thermostat", f"{message} ({self.target - 273.15:.2f} °C)", self.target
            )
        elif error < 0.8 * self.tolerance:
            self._operator.withdraw("thermostat")
