"""From one angle's curve to a state point's properties. All in SI; each `u` is standard."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from labapp.experiments.exclusions import Exclusion
from labapp.experiments.scattering.correlogram import Correlogram, CurveFit, Phase, Signal
from labapp.metrology.estimate import Estimate

Property = Literal[
    "thermal_diffusivity", "sound_speed", "kinematic_viscosity", "surface_tension", "diffusivity"
]


@dataclass(frozen=True, eq=False)
class Observation:
    """A curve, and how it was taken."""

    correlogram: Correlogram
    signal: Signal
    T: float
    angle: float  # external angle of incidence, whose sign is the side; or a scattering angle
    wavelength: float
    phase: Phase = "liquid"
    modulation: float | None = None  # Hz, of the reference beam, for a Brillouin signal
    address: str = ""  # of a run's curve, as an exclusion names it


@dataclass(frozen=True, eq=False)
class AngleResult:
    """What one curve gives, with the fit's part of each `u`; nothing if it has a `problem`."""

    observation: Observation
    q: float
    fit: CurveFit
    values: Mapping[Property, Estimate]
    problem: str = ""
    wanted: tuple[str, ...] = ()  # the options that would mend the problem


@dataclass(frozen=True, eq=False)
class StateValue:
    """One property at one state: the mean of its angles, or a row of a table."""

    property: Property
    phase: Phase
    T: float
    value: float
    u: float  # NaN where a table states none
    angles: tuple[AngleResult, ...] = ()
    budget: Mapping[str, float] = field(default_factory=dict)  # the named parts of u
    liquid_density: float | None = None  # as used for a surface wave
    series: str = ""  # the run or table that it is from
    row: int = 0  # of a table; 0 for any other source
    address: str = ""  # of that row, as an exclusion names it


@dataclass(frozen=True, eq=False, repr=False)
class ScatteringRecord:
    """The properties that were found, and the curves that they come from."""

    sources: tuple[str, ...]
    fluid: str | None
    simulated: bool
    values: tuple[StateValue, ...]
    curves: tuple[AngleResult, ...] = ()  # all of them, the refused ones too
    warnings: tuple[str, ...] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)  # a heading and its text
    samples: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # facts, by series
    critical_temperature: float | None = None  # the user's, for the fit of the surface tension
    compared: tuple["ScatteringRecord", ...] = ()  # other authors' files, which enter no fit
    excluded: tuple[Exclusion, ...] = ()
    excluded_values: tuple[StateValue, ...] = ()  # what each of those rows or curves gives alone
    excluded_curves: tuple[AngleResult, ...] = ()

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the runs and tables that gave values."""
        return tuple(dict.fromkeys(state.series for state in self.values))
