"""Our own permittivities as a smooth function of the state, to set other data against."""

from dataclasses import dataclass

import numpy as np

from labapp.experiments.permittivity.prediction.surface import Surface, fit_surface
from labapp.metrology.deviations import deviation_percent
from labapp.metrology.estimate import Array
from labapp.metrology.region import SAME_ISOTHERM, Region, spanned

_SAME_T = 0.05  # K; beside a single isotherm, whose slope is unknown, this is 0.03 % of ε
_USUAL_PRESSURE_RANGE = 15e6  # Pa, for which `fit_surface` is made
_FEWEST_POINTS = 3
_TOO_FEW_TO_CHOOSE = 6  # points; with none to spare, `fit_surface` drops even the slope in x
_SHORT_REACH = 0.25  # of the range of x; an extrapolation so far is still worth a look


@dataclass(frozen=True, eq=False)
class Baseline:
    """ε(T, x) of one phase, where x is the pressure or the density, and where it holds."""

    surface: Surface
    region: Region
    scale: float  # takes x to the surface's pressure
    margin: float  # by which x may lie outside the region
    own_percent: Array  # the deviations of the points that it was fitted to

    @classmethod
    def through(
        cls,
        region: Region,
        epsilon: Array,
        margin: float,
        surface: Surface | None = None,
    ) -> "Baseline | None":
        """Fitted to the region's points, unless their `surface` is given. None for too few."""
        T, x, scale = region.T, region.x, 1.0
        if len(T) < _FEWEST_POINTS:
            return None
        if surface is None:
            scale = _USUAL_PRESSURE_RANGE / max(float(np.ptp(x)), margin)
            surface = fit_surface(T, None if region.is_line else scale * x, epsilon, flexible=True)
        if surface is None:
            return None
        if len(T) <= _TOO_FEW_TO_CHOOSE and not region.is_line and _is_level(surface):
            powers = (*surface.powers, *((i, 1) for i, _ in surface.powers))[: len(T)]
            surface = surface.through(T, scale * x, epsilon, powers)
        own = deviation_percent(epsilon, surface.epsilon(T, scale * x))
        return cls(surface, region, scale, margin, own)

    def deviations(self, T: Array, x: Array, epsilon: Array) -> tuple[Array, Array]:
        """In percent: of the points inside, and of those a little beyond in x. NaN for the rest."""
        region = self.region
        sloped = np.ptp(region.T) > 4 * SAME_ISOTHERM
        at_T = spanned(region.T, T, SAME_ISOTHERM if sloped else _SAME_T)
        beyond = np.where(at_T, region.beyond(T, x), np.nan)
        inside = beyond <= self.margin
        reach = 0.0 if region.is_line else _SHORT_REACH * float(np.ptp(region.x))
        shown = inside | (beyond <= reach)
        percent = np.full(len(T), np.nan)
        ours = self.surface.epsilon(T[shown], self.scale * x[shown])
        percent[shown] = deviation_percent(epsilon[shown], ours)
        return np.where(inside, percent, np.nan), np.where(inside, np.nan, percent)


def _is_level(surface: Surface) -> bool:
    return not any(power for _, power in surface.powers)
