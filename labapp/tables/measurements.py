"""A table of relative permittivities, and one of the saturated liquid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from labapp.tables.headers import Quantity
from labapp.tables.table import read_table

_PERMITTIVITY = (
    r"(?:(?:ε|(?:var)?eps(?:ilon)?)(?:['′’]?[ -]?(?:r|rel|static))?|e ?r)['′’]?(?: ?/ ?ε ?0)?"
    r"|(?:static )?(?:(?:rel\.?|relative|(?:di)?electric)[ -]?)*permitt?ivity"
    r"(?: at (?:zero frequency|various frequencies))?"
    r"|(?:static )?diel(?:\.|ectric)?[ -]?const(?:\.|ant)?|(?-i:D[kK])"
)
_MEASURED = r"(?:[ ,^]?\(?(?:exp(?:tl?)?|meas|obs)\.?\)?)?"
_OF_EPSILON = rf"(?: ?c)?(?: ?(?:{_PERMITTIVITY})| ?\((?:{_PERMITTIVITY})\))"


def _with_symbol(words: str, symbol: str) -> str:
    return rf"(?:{symbol}|(?:{words})(?:,? (?:{symbol})| \((?:{symbol})\))?){_MEASURED}"


def _uncertainty(symbol: str, word: str) -> str:
    return rf"(?-i:{symbol}){_OF_EPSILON}|{word} uncertainty(?: of (?:{_PERMITTIVITY}))?"


def _saturated(quantity: Quantity) -> Quantity:
    names = (
        rf"(?:sat\.? |saturat\w+ )?(?:liquid )?(?:{quantity.names})(?:[ ,]?(?:sat|s|liq|l)|['′])?"
    )
    return replace(quantity, names=names)


# The ranges are wide enough for any fluid: a value outside has the wrong unit or column.
_T = Quantity(
    "T",
    "temperature",
    "K",
    _with_symbol(r"temp\.?|temperatur[ea]?", "t|θ"),
    possible=(1, 2000),
    state=True,
)
_EPSILON = Quantity(
    "epsilon",
    "permittivity",
    None,
    _with_symbol(_PERMITTIVITY, "ε ?r?|eps(?: r)?"),
    possible=(0.99, 1e3),
)
_DENSITY = Quantity(
    "density",
    "density",
    "kg/m3",
    _with_symbol(r"dens\.?|(?:mass )?density", "ρ|rho"),
    possible=(1e-6, 2e4),
)
_EXTRA = Quantity("", "", None, "", required=False, dispensable=True, gaps=True)
QUANTITIES = (
    _T,
    _EPSILON,
    Quantity(
        "p",
        "pressure",
        "Pa",
        _with_symbol(r"press?\.?|pressure", "p"),
        False,
        (0, 1e10),
        state=True,
    ),
    replace(
        _DENSITY,
        names=_with_symbol(r"dens\.?|(?:mass |molar |amount )?density", "ρ|rho"),
        required=False,
        by_name_only=True,
        by_mole=True,
    ),
    replace(
        _T,
        key="T_nominal",
        label="nominal temperature",
        names=r"t ?(?:n|nom\.?|nominal)|nominal (?:t|temp\.?|temperature)|isotherm",
        required=False,
        dispensable=True,
        stands_for="T",
    ),
    replace(
        _EXTRA,
        key="viscosity",
        label="viscosity",
        si_unit="Pa s",
        names=_with_symbol(r"(?:dyn(?:\.|amic) )?visc(?:\.|osity)?", "η|eta"),
        possible=(1e-7, 1e4),
    ),
    replace(
        _EXTRA,
        key="frequency",
        label="frequency",
        si_unit="Hz",
        names=_with_symbol(r"freq(?:\.|uency)?", "f"),
        possible=(0, 1e12),
        state=True,
    ),
    replace(
        _EXTRA,
        key="u_epsilon",
        label="standard uncertainty of ε",
        names=_uncertainty("u", "standard"),
        possible=(0, 100),
    ),
    replace(
        _EXTRA,
        key="U_epsilon",
        label="expanded uncertainty of ε",
        names=_uncertainty("U", "expanded"),
        possible=(0, 100),
        resembles=r"^(?:uncertainty|unc\.?|error|±|\+/?-|u)$|^(?:u_?r|[δσ±])[ _(]*(?:ε|eps)",
    ),
    *(
        replace(
            _EXTRA,
            key=f"u_{symbol}",
            label=f"standard uncertainty of {symbol}",
            si_unit=unit,
            names=rf"(?-i:u)(?: ?{symbol}| ?\({symbol}\))",
            possible=(0, largest),
            shares_unit=True,
        )
        for symbol, unit, largest in (("T", "delta_K", 100), ("p", "Pa", 1e9))
    ),
)
SATURATION_QUANTITIES = (
    _saturated(_T),
    _saturated(_DENSITY),
    replace(_saturated(_EPSILON), required=False),
)


@dataclass(frozen=True, eq=False)
class Measurements:
    """One element per state point, in the table's order and in SI."""

    T: NDArray[np.float64]
    p: NDArray[np.float64] | None
    epsilon: NDArray[np.float64]
    density: NDArray[np.float64] | None
    row_numbers: tuple[int, ...] = ()
    T_nominal: NDArray[np.float64] | None = None
    viscosity: NDArray[np.float64] | None = None  # NaN where a cell is empty
    U_epsilon: NDArray[np.float64] | None = None  # k = 2; NaN where a cell is empty
    texts: Mapping[str, list[str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # on how it was read, and what was not used
    frequency: NDArray[np.float64] | None = None  # NaN where a cell is empty
    u_T: NDArray[np.float64] | None = None  # likewise
    u_p: NDArray[np.float64] | None = None
    numbers: tuple[int, ...] = ()  # unique, where blocks side by side share their rows
    labels: tuple[str, ...] = ()  # to name a point in a message
    molar_density: NDArray[np.float64] | None = None  # NaN where `density` has the point's


def read_measurements(
    path: Path | str,
    *,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    texts: Sequence[str] = (),
    derived: str = "(?!)",
) -> Measurements:
    """Reads a CSV, TSV or space-separated table, or a workbook. Pressures are absolute.

    The keywords settle what the table leaves ambiguous, by the keys of `QUANTITIES`:
    `columns={"T": "bath"}` names a header (None ignores an optional column), `units={"p": "MPa"}`
    gives a unit, and `decimal=","` the decimal mark.
    """
    table = read_table(
        Path(path),
        QUANTITIES,
        columns=columns,
        units=units,
        decimal=decimal,
        sheet=sheet,
        texts=texts,
        derived=derived,
    )
    arrays = {key: np.array(values) for key, values in table.values.items()}
    if "u_epsilon" in arrays and ("U_epsilon" not in arrays or "u_epsilon" in (columns or {})):
        arrays["U_epsilon"] = 2 * arrays["u_epsilon"]
    if "U_epsilon" in arrays:
        arrays["U_epsilon"][arrays["U_epsilon"] == 0] = np.nan  # no measurement is exact
    if any(table.molar):
        given = arrays.pop("density")
        arrays["molar_density"] = np.where(table.molar, given, np.nan)
        if not all(table.molar):
            arrays["density"] = np.where(table.molar, np.nan, given)
    return Measurements(
        arrays["T"],
        arrays.get("p"),
        arrays["epsilon"],
        arrays.get("density"),
        tuple(table.row_numbers),
        arrays.get("T_nominal"),
        arrays.get("viscosity"),
        arrays.get("U_epsilon"),
        table.texts,
        tuple(table.notes),
        arrays.get("frequency"),
        arrays.get("u_T"),
        arrays.get("u_p"),
        tuple(table.numbers),
        tuple(table.labels),
        arrays.get("molar_density"),
    )
