"""Manual control of the permittivity bench, for filling the cell and for leak tests."""

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from labapp.bench.description import Bench
from labapp.bench.instruments import Instruments
from labapp.config.bench import CalibrationFiles
from labapp.config.schema import Source
from labapp.engine.control import Control
from labapp.engine.events import Listener, Phase, Point
from labapp.engine.manual import ManualControl, ManualProcedure
from labapp.engine.plan import Target
from labapp.engine.running import new_job, new_setup
from labapp.engine.safety.polling import Poll
from labapp.engine.session import GivenUp, Session
from labapp.engine.setup import Setup, as_bench
from labapp.engine.thread import in_engine_thread
from labapp.errors import InputError
from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.checks.referee import AS_FOUND
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.experiments.permittivity.procedure import PermittivityProcedure
from labapp.experiments.permittivity.readings import TooManyRejected, take_readings
from labapp.experiments.permittivity.session import session_file
from labapp.storage.content import MANUAL
from labapp.storage.layout import Flag
from labapp.storage.run import Run


def control_manually(
    bench: Bench | Source | str | Path | None = None,
    *,
    out: str | Path,
    control: Control,
    fluid: str | None = None,
    campaign: Source | str | Path | None = None,
    simulate: bool = False,
    speed: float | None = None,
    on_event: Listener | None = None,
) -> Run:
    """Hold the bench for the orders of `control`. The parameters are those of `open_session`."""
    method = _ManualMethod(session_file(fluid, None, campaign))
    if method.fluid is None:
        raise InputError("name the fluid that the cell holds or is to be filled with")
    bench = as_bench(bench, simulate)
    vacuum = bench.config.calibrations.vacuum
    if vacuum and not bench.source.beside(vacuum).exists():  # a leak test comes before it is made
        method.calibration_kinds = CalibrationFiles.model_fields.keys() - {"vacuum"}
    setup = new_setup(method, bench, simulate, speed=speed, calibrations=())
    job = new_job(method, setup, Path(out), None)
    return in_engine_thread(
        lambda post: job.record(post, control, lambda engine: ManualControl(engine).serve()),
        on_event,
        control,
    )


class _ManualMethod(PermittivityMethod):
    def attributes(self) -> dict[str, Any]:
        return {MANUAL: True}

    def ready(self, setup: Setup, instruments: Instruments, out: Path) -> Setup:
        if setup.calibrations.vacuum or setup.simulate or instruments.simulated:
            return super().ready(setup, instruments, out)
        instruments.early_warnings.append("there is no vacuum calibration, so ε is not known")
        return setup

    def procedure(self, session: Session) -> PermittivityProcedure:
        """It goes to no state that was not ordered: there is no overshoot and no closure."""
        campaign = self._with_remembered_time_constant(session)
        settling = campaign.settling.model_copy(update={"overshoot": None})
        checks = campaign.checks.model_copy(update={"closure": "none"})
        return _Procedure(dataclasses.replace(campaign, settling=settling, checks=checks), session)


class _Procedure(PermittivityProcedure, ManualProcedure):
    """The checks and settling look away until the pump holds a cell that reads as the sample."""

    def __init__(self, campaign: Campaign, session: Session) -> None:
        super().__init__(campaign, session)
        assert self._referee
        self._waiting_referee, self._referee = self._referee, None

    @property
    def sees_sample(self) -> bool:
        return self._referee is not None

    def prepare(self, polls: Sequence[Poll]) -> None:
        """The cell may hold anything, or nothing."""

    def see(self, poll: Poll) -> None:
        if self._watch.pump_is_released:
            self._referee = None
        elif not self.sees_sample and self._watch.pressure.arrived(poll) and not self._doubt(poll):
            self._referee = self._waiting_referee
            self._referee.begin_filling()
            self._begin_settling()
        if self.sees_sample:
            super().see(poll)

    def _doubt(self, poll: Poll) -> str:
        """Why this poll does not show the sample; empty if it does."""
        if math.isnan(epsilon := self._epsilon(poll)):
            return "ε is not known"
        doubt = self._waiting_referee.plain_doubt(poll.temperature, poll.pressure, epsilon)
        return doubt.cause if doubt else ""

    def read_as_found(self, target: Target) -> Point:
        why = "the cell is not held at an ordered temperature and pressure"
        if not (self.sees_sample or self._watch.pump_is_released):
            why = self._doubt(self._watch.latest) or why
        self._session.say(Phase.MEASURING, f"Measuring at {target}")
        try:
            readings = take_readings(self._watch, self._campaign.reading.count)
        except TooManyRejected as error:
            raise GivenUp(str(error)) from None
        self._events.warn(f"{target}: {why}; the point is flagged")
        point = self._point(readings, Flag.UNSETTLED | Flag.OFF_TARGET, AS_FOUND)
        return self._as_event(target, point, readings)
