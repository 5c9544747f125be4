"""What ends a run: the checks made on every sample."""

import math

from drivers.roles import Role
from labapp.bench.instruments import STANDARD_ATMOSPHERE, TRIES, Instruments
from labapp.campaign.polling import Sample
from labapp.errors import BenchError


class Trip(BenchError):
    """A safety check failed. With `stop_pump`, more pumping would make matters worse."""

    def __init__(self, message: str, *, stop_pump: bool = False) -> None:
        super().__init__(message)
        self.stop_pump = stop_pump


class Interlocks:
    """A fault must show in two samples running, so that one garbled digit ends no run."""

    def __init__(self, instruments: Instruments) -> None:
        self._instruments = instruments
        self._limits = instruments.bench.config.limits
        self._suspected: set[str] = set()
        self._failing: dict[Role, tuple[int, float]] = {}
        self._last_pressure = math.nan

    @property
    def suspicious(self) -> bool:
        return bool(self._suspected)

    def check(self, sample: Sample) -> None:
        faults = self._faults(sample)
        for cause, trip in faults.items():
            if cause in self._suspected:
                raise trip
        self._suspected = set(faults)
        self._last_pressure = sample.pressure
        self._check_for_lost_instruments(sample)

    def _faults(self, sample: Sample) -> dict[str, Trip]:
        limits, faults = self._limits, {}
        pump, pressure = sample.pump, sample.pressure
        if pressure > limits.pressure_max:
            faults["pressure"] = Trip(
                f"over-pressure: {pressure / 1e6:.2f} MPa, "
                f"above the limit of {limits.pressure_max / 1e6:g} MPa"
            )
        if sample.temperature < limits.temperature_min or (
            sample.temperature > limits.temperature_max
        ):
            faults["temperature"] = Trip(
                f"the cell is at {sample.temperature:.2f} K, outside the limits of "
                f"{limits.temperature_min:g} and {limits.temperature_max:g} K"
            )
        if sample.bath and sample.bath.alarm:
            faults["bath alarm"] = Trip(f"thermostat alarm: {sample.bath.alarm}")
        if pump and pump.alarm:
            faults["pump alarm"] = Trip(f"pump alarm: {pump.alarm}")
        if pump:
            # The pump is read first, so during a step it may match the sample before.
            own = pump.pressure + STANDARD_ATMOSPHERE
            apart = abs(own - pressure) > limits.pump_disagreement
            if apart and (own - pressure) * (own - self._last_pressure) > 0:
                faults["disagreement"] = Trip(
                    f"pump and transducer disagree: {own / 1e6:.2f} against "
                    f"{pressure / 1e6:.2f} MPa; check the valves and both sensors",
                    stop_pump=True,
                )
        return faults

    def _check_for_lost_instruments(self, sample: Sample) -> None:
        failing = {}
        for role, problem in sample.failures.items():
            count, since = self._failing.get(role, (0, sample.time))
            failing[role] = (count + 1, since)
            if count + 1 >= TRIES and sample.time - since >= self._limits.sensor_timeout:
                raise Trip(f"lost {self._instruments.name(role)}: {problem}")
        self._failing = failing
