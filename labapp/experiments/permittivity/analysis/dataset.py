"""The state points that an analysis or an export works on, wherever they came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.exclusions import Exclusion, address_of
from labapp.experiments.permittivity.closures import Closure
from labapp.fluids import Fluid
from labapp.fluids.identifiers import Identifiers
from labapp.metrology.estimate import Array
from labapp.metrology.loss import Loss
from labapp.metrology.vacuum_change import VacuumChange

SENSOR = "sensor_"  # begins the key in `raw` of a further sensor, as "sensor_room_K"

EXCLUDED, EXCLUSION_REASON = "excluded", "exclusion_reason"  # an exported flag, and its column


@dataclass(frozen=True)
class RunDoubt:
    """What one of a run's own checks found, with the labels of all the points that it flagged."""

    check: str
    message: str
    labels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Each array has one element per point, in SI. None means that the source does not say."""

    sources: tuple[str, ...]  # file names, without their folders
    labels: tuple[str, ...]  # names each point in a message, as "row 12" does
    T: Array
    epsilon: Array
    p: Array | None = None
    T_nominal: Array | None = None
    density: Array | None = None
    viscosity: Array | None = None
    U_epsilon: Array | None = None  # k = 2; NaN for a point that states none
    budget: Mapping[str, Array] = field(default_factory=dict)  # a run's BUDGET_TERMS
    basis: Mapping[str, str] = field(default_factory=dict)  # of those terms, where it is known
    u_T: float | None = None
    u_p: float | None = None
    frequency: float | None = None
    fluid: str | None = None
    own_fluid: Fluid | None = None  # a run's blend or stated liquid, which no name would find
    compounds: tuple[Identifiers, ...] = ()  # as a ThermoML file identifies them
    molar_mass: float | None = None  # by the file's formula or composition
    sample_facts: Mapping[str, str] = field(default_factory=dict)  # its supplier and the like
    series_facts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # of joined files
    vacuum_changes: Mapping[str, VacuumChange] = field(default_factory=dict)  # by source
    saturated: bool = False  # the liquid is said to be at its vapour pressure
    simulated: bool = False
    provenance: Mapping[str, str] = field(default_factory=dict)  # a heading and its text
    warnings: tuple[str, ...] = ()  # such as flagged points that were left out
    flags: tuple[str, ...] = ()  # each point's, "" for a good one; empty where none are recorded
    raw: Mapping[str, Array] = field(default_factory=dict)  # a run's further columns, such as C
    doubts: tuple[RunDoubt, ...] = ()  # not overruled; their messages are among the warnings
    overruled: tuple[str, ...] = ()  # the checks' names
    closures: tuple[Closure, ...] = ()
    spectra: tuple[tuple[Loss, ...], ...] = ()  # each point's, its own frequency first; or empty
    series: tuple[str, ...] = ()  # each point's run or table; the first source, unless given
    numbers: tuple[int, ...] = ()  # by which the user names each point; from 1, unless given
    files: tuple[str, ...] = ()  # each point's source
    exclusions: tuple[Exclusion | None, ...] = ()  # of each point; None for one that is kept
    whole: "Dataset | None" = None  # with the excluded points, where any were set aside
    disagreement: Mapping[str, Array] = field(default_factory=dict)  # DISAGREEMENT_TERMS in U
    # By series, where it is known: texts that are alike if the equipment or calibration is.
    benches: Mapping[str, str] = field(default_factory=dict)
    vacuums: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.files) != len(self.T):
            object.__setattr__(self, "files", self.sources[:1] * len(self.T))
        if len(self.exclusions) != len(self.T):
            object.__setattr__(self, "exclusions", (None,) * len(self.T))
        if len(self.series) != len(self.T):
            object.__setattr__(self, "series", self.sources[:1] * len(self.T))
        if len(self.numbers) != len(self.T):
            object.__setattr__(self, "numbers", tuple(range(1, len(self.T) + 1)))

    def addresses(self, points: Iterable[int] | None = None) -> tuple[str, ...]:
        """Of these points, or of all, as an exclusion names them."""
        indices = range(len(self.T)) if points is None else points
        return tuple(address_of(self.files[n], self.numbers[n]) for n in indices)

    def state_in_words(self, index: int) -> str:
        """As "223.99 K, 8 MPa", without a pressure that is not known."""
        p = np.nan if self.p is None else self.p[index]
        return f"{self.T[index]:.2f} K" + (f", {p / 1e6:.4g} MPa" if np.isfinite(p) else "")

    def is_excluded(self) -> NDArray[np.bool_]:
        return np.array([exclusion is not None for exclusion in self.exclusions], dtype=bool)

    def frequencies(self) -> Array:
        """Of each point's ε: NaN where it is not stated, and zero for a static value."""
        return self.raw.get("frequency", np.full(len(self.T), self.frequency or np.nan))

    def facts_by_series(self) -> dict[str, Mapping[str, str]]:
        """What is known of each series' own sample."""
        return {name: self.series_facts.get(name, self.sample_facts) for name in self.series}

    def stated_U(self) -> Array:
        """Of each point's ε, for k = 2; NaN where none is stated."""
        return np.full(len(self.T), np.nan) if self.U_epsilon is None else self.U_epsilon

    def state_uncertainties(self) -> dict[str, Array]:
        """Each point's standard "u_T" and "u_p", NaN where none is stated."""
        return {
            key: self.raw.get(key, np.full(len(self.T), np.nan if largest is None else largest))
            for key, largest in (("u_T", self.u_T), ("u_p", self.u_p))
        }

    def doubted_by(self) -> list[str]:
        """For each point, the names of the checks that flagged it."""
        flagged = {(doubt.check, doubt.labels): None for doubt in self.doubts}
        return [
            " ".join(check for check, labels in flagged if label in labels) for label in self.labels
        ]


@dataclass(frozen=True, eq=False)
class Saturation:
    """The saturated liquid at the isotherms' temperatures, as the user gives it."""

    source: str
    T: Array
    density: Array
    epsilon: Array | None = None
    notes: tuple[str, ...] = ()  # on how its table was read


def labels_doubted_by(check: str, labels: Sequence[str], cells: Sequence[str]) -> tuple[str, ...]:
    """From the cells of a column `doubts`, if there is one."""
    return tuple(label for label, cell in zip(labels, cells, strict=False) if check in cell.split())
