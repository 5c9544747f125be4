"""Leaving the bench safe: pressure down, only then back to room temperature, and signal off."""

import math
from collections.abc import Callable

from drivers.errors import InstrumentError
from drivers.roles import Role
from labapp.bench.instruments import Instruments
from labapp.campaign.plan import lowest_liquid_pressure
from labapp.campaign.regulation import PressureRegulation
from labapp.fluids import Fluid

_NEAR = 0.3e6
_PATIENCE = 60.0  # s without progress, after which the pressure is taken not to be coming down


class SafeState:
    """Each step is tried whatever became of the others. `problems` lists those that failed."""

    def __init__(
        self, instruments: Instruments, fluid: Fluid | None, pressure: PressureRegulation
    ) -> None:
        self.problems: list[str] = []
        self._instruments = instruments
        self._config = instruments.bench.config
        self._fluid = fluid
        self._pressure = pressure

    def reach(self, cell_temperature: float, stop_pump: bool) -> str:
        """Returns a sentence on how the bench was left."""
        instruments, safe = self._instruments, self._config.safe_state
        steps, temperature = [], safe.temperature
        if self._fluid:
            warmest = max(safe.temperature, cell_temperature)
            floor = lowest_liquid_pressure(self._fluid, warmest, self._config.limits)
            pressure = min(max(safe.pressure, floor), self._config.limits.highest_target)
            regulating = not stop_pump and self._try("pump", lambda: self._lower(pressure))
            if regulating:
                steps.append(f"pump regulating at {pressure / 1e6:.3g} MPa")
            elif self._step("pump", instruments.pump.stop):
                steps.append("pump stopped")
            if not cell_temperature >= temperature and not (
                regulating and self._came_down(pressure)
            ):
                # Warming a closed, full cell adds about 1 MPa per kelvin.
                temperature = cell_temperature
        steps += [self._leave_thermostat(temperature), self.switch_off()]
        return ", ".join(filter(None, steps))

    def switch_off(self) -> str:
        return (
            "analyzer off" if self._step("analyzer", self._instruments.analyzer.switch_off) else ""
        )

    def _lower(self, pressure: float) -> None:
        if not self._pressure.in_control:
            self._pressure.take_control()
        self._pressure.aim(pressure)

    def _leave_thermostat(self, temperature: float) -> str:
        thermostat, safe = self._instruments.thermostat, self._config.safe_state
        if math.isnan(temperature):
            return "thermostat left as it was"
        if temperature == safe.temperature and safe.thermostat == "stop":
            return "thermostat stopped" if self._step("thermostat", thermostat.stop) else ""
        limits = self._config.limits
        wanted = min(max(temperature, limits.coldest_target), limits.warmest_target)
        if not self._step("thermostat", lambda: thermostat.regulate(wanted)):
            return ""
        if temperature == safe.temperature:
            return f"thermostat set to {wanted:.2f} K"
        return f"thermostat held at {wanted:.2f} K, since a closed cell must not warm"

    def _came_down(self, target: float) -> bool:
        clock = self._instruments.clock
        lowest, deadline = math.inf, clock.now() + _PATIENCE
        while clock.now() < deadline:
            pressure = self._read_pressure()
            if pressure < target + _NEAR:
                return True
            if pressure < lowest - _NEAR / 3:
                lowest, deadline = pressure, clock.now() + _PATIENCE
            clock.sleep(1.0)
        self.problems.append("the pressure did not come down")
        return False

    def _read_pressure(self) -> float:
        """By the transducer, or by the pump where that is lost."""
        instruments = self._instruments
        try:
            return sum(instruments.attempt("transducer", instruments.read_pressure))
        except InstrumentError:
            pass
        try:
            status = instruments.attempt("pump", instruments.pump.status)
        except InstrumentError:
            return math.nan
        return status.pressure + self._pressure.offset

    def _step(self, role: Role, command: Callable[[], None]) -> bool:
        return self._try(role, lambda: self._instruments.insist(role, command))

    def _try(self, role: Role, step: Callable[[], None]) -> bool:
        try:
            step()
        except Exception as error:
            self.problems.append(str(error) or f"the {role}: {error!r}")
            return False
        return True
