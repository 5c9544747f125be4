"""What the budget of a stored run rests on."""

import numpy as np

from labapp.config.bench import BenchFile
from labapp.config.calibration import Calibrations, parse_calibrations
from labapp.config.schema import Source, validate
from labapp.experiments.permittivity.layout import VACUUM_AFTER
from labapp.metrology.basis import ASSUMED, CELL_TERMS, LEFT_OUT, MEASURED, bases
from labapp.metrology.estimate import Array
from labapp.metrology.vacuum_change import VacuumChange
from labapp.storage.run import Run


def bench_and_calibrations(run: Run) -> tuple[BenchFile, Calibrations]:
    """As the run stores them. No driver is loaded, so none needs to be installed."""
    texts = {key: Source(text, f"{run.path} (its {key})") for key, text in run.provenance.items()}
    return (
        validate(BenchFile, texts["bench"].parse(), texts["bench"].name),
        parse_calibrations(text for key, text in texts.items() if key.startswith("calibration_")),
    )


def vacuum_change(run: Run) -> VacuumChange | None:
    """None unless the run has a vacuum calibration from after it."""
    if VACUUM_AFTER not in run.provenance:
        return None
    later = Source(run.provenance[VACUUM_AFTER], f"{run.path} (its {VACUUM_AFTER})")
    before, after = bench_and_calibrations(run)[1].vacuum, parse_calibrations([later]).vacuum
    return VacuumChange(before, after) if before and after else None


def closure_terms(run: Run) -> Array:
    """`u_closure` of each point that has a budget, which is zero where the file has none."""
    stored = np.nan_to_num(run.points.get("u_closure", 0.0))
    return np.where(np.isfinite(run.points["U_epsilon"]), stored, np.nan)


def run_basis(run: Run, rows: slice = slice(None)) -> dict[str, str]:
    """The basis of each term that these rows of /points have: the weakest, where they differ."""
    bench, calibrations = bench_and_calibrations(run)
    points = {key: column[rows] for key, column in run.points.items()}
    points["u_closure"] = closure_terms(run)[rows]
    basis = bases(bench, calibrations)
    if len(points["u_closure"]) and (points["u_closure"] > 0).all():
        basis["u_closure"] = MEASURED
    if VACUUM_AFTER in run.provenance:
        basis["u_stability"] = MEASURED
    second = points.get(bench.uncertainty.gradient_sensor)
    if second is not None and np.isfinite(second).all():
        basis["u_gradient"] = MEASURED
    for key in CELL_TERMS:
        if basis[key] == ASSUMED and (points[key] == 0).any():
            basis[key] = LEFT_OUT
    return {key: b for key, b in basis.items() if key in points and np.isfinite(points[key]).any()}
