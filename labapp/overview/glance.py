"""The one summary of a run in progress, in the words that every view of it uses."""

import math
from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from labapp.engine.events import (
    Alert,
    Checked,
    Event,
    Left,
    Phase,
    Point,
    Polled,
    Revised,
    Skipped,
    Warned,
)
from labapp.engine.status import MISSES_TO_FAIL, Status
from labapp.experiments.registry import experiment_of_kind
from labapp.overview.readouts import Readout, readouts
from labapp.units import format_duration

Tone = Literal["good", "caution", "danger"]

_RECENT_WARNINGS, _RECENT_POINTS = 8, 5
_OUTCOMES = {"complete": "complete", "aborted": "stopped", "failed": "failed"}
BENCH_LEFT: Mapping[str, str] = {
    Left.AT_REST: "The bench was left at rest",
    Left.HELD: "The bench was left held, and NOT at rest",
    Left.UNSAFE: "The bench was left UNSAFE: go to it",
}


class Line(NamedTuple):
    """Something that was said, and when by the clock."""

    when: datetime
    text: str


def clock_time(moment: datetime) -> str:
    """In this computer's zone, which is named, since the reader may be in another."""
    local = moment.astimezone()
    offset = f"{local:%z}"
    zone = "UTC" if offset == "+0000" else f"UTC{offset[:3]}:{offset[3:5]}"
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M} {zone}"


def doubt_line(check: str, message: str) -> str:
    """With the name by which the check is overruled."""
    return f"Doubt ({check}): {message}"


class Glance(Status):
    """A run's status, with its recent past and its times by the clock.

    Attributes:
        heard: When the last event happened.
        speed: Bench seconds in a real one, which is 1 except on the simulator.
        closure: What the last check measurement gave.
    """

    def __init__(self, units: Mapping[str, str]) -> None:
        super().__init__()
        self.heard, self.speed = datetime.now(UTC), 1.0
        self.closure = ""
        self._units = units
        self._warnings: deque[Event] = deque(maxlen=_RECENT_WARNINGS)
        self._points: deque[Point] = deque(maxlen=_RECENT_POINTS)
        self._read_at: dict[str, float] = {}
        self._missed: Counter[str] = Counter()

    def apply(self, event: Event) -> None:
        super().apply(event)
        match event:
            case Polled():
                for key in self.latest:
                    if math.isnan(event.row.get(key, math.nan)):
                        self._missed[key] += 1
                    else:
                        self._read_at[key], self._missed[key] = event.time, 0
            case Warned() | Alert() | Skipped():
                self._warnings.append(event)
            case Point():
                self._points.append(event)
            case Checked() if event.row["reference"] >= 0:
                self.closure = event.message
            case Revised():
                by_time = {row["time"]: row for row in event.rows}
                for index, point in enumerate(list(self._points)):
                    row = {**point.row, **by_time.get(point.time, {})}
                    self._points[index] = replace(point, row=row)

    def clock_at(self, bench_time: float) -> datetime:
        return self.heard + timedelta(seconds=(bench_time - self.now) / self.speed)

    @property
    def verdict(self) -> tuple[Tone, str]:
        """The state in a few words. It is good only if nobody needs to act or to worry."""
        tone, words = self._verdict_on_bench
        if not self.doubts:
            return tone, words
        return "caution" if tone == "good" else tone, f"{words}. The checks have doubts"

    @property
    def _verdict_on_bench(self) -> tuple[Tone, str]:
        if ending := self.ending:
            left = ending.left or Left.UNSAFE
            words = f"Run {_OUTCOMES[ending.status]}. {BENCH_LEFT[left]}"
            if left == Left.UNSAFE:
                return "danger", words
            return "good" if ending.safe and ending.status == "complete" else "caution", words
        if self.prompts:
            return "caution", "Waiting for the operator"
        if resting := self.resting:
            is_done = resting.status == "complete"
            cause = "The plan is done" if is_done else f"Run {_OUTCOMES[resting.status]}"
            if self.failing or self.alert:
                return "caution", f"{cause}. The bench is not yet at rest"
            return "good" if is_done else "caution", f"{cause}. The bench is on its way to rest"
        if self.failing:
            return "caution", "Trouble with the " + " and the ".join(sorted(self.failing))
        if self.phase == Phase.HOLDING:
            return "caution", "Holding"
        if self.paused:
            return "caution", "Paused"
        return "caution" if self.alert else "good", "Running"

    @property
    def progress(self) -> str:
        noun = experiment_of_kind(self.experiment).noun if self.experiment else "points"
        return self.tally.words(noun)

    @property
    def finishing_time(self) -> datetime | None:
        """Of the measuring, and after that of the way to rest."""
        is_known = not self.ending and math.isfinite(self.finish)
        return self.clock_at(self.now + self.time_left) if is_known else None

    @property
    def outlook(self) -> str:
        """The finishing time as a sentence; empty if there is none."""
        if not (finish := self.finishing_time):
            return ""
        what = "The bench should be at rest" if self.resting else "The measuring should be over"
        if not self.time_left:
            return f"{what} by now, and is taking longer than expected"
        how = "no sooner than" if self.is_delayed else "about"
        left = format_duration(self.time_left) + (" of bench time" if self.simulated else "")
        return f"{what} {how} {clock_time(finish)} ({left} to go)"

    @property
    def readouts(self) -> list[Readout]:
        """A value that is no longer being read has its age in its note."""
        shown = []
        for readout in readouts(self.latest, self._units):
            if self.is_old(readout.key):
                age = format_duration(self.now - self._read_at[readout.key])
                readout = readout._replace(note=f"not read for {age}")
            shown.append(readout)
        return shown

    def is_old(self, key: str) -> bool:
        return self._missed[key] >= MISSES_TO_FAIL

    @property
    def warnings(self) -> list[Line]:
        """The newest first."""
        return [Line(self.clock_at(e.time), e.data["message"]) for e in reversed(self._warnings)]

    @property
    def points(self) -> list[str]:
        """The newest first."""
        return [
            experiment_of_kind(self.experiment).display.point_line(point)
            for point in reversed(self._points)
        ]
