"""Calibrating the cell from a run of a reference fluid, or from a table of its readings."""

import datetime
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from drivers.roles import Impedance
from labapp.bench.description import Bench
from labapp.config.bench import Cell, Uncertainty
from labapp.config.calibration import VacuumCalibration, parse_calibrations
from labapp.config.schema import Source
from labapp.engine.setup import Setup, as_bench, load_calibrations, stored_source
from labapp.errors import InputError
from labapp.experiments.permittivity.campaign import parse_campaign
from labapp.metrology.calibration_file import Calibration, CalibrationWriter, Coefficient, as_text
from labapp.metrology.cell import CellFit, CellReadings, fit_cell, fit_deformation, known_stray
from labapp.metrology.comparison import READING, TableOptions, qualified, read_comparison
from labapp.metrology.corrections import RANGE_ALLOWANCE
from labapp.metrology.references import Reference, find_reference
from labapp.options import named
from labapp.storage.layout import Flag
from labapp.storage.run import Run, load_run
from labapp.tables.headers import Quantity
from labapp.tables.measurements import QUANTITIES

_C = r"cp?|capacitance"
_COLUMNS = (
    *(replace(q, required=True) for q in QUANTITIES if q.key in ("T", "p")),
    Quantity("C", "capacitance", "F", f"{_C}|{qualified(_C, READING)}", True, (1e-14, 1e-6)),
)
# An earlier cell calibration's range or date has no bearing on the readings themselves.
_HARMLESS = Flag.OFF_TARGET | Flag.OUTSIDE_CALIBRATION | Flag.CALIBRATION_OVERDUE
_LEAST_CONTRAST = 1e-3  # ε − 1
_MOST_DEFORMATION = 1e-9  # 1/Pa, as much as a calibration file may hold


@dataclass(frozen=True)
class _Measured:
    source: str
    readings: CellReadings
    simulated: bool
    notes: list[str]


def calibrate_cell(
    readings: Run | str | Path,
    *,
    out: str | Path,
    reference: str | Path | None = None,
    bench: Bench | str | Path | None = None,
    vacuum: str | Path | None = None,
    uncertainty: float | None = None,
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    **table_options: Unpack[TableOptions],
) -> Calibration:
    """Find the stray capacitance, the cell constant and, if possible, the pressure coefficient.

    `readings` is a run of a reference fluid, or a table of T, p and C as the analyzer read it.
    `reference` is nitrogen, argon, helium, toluene, cyclohexane or a table of T, p and ε;
    `uncertainty` (of ε, k = 2) replaces its own. Helium gives the pressure coefficient alone.
    A run brings its own fluid, bench and vacuum calibration.
    """
    if not isinstance(readings, Run) and Path(readings).suffix.lower() in (".h5", ".hdf5"):
        readings = load_run(readings)
    bench = None if bench is None else as_bench(bench, False)
    empty = _vacuum_file(vacuum) if vacuum else None
    earlier = None
    if isinstance(readings, Run):
        setup = Setup.from_provenance(readings.provenance, readings.path)
        campaign = parse_campaign(stored_source(readings.provenance, "campaign", readings.path))
        if campaign.fluid is None:
            raise InputError(f"{readings.path} is of the empty cell; give a reference fluid's run")
        bench, empty = bench or setup.bench, empty or setup.calibrations.vacuum
        earlier = setup.calibrations.cell
        reference = reference or campaign.fluid.name
        date = date or datetime.datetime.fromisoformat(readings.attributes["started_utc"]).date()
        if empty and abs(empty.frequency / campaign.reading.frequency - 1) > 0.01:
            raise InputError(f"{vacuum} was made at another frequency than {readings.path}")
    elif bench and not empty:
        empty = load_calibrations(bench, (), False, kinds=["vacuum"]).vacuum
    writer = CalibrationWriter("cell", out, date, due)
    if empty is None:
        remedy = f"with {named('vacuum')}, or a {named('bench')} that does"
        raise InputError(f"name the empty cell's calibration {remedy}")
    if reference is None:
        raise InputError(f"{readings}: say which fluid it is of with {named('reference')}")
    declared, stated = (
        (bench.config.cell, bench.config.uncertainty) if bench else (Cell(), Uncertainty())
    )
    measured = (
        _from_run(readings)
        if isinstance(readings, Run)
        else _from_table(Path(readings), stated, table_options)
    )
    known = find_reference(reference, uncertainty)
    measured = _within_ranges(measured, known, empty)
    measured.notes.extend(known.notes)
    if known.shows_deformation:
        if bench and not earlier and not measured.simulated:
            earlier = load_calibrations(bench, (), False, kinds=["cell"]).cell
        whole = empty.capacitance(empty.quoted_temperature)
        stray = known_stray(earlier, declared, stated, whole)
        found = fit_deformation(measured.readings, known, empty, stray, stated)
        measured.notes.append(
            f"Helium cannot show the stray capacitance, which rests on {stray.source}."
        )
    else:
        found = fit_cell(measured.readings, known, empty, declared, stated)
    _check_plausible(found, measured, known, empty)
    return _write(writer, found, measured, known, empty, stated)


