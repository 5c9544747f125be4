"""The simulated operator and correlator, which answer a run's prompts with files."""

import math
from collections.abc import Sequence
from pathlib import Path

from labapp.advice import keyed
from labapp.engine.events import Event, Listener, Polled, Prompt, PromptDone
from labapp.engine.session import Session
from labapp.errors import InputError
from labapp.experiments.scattering.campaign import ScatteringCampaign
from labapp.experiments.scattering.correlator.request import ROLE
from labapp.experiments.scattering.plan import PlannedCurve
from simulators import SimulatedBench
from simulators.correlator import Correlator, Setting
from simulators.physics.saturated_fluid import SaturatedFluid

_FLUID = "R227ea"
_DATA = Path(__file__).parents[1] / "data"
_USUAL_DURATION = 60.0  # s for a curve
_SPAN_MARGIN = 0.1  # K that a plan may reach beyond the published temperatures


def _published_fluid() -> SaturatedFluid:
    return SaturatedFluid(_DATA / "r227ea_dls.csv", _DATA / "r227ea_sls.csv")


def check_simulated(campaign: ScatteringCampaign, plan: Sequence[PlannedCurve]) -> None:
    name, fluid = campaign.source.name, _published_fluid()
    if campaign.fluid.name != _FLUID:
        raise InputError(
            f"{name}: {keyed('sample.fluid')}: the simulated correlator knows only {_FLUID}"
        )
    for curve in plan:
        coldest, warmest = fluid.span(curve.signal, curve.phase)
        if not coldest - _SPAN_MARGIN <= curve.temperature <= warmest + _SPAN_MARGIN:
            raise InputError(
                f"{name}: {curve}: the simulator has published values from {coldest:g} to "
                f"{warmest:g} K only; stay between them"
            )


def simulated_folder(run: Path) -> Path:
    """The folder beside the run for simulated curves, which keep out of the real one."""
    folder = run.with_name(f"{run.stem}-curves")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is in the way of the simulated curves; choose another name")
    return folder


def simulated_correlator(campaign: ScatteringCampaign, session: Session) -> Listener:
    """A listener that answers each prompt for a curve by saving a file."""
    setup, instruments = session.setup, session.instruments
    world, optics = instruments.stand_in, campaign.scattering
    assert isinstance(world, SimulatedBench)
    correlator = Correlator(
        setup.bench.simulator.correlator,
        _published_fluid(),
        simulated_folder(session.path),
        optics.wavelength,
        optics.duration or _USUAL_DURATION,
        seed=(setup.seed, round(instruments.clock.now())),
    )

    def attend(event: Event) -> None:
        if isinstance(event, Polled):
            correlator.advance(event.time, world.truth(event.time).liquid_temperature)
        elif isinstance(event, Prompt) and event.role == ROLE:
            data = event.data
            shift = 0.0 if math.isnan(data["modulation"]) else data["modulation"]
            correlator.start(
                event.time, Setting(data["signal"], data["phase"], data["set_to"], shift)
            )
        elif isinstance(event, PromptDone) and event.role == ROLE:
            correlator.abandon()

    return attend
