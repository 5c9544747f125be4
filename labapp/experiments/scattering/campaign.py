"""The light-scattering campaign file: which curves to take, and where they are saved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labapp.advice import keyed
from labapp.config.sample import Sample
from labapp.config.schema import (
    LISTED,
    Duration,
    KeyProblem,
    Ratio,
    Source,
    Table,
    Temperature,
    Temperatures,
    TemperatureStep,
    quantity,
    validate,
)
from labapp.experiments.registry import check_own_campaign
from labapp.experiments.scattering import EXPERIMENT
from labapp.experiments.scattering.correlogram import Phase
from labapp.fluids import Fluid

MOST_CURVES = 10_000


def _check_angle(angle: float) -> float:
    if not 0 < abs(angle) < math.pi / 2:
        raise ValueError("must lie between -90 and 90 deg, and not be 0")
    return angle


def _check_wavelength(wavelength: float) -> float:
    if not 100e-9 <= wavelength <= 3000e-9:
        raise ValueError("must lie between 100 and 3000 nm")
    return wavelength


Angle = Annotated[float, quantity("rad"), AfterValidator(_check_angle)]
Angles = Annotated[tuple[Angle, ...], LISTED, Field(min_length=1)]
Density = Annotated[float, quantity("kg/m3"), Field(gt=0)]
Speed = Annotated[float, quantity("m/s"), Field(gt=0)]


class Series(Table):
    signal: Literal["rayleigh", "brillouin", "surface"]
    phase: Phase = "liquid"
    temperatures: Temperatures = Field(min_length=1)
    angles: Angles | None = None
    sound_speeds: Annotated[tuple[Speed, ...], LISTED] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.signal == "surface" and self.phase != "liquid":
            raise ValueError("surface waves give the liquid's properties; remove phase")
        if self.sound_speeds is not None:
            if self.signal != "brillouin":
                raise ValueError(
                    f"{keyed('sound_speeds')} belongs to {keyed('signal', 'brillouin')}; remove it"
                )
            if len(self.sound_speeds) != len(self.temperatures):
                raise ValueError(
                    f"give one of {keyed('sound_speeds')} for each of the temperatures"
                )
        return self


class SaturatedState(Table):
    temperature: Temperature
    rho_liquid: Density
    rho_vapor: Density
    eta_vapor: Annotated[float, quantity("Pa s"), Field(gt=0)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rho_vapor >= self.rho_liquid:
            raise ValueError(f"{keyed('rho_vapor')} must be less than {keyed('rho_liquid')}")
        return self


class Scattering(Table):
    folder: str = Field(min_length=1)
    wavelength: Annotated[float, quantity("m"), AfterValidator(_check_wavelength)]
    angles: Angles
    angle_uncertainty: Annotated[float, quantity("rad"), Field(ge=0)] | None = None
    duration: Duration | None = None
    detuning: Annotated[Ratio, Field(gt=0, le=0.5)] = 0.05
    attempts: Annotated[int, Field(strict=True, ge=1, le=20)] = 3
    channel: Annotated[int, Field(strict=True, ge=1)] | None = None
    lag_unit: Literal["s", "ms", "us", "µs", "ns"] | None = None
    saturation: tuple[SaturatedState, ...] = ()
    series: tuple[Series, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = sum(len(s.temperatures) * len(s.angles or self.angles) for s in self.series)
        if count > MOST_CURVES:
            raise ValueError(f"more than {MOST_CURVES:,} curves; split the campaign")
        known = [state.temperature for state in self.saturation]
        if known != sorted(set(known)):
            raise ValueError("saturation: give each temperature once, from cold to warm")
        for T in (T for s in self.series if s.signal == "surface" for T in s.temperatures):
            if known and not known[0] <= T <= known[-1]:
                raise ValueError(f"saturation: does not reach {T:g} K; add a row there")
        return self


class Settling(Table):
    temperature_tolerance: TemperatureStep = 0.02
    wait: Duration = 900.0
    time_limit: Duration = 8 * 3600.0
    on_timeout: Literal["flag", "skip"] = "flag"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.wait >= self.time_limit:
            raise KeyProblem(
                "time_limit", f"{keyed('time_limit')} must be longer than {keyed('wait')}"
            )
        return self


class ScatteringFile(Table):
    sample: Sample
    scattering: Scattering
    settling: Settling = Settling()


@dataclass(frozen=True)
class ScatteringCampaign:
    """A light-scattering campaign file, checked and in SI."""

    source: Source
    fluid: Fluid
    description: str
    scattering: Scattering
    settling: Settling
    sample_facts: Mapping[str, str] = field(default_factory=dict, hash=False)


def parse_scattering_campaign(source: Source) -> ScatteringCampaign:
    tables = source.parse()
    check_own_campaign(EXPERIMENT, tables, source.name)
    file = validate(ScatteringFile, tables, source.name)
    fluid, description = file.sample.find_fluid(source.name), file.sample.description
    return ScatteringCampaign(
        source, fluid, description, file.scattering, file.settling, file.sample.facts()
    )
