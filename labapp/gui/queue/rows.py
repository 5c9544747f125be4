"""The words for each campaign of the queue, and for the queue as a whole."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.gui.live.state import RunState
from labapp.gui.live.text_table import Line
from labapp.overview.glance import clock_time
from labapp.queue.outlook import Prospect, Stage
from labapp.units import format_duration
from labapp.wording import counted

# Each heading, with a text as wide as its cells.
COLUMNS = {
    "No.": "000",
    "Campaign": "",
    "Fluid": "R1234ze(E)  ",
    "Points": "000 of 000  ",
    "Time left": "00 d 00 h 00 min",
    "Run file": "",
    "State": "",
}
FILE_COLUMNS = "Campaign", "Run file"
_STATES = {
    Stage.WAITING: ("Waiting", "ink"),
    Stage.STOPPED: ("Stopped, and will be carried on", "caution"),
    Stage.FAILED: ("Failed, and will be carried on", "danger"),
    Stage.UNENDED: ("Not ended, and will be carried on", "caution"),
    Stage.COMPLETE: ("Complete", "good"),
}


@dataclass(frozen=True)
class Row:
    """One campaign of the list.

    Attributes:
        prospect: None until it has been checked.
        live: The Run page's state, while its run has the bench.
        is_starting: Its turn has come, but its run has not begun.
    """

    campaign: Path
    run_file: Path
    prospect: Prospect | None
    live: RunState | None = None
    is_starting: bool = False

    @property
    def is_complete(self) -> bool:
        return bool(self.prospect and self.prospect.stage is Stage.COMPLETE)

    @property
    def has_results(self) -> bool:
        return bool(self.prospect and self.prospect.tally.done and not self.live)

    @property
    def problem(self) -> str:
        return self.prospect.problem if self.prospect and not self.live else ""

    @property
    def seconds(self) -> float:
        if self.live and (self.live.time_left or self.live.resting):
            return self.live.time_left
        return self.prospect.seconds if self.prospect and not self.problem else 0.0

    @property
    def state(self) -> tuple[str, str]:
        """Its words, and their colour."""
        if live := self.live:
            if live.prompts:
                return "Waiting for you: see the Run page", "caution"
            if live.paused:
                return "Paused", "caution"
            return live.activity or "Starting", "accent"
        if self.is_starting and not self.is_complete:
            return "Starting", "accent"
        if not self.prospect:
            return "Checking…", "muted"
        if self.problem:
            return f"Cannot run: {self.problem}", "danger"
        words, colour = _STATES[self.prospect.stage]
        if self.prospect.is_outdated and not self.is_complete:
            return f"{words}. Its file has changed since: to use that, add it afresh", "caution"
        return words, colour

    def line(self, number: int) -> Line:
        prospect = self.prospect or Prospect()
        count = (self.live if self.live and self.live.planned else prospect).tally
        points = count.words() if count.done else str(count.planned or "")
        time = format_duration(self.seconds) if self.seconds else ""
        state, colour = self.state
        cells = str(number), self.campaign.name, prospect.fluid, points, time, self.run_file.name
        return Line((*cells, state), colour)


def summary(rows: Sequence[Row], is_running: bool, simulate: bool) -> tuple[str, str]:
    """A headline with the total, and a sentence on when it ends."""
    if not rows:
        return "The queue is empty", ""
    if not all(row.prospect for row in rows):
        return "Checking…", ""
    lacking = [row for row in rows if row.live or not (row.is_complete or row.problem)]
    if not lacking:
        return "Nothing is left to measure", ""
    seconds = sum(row.seconds for row in rows)
    total = f"{counted(len(lacking), 'campaign')} to go, about {format_duration(seconds)}"
    end = clock_time(datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=seconds))
    opening = "It ends" if is_running else "Started now, it ends"
    if simulate:
        opening = "On a real bench it would end"
    is_resting = any(row.live and row.live.resting for row in lacking[-1:])
    return total, f"{opening} about {end}{'' if is_resting else ', and then goes to rest'}."
