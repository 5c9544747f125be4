"""How heat and pressure move through the bench in one time step."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from simulators.parameters import Parameters
from simulators.physics.bath import approach
from simulators.physics.cell import Filling
from simulators.physics.gas import Gas
from simulators.physics.heat_transfer import HeatTransfer
from simulators.physics.hydraulics import bubble_share, capillary_drop, cushioned
from simulators.physics.liquid import Liquid
from simulators.physics.relaxation import lag, retained
from simulators.physics.room import room_temperature

STEP = 4.0  # s
HAND_RATE = 5e4  # Pa/s, of a person at a hand pump
_SHORTEST_STEP = 0.1  # s
_LEAK_REFERENCE = 10e6  # Pa above the atmosphere, at which a leak has its stated rate
_GAS_FILLING = 0.7  # of its dew pressure in the room, the most that a cell is filled to
_GAS_HAND_RATE = 0.02  # 1/s, by which a person changes a gas's pressure


class Stall(Enum):
    """Why the pump stopped by itself."""

    EMPTY = auto()
    FULL = auto()
    OVER_PRESSURE = auto()


@dataclass(frozen=True)
class Controls:
    """What the bath and the pump were told, each on the scale of its own sensor."""

    bath_set_point: float
    bath_running: bool = False
    pump_set_point: float = 0.0
    pump_limit: float = math.inf
    pump_running: bool = False
    pump_rate: float | None = None  # None for the pump's own


@dataclass(frozen=True)
class Condition:
    """What acts on the bench without any instrument being told."""

    leak_rate: float = 0.0  # at 10 MPa above the atmosphere
    pump_stuck: bool = False
    pump_sensor_drift: float = 0.0
    bath_alarm: bool = False
    hand_target: float | None = None
    felt_set_point: float | None = None  # what has reached a bath that has a dead time
    plugged_below: float = 0.0  # the wall's temperature under which the line is shut
    filling: Filling = field(default_factory=Filling)
    cell_excess: float = 0.0  # the share by which C₀ exceeds the calibrated cell's


class Snapshot(NamedTuple):
    """The bench at one instant, in SI. `bath_mean` to `liquid` are temperatures."""

    time: float
    bath_mean: float  # without the cycling
    bath: float
    wall: float
    probe: float
    modes: list[float]  # of the liquid
    liquid: float
    pressure: float  # in the line, at the pump and the transducer
    vapour_volume: float  # negative for the volume of a gas that has condensed
    cylinder_volume: float
    bath_slope: float = 0.0
    drop: float = 0.0  # the line's pressure less the cell's, across a capillary or a plug
    stall: Stall | None = None


class _Sample(NamedTuple):
    """How the sample answers in one step. Its pressure stays between `boiling` and `dew`."""

    heating: float
    thermal_pressure: float
    compressibility: float
    heat_share: float
    boiling: float = 0.0
    dew: float = math.inf
    slowness: float = 1.0
    hand_rate: float = HAND_RATE


class Dynamics:
    """The equations that lead from one snapshot to the next."""

    def __init__(self, parameters: Parameters, liquid: Liquid | None) -> None:
        self._parameters = parameters
        self._liquid = liquid
        self._gas = liquid if isinstance(liquid, Gas) else None
        self.condition = Condition()
        self._heat_transfer = HeatTransfer(parameters.liquid)

    def at_rest(self, time: float) -> Snapshot:
        room, pump = self._parameters.ambient_temperature, self._parameters.pump
        pressure = self._parameters.atmospheric_pressure
        if self._liquid:
            pressure = max(self._parameters.initial_pressure, self._liquid.vapour_pressure(room))
        if self._gas:
            pressure = min(pressure, _GAS_FILLING * self._gas.dew_pressure(room))
        cylinder = pump.cylinder_volume * pump.initial_fill
        modes = [room] * len(self._heat_transfer.still_time_constants)
        return Snapshot(time, room, room, room, room, modes, room, pressure, 0.0, cylinder)

    def settled_liquid(self, wall: float, room: float) -> float:
        """Where the liquid comes to rest: heat that leaks in through it keeps it off the wall."""
        return wall + self._parameters.cell.gradient * (room - wall)

    def pump_reading(self, pressure: float) -> float:
        """What the pump's gauge sensor makes of an absolute pressure."""
        pump = self._parameters.pump
        gauge = pressure - self._parameters.atmospheric_pressure
        return gauge * (1 + pump.gain_error) + pump.sensor_offset + self.condition.pump_sensor_drift

    def step_length(self, state: Snapshot, controls: Controls) -> float:
        """A step ends where a pressure ramp does, so that the pressure is linear within it."""
        if controls.pump_running:
            rate = controls.pump_rate or self._parameters.pump.rate
            ramp = abs(self._pump_target(controls) - state.pressure) / rate
            if _SHORTEST_STEP < ramp < STEP:
                return ramp
        return STEP

    def step(self, state: Snapshot, controls: Controls, dt: float) -> Snapshot:
        """The state dt later. The equations are in docs/reference/simulator.md."""
        parameters, transfer = self._parameters, self._heat_transfer
        cell = parameters.cell
        room = room_temperature(parameters, state.time + dt / 2)
        bath_mean, bath, bath_slope = self._bath(state, controls, room, dt)
        from_room, coupling = cell.heat_leak * room, 1 - cell.heat_leak
        wall = lag(
            state.wall,
            coupling * state.bath + from_room,
            coupling * bath + from_room,
            cell.time_constant,
            dt,
        )
        first, last = self.settled_liquid(state.wall, room), self.settled_liquid(wall, room)
        taus = transfer.time_constants(state.liquid - first)
        sample = self._gas_sample(self._gas, state, min(bath, wall)) if self._gas else None
        if sample:
            taus = [tau * sample.slowness for tau in taus]
        modes = [lag(mode, first, last, taus[n], dt) for n, mode in enumerate(state.modes)]
        liquid = transfer.mean(modes)

        sample = sample or self._liquid_sample(liquid)
        heating, thermal_pressure, boiling = sample.heating, sample.thermal_pressure, sample.boiling
        is_plugged = state.wall < self.condition.plugged_below
        volume = parameters.line.volume if is_plugged else cell.volume
        compliance = volume * sample.compressibility
        expansion = thermal_pressure * (liquid - state.liquid)
        unpumped, cylinder, sweep = self._with_piston_still(
            state, controls, 0.0 if is_plugged else expansion, compliance, dt
        )
        worked = self._worked(state, controls, unpumped, sample, cylinder, sweep, compliance, dt)
        pumped, stall = worked or (unpumped, None)
        rise, heat = min(max(pumped, boiling), sample.dew) - state.pressure, 0.0
        if is_plugged:  # the cell stays on its isochore
            drop, stroke = state.drop + rise - expansion, pumped - unpumped
        elif worked:
            drop = capillary_drop(parameters.line.time_constant, wall, state.drop, rise, dt)
            held_back = drop - state.drop
            before, after = state.pressure - state.drop, state.pressure + rise - drop
            # Closing the vapour space that opened behind a plug compresses no liquid.
            compression = max(after, boiling) - max(before, boiling) if held_back else rise
            heat = heating * compression
            if heat:
                modes = [mode + heat * retained(taus[n], dt) for n, mode in enumerate(modes)]
            heated = transfer.mean(modes)
            stroke = pumped - unpumped - thermal_pressure * (heated - liquid) - held_back
            liquid = heated
            if bubble := self.condition.filling.bubble:
                squeezed = bubble_share(bubble, before) - bubble_share(bubble, after)
                stroke += squeezed / sample.compressibility
        else:  # the line holds little, so it comes to the cell's pressure
            drop = capillary_drop(parameters.line.time_constant, wall, state.drop, 0.0, dt)
            pumped, stroke = pumped + (drop - state.drop), 0.0
            if bubble := self.condition.filling.bubble:
                before = state.pressure - state.drop
                pumped = drop + cushioned(pumped - drop, before, bubble, sample.compressibility)
        if worked and not self._gas:  # a gas comes from a supply, and leaves by a vent
            cylinder -= compliance * stroke
            cylinder = max(0.0, min(parameters.pump.cylinder_volume, cylinder))
        if self._liquid:
            given_up = heat - (liquid - state.liquid)
            wall += sample.heat_share * given_up * retained(cell.time_constant, dt)
        probe_lag = parameters.probe.time_constant
        probe = lag(state.probe, state.wall, wall, probe_lag, dt) if probe_lag else wall
        pressure = min(max(pumped, boiling), sample.dew)
        vapour = (pressure - pumped) * compliance
        return Snapshot(
            state.time + dt, bath_mean, bath, wall, probe, modes, liquid,
            pressure, vapour, cylinder, bath_slope, drop, stall,
        )  # fmt: skip

    def _with_piston_still(
        self, state: Snapshot, controls: Controls, expansion: float, compliance: float, dt: float
    ) -> tuple[float, float, float]:
        """The pressure and the cylinder's volume after any leak, and what the pump can still sweep.

        A pressure below the vapour pressure stands for a bubble of vapour, and one above the dew
        pressure for a condensate.
        """
        pressure = state.pressure - state.vapour_volume / compliance + expansion
        cylinder, sweep = state.cylinder_volume, self._parameters.pump.flow_rate * dt
        if not self.condition.leak_rate:
            return pressure, cylinder, sweep
        spare = min(sweep, cylinder) * (controls.pump_running and not self.condition.pump_stuck)
        made_up, fall = self._leak(state.pressure, spare, compliance, dt)
        return pressure - fall, cylinder - made_up, sweep - made_up

    def _worked(
        self,
        state: Snapshot,
        controls: Controls,
        pressure: float,
        sample: _Sample,
        cylinder: float,
        sweep: float,
        compliance: float,
        dt: float,
    ) -> tuple[float, Stall | None] | None:
        """Where a hand or the pump takes `pressure`, or None if neither is at work."""
        if self.condition.pump_stuck:
            return None
        boiling = sample.boiling
        if (hand := self.condition.hand_target) is not None:
            reach = sample.hand_rate * dt
            return max(boiling, state.pressure - reach, min(state.pressure + reach, hand)), None
        if not controls.pump_running:
            return None
        pump = self._parameters.pump
        target = self._pump_target(controls)
        # Against a bubble the pressure does not answer, so the piston moves at its full flow.
        flow = sweep / compliance
        ramp = (controls.pump_rate or pump.rate) * dt
        if target < boiling and pressure - ramp < boiling:
            stroke = -flow
        else:
            stroke = min(target, max(pressure, boiling) + ramp) - pressure
            stroke = max(-ramp, -flow, min(flow, stroke))
        if self._gas and target > state.pressure >= sample.dew:
            stroke = flow  # nor does it against a condensate
        most = cylinder / compliance
        least = most - pump.cylinder_volume / compliance
        if stroke > most:
            return pressure + most, Stall.EMPTY
        if stroke < least:
            return pressure + least, Stall.FULL
        at_limit = controls.pump_set_point > controls.pump_limit and pressure + stroke > target - 1
        return pressure + stroke, Stall.OVER_PRESSURE if at_limit else None

    def _bath(
        self, state: Snapshot, controls: Controls, room: float, dt: float
    ) -> tuple[float, float, float]:
        """Its temperature without and with the cycling, and its slope."""
        bath = self._parameters.bath
        if not controls.bath_running:
            idle = lag(state.bath, room, room, bath.idle_time_constant, dt)
            return idle, idle, 0.0
        target = (self.condition.felt_set_point or controls.bath_set_point) - bath.sensor_offset
        mean, slope = approach(bath, state.bath_mean, state.bath_slope, target, dt)
        phase = math.tau * (state.time + dt) / bath.cycling_period
        return mean, mean + bath.cycling_amplitude * math.sin(phase), slope

    def _liquid_sample(self, temperature: float) -> _Sample:
        stated = self._parameters.liquid
        if self._liquid is None:
            return _Sample(0.0, 0.0, stated.compressibility, 0.0)
        heating, thermal_pressure = stated.compression_heating, stated.thermal_pressure
        if heating is None:
            heating = self._liquid.compression_heating(temperature)
        if thermal_pressure is None:
            thermal_pressure = self._liquid.thermal_pressure(temperature)
        boiling = self._liquid.vapour_pressure(temperature)
        return _Sample(
            heating, thermal_pressure, stated.compressibility, stated.heat_share, boiling
        )

    def _gas_sample(self, gas: Gas, state: Snapshot, coldest: float) -> _Sample:
        """It condenses on the `coldest` of the wall and the line in the bath.

        A gas that expansion has cooled to its dew point forms a mist, and cools no further.
        """
        is_misty = state.pressure >= gas.dew_pressure(state.liquid)
        now = gas.state(state.liquid, state.pressure - state.drop)
        return _Sample(
            0.0 if is_misty else now.heating,
            now.thermal_pressure,
            now.compressibility,
            self._parameters.liquid.heat_share * now.heat_capacity_share,
            dew=gas.dew_pressure(coldest),
            slowness=now.slowness,
            hand_rate=min(HAND_RATE, _GAS_HAND_RATE * state.pressure),
        )

    def _leak(
        self, pressure: float, spare: float, compliance: float, dt: float
    ) -> tuple[float, float]:
        """The volume that the pump makes up out of `spare`, and the fall in pressure left over.

        V κ dp/dt = spare/dt − g p, with g the leak's conductance and p above the atmosphere.
        """
        conductance = self.condition.leak_rate / _LEAK_REFERENCE
        gauge = max(0.0, pressure - self._parameters.atmospheric_pressure)
        if (lost := conductance * gauge * dt) <= spare:
            return lost, 0.0
        held = spare / dt / conductance
        return spare, (held - gauge) * math.expm1(-conductance * dt / compliance)

    def _pump_target(self, controls: Controls) -> float:
        pump = self._parameters.pump
        reading = min(controls.pump_set_point, controls.pump_limit)
        reading -= self.condition.pump_sensor_drift
        gauge = (reading - pump.sensor_offset) / (1 + pump.gain_error)
        return gauge + self._parameters.atmospheric_pressure
