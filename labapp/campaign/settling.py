"""Deciding when temperature, pressure and capacitance are all steady."""

import math

from labapp.campaign.plan import Target
from labapp.campaign.polling import Sample
from labapp.campaign.trend import Trend
from labapp.config.campaign import Settling


class Equilibrium:
    """A PRT in the wall sees little of the heat of compression; the capacitance shows it."""

    def __init__(self, settling: Settling, target: Target) -> None:
        self._settling = settling
        self._target = target
        self._temperature = Trend(settling.window)
        self._pressure = Trend(settling.window)
        self._log_capacitance = Trend(settling.window)

    def obstacle(self, sample: Sample) -> str:
        """Take in a sample, and say what is still not steady, if anything."""
        self._temperature.add(sample.time, sample.temperature)
        self._pressure.add(sample.time, sample.pressure)
        self._log_capacitance.add(sample.time, math.log(sample.capacitance))
        if off := off_target(sample.temperature, sample.pressure, self._target, self._settling):
            return off
        if not abs(self._log_capacitance.drift) < self._settling.capacitance_drift:
            return "capacitance still drifting"
        if not abs(self._temperature.drift) < self._settling.temperature_tolerance / 4:
            return "temperature still drifting"
        if not abs(self._pressure.drift) < self._settling.pressure_tolerance:
            return "pressure still drifting"
        return ""

    @property
    def remainder(self) -> float:
        """What may be left to settle, as a relative standard uncertainty of C."""
        drift = self._log_capacitance.drift
        return (abs(drift) if math.isfinite(drift) else 1e-3) / math.sqrt(3)


def off_target(temperature: float, pressure: float, target: Target, settling: Settling) -> str:
    if not abs(temperature - target.temperature) < settling.temperature_tolerance:
        return "temperature off its target"
    if target.pressure and not abs(pressure - target.pressure) < settling.pressure_tolerance:
        return "pressure off its target"
    return ""
