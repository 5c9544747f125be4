"""The uncertainty budget of one state point, by the GUM's law of propagation."""

import math
from dataclasses import dataclass

from labapp.config.bench import Cell, Uncertainty

COVERAGE_FACTOR = 2.0


@dataclass(frozen=True)
class Measurement:
    """One state point's inputs. Each `u_` is a standard uncertainty in its quantity's unit."""

    capacitance: float
    u_repeatability: float
    u_resolution: float
    vacuum_capacitance: float
    u_vacuum: float
    pressure: float
    slope_temperature: float
    slope_pressure: float
    u_settling: float


def permittivity(capacitance: float, vacuum: float, pressure: float, cell: Cell) -> float:
    """ε = (C − Cs) / [(C₀ − Cs)(1 + γp)], with stray Cs and the cell's pressure coefficient γ."""
    stray = cell.stray_capacitance
    return (capacitance - stray) / ((vacuum - stray) * (1 + cell.pressure_coefficient * pressure))


def budget(point: Measurement, cell: Cell, stated: Uncertainty) -> dict[str, float]:
    """`U_epsilon` and each term's share of ε, as a standard uncertainty."""
    from GTC import component, uncertainty, ureal

    # The same gain and offset act on the filled and the empty cell, so they largely cancel.
    gain, offset = ureal(1, stated.analyzer_gain), ureal(0, stated.analyzer_offset)
    linearity = ureal(1, stated.analyzer_linearity)
    scatter, rounding = ureal(0, point.u_repeatability), ureal(0, point.u_resolution)
    vacuum = ureal(point.vacuum_capacitance, point.u_vacuum)
    stray = ureal(cell.stray_capacitance, stated.stray_capacitance)
    deformation = ureal(cell.pressure_coefficient, stated.pressure_coefficient)
    temperature, pressure = ureal(0, stated.temperature), ureal(0, stated.pressure)
    settling = ureal(0, point.u_settling)

    filled = (point.capacitance + scatter + rounding) * gain * linearity + offset
    empty = vacuum * gain + offset
    epsilon = (filled - stray) / ((empty - stray) * (1 + deformation * point.pressure))
    epsilon += point.slope_temperature * temperature + point.slope_pressure * pressure + settling

    inputs = {
        "u_repeatability": [scatter],
        "u_resolution": [rounding],
        "u_analyzer": [gain, offset, linearity],
        "u_vacuum": [vacuum],
        "u_stray": [stray],
        "u_deformation": [deformation],
        "u_temperature": [temperature],
        "u_pressure": [pressure],
        "u_settling": [settling],
    }
    terms = {
        name: math.hypot(*(component(epsilon, x) for x in group if uncertainty(x) > 0))
        for name, group in inputs.items()
    }
    return {"U_epsilon": COVERAGE_FACTOR * uncertainty(epsilon), **terms}
