"""The errors that all points share, which no regression's scatter reveals."""

from dataclasses import dataclass

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.series.disagreement import (
    disagreement_errors,
    narrowed,
)
from labapp.experiments.permittivity.analysis.states import Mask, States
from labapp.metrology.estimate import Array
from labapp.metrology.influences import ROOM_TEMPERATURE
from labapp.options import named

ASSUMED_EPSILON = 0.0016  # relative, k = 2: the published method's (Gurova et al., 2001)
ASSUMED_DENSITY = 0.001  # relative, standard
ASSUMED_TEMPERATURE = 0.05  # K, standard
_SHARED_TERMS = {
    "u_vacuum": "vacuum capacitance",
    "u_analyzer": "analyzer",
    "u_stray": "stray capacitance",
    "u_deformation": "cell deformation",
    "u_pressure": "pressure",
    "u_stability": "cell's stability",
    "u_drift": "analyzer's drift",
    "u_phase": "analyzer's phase",
    "u_gradient": "temperature gradient",
    "u_self_heating": "self-heating",
    "u_head": "hydrostatic head",
    "u_impurities": "impurities",
}


@dataclass(frozen=True, eq=False)
class CommonErrors:
    """The standard uncertainties of the errors that all points share."""

    epsilon: dict[str, Array]  # by cause, for each point; the sign tells which way it moves
    density: float  # relative
    temperature: float
    assumed: tuple[str, ...]  # what nobody stated

    @property
    def total_epsilon(self) -> Array:
        return np.asarray(np.linalg.norm(list(self.epsilon.values()), axis=0))


def expanded_uncertainty(data: Dataset) -> tuple[Array, Mask]:
    """Each point's U(ε) for k = 2, and the points for which it had to be assumed."""
    stated = data.stated_U()
    unstated = np.isnan(stated)
    return np.where(unstated, ASSUMED_EPSILON * data.epsilon, stated), unstated


def observed_errors(data: Dataset) -> dict[str, Array]:
    """What closures, series and repeats have shown, which counts in a fit's coefficients too."""
    return _closure_errors(data) | disagreement_errors(data)


def _closure_errors(data: Dataset) -> dict[str, Array]:
    """The two ways in which what a closure shows may move ε, each by one standard uncertainty.

    The closure does not say when the change came. It may have moved all points alike, or have
    grown as they were measured, which tilts a fit.
    """
    u = np.nan_to_num(data.budget.get("u_closure", np.zeros(len(data.T))))
    ramp = np.zeros(len(u))
    ramp[u > 0] = np.linspace(-1, 1, np.count_nonzero(u > 0))
    return {"closure": u, "closure's trend": u * ramp} if u.any() else {}


def common_errors(states: States, source: str | None, density: float | None) -> CommonErrors:
    """A run's budget says which parts are shared. A table's U is taken as shared in full.

    `source` is where the densities come from, and `density` their stated relative uncertainty.
    """
    data, assumed = states.data, []
    epsilon, itemised = {}, np.zeros(len(data.T), dtype=bool)
    for term, cause in _SHARED_TERMS.items():
        if term in data.budget:
            itemised |= np.isfinite(data.budget[term])
            epsilon[cause] = np.nan_to_num(data.budget[term])
            if term == "u_gradient":  # heat leaks in below the room's temperature, and out above
                epsilon[cause] *= np.where(data.T < ROOM_TEMPERATURE, 1, -1)
    if not itemised.all():
        stated, unstated = expanded_uncertainty(narrowed(data))
        if unstated[~itemised].any():
            assumed.append(f"U(ε) = {100 * ASSUMED_EPSILON:g} % ({named('uncertainty')})")
        epsilon["permittivity"] = np.where(itemised, 0.0, stated / 2)

    epsilon |= observed_errors(data)

    if density is None and source not in (None, "table"):
        density = states.properties.u_density
    if density is None:
        density = ASSUMED_DENSITY
        assumed.append(f"u(ρ) = {100 * density:g} % ({named('density_uncertainty')})")
    if data.u_T is None:
        assumed.append(f"u(T) = {ASSUMED_TEMPERATURE:g} K")
    temperature = ASSUMED_TEMPERATURE if data.u_T is None else data.u_T
    return CommonErrors(epsilon, density, temperature, tuple(assumed))
