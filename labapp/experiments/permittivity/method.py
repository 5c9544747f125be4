"""Permittivity as the engine sees it: a campaign of isotherms, or of the evacuated cell."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

from labapp.advice import advised, keyed
from labapp.bench.by_hand import OPERATOR
from labapp.bench.description import Bench
from labapp.bench.instruments import Instruments
from labapp.bench.simulation import observing_simulator, with_usual_instrument
from labapp.config.calibration import parse_calibrations
from labapp.config.schema import Source
from labapp.engine.events import Note
from labapp.engine.experience import Experience
from labapp.engine.method import Method
from labapp.engine.plan import Pace, Target
from labapp.engine.running import measure_in_memory, new_setup
from labapp.engine.session import Session
from labapp.engine.setup import Setup
from labapp.errors import InputError
from labapp.experiments.permittivity.campaign import (
    Campaign,
    CampaignFile,
    ReadingSettings,
    parse_campaign,
)
from labapp.experiments.permittivity.layout import LAYOUT
from labapp.experiments.permittivity.prediction import published_permittivity
from labapp.experiments.permittivity.procedure import PermittivityProcedure
from labapp.experiments.permittivity.settling.overshoot import excursions
from labapp.experiments.permittivity.vacuum import (
    fit_vacuum_run,
    spanning,
    vacuum_campaign,
)
from labapp.fluids import Fluid
from labapp.metrology.estimate import Array
from labapp.options import named
from labapp.storage.content import RunContent
from labapp.storage.files import write_new_file
from labapp.storage.layout import Flag
from labapp.storage.run import Run

_READING, _PUMPING, _SETTLING = 2.5, 15.0, 220.0  # s that each typically takes, at a step of 1 MPa
_TUNING = 8.0  # s that the analyzer typically takes to change its frequency
_RELAXATION = 60.0  # s; a typical liquid's main time constant
_UNTRUSTED = Flag.UNSETTLED | Flag.DISTURBED | Flag.DOUBTFUL
_BATH_RESERVE = 3.0  # K by which the cell may fall short of the simulated bath's range
_LEARNING = 300.0  # s that settling typically takes to get to know a filled cell


def _reading_time(reading: ReadingSettings) -> float:
    further = len(reading.further_frequencies)
    tuning = _TUNING * (further + 1) if further else 0.0
    return _READING * (reading.count + further * reading.further_count) + tuning


def _typical_pace(campaign: Campaign) -> Pace:
    settling, wait = campaign.settling, campaign.settling.wait or 0.0
    pace = Pace(
        settling.temperature_tolerance,
        settling.pressure_tolerance,
        settling.time_limit,
        point=_PUMPING + (wait or _SETTLING) + _reading_time(campaign.reading),
    )
    if wait:
        longer = (settling.isotherm_wait or wait) - wait
        return dataclasses.replace(pace, new_isotherm=longer, manner="fixed wait")
    if campaign.fluid is None:
        return dataclasses.replace(pace, manner="vacuum")
    manner = "overshoot" if settling.overshoot else "predictive"
    return dataclasses.replace(
        pace, first_point=_LEARNING, relaxation_time=_RELAXATION, manner=manner
    )


class PermittivityMethod(Method):
    """`campaign` is given where `source` has been read already."""

    file, layout, plan_table = CampaignFile, LAYOUT, "isotherms"

    def __init__(self, source: Source, campaign: Campaign | None = None) -> None:
        super().__init__(source)
        self.campaign = campaign = campaign or parse_campaign(source)
        self.fluid, self.description = campaign.fluid, campaign.description
        self.sample_facts = campaign.sample_facts
        self.excitation = campaign.reading.excitation
        self.further_frequencies = campaign.reading.further_frequencies
        self.kind, self.roles = "permittivity", ("analyzer", "bridge", "transducer", "thermostat")
        if campaign.fluid:
            self.roles = (*self.roles, "pump")
        else:
            # The empty cell is shut off from the pump, and recorded as the analyzer reads it.
            self.kind, self.calibration_kinds = "vacuum", ["prt"]
        self.pace = _typical_pace(campaign)

    def targets(self) -> list[Target]:
        return [Target(index, *state) for index, state in enumerate(self.campaign.states())]

    def with_closures(self, targets: Sequence[Target]) -> Sequence[Target]:
        checks, plan = self.campaign.checks, self.targets()
        if checks.closure == "none" or self.fluid is None:
            return targets
        wanted, indices = {target.index for target in targets}, itertools.count(-1, -1)
        steps: list[Target] = []
        for _, group in itertools.groupby(plan, lambda each: checks.loop_at(each.temperature)):
            loop = list(group)
            steps += (waiting := [target for target in loop if target.index in wanted])
            if waiting and len(loop) > 1:
                steps.append(dataclasses.replace(loop[0], index=next(indices)))
        return steps or targets  # a script's targets are in no campaign

    def predicted(self, fluid: Fluid, T: Array, p: Array) -> tuple[Array, str] | None:
        published = published_permittivity(fluid, T, p)
        return (published.epsilon, published.source) if published else None

    def procedure(self, session: Session) -> PermittivityProcedure:
        return PermittivityProcedure(self._with_remembered_time_constant(session), session)

    def _with_remembered_time_constant(self, session: Session) -> Campaign:
        """Never on the simulator, where a seed must repeat a run exactly."""
        campaign, settling = self.campaign, self.campaign.settling
        if settling.time_constant or not self.fluid or session.content.attributes["simulated"]:
            return campaign
        if not (seconds := Experience(session.setup.bench, simulate=False).relaxation_time):
            return campaign
        guess = f"The first guess of the liquid's time constant is {seconds:.0f} s"
        session.events.emit(Note(f"{guess}, as an earlier run on this bench learnt it"))
        settling = settling.model_copy(update={"time_constant": seconds})
        return dataclasses.replace(campaign, settling=settling)

    def relaxation_time(self, content: RunContent) -> float:
        points = content.tables["points"].columns
        both = zip(points["flags"], points.get("relaxation_time", ()), strict=False)
        learnt = [seconds for flags, seconds in both if seconds > 0 and not flags & _UNTRUSTED]
        return learnt[-1] if learnt else math.nan

    def excursions(self, target: Target, bench: Bench) -> tuple[float, float]:
        size, limits = self.campaign.settling.overshoot, bench.config.limits
        specs = [bench.instruments.get(role) for role in ("pump", "transducer")]
        is_automatic = all(spec and spec.model != OPERATOR for spec in specs)
        if size and is_automatic and (fluid := self.pumped_fluid(limits)):
            return excursions(target, size, fluid, limits)
        return super().excursions(target, bench)

    def ready(self, setup: Setup, instruments: Instruments, out: Path) -> Setup:
        if instruments.has("transducer"):  # which then says whether it needs a zero
            instruments.retry("transducer", instruments.transducer.configure)
            instruments.retry("transducer", instruments.read_pressure)
        if self.fluid is None or setup.calibrations.vacuum:
            return setup
        if setup.simulate or instruments.simulated:
            sources = [*setup.calibrations.sources.values(), self._simulated_vacuum(setup)]
            return dataclasses.replace(setup, calibrations=parse_calibrations(sources))
        raise InputError(
            f"{setup.bench.source.name}: {keyed('calibrations.vacuum')}: is missing; use "
            f"{advised('calibrate vacuum')} on the empty cell, "
            f"then name its file there or with {named('calibrations')}"
        )

    def _simulated_vacuum(self, setup: Setup) -> Source:
        """Calibrate the simulator's cell as a person would have before filling it."""
        limits, bath = setup.bench.config.limits, setup.bench.simulator.bath
        temperatures = self.campaign.isotherms.temperatures or (  # a script may go anywhere
            max(limits.coldest_target, bath.lowest_temperature + _BATH_RESERVE),
            min(limits.warmest_target, bath.highest_temperature - _BATH_RESERVE),
        )
        empty = vacuum_campaign(
            spanning(min(temperatures), max(temperatures)), self.campaign.reading
        )
        # The faults that the bench file injects are meant for the run.
        sound = dataclasses.replace(setup.bench.simulator, faults=())
        # Not every transducer reads down to vacuum.
        bench = with_usual_instrument(
            dataclasses.replace(setup.bench, simulator=sound), "transducer"
        )
        method = PermittivityMethod(empty.source, empty)
        with observing_simulator(lambda _: None):
            run = measure_in_memory(method, new_setup(method, bench, True, setup.seed ^ 1 << 31))
        return Source(fit_vacuum_run(run), "the simulator's calibration")

    def conclude(self, setup: Setup, run: Run) -> None:
        if setup.fit_to and not (fit := run.path.with_name(setup.fit_to)).exists():
            write_new_file(fit, fit_vacuum_run(run))


METHOD = PermittivityMethod
