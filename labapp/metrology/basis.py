"""What each term of the budget rests on: a measurement, the user's word, or a default."""

from collections.abc import Mapping

from labapp.advice import advised, keyed
from labapp.config.bench import BenchFile
from labapp.config.calibration import Calibrations
from labapp.metrology.corrections import (
    ASSUMED_PRESSURE_COEFFICIENT,
    ASSUMED_STRAY,
    measures_pressure_coefficient,
)

MEASURED, STATED, ASSUMED = "measured", "stated", "assumed"
LEFT_OUT = "left out"  # by a version that took an unstated uncertainty as zero
NOT_MEASURED = "not measured"  # and counted as zero: the closure of a run that has none
WEAKEST_FIRST = (LEFT_OUT, NOT_MEASURED, ASSUMED, STATED, MEASURED)
CELL_TERMS = {"u_stray": "the stray capacitance", "u_deformation": "the pressure coefficient"}
ASSUMED_SIZES = {
    "u_stray": f"{100 * ASSUMED_STRAY:g} % of C₀",
    "u_deformation": f"{1e12 * ASSUMED_PRESSURE_COEFFICIENT:g} ppm/MPa",
}


def bases(bench: BenchFile, calibrations: Calibrations) -> dict[str, str]:
    """By term of the budget. A term of several parts has the basis of its weakest."""
    cell = calibrations.cell

    def given(*keys: str) -> str:
        return STATED if bench.uncertainty.model_fields_set.issuperset(keys) else ASSUMED

    scale = () if cell or calibrations.analyzer else ("analyzer_gain", "analyzer_offset")
    deformation = given("pressure_coefficient")
    if cell and measures_pressure_coefficient(cell):
        deformation = MEASURED if cell.pressure_coefficient_fitted else STATED
    return {
        **dict.fromkeys(("u_repeatability", "u_resolution", "u_vacuum", "u_settling"), MEASURED),
        "u_closure": NOT_MEASURED,  # until a run has one
        "u_analyzer": given("analyzer_linearity", *scale),
        "u_stray": MEASURED if cell else given("stray_capacitance"),
        "u_deformation": deformation,
        "u_temperature": given("temperature"),
        "u_pressure": given("pressure"),
        "u_stability": given("cell_stability"),
        "u_drift": given("analyzer_drift"),
        "u_phase": given("analyzer_phase"),
        "u_gradient": given("gradient"),
        "u_self_heating": given("self_heating"),
        "u_head": given("hydrostatic_head"),
        "u_impurities": given("impurities"),
    }


def cell_warnings(basis: Mapping[str, str]) -> list[str]:
    """What a person must be told of a cell that is not known, without a closing full stop."""
    remedy = (
        f"use {advised('calibrate cell')}, "
        f"or give a figure in the bench file's {keyed('[uncertainty]')}"
    )
    warnings = []
    if assumed := [key for key in CELL_TERMS if basis.get(key) == ASSUMED]:
        sizes = " and ".join(f"{ASSUMED_SIZES[key]} for {CELL_TERMS[key]}" for key in assumed)
        warnings.append(
            f"U(ε) rests on an uncertainty that is only assumed, {sizes} (k = 1); {remedy}"
        )
    if missing := [name for key, name in CELL_TERMS.items() if basis.get(key) == LEFT_OUT]:
        warnings.append(
            f"U(ε) leaves out {' and '.join(missing)}, and may be far too small; "
            "labapp reprocess gives a whole budget"
        )
    return warnings
