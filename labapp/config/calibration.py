"""Calibration files: immutable records, each with its date, range and covariance.

Every capacitance in them is as the analyzer reads it, so that they can be made in any order.
"""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labapp.advice import advised, keyed
from labapp.config.probe import Probe
from labapp.config.schema import (
    Frequency,
    Number,
    Source,
    Table,
    Temperature,
    quantity,
    suggest,
    validate,
)
from labapp.errors import InputError

FORMAT_VERSION = 1
REFERENCE_TEMPERATURE = 273.15

# A calibration holds at frequencies within this fraction of its own.
_FREQUENCY_TOLERANCE = 0.01
# The square of a correlation may pass 1 by the rounding of a printed covariance.
_LARGEST_SQUARED_CORRELATION = 1.001

_Farads = Annotated[float, quantity("F")]
_Pascals = Annotated[float, quantity("Pa")]


def same_frequency(one: float, other: float) -> bool:
    return abs(one / other - 1) <= _FREQUENCY_TOLERANCE


class CalibrationRecord(Table):
    """What every calibration file holds. `points` are the data behind the fit."""

    format_version: Literal[1]
    date: datetime.date
    due: datetime.date | None = None
    simulated: bool = False
    covariance: tuple[tuple[Number, ...], ...]
    points: tuple[dict[str, Any], ...] = ()

    @model_validator(mode="after")
    def _check_record(self) -> Self:
        if self.due and self.due < self.date:
            raise ValueError("due: lies before the date")
        for key, ends in self:
            if key.endswith("_range") and ends[0] > ends[1]:
                raise ValueError(f"{key}: give the lower end first")
        return self

    def check_covariance(self, size: int) -> None:
        matrix = self.covariance
        if len(matrix) != size or any(len(row) != size for row in matrix):
            raise ValueError(f"covariance: must have {size} rows of {size} numbers")
        for i, row in enumerate(matrix):
            bound = _LARGEST_SQUARED_CORRELATION * row[i]
            if row[i] < 0 or any(v * v > bound * matrix[j][j] for j, v in enumerate(row)):
                raise ValueError(
                    f"covariance: row {i + 1} has a negative variance or a correlation above 1"
                )

    def propagated(self, sensitivities: Sequence[float]) -> float:
        """The standard uncertainty of what depends on the coefficients with these slopes."""
        rows = zip(sensitivities, self.covariance, strict=True)
        variance = sum(
            a * v * b for a, row in rows for v, b in zip(row, sensitivities, strict=True)
        )
        return math.sqrt(max(variance, 0.0))


class _Polynomial(CalibrationRecord):
    coefficients: tuple[Number, ...] = Field(min_length=1, max_length=4)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        self.check_covariance(len(self.coefficients))
        return self

    def _value(self, x: float) -> float:
        return sum(c * x**i for i, c in enumerate(self.coefficients))

    def _uncertainty(self, x: float) -> float:
        return self.propagated([x**i for i in range(len(self.coefficients))])


class VacuumAtFrequency(Table):
    """By what share the empty cell reads higher at a further frequency, with its u (k = 1)."""

    frequency: Frequency
    change: Annotated[Number, Field(gt=-0.5, lt=0.5)]
    u: Annotated[Number, Field(ge=0)]


class VacuumCalibration(_Polynomial):
    """The evacuated cell as the analyzer reads it, stray included: Σ cᵢ (T − 273.15 K)^i, in F."""

    kind: Literal["vacuum"]
    frequency: Frequency
    spectrum: tuple[VacuumAtFrequency, ...] = ()
    temperature_range: tuple[Temperature, Temperature]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1e-14 < self.coefficients[0] < 1e-6:
            raise ValueError("coefficients: must be in farads, so 25 pF is 25e-12")
        return self

    def capacitance(self, temperature: float) -> float:
        return self._value(temperature - REFERENCE_TEMPERATURE)

    def at_frequency(self, frequency: float) -> VacuumAtFrequency | None:
        """None for a frequency that it does not cover."""
        own = VacuumAtFrequency.model_construct(frequency=self.frequency, change=0.0, u=0.0)
        covering = (e for e in (own, *self.spectrum) if same_frequency(e.frequency, frequency))
        return next(covering, None)

    @property
    def quoted_temperature(self) -> float:
        coldest, warmest = self.temperature_range
        return min(max(REFERENCE_TEMPERATURE, coldest), warmest)

    def expansion(self, temperature: float) -> float:
        """d ln C₀ / dT."""
        step = self.capacitance(temperature + 0.5) - self.capacitance(temperature - 0.5)
        return step / self.capacitance(temperature)

    def uncertainty(self, temperature: float) -> float:
        return self._uncertainty(temperature - REFERENCE_TEMPERATURE)


