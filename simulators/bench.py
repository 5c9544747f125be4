"""One simulated bench: a true state, and the emulators that look at it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from random import Random

from simulators.emulators.base import Emulator, Installation, QueuedEmulator
from simulators.emulators.catalog import MODELS
from simulators.faults import ROLES, Fault
from simulators.health import Health
from simulators.parameters import Parameters
from simulators.person import Person
from simulators.physics.liquid import Liquid
from simulators.physics.probe import Probe
from simulators.state import BenchState, Truth


class SimulatedBench:
    """A bench at rest at time `start`. With no liquid the cell is evacuated.

    `mark` stands where a text identity has its serial number. Use it from one thread only.
    """

    def __init__(
        self,
        parameters: Parameters,
        liquid: Liquid | None,
        probe: Probe,
        seed: int,
        start: float = 0.0,
        mark: str = "SIMULATED",
    ) -> None:
        self._state = BenchState(parameters, liquid, start)
        self._probe = probe
        self._seed = seed
        self._mark = mark
        self._person = Person(self._state, Random(f"{seed}/person"))
        self._health = {role: Health(Random(f"{seed}/{role}/faults")) for role in (*ROLES, None)}
        self._installed: dict[str | None, QueuedEmulator] = {}
        for fault in parameters.faults:
            if fault.at >= start:
                self.inject(fault)

    def emulator(self, role: str, model: str, settings: Mapping[str, object]) -> Emulator:
        """A newly powered instrument, set up to suit the driver's keys in the bench file."""
        if (role, model) not in MODELS:
            known = ", ".join("/".join(key) for key in MODELS)
            raise KeyError(f"no emulator for {role}/{model}; there are {known}")
        noise = Random(f"{self._seed}/{role}")
        installation = Installation(
            self._state, self._probe, noise, self._mark, settings, self._health[role]
        )
        self._installed[role] = MODELS[role, model](installation)
        return self._installed[role]

    def inject(self, fault: Fault) -> None:
        """Plan a fault. One whose time has passed begins at once, and lasts in full."""
        begins = max(fault.at, self._state.now)
        self._health[fault.role].at_risk = True
        self._state.schedule(begins, lambda: self._strike(fault))
        if fault.lasts < math.inf:
            self._state.schedule(begins + fault.lasts, lambda: self._recover(fault))

    def hand_pump(self, now: float, pressure: float) -> None:
        """Ask a person to pump to an absolute pressure, and then to close the cell."""
        self._state.advance(now)
        self._person.pump(pressure)

    def hand_thermostat(self, now: float, temperature: float) -> None:
        """Ask a person to set the bath so that the cell comes to a temperature."""
        self._state.advance(now)
        self._person.set_thermostat(temperature)

    def gauge_by_eye(self, now: float) -> float:
        """The absolute pressure as a person reads it from a dial."""
        self._state.advance(now)
        return self._person.read_gauge(self._health["transducer"].size("sensor_drift"))

    def truth(self, now: float) -> Truth:
        self._state.advance(now)
        return self._state.truth()

    def settling_errors(self, now: float, offsets: Iterable[float] = (0.0,)) -> list[float]:
        self._state.advance(now)
        return self._state.settling_errors(offsets)

    def _strike(self, fault: Fault) -> None:
        health, emulator = self._health[fault.role], self._installed.get(fault.role)
        health.faults.append(fault)
        health.drop_unnoticed |= fault.kind == "dropped_connection"
        if emulator and fault.kind in ("power_cycle", "dropped_connection"):
            emulator.device_clear(self._state.now)
        if fault.kind == "power_cycle":
            self._cut_power(fault.role)
        self._update_condition()

    def _recover(self, fault: Fault) -> None:
        health, emulator = self._health[fault.role], self._installed.get(fault.role)
        health.faults.remove(fault)
        if emulator and fault.kind == "power_cycle" and not health.has("power_cycle"):
            emulator.restart()
        self._update_condition()

    def _cut_power(self, role: str | None) -> None:
        state = self._state
        if role == "thermostat":
            room = state.parameters.ambient_temperature
            state.command(replace(state.controls, bath_running=False, bath_set_point=room))
        elif role == "pump":
            state.command(replace(state.controls, pump_running=False, pump_set_point=0.0))
            state.stall = None
        elif role == "analyzer":
            state.generator_amplitude = 0.0

    def _update_condition(self) -> None:
        self._state.alter(
            replace(
                self._state.condition,
                leak_rate=self._health[None].size("leak"),
                pump_stuck=self._health["pump"].has("stuck_pump"),
                pump_sensor_drift=self._health["pump"].size("sensor_drift"),
                bath_alarm=self._health["thermostat"].has("bath_alarm"),
            )
        )
