"""Fitting the evacuated cell's capacitance against temperature."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomlkit
from numpy.typing import NDArray

from labapp.config.calibration import FORMAT_VERSION, REFERENCE_TEMPERATURE

Array = NDArray[np.float64]

VALID_FOR = datetime.timedelta(days=365)


def fit_polynomial(t: Array, values: Array, u: float) -> tuple[Array, Array]:
    """Least squares in powers of t, for values of standard uncertainty u: coefficients, covariance.

    A line, or a parabola where four temperatures or more show curvature beyond twice its
    uncertainty. Scatter larger than u widens the covariance; smaller scatter never narrows it.
    """
    distinct = len(set(np.round(t)))
    for degree in range(2 if distinct > 3 else min(distinct - 1, 1), -1, -1):
        design = np.vander(t, degree + 1, increasing=True)
        solver = np.linalg.pinv(design)
        coefficients = solver @ values
        squares = float(np.sum((values - design @ coefficients) ** 2))
        variance = max(u**2, squares / max(len(t) - degree - 1, 1))
        covariance = variance * solver @ solver.T
        if degree < 2 or abs(coefficients[2]) > 2 * math.sqrt(covariance[2, 2]):
            break
    return coefficients, covariance


def vacuum_calibration_text(
    points: Mapping[str, NDArray[Any]],
    *,
    resolution: float,
    frequency: float,
    day: datetime.date,
    simulated: bool,
) -> str:
    """The calibration file for these points, whose columns are those of a run."""
    temperature, capacitance = points["T"], points["C"]
    scatter = float(np.mean(np.nan_to_num(points["C_std"]) ** 2 / points["count"]))
    u = math.sqrt(scatter + (resolution * float(np.mean(capacitance))) ** 2 / 12)
    coefficients, covariance = fit_polynomial(temperature - REFERENCE_TEMPERATURE, capacitance, u)
    document = tomlkit.document()
    if simulated:
        document.add(tomlkit.comment("SIMULATED: a real bench refuses this file."))
    document.add(tomlkit.comment("The evacuated cell, stray capacitance included, in farads:"))
    document.add(tomlkit.comment("C0 = c[0] + c[1] t + c[2] t^2, with t = T - 273.15 K."))
    document.update(
        kind="vacuum",
        format_version=FORMAT_VERSION,
        date=day,
        due=day + VALID_FOR,
        simulated=simulated,
        frequency=f"{frequency:.10g} Hz",
        temperature_range=[f"{temperature.min():.2f} K", f"{temperature.max():.2f} K"],
        coefficients=coefficients.tolist(),
        covariance=covariance.tolist(),
        points=[
            {"T": f"{t:.4f} K", "C": f"{c * 1e12:.6f} pF", "u": f"{u * 1e12:.6f} pF"}
            for t, c in zip(temperature, capacitance, strict=True)
        ],
    )
    return tomlkit.dumps(document)
