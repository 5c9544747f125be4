"""A table of relative permittivities."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from labapp.errors import InputError
from labapp.tables.columns import read_columns
from labapp.tables.grid import read_grid
from labapp.tables.headers import Quantity

_PERMITTIVITY = (
    r"(?:(?:ε|(?:var)?eps(?:ilon)?)(?:['′’]?[ -]?(?:\{?r\}?|rel))?|e ?r)['′’]?"
    r"|(?:static )?(?:(?:rel\.?|relative|dielectric)[ -]?)*permitt?ivity"
    r"|diel(?:\.|ectric)?[ -]?const(?:\.|ant)?"
)


def _with_symbol(words: str, symbol: str) -> str:
    return rf"{symbol}|(?:{words})(?:,? (?:{symbol})| \((?:{symbol})\))?"


QUANTITIES = (
    Quantity("T", "temperature", "K", _with_symbol(r"temp\.?|temperatur[ea]?", "t|θ")),
    Quantity("p", "pressure", "Pa", _with_symbol(r"press?\.?|pressure", "p"), required=False),
    Quantity("epsilon", "permittivity", None, _with_symbol(_PERMITTIVITY, "ε ?r?|eps(?: r)?")),
    Quantity("density", "density", "kg/m3", _with_symbol(r"dens\.?|density", "ρ|rho"), False),
)
# Wide enough for any fluid. A value outside has the wrong unit or is in the wrong column.
_POSSIBLE = {"T": (1.0, 2000.0), "p": (0.0, 1e10), "epsilon": (0.99, 1e3), "density": (1e-6, 2e4)}


@dataclass(frozen=True, eq=False)
class Measurements:
    """One element per state point, in the table's order and in SI."""

    T: NDArray[np.float64]
    p: NDArray[np.float64] | None
    epsilon: NDArray[np.float64]
    density: NDArray[np.float64] | None
    row_numbers: tuple[int, ...] = ()  # to name a point in a message


def read_measurements(
    path: Path | str,
    *,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Measurements:
    """Reads a CSV, TSV or space-separated table. Pressures are absolute.

    The keywords settle what the table leaves ambiguous, by the keys T, p, epsilon and density:
    `columns={"T": "bath"}` names a header (None ignores an optional column), `units={"p": "MPa"}`
    gives a unit, and `decimal=","` the decimal mark.
    """
    grid = read_grid(Path(path))
    table = read_columns(grid, QUANTITIES, columns or {}, units or {}, decimal)
    arrays = {key: np.array(values) for key, values in table.values.items()}
    for quantity in QUANTITIES:
        lowest, highest = _POSSIBLE[quantity.key]
        for number, value in zip(
            table.row_numbers, table.values.get(quantity.key, ()), strict=False
        ):
            if not lowest <= value <= highest:
                amount = f"{value:g} {quantity.si_unit or ''}".rstrip()
                raise InputError(
                    f"{grid.source}, row {number}: a {quantity.label} of {amount} is not "
                    "possible. Check the number and the column's unit."
                )
    return Measurements(
        arrays["T"],
        arrays.get("p"),
        arrays["epsilon"],
        arrays.get("density"),
        tuple(table.row_numbers),
    )
