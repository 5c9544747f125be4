"""What a run's events add up to, for whoever shows it."""

import math
from dataclasses import dataclass, field

from labapp.engine.events import (
    Activity,
    Alert,
    Continued,
    Doubted,
    Ended,
    Event,
    Monitoring,
    Overruled,
    Paused,
    Phase,
    Planned,
    Point,
    Polled,
    Prompt,
    PromptDone,
    Recovered,
    Resting,
    Skipped,
    Started,
    Warned,
)
from labapp.storage.content import Tally

MISSES_TO_FAIL = 2  # one is usual: the last poll of every point leaves out the capacitance


@dataclass
class Status:
    """The state of a run after the events that it has been given.

    Attributes:
        experiment: The run's `kind`; empty until it has started.
        done: The rows of the plan that are measured or `skipped`.
        step: What is being done on the way to rest.
        now: Bench time of the last event.
        finish: Bench time at which the run is expected to end.
        time_to_rest: The seconds that the way to rest may take after the plan; 0 if unknown.
        latest: The last value that was read of each column of /monitor.
        prompts: The open calls for the operator, by role.
        failing: The warning of each instrument that has not recovered, by role.
        alert: The last one, until a point or the way to rest shows that the run has moved on.
        doubts: The last doubt of each check that has not been overruled, by its name.
        overruled: The names of the checks that have been.
        resting: Set once the measuring is over.
    """

    experiment: str = ""
    fluid: str = ""
    simulated: bool = False
    started: bool = False
    paused: bool = False
    planned: int = 0
    done: int = 0
    skipped: int = 0
    step: str = ""
    activity: str = ""
    phase: Phase = Phase.SETTING_UP
    now: float = 0.0
    finish: float = math.nan
    time_to_rest: float = 0.0
    latest: dict[str, float] = field(default_factory=dict)
    prompts: dict[str, Prompt] = field(default_factory=dict)
    failing: dict[str, Warned] = field(default_factory=dict)
    alert: Alert | None = None
    doubts: dict[str, Doubted] = field(default_factory=dict)
    overruled: list[str] = field(default_factory=list)
    resting: Resting | None = None
    ending: Ended | None = None
    _counted: set[int] = field(default_factory=set)

    @property
    def tally(self) -> Tally:
        return Tally(self.done - self.skipped, self.skipped, self.planned)

    @tally.setter
    def tally(self, tally: Tally) -> None:
        self.done, self.skipped, self.planned = tally.done, tally.skipped, tally.planned

    @property
    def time_left(self) -> float:
        return self.finish - self.now if self.finish > self.now else 0.0

    @property
    def is_rest_blocked(self) -> bool:
        return bool(self.resting and self.alert and not self.step)

    @property
    def is_waiting(self) -> bool:
        """Whether the run stands still for a person or an instrument, so its end moves away."""
        return self.paused or bool(self.prompts) or self.phase == Phase.HOLDING

    @property
    def is_delayed(self) -> bool:
        """Whether `finish` is only the soonest that the end can come."""
        return self.is_waiting or bool(self.failing or (self.resting and self.alert))

    def apply(self, event: Event) -> None:
        if self.is_waiting:
            self.finish += event.time - self.now
        self.now = event.time
        match event:
            case Polled():
                self.latest |= {key: x for key, x in event.row.items() if not math.isnan(x)}
            case Activity():
                self.activity, self.finish = event.message, event.time + event.time_left
                self.phase, self.time_to_rest = event.phase, event.time_to_rest or 0.0
                self.step = event.step or ""
            case Started():
                self.experiment, self.fluid = event.experiment or self.experiment, event.fluid
                self.planned, self.done = event.planned, event.planned - event.remaining
                self.simulated, self.started, self.ending = event.simulated, True, None
                # A plan is measured in its order, so earlier sittings have done its first rows.
                self._counted, self.skipped = set(range(self.done)), event.skipped
                self.failing, self.prompts, self.resting, self.alert = {}, {}, None, None
                self.phase, self.paused = Phase.SETTING_UP, False
                if type(event) is Started:  # a resumed run keeps its own
                    self.doubts, self.overruled = {}, []
            case Planned():
                self.planned += 1
            case Monitoring():
                self.simulated = event.simulated
            case Point(again=False) | Skipped() if event.data["target"] not in self._counted:
                self._counted.add(event.data["target"])
                self.done = min(self.done + 1, self.planned)
                self.skipped += isinstance(event, Skipped)
                self.alert = None
            case Alert():
                self.alert = event
            case Overruled():
                self.doubts.pop(event.check, None)
                self.overruled.append(event.check)
            case Doubted():
                self.doubts[event.check] = event
            case Paused() | Continued():
                self.paused = isinstance(event, Paused)
            case Prompt():
                self.prompts[event.role] = event
            case PromptDone():
                self.prompts.pop(event.role, None)
            case Warned(role=str(role)):
                self.failing[role] = event
            case Recovered():
                self.failing.pop(event.role, None)
            case Resting():
                self.resting, self.paused, self.alert = event, False, None
                self.phase, self.ending = Phase.RESTING, None  # `labapp safe` comes after an end
                self.finish = event.time + event.time_left
            case Ended():
                self.ending, self.paused = event, False
                self.prompts.clear()
