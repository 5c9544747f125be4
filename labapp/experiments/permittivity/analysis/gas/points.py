"""The gas and supercritical points: their densities, and the errors that they share."""

from dataclasses import dataclass

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import common_errors
from labapp.experiments.permittivity.analysis.isotherms import find_isotherms
from labapp.experiments.permittivity.analysis.molar_polarization import clausius_mossotti
from labapp.experiments.permittivity.analysis.series.disagreement import disagreement_errors
from labapp.experiments.permittivity.analysis.states import (
    FluidProperty,
    States,
    indices,
    no_molar_mass,
    spread_out,
)
from labapp.fluids.gas import GAS_CONSTANT
from labapp.metrology.estimate import Array
from labapp.metrology.regression import NotAllowed
from labapp.options import named

_ASSUMED_PRESSURE = 0.001  # of the highest pressure, standard
_CRITICAL_COMPRESSIBILITY = 0.28
_USUAL_CRITICAL_DENSITY = 500.0  # kg/m³
_STEP = 1e-5  # relative, for the density's derivatives
_OWN_TERMS = ("u_repeatability", "u_resolution", "u_settling")
# These shift ε by much the same at any density, so they show as ε ≠ 1 at ρ = 0.
_OFFSETS = {
    *("vacuum capacitance", "cell's stability", "analyzer", "analyzer's drift"),
    *("closure", "closure's trend", "permittivity", "pressure", "hydrostatic head", "impurities"),
}
# These may just as well be errors of scale, which nothing in the data can show.
_ALSO_SCALES = {"analyzer", "permittivity", "pressure", "impurities"}


@dataclass(frozen=True, eq=False)
class SharedError:
    """What one standard uncertainty of a cause does to (ε − 1)/(ε + 2) at each point."""

    cause: str
    effect: Array
    is_offset: bool = False
    is_disagreement: bool = False  # is fitted as an offset is, but stays in the plotted points


class Gas:
    """The points that are no liquid. Arrays have an element for every point of the data."""

    def __init__(
        self,
        states: States,
        molar_mass: float | None,
        u_density: float | None,
        u_pressure: float | None,
    ) -> None:
        self._states, self.data = states, states.data
        if molar_mass is None:
            raise no_molar_mass()
        self.points = indices(states.gas)
        self.isotherms = find_isotherms(states, states.gas)
        self.source, self.density = self._densities()
        self.molar_density = self.density / molar_mass
        self.polarization = clausius_mossotti(self.data.epsilon)
        self.critical_density = _USUAL_CRITICAL_DENSITY / molar_mass  # roughly, in mol/m³
        if (fluid := states.fluid) and not fluid.is_stated:
            ideal = fluid.critical_pressure / (GAS_CONSTANT * fluid.critical_temperature)
            self.critical_density = ideal / _CRITICAL_COMPRESSIBILITY
        self._errors = common_errors(states, self.source, u_density)
        self.assumed = list(self._errors.assumed)
        self._u_pressure = u_pressure if self.data.u_p is None else self.data.u_p
        stated = self._u_pressure is not None or "pressure" in self._errors.epsilon
        if not stated and self.source != "table":
            self._u_pressure = _ASSUMED_PRESSURE * float(np.nanmax(states.p[states.gas]))
            u = f"{self._u_pressure / 1e3:.2g} kPa"
            self.assumed.append(f"u(p) = {u} ({named('pressure_uncertainty')})")
        self._by_epsilon = 3 / (self.data.epsilon + 2) ** 2

    def _densities(self) -> tuple[str, Array]:
        states, given = self._states, self.data.density
        if given is not None and np.isfinite(given[states.gas]).any():
            return "table", np.where(states.gas, given, np.nan)
        if np.isnan(states.p[states.gas]).all():
            raise NotAllowed("the gas has neither pressures nor densities; add either column")
        try:
            library, density = states.properties, self._calculated()
        except NotAllowed as reason:
            raise NotAllowed(f"the data have no density; {reason}") from None
        states.model = library.model
        return library.library, density

    def _calculated(self, warmer: float = 0.0, higher: float = 0.0) -> Array:
        states = self._states
        T, p = self.data.T[states.gas] * (1 + warmer), states.p[states.gas] * (1 + higher)
        return spread_out(states.gas_density(T, p), states.gas)

    def joined_with(self, liquid: FluidProperty | None) -> FluidProperty:
        """The density of every point. A table's and a library's are never mixed."""
        if liquid is None:
            return FluidProperty(self.density, self.source)
        if liquid.source != self.source:
            return liquid
        return FluidProperty(np.where(self._states.gas, self.density, liquid.values), self.source)

    def own_uncertainty(self) -> Array:
        """Of each polarization, from what a run's budget says is the point's alone; else zero."""
        parts = [self.data.budget.get(term, np.zeros(len(self.data.T))) for term in _OWN_TERMS]
        return np.asarray(np.linalg.norm(np.nan_to_num(parts), axis=0) * self._by_epsilon)

    def whole_uncertainty(self) -> Array:
        return self._errors.total_epsilon * self._by_epsilon

    def shared_errors(self, points: list[int], slope: float, y: Array) -> list[SharedError]:
        """At those points, where A has that slope against 1/T.

        `y` is ρ times the polarization's slope against ρ. Measured values in its place would
        carry the very offsets that the fit is to find, and bias it.
        """
        T, errors = self.data.T, self._errors
        effects = {cause: u * self._by_epsilon for cause, u in errors.epsilon.items()}
        effects["temperature"] = -slope * self.molar_density * errors.temperature / T**2
        effects["density"] = y * errors.density
        if self.source == "table":
            effects.pop("pressure", None)
        else:
            by_T = (self._calculated(warmer=_STEP) / self.density - 1) / (_STEP * T)
            effects["temperature"] += y * by_T * errors.temperature
            if self._u_pressure is not None:
                by_p = (1 - self._calculated(higher=-_STEP) / self.density) / _STEP
                effects["pressure"] = y * by_p * self._u_pressure / self._states.p
        effects = {cause: np.nan_to_num(effect[points]) for cause, effect in effects.items()}

        T, density = T[points], self.density[points]
        # An error may change its sign between the coldest isotherm and the warmest.
        ramp = (2 * T - T.min() - T.max()) / max(np.ptp(T), 1.0)
        rise = density / density.max()
        # Every equation of state becomes exact as the gas thins.
        doubt = effects["density"] * (1.0 if self.source == "table" else rise)
        shared = [SharedError("density", doubt * ramp), SharedError("density", doubt * rise)]
        for cause in disagreement_errors(self.data):
            shared.append(SharedError(cause, effects.pop(cause), True, is_disagreement=True))
        for cause, effect in effects.items():
            shared.append(SharedError(cause, effect, cause in _OFFSETS))
            if cause in _OFFSETS:
                shared.append(SharedError(cause, effect * ramp, is_offset=True))
            if cause in _ALSO_SCALES:
                shared.append(SharedError(cause, effect * rise))
        return shared
