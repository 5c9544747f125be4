"""A run's status, with all that the Run page adds to it. Every panel draws from this alone."""

import itertools
import math
from collections import Counter, deque
from dataclasses import dataclass
from time import monotonic
from typing import Any, Literal

import numpy as np

from labapp.engine.events import (
    Activity,
    Doubted,
    Ended,
    Event,
    Monitoring,
    Phase,
    Planned,
    Point,
    Polled,
    Prompt,
    Revised,
    Row,
    Skipped,
    Started,
    Warned,
)
from labapp.engine.following import History
from labapp.engine.regulation.trend import Trend
from labapp.engine.safety.ending import without_advice
from labapp.engine.status import MISSES_TO_FAIL, Status
from labapp.experiments.registry import experiment_of_kind
from labapp.gui.live.outlook import Speed
from labapp.gui.live.quantities import CAPACITANCE, CONDUCTIVITY, LOSS_TANGENT, Quantity, sensors
from labapp.gui.live.trace import Trace
from labapp.gui.live.views import USUAL_KIND, view_of
from labapp.storage.content import MEASURED, PENDING, SKIPPED, Tally
from labapp.storage.run import Columns, rows_of

Mode = Literal["run", "safe", "monitor", "follow", "manual"]

LOG_LENGTH = 1000
DRIFT_WINDOW = 120.0  # bench seconds
_PATIENCE = 15.0  # real seconds without a poll before the values count as old
_LONGEST_INTERVAL = 60.0  # s; a longer one is the gap of a resumed run, not the pace of polling


@dataclass(frozen=True)
class LogLine:
    """An event's message, with its time and its kind."""

    time: float
    kind: str
    message: str


