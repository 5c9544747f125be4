"""The free molecule's dipole moment: given, cited, or measured in the gas."""

import math

from labapp.experiments.permittivity.analysis.molar_polarization import MOLAR_PER_VOLUME
from labapp.experiments.permittivity.analysis.results import Virial
from labapp.fluids import Fluid, dipoles
from labapp.fluids.dipoles import Cited
from labapp.metrology.estimate import Estimate

_ASSUMED_GAS_MOMENT = 0.01  # relative standard uncertainty of one that the user gives
_DISAGREEING = 3.0  # standard uncertainties


def known_moment(fluid: Fluid | None, given: float | None, u_given: float | None) -> Cited | None:
    """The free molecule's, before any data: the user's, or else a cited one."""
    if given is not None:
        if u_given is not None:
            return Cited(given, u_given, f"as given, with a standard uncertainty of {u_given:g} D")
        assumed = f"as given; uncertainty assumed to be {100 * _ASSUMED_GAS_MOMENT:g} %"
        return Cited(given, _ASSUMED_GAS_MOMENT * given, assumed)
    if fluid and dipoles.is_non_polar(fluid):
        return Cited(0.0, 0.0, "the molecule's symmetry")
    return dipoles.gas_dipole(fluid) if fluid else None


def measured_moment(virial: Virial | None) -> Cited | None:
    source = "from the gas's virial coefficients in this analysis"
    if virial and virial.non_polar:
        return Cited(0.0, 0.0, source)
    if virial and virial.mu_debye is not None and virial.u_mu_debye is not None:
        return Cited(virial.mu_debye, virial.u_mu_debye, source)
    return None


def disagreement(measured: Cited | None, known: Cited | None) -> list[str]:
    if not (measured and known):
        return []
    if abs(measured.value - known.value) <= _DISAGREEING * math.hypot(measured.u, known.u):
        return []
    return [
        f"The gas's dipole moment, {measured.value:.3f} D, is further from {known.value:g} D "
        f"({known.source}) than both uncertainties allow."
    ]


def gas_polarizability(virial: Virial | None) -> Estimate | None:
    """The molar polarizability, if the gas is non-polar."""
    if virial and virial.non_polar and virial.intercept and virial.u_polarizability:
        return Estimate(virial.intercept, virial.u_polarizability * MOLAR_PER_VOLUME)
    return None
