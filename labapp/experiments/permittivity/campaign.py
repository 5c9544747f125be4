"""The campaign file: what to measure."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labapp.advice import keyed
from labapp.bench.instruments import Excitation
from labapp.config.any_sample import AnySample
from labapp.config.calibration import same_frequency
from labapp.config.schema import (
    Duration,
    FileError,
    Frequencies,
    Frequency,
    KeyProblem,
    Pressure,
    Ratio,
    Source,
    Table,
    TemperatureStep,
    quantity,
    validate,
)
from labapp.errors import InputError
from labapp.experiments.permittivity import EXPERIMENT
from labapp.experiments.permittivity.checks.settings import CheckSettings
from labapp.experiments.permittivity.isotherm_plan import Isotherms
from labapp.experiments.registry import check_own_campaign
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas, as_gas

_PLANNED_TO = 10e3  # Pa; a pressure beside saturation is rounded to this, away from it
_ABOVE_DEW_POINT = 2.0  # K, at the least, for a gas; twice a bench's usual dew_margin
_LOWEST_FREQUENCY = 1.0  # Hz
_MOST_FURTHER_READINGS = 5  # the analyzer's phase limits a loss, and not the scatter
SESSION_MARK = "session"  # stands in place of the isotherms where a script chose the states


class ReadingSettings(Table):
    """The `[reading]` table: the analyzer's signal, and how many readings make a point."""

    frequency: Frequency = 10e3
    frequencies: Frequencies | None = Field(default=None, min_length=1, max_length=50)
    count: Annotated[int, Field(strict=True, ge=1, le=1000)] = 10
    amplitude: Annotated[float, quantity("V"), Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        rising = sorted(self.frequencies or ())
        if rising and rising[0] < _LOWEST_FREQUENCY:
            raise KeyProblem(
                "frequencies", "below 1 Hz a reading leaves the limits unwatched for too long"
            )
        for low, high in itertools.pairwise(rising):
            if same_frequency(low, high):
                raise KeyProblem("frequencies", f"{high:g} Hz is there twice, within 1 %")
        return self

    @property
    def further_frequencies(self) -> tuple[float, ...]:
        """Those of `frequencies` for which the analyzer has to leave `frequency`."""
        return tuple(f for f in self.frequencies or () if not same_frequency(f, self.frequency))

    @property
    def further_count(self) -> int:
        """The readings at each of them."""
        return min(self.count, _MOST_FURTHER_READINGS)

    @property
    def excitation(self) -> Excitation:
        return Excitation(self.frequency, self.amplitude)


class Settling(Table):
    """The `[settling]` table: when a point may be read. See docs/explanation/settling.md."""

    share: Annotated[Ratio, Field(gt=0, le=1)] = 0.3
    temperature_tolerance: TemperatureStep = 0.05
    pressure_tolerance: Pressure = 10e3
    slowest_relaxation: Annotated[Duration, Field(ge=60, le=86400)] = 3600.0
    time_constant: Annotated[Duration, Field(ge=1, le=86400)] | None = None
    overshoot: Pressure | None = None
    wait: Duration | None = None
    isotherm_wait: Duration | None = None
    time_limit: Duration = 8 * 3600.0
    on_timeout: Literal["flag", "skip"] = "flag"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.isotherm_wait and not self.wait:
            raise KeyProblem(
                "isotherm_wait",
                f"{keyed('isotherm_wait')} belongs to a fixed wait; give {keyed('wait')} too",
            )
        if self.overshoot and self.wait:
            raise KeyProblem("overshoot", "an overshoot saves nothing of a fixed wait; remove one")
        if max(self.wait or 0, self.isotherm_wait or 0) >= self.time_limit:
            raise KeyProblem(
                "time_limit", f"{keyed('time_limit')} must be longer than the fixed wait"
            )
        return self


class SampleInPhase(AnySample):
    """What the cell is filled with, and whether it is kept a liquid or a gas."""

    phase: Literal["liquid", "gas"] = "liquid"


class CampaignFile(Table):
    sample: SampleInPhase
    isotherms: Isotherms
    reading: ReadingSettings = ReadingSettings()
    settling: Settling = Settling()
    checks: CheckSettings = CheckSettings()


@dataclass(frozen=True)
class Campaign:
    """A campaign file, checked and in SI. `fluid` is None for the evacuated cell."""

    source: Source
    fluid: Fluid | None
    description: str
    isotherms: Isotherms
    reading: ReadingSettings
    settling: Settling
    checks: CheckSettings = field(default_factory=CheckSettings)
    sample_facts: Mapping[str, str] = field(default_factory=dict, kw_only=True, hash=False)

    def states(self) -> Iterator[tuple[float, float]]:
        """Each (T, p), in the order of measuring."""
        return self.isotherms.states(self._beside_saturation if self.fluid else None)

    def _beside_saturation(self, T: float) -> float:
        """The pressure that "saturation" stands for."""
        assert self.fluid
        if self.fluid.critical_temperature <= T:
            raise FileError(
                self.source.name,
                "isotherms",
                f"{self.fluid.name} has no saturation at {T:g} K, above its critical temperature; "
                f"give that isotherm its pressures under {keyed('[[isotherms.own]]')}",
            )
        if isinstance(self.fluid, Gas):
            dew = self.fluid.dew_pressure
            highest = min(dew(T) - self.isotherms.saturation_margin, dew(T - _ABOVE_DEW_POINT))
            return math.floor(highest / _PLANNED_TO) * _PLANNED_TO
        lowest = self.fluid.vapour_pressure(T) + self.isotherms.saturation_margin
        return math.ceil(lowest / _PLANNED_TO) * _PLANNED_TO


def parse_campaign(source: Source) -> Campaign:
    tables = source.parse()
    check_own_campaign(EXPERIMENT, tables, source.name)
    if tables.pop(SESSION_MARK, False):
        tables.setdefault("isotherms", Isotherms.model_construct(temperatures=()))
    file = validate(CampaignFile, tables, source.name)
    is_empty = file.sample.fluid.lower() == "vacuum" and not file.sample.is_own
    fluid = None if is_empty else file.sample.find_fluid(source.name)
    if fluid and file.sample.phase == "gas":
        try:
            fluid = as_gas(fluid)
        except InputError as error:
            raise FileError(source.name, "sample.phase", str(error)) from None
    return Campaign(
        source,
        fluid,
        file.sample.description,
        file.isotherms,
        file.reading,
        file.settling,
        file.checks,
        sample_facts=file.sample.facts(),
    )


def load_campaign(path: str | Path) -> Campaign:
    """Read and check the permittivity campaign at `path`. Raises InputError, naming the key."""
    return parse_campaign(Source.read(path))
