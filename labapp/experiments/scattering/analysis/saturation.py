"""What a surface wave needs to know of the two phases: ρ′, ρ″ and η″."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.correlogram import Phase
from labapp.fluids import find_fluid
from labapp.fluids.coolprop import coolprop, equation_of_state
from labapp.metrology.estimate import Array, Estimate
from labapp.options import named, only_options
from labapp.tables.headers import Quantity
from labapp.tables.measurements import QUANTITIES
from labapp.tables.table import read_table

INPUTS = {
    "rho_liquid": "liquid density",
    "rho_vapor": "vapour density",
    "eta_vapor": "vapour viscosity",
}
_BETA = 0.326  # ρ′ − ρ″ ∝ (Tc − T)^β
_MARGIN_K = 0.05  # a state measured at a table's last row lies a little to either side of it
_DENSITY, _VISCOSITY = r"dens\.?|density|ρ|rho", r"(?:dyn(?:\.|amic) )?visc(?:\.|osity)?|η|eta"
_LIQUID, _VAPOR = r"liq\.?|liquid|l|['′’]", r"vap\.?|vapou?r|gas|v|g|['′’]{2}|[\"”]"


def _column(key: str, unit: str, name: str, phase: str, possible: tuple[float, float]) -> Quantity:
    names = rf"(?:sat\.? |saturated )?(?:(?:{name})[ ,]*(?:{phase})|(?:{phase}) (?:{name}))"
    return Quantity(key, INPUTS[key], unit, names, possible=possible)


_COLUMNS = (
    QUANTITIES[0],
    _column("rho_liquid", "kg/m3", _DENSITY, _LIQUID, (20, 2e4)),
    _column("rho_vapor", "kg/m3", _DENSITY, _VAPOR, (1e-9, 2e4)),
    replace(
        _column("eta_vapor", "Pa s", _VISCOSITY, _VAPOR, (1e-7, 1e-2)),
        required=False,
        by_name_only=True,
    ),
)


@dataclass(frozen=True, eq=False)
class SaturationTable:
    source: str
    T: Array  # rising
    columns: Mapping[str, Array]
    notes: tuple[str, ...] = ()  # on how it was read

    def at(self, T: float, key: str) -> Estimate:
        """The value, with the uncertainty of interpolating it.

        Its logarithm is a spline in (Tc − T)^β, in which it stays smooth up to the critical
        point. A quarter of the distance from the straight line in T is taken as uncertain.
        """
        from scipy.interpolate import CubicSpline

        if not self.T[0] - _MARGIN_K <= T <= self.T[-1] + _MARGIN_K:
            raise InputError(
                f"{self.source} covers {self.T[0]:g} to {self.T[-1]:g} K and is not extrapolated "
                f"to {T:.2f} K. Add a row there."
            )
        column = self.columns[key]
        straight = float(np.interp(T, self.T, column))
        if len(column) == 1:
            return Estimate(straight, 0.0)
        spline = CubicSpline(self._scaled(self.T), np.log(column))
        value = math.exp(spline(self._scaled(np.array(T))))
        return Estimate(value, abs(value - straight) / 4)

    def _scaled(self, T: Array) -> Array:
        """The two hottest rows say where the densities meet."""
        gap = (self.columns["rho_liquid"] - self.columns["rho_vapor"])[-2:] ** (1 / _BETA)
        if gap[1] >= gap[0]:
            return T
        beyond = gap[1] / (gap[0] - gap[1]) * (self.T[-1] - self.T[-2])
        return np.asarray(-((self.T[-1] + max(beyond, 1.1 * _MARGIN_K) - T) ** _BETA))


def read_saturation(path: str | Path, *, decimal: str | None = None) -> SaturationTable:
    """A table of T, ρ′, ρ″ and, if known, η″."""
    with only_options("decimal"):
        table = read_table(Path(path), _COLUMNS, decimal=decimal)
    order = np.argsort(table.values["T"], kind="stable")
    columns = {key: np.array(values)[order] for key, values in table.values.items()}
    T, rows = columns.pop("T"), np.array(table.row_numbers)[order]
    for index in np.flatnonzero(np.diff(T) < 1e-6):
        raise InputError(
            f"{table.source}, rows {rows[index]} and {rows[index + 1]} are both at {T[index]:g} K. "
            "A saturation table has one row for each temperature."
        )
    for row in rows[columns["rho_vapor"] >= columns["rho_liquid"]]:
        raise InputError(
            f"{table.source}, row {row}: the vapour is not less dense than the liquid. Check the "
            "columns and their units."
        )
    return SaturationTable(Path(path).name, T, columns, tuple(table.notes))


@dataclass(eq=False)
class Saturation:
    """Both phases' properties: the user's numbers, else the user's table, else CoolProp's."""

    fluid: str | None
    table: SaturationTable | None
    given: Mapping[str, float]
    u_density: float  # relative
    u_viscosity: float
    used: dict[str, str] = field(default_factory=dict)  # where each input has come from
    warnings: set[str] = field(default_factory=set)

    def inputs(self, T: float) -> dict[str, Estimate]:
        return {key: self._input(T, key) for key in INPUTS}

    def sound_speed(self, T: float, phase: Phase) -> Estimate | None:
        """CoolProp's, as uncertain as an equation of state is: most of all near Tc."""
        try:
            speed = self._from_coolprop(T, phase, "speed_sound")
        except InputError:
            return None
        return Estimate(speed, speed * (0.01 + 0.05 * self._nearness(T)))

    def _input(self, T: float, key: str) -> Estimate:
        u = self.u_viscosity if key == "eta_vapor" else self.u_density
        if key in self.given:
            found, source = Estimate(self.given[key], 0.0), f"given as {self.given[key]:g} in SI"
        elif self.table and key in self.table.columns:
            found, source = self.table.at(T, key), f"from {self.table.source}"
        else:
            phase: Phase = "liquid" if key == "rho_liquid" else "vapor"
            try:
                value = self._from_coolprop(T, phase, "rhomass" if "rho" in key else "viscosity")
            except InputError as error:
                raise InputError(
                    f"The {INPUTS[key]} is needed, but {error}. Give a {named('saturation')} table "
                    "or "
                    + named(key)
                    + ("." if self.fluid else f", or name the {named('fluid')}."),
                    key,
                    "saturation",
                    "fluid",
                ) from None
            if self.table:
                self.warnings.add(
                    f"{self.table.source} has no column headed like “eta_vapor (µPa s)”, so the "
                    "vapour's viscosity is CoolProp's."
                )
            found, source = Estimate(value, value * 0.02 * self._nearness(T)), self._coolprop[1]
        self.used[INPUTS[key]] = f"{source}; standard uncertainty at least {100 * u:g} %"
        return Estimate(found.value, math.hypot(found.u, u * found.value))

    def _nearness(self, T: float) -> float:
        """1 at the critical point, a half at 0.99 Tc, and falling to nothing far from it."""
        return float(1 / (1 + 100 * (1 - T / self._coolprop[0].T_critical())))

    def _from_coolprop(self, T: float, phase: Phase, quantity: str) -> float:
        state = self._coolprop[0]
        missing = InputError(f"CoolProp has none for saturated {self.fluid} at {T:.2f} K")
        if not state.Tmin() <= T < state.T_critical():
            raise missing
        try:
            state.update(coolprop().QT_INPUTS, int(phase == "vapor"), T)
            value = float(getattr(state, quantity)())
        except (ValueError, RuntimeError):
            raise missing from None
        if not 0 < value < math.inf:
            raise missing
        return value

    @cached_property
    def _coolprop(self) -> tuple[Any, str]:
        if self.fluid is None:
            raise InputError("nothing gives it")
        fluid = find_fluid(self.fluid)
        # The vapour over a blend is another mixture than the blend's own dew point.
        if fluid.coolprop_name is None or fluid.mole_fractions:
            raise InputError(f"CoolProp does not know {fluid.name} as a pure fluid")
        version = coolprop().get_global_param_string("version")
        return equation_of_state(fluid.coolprop_name), f"from CoolProp {version}"
