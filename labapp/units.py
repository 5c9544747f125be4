"""The units that a person may write, and their conversion to SI.

The list is closed and case-sensitive on purpose: a general parser would take "16 mPa" for
millipascals and "20 C" for coulombs, where the writer meant megapascals and degrees Celsius.
"""

import math
import re

LONGEST_QUANTITY = 200  # characters

_PRESSURE = {"Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "mbar": 1e2, "bar": 1e5}
_PRESSURE |= {"psi": 6894.757293168, "psia": 6894.757293168, "bara": 1e5, "atm": 101325.0}
_TIME = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_STEP = {"K": 1.0, "mK": 1e-3, "°C": 1.0, "degC": 1.0}
_VOLUME = {"m3": 1.0, "L": 1e-3, "l": 1e-3, "mL": 1e-6, "ml": 1e-6, "cm3": 1e-6, "µL": 1e-9}
_VOLUME |= {"dm3": 1e-3}
_RATIO = {"1": 1.0, "%": 1e-2, "ppm": 1e-6}

# SI unit -> (what it measures, spelling -> factor). Quotients of these are built on demand.
_UNITS: dict[str, tuple[str, dict[str, float]]] = {
    "K": ("temperature", {"K": 1.0, "°C": 1.0, "degC": 1.0, "°F": 5 / 9, "degF": 5 / 9}),
    "delta_K": ("temperature difference", _STEP),
    "Pa": ("pressure", _PRESSURE),
    "s": ("time", _TIME),
    "Hz": ("frequency", {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6}),
    "F": ("capacitance", {"F": 1.0, "nF": 1e-9, "pF": 1e-12, "fF": 1e-15}),
    "H": ("inductance", {"H": 1.0, "mH": 1e-3, "µH": 1e-6, "nH": 1e-9}),
    "ohm": ("resistance", {"ohm": 1.0, "Ω": 1.0, "Ohm": 1.0, "mohm": 1e-3, "kohm": 1e3}),
    "V": ("voltage", {"V": 1.0, "mV": 1e-3}),
    "A": ("current", {"A": 1.0, "mA": 1e-3, "µA": 1e-6}),
    "S": ("conductance", {"S": 1.0, "µS": 1e-6, "nS": 1e-9, "pS": 1e-12}),
    "m": ("length", {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9}),
    "rad": ("angle", {"°": math.pi / 180, "deg": math.pi / 180, "rad": 1.0, "mrad": 1e-3}),
    "m2": ("area", {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6}),
    "m3": ("volume", _VOLUME),
    "kg": ("mass", {"kg": 1.0, "g": 1e-3}),
    "mol": ("amount", {"mol": 1.0, "kmol": 1e3}),
    "1": ("ratio", _RATIO),
    "kg/m3": ("density", {"kg/m3": 1.0, "g/cm3": 1e3, "g/mL": 1e3, "g/L": 1.0, "kg/L": 1e3}),
    "D": ("dipole moment", {"D": 1.0, "debye": 1.0}),
    "polarizability": ("polarizability", {"Å3": 1e-30, "A3": 1e-30, "cm3": 1e-6, "m3": 1.0}),
    "Pa s": ("viscosity", {"Pa s": 1.0, "mPa s": 1e-3, "µPa s": 1e-6, "cP": 1e-3}),
}
_USUAL = {"Pa": "MPa", "F": "pF", "delta_K": "K", "1": "%"}
_USUAL |= {"rad": "deg", "kg/mol": "g/mol", "polarizability": "Å3"}
_KELVIN_AT_ZERO = {"°C": 273.15, "degC": 273.15, "°F": 459.67 * 5 / 9, "degF": 459.67 * 5 / 9}
_LOOKALIKES = str.maketrans(
    {"º": "°", "˚": "°", "℃": "°C", "μ": "µ", "\u2126": "Ω", "\u212a": "K", "³": "3", "²": "2"}
    | {"\u212b": "Å", "−": "-", "·": " ", "*": " ", "^": ""}
)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_WITH_COMMA = re.compile(r"([-+−]?)([\d.]*,[\d.,]*\d)(.*)", re.ASCII | re.DOTALL)
_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_BARE_CELSIUS = re.compile(r"(?<=[\d.])\s*C(?=$|\s*/)|(?<=/)\s*C$")
_LIST_COMMA = re.compile(r"(?<!\d),|,(?!\d)")


def _factors(si_unit: str) -> dict[str, float]:
    if si_unit in _UNITS:
        return _UNITS[si_unit][1]
    above, below = (_STEP if part == "K" else _UNITS[part][1] for part in si_unit.split("/"))
    return {f"{a}/{b}": x / y for a, x in above.items() for b, y in below.items()}


def units_of(si_unit: str) -> list[str]:
    """Every spelling that converts to this SI unit."""
    return list(_factors(si_unit))


def to_si(value: float, unit: str, si_unit: str) -> float:
    """Convert a value, or raise ValueError with the units that would do."""
    check_length(unit)
    spelling = " ".join(unit.translate(_LOOKALIKES).split())
    spelling = re.sub(r"\bu(?=[A-Zm])", "µ", re.sub(r"° | ?(/) ?", _tighten, spelling))
    factors = _factors(si_unit)
    if spelling.startswith("/"):
        spelling = "1" + spelling
    if spelling not in factors:
        measures = f"of {_UNITS[si_unit][0]}" if si_unit in _UNITS else f"like {si_unit}"
        alike = [name for name in factors if name.lower().lstrip("°") == spelling.lower()]
        remedy = f"write {alike[0]}" if alike else "use one of " + ", ".join(list(factors)[:11])
        raise ValueError(f'"{unit}" is not a unit {measures}; {remedy}')
    zero = _KELVIN_AT_ZERO.get(spelling, 0.0) if si_unit == "K" else 0.0
    return value * factors[spelling] + zero


def check_length(text: object) -> None:
    """Raises ValueError for what is too long to be a number with its unit."""
    if isinstance(text, str) and len(text) > LONGEST_QUANTITY:
        raise ValueError(f'"{text[:20]}…" is beyond the limit of {LONGEST_QUANTITY} characters')


def _tighten(match: re.Match[str]) -> str:
    return match.group(1) or "°"


def standard_spelling(text: str) -> str:
    """One typed value as every version of labapp reads it: "10,5 C" becomes "10.5 °C".

    Raises ValueError for a comma that may as well group digits.
    """
    check_length(text)
    text = text.strip()
    if match := _WITH_COMMA.fullmatch(text):
        sign, digits, rest = match.groups()
        if "." in digits or digits.count(",") > 1:
            raise ValueError(f'"{text}" is not one number; write it with no digit groups')
        text, typed = f"{sign}{digits.replace(',', '.')}{rest}", text
        if _LIKE_THOUSANDS.fullmatch(digits):
            raise ValueError(
                f'"{typed}" is ambiguous, as its comma may mark decimals or thousands; write '
                f'"{text}" or "{sign}{digits.replace(",", "")}{rest}"'
            )
    return _BARE_CELSIUS.sub(lambda found: "°C" if "/" in text[: found.start()] else " °C", text)


def split_quantities(text: str) -> list[str]:
    """The values of a typed list, each with its unit: "20, 10 C" gives "20 °C" and "10 °C".

    A comma between digits marks decimals where only semicolons or line ends part the values.
    Elsewhere it is ambiguous, and raises ValueError.
    """
    parts = [part.strip() for part in re.split(rf"[;\n]|{_LIST_COMMA.pattern}", text)]
    parts = [part for part in parts if part]
    if len(parts) == 1 or _LIST_COMMA.search(text):
        for part in parts:
            if "," in part:
                check_length(part)
                raise ValueError(
                    f'"{part}" is ambiguous, as its comma may mark decimals or part two values; '
                    "write a decimal point, or a space after the comma"
                )
    parts = [standard_spelling(part) for part in parts]
    found = [_QUANTITY.fullmatch(part.replace("−", "-")) for part in parts]
    units = {match[2] for match in found if match and match[2]}
    if len(units) != 1:  # a bare number among several units is left for its reader to refuse
        return parts
    unit = units.pop()
    return [f"{p} {unit}" if m and not m[2] else p for p, m in zip(parts, found, strict=True)]


def parse_quantity(text: object, si_unit: str) -> float:
    """Turn "20 °C" into 293.15. A bare number is refused, because its unit would be a guess."""
    example = _USUAL.get(si_unit, si_unit)
    check_length(text)
    if isinstance(text, int | float) and not isinstance(text, bool):
        raise ValueError(f'{text} has no unit; write it in quotes with one, as "{text} {example}"')
    cleaned = standard_spelling(text).replace("−", "-") if isinstance(text, str) else ""
    match = _QUANTITY.fullmatch(" ".join(cleaned.split()))
    if match is None:
        quotes = "" if isinstance(text, str) else " in quotes"
        raise ValueError(f'expected a number and a unit{quotes}, such as "1 {example}"')
    number, unit = match.groups()
    if not unit:
        raise ValueError(f'"{text}" has no unit; add one, as in "{number} {example}"')
    value = to_si(float(number), unit, si_unit)
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large')
    if si_unit == "K" and value <= 0:
        raise ValueError(f'"{text}" is not above absolute zero')
    # Fifteen digits undo the conversion's rounding, so "20 °C" and "293.15 K" are one isotherm.
    return float(f"{value:.15g}")


def format_duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 1:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02d} min"
