"""What the liquid's points give: the papers' equations, Vedam's lines and the dipole moments."""

from collections.abc import Mapping
from dataclasses import dataclass

from labapp.experiments.permittivity.analysis import molecule
from labapp.experiments.permittivity.analysis.common_errors import CommonErrors, common_errors
from labapp.experiments.permittivity.analysis.dataset import Saturation
from labapp.experiments.permittivity.analysis.gas.gas_results import GasResults
from labapp.experiments.permittivity.analysis.given import Given
from labapp.experiments.permittivity.analysis.isotherms import adjust, find_isotherms
from labapp.experiments.permittivity.analysis.liquid import equations
from labapp.experiments.permittivity.analysis.liquid.dipole_moments import (
    NON_POLAR,
    DipoleLines,
    mean_polarizability,
    refraction_of_polarizability,
)
from labapp.experiments.permittivity.analysis.liquid.vedam import Relations, fit_vedam
from labapp.experiments.permittivity.analysis.notes import Notes, assumptions
from labapp.experiments.permittivity.analysis.results import Adjusted, Dipole, EquationFit, Isotherm
from labapp.experiments.permittivity.analysis.states import FluidProperty, States
from labapp.fluids import Fluid, dipoles
from labapp.metrology.estimate import Estimate
from labapp.metrology.regression import NotAllowed
from labapp.options import named

_EQUATIONS = {
    "density3": equations.fit_density3,
    "density4": equations.fit_density4,
    "pressure": equations.fit_pressure,
}


@dataclass(frozen=True, eq=False)
class Moments:
    """A polar liquid's dipole moments, or a non-polar fluid's polarizability."""

    kirkwood: Dipole | None
    kirkwood_frohlich: Dipole | None
    molar_polarizability: Estimate | None
    refraction: float | None  # molar, as Kirkwood–Fröhlich took it
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LiquidResults:
    """Each is None or empty where the data do not allow it."""

    isotherms: tuple[Isotherm, ...]  # the gas's, if there is no liquid
    adjusted: Adjusted | None
    density: FluidProperty | None  # of the gas's points too
    viscosity: FluidProperty | None
    fits: Mapping[str, EquationFit]
    vedam: Relations | None
    moments: Moments
    baron_buep: EquationFit | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*(self.vedam.warnings if self.vedam else ()), *self.moments.warnings)


def liquid_results(
    states: States, gas: GasResults, saturation: Saturation | None, given: Given, notes: Notes
) -> LiquidResults:
    isotherms = find_isotherms(states, states.gas if states.gas.all() else states.liquid)
    adjusted = notes.of_liquid("adjusted", adjust, states, isotherms)
    attempts = {key: notes.of_liquid(key, find, states) for key, find in _EQUATIONS.items()}
    fits = {key: fit for key, fit in attempts.items() if fit}
    density = states.optional("density")
    if gas.points:
        density = gas.points.joined_with(density)
    errors = common_errors(states, density.source if density else None, given.density_uncertainty)
    vedam = notes.of_liquid(
        "vedam", fit_vedam, states, isotherms, adjusted, fits, saturation, errors
    )
    moments = _moments(states, isotherms, density, errors, gas, given, notes)
    baron_buep = notes.of_liquid("baron_buep", equations.fit_baron_buep, states)
    has_viscosity = baron_buep or states.data.viscosity is not None
    viscosity = states.optional("viscosity") if has_viscosity else None
    return LiquidResults(isotherms, adjusted, density, viscosity, fits, vedam, moments, baron_buep)


def _moments(
    states: States,
    isotherms: tuple[Isotherm, ...],
    density: FluidProperty | None,
    errors: CommonErrors,
    gas: GasResults,
    given: Given,
    notes: Notes,
) -> Moments:
    mass, free = given.molar_mass, gas.moment
    lines = notes.of_liquid("kirkwood", DipoleLines, states, isotherms, mass, free, errors)
    kirkwood = frohlich = refraction = None
    induced = molecule.gas_polarizability(gas.virial)
    if (free and free.value == 0) or (lines and lines.non_polar):
        notes.left_out["kirkwood"] = notes.left_out["kirkwood_frohlich"] = NON_POLAR
        induced = induced or notes.attempt(
            "molar_polarizability", mean_polarizability, states, density, mass, errors
        )
    elif lines:
        kirkwood = notes.attempt("kirkwood", lines.kirkwood)
        if refraction := notes.attempt(
            "kirkwood_frohlich", _refraction, lines, states.fluid, given
        ):
            frohlich = notes.attempt("kirkwood_frohlich", lines.kirkwood_frohlich, refraction)
    else:
        notes.left_out["kirkwood_frohlich"] = notes.left_out["kirkwood"]

    warnings = []
    if kirkwood and lines and lines.weakly_polar:
        warnings.append(
            "The liquid is only weakly polar, so much of the Kirkwood slope comes from its "
            "expansion and μ* overstates the dipole moment."
        )
    if kirkwood or frohlich:
        warnings += assumptions("the dipole moment's uncertainty", errors.assumed)
    elif induced and not gas.virial:
        warnings += assumptions("the polarizability's uncertainty", errors.assumed)
    return Moments(
        kirkwood, frohlich, induced, refraction.value if refraction else None, tuple(warnings)
    )


def _refraction(lines: DipoleLines, fluid: Fluid | None, given: Given) -> dipoles.Cited:
    if given.refractive_index is not None:
        return lines.refraction_of_index(given.refractive_index)
    if given.polarizability is not None:
        return refraction_of_polarizability(given.polarizability)
    if fluid and (cited := dipoles.molar_refraction(fluid)):
        return cited
    raise NotAllowed(f"it takes {named('refractive_index')} or {named('polarizability')}")
