"""Manual control: a session whose states a person orders, in a cell that may be open or empty."""

import contextlib
import math
import time
from abc import abstractmethod

from labapp.bench.instruments import STANDARD_ATMOSPHERE
from labapp.engine.approach import Approach
from labapp.engine.control import Stopped
from labapp.engine.drift import DriftReport
from labapp.engine.events import Declined, Note, Ordered, Phase, Point, Skipped
from labapp.engine.holding import hold_temperature
from labapp.engine.method import Procedure
from labapp.engine.plan import Target, lowest_liquid_pressure, objection_on_the_way
from labapp.engine.safety.polling import Poll
from labapp.engine.sequencer import Sequencer
from labapp.engine.session import GivenUp
from labapp.fluids.gas import Gas
from labapp.units import format_duration

_IDLE_PAUSE = 0.02  # real s between idle polls, lest a simulator with no speed fill the disk


class ManualProcedure(Procedure):
    """What manual control needs of an experiment, besides its usual way to a point."""

    @property
    @abstractmethod
    def sees_sample(self) -> bool:
        """Whether the cell is under the pump, and reads as if it were full of the sample."""

    @abstractmethod
    def read_as_found(self, target: Target) -> Point:
        """Measure at once, whatever the cell holds. The point is never a good one."""


class ManualControl:
    """Follows a `Control`'s `go_to`, `measure` and `release_pump`, until its `finish`.

    The pump is left alone until a pressure is ordered, and the thermostat until anything is.
    """

    def __init__(self, sequencer: Sequencer) -> None:
        assert isinstance(sequencer.procedure, ManualProcedure) and sequencer.session.setup.fluid
        self._sequencer, self._procedure = sequencer, sequencer.procedure
        self._session, self._fluid = sequencer.session, sequencer.session.setup.fluid
        self._watch, self._events = self._session.watch, self._session.events
        self._approach = Approach(self._session)
        self._goal = Ordered("The thermostat and the pump are left alone until they get an order")
        self._pursued = self._goal
        self._wants_point = self._is_finished = False
        self._ordered_at = self._session.clock.now()

    def serve(self) -> None:
        session = self._session
        self._events.listeners.append(DriftReport(session))
        self._events.emit(self._goal)
        if (pump := self._watch.latest.pump) and pump.running:
            self._events.warn("the pump is running; stop it before you open the cell")
        self._watch.take_orders = self._take_orders
        while not self._is_finished:
            session.is_replaced = False
            with contextlib.suppress(GivenUp):
                self._sequencer.outlast(self._measure if self._wants_point else self._pursue)
        session.is_replaced, self._watch.take_orders = False, lambda: False
        self._hold()

    def _hold(self) -> None:
        if not math.isnan(self._watch.temperature.target):
            hold_temperature(self._session)

    def _take_orders(self) -> bool:
        """Answer each at once. Only one that is accepted breaks into what is under way."""
        was_replaced = self._session.is_replaced
        for name, *arguments in self._session.orders.take_manual():
            self._ordered_at = self._session.clock.now()
            if name == "go_to":
                self._consider(*arguments)
            elif name == "release_pump":
                words = "Ordered: stop the pump and leave it alone"
                self._accept(Ordered(words, self._goal.temperature))
                self._watch.release_pump()  # at once, during readings and outages too
                self._hold()
            elif name == "measure" and not self._wants_point:
                self._wants_point = self._session.is_replaced = True
                self._events.emit(Note("Ordered: measure"))
            elif name == "finish" and not self._is_finished:
                self._is_finished = self._session.is_replaced = True
                self._events.emit(Note("Ordered: finish"))
        return self._session.is_replaced and not was_replaced

    def _consider(self, temperature: float | None, pressure: float | None) -> None:
        """What an order does not name stays as it is."""
        if temperature is None and pressure is None:
            return
        cell = round(self._watch.cell_temperature, 2)
        T = (self._goal.temperature or cell) if temperature is None else temperature
        p = self._goal.pressure if pressure is None else pressure
        state = f"{T:g} K" if p is None else f"{T:g} K, {p / 1e6:g} MPa"
        if problem := self._objection_to_temperature(T, p):
            self._events.emit(Declined(f"Not going to {state}: {problem}", "temperature"))
        elif p is not None and (problem := self._objection_to_pressure(T, p)):
            self._events.emit(
                Declined(
                    f"Not going to {state}: {problem}",
                    "temperature" if pressure is None else "pressure",
                )
            )
        else:
            self._accept(Ordered(f"Ordered: go to {state}", T, p))

    def _objection_to_temperature(self, T: float, p: float | None) -> str:
        method, limits = self._sequencer.method, self._session.limits
        if not limits.coldest_target <= T <= limits.warmest_target:
            return method.objection(Target(-1, T, 0.0), limits)
        if p is None and not self._watch.gauge and self._approach.is_too_full_to_warm(T):
            return self._too_full
        pressure = lowest_liquid_pressure(self._fluid, T, limits)
        if p is None and isinstance(self._fluid, Gas) and self._watch.cell_temperature > T:
            pressure = max(pressure, self._watch.highest_pressure)  # at which it may condense
        return method.objection(Target(-1, T, pressure), limits)

    def _objection_to_pressure(self, T: float, p: float) -> str:
        session, poll, target = self._session, self._watch.latest, Target(-1, T, p)
        if not math.isfinite(p):
            return "that is no pressure"
        own = poll.pump.pressure + STANDARD_ATMOSPHERE if poll.pump else math.nan
        is_apart = abs(own - poll.pressure) > session.limits.pump_disagreement
        if is_apart and self._watch.pump_is_released:
            return (
                f"the pump is at {own / 1e6:.2f} MPa and the cell at {poll.pressure / 1e6:.2f} "
                "MPa; open the valve between them first"
            )
        way = [target, Target(-1, self._watch.cell_temperature, p)]
        return self._sequencer.method.objection(target, session.limits) or objection_on_the_way(
            way, self._fluid, session.setup.bench.config
        )

    @property
    def _too_full(self) -> str:
        return (
            f"at {self._watch.highest_pressure / 1e6:.2f} MPa the cell may be full and closed; "
            "give a pressure too, so that the pump takes up the expansion"
        )

    def _accept(self, goal: Ordered) -> None:
        self._goal, self._session.is_replaced = goal, True
        self._events.emit(goal)

    def _take_up_goal(self) -> None:
        """Nothing of a replaced order goes on meanwhile."""
        watch, goal = self._watch, self._goal
        if goal is self._pursued:
            return
        self._hold()
        if watch.gauge:
            watch.gauge.withdraw()
        if goal.pressure is None and not math.isnan(watch.pressure.target):
            watch.release_pump()
        if goal.temperature != self._pursued.temperature or watch.pump_is_released:
            self._procedure.start_afresh()
        self._pursued, self._sequencer.is_there = goal, False

    def _pursue(self) -> None:
        session, watch = self._session, self._watch
        self._take_up_goal()
        T, p = self._goal.temperature, self._goal.pressure
        session.start_step(None)
        if T and p:
            watch.pump_is_released = False
            if not self._sequencer.is_there:
                self._sequencer.reach(Target(-1, T, p))
        elif T and not self._approach.reach_without_pump(T):
            self._events.emit(Declined(f"Not going on to {T:g} K: {self._too_full}", "temperature"))
            cell = round(watch.cell_temperature, 2)
            watch.temperature.aim(cell)
            self._goal = self._pursued = Ordered(f"Holding the cell at {cell:g} K", cell)
            self._events.emit(self._goal)
            T = cell
        held = Target(-1, T, p) if T and p else f"{T:g} K; the pump is left alone" if T else ""
        session.say(Phase.WAITING, f"Holding {held}" if held else "Waiting for an order")
        self._idle()

    def _idle(self) -> None:
        """Until the next order, which raises `GivenUp`."""
        clock, patience = self._session.clock, self._session.limits.operator_timeout

        def is_forgotten(poll: Poll) -> bool:
            if not clock.is_paced:
                time.sleep(_IDLE_PAUSE)
            return poll.time > self._ordered_at + patience

        while not self._session.wait_until(is_forgotten):
            pass
        raise Stopped(f"nobody gave an order for {format_duration(patience)}")

    def _measure(self) -> None:
        """At a state that is held, as in a campaign. At any other time at once, and flagged."""
        T, p = self._goal.temperature, self._goal.pressure
        self._take_up_goal()
        try:
            if self._sequencer.is_there and T and p and self._procedure.sees_sample:
                self._sequencer.measure(self._sequencer.add_to_plan(T, p), reached=True)
            else:
                self._measure_as_found()
        finally:
            self._wants_point = False

    def _measure_as_found(self) -> None:
        session, watch = self._session, self._watch
        self._approach.read_typed_gauge()
        session.wait_until(lambda poll: math.isfinite(poll.temperature + poll.pressure))
        state = round(watch.latest.temperature, 2), round(watch.latest.pressure, -3)
        target = self._sequencer.add_to_plan(*state)
        try:
            session.start_step(target.index)
            self._sequencer.outlast(
                lambda: self._sequencer.record(target, self._procedure.read_as_found(target))
            )
        except GivenUp as why:
            self._events.emit(Skipped(f"Skipped {target}: {why}", target.index))