class RunState(Status):
    """The status of the job on the Run page, with its plan, points, trace and log.

    Attributes:
        is_over: Whether the job's process has ended, with `error` if it failed.
        is_queued: Whether the job is a queue, which goes on after a run has ended.
        further: What is read besides the view's large readouts.
        settling: The last activity, while a point settles.
        poll: The last row of /monitor.
        readings: For each point, its columns of /readings.
        revisions: How often earlier points have been given new values.
        repeats: The rows of the plan that wait to be measured again.
        failed_at: When each instrument's last outage began, by role.
        is_copy: Whether the followed run is a copy, which must not be resumed from here.
        refusal: Why the operator's last answer was not taken.
    """

    def __init__(
        self, mode: Mode = "run", title: str = "", simulated: bool = False, kind: str = ""
    ) -> None:
        self.mode, self.title = mode, title
        self.is_over = self.is_queued = False
        self.error = ""
        self.speed = Speed()
        self._clear(kind or USUAL_KIND, simulated, {})

    def _clear(self, kind: str, simulated: bool, instruments: Row) -> None:
        super().__init__(experiment=kind, simulated=simulated)
        self.instruments = dict(instruments)
        self.view, self.noun = view_of(kind, instruments), experiment_of_kind(kind).noun
        self._take_up({}, {})
        self.settling: Activity | None = None
        self.poll: Row = {}
        self.trends = {key: Trend(DRIFT_WINDOW) for key in ("T", "p")}
        self.plan: list[dict[str, Any]] = []
        self.points: list[Row] = []
        self.readings: list[Columns] = []
        self.repeats: Counter[int] = Counter()
        self.plan_changes = self.revisions = self.lines_logged = self.warnings = 0
        self.log: deque[LogLine] = deque(maxlen=LOG_LENGTH)
        self.warning: Warned | None = None
        self.failed_at: dict[str, float] = {}
        self.is_copy = False
        self.refusal = ""
        self._missed: Counter[str] = Counter()
        self._heard, self._polled, self._interval = -math.inf, math.nan, 0.0

    def _take_up(self, units: Row, polls: Columns) -> None:
        loss = (LOSS_TANGENT, CONDUCTIVITY) if CAPACITANCE in self.view.readouts else ()
        self.further = (*loss, *sensors(units))
        self.trace = Trace(polls, (quantity.key for quantity in self.further))

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return *self.view.readouts, *self.further

    @property
    def is_active(self) -> bool:
        return not self.is_over and self.ending is None

    @property
    def is_measuring(self) -> bool:
        """Whether this window's own run still takes orders about its points."""
        return self.mode in ("run", "manual") and self.is_active and not self.resting

    @property
    def follows_plan(self) -> bool:
        """Whether it can also be paused, and told to skip or repeat a point."""
        return self.mode == "run" and self.is_measuring

    @property
    def may_act(self) -> bool:
        """Whether the job has left the bench, so that this window can take it up."""
        is_free = not self.is_active if self.mode == "follow" else self.is_over
        # A follower that was merely stopped knows nothing against the run's writer.
        has_ended = self.started and (self.mode != "follow" or bool(self.ending or self.error))
        return is_free and has_ended and not self.is_copy

    @property
    def may_resume(self) -> bool:
        is_complete = self.ending and self.ending.status == "complete"
        return self.may_act and not (is_complete or self.mode == "manual")

    @property
    def measured(self) -> Quantity:
        """C stands in for ε when monitoring with no calibration."""
        only_c = self.mode in ("monitor", "manual") and "epsilon" not in self.latest
        return CAPACITANCE if only_c else self.view.measured

    @property
    def is_heard(self) -> bool:
        return self.is_active and monotonic() - self._heard < _PATIENCE + 2 * self._interval

    def is_live(self, key: str) -> bool:
        """Whether the latest value of this column of /monitor can be taken for the present one."""
        return self.is_heard and key in self.latest and self._missed[key] < MISSES_TO_FAIL

    def apply(self, event: Event) -> None:
        super().apply(event)
        match event:
            case History():
                self._replace(event)
            case Polled():
                self._add_poll(event)
            case Started():
                self.trace.breaks.append(event.time)
            case Monitoring():
                self.instruments = dict(event.instruments)
                self._take_up(event.units, {})
            case Activity():
                self.settling = event if event.phase == Phase.SETTLING else None
            case Planned():
                self.plan[event.target :] = [{**event.row, "state": PENDING}]
                self._count_plan()
            case Point():
                self.points.append({**event.row, "time": event.time})
                self.readings.append(_columns(event))
                self._settle(event.row["target"], PENDING if event.again else MEASURED)
            case Revised():
                by_time = {row["time"]: row for row in event.rows}
                self.points = [{**old, **by_time.get(old["time"], {})} for old in self.points]
                self.revisions += 1
            case Skipped():
                self._settle(event.target, SKIPPED)
            case Prompt():
                self.refusal = ""
                if self.mode == "follow":  # a journal does not say when a prompt is done
                    self.prompts.clear()
            case Doubted():
                self.warning = None  # that of the first try, which the doubt says again
            case Warned():
                self.warning = event
                if event.role:
                    self.failed_at[event.role] = event.time
                else:
                    self.refusal = event.message
        if not isinstance(event, Activity):
            self.add_to_log(LogLine(event.time, event.kind, event.data.get("message", "")))

    def add_to_log(self, line: LogLine) -> None:
        if line.message:
            self.log.append(line)
            self.lines_logged += 1
            self.warnings += line.kind == Warned.kind

    def _settle(self, target: int, state: int) -> None:
        self.repeats -= Counter([target])
        if self.plan[target]["state"] != MEASURED:
            self.plan[target]["state"] = state
        self._count_plan()

    def _count_plan(self) -> None:
        """Events alone do not tell a new point from the repeat of an earlier sitting's."""
        self.tally = Tally.of(row["state"] for row in self.plan)
        self.plan_changes += 1

    def _add_poll(self, poll: Polled) -> None:
        self.trace.append(poll.time, poll.row)
        self.speed.see(monotonic(), poll.time)
        gap = poll.time - self._polled
        self._interval = min(gap, _LONGEST_INTERVAL) if gap > 0 else 0.0
        self._heard, self._polled, self.poll = monotonic(), poll.time, poll.row
        for key in (quantity.key for quantity in self.quantities):
            if math.isfinite(value := poll.row.get(key, math.nan)):
                self._missed[key] = 0
                if self.mode == "monitor" and key in self.trends:
                    self.trends[key].add(poll.time, value)
            else:
                self._missed[key] += 1

    def _replace(self, stored: History) -> None:
        self._clear(stored.experiment, stored.simulated, stored.instruments)
        self.plan, self.points = rows_of(stored.plan), list(rows_of(stored.points))
        self._count_plan()
        edges = np.searchsorted(stored.readings.get("point", ()), np.arange(len(self.points) + 1))
        self.readings = [
            {key: column[start:end] for key, column in stored.readings.items()}
            for start, end in itertools.pairwise(edges)
        ]
        self._take_up(stored.units, {})
        for row in _last_rows(stored.monitor, MISSES_TO_FAIL + 1):
            self.apply(Polled(row, time=row["time"]))
        self._take_up(stored.units, stored.monitor)
        self.speed.set(stored.options.get("speed", self.speed.wanted))
        for row in _last_rows(stored.events, LOG_LENGTH):
            is_ending = row["event"] == Ended.kind  # whose advice was for its own day
            message = without_advice(row["message"]) if is_ending else row["message"]
            self.add_to_log(LogLine(row["time"], row["event"], message))
        if log := stored.events:
            self.trace.breaks = log["time"][log["event"] == "resumed"].tolist()
        for event in stored.standing:
            Status.apply(self, event)
        self.now, self.is_copy = stored.time, stored.is_copy
        self.started, self.ending = self.mode in ("follow", "safe"), stored.ending
        if self.mode != "follow":
            self._heard = -math.inf  # those polls are from an earlier sitting


def _columns(point: Point) -> Columns:
    keys = {key for row in point.readings for key in row}
    return {key: np.array([row.get(key, math.nan) for row in point.readings]) for key in keys}


def _last_rows(table: Columns, count: int) -> list[dict[str, Any]]:
    return rows_of({key: column[-count:] for key, column in table.items()})