def _vacuum_file(path: str | Path) -> VacuumCalibration:
    if record := parse_calibrations([Source.read(path)]).vacuum:
        return record
    raise InputError(
        f"{path} is another kind; {named('vacuum')} takes the empty cell's calibration"
    )


def _from_run(run: Run) -> _Measured:
    points, raw = run.points, run.readings
    good = np.flatnonzero(points["flags"] & ~int(_HARMLESS) == 0)
    if not len(good):
        raise InputError(f"{run.path} has no settled point; measure the reference again")
    means, spreads = [], []
    for index in good:
        own = (raw["point"] == index) & (raw["flags"] == 0)
        # From R and X, since the stored C may carry an analyzer calibration's correction.
        parts = zip(raw["frequency"][own], raw["R"][own], raw["X"][own], strict=True)
        values = np.array([Impedance(*z).capacitance for z in parts])
        mean = float(values.mean())
        scatter = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else 0.0
        rounding = mean * max(raw["resolution"][own].max(), 1e-7) / math.sqrt(12)
        settling = mean * points["u_settling"][index] / points["epsilon"][index]
        means.append(mean)
        spreads.append(math.hypot(scatter, rounding, settling))
    readings = CellReadings(
        points["T"][good], points["p"][good], np.array(means), np.array(spreads)
    )
    notes = []
    if flagged := len(points["flags"]) - len(good):
        notes.append(f"Unsettled or disturbed, and left out: {flagged} of the points.")
    if np.any(points["flags"][good] & int(Flag.OUTSIDE_CALIBRATION | Flag.CALIBRATION_OVERDUE)):
        notes.append("The run used a calibration outside its range or after its due date.")
    return _Measured(str(run.path), readings, run.simulated, notes)


def _from_table(path: Path, stated: Uncertainty, options: TableOptions) -> _Measured:
    table = read_comparison(path, _COLUMNS, "F", None, options)
    T, p, C = (table.values[key] for key in ("T", "p", "C"))
    u, notes = table.u, list(table.notes)
    if u is None:
        u = np.maximum(stated.analyzer_offset, 1e-6 * C)
        notes.append(f"No column u(C) was given, so {u[0] * 1e12:.2g} pF was assumed.")
    return _Measured(table.source, CellReadings(T, p, C, u), table.simulated, notes)


def _within_ranges(measured: _Measured, known: Reference, empty: VacuumCalibration) -> _Measured:
    given, (coldest, warmest) = measured.readings, empty.temperature_range
    kept = known.covers(given.T, given.p)
    kept &= np.abs(given.T - np.clip(given.T, coldest, warmest)) <= RANGE_ALLOWANCE
    ranges = (
        f"{known.name} serves from {known.temperatures[0]:g} to {known.temperatures[1]:g} K and "
        f"{known.pressures[0] / 1e6:g} to {known.pressures[1] / 1e6:g} MPa, and the vacuum "
        f"calibration from {coldest:g} to {warmest:g} K"
    )
    if not kept.any():
        raise InputError(f"{measured.source}: no point can be used: {ranges}; measure there")
    notes = [] if kept.all() else [f"Left out: {np.sum(~kept)} of the points, since {ranges}."]
    inside = CellReadings(given.T[kept], given.p[kept], given.C[kept], given.u[kept])
    if known.epsilon(inside.T, inside.p).max() - 1 < _LEAST_CONTRAST:
        raise InputError(
            f"{measured.source}: {known.name} is too like vacuum there; go to a few MPa"
        )
    return replace(measured, readings=inside, notes=measured.notes + notes)


