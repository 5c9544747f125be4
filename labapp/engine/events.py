"""What can happen in a run: a class for each kind of event. docs/reference/python.md lists them."""

import dataclasses
import enum
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

Row = Mapping[str, Any]
Outcome = Literal["complete", "aborted", "failed"]


@dataclass(frozen=True)
class Event:
    """Something that happened, `time` bench seconds into a run, with its facts in `data`."""

    kind: str
    time: float
    data: Row

    def record(self) -> dict[str, Any]:
        """The event as the journal and `--progress json` have it."""
        return {"event": self.kind, "time": self.time, **self.data}


Listener = Callable[[Event], None]


@dataclass(frozen=True)
class TypedEvent(Event):
    """An event whose `data` are its own fields: a `row` is spread out, and None is left out."""

    kind: str = field(init=False)
    time: float = field(default=math.nan, kw_only=True)
    data: Row = field(init=False, repr=False)
    is_stored: ClassVar[bool] = True  # False for what is of use only while it is true

    def __post_init__(self) -> None:
        own = {k: v for k, v in vars(self).items() if k != "time" and v is not None}
        object.__setattr__(self, "data", {**own.pop("row", {}), **own})


@dataclass(frozen=True)
class Started(TypedEvent):
    """The first event of a run. `experiment` is the run file's root attribute `kind`."""

    kind = "started"
    message: str
    fluid: str
    simulated: bool
    planned: int
    remaining: int
    experiment: str = ""
    skipped: int = 0  # in earlier sittings


class Resumed(Started):
    kind = "resumed"


@dataclass(frozen=True)
class Monitoring(TypedEvent):
    """The first event of a bench that is only read, with the identities of what answers.

    `units` are those of its further sensors, by name.
    """

    kind = "monitoring"
    message: str
    simulated: bool
    instruments: Mapping[str, str]
    units: Mapping[str, str] = field(default_factory=dict)


class Phase(enum.StrEnum):
    """What the engine is busy with."""

    SETTING_UP = "setting_up"
    TEMPERATURE = "temperature"
    PRESSURE = "pressure"
    SETTLING = "settling"
    MEASURING = "measuring"
    WAITING = "waiting"
    PAUSED = "paused"
    HOLDING = "holding"
    RESTING = "resting"


@dataclass(frozen=True)
class Activity(TypedEvent):
    """What is being done now, for which row of the plan, and the seconds that the rest may take.

    While a point settles, `obstacle` is what it waits for, `unsettled` what is left over what is
    allowed, and `settled_in` the seconds that this is likely to take.
    `time_to_rest` is for the way to rest after the plan.
    On that way, `step` says what is being done, and is missing while rest is out of reach.
    """

    kind, is_stored = "activity", False
    message: str
    time_left: float
    phase: Phase = Phase.WAITING
    target: int | None = None
    unsettled: float | None = None
    settled_in: float | None = None
    time_to_rest: float | None = None
    step: str | None = None
    obstacle: str | None = None


@dataclass(frozen=True)
class Planned(TypedEvent):
    """A further row of /plan, which a script has asked for."""

    kind = "planned"
    target: int
    row: Row


@dataclass(frozen=True)
class Ordered(TypedEvent):
    """The state that manual control goes to and holds from now on. None is left alone."""

    kind = "ordered"
    message: str
    temperature: float | None = None
    pressure: float | None = None


@dataclass(frozen=True)
class Declined(TypedEvent):
    """An order of manual control that is not followed, and the `quantity` that is to blame."""

    kind = "declined"
    message: str
    quantity: Literal["temperature", "pressure"]


@dataclass(frozen=True)
class Drifting(TypedEvent):
    """For a leak test: the rates of the last `window` seconds, in SI. None is not known."""

    kind, is_stored = "drifting", False
    window: float
    temperature: float | None = None
    pressure: float | None = None
    delivery: float | None = None


@dataclass(frozen=True)
class Polled(TypedEvent):
    """One round of the instruments, as a row of /monitor."""

    kind = "sample"
    row: Row


@dataclass(frozen=True)
class Point(TypedEvent):
    """A row of /points with its /readings. `again` marks a failed try, which is taken again.

    A point that was read at several frequencies has its rows of /spectra and /spectrum_readings.
    """

    kind = "point"
    row: Row
    message: str = ""
    readings: Sequence[Row] = ()
    again: bool = False
    spectra: Sequence[Row] | None = None
    spectrum_readings: Sequence[Row] | None = None


