"""What a survey finds. Each `u` is a standard uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from labapp.experiments.permittivity.analysis.liquid.dipole_moments import WEAKLY_POLAR
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.metrology.estimate import Array, Estimate


@dataclass(frozen=True, eq=False)
class ReferenceSlope:
    """Vedam's A′ at 0.7 Tc, from a straight line through the isotherms' A′(T)."""

    value: float
    u: float
    beyond: float  # K by which 0.7 Tc lies outside the isotherms' range; zero within it


@dataclass(frozen=True, eq=False)
class SurveyedFluid:
    """One fluid of a survey. `left_out` has the reason for each missing result, by its JSON key."""

    name: str
    analysis: AnalysisRecord | None = None  # None where its files could not be analysed together
    Tc: float | None = None
    reference: ReferenceSlope | None = None
    mu_gas_debye: float | None = None
    left_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return bool(self.analysis and self.analysis.data.simulated)

    @property
    def polar(self) -> bool:
        """Whether it is a polar liquid, as the review's fluids are."""
        return bool(self.analysis and self.analysis.data.epsilon.max() >= WEAKLY_POLAR)

    @property
    def label(self) -> str:
        """Its name in tables and figures, which marks simulated data."""
        return self.name + " (sim.)" * self.simulated

    def reduced_slopes(self) -> tuple[Array, Array]:
        """T/Tc and ln[A′(T)/A′(0.7 Tc)] of each isotherm whose A′ is negative, as it should be."""
        if not (self.analysis and self.Tc and self.reference):
            return np.empty(0), np.empty(0)
        rows = [row for row in self.analysis.vedam if row.A_prime < 0]
        T, slopes = np.array([row.T for row in rows]), np.array([row.A_prime for row in rows])
        return T / self.Tc, np.log(slopes / self.reference.value)


@dataclass(frozen=True, eq=False)
class UniversalFit:
    """ln[A′(T)/A′(0.7 Tc)] = a₁ + a₂ T/Tc, fitted to the isotherms of several fluids."""

    a1: Estimate
    a2: Estimate
    std_dev: float
    rms_from_published: float  # of the same isotherms, about the review's line
    fluids: tuple[str, ...]
    isotherms: int
    simulated: bool


@dataclass(frozen=True, eq=False, repr=False)
class SurveyRecord:
    """All that a survey finds."""

    fluids: tuple[SurveyedFluid, ...]
    universal_vedam: UniversalFit | None
    left_out: Mapping[str, str]  # of what concerns all fluids, by its JSON key
    warnings: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        return any(fluid.simulated for fluid in self.fluids)
