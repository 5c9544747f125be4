"""Taking a procedure through its plan and the bench to rest, once, for every experiment."""

import contextlib
import dataclasses
from collections import deque
from collections.abc import Callable

from labapp.engine.control import Stopped
from labapp.engine.events import (
    Closing,
    Left,
    Note,
    Phase,
    Planned,
    Point,
    Resting,
    Resumed,
    Skipped,
    Started,
)
from labapp.engine.forecast import Forecast, TimedStep
from labapp.engine.holding import wait_out
from labapp.engine.method import Method, Procedure
from labapp.engine.plan import Target, resting_pressure
from labapp.engine.rest import WayToRest
from labapp.engine.safety.ending import Cause, Ending
from labapp.engine.safety.interlocks import PumpTreatment, Trip
from labapp.engine.safety.outages import Interrupted
from labapp.engine.session import GivenUp, Session
from labapp.storage.content import PENDING, RunContent, Tally, is_manual
from labapp.storage.layout import Flag
from labapp.units import format_duration
from labapp.wording import counted


def remaining_rows(content: RunContent) -> list[int]:
    states = content.tables["plan"].columns["state"]
    return [row for row, state in enumerate(states) if state == PENDING]


def come_to_rest(
    session: Session,
    error: BaseException | None,
    untouched: bool = False,
    hand_over: bool = False,
    afterwards: bool = False,
    pump: PumpTreatment = "regulate",
) -> Ending:
    """Follow the way to rest, and say why the measuring has ended, unless this is `afterwards`."""
    session.events.is_ending = True
    session.forecast, session.target = Forecast((), session.pace), None
    hand_over &= error is None
    pump = error.pump if isinstance(error, Trip) else pump
    if pump == "regulate" and _may_be_open(session):
        pump = "relieve"
    way = WayToRest(session, pump, hand_over)
    way.begin_if_known()  # before anything is written or anybody is told
    cause, left = Cause(error), way.expected_duration()
    doing = f"Staying until the bench is at rest, in about {format_duration(left)}"
    if hand_over or session.orders.is_leaving or session.line_is_blocked:
        doing, left = "Lowering the pressure", 0.0
    message = f"{doing}." if afterwards else f"{cause}. {doing}."
    instant = not session.instruments.clock.is_paced
    session.events.emit(Resting(message, cause.status, left, *way.goals, instant, cause.reason))
    session.say(Phase.RESTING, "Handing the cell over" if hand_over else "Going to rest", left)
    state, words = way.follow(untouched and not isinstance(error, Trip))
    session.watch.log_notes()
    handed_over = hand_over and state is Left.HELD and not session.orders.stop_reason
    return Ending(error, state, words, session.path, handed_over, session.line_is_blocked)


def _may_be_open(session: Session) -> bool:
    """Under manual control it may, unless the pump keeps it at its resting pressure or more."""
    watch, fluid = session.watch, session.setup.fluid
    if not (fluid and is_manual(session.content.attributes)):
        return False
    low = resting_pressure(session.setup.bench.config, fluid, watch.coldest)
    poll = watch.latest
    return not (poll.pump and poll.pump.running and poll.pressure > low - watch.pressure.tolerance)


