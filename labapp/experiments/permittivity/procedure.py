"""Measuring a state point: wait for equilibrium, take the readings, reduce them."""

import dataclasses
import datetime
import itertools
import math
import statistics
from collections.abc import Iterator, Sequence

from labapp.engine.approach import Approach
from labapp.engine.events import Phase, Point, Row
from labapp.engine.method import Procedure
from labapp.engine.plan import Target
from labapp.engine.safety.polling import Poll
from labapp.engine.session import GivenUp, Session
from labapp.errors import BenchError
from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.checks.bath_history import BathHistory
from labapp.experiments.permittivity.checks.referee import Referee
from labapp.experiments.permittivity.readings import (
    Reading,
    TooManyRejected,
    disturbance,
    good_readings,
    reject_all,
    take_readings,
)
from labapp.experiments.permittivity.settling.choice import settling_rule
from labapp.experiments.permittivity.settling.overshoot import Overshoot
from labapp.experiments.permittivity.spectrum import read_further_frequencies, spectrum_rows
from labapp.metrology.basis import bases, cell_warnings
from labapp.metrology.loss import LossReduction
from labapp.metrology.reduction import Reduction
from labapp.storage.layout import Flag, flag_names
from labapp.units import format_duration

_EVACUATED = 50e3  # Pa; a high-pressure transducer can tell vacuum from air, and no more
_BELOW_VACUUM = 0.99  # an ε that no cell can have
_NEWS_INTERVAL = 30.0  # s between two accounts of how far a wait has to go
_ATTEMPTS = 3  # at a point whose state moves during the readings


