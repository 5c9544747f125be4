"""The shipped measurements as a smooth surface, to hold new ones against. Needs no CoolProp."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from labapp.analysis.dataset import Array
from labapp.analysis.prediction.surface import Surface, fit_surface
from labapp.fluids import Fluid, published_table
from labapp.fluids.liquid import is_liquid

# Each table's source, and half the uncertainty that it states, in percent.
TABLES = {
    "R245fa": ("Gurova et al., J. Chem. Eng. Data (2001), Table 1", 0.05),
    "R143a": ("Gurova et al., 4th Conf. of the Balkan Physical Union (2000), Table 1", 0.05),
}


@dataclass(frozen=True, eq=False)
class Published:
    epsilon: Array  # NaN outside the range
    source: str
    expected_error_percent: float


@cache
def measured_surface(name: str) -> Surface | None:
    table = published_table(name)
    if table is None:
        return None
    T, p, _, epsilon = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    return fit_surface(T, p * 1e6, epsilon, TABLES[name][1])


def published_permittivity(fluid: Fluid, T: ArrayLike, p: ArrayLike) -> Published | None:
    """What the literature has at these states, or None for a fluid that it lacks."""
    T, p = np.broadcast_arrays(np.asarray(T, dtype=float), np.asarray(p, dtype=float))
    surface = measured_surface(fluid.name)
    if surface is None:
        return None
    holds = is_liquid(fluid, T, p) & (surface.range.excess(T, p) == 0)
    epsilon = np.where(holds, surface.epsilon(T, p), np.nan)
    return Published(epsilon, TABLES[fluid.name][0], surface.expected_error_percent)
