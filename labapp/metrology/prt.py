"""A platinum thermometer's coefficients from a comparison with a reference thermometer."""

import datetime
import itertools
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np

from labapp.config.probe import IEC_60751, Probe
from labapp.errors import InputError
from labapp.metrology.calibration_file import Calibration, CalibrationWriter, Coefficient, as_text
from labapp.metrology.comparison import (
    READING,
    REFERENCE,
    Comparison,
    TableOptions,
    qualified,
    read_comparison,
)
from labapp.metrology.estimate import Array
from labapp.metrology.fitting import WeightedFit, distinct, fit_to_standard, solver
from labapp.options import named
from labapp.tables.headers import Quantity

Equation = Literal["cvd", "its90", "its90-5"]

_ASSUMED_UNCERTAINTY = 0.01  # K, as the bench file's default
_MOST_MAGNIFICATION = 6.0  # of the points' uncertainty, anywhere between them
_T, _R = r"t(?:90)?|temp\.?|temperatur[ea]?", r"r|resistance|res\.?"
_QUANTITIES = (
    Quantity(
        "T", "reference temperature", "K", f"{_T}|{qualified(_T, REFERENCE)}", True, (73.1, 1123.2)
    ),
    Quantity(
        "R", "resistance", "ohm", f"{_R}|{qualified(_R, READING + '|prt|probe')}", True, (0.01, 1e5)
    ),
)
_FORMS = {
    "cvd": "R = r0 [1 + a t + b t^2 + c (t - 100) t^3], with t in °C and c below 0 °C only",
    "its90": "R / r_tpw departs from the ITS-90 reference function by the deviation function of "
    "the sub-range that each coefficient's number names",
}


def calibrate_prt(
    points: str | Path,
    *,
    out: str | Path,
    equation: Equation | None = None,
    uncertainty: float | None = None,
    serial_number: str = "",
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    **table_options: Unpack[TableOptions],
) -> Calibration:
    """Fit a thermometer's coefficients to reference temperatures.

    Args:
        points: A table of temperatures and resistances.
        out: The new calibration file.
        equation: "cvd" (Callendar–Van Dusen), "its90", or "its90-5" for the sub-range from
            mercury to gallium. By default ITS-90 for a probe below 50 Ω, else "cvd".
        uncertainty: Of each point, in K for k = 2, in place of the table's.
        serial_number: The probe's.
        date, due: When it was measured and when it expires; by default today and a year later.
        table_options: `columns`, `units`, `decimal` and `sheet`, as for `analyze`.
    """
    if equation not in (None, "cvd", "its90", "its90-5"):
        raise InputError(
            f'{named("equation")}: "{equation}" is none of cvd, its90 and its90-5', "equation"
        )
    writer = CalibrationWriter("prt", out, date, due)
    table = read_comparison(Path(points), _QUANTITIES, "delta_K", uncertainty, table_options)
    T, ohms, u, notes = table.values["T"], table.values["R"], table.u, list(table.notes)
    if u is None and table.u_unclear:
        raise InputError(
            f"{table.source}: a column may hold the uncertainty, but it is empty or unclear; head "
            f"it U (k = 2) or u (k = 1) with its unit and fill it, or give {named('uncertainty')}",
            "uncertainty",
        )
    if u is None:
        u = np.full(len(T), _ASSUMED_UNCERTAINTY)
        notes.append("No uncertainty was stated, so U = 0.02 K (k = 2) was assumed for each point.")
    nominal = float(np.median(ohms / (1 + IEC_60751["a"] * (T - 273.15))))
    equation = equation or ("its90" if nominal < 50 else "cvd")
    if distinct(T, 2.0) < 3:
        raise InputError(f"{table.source}: give at least three temperatures, over 2 K apart")
    _check_platinum(table, u, nominal)
    start, names = _starting_probe(equation, T, nominal)
    fitted = _determined(start, names, T)
    try:
        probe, fit = _fit(start, fitted, T, ohms, u)
    except ValueError as error:
        raise InputError(f"{table.source}: {error}; check the points") from None
    coefficients: dict[str, Any] = probe.model_dump(exclude_unset=True)
    if held := [name for name in coefficients if name not in (*fitted, "equation")]:
        source = "IEC 60751's value" if equation == "cvd" else "zero"
        notes.append(f"These points do not determine {' or '.join(held)}: held at {source}.")
    resistance = fitted[0]
    results = {
        name: Coefficient(coefficients[name], variance**0.5, "ohm" if name == resistance else "1")
        for name, variance in zip(fitted, np.diag(fit.covariance).tolist(), strict=True)
    }
    between = np.linspace(T.min(), T.max(), 41)
    slopes = _design(probe, fitted, between)
    spread = np.sqrt(np.einsum("ij,jk,ik->i", slopes, fit.covariance, slopes))
    results["least_certain_T"] = Coefficient(
        float(between[spread.argmax()]), float(spread.max()), "K"
    )
    coefficients[resistance] = f"{coefficients[resistance]:.15g} ohm"
    keys = {
        "temperature_range": [as_text(T.min(), "K"), as_text(T.max(), "K")],
        "fitted": fitted,
        "covariance": fit.covariance.tolist(),
        "coefficients": coefficients | ({"serial_number": serial_number} if serial_number else {}),
        "points": [
            {
                "T": as_text(t, "K"),
                "R": as_text(r, "ohm"),
                "u": as_text(s, "K"),
                "residual": f"{d:z.5f} K",
            }
            for t, r, s, d in zip(T, ohms, u, fit.residuals, strict=True)
        ],
    }
    return writer.write(
        f"A platinum thermometer: {_FORMS[probe.equation]}. [coefficients] takes the place of the "
        "bench file's [probe]. The covariance is of the fitted ones, in their order.",
        keys,
        source=table.source,
        simulated=table.simulated,
        results=results,
        residuals=fit.residuals.tolist(),
        notes=notes + fit.notes(),
    )