class PermittivityProcedure(Procedure):
    """What settling and the reduction learn at one point, they keep for the next."""

    def __init__(self, campaign: Campaign, session: Session) -> None:
        setup, points = session.setup, session.content.tables["points"]
        self._campaign, self._session = campaign, session
        self._watch, self._clock, self._events = session.watch, session.clock, session.events
        self._approach = Approach(session)
        self._reduction = Reduction(setup.bench.config, setup.calibrations, setup.fluid)
        self._loss = LossReduction(setup.bench.config, setup.calibrations)
        for index in range(len(points)):
            self._reduction.remember(points.row(index))
        if setup.fluid:
            for warning in cell_warnings(bases(setup.bench.config, setup.calibrations)):
                self._events.warn(warning)
        self._referee = Referee(setup.fluid, campaign.checks, session) if setup.fluid else None
        self._bath = BathHistory()
        self._begin_settling()
        self._isotherm = math.nan
        self._said: tuple[object, float] = None, -math.inf

    def _begin_settling(self) -> None:
        """With nothing yet known of how the cell relaxes."""
        campaign, fluid = self._campaign, self._session.setup.fluid
        self._rule = settling_rule(campaign, fluid, self._reduction)
        self._overshoot = Overshoot(campaign.settling.overshoot, self._rule, self._session)
        self._is_new_isotherm = True

    def columns(self, poll: Poll) -> dict[str, float]:
        columns, row = {"epsilon": self._epsilon(poll)}, poll.as_row(math.nan, math.nan)
        if poll.impedance:
            columns["conductivity"] = self._loss.conductivity(row, poll.impedance.frequency)
        return columns

    def see(self, poll: Poll) -> None:
        self._rule.see(poll)
        self._bath.see(poll)
        if self._referee:
            self._referee.see(poll, self._epsilon(poll))

    def _epsilon(self, poll: Poll) -> float:
        return self._reduction.epsilon(poll.capacitance, poll.temperature, poll.pressure)

    def prepare(self, polls: Sequence[Poll]) -> None:
        pressure = min(poll.pressure for poll in polls)
        if self._campaign.fluid is None and pressure > _EVACUATED:
            raise BenchError(
                f"the cell is at {pressure / 1e3:.0f} kPa; evacuate it before calibrating"
            )
        epsilon = max(self._reduction.epsilon(s.capacitance, s.temperature, 0.0) for s in polls)
        if epsilon < _BELOW_VACUUM:
            raise BenchError(
                f"the cell reads ε = {epsilon:.3f}, less than vacuum; check the analyzer's leads "
                "and that the vacuum calibration is this cell's"
            )
        if self._referee:
            self._referee.look_at_first(polls, statistics.median(map(self._epsilon, polls)))

    def reach(self, target: Target) -> None:
        self._is_new_isotherm |= target.temperature != self._isotherm
        self._isotherm = target.temperature
        if self._referee:
            self._referee.prove_line_before(target)
        self._approach.reach_temperature(target)
        self._overshoot.go_past(target)
        self._approach.reach_pressure(target)

    def start_afresh(self) -> None:
        self._approach.start_afresh()
        self._isotherm = math.nan

    def measure(self, target: Target) -> Iterator[Point]:
        point, readings = self._measure_until_believed(target)
        further = read_further_frequencies(self._session, self._campaign.reading)
        if self._referee:
            point = self._referee.judged(target, point, readings)
        self._reduction.remember(point)
        yield dataclasses.replace(
            self._as_event(target, point, readings),
            spectra=spectrum_rows(self._campaign, point, further, self._loss) or None,
            spectrum_readings=further or None,
        )

    def _as_event(self, target: Target, point: Row, readings: list[Reading]) -> Point:
        value = f"ε = {point['epsilon']:.5f}" if "epsilon" in point else f"C = {point['C']:.6g} F"
        message = f"Measured {target}: {value} {flag_names(point['flags'])}"
        return Point({k: v for k, v in point.items() if k != "time"}, message.rstrip(), readings)

    def before_rest(self) -> None:
        if self._referee:
            safe = self._session.setup.bench.config.safe_state
            self._referee.prove_line_before(Target(-1, safe.temperature, safe.pressure))

    def due_closure(self, following: Target | None) -> int | None:
        return self._referee.due_closure(following) if self._referee else None

    def close(self, target: Target, reference: int) -> None:
        assert self._referee
        self._referee.close(target, reference, *self._measure_until_believed(target, True))

    def _measure_until_believed(
        self, target: Target, is_closure: bool = False
    ) -> tuple[Row, list[Reading]]:
        """A doubtful point is measured once more. The first try stays, as rejected readings."""
        point, readings = self._settle_and_read(target, [])
        may_repeat = not point["flags"] & Flag.UNSETTLED
        if self._referee and may_repeat and (cause := self._referee.new_doubt(point, is_closure)):
            self._events.warn(f"{target}: {cause}; measuring it again")
            return self._settle_and_read(target, reject_all(readings, cause))
        return point, readings

    def _settle_and_read(
        self, target: Target, rejected: list[Reading]
    ) -> tuple[Row, list[Reading]]:
        for attempt in itertools.count(1):
            obstacle = self._wait_for_equilibrium(target, self._is_new_isotherm)
            self._is_new_isotherm &= self._session.is_cut_short  # its longer wait is still owed
            self._overshoot.settled()
            self._session.say(Phase.MEASURING, f"Measuring at {target}")
            started, settled = self._clock.now(), self._rule.capacitance
            try:
                readings = take_readings(self._watch, self._campaign.reading.count)
            except TooManyRejected as error:
                if attempt == _ATTEMPTS:
                    raise
                self._events.warn(f"{target}: {error}; settling again")
                rejected += reject_all(error.readings, "too many of the others were rejected")
                continue
            left, too_early = self._rule.finish(self._clock.now() - started)
            ripple = self._watch.pressure.ripple.amplitude
            good = good_readings(readings)
            T, p = (statistics.fmean(reading[key] for reading in good) for key in ("T", "p"))
            moved = disturbance(
                readings, settled, self._campaign.settling, ripple, self._rule.gas_slope
            )
            if too_early and not obstacle:
                moved = moved or "the liquid left equilibrium during the readings"
            off_target = self._watch.off_target(T, p, target)
            if not (why := moved or off_target) or obstacle or attempt == _ATTEMPTS:
                break
            self._events.warn(f"{target}: {why}; settling again")
            rejected += reject_all(readings, why)
        flags = Flag.DISTURBED if moved else Flag(0)
        if obstacle:
            flags |= Flag.UNSETTLED
        if flags:
            self._events.warn(f"{target}: {obstacle or moved}; the point is flagged")
        flags |= Flag.OFF_TARGET if off_target else 0
        readings = rejected + readings
        return self._point(readings, flags, left), readings

    def _wait_for_equilibrium(self, target: Target, new_isotherm: bool) -> str:
        """Returns what was still unsteady when the wait was ended, if anything."""
        watch, session, obstacle = self._watch, self._session, ""
        self._rule.begin(self._clock.now(), new_isotherm)

        def steady(poll: Poll) -> bool:
            nonlocal obstacle
            obstacle = (
                f"waiting for the {min(poll.failures)}"
                if poll.failures
                else watch.off_target(poll.temperature, poll.pressure, target)
                or self._rule.obstacle(poll)
            )
            if obstacle:
                self._say_how_far(target, obstacle, poll.time)
            return not obstacle

        while session.wait_to_settle(steady) and watch.gauge and target.pressure:
            self._approach.read_typed_gauge()
            if session.is_cut_short or watch.pressure.arrived(watch.latest):
                break
            if session.instruments.by_hand("pump"):
                session.wait_until(watch.pressure.arrived)
                self._rule.begin(self._clock.now(), new_isotherm=False)
        if session.is_cut_short:
            self._rule.cut_short(self._clock.now())
        elif obstacle and self._campaign.settling.on_timeout == "skip":
            raise GivenUp(f"{obstacle} at the time limit")
        return obstacle

    def _say_how_far(self, target: Target, obstacle: str, time: float) -> None:
        if time < self._said[1] + _NEWS_INTERVAL and (target, obstacle) == self._said[0]:
            return
        self._said, words = ((target, obstacle), time), f"Settling at {target}: {obstacle}"
        if (progress := self._rule.progress(time)) is None:
            self._session.say(Phase.SETTLING, words, obstacle=obstacle)
            return
        left = float(f"{progress.left:.2g}")
        words += f"; {left:g} times what is allowed is left"
        if progress.seconds > 0:
            words += f", about {format_duration(progress.seconds)} to go"
        self._session.say(
            Phase.SETTLING, words, obstacle=obstacle, unsettled=left, settled_in=progress.seconds
        )

    def _point(self, readings: list[Reading], flags: Flag, left: float) -> Row:
        today = datetime.datetime.now(datetime.UTC).date()
        logged = self._watch.logged_with_point("T_bath")
        point = self._reduction.point(readings, left, today, logged)
        point["flags"] |= int(flags)
        point |= (
            self._rule.learnt() | self._overshoot.columns() | {"T_bath_std": self._bath.scatter}
        )
        return {**point, **logged, "time": self._clock.now(), "doubts": ""}
