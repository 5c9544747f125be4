"""The plan is data: a list of targets that can be checked, timed and resumed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from labapp.advice import keyed
from labapp.bench.description import Bench
from labapp.config.bench import BenchFile, Limits
from labapp.engine.safety.closed_cell import NEAR
from labapp.errors import InputError
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas

LOWEST_GAS_PRESSURE = 0.1e6  # Pa
_REGULATING_ROOM = 0.01  # of a gas's highest pressure
_COLD_NIGHT = 10.0  # K by which a gas at rest may cool, with the thermostat off
_LEAST_RESTING_TOLERANCE = 15e3  # Pa


@dataclass(frozen=True)
class Target:
    """One row of the plan: a state to bring the cell to. The evacuated cell has pressure 0."""

    index: int
    temperature: float
    pressure: float

    def __str__(self) -> str:
        pressure = f"{self.pressure / 1e6:g} MPa" if self.pressure else "evacuated"
        return f"{self.temperature:g} K, {pressure}"


@dataclass(frozen=True)
class Pace:
    """How closely targets are to be reached, and how long that may and usually does take (SI).

    Attributes:
        time_limit: Of each wait.
        point: What a point takes, after a step of 1 MPa if there is a pump.
        new_isotherm: What the first point at a temperature takes beyond that and the change.
        first_point: What a run's first point takes beyond all of that.
        relaxation_time: Of the liquid; 0 if a point's wait does not depend on its step.
        cooling: The time that it takes, over a typical bench's. Likewise `warming`.
        manner: Names the way of measuring. Runs of one manner foretell each other's times.
        is_learnt: Whether the times are from this bench's earlier runs, or else typical.
    """

    temperature_tolerance: float = 0.05
    pressure_tolerance: float = 10e3
    time_limit: float = 8 * 3600.0
    point: float = 260.0
    new_isotherm: float = 0.0
    first_point: float = 0.0
    relaxation_time: float = 0.0
    cooling: float = 1.0
    warming: float = 1.0
    manner: str = ""
    is_learnt: bool = False


def lowest_liquid_pressure(fluid: Fluid, temperature: float, limits: Limits) -> float:
    """A gas needs no pressure on it, but no pump draws a vacuum."""
    if isinstance(fluid, Gas):
        return LOWEST_GAS_PRESSURE
    return fluid.vapour_pressure(temperature) + limits.boiling_margin


def highest_gas_pressure(fluid: Fluid, temperature: float, limits: Limits) -> float:
    """What keeps a gas its margin away from the dew point; infinite for any other sample."""
    if not isinstance(fluid, Gas):
        return math.inf
    return fluid.dew_pressure(temperature - limits.dew_margin) * (1 - _REGULATING_ROOM)


def resting_pressure(bench: BenchFile, fluid: Fluid, temperature: float) -> float:
    """The safe pressure, moved where the fluid would change phase on its way from `temperature`."""
    safe, limits = bench.safe_state, bench.limits
    floor = lowest_liquid_pressure(fluid, max(safe.temperature, temperature), limits)
    coldest = temperature if 0 < temperature < safe.temperature else safe.temperature
    ceiling = highest_gas_pressure(fluid, coldest - _COLD_NIGHT, limits)
    return min(max(min(safe.pressure, ceiling), floor), limits.highest_target)


def resting_tolerance(bench: BenchFile, fluid: Fluid) -> float:
    """How far above its resting pressure a cell counts as relieved, and a gas stays a gas."""
    safe = bench.safe_state.temperature
    room = highest_gas_pressure(fluid, safe, bench.limits) - resting_pressure(bench, fluid, safe)
    return min(NEAR, room)


def check_safe_state(bench: Bench, fluid: Fluid) -> None:
    """Refuse a bench whose safe state would not keep this fluid in its phase within the limits."""
    safe, limits = bench.config.safe_state, bench.config.limits
    floor = lowest_liquid_pressure(fluid, safe.temperature, limits)
    resting = Target(-1, safe.temperature, max(safe.pressure, floor))
    if isinstance(fluid, Gas):
        resting = Target(-1, safe.temperature, resting_pressure(bench.config, fluid, 0.0))
        if resting_tolerance(bench.config, fluid) < _LEAST_RESTING_TOLERANCE:
            least = (floor + _LEAST_RESTING_TOLERANCE) / (1 - _REGULATING_ROOM)
            raise InputError(
                f"{bench.source.name}: {keyed('safe_state')}: {fluid.name} would condense at "
                f"rest, or come too close to it, even at {floor / 1e6:g} MPa; "
                f"raise {keyed('safe_state.temperature')} to "
                f"{math.ceil(fluid.dew_temperature(least) + limits.dew_margin)} K or more"
            )
    if problem := objection(resting, fluid, limits):
        raise InputError(f"{bench.source.name}: {keyed('safe_state')}: {resting}: {problem}")


def objection(target: Target, fluid: Fluid | None, limits: Limits) -> str:
    """Why a target leaves the limits, or would not keep the `fluid` in its phase; else empty."""
    temperature, pressure = target.temperature, target.pressure
    if not limits.coldest_target <= temperature <= limits.warmest_target:
        return (
            f"the bench's limits are {limits.temperature_min:g} and {limits.temperature_max:g} K; "
            f"stay between {limits.coldest_target:g} and {limits.warmest_target:g} K"
        )
    if pressure > limits.highest_target:
        return (
            f"the bench's pressure limit is {limits.pressure_max / 1e6:g} MPa; "
            f"stay at or below {limits.highest_target / 1e6:g} MPa, which leaves room to regulate"
        )
    if fluid is None:
        return ""
    if isinstance(fluid, Gas):
        return _objection_to_gas(target, fluid, limits)
    if fluid.is_stated:
        return _objection_to_stated(target, fluid, limits)
    if temperature <= (freezing := fluid.freezing_temperature(pressure)):
        return f"{fluid.name} would freeze; stay above {freezing:.1f} K"
    if pressure >= (floor := lowest_liquid_pressure(fluid, temperature, limits)):
        return ""
    as_gas = f"or measure it as a gas, with {keyed('phase', 'gas')} in {keyed('[sample]')}"
    if temperature >= fluid.critical_temperature:
        return (
            f"{fluid.name} is above its critical temperature, {fluid.critical_temperature:.2f} K, "
            f"and a plan for a liquid keeps it dense; stay above {floor / 1e6:.3f} MPa, {as_gas}"
        )
    return (
        f"{fluid.name} would boil, or come too close to it: its vapour pressure there is "
        f"{fluid.vapour_pressure(temperature) / 1e6:.3f} MPa; "
        f"stay above {floor / 1e6:.3f} MPa, {as_gas}"
    )


def objection_on_the_way(targets: Sequence[Target], fluid: Fluid, bench: BenchFile) -> str:
    """A liquid changes temperature under the pressure that the warmer end needs, and may freeze."""
    if isinstance(fluid, Gas):
        return ""
    temperatures = [*(target.temperature for target in targets), bench.safe_state.temperature]
    cold, warm = min(temperatures), max(temperatures)
    pressure = lowest_liquid_pressure(fluid, warm, bench.limits)
    if cold > (freezing := fluid.freezing_temperature(pressure)):
        return ""
    return (
        f"between {cold:g} and {warm:g} K {fluid.name} may be held at {pressure / 1e6:.3g} MPa, "
        f"where it would freeze; stay above {freezing:.1f} K"
    )


def _objection_to_stated(target: Target, liquid: Fluid, limits: Limits) -> str:
    if target.temperature <= (freezing := liquid.freezing_temperature(target.pressure)):
        return (
            f"{liquid.name} may freeze: its {keyed('lowest_temperature')} is "
            f"{liquid.triple_temperature:g} K, "
            f"and pressure raises a freezing point; stay above {freezing:.1f} K"
        )
    if target.pressure < (floor := lowest_liquid_pressure(liquid, target.temperature, limits)):
        return (
            f"{liquid.name} may boil, by the vapour pressure that is stated for it; "
            f"stay above {floor / 1e6:.3f} MPa"
        )
    return ""


def _objection_to_gas(target: Target, gas: Gas, limits: Limits) -> str:
    temperature, pressure = target.temperature, target.pressure
    lowest = LOWEST_GAS_PRESSURE
    if gas.critical_temperature < limits.temperature_min:  # plans of the first release go so low
        lowest = min(lowest, limits.boiling_margin)
    if pressure < lowest:
        return f"a pump draws no vacuum; stay at or above {lowest / 1e6:g} MPa"
    if temperature <= gas.triple_temperature:
        return f"{gas.name} may turn to frost; stay above {gas.triple_temperature:.1f} K"
    if pressure > (ceiling := highest_gas_pressure(gas, temperature, limits)):
        warm = gas.dew_temperature(pressure / (1 - _REGULATING_ROOM)) + limits.dew_margin
        remedy = f"above {math.ceil(warm * 10) / 10:.1f} K"
        if ceiling > LOWEST_GAS_PRESSURE:
            remedy = f"below {math.floor(ceiling / 1e3) / 1e3:.3f} MPa or {remedy}"
        dew = gas.dew_pressure(temperature)
        why = f"is within {limits.dew_margin:g} K of its critical temperature, and could condense"
        if dew < math.inf:
            why = "would condense, or come too close to it: its dew pressure there is "
            why += f"{dew / 1e6:.3f} MPa"
        return f"{gas.name} {why}; stay {remedy}"
    if temperature <= (freezing := gas.freezing_temperature(pressure)) and ceiling == math.inf:
        return f"{gas.name} would freeze; stay above {freezing:.1f} K"
    return ""
