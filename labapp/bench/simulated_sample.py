"""What the simulator's sample follows, for any fluid, and where that comes from."""

import dataclasses
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import simulators
from labapp.bench.description import Bench
from labapp.bench.simulated_states import gas_states, molar_densities
from labapp.errors import InputError
from labapp.fluids import Fluid, published_table
from labapp.fluids.dipoles import gas_dipole, molar_refraction
from labapp.fluids.gas import GAS_CONSTANT, Gas
from labapp.metrology.dielectric_equation import (
    HARVEY_LEMMON,
    HARVEY_LEMMON_SOURCE,
    DielectricEquation,
)
from labapp.metrology.estimate import Array
from labapp.metrology.slopes import estimated_slopes
from labapp.parsing import parse_json
from labapp.tables.measurements import read_measurements

# ε at each T and p, NaN where it does not hold, and its source; None if there is no prediction.
Predictor = Callable[[Fluid, Array, Array], tuple[Array, str] | None]

_POLARIZABILITIES = {"R134a": 5.0e-30}  # m³, assumed
_ROUGH_POLARIZABILITY = 2.0e-26  # m³ for each m³/mol of critical volume, as the HFCs have it
_CRITICAL_COMPRESSIBILITY = 0.27
_REFRACTION_PER_POLARIZABILITY = 2.52255e24  # 4π N_A/3
_ROUGH_PERMITTIVITY = 2.2  # of a liquid with no known dipole moment: a hydrocarbon's or an oil's
_ROUGH_PER_DEBYE_SQUARED = 1.6  # of ε; R134a has 9.5 with 2.06 D
_ROOM = 293.15  # K
_WARMEST_LIQUID = 0.92  # of Tc, up to which a table is made
_GRID = (16, 8)  # temperatures and pressures of such a table
_FEWEST_PREDICTED = 12


@dataclass(frozen=True)
class SimulatedSample:
    """A table of ε, or a `DielectricEquation`'s coefficients. A run keeps it, for resuming."""

    T: list[float] = field(default_factory=list)
    p: list[float] = field(default_factory=list)
    epsilon: list[float] = field(default_factory=list)
    equation: DielectricEquation | None = None
    origin: str = "a table of measurements"

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "SimulatedSample":
        stored = parse_json(text, "the simulated sample")
        equation = stored.pop("equation", None)
        return cls(**stored, equation=DielectricEquation(*equation) if equation else None)

    def filling(self, fluid: Fluid) -> simulators.Liquid:
        """Raises ValueError for a table that no surface can be laid through."""
        if self.equation is None:
            liquid = simulators.Liquid.from_table(
                fluid.name, self.T, self.p, self.epsilon, fluid.vapour_pressure
            )
        else:
            equation, density = self.equation, molar_densities(fluid)
            liquid = simulators.EquationLiquid(
                fluid.name, lambda T, p: equation.epsilon(T, density(T, p)), fluid.vapour_pressure
            )
        if isinstance(fluid, Gas):
            return simulators.Gas(fluid.name, liquid.epsilon, gas_states(fluid), fluid.dew_pressure)
        return liquid


def simulated_sample(
    bench: Bench, fluid: Fluid, predictor: Predictor | None = None
) -> SimulatedSample:
    """What the bench file states, else a reference equation, a prediction or a rough estimate."""
    stated = bench.simulator.liquid
    if stated.table:
        return _measured(bench.source.beside(stated.table))
    reference = HARVEY_LEMMON.get(fluid.coolprop_name or "")
    is_gas = isinstance(fluid, Gas)
    own = (stated.dipole_moment, stated.polarizability) if is_gas else (stated.permittivity,)
    is_stated = any(value is not None for value in own)
    if reference and not is_stated:
        origin = f"the reference equation of {HARVEY_LEMMON_SOURCE}"
        return SimulatedSample(equation=reference, origin=origin)
    if is_gas:
        return _virial(fluid, stated.dipole_moment, stated.polarizability)
    if not is_stated and (table := published_table(fluid.name)):
        return dataclasses.replace(_measured(table), origin="its published measurements")
    T, p = _liquid_states(bench, fluid)
    if predictor and not is_stated and (predicted := predictor(fluid, T, p)):
        epsilon, source = predicted
        if (known := np.isfinite(epsilon)).sum() >= _FEWEST_PREDICTED:
            columns = T[known].tolist(), p[known].tolist(), epsilon[known].tolist()
            return SimulatedSample(*columns, origin=f"a prediction from {source}")
    return _rough_liquid(fluid, T, p, stated.permittivity)


