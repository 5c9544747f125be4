"""Deciding when temperature, pressure and capacitance are all steady."""

import math

from labapp.campaign.polling import Sample
from labapp.campaign.trend import Trend
from labapp.config.campaign import Settling


class Equilibrium:
    """A PRT in the wall sees little of the heat of compression; the capacitance shows it.

    `obstacle` says what is still not steady, and is empty once all is.
    """

    def __init__(self, settling: Settling) -> None:
        self.obstacle = "no readings yet"
        self._settling = settling
        self._temperature = Trend(settling.window)
        self._pressure = Trend(settling.window)
        self._log_capacitance = Trend(settling.window)

    def add(self, sample: Sample, off_target: str) -> None:
        self._temperature.add(sample.time, sample.temperature)
        self._pressure.add(sample.time, sample.pressure)
        self._log_capacitance.add(sample.time, math.log(sample.capacitance))
        if sample.failures:
            self.obstacle = f"waiting for the {min(sample.failures)}"
        elif off_target:
            self.obstacle = off_target
        elif not abs(self._log_capacitance.drift) < self._settling.capacitance_drift:
            self.obstacle = "capacitance still drifting"
        elif not abs(self._temperature.drift) < self._settling.temperature_tolerance / 4:
            self.obstacle = "temperature still drifting"
        elif not abs(self._pressure.drift) < self._settling.pressure_tolerance:
            self.obstacle = "pressure still drifting"
        else:
            self.obstacle = ""

    @property
    def capacitance(self) -> float:
        return math.exp(self._log_capacitance.mean)

    @property
    def remainder(self) -> float:
        """What may be left to settle, as a relative standard uncertainty of C."""
        drift = self._log_capacitance.drift
        return (abs(drift) if math.isfinite(drift) else 1e-3) / math.sqrt(3)
