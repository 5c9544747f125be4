"""Other authors' properties against ours. They enter no fit and change no result."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labapp.experiments.scattering.analysis.correlations import Correlations
from labapp.experiments.scattering.analysis.notation import Branch, branches
from labapp.experiments.scattering.analysis.results import Property, ScatteringRecord
from labapp.experiments.scattering.correlogram import Phase
from labapp.metrology.deviations import Deviations, deviation_percent
from labapp.metrology.estimate import Array
from labapp.metrology.region import spanned

_SAME_T = 0.1  # K, as for the curves of one state point


@dataclass(frozen=True, eq=False)
class ComparedBranch(Deviations):
    """One property of one phase in another file: 100 (theirs − ours) / ours. Values are in SI."""

    property: Property
    phase: Phase
    T: Array
    values: Array
    simulated: bool


def compare(results: ScatteringRecord, correlations: Correlations) -> list[ComparedBranch]:
    """An entry for each property and phase of each file that `results` is compared with."""
    ours = {(branch.property, branch.phase): branch for branch in branches(results.values)}
    found = []
    for other in results.compared:
        for branch in branches(other.values):
            own = ours.get((branch.property, branch.phase))
            ours_there = baseline(own, correlations, branch.T)
            entry = ComparedBranch.of(
                other.sources[0],
                deviation_percent(branch.values, ours_there),
                (*other.warnings, *_cautions(other, branch, own)),
                property=branch.property,
                phase=branch.phase,
                T=branch.T,
                values=branch.values,
                simulated=other.simulated,
            )
            found.append(entry)
    return found


def baseline(own: Branch | None, correlations: Correlations, T: Array) -> Array:
    """Our correlation within our temperatures. Without one, our mean at the same state."""
    values = np.full(len(T), np.nan)
    if own is None:
        return values
    if fit := correlations.fits.get((own.property, own.phase)):
        inside = spanned(own.T, T, _SAME_T)
        values[inside] = fit(T[inside])
        if own.property == "surface_tension":
            # Its equation minimises absolute deviations, and can miss small values by 10 %.
            factor, offset = np.polyfit(fit(own.T), own.values, 1, w=1 / own.values)
            values = factor * values + offset
    else:
        for index, same in enumerate(np.abs(T[:, None] - own.T) <= _SAME_T):
            values[index] = own.values[same].mean() if same.any() else np.nan
    return np.where(values > 0, values, np.nan)


def _cautions(other: ScatteringRecord, branch: Branch, own: Branch | None) -> Iterator[str]:
    name = other.sources[0]
    if other.simulated:
        yield f"{name} is simulated, so agreement with it confirms nothing."
    if own is None:
        yield f"{name}: this work has no {branch.title().lower()} to compare with."
    elif 2 * np.isclose(branch.values[:, None], own.values, 1e-7, 0).any(1).sum() > len(branch.T):
        yield f"{name} has the same values as the data, so their agreement confirms nothing."
