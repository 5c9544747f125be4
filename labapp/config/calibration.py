"""Calibration files: immutable records, each with its date, range and covariance."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from labapp.config.schema import Frequency, Number, Source, Table, Temperature, suggest, validate
from labapp.errors import InputError

FORMAT_VERSION = 1
REFERENCE_TEMPERATURE = 273.15


class CalibrationRecord(Table):
    format_version: Literal[1]
    date: datetime.date
    due: datetime.date | None = None
    simulated: bool = False


class VacuumCalibration(CalibrationRecord):
    """The evacuated cell as the analyzer reads it, stray included: Σ cᵢ (T − 273.15 K)^i, in F."""

    kind: Literal["vacuum"]
    frequency: Frequency
    temperature_range: tuple[Temperature, Temperature]
    coefficients: tuple[Number, ...] = Field(min_length=1, max_length=4)
    covariance: tuple[tuple[Number, ...], ...]
    points: tuple[dict[str, Any], ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.coefficients)
        if len(self.covariance) != size or any(len(row) != size for row in self.covariance):
            raise ValueError(f"covariance: must have {size} rows of {size} numbers")
        if not 1e-14 < self.coefficients[0] < 1e-6:
            raise ValueError("coefficients: must be in farads, so 25 pF is 25e-12")
        return self

    def capacitance(self, temperature: float) -> float:
        t = temperature - REFERENCE_TEMPERATURE
        return sum(c * t**i for i, c in enumerate(self.coefficients))

    @property
    def quoted_temperature(self) -> float:
        coldest, warmest = self.temperature_range
        return min(max(REFERENCE_TEMPERATURE, coldest), warmest)

    def expansion(self, temperature: float) -> float:
        """d ln C₀ / dT."""
        step = self.capacitance(temperature + 0.5) - self.capacitance(temperature - 0.5)
        return step / self.capacitance(temperature)

    def uncertainty(self, temperature: float) -> float:
        t = temperature - REFERENCE_TEMPERATURE
        rows = enumerate(self.covariance)
        variance = sum(v * t ** (i + j) for i, row in rows for j, v in enumerate(row))
        return float(max(variance, 0.0) ** 0.5)


_KINDS: dict[str, type[CalibrationRecord]] = {"vacuum": VacuumCalibration}


@dataclass(frozen=True)
class Calibrations:
    """The calibrations in force, at most one of each kind, with the texts they came from."""

    vacuum: VacuumCalibration | None = None
    sources: dict[str, Source] = field(default_factory=dict)

    def records(self) -> dict[str, CalibrationRecord]:
        return {kind: getattr(self, kind) for kind in self.sources}

    def objection(self, frequency: float, simulated_bench: bool) -> str:
        """Why a run at this frequency may not use them, if it may not."""
        for kind, record in self.records().items():
            if record.simulated and not simulated_bench:
                name = self.sources[kind].name
                return f"{name} comes from the simulator; calibrate the real bench"
        if self.vacuum and abs(self.vacuum.frequency / frequency - 1) > 0.01:
            return (
                f"reading.frequency is {frequency:g} Hz, but the vacuum calibration was made at "
                f"{self.vacuum.frequency:g} Hz; calibrate for this campaign"
            )
        return ""


def parse_calibrations(sources: Iterable[Source]) -> Calibrations:
    """A later file replaces an earlier one of its kind."""
    records: dict[str, Any] = {}
    kept = {}
    for source in sources:
        table = source.parse()
        kind = table.get("kind")
        if not isinstance(kind, str):
            raise InputError(f"{source.name}: not a calibration file, since it has no kind")
        if kind not in _KINDS:
            raise InputError(f'{source.name}: kind: "{kind}": {suggest(kind, list(_KINDS))}')
        if table.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"{source.name}: written by a newer labapp; upgrade to read it")
        records[kind], kept[kind] = validate(_KINDS[kind], table, source.name), source
    return Calibrations(**records, sources=kept)
