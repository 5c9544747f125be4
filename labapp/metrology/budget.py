"""The uncertainty budget of one state point, by the GUM. See docs/explanation/uncertainty.md."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from labapp.config.bench import Cell
from labapp.metrology.corrections import AnalyzerInputs, CellInputs

COVERAGE_FACTOR = 2.0

# What the readings cannot show, from `influences`. Settling is not judged against these.
INFLUENCE_TERMS = {
    "u_stability": "change of the cell since its calibration",
    "u_drift": "drift of the analyzer",
    "u_phase": "the analyzer's phase error",
    "u_gradient": "gradient between PRT and liquid",
    "u_self_heating": "self-heating of the PRT",
    "u_head": "hydrostatic head",
    "u_impurities": "impurities",
}
BUDGET_TERMS = {
    "u_repeatability": "scatter of the readings",
    "u_resolution": "the analyzer's last digit",
    "u_analyzer": "the analyzer's gain, offset and linearity",
    "u_vacuum": "fit of the vacuum capacitance",
    "u_stray": "stray capacitance",
    "u_deformation": "deformation of the cell by pressure",
    "u_temperature": "temperature, through ∂ε/∂T",
    "u_pressure": "pressure, through ∂ε/∂p",
    "u_settling": "distance from equilibrium",
    **INFLUENCE_TERMS,
    "u_closure": "change over the run, as its closure shows",
}
# What an analysis adds to a run's terms, where measurements disagree.
DISAGREEMENT_TERMS = {
    "u_reproducibility": "reproducibility between series",
    "u_contradiction": "contradiction at a repeated state",
}
ALL_TERMS = BUDGET_TERMS | DISAGREEMENT_TERMS


def term_name(key: str) -> str:
    """One word for a term of the budget, for where its description has no room."""
    return key.removeprefix("u_")


@dataclass(frozen=True)
class Measurement:
    """One state point's inputs. Each `u_` is a standard uncertainty in its quantity's unit."""

    capacitance: float
    vacuum_capacitance: float
    pressure: float
    slope_temperature: float
    slope_pressure: float
    u_vacuum: float
    u_temperature: float
    u_pressure: float
    u_resolution: float
    u_repeatability: float = 0.0
    u_settling: float = 0.0  # of ε
    u_influences: Mapping[str, float] = field(default_factory=dict)  # of ε, by term


class Term(NamedTuple):
    """A standard uncertainty of ε under its key in `BUDGET_TERMS`, and its share of u²(ε)."""

    key: str
    u: float
    share: float


def permittivity(capacitance: float, vacuum: float, pressure: float, cell: Cell) -> float:
    """ε = (C − Cs) / [(C₀ − Cs)(1 + γp)], with stray Cs and the cell's pressure coefficient γ."""
    stray = cell.stray_capacitance
    return (capacitance - stray) / ((vacuum - stray) * (1 + cell.pressure_coefficient * pressure))


def budget(
    point: Measurement, cell: Cell, analyzer: AnalyzerInputs, u_cell: CellInputs
) -> dict[str, float]:
    """`U_epsilon` and each of `BUDGET_TERMS`, which add in quadrature to half of it."""
    from GTC import component, uncertainty, ureal

    causes: dict[str, list[Any]] = {key: [] for key in BUDGET_TERMS}

    def error(term: str, u: float = 1.0) -> Any:
        causes[term].append(cause := ureal(0, 1))
        return u * cause

    def following(first: Any, correlation: float, term: str) -> Any:
        """What two inputs share counts with the first, so that no term is a negative variance."""
        return correlation * first + error(term, math.sqrt(1 - correlation**2))

    in_gain, in_stray = error("u_analyzer"), error("u_stray")
    gain = 1 + analyzer.u_gain * in_gain
    offset = analyzer.u_offset * following(in_gain, analyzer.correlation, "u_analyzer")
    stray = cell.stray_capacitance + u_cell.u_stray * in_stray
    in_gamma = following(in_stray, u_cell.correlation, "u_deformation")
    gamma = cell.pressure_coefficient + u_cell.u_pressure_coefficient * in_gamma

    filled = point.capacitance * (1 + error("u_analyzer", analyzer.u_linearity))
    filled += error("u_repeatability", point.u_repeatability)
    filled += error("u_resolution", point.u_resolution)
    empty = point.vacuum_capacitance + error("u_vacuum", point.u_vacuum)
    # The same gain and offset act on the filled and the empty cell, so the gain all but cancels.
    filled, empty = filled * gain + offset, empty * gain + offset
    epsilon = (filled - stray) / ((empty - stray) * (1 + gamma * point.pressure))
    epsilon += point.slope_temperature * error("u_temperature", point.u_temperature)
    epsilon += point.slope_pressure * error("u_pressure", point.u_pressure)
    epsilon += error("u_settling", point.u_settling)
    for term, u in point.u_influences.items():
        epsilon += error(term, u)

    terms = {
        key: math.hypot(*(component(epsilon, cause) for cause in group))
        for key, group in causes.items()
    }
    return {"U_epsilon": COVERAGE_FACTOR * uncertainty(epsilon), **terms}


def ranked_terms(point: Mapping[str, Any]) -> list[Term]:
    """Those that a row of /points has, largest first."""
    known = {key: float(point[key]) for key in ALL_TERMS if point.get(key, math.nan) >= 0}
    variance = math.fsum(u**2 for u in known.values())
    terms = (Term(key, u, u**2 / variance if u else 0.0) for key, u in known.items())
    return sorted(terms, key=lambda term: -term.u)
