"""How well the change of density along an isotherm is known, on which Vedam's slopes rest."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.permittivity.analysis.states import States
from labapp.metrology.regression import NotAllowed, slope_weights

# A density's error is assumed to change by its standard uncertainty over this range, the usual one
# of such measurements, and in proportion over a shorter one.
_PRESSURE_RANGE = 15e6  # Pa
_MOST_ASSUMED = 0.1  # relative; a larger error of the density is taken for a common factor
_FEWEST_COMPARED = 3


def u_compressibility(states: States, points: NDArray[np.intp], u_density: float) -> float:
    """The relative standard uncertainty of the compressibility along one isotherm's points.

    It is what the densities' relative uncertainty allows, or what a table's densities differ by
    from the library's if that is more. A factor that all densities share does not count.
    """
    found, p = states.require("density"), states.p[points]
    compression = float(np.ptp(np.log(found.values[points])))
    share = min(float(np.ptp(p)) / _PRESSURE_RANGE, 1.0) if np.isfinite(p).all() else 1.0
    assumed = min(u_density * share / compression, _MOST_ASSUMED) if compression else _MOST_ASSUMED
    # A table that brings all its properties is not made to wait for a library to load.
    if found.source != "table" or states.data.viscosity is not None:
        return assumed
    return max(assumed, _off_library(states, points))


def _off_library(states: States, points: NDArray[np.intp]) -> float:
    """How much A would change with the library's densities, relatively; zero if it has none."""
    points = points[states.p[points] > states.vapour_pressure[points]]
    with suppress(NotAllowed):
        library = np.log(states.properties.density(states.data.T[points], states.p[points]))
        both = np.isfinite(library)
        if len(np.unique(library[both])) >= _FEWEST_COMPARED:
            table = np.log(states.require("density").values[points])
            return abs(float(slope_weights(library[both]) @ table[both]) - 1)
    return 0.0
