"""A molecule's polarizability and dipole moment, and the molar polarization that they give."""

import math

import numpy as np
from numpy.typing import NDArray

from labapp.fluids import Fluid, dipoles
from labapp.metrology.estimate import Array

AVOGADRO = 6.02214076e23
BOLTZMANN = 1.380649e-23
ELECTRIC_CONSTANT = 8.8541878188e-12
DEBYE = 3.335641e-30
MOLAR_PER_VOLUME = 4 * math.pi * AVOGADRO / 3  # molar polarizability over polarizability volume
_SLOPE_PER_DEBYE_SQUARED = AVOGADRO * DEBYE**2 / (9 * ELECTRIC_CONSTANT * BOLTZMANN)

_MOST_INDUCED = 0.45e-3  # m³/kg, a little above methane's
_MOST_INDUCED_IF_LIGHT = 2e-6  # m³/mol, above hydrogen's
_LARGEST_MOMENT = 4.0  # D, taken where none is cited
_MARGIN = 1.5
_MOST_OFFSET = 1e-3  # of (ε − 1)/(ε + 2), from errors of C₀ and p


def clausius_mossotti(epsilon: Array) -> Array:
    return (epsilon - 1) / (epsilon + 2)


def moment(slope: float) -> float:
    """μ in debye from a molar polarization's slope against 1/T, which is N_A μ²/(9ε₀k)."""
    return math.sqrt(slope / _SLOPE_PER_DEBYE_SQUARED)


def slope_of_moment(debye: float) -> float:
    return _SLOPE_PER_DEBYE_SQUARED * debye**2


def could_be_gas(fluid: Fluid, T: Array, epsilon: Array, density: Array) -> NDArray[np.bool_]:
    """Whether so few molecules can give this ε. A liquid at a wrongly stated T or p has more."""
    cited = dipoles.gas_dipole(fluid)
    debye = 0.0 if dipoles.is_non_polar(fluid) else cited.value if cited else _LARGEST_MOMENT
    most = _MOST_INDUCED * fluid.molar_mass + _MOST_INDUCED_IF_LIGHT + slope_of_moment(debye) / T
    return clausius_mossotti(epsilon) - _MOST_OFFSET < _MARGIN * most * density / fluid.molar_mass
