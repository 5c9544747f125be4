"""What a calibration found, in the words and units that both faces show."""

import math

from labapp.config.calibration import VacuumCalibration
from labapp.metrology.calibration_file import Calibration, Coefficient
from labapp.wording import counted

_SHOWN_AS = {"F": ("pF", 1e12), "Pa": ("kPa", 1e-3), "1/Pa": ("ppm/MPa", 1e12), "ohm": ("Ω", 1.0)}
_RANGE_UNITS = {"temperature": ("K", 1.0), "pressure": ("MPa", 1e-6), "capacitance": ("pF", 1e12)}
_NAMES = {"r_tpw": "R at 0.01 °C"}
_RESIDUAL_UNITS = {"prt": ("mK", 1e3), "transducer": ("kPa", 1e-3)}


def extent_of(found: Calibration) -> str:
    """How many points it rests on, and their range."""
    ranges, count = [], len(found.residuals)
    for quantity, (low, high) in found.range.items():
        unit, factor = _RANGE_UNITS[quantity]
        ends = dict.fromkeys(f"{end * factor:z.6g}" for end in (low, high))
        ranges.append(f"{' to '.join(ends)} {unit}")
    return f"{counted(count, 'point')}, {' and '.join(ranges)}"


def figures_of(found: Calibration) -> list[list[str]]:
    """Each result's name and value, with its uncertainty for k = 2."""
    rows = [
        [_NAMES.get(name, name.replace("_", " ")), _shown(name, value)]
        for name, value in found.results.items()
    ]
    if max(map(abs, found.residuals)) and len(found.residuals) > 1:
        unit, factor = _RESIDUAL_UNITS.get(found.kind, ("pF", 1e12))
        largest = round(max(map(abs, found.residuals)) * factor, 6)
        rows.append(["largest residual", f"{largest:.2g} {unit}"])
    return rows


def vacuum_in_words(fit: VacuumCalibration) -> str:
    (coldest, warmest), middle = fit.temperature_range, fit.quoted_temperature
    return (
        f"C₀ = {fit.capacitance(middle) * 1e12:.5f} ± {2e12 * fit.uncertainty(middle):.5f} pF "
        f"(k = 2) at {middle:g} K, {fit.expansion(middle) * 1e6:+.1f} ppm/K, "
        f"from {coldest:g} to {warmest:g} K."
    )


def _shown(name: str, estimate: Coefficient) -> str:
    """To two digits of the expanded uncertainty."""
    plain = ("ppm", 1e6) if name == "gain" else (estimate.unit.removeprefix("1"), 1.0)
    unit, factor = _SHOWN_AS.get(estimate.unit, plain)
    value, expanded = estimate.value * factor, 2 * estimate.u * factor
    if not expanded:
        return f"{value:g} {unit}"
    power = 0 if unit else math.floor(math.log10(max(abs(value), expanded)))
    value, expanded = value / 10**power, expanded / 10**power
    digits = max(1 - math.floor(math.log10(expanded)), 0)
    pair = f"{value:z.{digits}f} ± {expanded:.{digits}f}"
    return f"({pair})e{power}" if power else f"{pair} {unit}"