def _measured(path: Path) -> SimulatedSample:
    table = read_measurements(path)
    if table.p is None:
        raise InputError(f"{path}: the simulator needs a pressure column; add one")
    columns = table.T.tolist(), table.p.tolist(), table.epsilon.tolist()
    notes = "".join(f"\n{note}" for note in table.notes)
    return SimulatedSample(*columns, origin=f"the table {path.name}{notes}")


def _virial(fluid: Fluid, debye: float | None, polarizability: float | None) -> SimulatedSample:
    guessed = []
    if debye is None:
        debye = cited.value if (cited := gas_dipole(fluid)) else 0.0
        guessed += [] if cited else ["dipole_moment"]
    if not (polarizability := polarizability or _POLARIZABILITIES.get(fluid.name)):
        volume = GAS_CONSTANT * fluid.critical_temperature / fluid.critical_pressure
        polarizability = _ROUGH_POLARIZABILITY * _CRITICAL_COMPRESSIBILITY * volume
        if refraction := molar_refraction(fluid):
            polarizability = refraction.value / _REFRACTION_PER_POLARIZABILITY
        else:
            guessed.append("polarizability")
    origin = (
        f"the dielectric virial equation with μ = {debye:.4g} D and "
        f"α = {polarizability * 1e30:.3g} Å³"
    )
    if guessed:
        origin = f"a rough estimate, {origin}; [simulator.liquid] can state {' and '.join(guessed)}"
    else:
        origin = f"a prediction, {origin}"
    equation = DielectricEquation.of_molecule(debye, polarizability)
    return SimulatedSample(equation=equation, origin=origin)


def _liquid_states(bench: Bench, fluid: Fluid) -> tuple[Array, Array]:
    """A grid over where the bench can keep the fluid liquid, with an isotherm in each row."""
    limits = bench.config.limits
    warmest = min(limits.temperature_max, _WARMEST_LIQUID * fluid.critical_temperature)
    coldest = min(max(limits.temperature_min, fluid.triple_temperature), warmest - 10)
    T = np.linspace(coldest, warmest, _GRID[0])
    boiling = np.array([fluid.vapour_pressure(t) for t in T.tolist()]) + limits.boiling_margin
    p = np.linspace(boiling, np.maximum(limits.pressure_max, 2 * boiling), _GRID[1]).T
    return np.broadcast_to(T[:, None], p.shape), p


def _rough_liquid(fluid: Fluid, T: Array, p: Array, stated: float | None) -> SimulatedSample:
    """One value of ε, carried over the grid by the slopes that such a liquid typically has."""
    dipole = cited.value if (cited := gas_dipole(fluid)) else 0.0
    start = stated or _ROUGH_PERMITTIVITY + _ROUGH_PER_DEBYE_SQUARED * dipole**2
    first = int(np.abs(T[:, 0] - _ROOM).argmin())
    epsilon = np.full(T.shape, math.nan)
    epsilon[first, 0] = start

    def carry(known: tuple[int, int], to: tuple[int, int]) -> None:
        dT, dp, change = T[to] - T[known], p[to] - p[known], 0.0
        for _ in range(2):  # the second time with the ε of the step's middle
            middle = T[known] + dT / 2, p[known] + dp / 2, epsilon[known] + change / 2
            by_T, by_p = estimated_slopes(fluid, *map(float, middle))
            change = by_T * dT + by_p * dp
        epsilon[to] = epsilon[known] + change

    for row in sorted(range(len(T)), key=lambda row: abs(row - first)):
        if row != first:
            carry((row + (1 if row < first else -1), 0), (row, 0))
        for column in range(1, T.shape[1]):
            carry((row, column - 1), (row, column))
    origin = f"a rough estimate, ε = {start:.3g} at {T[first, 0]:.0f} K with typical slopes"
    origin += "" if stated else "; [simulator.liquid] can state permittivity, or name a table"
    return SimulatedSample(
        T.ravel().tolist(), p.ravel().tolist(), epsilon.ravel().tolist(), origin=origin
    )
