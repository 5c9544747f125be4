"""The curves of a campaign, from cold to warm, and what a closed two-phase cell can bear."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

from labapp.advice import keyed
from labapp.bench.description import Bench
from labapp.config.bench import Limits
from labapp.engine.plan import Target, objection
from labapp.errors import InputError
from labapp.experiments.scattering.analysis.notation import PHASE_NAMES
from labapp.experiments.scattering.analysis.saturation import Saturation
from labapp.experiments.scattering.campaign import ScatteringCampaign, Series
from labapp.experiments.scattering.correlogram import Phase, Signal
from labapp.fluids import Fluid

_CRITICAL_HEADROOM = 0.1  # K


@dataclass(frozen=True)
class PlannedCurve(Target):
    """One row of the plan. `pressure` is the vapour pressure; `modulation` is NaN if unused."""

    signal: Signal
    phase: Phase
    angle: float
    modulation: float

    @property
    def setting(self) -> str:
        """What the operator has to set."""
        what = f"{self.signal.capitalize()} signal of the {PHASE_NAMES[self.phase]}"
        shift = "" if math.isnan(self.modulation) else f", modulation {self.modulation / 1e6:g} MHz"
        return f"{math.degrees(self.angle):+.6g}°, {what}{shift}"

    def __str__(self) -> str:
        return f"{self.temperature:g} K, {self.setting}"


def check_temperatures(campaign: ScatteringCampaign, bench: Bench) -> None:
    """Refuse a campaign, or a safe state, that the closed cell cannot bear."""
    places: dict[str, tuple[float, ...]] = {
        f"{bench.source.name}: {keyed('safe_state')}": (bench.config.safe_state.temperature,)
    }
    places |= {where: series.temperatures for where, series in _series(campaign)}
    for where, temperatures in places.items():
        for T in temperatures:
            if problem := objection_at(T, campaign.fluid, bench.config.limits):
                raise InputError(f"{where}: {T:g} K: {problem}")


def _series(campaign: ScatteringCampaign) -> Iterator[tuple[str, Series]]:
    for number, series in enumerate(campaign.scattering.series, 1):
        yield f"{campaign.source.name}: {keyed('scattering.series')} (entry {number})", series


def planned_curves(campaign: ScatteringCampaign) -> list[PlannedCurve]:
    curves = [c for where, series in _series(campaign) for c in _curves_of(series, campaign, where)]
    curves.sort(key=lambda curve: curve.temperature)
    return [dataclasses.replace(curve, index=row) for row, curve in enumerate(curves)]


def _curves_of(series: Series, campaign: ScatteringCampaign, where: str) -> list[PlannedCurve]:
    """The modulation lies by turns above and below the sound's frequency, which gives the sign."""
    optics, fluid, curves = campaign.scattering, campaign.fluid, []
    for index, T in enumerate(series.temperatures):
        speed = math.nan
        if series.sound_speeds:
            speed = series.sound_speeds[index]
        elif series.signal == "brillouin":
            known = Saturation(fluid.name, None, {}, 0.0, 0.0).sound_speed(T, series.phase)
            if known is None:
                raise InputError(
                    f"{where}: CoolProp has no sound speed at {T:g} K; give {keyed('sound_speeds')}"
                )
            speed = known.value
        for turn, angle in enumerate(series.angles or optics.angles):
            frequency = speed * abs(math.sin(angle)) / optics.wavelength
            dialled = float(f"{frequency * (1 + optics.detuning * (-1) ** turn):.4g}")
            pressure = fluid.vapour_pressure(T)
            curves.append(PlannedCurve(0, T, pressure, series.signal, series.phase, angle, dialled))
    return curves


def objection_at(T: float, fluid: Fluid, limits: Limits) -> str:
    """Why the cell must not be brought to this temperature; empty if it may."""
    if problem := objection(Target(0, T, 0.0), None, limits):
        return problem
    if fluid.critical_temperature - _CRITICAL_HEADROOM < T:
        return (
            f"{fluid.name} has its critical point at {fluid.critical_temperature:.2f} K; "
            f"stay at least {_CRITICAL_HEADROOM:g} K below it"
        )
    pressure = fluid.vapour_pressure(T)
    if pressure > limits.highest_target:
        return (
            f"the vapour pressure of {fluid.name} is {pressure / 1e6:.3f} MPa there, and the "
            f"bench's pressure limit is {limits.pressure_max / 1e6:g} MPa; "
            f"stay below {warmest_allowed(fluid, limits):.1f} K"
        )
    if (freezing := fluid.freezing_temperature(pressure)) >= T:
        return f"{fluid.name} would freeze; stay above {freezing:.1f} K"
    return ""


def warmest_allowed(fluid: Fluid, limits: Limits) -> float:
    """The critical point, or else where the vapour pressure comes close to the bench's limit."""
    cold, warm = fluid.triple_temperature, fluid.critical_temperature
    while warm - cold > 1e-4:
        middle = (cold + warm) / 2
        if fluid.vapour_pressure(middle) > limits.highest_target:
            warm = middle
        else:
            cold = middle
    return cold


def room_to_lead(T: float, fluid: Fluid, limits: Limits) -> tuple[float, float]:
    """How far below and above T the bath may go: the cell's walls follow it first."""
    below = T - fluid.freezing_temperature(fluid.vapour_pressure(T)) - 1.0
    return max(below, 0.0), max(warmest_allowed(fluid, limits) - T, 0.0) / 2
