"""Corrections of the analyzer against standard capacitors, and of the transducer."""

import datetime
from pathlib import Path
from typing import Any, Unpack

import numpy as np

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
from labapp.metrology.fitting import WeightedFit, distinct, fit_to_standard
from labapp.options import named
from labapp.tables.headers import Quantity

_MOST_DIFFERENCE = 0.05  # of the largest reference


def calibrate_analyzer(
    standards: str | Path,
    *,
    out: str | Path,
    frequency: float = 10e3,
    uncertainty: float | None = None,
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    **table_options: Unpack[TableOptions],
) -> Calibration:
    """Fit the analyzer's offset and gain to standard capacitors.

    Args:
        standards: A table of certified and read capacitances.
        frequency: That of the readings, in Hz.
        uncertainty: Of each standard, in F for k = 2, in place of the table's.
        out, date, due, table_options: As for `calibrate_prt`.
    """
    writer = CalibrationWriter("analyzer", out, date, due)
    quantities = _quantities("capacitance", "cp?", "F", (-1e-11, 1e-6))
    table = _read(Path(standards), quantities, "F", uncertainty, table_options)
    fit = _fit(table, 1)
    return writer.write(
        "The analyzer against standard capacitors: C = read + c[0] + c[1] read, in farads.",
        {"frequency": as_text(frequency, "Hz")} | _keys(table, fit, "capacitance_range", "F"),
        source=table.source,
        simulated=table.simulated,
        results=_results(fit, {"offset": "F", "gain": "1"}),
        residuals=fit.residuals.tolist(),
        notes=table.notes + fit.notes(),
    )


def calibrate_transducer(
    certificate: str | Path,
    *,
    out: str | Path,
    uncertainty: float | None = None,
    date: datetime.date | None = None,
    due: datetime.date | None = None,
    **table_options: Unpack[TableOptions],
) -> Calibration:
    """Fit a transducer's correction: a line, or a parabola where five pressures or more show one.

    Args:
        certificate: A table of reference and read pressures, both on the transducer's own scale,
            absolute or gauge.
        uncertainty: Of each pressure, in Pa for k = 2, in place of the table's.
        out, date, due, table_options: As for `calibrate_prt`.
    """
    writer = CalibrationWriter("transducer", out, date, due)
    quantities = _quantities("pressure", r"p|press\.?", "Pa", (-2e5, 1e9))
    table = _read(Path(certificate), quantities, "Pa", uncertainty, table_options)
    fit, read = _fit(table, 1), table.values["reading"]
    if distinct(read, 0.02 * read.max()) > 4:
        curved = _fit(table, 2)
        if abs(curved.coefficients[2]) > 2 * curved.covariance[2, 2] ** 0.5:
            fit = curved
    return writer.write(
        "The transducer against a standard: p = read + c[0] + c[1] read + c[2] read^2, in pascals "
        "on the transducer's own scale.",
        _keys(table, fit, "pressure_range", "Pa"),
        source=table.source,
        simulated=table.simulated,
        results=_results(fit, {"offset": "Pa", "gain": "1", "curvature": "1/Pa"}),
        residuals=fit.residuals.tolist(),
        notes=table.notes + fit.notes(),
    )


def _quantities(word: str, symbol: str, unit: str, possible: tuple[float, float]) -> list[Quantity]:
    name = f"{word}|{symbol}"
    return [
        Quantity(
            "reference", f"reference {word}", unit, qualified(name, REFERENCE), True, possible
        ),
        Quantity("reading", f"{word} as read", unit, qualified(name, READING), True, possible),
    ]


def _read(
    path: Path,
    quantities: list[Quantity],
    unit: str,
    uncertainty: float | None,
    options: TableOptions,
) -> Comparison:
    table = read_comparison(path, quantities, unit, uncertainty, options)
    reference, read = table.values["reference"], table.values["reading"]
    if distinct(reference, 0.02 * np.abs(reference).max()) < 2:
        raise InputError(f"{table.source}: give at least two different values; one may be zero")
    gaps = np.abs(reference - read)
    if gaps.max() > _MOST_DIFFERENCE * reference.max():
        worst = int(gaps.argmax())
        raise InputError(
            f"{table.source}, row {table.rows[worst]}: {as_text(read[worst], unit)} was read for "
            f"{as_text(reference[worst], unit)}, too far off to be corrected; check the numbers "
            "and the columns' units"
        )
    return table


def _fit(table: Comparison, degree: int) -> WeightedFit:
    if table.u is None:
        raise InputError(
            f"{table.source}: states no uncertainty; add the certificate's as a column headed U "
            f"(k = 2) with its unit, or give {named('uncertainty')}",
            "uncertainty",
        )
    read = table.values["reading"]
    design = np.vander(read, degree + 1, increasing=True)
    return fit_to_standard(np.asarray(design, float), table.values["reference"] - read, table.u)


def _results(fit: WeightedFit, units: dict[str, str]) -> dict[str, Coefficient]:
    u = np.sqrt(np.diag(fit.covariance))
    rows = zip(units.items(), fit.coefficients.tolist(), u.tolist(), strict=False)
    return {name: Coefficient(value, spread, unit) for (name, unit), value, spread in rows}


def _keys(table: Comparison, fit: WeightedFit, range_key: str, unit: str) -> dict[str, Any]:
    assert table.u is not None
    read = table.values["reading"]
    columns = {"reference": table.values["reference"], "reading": read, "u": table.u}
    columns["residual"] = np.round(fit.residuals / table.u, 2) * table.u + 0.0
    return {
        range_key: [as_text(read.min(), unit), as_text(read.max(), unit)],
        "coefficients": fit.coefficients.tolist(),
        "covariance": fit.covariance.tolist(),
        "points": [
            {name: as_text(column[i], unit) for name, column in columns.items()}
            for i in range(len(read))
        ],
    }
