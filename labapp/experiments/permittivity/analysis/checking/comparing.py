"""Other authors' permittivities against ours. They enter no fit and change no result."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from labapp.config.calibration import same_frequency
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.checking.baseline import Baseline
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset, load_saturation
from labapp.experiments.permittivity.analysis.results import ComparedData, Finding, Recommended
from labapp.experiments.permittivity.analysis.states import Mask, States, spread_out
from labapp.experiments.permittivity.prediction.surface import Surface
from labapp.experiments.sources import (
    CITED,
    Source,
    check_same_fluid,
    compared_sources,
    read_compared,
)
from labapp.metrology.estimate import Array
from labapp.metrology.region import Region
from labapp.metrology.regression import NotAllowed
from labapp.storage.run import Run

# By how much a state may lie beside ours: as far as a measured one lies from its nominal value.
_SAME_PRESSURE = 0.11e6  # Pa, of a liquid; takes in 1 atm beside a small vapour pressure
_SAME_LIQUID_DENSITY = 1e-3  # relative
_SAME_IN_GAS = 0.01  # of the highest pressure or density
_GOOD_BASELINE = 0.1  # % rms, where the data state no uncertainty


@dataclass(frozen=True, eq=False)
class _Axis:
    """A variable that places the points of one phase, along with T. NaN where it does not."""

    name: str
    ours: Array
    theirs: Array
    margin: float
    surface: Surface | None = None  # where the analysis has one in this variable


def compare_with(
    sources: Source | Dataset | Sequence[Source | Dataset],
    ours: States,
    findings: Sequence[Finding],
    recommended: Recommended | None,
    reading: Mapping[str, Any],
) -> tuple[ComparedData, ...]:
    """Each source against our good points.

    Args:
        sources: Files, runs or datasets.
        ours: The points of the analysis.
        findings: Their outliers take no part in the baseline.
        recommended: The baseline of the liquid's points that have a pressure.
        reading: The options that our files were read with, and the fluid's molar mass.
    """
    fluid = ours.fluid.name if ours.fluid else ours.data.fluid
    reading = {**reading, "frequency": ours.data.frequency, "fluid": fluid}
    listed = [sources] if isinstance(sources, Source | Dataset) else sources
    files = compared_sources([source for source in listed if not isinstance(source, Dataset)])
    given = [(", ".join(data.sources), data) for data in listed if isinstance(data, Dataset)]
    load = partial(_load, molar_mass=reading["molar_mass"])
    given += [(name, read_compared(load, file, reading)) for name, file in files]
    for name, data in given:
        check_same_fluid(name, data.fluid, fluid)
    return tuple(compared(name, ours, data, findings, recommended) for name, data in given)


def _load(source: Source, **reading: Any) -> Dataset:
    """Whatever can be analysed, or else a table of the saturated liquid's ρ₀ and ε(ρ₀)."""
    try:
        return load_dataset(source, **reading)
    except InputError as error:
        if isinstance(source, Run) or "columns.epsilon" not in error.options:
            raise
        with suppress(InputError):
            if (table := load_saturation(source)).epsilon is not None:
                labels = tuple(f"{T:g} K" for T in table.T)
                return Dataset(
                    (table.source,),
                    labels,
                    table.T,
                    table.epsilon,
                    density=table.density,
                    saturated=True,
                )
        raise


def compared(
    name: str,
    ours: States,
    data: Dataset,
    findings: Sequence[Finding],
    recommended: Recommended | None,
) -> ComparedData:
    """One dataset against our good points."""
    theirs, surface = ours.of(data), recommended.surface if recommended else None
    good = np.ones(len(ours.data.T), dtype=bool)
    good[[point for f in findings if f.kind == "outlier" for point in f.points]] = False
    inside, beyond = np.full((2, len(data.T)), np.nan)
    own = np.full(len(good), np.nan)
    notes = [*data.warnings, *_cautions(name, ours.data, data)]
    for phase, mine, waiting, axes in (
        ("liquid", good & ours.liquid, theirs.liquid.copy(), _liquid_axes(ours, theirs, surface)),
        ("gas", good & ours.gas, theirs.gas.copy(), _gas_axes(ours, theirs)),
    ):
        for axis in axes if waiting.any() and mine.any() else ():
            use, placed = mine & np.isfinite(axis.ours), waiting & np.isfinite(axis.theirs)
            region = Region(ours.data.T[use], axis.ours[use], _is_line(phase, ours))
            if not placed.any() or not (
                line := Baseline.through(region, ours.data.epsilon[use], axis.margin, axis.surface)
            ):
                continue
            state = data.T[placed], axis.theirs[placed], data.epsilon[placed]
            inside[placed], beyond[placed] = line.deviations(*state)
            own[use] = np.where(np.isnan(own[use]), line.own_percent, own[use])
            notes += _remarks(name, axis.name, np.isnan(theirs.p[placed]), phase)
            notes += _poor_fit(line, ours.data, use)
            waiting &= ~placed
        if waiting.any():
            notes.append(_unplaced(name, phase, int(waiting.sum()), bool(mine.any())))
    if neither := int(np.sum(~theirs.liquid & ~theirs.gas)):
        notes.append(f"{name}: points in neither phase ({neither}) were not compared.")
    return ComparedData.of(
        name,
        inside,
        tuple(dict.fromkeys(notes)),
        T=data.T,
        p=_pressures(theirs, ours),
        density=_densities(theirs),
        epsilon=data.epsilon,
        extrapolated_percent=beyond,
        own_percent=own,
        frequency=data.frequency,
        simulated=data.simulated,
        provenance={k: v for k, v in data.provenance.items() if k.startswith(CITED)},
    )


