"""Acting on what the checks find: the run's record of doubts, its flags and its closures."""

import math
import statistics
from collections.abc import Iterable, Sequence

from labapp.engine.events import Checked, Doubted, Event, Overruled, Phase, Polled, Revised, Row
from labapp.engine.plan import Target, objection
from labapp.engine.safety.interlocks import Trip
from labapp.engine.safety.polling import Poll
from labapp.engine.session import Session
from labapp.experiments.permittivity.checks.doubt import (
    NOT_AT_ITS_STATE,
    SAME_TEMPERATURE,
    Doubt,
    is_doubted,
)
from labapp.experiments.permittivity.checks.evidence import Evidence
from labapp.experiments.permittivity.checks.names import Check
from labapp.experiments.permittivity.checks.revisions import (
    CLOSURE,
    closure_difference,
    marked,
    with_closures,
    without_doubt,
)
from labapp.experiments.permittivity.checks.settings import CheckSettings
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas
from labapp.metrology.budget import COVERAGE_FACTOR

_LINE_STEP = 1e6  # Pa
_LINE_TIME = 300.0  # s after which ε is taken to be unable to tell; a blocked line is found sooner
AS_FOUND = 0.01  # of ε: the standard uncertainty of a reading of the cell as it is found


class Referee:
    """Keeps the run's points in step with the evidence and with the user's overrulings."""

    def __init__(self, fluid: Fluid, settings: CheckSettings, session: Session) -> None:
        self._fluid, self._settings, self._session = fluid, settings, session
        self._events, self._tables = session.events, session.content.tables
        plan = self._tables["plan"].columns
        first = Target(0, plan["T_nominal"][0], plan["p_nominal"][0]) if plan["state"] else None
        self._evidence = Evidence(fluid, settings, first, sees_pressure=not session.watch.gauge)
        self._evidence.overruled |= {
            row["check"] for row in self._rows("doubts") if row["overruled"]
        }
        self._known: list[Row] = []
        self._first_of_filling = 0
        self._overrule(settings.overrule)
        self._events.listeners.append(self._take_orders)  # so also on the way to rest

    def look_at_first(self, polls: Sequence[Poll], epsilon: float) -> None:
        """End the run before anything has moved, if the cell plainly is not what it should be."""
        self._overrule(self._session.orders.take_overruled())
        T = statistics.median(poll.temperature for poll in polls)
        p = statistics.median(poll.pressure for poll in polls)
        if doubt := self.plain_doubt(T, p, epsilon):
            self._end_if_fatal(self._record([doubt], "The first reading"))

    def plain_doubt(self, T: float, p: float, epsilon: float) -> Doubt | None:
        """Why a reading of the cell as it is found cannot be the sample's, if it cannot."""
        doubt = self._evidence.expectation.at_first_sight(T, p, epsilon, AS_FOUND * epsilon)
        is_heeded = Check.EXPECTED not in self._evidence.overruled
        return doubt if doubt and doubt.is_fatal and is_heeded else None

    def begin_filling(self) -> None:
        """Hold nothing that was seen so far against what follows: the cell may have been opened."""
        overruled, sees_pressure = self._evidence.overruled, not self._session.watch.gauge
        self._evidence = Evidence(self._fluid, self._settings, None, sees_pressure)
        self._evidence.overruled, self._first_of_filling = overruled, len(self._points)

    def see(self, poll: Poll, epsilon: float) -> None:
        if doubt := self._evidence.see(self._earlier, poll, epsilon):
            self._end_if_fatal(self._record([doubt], f"At {poll.temperature:.2f} K"))

    def prove_line_before(self, target: Target) -> None:
        """A cell is warmed only once ε has followed a fresh step of the pressure."""
        session, watch, evidence = self._session, self._session.watch, self._evidence
        is_liquid = not isinstance(self._fluid, Gas)  # a shut-in gas gains little as it warms
        can_tell = self._earlier and watch.steers_pressure
        if not (can_tell and is_liquid) or Check.LINE in evidence.overruled:
            return
        last, cell = evidence.latest(self._earlier), watch.cell_temperature
        is_warming = target.temperature > cell + SAME_TEMPERATURE
        if not (is_warming and abs(cell - last["T"]) < SAME_TEMPERATURE):
            return
        probes = (Target(-1, cell, last["p"] + step) for step in (-_LINE_STEP, _LINE_STEP))
        if probe := next(
            (p for p in probes if not objection(p, self._fluid, session.limits)), None
        ):
            watch.pressure.aim(probe.pressure)
            session.say(Phase.PRESSURE, "Making sure that the line is open before warming")
            latest = session.clock.now() + _LINE_TIME
            session.wait_until(lambda poll: evidence.has_followed(last) or poll.time > latest)

    def new_doubt(self, point: Row, is_closure: bool) -> str:
        """Why this point should be measured again: a doubt that the one before it did not have."""
        doubts = self._evidence.judge(self._earlier, point, is_closure)
        return next((doubt.cause for doubt in doubts if doubt.flags and self._is_new(doubt)), "")

    def judged(self, target: Target, point: Row, readings: Sequence[Row]) -> Row:
        """The point with its doubts, which are recorded. Raises `Trip` if going on is useless."""
        # Afresh, since polls at the further frequencies may have shown a jump after `new_doubt`.
        doubts = self._record(self._evidence.judge(self._earlier, point), str(target))
        point = {**point, **marked(point, (doubt.check for doubt in doubts if doubt.flags))}
        self._session.line_is_blocked &= not self._evidence.line_is_open
        if any(doubt.is_fatal for doubt in doubts):  # its row of the plan is left for a resume
            self._store_check(target, {**point, "purpose": "doubt", "reference": -1}, readings)
        self._end_if_fatal(doubts)
        return point

    def due_closure(self, following: Target | None) -> int | None:
        """The row of /points to measure again before going on to `following`, if any."""
        points, loop_at = self._points, self._settings.loop_at
        if self._settings.closure == "none" or not points:
            return None
        loop = loop_at(points[-1]["T_nominal"])
        if following and loop_at(following.temperature) == loop:
            return None
        closed = [row["time"] for row in self._rows("checks") if row["purpose"] == CLOSURE]
        if closed and closed[-1] > points[-1]["time"]:
            return None
        first = len(points)
        while first and loop_at(points[first - 1]["T_nominal"]) == loop:
            first -= 1
        usable = (
            i for i in range(first, len(points) - 1) if not points[i]["flags"] & NOT_AT_ITS_STATE
        )
        return min(usable, key=lambda i: len(points[i]["doubts"].split()), default=None)

    def close(self, target: Target, reference: int, point: Row, readings: Sequence[Row]) -> None:
        """Store a closure, and put what it shows into the uncertainty of every point."""
        where = f"The closure at {target}"
        doubts = self._record(self._evidence.judge(self._earlier, point, is_closure=True), where)
        found = closure_difference(self._points[reference], point, self._fluid)
        row = {**point, **marked(point, (doubt.check for doubt in doubts if doubt.flags)), **found}
        moved, allowed = 1e6 * found["difference"], 1e6 * COVERAGE_FACTOR * found["u_difference"]
        words = f"ε has moved by {moved:+.0f} ppm, where the budget allows {allowed:.0f}"
        row |= {"purpose": CLOSURE, "reference": reference}
        self._store_check(target, row, readings, f"{where}: {words}")
        self._evidence.closure = point
        self._count_closures()
        is_news = abs(moved) > allowed and not row["doubts"]
        if is_news and Check.CLOSURE not in self._evidence.overruled:
            cause = (
                f"{words}: the cell, the analyzer or the sample has changed during the run. "
                "A vacuum calibration now would tell which"
            )
            self._record([Doubt(Check.CLOSURE, cause, flags=False)], where)

    @property
    def _points(self) -> Sequence[Row]:
        table = self._tables["points"]
        self._known += map(table.row, range(len(self._known), len(table)))
        return self._known

    @property
    def _earlier(self) -> Sequence[Row]:
        """The points that a new one is held against."""
        return self._points[self._first_of_filling :]

    def _rows(self, table: str) -> list[Row]:
        return [*map(self._tables[table].row, range(len(self._tables[table])))]

    def _is_new(self, doubt: Doubt) -> bool:
        if doubt.is_fatal or doubt.check not in self._tables["doubts"].columns["check"]:
            return True
        if doubt.check is Check.CLOSURE:
            return True
        return doubt.flags and not any(is_doubted(last, doubt.check) for last in self._points[-1:])

    def _record(self, doubts: Sequence[Doubt], where: str) -> list[Doubt]:
        """Tell of the new ones, flag the earlier points, and return those that the user lets be."""
        for doubt in doubts:
            if self._is_new(doubt):
                self._events.emit(Doubted(f"{where}: {doubt.cause}", str(doubt.check)))
            times = {each["time"] for each in doubt.earlier}
            self._revise(
                {"point": i, "time": p["time"], **marked(p, [*p["doubts"].split(), doubt.check])}
                for i, p in enumerate(self._points if times else ())
                if p["time"] in times and not is_doubted(p, doubt.check)
            )
        self._overrule(self._session.orders.take_overruled())
        return [doubt for doubt in doubts if doubt.check not in self._evidence.overruled]

    def _end_if_fatal(self, doubts: Sequence[Doubt]) -> None:
        for doubt in doubts:
            if doubt.is_fatal:
                self._session.line_is_blocked |= doubt.check is Check.LINE
                raise Trip(doubt.cause, check=doubt.check)

    def _store_check(
        self, target: Target, point: Row, readings: Sequence[Row], message: str = ""
    ) -> None:
        plan = {
            "target": target.index,
            "T_nominal": target.temperature,
            "p_nominal": target.pressure,
        }
        row = {key: value for key, value in {**plan, **point}.items() if key != "time"}
        message = message or f"Kept the doubtful try at {target} among the checks"
        self._events.emit(Checked({"difference": math.nan, **row}, message, readings))

    def _count_closures(self) -> None:
        self._revise(with_closures(self._points, self._rows("checks")))

    def _revise(self, revisions: Iterable[Row]) -> None:
        if rows := list(revisions):
            self._events.emit(Revised(rows))
            self._known = []

    def _take_orders(self, event: Event) -> None:
        if isinstance(event, Polled):
            self._overrule(self._session.orders.take_overruled())

    def _overrule(self, checks: Iterable[str]) -> None:
        for check in map(str, checks):
            if check not in tuple(Check):
                self._events.warn(
                    f"there is no check {check!r} to overrule, only {', '.join(Check)}"
                )
            elif check not in self._evidence.overruled:
                self._evidence.overruled.add(check)
                self._session.line_is_blocked &= check != Check.LINE
                self._events.emit(Overruled(f"The user has overruled the {check} check", check))
                self._revise(without_doubt(self._points, check))
                self._count_closures()
