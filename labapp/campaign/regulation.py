"""Trimming set points until the PRT and the transducer, which are the truth, show the target."""

import math

from labapp.bench.instruments import STANDARD_ATMOSPHERE, Instruments
from labapp.campaign.polling import Sample
from labapp.campaign.trend import Trend
from labapp.config.campaign import Settling


class TemperatureRegulation:
    def __init__(self, instruments: Instruments, settling: Settling) -> None:
        self.target = math.nan
        self._instruments = instruments
        self._limits = instruments.bench.config.limits
        self._tolerance = settling.temperature_tolerance
        self._trend = Trend(180.0)
        self._offset = 0.0

    def prepare(self) -> None:
        limits, thermostat = self._limits, self._instruments.thermostat
        self._instruments.insist(
            "thermostat",
            lambda: thermostat.set_limits(limits.temperature_min, limits.temperature_max),
        )

    def aim(self, target: float) -> None:
        self.target = target
        self._trend.clear()
        limits = self._limits
        wanted = min(max(target + self._offset, limits.temperature_min), limits.temperature_max)
        thermostat = self._instruments.thermostat
        self._instruments.insist("thermostat", lambda: thermostat.regulate(wanted))

    def trim(self, sample: Sample) -> None:
        self._trend.add(sample.time, sample.temperature)
        error = self.target - sample.temperature
        # Trim only what the cell is no longer on its way to mend by itself.
        if abs(error) > self._tolerance / 2 and abs(self._trend.drift) < abs(error) / 20:
            furthest = self._limits.bath_disagreement
            self._offset += self.target - self._trend.mean
            self._offset = min(max(self._offset, -furthest), furthest)
            self.aim(self.target)

    def arrived(self, sample: Sample) -> bool:
        near = abs(sample.temperature - self.target) < self._tolerance
        return near and abs(self._trend.drift) < self._tolerance / 4


class PressureRegulation:
    """The offset is the transducer less the pump's own sensor, which is usually gauge."""

    def __init__(self, instruments: Instruments, settling: Settling) -> None:
        self.target = math.nan
        self.offset = STANDARD_ATMOSPHERE
        self.in_control = False
        self._instruments = instruments
        self._limits = instruments.bench.config.limits
        self._tolerance = settling.pressure_tolerance
        self._errors: list[float] = []

    def prepare(self, sample: Sample) -> None:
        if sample.pump:
            furthest = self._limits.pump_disagreement
            self.offset = min(max(sample.pressure - sample.pump.pressure, -furthest), furthest)
        self.take_control()

    def take_control(self) -> None:
        pump, highest = self._instruments.pump, self._limits.pressure_max - max(self.offset, 0.0)
        self._instruments.insist("pump", lambda: pump.set_limit(highest))
        self.in_control = True

    def aim(self, target: float) -> None:
        self.target = target
        self._errors.clear()
        pump, wanted = self._instruments.pump, max(target - self.offset, 0.0)
        self._instruments.insist("pump", lambda: pump.regulate(wanted))

    def trim(self, sample: Sample) -> None:
        if math.isnan(error := self.target - sample.pressure):
            return
        errors = self._errors = [*self._errors[-2:], error]
        mean = sum(errors) / len(errors)
        steady = len(errors) == 3 and max(errors) - min(errors) < abs(mean) / 2
        # Only a pump that has done as it was told is trimmed: a stuck one would be wound up.
        own_error = sample.pump.pressure + self.offset - self.target if sample.pump else math.inf
        obeyed = abs(own_error) < 5 * self._tolerance
        furthest = self._limits.pump_disagreement + STANDARD_ATMOSPHERE
        needed = abs(mean) > self._tolerance / 3 and abs(self.offset - mean) < furthest
        if steady and obeyed and needed:
            self.offset -= mean
            self.aim(self.target)

    def arrived(self, sample: Sample) -> bool:
        return abs(sample.pressure - self.target) < self._tolerance
