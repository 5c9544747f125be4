"""Each point's phase, the liquid's density and viscosity, and where they came from."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.measured_viscosity import MARGIN, MeasuredViscosity
from labapp.experiments.permittivity.analysis.molar_polarization import could_be_gas
from labapp.experiments.permittivity.analysis.results import Finding
from labapp.fluids import Fluid
from labapp.fluids.gas import GAS_CONSTANT
from labapp.fluids.properties import Properties
from labapp.fluids.stated import StatedProperties
from labapp.metrology.estimate import Array
from labapp.metrology.regression import (
    NotAllowed,
    spread_at_one_temperature,
)
from labapp.metrology.slopes import LEAST_LIQUID
from labapp.options import named
from labapp.wording import and_more

Mask = NDArray[np.bool_]

_BOILING_SHARE = 0.97  # of the vapour pressure; equations and gauges differ by a few percent
_FREEZING_ALLOWANCE = 0.5  # K
_LEAST_PRESSURE_RANGE = 0.1e6  # Pa
_LEAST_DENSITY_RANGE = 3e-3  # relative
_LEAST_EPSILON_RANGE = 0.02  # relative
_LIGHTEST_LIQUID = 250.0  # kg/m³, hydrogen, helium and the brink of a critical point aside
_MOST_BESIDE_SATURATION = 1.3  # ε of what is taken for a vapour just below the vapour pressure
_LEAST_COMPRESSIBILITY = 0.2  # pV/RT, below that of any critical point
_FEWEST_GAS_AMONG_LIQUID = 3  # fewer are taken for mishaps


def points_named(data: Dataset, points: Sequence[int], most: int = 4) -> str:
    """As "row 3 (223.99 K, 8 MPa), row 4 (…) and 12 more"."""
    names = (f"{data.labels[index]} ({data.state_in_words(index)})" for index in points[:most])
    return ", ".join(names) + and_more(len(points) - most)


def no_molar_mass() -> NotAllowed:
    return NotAllowed(f"it takes the molar mass: give {named('fluid')} or {named('molar_mass')}")


def indices(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def spread_out(values: Array, mask: Mask) -> Array:
    """One element per point: the values where the mask is set, NaN elsewhere."""
    whole = np.full(len(mask), np.nan)
    whole[mask] = values
    return whole


@dataclass(frozen=True, eq=False)
class FluidProperty:
    """The density or viscosity at every point, and where it comes from."""

    values: Array  # NaN where there is none
    source: str


class States:
    """The points with their liquid's properties. A library is asked only for what they lack."""

    def __init__(
        self,
        data: Dataset,
        fluid: Fluid | None,
        library: str,
        viscosity: MeasuredViscosity | None = None,
    ) -> None:
        self.data, self.fluid, self._library = data, fluid, library
        self._viscosity = viscosity
        self.warnings: list[str] = []
        self.model: str | None = None
        self.p = np.full(len(data.T), np.nan) if data.p is None else data.p
        self.vapour_pressure = np.array(
            [fluid.vapour_pressure(T) if fluid else np.nan for T in data.T.tolist()]
        )
        self.gas = self._find_gas()  # supercritical states too
        if self.gas.sum() < min(_FEWEST_GAS_AMONG_LIQUID, len(data.T)):
            self.gas[:] = False
        self.liquid = ~self.gas
        self.not_liquid = self._find_other_phases(fluid) if fluid else ()
        self._found: dict[str, FluidProperty | str] = {}

    def of(self, data: Dataset) -> "States":
        """Other points of the same fluid."""
        return States(data, self.fluid, self._library, self._viscosity)

    def with_data(self, data: Dataset) -> "States":
        """The same states, with other permittivities or uncertainties."""
        other = copy.copy(self)
        other.data = data
        return other

    def _find_gas(self) -> Mask:
        """By T and p where the fluid is known, if ε agrees. Otherwise by what is too thin."""
        data, fluid = self.data, self.fluid
        thin = data.epsilon < LEAST_LIQUID
        if data.density is not None:
            thin |= (data.density < _LIGHTEST_LIQUID) & (data.epsilon < _MOST_BESIDE_SATURATION)
        thin &= not data.saturated
        if fluid is None or fluid.is_stated:
            return thin
        hot = fluid.critical_temperature <= data.T
        share = np.where(data.epsilon < _MOST_BESIDE_SATURATION, 1.0, _BOILING_SHARE)
        ideal = self.p * fluid.molar_mass / (GAS_CONSTANT * data.T)
        gas = hot | (self.p < share * self.vapour_pressure)
        gas &= could_be_gas(fluid, data.T, data.epsilon, ideal / _LEAST_COMPRESSIBILITY)
        plain = thin & could_be_gas(fluid, data.T, data.epsilon, ideal)
        if (unsure := gas & ~plain).any():
            with suppress(NotAllowed):
                T, epsilon = data.T[unsure], data.epsilon[unsure]
                density = self.gas_density(T, self.p[unsure])
                gas[unsure] = np.isnan(density) | could_be_gas(fluid, T, epsilon, density)
        if data.density is not None:
            thin |= hot & could_be_gas(fluid, data.T, data.epsilon, data.density)
        return np.where(np.isnan(self.p), thin, gas)

    def _find_other_phases(self, fluid: Fluid) -> tuple[Finding, ...]:
        T, critical = self.data.T, fluid.critical_temperature
        # Without a melting line only the triple point is sure, and only where it is a real one.
        unsure = "may be lower" in fluid.triple_source
        freezing = np.full(len(T), 0.0 if unsure else fluid.triple_temperature)
        if fluid.melting_line:
            freezing = np.array([fluid.freezing_temperature(p) for p in np.nan_to_num(self.p)])
        reasons = {
            f"above the critical temperature of {fluid.name}, {critical:.2f} K": critical <= T,
            f"below the freezing point of {fluid.name}": freezing - _FREEZING_ALLOWANCE > T,
            f"below the vapour pressure of {fluid.name}": (
                self.p < _BOILING_SHARE * self.vapour_pressure
            ),
        }
        findings = []
        for reason, mask in reasons.items():
            if points := indices(mask & self.liquid):
                message = (
                    f"Not liquid, being {reason}, and left out of the fits: "
                    f"{points_named(self.data, points)}. Check the fluid, the units and that "
                    "pressures are absolute."
                )
                findings.append(Finding("not_liquid", message, points))
                self.liquid &= ~mask
        return tuple(findings)

    @cached_property
    def properties(self) -> Properties | StatedProperties:
        if self.fluid is None:
            raise NotAllowed(f"add that column, or name a known fluid with {named('fluid')}")
        if self.fluid.is_stated:
            if self.fluid.densities:
                return StatedProperties(self.fluid)
            raise NotAllowed(
                f"no library knows {self.fluid.name}, and its campaign file states none. "
                "Export the run as CSV, add that column and analyse the table"
            )
        try:
            return Properties(self.fluid, self._library)
        except InputError as error:
            if self._library != "CoolProp":
                raise
            raise NotAllowed(str(error).rstrip(".")) from None

    def gas_density(self, T: Array, p: Array) -> Array:
        if not isinstance(self.properties, Properties):
            raise NotAllowed("those that were stated are the liquid's")
        return self.properties.gas_density(T, p)

    @cached_property
    def compressed(self) -> bool:
        """Whether the state varies at a given temperature, as it does not along one isobar."""
        T, density = self.data.T, self.data.density
        if (use := self.liquid & np.isfinite(self.p)).any():
            apart = spread_at_one_temperature(T[use], self.p[use])
            saturated = np.allclose(self.p[use], self.vapour_pressure[use], rtol=1 - _BOILING_SHARE)
            return apart > _LEAST_PRESSURE_RANGE and not (saturated or self.data.saturated)
        if self.data.saturated:
            return False
        # Without pressures, compression shows in the density, or else in ε itself.
        values, least = (self.data.epsilon, _LEAST_EPSILON_RANGE)
        if density is not None and np.isfinite(density).any():
            values, least = density, _LEAST_DENSITY_RANGE
        use = self.liquid & np.isfinite(values)
        members = [use]
        if values is self.data.epsilon:  # in which series may simply disagree
            members = [use & (np.array(self.data.series) == name) for name in set(self.data.series)]
        return any(spread_at_one_temperature(T[m], np.log(values[m])) > least for m in members)

    def isobars(self, use: Mask) -> Array | None:
        """The pressures of those points, where a surface through them needs any."""
        return self.p[use] if self.compressed and np.isfinite(self.p[use]).all() else None

    def require(self, name: str) -> FluidProperty:
        """The "density" or the "viscosity". The table's and a library's are never mixed."""
        if name not in self._found:
            try:
                self._found[name] = self._look_up(name)
            except NotAllowed as reason:
                self._found[name] = f"the data have no {name}; {reason}"
        found = self._found[name]
        if isinstance(found, str):
            raise NotAllowed(found)
        return found

    def optional(self, name: str) -> FluidProperty | None:
        try:
            return self.require(name)
        except NotAllowed:
            return None

    def _look_up(self, name: str) -> FluidProperty:
        given = getattr(self.data, name)
        if name == "viscosity" and self._viscosity:
            found, cause = self._measured(self._viscosity)
        elif given is not None and np.isfinite(given).any():
            found, cause = FluidProperty(given, "table"), "the table gives none"
        else:
            found = FluidProperty(self._calculate(name), self.properties.library)
            cause = self.properties.limits
            if np.isnan(self.p[self.liquid & np.isnan(found.values)]).any():
                cause = f"it takes the point's pressure, and {cause}"
        if points := indices(self.liquid & ~np.isfinite(found.values)):
            self.warnings.append(
                f"No {name} for {points_named(self.data, points)}: {cause}. The results that need "
                "one rest on the other points."
            )
        return found

    def _measured(self, table: MeasuredViscosity) -> tuple[FluidProperty, str]:
        """The saturated liquid's viscosity at each point's temperature, whatever its pressure."""
        T = self.data.T
        values = np.where(self.liquid, table.at(T), np.nan)
        limits = f"{table.name} reaches only from {table.T[0]:.2f} to {table.T[-1]:.2f} K"
        if not (used := np.isfinite(values)).any():
            self.warnings.append(f"The viscosities were not used: {limits}.")
            raise NotAllowed(limits)
        if beyond := indices(used & ((table.T[0] > T) | (table.T[-1] < T))):
            self.warnings.append(
                f"The viscosity was extrapolated, by {MARGIN:g} K at most, for "
                f"{points_named(self.data, beyond, 2)}: {limits}."
            )
        saturated = self.p[used] <= self.vapour_pressure[used] * (2 - _BOILING_SHARE)
        if self.compressed or not (saturated | np.isnan(self.p[used])).all():
            self.warnings.append(
                f"Báron–Buep takes the saturated liquid's viscosity from {table.name} at every "
                "pressure, though compression raises it. Its coefficients hold with that "
                "viscosity only, and are not comparable with those of a fit to η(T, p)."
            )
        if self.data.viscosity is not None:
            self.warnings.append(f"The data's own viscosities gave way to those of {table.name}.")
        return FluidProperty(values, table.source), limits

    def _calculate(self, name: str) -> Array:
        library, T = self.properties, self.data.T
        compressed, saturated = {
            "density": (library.density, library.saturated_density),
            "viscosity": (library.viscosity, library.saturated_viscosity),
        }[name]
        values = np.full(len(T), np.nan)
        # Within a few percent of the vapour pressure a point is on the saturation line.
        above = self.liquid & (self.p > self.vapour_pressure * (2 - _BOILING_SHARE))
        values[above] = compressed(T[above], self.p[above])
        rest = self.liquid & ~above
        if self.compressed:
            rest &= np.isfinite(self.p)
        unstated = rest & np.isnan(self.p)
        if self.compressed and np.isnan(self.p).all():
            raise NotAllowed("they vary at one temperature, but have no pressures to say why")
        values[rest] = saturated(T[rest])
        if not np.isfinite(values).any():
            raise NotAllowed(library.limits)
        if unstated.any() and not self.data.saturated:
            self.warnings.append(
                f"No pressure is given for {points_named(self.data, indices(unstated), 2)}, so the "
                f"{name} of the saturated liquid was assumed. Add a pressure column if the "
                "liquid was compressed."
            )
        self.model = library.model
        return values
