"""The columns of a table of a saturated fluid's properties against temperature."""

from dataclasses import replace
from typing import Literal

from labapp.errors import InputError
from labapp.tables.columns import Columns
from labapp.tables.measurements import QUANTITIES
from labapp.tables.scaled import ScaledQuantity

_GENERAL = {quantity.key: quantity for quantity in QUANTITIES}
_OF_LIQUID = r"(?:[ ,]*(?:liq(?:uid|\.)?|\(liquid\))| l|['′])?"
_OF_VAPOUR = r"(?:[ ,]*(?:vap(?:ou?r|\.)?|gas|\(vapou?r\))|['′]{2}|\")"
_PHASES: dict[str, Literal["liquid", "vapor"]] = {
    **dict.fromkeys(("liquid", "liq", "l"), "liquid"),
    **dict.fromkeys(("vapor", "vapour", "vap", "v", "gas", "g"), "vapor"),
}
_AREA_RATE = (("m2/s", 1.0), ("cm2/s", 1e-4), ("mm2/s", 1e-6), ("µm2/s", 1e-12))


def _property(
    key: str,
    words: str,
    symbol: str,
    factors: tuple[tuple[str, float], ...],
    possible: tuple[float, float],
) -> ScaledQuantity:
    names = rf"(?:liquid )?(?:{symbol}|(?:{words})(?:,? (?:{symbol})| \((?:{symbol})\))?)"
    return ScaledQuantity(
        key,
        key.replace("_", " "),
        factors[0][0],
        names + _OF_LIQUID,
        required=False,
        possible=possible,
        gaps=True,
        shares_unit=True,
        factors=factors,
    )


TEMPERATURE = _GENERAL["T"]
PRESSURE = replace(_GENERAL["p"], dispensable=True, gaps=True)
# The ranges are wide enough for any fluid: a value outside has the wrong unit or scale.
THERMAL_DIFFUSIVITY = _property(
    "thermal_diffusivity", r"therm(?:al|\.) diffusivity", "a|α|alpha", _AREA_RATE, (1e-13, 1e-3)
)
SOUND_SPEED = _property(
    "sound_speed",
    "sound (?:speed|velocity)|(?:speed|velocity) of sound",
    "c(?: ?s)?|w",
    (("m/s", 1.0), ("km/s", 1e3)),
    (5, 2e4),
)
KINEMATIC_VISCOSITY = _property(
    "kinematic_viscosity",
    r"kin(?:ematic|\.) visc(?:osity|\.)?",
    "ν|nu",
    (*_AREA_RATE, ("cSt", 1e-6)),
    (1e-9, 1e-2),
)
SURFACE_TENSION = _property(
    "surface_tension",
    "(?:surface|interfacial) tension",
    "σ|sigma|γ",
    (("N/m", 1.0), ("mN/m", 1e-3), ("dyn/cm", 1e-3)),
    (1e-9, 3),
)
DIFFUSIVITY = _property(
    "diffusivity", "diffusion coefficient|mass diffusivity", "(?-i:D)", _AREA_RATE, (1e-18, 1e-3)
)
DYNAMIC_VISCOSITY = _property(
    "viscosity",
    r"(?:dyn(?:\.|amic) )?visc(?:\.|osity)?",
    "η|eta",
    (("Pa·s", 1.0), ("mPa·s", 1e-3), ("µPa·s", 1e-6), ("cP", 1e-3)),
    _GENERAL["viscosity"].possible,
)
LIQUID_DENSITY = _property(
    "density",
    r"dens\.?|density",
    "ρ|rho",
    (("kg/m3", 1.0), ("g/cm3", 1e3), ("g/L", 1.0)),
    (10, 2e4),
)


def of_vapour(quantity: ScaledQuantity) -> ScaledQuantity:
    """The column headed "a″" or "a_vapor", in a table with both phases side by side."""
    name = quantity.names.removesuffix(_OF_LIQUID)
    return replace(
        quantity,
        key=f"{quantity.key}_vapor",
        label=f"{quantity.label} of the vapour",
        names=f"{name}{_OF_VAPOUR}|vapou?r {name}",
    )


def uncertainty_of(quantity: ScaledQuantity, k: int) -> ScaledQuantity:
    """The column headed "u(a)" for k = 1, or "U(a)" for k = 2."""
    letter, word = ("u", "standard") if k == 1 else ("U", "expanded")
    name = quantity.names
    return replace(
        quantity,
        key=f"{letter}_{quantity.key}",
        label=f"{word} uncertainty of the {quantity.label}",
        names=rf"(?-i:{letter})(?: {name}| ?\({name}\))(?:,? ?\(?k ?= ?{k}\)?)?",
        possible=(0, quantity.possible[1]),
        dispensable=True,
    )


def phases(table: Columns) -> list[Literal["liquid", "vapor"]]:
    """Each row's, by the column "phase"; liquid where there is no such column."""
    cells = table.texts.get("phase", ["liquid"] * len(table.row_numbers))
    found = []
    for label, cell in zip(table.labels, cells, strict=True):
        words = set(cell.casefold().replace(".", " ").split()) - {"saturated", "sat", "phase"}
        if (phase := _PHASES.get(" ".join(words))) is None:
            raise InputError(
                f"{table.source}, {label}: the phase {cell[:40]!r} is not known. Write liquid "
                "or vapor in every row."
            )
        found.append(phase)
    return found