def _check_platinum(table: Comparison, u: Array, nominal: float) -> None:
    """Four coefficients pass through any four points, so a slip is looked for with only two."""
    T, ohms = table.values["T"], table.values["R"]
    start, _ = _starting_probe("cvd", T, nominal)
    try:
        probe, fit = _fit(start, ["r0", "a"], T, ohms, np.ones(len(T)))
    except ValueError:
        probe, fit = start, None
    if fit and np.any(np.abs(fit.residuals) > 0.05 + 2e-3 * np.ptp(T) + 3 * u):
        worst = int(np.abs(fit.residuals).argmax())
        raise InputError(
            f"{table.source}, row {table.rows[worst]}: {abs(fit.residuals[worst]):.2f} K off any "
            "platinum thermometer's curve through the points; check it and its neighbours"
        )
    if fit is None or not 3.75e-3 < (probe.a or 0.0) < 4.05e-3:
        raise InputError(
            f"{table.source}: the resistance does not rise by 0.39 % per kelvin as platinum's "
            "does; check the numbers and the columns' units"
        )


def _starting_probe(equation: Equation, T: Array, nominal: float) -> tuple[Probe, list[str]]:
    """The nominal probe, and the coefficients worth trying, the most needed first."""
    coldest, warmest = T.min(), T.max()
    ohms = f"{nominal:.15g} ohm"
    if equation == "cvd":
        probe = Probe.model_validate({"equation": "cvd", "r0": ohms} | IEC_60751)
        # Above −30 °C the whole of c's term is 4 mK, and a fitted c would only be noise.
        return probe, ["r0", "a", "b", *["c"] * bool(coldest < 243.5)]
    below = ["a4", "b4"] if coldest < 271 else []
    if equation == "its90-5":
        below, above = [], ["a5", "b5"]
    elif warmest > 330:
        above = ["a7", "b7", "c7"] if warmest > 700 else ["a8", "b8"]
    else:
        above = ["a10"] if warmest > 275 or not below else []
    names = sorted(below + above, key=lambda name: name[0])
    table = {"equation": "its90", "r_tpw": ohms} | dict.fromkeys(names, 0.0)
    return Probe.model_validate(table), ["r_tpw", *names]


def _design(probe: Probe, names: list[str], T: Array) -> Array:
    return np.array([probe.sensitivities(names, t) for t in T.tolist()])


def _determined(probe: Probe, names: list[str], T: Array) -> list[str]:
    """As many of the coefficients as the points pin down over the whole of their range."""
    at_points = _design(probe, names, T)
    between = _design(probe, names, np.linspace(T.min(), T.max(), 41))
    for size in range(min(len(names), distinct(T, 2.0)), 1, -1):
        for others in itertools.combinations(range(1, len(names)), size - 1):
            chosen = [0, *others]
            design = at_points[:, chosen]
            lengths = np.linalg.norm(design, axis=0)
            if not lengths.all() or np.linalg.cond(design / lengths) > 1e6:
                continue
            weights = between[:, chosen] @ solver(design, np.ones(len(T)))
            if np.linalg.norm(weights, axis=1).max() <= _MOST_MAGNIFICATION:
                return [names[i] for i in chosen]
    return names[:1]


def _fit(
    probe: Probe, names: list[str], T: Array, ohms: Array, u: Array
) -> tuple[Probe, WeightedFit]:
    """Gauss–Newton on the temperatures. The problem is so nearly linear that five steps do."""
    for _ in range(5):
        # From T to R, since ITS-90's inverse function is only an approximation.
        resistance = np.vectorize(probe.conversion().resistance)
        expected = resistance(T)
        errors = (expected - ohms) * 0.01 / (resistance(T + 0.01) - expected)
        fit = fit_to_standard(_design(probe, names, T), errors, u)
        steps = zip(names, fit.coefficients.tolist(), strict=True)
        probe = probe.model_copy(update={name: getattr(probe, name) + step for name, step in steps})
    return probe, fit
