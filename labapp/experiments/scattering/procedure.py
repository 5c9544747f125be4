"""Taking a curve: settle the closed cell, ask for the angle, wait for the file, fit it."""

import dataclasses
import datetime
import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from labapp.engine.events import Evaluated, Phase, Point
from labapp.engine.method import Procedure
from labapp.engine.plan import Target
from labapp.engine.regulation.operator import Operator
from labapp.engine.safety.polling import Poll
from labapp.engine.session import GivenUp, Session
from labapp.experiments.scattering.analysis.properties import evaluate_observations
from labapp.experiments.scattering.campaign import ScatteringCampaign
from labapp.experiments.scattering.correlator.folder import Arrival, CorrelatorFolder
from labapp.experiments.scattering.correlator.request import Request
from labapp.experiments.scattering.correlator.simulation import (
    simulated_correlator,
    simulated_folder,
)
from labapp.experiments.scattering.correlogram import Correlogram
from labapp.experiments.scattering.fitting import fit_correlogram
from labapp.experiments.scattering.layout import curve_point, result_rows
from labapp.experiments.scattering.plan import PlannedCurve, room_to_lead, warmest_allowed
from labapp.experiments.scattering.reading import parse_correlogram
from labapp.experiments.scattering.stored import evaluation_options, observations_of
from labapp.options import spelt
from labapp.storage.layout import Flag
from labapp.storage.run import Run

_LAST_STRETCH = 3.0  # K below the cell's ceiling, where the thermostat's error is learnt
_FAULTS = Flag.REJECTED | Flag.DISTURBED | Flag.OFF_TARGET | Flag.UNSETTLED


