"""Digits follow the uncertainty: it keeps two, and the value ends where it does (GUM 7.2.6)."""

import math
from collections.abc import Iterable

_UNSTATED_DIGITS = 6
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimals(uncertainty: float) -> int:
    """The place of an uncertainty's second digit; negative to the left of the point."""
    return 1 - int(f"{uncertainty:.1e}".partition("e")[2])


def rounded(value: float, uncertainty: float | None) -> str:
    """In plain decimal notation. Empty for NaN."""
    if not math.isfinite(value):
        return ""
    if uncertainty is None or not 0 < uncertainty < math.inf:
        return f"{value:.{_UNSTATED_DIGITS}g}"
    return fixed(value, decimals(uncertainty))


def with_uncertainty(value: float, uncertainty: float | None) -> str:
    """As "2.688 ± 0.012", or "(1.859 ± 0.025)e-3" where zeros would bury the digits."""
    if uncertainty is None or not (0 < uncertainty < math.inf and math.isfinite(value)):
        return rounded(value, None)
    power = math.floor(math.log10(max(abs(value), uncertainty)))
    if -3 < power < 6:
        return f"{rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)}"
    value, uncertainty = value / 10.0**power, uncertainty / 10.0**power
    return f"({rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)})e{power}"


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_RAISED)


def typeset(value: float, uncertainty: float | None) -> str:
    """`with_uncertainty` for a reader, not a program: "(1.859 ± 0.025) × 10⁻³"."""
    digits, _, power = with_uncertainty(value, uncertainty).partition("e")
    return f"{digits} × {power_of_ten(int(power))}" if power else digits


def fixed(value: float, places: int) -> str:
    """Empty for NaN, and never "-0.00"."""
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}" if math.isfinite(value) else ""


def column(values: Iterable[float], uncertainty: float | None = None) -> list[str]:
    """All to the same place: the uncertainty's, else the last in use within six digits."""
    numbers = [float(value) for value in values]
    if uncertainty is not None and 0 < uncertainty < math.inf:
        return [rounded(number, uncertainty) for number in numbers]
    finite = [number for number in numbers if math.isfinite(number)]
    largest = max(map(abs, finite), default=0.0) or 1.0
    places = _UNSTATED_DIGITS - 1 - math.floor(math.log10(largest))
    while places > 0 and all(round(x, places) == round(x, places - 1) for x in finite):
        places -= 1
    return [fixed(number, places) for number in numbers]
