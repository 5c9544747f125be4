"""The bench file: the instruments, the cell, the limits and the safe state."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PlainValidator, model_validator

from labapp.advice import keyed
from labapp.config.probe import IEC_60751, Probe
from labapp.config.schema import (
    Capacitance,
    Duration,
    KeyProblem,
    Pressure,
    Ratio,
    Table,
    Temperature,
    TemperatureStep,
    quantity,
)
from labapp.units import parse_quantity

# Regulation ripples and a pump's own sensor errs, so a target at a limit would trip it.
PRESSURE_HEADROOM = 0.02
TEMPERATURE_HEADROOM = 0.5
STANDARD_ATMOSPHERE = 101325.0
# A sensor's name is that of its column, in HDF5 and in whatever reads it.
SENSOR_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")

_PT100 = {"equation": "cvd", "r0": "100 ohm", **IEC_60751}


class InstrumentEntry(Table):
    """A driver and its address. Any further keys are the driver's own."""

    model_config = ConfigDict(extra="allow")

    driver: str
    address: str = ""
    serial: dict[str, Any] = Field(default_factory=dict)


def _pressure_or_name(text: Any) -> float | str:
    if isinstance(text, str) and SENSOR_NAME.fullmatch(text):
        return text
    if (pressure := parse_quantity(text, "Pa")) <= 0:
        raise ValueError("must be greater than 0")
    return pressure


class TransducerEntry(InstrumentEntry):
    """The `[transducer]` table.

    `zero` is the absolute pressure at which it reads nothing, or the name of a barometer.
    """

    zero: Annotated[float | str, "Pa", PlainValidator(_pressure_or_name)] | None = None


class SensorEntry(InstrumentEntry):
    """A further thermometer or gauge, which is only logged."""

    quantity: Literal["temperature", "pressure"]
    probe: Probe = Field(default_factory=lambda: Probe.model_validate(_PT100))
    zero: Pressure | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        foreign = "zero" if self.quantity == "temperature" else "probe"
        if foreign in self.model_fields_set:
            raise ValueError(f"a {self.quantity} sensor has no {foreign}; remove it")
        return self


class Cell(Table):
    """How the capacitor departs from an ideal one: C = ε C₀ (1 + γp) + stray."""

    stray_capacitance: Capacitance = 0.0
    pressure_coefficient: Annotated[float, quantity("1/Pa")] = 0.0


class KnownErrors(Table):
    """The `[corrections]` table. The bounds are where a correction along a slope stops holding."""

    analyzer_phase: Annotated[float, quantity("rad"), Field(ge=-0.01, le=0.01)] = 0.0
    gradient: Annotated[float, quantity("1"), Field(ge=-0.01, le=0.01)] = 0.0
    self_heating: Annotated[float, quantity("delta_K"), Field(ge=0, le=0.5)] = 0.0
    hydrostatic_head: Annotated[float, quantity("Pa"), Field(ge=-100e3, le=100e3)] = 0.0
    impurities: Annotated[float, quantity("1"), Field(ge=-0.02, le=0.02)] = 0.0


class Uncertainty(Table):
    """Standard uncertainties (k = 1). docs/explanation/uncertainty.md argues the defaults."""

    temperature: Annotated[float, quantity("delta_K"), Field(ge=0)] = 0.01
    pressure: Annotated[float, quantity("Pa"), Field(ge=0)] = 10e3
    analyzer_offset: Capacitance = 5e-16
    analyzer_gain: Ratio = 100e-6
    analyzer_linearity: Ratio = 100e-6
    stray_capacitance: Capacitance | None = None
    pressure_coefficient: Annotated[float, quantity("1/Pa"), Field(ge=0)] | None = None
    cell_stability: Ratio = 250e-6
    analyzer_drift: Ratio = 150e-6
    analyzer_phase: Annotated[float, quantity("rad"), Field(ge=0)] = math.radians(0.03)
    gradient: Ratio = 500e-6
    gradient_sensor: str = ""
    self_heating: Annotated[float, quantity("delta_K"), Field(ge=0)] = 0.01
    hydrostatic_head: Annotated[float, quantity("Pa"), Field(ge=0)] = 7e3
    impurities: Ratio = 100e-6


