"""What the gas's points give, and the free molecule's moment that follows."""

from dataclasses import dataclass

from labapp.experiments.permittivity.analysis import molecule
from labapp.experiments.permittivity.analysis.gas.points import Gas
from labapp.experiments.permittivity.analysis.gas.virial import fit_virial
from labapp.experiments.permittivity.analysis.given import Given
from labapp.experiments.permittivity.analysis.notes import Notes, assumptions
from labapp.experiments.permittivity.analysis.results import Virial
from labapp.experiments.permittivity.analysis.states import States
from labapp.fluids.dipoles import Cited


@dataclass(frozen=True, eq=False)
class GasResults:
    """Without gas points, only the moment may be known."""

    points: Gas | None
    virial: Virial | None
    moment: Cited | None  # the user's, else the one measured here, else a cited one


def gas_results(states: States, given: Given, notes: Notes) -> GasResults:
    known = molecule.known_moment(states.fluid, given.gas_dipole, given.gas_dipole_uncertainty)
    gas = virial = None
    if states.gas.any():
        uncertainties = given.density_uncertainty, given.pressure_uncertainty
        gas = notes.attempt("virial", Gas, states, given.molar_mass, *uncertainties)
    if gas and (fit := notes.attempt("virial", fit_virial, gas, known.value if known else None)):
        virial = fit.virial
        notes.warnings += [*fit.warnings, *assumptions("the gas's uncertainties", gas.assumed)]
        if fit.no_moment:
            notes.left_out["virial.mu_debye"] = fit.no_moment
    measured = molecule.measured_moment(virial)
    notes.warnings += molecule.disagreement(measured, known)
    return GasResults(gas, virial, (measured or known) if given.gas_dipole is None else known)
