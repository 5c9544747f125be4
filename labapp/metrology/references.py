"""Fluids whose permittivity is known well enough to calibrate a cell."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import NDArray

from labapp.errors import InputError
from labapp.fluids import find_fluid
from labapp.fluids.coolprop import coolprop, equation_of_state
from labapp.metrology.calibration_options import REFERENCE_FLUIDS, REFERENCE_GASES
from labapp.metrology.dielectric_equation import HARVEY_LEMMON
from labapp.metrology.estimate import Array
from labapp.metrology.fitting import distinct
from labapp.options import named
from labapp.tables.columns import is_simulated
from labapp.tables.measurements import read_measurements

# ε = A + B T + C T² at ambient pressure, and its range (CRC Handbook of Chemistry and Physics).
_CRC = {
    "toluene": ((3.2584, -3.441e-3, 1.5937e-6), (207.0, 316.0)),
    "cyclohexane": ((2.4293, -1.2095e-3, -5.8741e-7), (283.0, 333.0)),
}
# Ewing and Royal (2002) measured nitrogen's polarizability 0.1 % above the correlation. Helium's
# is known from theory, and the same share is taken for its density and its higher terms.
_U_GAS = 1e-3  # of ε − 1
_U_LIQUID = 0.002  # assumed, since the handbook states none
_NEAR_AMBIENT = 0.35e6  # Pa; up to here these liquids' ε rises by a fifth of _U_LIQUID or less


@dataclass(frozen=True)
class Reference:
    """ε(T, p), with a standard uncertainty `u(ε)` that is common to all its values."""

    name: str
    epsilon: Callable[[Array, Array], Array]
    u: Callable[[Array], Array]
    temperatures: tuple[float, float]
    pressures: tuple[float, float]
    knows_pressure: bool
    simulated: bool = False
    shows_deformation: bool = False  # ε − 1 is so small that the stray capacitance hardly counts
    notes: tuple[str, ...] = ()  # on how its table was read

    def covers(self, T: Array, p: Array) -> NDArray[np.bool_]:
        (coldest, warmest), (lowest, highest) = self.temperatures, self.pressures
        return (coldest <= T) & (warmest >= T) & (lowest <= p) & (p <= highest)


def _gas(name: str, T: Array, p: Array) -> Array:
    (fluid,) = equation_of_state(name).fluid_names()
    density = coolprop().PropsSI("Dmolar", "T", T, "P", p, fluid)
    return np.asarray(np.vectorize(HARVEY_LEMMON[fluid].epsilon, otypes=[float])(T, density))


def find_reference(name: str | Path, uncertainty: float | None) -> Reference:
    """A fluid's name, or a table of T, p and ε. `uncertainty` of ε (k = 2) replaces its own."""
    if uncertainty is not None and not 0 < uncertainty < 1:
        raise InputError(
            f"{named('uncertainty')} is that of the reference's ε, so between 0 and 1",
            "uncertainty",
        )
    stated = None if uncertainty is None else uncertainty / 2
    if isinstance(name, Path) or Path(name).suffix:
        return _from_table(Path(name), stated)
    fluid = find_fluid(name).name
    if fluid in REFERENCE_GASES:
        u = _constant(stated) if stated else lambda epsilon: _U_GAS * (epsilon - 1)
        ranges, is_helium = ((160.0, 500.0), (1e3, 40e6)), fluid == "helium"
        return Reference(fluid, partial(_gas, fluid), u, *ranges, True, shows_deformation=is_helium)
    if fluid in _CRC:
        (a, b, c), span = _CRC[fluid]
        u = _constant(stated or _U_LIQUID)
        return Reference(
            fluid, lambda T, _: a + T * (b + T * c), u, span, (0, _NEAR_AMBIENT), False
        )
    raise InputError(
        f"there is no reference permittivity for {fluid}; use {', '.join(REFERENCE_FLUIDS)}"
        f", or name your own table of T, p and ε with {named('reference')}",
        "reference",
    )


def _constant(u: float) -> Callable[[Array], Array]:
    return lambda epsilon: np.full(len(epsilon), u)


def _from_table(path: Path, stated: float | None) -> Reference:
    """A polynomial surface through the table. Its misfit adds to the table's uncertainty."""
    table = read_measurements(path, texts=["origin"])
    if stated is None:
        if table.U_epsilon is None or np.isnan(table.U_epsilon).all():
            raise InputError(
                f"{path}: states no uncertainty; add a column U(ε) for k = 2, or give "
                f"{named('uncertainty')}",
                "uncertainty",
            )
        stated = float(np.nanmean(table.U_epsilon)) / 2
    T = table.T
    p = np.full(len(T), 101325.0) if table.p is None else table.p
    most_in_t, most_in_p = min(distinct(T, 2.0) - 1, 3), min(distinct(p, 0.3e6) - 1, 3)

    def terms(t: Array, pressure: Array, degrees: tuple[int, int]) -> Array:
        x, y = (t - T.mean()) / max(np.ptp(T), 1), (pressure - p.mean()) / max(np.ptp(p), 1e5)
        return np.asarray(polyvander2d(x, y, degrees))

    choices = [(i, j) for i in range(most_in_t + 1) for j in range(most_in_p + 1)]
    for degrees in sorted(choices, key=lambda pair: -(pair[0] + 1) * (pair[1] + 1)):
        design = terms(T, p, degrees)
        if len(T) >= design.shape[1] and np.linalg.cond(design) < 1e4:
            break
    if (most_in_t and not degrees[0]) or (most_in_p and not degrees[1]):
        raise InputError(f"{path}: T and p change together; give several pressures at each T")
    coefficients = np.linalg.lstsq(design, table.epsilon, rcond=None)[0]
    squares = np.sum((table.epsilon - design @ coefficients) ** 2)
    misfit = np.sqrt(squares / max(len(T) - design.shape[1], 1))
    # With no slope to go by, a table holds only very near its own state.
    reach_t, reach_p = 1.0 if degrees[0] else 0.05, 0.25e6 if degrees[1] else 0.05e6
    return Reference(
        path.name,
        lambda t, pressure: terms(t, pressure, degrees) @ coefficients,
        _constant(float(np.hypot(stated, misfit))),
        (T.min() - reach_t, T.max() + reach_t),
        (max(p.min() - reach_p, 0.0), p.max() + reach_p),
        degrees[1] > 0,
        is_simulated(table.texts),
        notes=table.notes,
    )