class ScatteringProcedure(Procedure):
    """The cell holds liquid and vapour, so its temperature alone decides what is safe."""

    def __init__(self, campaign: ScatteringCampaign, session: Session) -> None:
        self._session, self._instruments, self._limits = (
            session,
            session.instruments,
            session.limits,
        )
        self._watch, self._events = session.watch, session.events
        self._fluid, self._optics = campaign.fluid, campaign.scattering
        self._settling = campaign.settling
        if session.setup.simulate:
            folder = simulated_folder(session.path)
            session.events.listeners.append(simulated_correlator(campaign, session))
        else:
            folder = Path(session.setup.texts["folder"])
        taken = session.content.tables["points"].columns["sha256"]
        self._folder = CorrelatorFolder(folder, self._parse, session.events.warn, taken)
        self._trace: list[tuple[float, float]] = []
        self._steady_since = math.inf
        self._given_up = False

    def danger(self, poll: Poll) -> str:
        """With no transducer, the vapour pressure is all that is known of the cell's pressure."""
        fluid, T, highest = self._fluid, poll.temperature, self._limits.pressure_max
        if math.isnan(T):
            return ""
        pressure, at = fluid.vapour_pressure(T), f"the cell is at {T:.2f} K"
        if pressure > highest:
            return f"{at}, where the vapour pressure is above the limit of {highest / 1e6:g} MPa"
        if fluid.critical_temperature < T:
            return f"{at}, past the critical point of {fluid.name}"
        frozen = fluid.freezing_temperature(pressure) > T
        return f"{at}, where {fluid.name} freezes" if frozen else ""

    def is_in_a_hurry(self, operator: Operator) -> bool:
        return operator.is_awaited_at("thermostat") or bool(self._folder.fresh)

    def measure(self, target: Target) -> Iterator[Point]:
        assert isinstance(target, PlannedCurve)
        for tries_left in reversed(range(self._optics.attempts)):
            settled = self._settle(target.temperature)
            point = self._judge(target, *self._take_curve(target), settled)
            # Where the cell never settled, only a misfit is worth another try.
            worth_a_try = _FAULTS if settled else Flag.REJECTED
            again = tries_left > 0 and bool(point.row["flags"] & worth_a_try)
            yield dataclasses.replace(point, again=again)
            if note := point.row["note"]:
                outcome = "take it again" if again else "it stays flagged"
                self._events.warn(f"{point.row['file']}: {note}; {outcome}")
            if not again:
                return

    def start_afresh(self) -> None:
        self._steady_since, self._given_up = math.inf, False

    def finish(self) -> None:
        run = Run.of(self._session.content, self._session.path)
        if observations := observations_of(run):
            results = evaluate_observations(observations, **evaluation_options(run))
            message = f"Evaluated {len(results.values)} values from {len(observations)} curves"
            self._events.emit(Evaluated(message, result_rows(results)))

    def reach(self, target: Target) -> None:
        regulation, T = self._watch.temperature, target.temperature
        if regulation.target == T:
            return
        self._steady_since, self._given_up = math.inf, False
        # The thermostat's own error must be known before the cell comes close to its ceiling.
        halt = warmest_allowed(self._fluid, self._limits) - _LAST_STRETCH
        known = self._watch.latest.temperature > halt - 1.0 and not math.isnan(regulation.target)
        if halt < T and not known and not self._instruments.by_hand("thermostat"):
            regulation.aim(halt, room_to_lead(halt, self._fluid, self._limits))
            self._session.say(
                Phase.TEMPERATURE, f"Bringing the cell to {halt:.1f} K, on the way to {T:g} K"
            )
            self._session.wait_until(regulation.is_steady)
        regulation.aim(T, room_to_lead(T, self._fluid, self._limits))
        self._steady_since = math.inf

    def _settle(self, T: float) -> bool:
        """The time limit is spent once at a temperature, not once for each of its curves."""

        def settled(poll: Poll) -> bool:
            return poll.time - self._steady_since >= self._settling.wait

        if settled(self._watch.latest):
            return True
        if not self._given_up:
            if self._session.wait_to_settle(settled, f"Settling at {T:g} K"):
                return not self._session.is_cut_short
            self._given_up = True
        if self._settling.on_timeout == "skip":
            raise GivenUp("the temperature had not settled at the time limit")
        return False

    def see(self, poll: Poll) -> None:
        """By the median of three readings, so that one garbled digit costs no curve."""
        self._folder.look(poll.time)
        if math.isnan(poll.temperature):
            return
        T, regulation = self._watch.cell_temperature, self._watch.temperature
        self._trace.append((poll.time, T))
        if abs(T - regulation.target) < regulation.tolerance:
            self._steady_since = min(self._steady_since, poll.time)
        else:
            self._steady_since = math.inf

    def _take_curve(self, curve: PlannedCurve) -> tuple[Arrival, float]:
        """The file, and the earliest that its curve can have been begun."""
        duration, arrival = self._optics.duration, None
        request = Request(curve, duration, self._folder, self._session)

        def answered(_: Poll) -> bool:
            nonlocal arrival
            arrival = arrival or request.answer()
            return arrival is not None

        self._trace.clear()
        self._session.say(Phase.WAITING, f"Waiting for the curve at {curve}")
        try:
            request.open()
            while arrival is None:
                self._session.wait_until(answered)
        finally:
            request.close()
        if arrival.reused_name:
            self._events.warn(f"{arrival.name} replaced a file of that name; the new one is taken")
        # A file is seen up to one poll after it was saved.
        begun = arrival.first_seen - (duration or math.inf) - self._limits.poll_interval
        return arrival, max(begun, request.asked_at)

    def _judge(self, curve: PlannedCurve, arrival: Arrival, begun: float, settled: bool) -> Point:
        trace = [T for time, T in self._trace if begun <= time <= arrival.changed]
        # It may have strayed since, while the operator was away.
        settled = settled and begun - self._steady_since >= self._settling.wait
        assert arrival.correlogram
        fit = fit_correlogram(arrival.correlogram, curve.signal)
        T = statistics.fmean(trace) if trace else self._watch.cell_temperature
        spread = max(trace) - min(trace) if trace else math.nan
        tolerance = self._watch.temperature.tolerance
        real = not self._session.content.attributes["simulated"]
        misfit = (
            "it is a simulated curve" if real and arrival.correlogram.simulated else fit.problem
        )
        wandered = f"the temperature wandered by {spread:.3f} K" if trace else "the PRT was silent"
        notes = {
            Flag.REJECTED: misfit,
            Flag.DISTURBED: "" if spread < tolerance else wandered,
            Flag.OFF_TARGET: "" if abs(T - curve.temperature) < tolerance else "off its target",
            Flag.UNSETTLED: "" if settled else "the temperature had not settled",
        }
        flags = Flag(sum(flag for flag, note in notes.items() if note))
        note = "; ".join(note.rstrip(".") for note in notes.values() if note)
        today = datetime.datetime.now(datetime.UTC).date()
        flags |= self._instruments.corrections.flags(T, math.nan, math.nan, today)
        return curve_point(curve, arrival, fit, T, spread, flags, note)

    def _parse(self, data: bytes, name: str) -> Correlogram:
        optics = self._optics
        with spelt(lambda keyword: f"scattering.{keyword}"):
            return parse_correlogram(data, name, channel=optics.channel, lag_unit=optics.lag_unit)