def _check_plausible(
    found: CellFit, measured: _Measured, known: Reference, empty: VacuumCalibration
) -> None:
    stray, whole = found.fit.coefficients[0], empty.capacitance(empty.quoted_temperature)
    lowest = -0.02 * whole - 3 * math.sqrt(found.fit.covariance[0, 0])
    misfit = np.abs(found.fit.residuals / measured.readings.C).max()
    if abs(gamma := found.fit.coefficients[1]) > _MOST_DEFORMATION:
        raise InputError(
            f"{measured.source}: these readings are not those of {known.name} in this cell: they "
            f"give a pressure coefficient of {gamma * 1e12:.0f} ppm/MPa; check the fluid, the "
            "units and the vacuum file"
        )
    if not lowest < stray < whole / 2 or misfit > 0.01:
        raise InputError(
            f"{measured.source}: these readings are not those of {known.name} in this cell: they "
            f"give a stray capacitance of {stray * 1e12:.3g} pF in {whole * 1e12:.4g} pF, and "
            f"miss the fit by up to {misfit:.2%}; check the fluid, the units and the vacuum file"
        )


def _write(
    writer: CalibrationWriter,
    found: CellFit,
    measured: _Measured,
    known: Reference,
    empty: VacuumCalibration,
    stated: Uncertainty,
) -> Calibration:
    fit, used, notes = found.fit, measured.readings, list(measured.notes)
    stray, gamma = fit.coefficients.tolist()
    u_stray, u_gamma = np.sqrt(np.diag(fit.covariance)).tolist()
    if found.held:
        notes.append(f"The pressure coefficient γ was not fitted, because {found.held}.")
        notes.append(
            "γ and its uncertainty are the bench file's."
            if u_gamma
            else "No uncertainty is stated for γ, so these results hold only if γ is right."
        )
    if stated.stray_capacitance and stated.stray_capacitance < u_stray:
        notes.append(
            f"The bench file claims a better stray capacitance, ± "
            f"{2e12 * stated.stray_capacitance:.2g} pF (k = 2); this file would replace it."
        )
    if not found.held and 0 < (claimed := stated.pressure_coefficient or 0.0) < u_gamma:
        notes.append(
            f"The bench file claims a better pressure coefficient, ± {2e12 * claimed:.2g} ppm/MPa "
            "(k = 2); this file would replace it."
        )
    at = float(used.T.mean())
    constant = empty.capacitance(at) - stray
    # C₀ − Cs follows from C − C₀, so adding the variances errs on the safe side.
    u_constant = math.hypot(u_stray, empty.uncertainty(at))
    keys = {
        "reference": known.name,
        "frequency": as_text(empty.frequency, "Hz"),
        "temperature_range": [f"{used.T.min():.2f} K", f"{used.T.max():.2f} K"],
        "pressure_range": [f"{end / 1e6:.3f} MPa" for end in (used.p.min(), used.p.max())],
        "pressure_coefficient_fitted": not found.held,
        "coefficients": [stray, gamma],
        "covariance": fit.covariance.tolist(),
        "points": [
            {"T": f"{t:.4f} K", "p": f"{p / 1e6:.4f} MPa", "epsilon": round(float(e), 7)}
            | {key: f"{x * 1e12:z.6f} pF" for key, x in (("C", c), ("u", u), ("residual", d))}
            for t, p, c, u, e, d in zip(
                used.T, used.p, used.C, used.u, found.epsilon, fit.residuals, strict=True
            )
        ],
    }
    return writer.write(
        "The cell: C = c[0] + epsilon (C0 - c[0]) (1 + c[1] p). c[0] is the stray capacitance in "
        "farads, as the analyzer reads it, and c[1] the pressure coefficient γ in 1/Pa. The cell "
        f"constant C0 - c[0] was {constant * 1e12:.5f} pF at {at:.2f} K.",
        keys,
        source=measured.source,
        simulated=measured.simulated or empty.simulated or known.simulated,
        results={
            "stray_capacitance": Coefficient(stray, u_stray, "F"),
            "cell_constant": Coefficient(constant, u_constant, "F"),
            "pressure_coefficient": Coefficient(gamma, u_gamma, "1/Pa"),
        },
        residuals=fit.residuals.tolist(),
        notes=notes + fit.notes(),
    )