@dataclass(frozen=True)
class Checked(TypedEvent):
    """A row of /checks with its /check_readings: a measurement that is no planned point."""

    kind = "check"
    row: Row
    message: str = ""
    readings: Sequence[Row] = ()


@dataclass(frozen=True)
class Revised(TypedEvent):
    """New values for earlier points. Each has its row of /points as `point`, and its `time`."""

    kind = "revised"
    rows: Sequence[Row]


@dataclass(frozen=True)
class Doubted(TypedEvent):
    """A row of /doubts: what the `check` of that name has found. It is sent as a notification."""

    kind = "doubt"
    message: str
    check: str


class Overruled(Doubted):
    """The user has set a check aside for this run. It is a row of /doubts too."""

    kind = "overruled"


@dataclass(frozen=True)
class Evaluated(TypedEvent):
    """The rows of /results, for an experiment that evaluates its points as it ends."""

    kind = "results"
    message: str
    rows: Sequence[Row]


@dataclass(frozen=True)
class Skipped(TypedEvent):
    kind = "skipped"
    message: str
    target: int


@dataclass(frozen=True)
class Prompt(TypedEvent):
    """A call for the operator to set `role` to `set_to` (SI), or to type one in `entry_unit`."""

    kind = "prompt"
    message: str
    role: str
    set_to: float = math.nan
    entry_unit: str = ""
    row: Row = field(default_factory=dict)


@dataclass(frozen=True)
class PromptDone(TypedEvent):
    kind, is_stored = "prompt_done", False
    role: str


@dataclass(frozen=True)
class Note(TypedEvent):
    kind = "note"
    message: str


class Paused(Note):
    kind = "paused"


class Continued(Note):
    kind = "continued"


class Closing(Note):
    """The bench goes back to an earlier state, to measure it again as a check."""

    kind = "closing"


class Alert(Note):
    """Something that a person should hear of even at home, so it is sent as a notification."""

    kind = "alert"


@dataclass(frozen=True)
class Warned(TypedEvent):
    """Trouble that the run outlasts. `role` is an instrument that fails until it is `Recovered`."""

    kind = "warning"
    message: str
    role: str | None = None


@dataclass(frozen=True)
class Recovered(TypedEvent):
    """The instrument that a warning named answers again."""

    kind = "recovered"
    message: str
    role: str


@dataclass(frozen=True)
class Resting(TypedEvent):
    """The measuring is over, with this `status`, and the way to rest begins.

    Its goals are in SI. There is no `pressure` where no pump works on the cell. It is `instant` on
    a simulator at unlimited speed, where nobody has to wait for it.
    """

    kind = "resting"
    message: str
    status: Outcome
    time_left: float
    temperature: float | None = None
    pressure: float | None = None
    instant: bool = False
    reason: str = ""


class Left(enum.StrEnum):
    """How a run left the bench. docs/explanation/safety.md says what each means."""

    AT_REST = "at_rest"
    HELD = "held"
    UNSAFE = "unsafe"


@dataclass(frozen=True)
class Ended(TypedEvent):
    """The last event of a run. It is `safe` only at rest, and has a `traceback` after a bug."""

    kind = "ended"
    message: str
    status: Outcome
    safe: bool
    reason: str = ""
    ended_utc: str = ""
    traceback: str = ""
    left: Left | None = None  # the first release did not record it
    handed_over: bool = False  # held on purpose, for the next run of a queue
    line_blocked: bool | None = None  # the cell is shut in, and must not be warmed
    path: str = ""  # where the run file is, which a rescue may have changed
    account: str = ""  # what was last seen of the bench, with no verdict and no advice


def _classes(base: type[TypedEvent]) -> dict[str, type[TypedEvent]]:
    inner = (pair for child in base.__subclasses__() for pair in _classes(child).items())
    return {vars(child)["kind"]: child for child in base.__subclasses__()} | dict(inner)


_BY_KIND = _classes(TypedEvent)


def event_of(kind: str, time: float, data: Row) -> Event:
    """The typed event that has these data, as when it is read back from a journal."""
    if kind not in _BY_KIND:
        return Event(kind, time, data)
    names = {field.name for field in dataclasses.fields(_BY_KIND[kind]) if field.init}
    keywords = {key: value for key, value in data.items() if key in names}
    if "row" in names:
        keywords["row"] = {key: value for key, value in data.items() if key not in names}
    return _BY_KIND[kind](**keywords | {"time": time})