class PrtCalibration(CalibrationRecord):
    """A probe's coefficients. `fitted` names the rows of the covariance."""

    kind: Literal["prt"]
    temperature_range: tuple[Temperature, Temperature]
    coefficients: Probe
    fitted: tuple[str, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_covariance(len(self.fitted))
        for name in self.fitted:
            if not isinstance(getattr(self.coefficients, name, None), float):
                raise ValueError(f'fitted: "{name}" is not among the coefficients')
        return self

    def uncertainty(self, temperature: float) -> float:
        return self.propagated(self.coefficients.sensitivities(self.fitted, temperature))


class CellCalibration(CalibrationRecord):
    """The cell against a reference fluid: the stray capacitance in F, as read, and γ in 1/Pa."""

    kind: Literal["cell"]
    reference: str
    frequency: Frequency
    temperature_range: tuple[Temperature, Temperature]
    pressure_range: tuple[_Pascals, _Pascals]
    pressure_coefficient_fitted: bool
    coefficients: tuple[Number, Number]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_covariance(2)
        if abs(self.coefficients[0]) > 1e-8 or abs(self.coefficients[1]) > 1e-9:
            raise ValueError("coefficients: must be in F and 1/Pa, so 2 ppm/MPa is 2e-12")
        return self


class _Correction(_Polynomial):
    """What is added to a reading x: Σ cᵢ x^i, in SI."""

    def corrected(self, as_read: float) -> float:
        return as_read + self._value(as_read)

    def uncertainty(self, as_read: float) -> float:
        return self._uncertainty(as_read)


class AnalyzerCalibration(_Correction):
    """The analyzer's correction: an offset in F, and a gain."""

    kind: Literal["analyzer"]
    frequency: Frequency
    capacitance_range: tuple[_Farads, _Farads]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.coefficients) != 2:
            raise ValueError("coefficients: must be two, the offset and the gain")
        offset, gain = self.coefficients
        if abs(offset) > 10e-12 or abs(gain) > 0.05:
            raise ValueError(
                f"a correction of {offset * 1e12:.3g} pF and {gain:.1%} is beyond the plausible "
                "10 pF and 5 %; check the units, and compensate the leads"
            )
        return self


class TransducerCalibration(_Correction):
    """The transducer's correction, on its own scale, be that absolute or gauge."""

    kind: Literal["transducer"]
    pressure_range: tuple[_Pascals, _Pascals]


_KINDS: dict[str, type[CalibrationRecord]] = {
    "vacuum": VacuumCalibration,
    "prt": PrtCalibration,
    "cell": CellCalibration,
    "analyzer": AnalyzerCalibration,
    "transducer": TransducerCalibration,
}


@dataclass(frozen=True)
class Calibrations:
    """The calibrations in force, at most one of each kind, with the texts they came from."""

    vacuum: VacuumCalibration | None = None
    prt: PrtCalibration | None = None
    cell: CellCalibration | None = None
    analyzer: AnalyzerCalibration | None = None
    transducer: TransducerCalibration | None = None
    sources: dict[str, Source] = field(default_factory=dict)

    def records(self) -> dict[str, CalibrationRecord]:
        return {kind: getattr(self, kind) for kind in self.sources}

    def objection(
        self, frequency: float | None, simulated_bench: bool, further: Sequence[float] = ()
    ) -> str:
        """Why a run at this frequency and the `further` ones may not use them, if it may not."""
        for kind, record in self.records().items():
            if record.simulated and not simulated_bench:
                name = self.sources[kind].name
                return f"{name} comes from the simulator; calibrate the real bench"
        for made in (self.vacuum, self.cell, self.analyzer):
            if made and frequency and not same_frequency(made.frequency, frequency):
                return (
                    f"{keyed('reading.frequency')} is {frequency:g} Hz, but the {made.kind} "
                    f"calibration was made at {made.frequency:g} Hz; calibrate for this campaign"
                )
        if self.vacuum and (lacking := [f for f in further if not self.vacuum.at_frequency(f)]):
            return (
                f"{keyed('reading.frequencies')} has "
                f"{', '.join(f'{f:.10g} Hz' for f in lacking)}, which the "
                f"vacuum calibration does not cover; use {advised('calibrate vacuum')} with this "
                "campaign, which covers them all"
            )
        return ""


def parse_calibrations(sources: Iterable[Source]) -> Calibrations:
    """The calibrations in these files. A later file replaces an earlier one of its kind."""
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


def check_one_of_each_kind(sources: Iterable[Source], but_for: str = "") -> None:
    """Refuse two different calibrations of a kind, since one would be dropped unseen."""
    seen: dict[str, Source] = {}
    for source in sources:
        (kind,) = parse_calibrations([source]).sources
        if kind != but_for and (first := seen.setdefault(kind, source)).text != source.text:
            problem = f"{first.name} and {source.name} are both {kind} calibrations; give only one"
            if kind == "vacuum":
                problem += (
                    ". For a pair from before and after a run, measure with the first, and then "
                    "give the second to labapp reprocess"
                )
            raise InputError(problem)
