"""How each property is named and scaled in tables, plots and files: as in Fröba et al. (2005)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from labapp.experiments.scattering.analysis.results import Property, StateValue
from labapp.experiments.scattering.correlogram import Phase
from labapp.metrology.estimate import Array


@dataclass(frozen=True)
class Notation:
    """How a property is named and scaled in each kind of output."""

    name: str
    symbol: str
    unit: str
    scale: float  # the unit in SI
    csv: str
    thermoml: str

    def heading(self, form: str = "{}") -> str:
        return f"{form.format(self.symbol)} / ({self.unit})"


NOTATION: dict[Property, Notation] = {
    "thermal_diffusivity": Notation(
        "thermal diffusivity",
        "a",
        "10⁻⁸ m²/s",
        1e-8,
        "a_1e-8_m2_s",
        "Thermal diffusivity, m2/s",
    ),
    "sound_speed": Notation("sound speed", "c", "m/s", 1.0, "c_m_s", "Speed of sound, m/s"),
    "kinematic_viscosity": Notation(
        "kinematic viscosity",
        "ν",
        "mm²/s",
        1e-6,
        "nu_mm2_s",
        "Kinematic viscosity, m2/s",
    ),
    "surface_tension": Notation(
        "surface tension",
        "σ",
        "mN/m",
        1e-3,
        "sigma_mN_m",
        "Surface tension liquid-gas, N/m",
    ),
    "diffusivity": Notation(
        "diffusion coefficient",
        "D",
        "10⁻¹² m²/s",
        1e-12,
        "D_1e-12_m2_s",
        "Binary diffusion coefficient, m2/s",
    ),
}
PHASE_NAMES: dict[Phase, str] = {"liquid": "liquid", "vapor": "vapour"}


@dataclass(frozen=True, eq=False)
class Branch:
    """One property of one phase, by rising temperature, in SI."""

    property: Property
    phase: Phase
    states: tuple[StateValue, ...]
    T: Array
    values: Array
    u: Array

    def title(self) -> str:
        return title_of(self.property, self.phase)


def title_of(name: Property, phase: Phase) -> str:
    """As "Sound speed of the vapour"."""
    title = NOTATION[name].name.capitalize()
    one_sided = name in ("surface_tension", "diffusivity") and phase == "liquid"
    return title if one_sided else f"{title} of the {PHASE_NAMES[phase]}"


def drawn_as(state: StateValue) -> str:
    """What a plot calls it: a row's address, or a name for the mean of a state's curves."""
    if state.address or not state.angles:
        return state.address
    first = state.angles[0].observation
    return f"the mean that includes {first.address or first.correlogram.source}"


def branches(values: Iterable[StateValue]) -> list[Branch]:
    ordered = sorted(values, key=lambda state: state.T)
    found = []
    for name in NOTATION:
        for phase in PHASE_NAMES:
            if states := tuple(s for s in ordered if (s.property, s.phase) == (name, phase)):
                T, numbers, u = np.array([(s.T, s.value, s.u) for s in states], dtype=float).T
                found.append(Branch(name, phase, states, T, numbers, u))
    return found