def _is_line(phase: str, states: States) -> bool:
    if phase == "liquid":
        return not states.compressed
    T = np.sort(states.data.T[states.gas])
    return bool(np.median(np.diff(T)) > 1) if len(T) > 1 else True  # one point at each T


def _pressures(states: States, other: States) -> Array:
    """A liquid that states none, and shows no compression, is at its vapour pressure."""
    by_density = states.data.density is not None and other.compressed
    if states.data.saturated or not (states.compressed or by_density):
        return np.where(states.liquid & np.isnan(states.p), states.vapour_pressure, states.p)
    return states.p


def _densities(states: States) -> Array:
    """The file's own, else a library's."""
    if states.data.density is not None:
        return states.data.density
    liquid = states.optional("density") if states.liquid.any() else None
    return np.where(states.liquid, liquid.values if liquid else np.nan, _gas_densities(states))


def _gas_densities(states: States) -> Array:
    known = states.gas & np.isfinite(states.p)
    with suppress(NotAllowed):
        if known.any():
            return spread_out(states.gas_density(states.data.T[known], states.p[known]), known)
    return np.full(len(known), np.nan)


def _liquid_axes(ours: States, theirs: States, surface: Surface | None) -> Iterator[_Axis]:
    mine, other = _pressures(ours, theirs), _pressures(theirs, ours)
    if not (ours.compressed or theirs.compressed) and np.isnan([*mine, *other]).all():
        mine, other = np.zeros(len(mine)), np.zeros(len(other))  # an unknown fluid's saturation
    usable = surface if ours.compressed else None  # along a line, p would only stand in for T
    yield _Axis("pressure", mine, other, _SAME_PRESSURE, usable)
    mine = _densities(ours)
    margin = _SAME_LIQUID_DENSITY * np.nan_to_num(mine).max()
    yield _Axis("density", mine, _densities(theirs), margin)


def _gas_axes(ours: States, theirs: States) -> Iterator[_Axis]:
    """ε is simplest in the density. Where one library gives it to both, its error cancels."""
    for name, mine, other in (
        ("pressure", _gas_densities(ours), _gas_densities(theirs)),
        ("density", _densities(ours), _densities(theirs)),
        ("pressure", ours.p, theirs.p),
    ):
        yield _Axis(name, mine, other, _SAME_IN_GAS * np.nan_to_num(mine[ours.gas]).max())


def _remarks(name: str, axis: str, without_pressure: Mask, phase: str) -> Iterator[str]:
    if axis == "density":
        yield (
            f"{name} was compared at equal temperature and density, for want of pressures, so an "
            "error in either side's densities shows as a deviation."
        )
    elif phase == "liquid" and without_pressure.any():
        yield f"{name}: points without a pressure were taken as the saturated liquid."


def _poor_fit(baseline: Baseline, data: Dataset, use: Mask) -> Iterator[str]:
    stated = np.zeros(1) if data.U_epsilon is None else (100 * data.U_epsilon / data.epsilon)[use]
    miss = float(np.sqrt(np.mean(baseline.own_percent**2)))
    if miss > max(float(np.median(np.nan_to_num(stated))), _GOOD_BASELINE):
        yield (
            f"The baseline of the comparison misses this work's own points by {miss:.2g} % rms. "
            "Deviations of that size mean nothing."
        )


def _unplaced(name: str, phase: str, count: int, measured: bool) -> str:
    reason = (
        "that takes three points of this work, and a pressure or a density on both sides"
        if measured
        else f"this work has no {phase}"
    )
    return f"{name}: its points of the {phase} ({count}) were not compared, since {reason}."


def _cautions(name: str, ours: Dataset, theirs: Dataset) -> Iterator[str]:
    if ours.frequency and theirs.frequency and not same_frequency(ours.frequency, theirs.frequency):
        yield (
            f"{name} was measured at a frequency of {theirs.frequency / 1e3:g} kHz, and this work "
            f"at {ours.frequency / 1e3:g} kHz. No correction was made."
        )
    if theirs.simulated:
        yield f"{name} is simulated, so agreement with it confirms nothing."
    if theirs.fluid and not ours.fluid:
        yield f"{name} holds {theirs.fluid}. The data name no fluid, and were taken as the same."
    mine = set(zip(ours.T.round(3).tolist(), ours.epsilon.round(5).tolist(), strict=True))
    other = zip(theirs.T.round(3).tolist(), theirs.epsilon.round(5).tolist(), strict=True)
    if 2 * (shared := sum(point in mine for point in other)) > len(theirs.T):
        yield (
            f"{name} has the same points as the data ({shared} of {len(theirs.T)}), so their "
            "agreement confirms nothing."
        )