class Limits(Table):
    """What the bench may bear, and how closely it is watched."""

    pressure_max: Pressure
    temperature_min: Temperature
    temperature_max: Temperature
    boiling_margin: Pressure = 50e3
    dew_margin: TemperatureStep = 1.0
    pump_disagreement: Pressure = 0.5e6
    bath_disagreement: TemperatureStep = 5.0
    sensor_timeout: Duration | None = None
    leak_rate: Annotated[float, quantity("m3/s"), Field(gt=0)] = 0.2e-6 / 60
    operator_timeout: Duration = 72 * 3600.0
    poll_interval: Annotated[Duration, Field(le=60)] = 5.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.coldest_target >= self.warmest_target:
            raise KeyProblem(
                "temperature_min",
                f"{keyed('temperature_min')} must be more than 1 K below "
                f"{keyed('temperature_max')}",
            )
        return self

    @property
    def highest_target(self) -> float:
        return self.pressure_max * (1 - PRESSURE_HEADROOM)

    @property
    def coldest_target(self) -> float:
        return self.temperature_min + TEMPERATURE_HEADROOM

    @property
    def warmest_target(self) -> float:
        return self.temperature_max - TEMPERATURE_HEADROOM


class SafeState(Table):
    """Where every run leaves the bench."""

    temperature: Temperature = 293.15
    pressure: Pressure = 1e6
    thermostat: Literal["regulate", "stop"] = "regulate"


class CalibrationFiles(Table):
    """The path of the calibration of each kind, counted from the bench file."""

    vacuum: str | None = None
    prt: str | None = None
    cell: str | None = None
    analyzer: str | None = None
    transducer: str | None = None


class Notify(Table):
    """Where to find the addresses that notifications go to."""

    addresses_file: str | None = None


class BenchFile(Table):
    """A whole bench file. With neither analyzer nor pump, the bench only holds a temperature."""

    name: str = ""
    analyzer: InstrumentEntry | None = None
    bridge: InstrumentEntry
    transducer: TransducerEntry | None = None
    thermostat: InstrumentEntry
    pump: InstrumentEntry | None = None
    sensors: dict[str, SensorEntry] = Field(default_factory=dict)
    probe: Probe
    cell: Cell = Cell()
    corrections: KnownErrors = KnownErrors()
    calibrations: CalibrationFiles = CalibrationFiles()
    uncertainty: Uncertainty = Uncertainty()
    limits: Limits
    safe_state: SafeState = SafeState()
    notify: Notify = Notify()
    simulator: dict[str, Any] = Field(default_factory=dict)

    @property
    def barometer(self) -> str:
        """The name of the sensor that gives the transducer's zero, if one does."""
        zero = self.transducer and self.transducer.zero
        return zero if isinstance(zero, str) else ""

    @property
    def transducer_zero(self) -> float:
        """The nominal zero. `Instruments.transducer_zero` follows the barometer, if any."""
        zero = self.transducer.zero if self.transducer else None
        return STANDARD_ATMOSPHERE if isinstance(zero, str) else zero or 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for role in ("analyzer", "transducer", "pump") if self.analyzer or self.pump else ():
            if getattr(self, role) is None:
                raise KeyProblem(role, "is missing; add it")
        absolute = [n for n, s in self.sensors.items() if s.quantity == "pressure" and not s.zero]
        if self.barometer and self.barometer not in absolute:
            raise KeyProblem(
                "transducer.zero",
                f"there is no {keyed(f'[sensors.{self.barometer}]')} that reads absolute "
                'pressure; add it, or give a pressure such as "101.3 kPa"',
            )
        second = self.uncertainty.gradient_sensor
        thermometers = [n for n, s in self.sensors.items() if s.quantity == "temperature"]
        if second and second not in thermometers:
            raise KeyProblem(
                "uncertainty.gradient_sensor",
                f"there is no {keyed(f'[sensors.{second}]')} that reads a temperature; add it",
            )
        limits, safe = self.limits, self.safe_state
        if not limits.coldest_target <= safe.temperature <= limits.warmest_target:
            raise KeyProblem(
                "safe_state.temperature",
                f"{safe.temperature:g} K must lie between "
                f"{limits.coldest_target:g} and {limits.warmest_target:g} K, inside the limits",
            )
        if self.pump and safe.pressure > limits.highest_target:
            raise KeyProblem(
                "safe_state.pressure", f"must lie below {keyed('limits.pressure_max')}"
            )
        return self
