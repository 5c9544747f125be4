"""Where the excluded points would lie among the results, which they take no part in."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from labapp.experiments.permittivity.analysis.checking.data_check import compare_with_published
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.liquid.dipole_moments import (
    frohlich_function,
    kirkwood_function,
)
from labapp.experiments.permittivity.analysis.liquid.liquid_results import LiquidResults
from labapp.experiments.permittivity.analysis.reading.combining import subset
from labapp.experiments.permittivity.analysis.reading.excluding import excluded_points
from labapp.experiments.permittivity.analysis.results import ComparedData, ExcludedPlaces
from labapp.experiments.permittivity.analysis.states import FluidProperty, States
from labapp.metrology.estimate import Array
from labapp.metrology.regression import NotAllowed


def excluded_places(
    states: States,
    liquid: LiquidResults,
    molar_mass: float | None,
    compare: Callable[[Dataset], ComparedData] | None,
) -> ExcludedPlaces:
    """`compare` sets points against the baseline, if other data were."""
    points = excluded_points(states.data)
    count, usable = len(points.T), np.isfinite(points.T + points.epsilon)
    # Each alone, so that a point that is far off cannot change how the others are taken.
    alone = {n: states.of(subset(points, np.arange(count) == n)) for n in np.flatnonzero(usable)}

    def each(find: Callable[[States], Array]) -> Array:
        found = np.full(count, np.nan)
        for index, one in alone.items():
            with suppress(NotAllowed):
                found[index] = find(one)[0]
        return found

    density = each(lambda one: _property(one, "density", liquid.density))
    is_liquid = each(lambda one: one.liquid.astype(float)) == 1
    volume = np.where(is_liquid, (molar_mass or np.nan) / density, np.nan)
    refraction = liquid.moments.refraction or np.nan
    own = np.full(count, np.nan)
    if compare and usable.any():
        found = compare(subset(points, usable))
        own[usable] = np.fmax(found.deviation_percent, found.extrapolated_percent)
    return ExcludedPlaces(
        density=density,
        viscosity=each(lambda one: _property(one, "viscosity", liquid.viscosity)),
        dipole_functions={
            "kirkwood": kirkwood_function(points.epsilon, volume),
            "kirkwood_frohlich": frohlich_function(points.epsilon, volume, refraction),
        },
        published_percent=each(lambda one: compare_with_published(one)[0].deviation_percent),
        own_percent=own,
    )


def _property(one: States, name: str, of_kept: FluidProperty | None) -> Array:
    """From the source that the kept points' values have."""
    if of_kept is None:
        raise NotAllowed(f"the points that were kept have no {name}")
    if name == "density" and of_kept.source != "table" and one.gas.all():
        return one.gas_density(one.data.T, one.p)
    if (found := one.require(name)).source != of_kept.source:
        raise NotAllowed(f"{of_kept.source} has no {name} for it")
    return found.values
