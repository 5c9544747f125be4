"""Getting from one state point to the next, and waiting, without ever ceasing to watch."""

import dataclasses
import math

from labapp.engine.events import Phase
from labapp.engine.plan import (
    LOWEST_GAS_PRESSURE,
    Target,
    highest_gas_pressure,
    lowest_liquid_pressure,
    resting_pressure,
)
from labapp.engine.safety.closed_cell import FROST_MARGIN, NEAR, STEEPEST_ISOCHORE
from labapp.engine.safety.interlocks import Trip
from labapp.engine.safety.polling import Poll
from labapp.engine.session import Session
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas

_WARMING = 0.5  # K; less than this is trimming
_STAGE_PAUSE = 60.0  # s in which an expanded gas takes heat from the wall
_LEADS = (4.0, 2.0, 1.0, 0.5)  # K above the target, of which the bath may take the largest safe one


class Approach:
    """The safe way to a target: the sample keeps its phase, and never warms shut in."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._watch, self._instruments = session.watch, session.instruments
        self._fluid, self._limits = session.setup.fluid, session.limits
        self._isotherm = math.nan

    def start_afresh(self) -> None:
        """The cell may have left its isotherm."""
        self._isotherm = math.nan

    def reach_temperature(self, target: Target) -> None:
        if self._isotherm == target.temperature:
            return
        self._isotherm = math.nan
        watch, fluid = self._watch, self._fluid
        if isinstance(fluid, Gas):
            self._keep_below_dew_point(target, fluid)
        elif fluid and target.temperature > watch.cell_temperature + _WARMING:
            self._warm_at_low_pressure(target, fluid)
        elif fluid:
            floor = lowest_liquid_pressure(fluid, watch.cell_temperature, self._limits)
            watch.pressure.ride(max(target.pressure, floor))
        watch.temperature.aim(target.temperature, self._room_to_lead(target))
        self._session.say(Phase.TEMPERATURE, f"Bringing the cell to {target.temperature:g} K")
        # Nobody is called to a hand pump while the temperature would undo the work.
        by_hand = self._instruments.by_hand("pump")
        self._session.wait_until(
            watch.temperature.is_steady if by_hand else watch.temperature.arrived
        )
        self._isotherm = target.temperature

    def _keep_below_dew_point(self, target: Target, gas: Gas) -> None:
        """Go to a pressure that the gas can keep at both temperatures, and all between."""
        watch, closed = self._watch, self._watch.closed_cell
        coldest = min(target.temperature, watch.coldest)
        low = min(target.pressure, self._highest(gas, coldest))
        self._expand_in_stages(gas, low)
        is_warming = target.temperature > watch.cell_temperature + _WARMING
        if is_warming and closed and not closed.bears_any_warming(watch.cell_temperature, low):
            self._warm_at_low_pressure(dataclasses.replace(target, pressure=low), gas)
            return
        if not watch.highest_pressure <= self._highest(gas, coldest):
            watch.pressure.relieve(low)
            self._session.say(Phase.PRESSURE, f"Going to {low / 1e6:.3g} MPa, below the dew point")
            down = low + watch.pressure.tolerance + watch.pressure.ripple.amplitude
            if not self._session.wait_until(lambda poll: poll.pressure < down):
                raise Trip("the pressure did not come down, so the gas was not cooled")
        watch.pressure.ride(low)

    def _expand_in_stages(self, gas: Gas, goal: float) -> None:
        """Near its critical point a gas that expands at once cools itself into a mist."""
        watch, session = self._watch, self._session
        stage = min(watch.latest.pressure, self._highest(gas, watch.coldest))
        while (stage := gas.lowest_without_mist(watch.cell_temperature, stage)) > goal:
            watch.pressure.relieve(stage)
            session.say(Phase.PRESSURE, f"Letting the gas expand in stages to {goal / 1e6:.3g} MPa")
            if not session.wait_until(lambda poll: poll.pressure < stage + NEAR):
                return
            warm_at = session.clock.now() + _STAGE_PAUSE
            session.wait_until(lambda poll: poll.time > warm_at)  # noqa: B023

    def _highest(self, gas: Gas, temperature: float) -> float:
        return max(highest_gas_pressure(gas, temperature, self._limits), LOWEST_GAS_PRESSURE)

    def _room_to_lead(self, target: Target) -> tuple[float, float]:
        """The sample's lines pass through the bath, and it must keep its phase there too."""
        fluid, T = self._fluid, target.temperature
        if fluid is None:
            return math.inf, math.inf
        below = max(T - fluid.freezing_temperature(self._limits.pressure_max) - FROST_MARGIN, 0.0)
        if isinstance(fluid, Gas):
            leads = (each for each in _LEADS if self._highest(fluid, T - each) > target.pressure)
            return min(next(leads, 0.0), T - fluid.triple_temperature), _LEADS[0]
        if self._instruments.by_hand("pump"):
            return below, 0.0  # a closed cell must not overshoot
        plan = self._session.content.tables["plan"].columns
        planned = (p for t, p in zip(plan["T_nominal"], plan["p_nominal"], strict=True) if t == T)
        lowest = min(*planned, target.pressure, self._watch.pressure.target)
        pressure = lowest - self._limits.boiling_margin / 2
        leads = (lead for lead in _LEADS if fluid.vapour_pressure(T + lead) < pressure)
        return below, next(leads, 0.0)

    def _warm_at_low_pressure(self, target: Target, fluid: Fluid) -> None:
        """A hand pump leaves the cell closed, so it warms in steps that it can bear unattended."""
        watch, safe = self._watch, self._instruments.bench.config.safe_state
        floor = lowest_liquid_pressure(fluid, target.temperature, self._limits)
        low = max(min(safe.pressure, target.pressure), floor)
        if self._instruments.by_hand("pump"):
            low += watch.pressure.tolerance
        while True:
            watch.pressure.aim(low)
            self._session.say(Phase.PRESSURE, f"Going to {low / 1e6:.3g} MPa before warming")
            if not self._session.wait_until(watch.pressure.arrived):
                raise Trip("the pressure did not come down, so the cell was not warmed")
            if not self._instruments.by_hand("pump"):
                return
            watch.pressure.ride(low)
            start = watch.cell_temperature
            step = start + (self._limits.highest_target - low) / STEEPEST_ISOCHORE
            if step >= target.temperature:
                return
            watch.temperature.aim(step)
            self._session.say(
                Phase.TEMPERATURE,
                f"Warming to {step:.1f} K, as far as the closed cell may go in one step",
            )
            most_of_it = step - (step - start) / 10
            if not self._session.wait_until(lambda _: watch.cell_temperature > most_of_it):  # noqa: B023
                raise Trip(f"the cell did not warm to {step:.1f} K within the time limit")

    def reach_without_pump(self, temperature: float) -> bool:
        """For a cell that may be empty or full: it warms in steps that it could bear shut in.

        False if its pressure shows it to be full before it is there.
        """
        watch, session = self._watch, self._session
        assert watch.closed_cell
        session.say(Phase.TEMPERATURE, f"Bringing the cell to {temperature:g} K")
        step = -math.inf

        def is_over(poll: Poll) -> bool:
            is_done = watch.cell_temperature > step - _WARMING
            is_done = watch.temperature.arrived(poll) if step == temperature else is_done
            return is_done or self.is_too_full_to_warm(temperature)

        while step < temperature:
            step = temperature
            if temperature > watch.cell_temperature + watch.temperature.tolerance:
                self.read_typed_gauge()
                session.wait_until(lambda _: math.isfinite(watch.highest_pressure))
                room = watch.closed_cell.headroom(watch.highest_pressure)
                if self.is_too_full_to_warm(temperature) or math.isnan(room):
                    return False
                step = min(temperature, watch.cell_temperature + room)
                if step < min(temperature, watch.cell_temperature + 2 * _WARMING):
                    return False
            watch.temperature.aim(step)
            session.wait_until(is_over)
        return not self.is_too_full_to_warm(temperature)

    def is_too_full_to_warm(self, temperature: float) -> bool:
        """Whether the pressure is above that of rest, with more than a trim of warming to come."""
        watch, fluid = self._watch, self._fluid
        assert watch.closed_cell and fluid
        cell, pressure = watch.cell_temperature, watch.highest_pressure
        trim = max(min(_WARMING, watch.closed_cell.headroom(pressure)), watch.temperature.tolerance)
        low = resting_pressure(self._instruments.bench.config, fluid, temperature)
        is_harmless = watch.closed_cell.bears_any_warming(cell, pressure)
        return pressure > low + NEAR and temperature > cell + trim and not is_harmless

    def reach_pressure(self, target: Target) -> None:
        if (fluid := self._fluid) is None:
            return
        # Other than planned only where the cell has not got to its temperature.
        if isinstance(fluid, Gas):
            self._expand_in_stages(fluid, target.pressure)
            self._watch.pressure.aim(self._pressure_once_warm(target, fluid))
        else:
            floor = fluid.vapour_pressure(self._watch.cell_temperature)
            floor += self._limits.boiling_margin / 2
            self._watch.pressure.aim(max(target.pressure, floor))
        self._session.say(Phase.PRESSURE, f"Going to {target}")
        self._session.wait_until(self._watch.pressure.arrived)

    def _pressure_once_warm(self, target: Target, gas: Gas) -> float:
        """A bath that has led the cell down may still be too cold for the target's pressure."""

        def allowed() -> float:
            return self._highest(gas, self._watch.coldest + self._limits.dew_margin / 2)

        if allowed() < target.pressure:
            self._session.say(Phase.TEMPERATURE, "Waiting for the bath to clear the dew point")
            self._session.wait_until(lambda _: allowed() >= target.pressure)
        return min(target.pressure, allowed())

    def read_typed_gauge(self) -> None:
        """Have the operator type the pressure, if the gauge is read by eye."""
        if gauge := self._watch.gauge:
            gauge.ask()
            # An entry that sends the operator back to the pump is followed by more settling.
            operator = self._watch.operator
            self._session.wait_until(
                lambda _: not gauge.is_wanted or operator.is_awaited_at("pump")
            )