class Sequencer:
    """Runs one session.

    Args:
        resumed: The log's account of the gap; empty for a new run.
        is_unrested: The bench has not been seen at rest since it was last used.

    Attributes:
        is_there: Whether the last target has been reached, and no outage has come since.
    """

    procedure: Procedure

    def __init__(
        self,
        method: Method,
        session: Session,
        resumed: str = "",
        is_unrested: bool = False,
    ) -> None:
        self.method, self.session = method, session
        self._resumed = resumed
        self._untouched = not (resumed or is_unrested)
        self._pump: PumpTreatment = "regulate"
        self.is_there = False
        self.timed: list[TimedStep] = []

    def run(self, work: Callable[["Sequencer"], None]) -> Ending:
        """Set up, do the `work`, and go to rest. Never raises, however the work ends."""
        error = None
        try:
            self._prepare()
            work(self)
            with contextlib.suppress(Stopped, GivenUp):  # the plan is done, so the run is complete
                self.close_loop(None)
                self._before_rest()
        except BaseException as raised:
            error = raised
        self.timed = self.session.forecast.timed
        ending = come_to_rest(
            self.session, error, self._untouched, self.session.orders.hands_over, pump=self._pump
        )
        if error is None:
            self._finish()
        self.session.events.emit(ending.as_event())
        return ending

    def outlast(self, action: Callable[[], object]) -> None:
        """Do something, and do it again after each outage or gap that breaks into it."""
        while True:
            try:
                action()
                return
            except Interrupted:
                self.is_there = False
            wait_out(self.session, self.method.excitation)
            self.procedure.start_afresh()
            self.session.give_way_to_new_order()

    def reach(self, target: Target) -> None:
        self.is_there = False
        self.outlast(lambda: self.procedure.reach(target))
        self.is_there = True

    def follow_plan(self) -> None:
        """Measure what the plan still lacks, and whatever the user wants measured again."""
        session, waiting = self.session, deque(self._remaining())
        while (again := session.orders.take_repeat()) is not None or waiting:
            if again is None:
                self.close_loop(waiting[0])
                self.measure(waiting.popleft())
            elif 0 <= again < len(session.content.tables["plan"]):
                session.events.emit(Note(f"Measuring {self._target(again)} again"))
                self.measure(self._target(again))
            else:
                session.events.warn(f"the plan has no row {again} to measure again")

    def measure(self, target: Target, reached: bool = False) -> None:
        """Reach one row of the plan and record its point, or record that it was skipped."""
        session = self.session
        self.is_there &= reached
        self.outlast(lambda: session.start_step(target.index))

        def attempt() -> None:
            if not self.is_there:
                self.reach(target)
            for point in self.procedure.measure(target):
                self.record(target, point)

        try:
            self.outlast(attempt)
        except GivenUp as why:
            session.events.emit(Skipped(f"Skipped {target}: {why}", target.index))
            session.forecast.drop(target)
        else:
            session.forecast.done(target, session.working_time, session.changing_time)

    def add_to_plan(self, temperature: float, pressure: float) -> Target:
        """A further row of the plan, for a client that chooses its states as it goes."""
        target = Target(len(self.session.content.tables["plan"]), temperature, pressure)
        self.session.events.emit(Planned(target.index, self.method.plan_row(target)))
        return target

    def record(self, target: Target, point: Point) -> None:
        """Store a procedure's point, with the columns that the engine adds."""
        session = self.session
        row = {"target": target.index, **self.method.plan_row(target), **point.row}
        row |= session.watch.logged_with_point()
        if session.instruments.zero_is_stale:
            row["flags"] |= int(Flag.NO_BAROMETER)
        session.events.emit(dataclasses.replace(point, row=row))

    def close_loop(self, following: Target | None) -> None:
        """Measure an earlier point again, if the procedure wants that before `following`."""
        session = self.session
        if (reference := self.procedure.due_closure(following)) is None:
            return
        target = self._target(session.content.tables["points"].columns["target"][reference])
        self.is_there = False

        def attempt() -> None:
            if not self.is_there:
                self.reach(target)
            self.procedure.close(target, reference)

        step = session.forecast.next_closure
        try:
            self.outlast(lambda: session.start_step(None))
            session.events.emit(Closing(f"Measuring {target} again, to close the loop"))
            self.outlast(attempt)
            session.forecast.done(step, session.working_time, session.changing_time)
        except (GivenUp, Stopped) as why:
            session.events.warn(f"the closure at {target} was not measured: {why}")
            if isinstance(why, Stopped):
                raise
        finally:
            session.forecast.drop(step)

    def _before_rest(self) -> None:
        """Only a blocked line fails the run now. The way to rest deals with any other trouble."""
        if self.session.orders.hands_over or self.session.orders.stop_reason:
            return
        try:
            self.procedure.before_rest()
        except Interrupted:
            pass
        except Trip as trip:
            if self.session.line_is_blocked:
                raise
            self.session.events.warn(f"after the last point: {trip}")
            self._pump = trip.pump

    def _target(self, index: int) -> Target:
        return self.method.target_of(index, self.session.content.tables["plan"].row(index))

    def _remaining(self) -> list[Target]:
        return [self._target(index) for index in remaining_rows(self.session.content)]

    def _prepare(self) -> None:
        session, watch, targets = self.session, self.session.watch, self._remaining()
        facts, planned = session.content.attributes, len(session.content.tables["plan"])
        fluid, simulated = facts["fluid"], facts["simulated"]
        what = f"{counted(planned, 'point')} of" if planned else "a session with"
        message = self._resumed or f"Started {what} {fluid}"
        message += " on the simulator" if simulated and not self._resumed else ""
        opening = Resumed if self._resumed else Started
        skipped = Tally.of(session.content.tables["plan"].columns["state"]).skipped
        session.events.emit(
            opening(message, fluid, simulated, planned, len(targets), facts["kind"], skipped)
        )
        if sample := session.setup.liquid:
            session.events.emit(Note(f"The simulated sample follows {sample.origin}"))
        for warning in session.instruments.early_warnings:
            session.events.warn(warning)
        if session.pace.is_learnt and targets:
            session.events.emit(Note("The time left is foretold by this bench's earlier runs"))
        self.procedure = watch.observer = self.method.procedure(session)
        targets = [*self.method.with_closures(targets)]
        session.forecast = Forecast(targets, session.pace)
        session.say(Phase.SETTING_UP, "Setting up the instruments")
        session.instruments.configure(self.method.excitation)
        self.outlast(lambda: self.procedure.prepare(watch.first_polls()))
        session.forecast = Forecast(targets, session.pace, watch.cell_temperature)
        self._untouched = False

    def _finish(self) -> None:
        try:
            self.procedure.finish()
        except Exception as error:  # the points are stored, and the run's end must be too
            self.session.events.warn(f"the points are stored, but could not be evaluated: {error}")
