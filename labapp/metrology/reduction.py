"""From a point's raw readings to its row of results."""

import datetime
import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from labapp.config.bench import BenchFile
from labapp.config.calibration import Calibrations
from labapp.fluids import Fluid
from labapp.metrology.budget import COVERAGE_FACTOR, Measurement, budget, permittivity
from labapp.metrology.slopes import Slopes
from labapp.storage.layout import Flag

RANGE_ALLOWANCE = 1.0  # K beyond a calibration's ends that still counts as inside


def _mean_and_spread(values: list[float]) -> tuple[float, float]:
    mean = statistics.fmean(values)
    squares = math.fsum((value - mean) ** 2 for value in values)
    return mean, math.sqrt(squares / (len(values) - 1)) if values[1:] else math.nan


class Outlook(NamedTuple):
    """A point before it is read. `u` leaves out scatter and settling. NaN for an evacuated cell."""

    epsilon: float
    u: float
    by_temperature: float
    by_pressure: float


class Reduction:
    """Holds what a reduction needs besides the readings. With no fluid the cell is evacuated."""

    def __init__(self, bench: BenchFile, calibrations: Calibrations, fluid: Fluid | None) -> None:
        self._bench = bench
        self._calibrations = calibrations
        self._vacuum = calibrations.vacuum if fluid else None
        self._slopes = Slopes(fluid) if fluid else None

    def epsilon(self, capacitance: float, temperature: float, pressure: float) -> float:
        if self._vacuum is None:
            return math.nan
        empty = self._vacuum.capacitance(temperature)
        return permittivity(capacitance, empty, pressure, self._bench.cell)

    def outlook(
        self, capacitance: float, temperature: float, pressure: float, resolution: float
    ) -> Outlook:
        if self._vacuum is None or self._slopes is None:
            return Outlook(math.nan, math.nan, math.nan, math.nan)
        epsilon = self.epsilon(capacitance, temperature, pressure)
        slopes = self._slopes.at(temperature, pressure, epsilon)
        measurement = Measurement(
            capacitance, 0.0, capacitance * resolution / math.sqrt(12),
            self._vacuum.capacitance(temperature), self._vacuum.uncertainty(temperature),
            pressure, *slopes, 0.0,
        )  # fmt: skip
        terms = budget(measurement, self._bench.cell, self._bench.uncertainty)
        return Outlook(epsilon, terms["U_epsilon"] / COVERAGE_FACTOR, *slopes)

    def remember(self, point: Mapping[str, Any]) -> None:
        if self._slopes and not point["flags"] & (Flag.UNSETTLED | Flag.DISTURBED):
            self._slopes.add(point["T"], point["p"], point["epsilon"])

    def point(
        self, readings: Sequence[Mapping[str, Any]], unsettled: float, day: datetime.date
    ) -> dict[str, Any]:
        """`unsettled` is the standard uncertainty of C from what is left to settle, relative."""
        good = [reading for reading in readings if not reading["flags"]]
        row: dict[str, Any] = {"count": len(good), "flags": 0}
        for name in ("C", "T", "p"):
            row[name], row[f"{name}_std"] = _mean_and_spread([reading[name] for reading in good])
        row["loss_tangent"] = statistics.fmean(reading["loss_tangent"] for reading in good)
        if self._vacuum is None or self._slopes is None:
            return row | {"C0": row["C"]}

        temperature, pressure, capacitance = row["T"], row["p"], row["C"]
        epsilon = self.epsilon(capacitance, temperature, pressure)
        stated, cell = self._bench.uncertainty, self._bench.cell
        # One reading has no scatter of its own, so the analyzer's stated uncertainty stands in.
        scatter = row["C_std"] if len(good) > 1 else stated.analyzer_offset
        slopes = self._slopes.at(temperature, pressure, epsilon)
        measurement = Measurement(
            capacitance=capacitance,
            u_repeatability=scatter / math.sqrt(len(good)),
            u_resolution=capacitance * good[0]["resolution"] / math.sqrt(12),
            vacuum_capacitance=self._vacuum.capacitance(temperature),
            u_vacuum=self._vacuum.uncertainty(temperature),
            pressure=pressure,
            slope_temperature=slopes[0],
            slope_pressure=slopes[1],
            u_settling=unsettled * abs(epsilon),
        )
        return row | {
            "C0": measurement.vacuum_capacitance,
            "epsilon": epsilon,
            "epsilon_std": row["C_std"] * epsilon / (capacitance - cell.stray_capacitance),
            "flags": int(self._calibration_flags(temperature, day)),
            **budget(measurement, cell, stated),
        }

    def _calibration_flags(self, temperature: float, day: datetime.date) -> Flag:
        flags = Flag(0)
        if self._vacuum:
            coldest, warmest = self._vacuum.temperature_range
            if not coldest - RANGE_ALLOWANCE <= temperature <= warmest + RANGE_ALLOWANCE:
                flags |= Flag.OUTSIDE_CALIBRATION
        if any(record.due and day > record.due for record in self._calibrations.records().values()):
            flags |= Flag.CALIBRATION_OVERDUE
        return flags
