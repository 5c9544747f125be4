"""Digits follow the uncertainty: it keeps two, and the value ends where it does (GUM 7.2.6)."""

import math

_UNSTATED_DIGITS = 6


def decimals(uncertainty: float) -> int:
    """The place of an uncertainty's second digit; negative to the left of the point."""
    return 1 - int(f"{uncertainty:.1e}".partition("e")[2])


def rounded(value: float, uncertainty: float | None) -> str:
    """In plain decimal notation. Empty for NaN."""
    if not math.isfinite(value):
        return ""
    if uncertainty is None or not 0 < uncertainty < math.inf:
        return f"{value:.{_UNSTATED_DIGITS}g}"
    places = decimals(uncertainty)
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}"


def with_uncertainty(value: float, uncertainty: float | None) -> str:
    """As "2.688 ± 0.012", or "(1.859 ± 0.025)e-3" where zeros would bury the digits."""
    if uncertainty is None or not (0 < uncertainty < math.inf and math.isfinite(value)):
        return rounded(value, None)
    power = math.floor(math.log10(max(abs(value), uncertainty)))
    if -3 < power < 6:
        return f"{rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)}"
    value, uncertainty = value / 10.0**power, uncertainty / 10.0**power
    return f"({rounded(value, uncertainty)} ± {rounded(uncertainty, uncertainty)})e{power}"
