"""Showing a run's events as they come."""

import contextlib
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from labapp.cli.keyboard import forward_typed_lines
from labapp.cli.options import ProgressStyle
from labapp.cli.output import abandoning_stuck_output, plain, say_json, tell
from labapp.cli.status_page import showing_on_page_too
from labapp.engine.control import Control, Orders
from labapp.engine.events import (
    Activity,
    Alert,
    Doubted,
    Ended,
    Event,
    Left,
    Listener,
    Overruled,
    Point,
    Polled,
    Prompt,
    Resting,
    Revised,
    Warned,
)
from labapp.engine.status import Status
from labapp.experiments.registry import experiment_of_kind
from labapp.overview.glance import Glance, doubt_line
from labapp.overview.page_file import PageFile
from labapp.overview.readouts import readouts
from labapp.units import format_duration

_REDRAW_INTERVAL = 0.25  # s
_REST_NEWS_INTERVAL = 900.0  # s between two lines on the way to rest, where there is no panel


def sample_line(sample: Event, units: Mapping[str, str]) -> str:
    return "   ".join([f"{sample.time:7.0f} s", *map(str, readouts(sample.data, units))])


class _Log:
    """The lines that a run's events leave in the terminal.

    Args:
        has_panel: Whether a panel shows the activity, which then needs no lines.
    """

    def __init__(self, status: Status, control: Control, has_panel: bool) -> None:
        self._status, self._orders, self._has_panel = status, Orders(control), has_panel
        self._hint, self._told_at = "", 0.0

    def line(self, event: Event) -> str:
        """Empty for most events. The status must have taken the event in."""
        status = self._status
        match event:
            case Point():
                point = experiment_of_kind(status.experiment).display.point_line(event)
                return f"{status.tally.measured:4}/{status.planned}  {point}  {_time_left(status)}"
            case Prompt():
                return f">>> {event.message}"
            case Warned():
                return f"Warning: {event.message}"
            case Alert():
                return f"Alert: {event.message}"
            case Overruled():
                return event.message
            case Doubted():
                return doubt_line(event.check, event.message)
            case Revised():
                return experiment_of_kind(status.experiment).display.revision_line(event)
            case Resting():
                self._hint, self._told_at = self._way_out(), event.time
                is_a_wait = event.time_left and not event.instant
                return f"{event.message}\n{self._hint}" if is_a_wait else event.message
            case Polled() if status.resting and self._way_out() != self._hint:
                return self._answer_to_signal()
            case Activity() if status.resting and not self._has_panel:
                if event.time > self._told_at + _REST_NEWS_INTERVAL:
                    self._told_at = event.time
                    return event.message
                return ""
            case Ended(status="aborted", left=Left.AT_REST | Left.HELD):
                return f"{event.message}\nContinue with: labapp resume {event.path}"
            case Activity() | Ended(status="failed") | Ended(left=Left.UNSAFE):
                return ""  # the panel says the first, and the command's error message the others
        return str(event.data.get("message", ""))

    def _way_out(self) -> str:
        if self._orders.is_leaving:
            return "Leaving as soon as the pressure is down."
        presses = "again" if self._orders.stop_reason else "twice"
        return f"To leave sooner, with the cell held, press Ctrl-C {presses}."

    def _answer_to_signal(self) -> str:
        """For one that comes on the way to rest, of which the engine says nothing."""
        self._hint = self._way_out()
        if self._orders.is_leaving:
            return self._hint
        return f"Staying while the bench goes to rest, {_time_left(self._status)}. {self._hint}"


def _time_left(status: Status) -> str:
    return f"{format_duration(status.time_left)} left"


def _panel(status: Glance) -> Group:
    bar = Table.grid(padding=(0, 2))
    bar.add_row(
        Text(plain(("SIMULATED " if status.simulated else "") + status.fluid), style="bold"),
        ProgressBar(status.planned or 1, status.done, width=24),
        Text(status.tally.words()),
        Text(_time_left(status)),
    )
    asked = [Text(plain(f">>> {p.message}"), "bold yellow") for p in status.prompts.values()]
    current = (str(readout) for readout in status.readouts if not status.is_old(readout.key))
    values = Text(plain("   ".join(current)), "cyan")
    doubts = [Text(f"Doubts: {', '.join(status.doubts)}", "yellow")] * bool(status.doubts)
    return Group(Text(), bar, values, Text(plain(status.activity)), *doubts, *asked)


class _LiveDisplay:
    """The log scrolls above a panel, which steps aside while the operator has something to type."""

    def __init__(self, status: Glance) -> None:
        self._status = status
        self._drawn = 0.0
        # No thread of its own, which a frozen terminal would hold where no signal can reach it.
        self.live = Live(
            console=Console(stderr=True),
            get_renderable=lambda: _panel(status),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )

    def show(self, event: Event, line: str) -> None:
        if any(prompt.entry_unit for prompt in self._status.prompts.values()):
            self.live.stop()
        elif not isinstance(event, Ended):
            self.live.start()
        if line:
            style = "bold yellow" if isinstance(event, Prompt | Warned | Alert | Doubted) else ""
            self.live.console.print(Text(plain(line), style), soft_wrap=True)
        if isinstance(event, Prompt):
            self.live.console.bell()
        if self.live.is_started and time.monotonic() > self._drawn + _REDRAW_INTERVAL:
            self._drawn = time.monotonic()
            self.live.refresh()


@contextlib.contextmanager
def showing_progress(
    style: ProgressStyle,
    status_page: Path | None = None,
    units: Mapping[str, str] | None = None,
    doubts: Iterable[Doubted] = (),
) -> Iterator[tuple[Listener, Control]]:
    """Yields the listener that shows one run or several in turn, and the control for what is typed.

    Args:
        status_page: The file that is kept up to date as well.
        units: Those of the bench's further sensors, by name.
        doubts: Those that stand from the earlier sittings of a run that is to be resumed.
    """
    control, units = Control(), units or {}
    with contextlib.ExitStack() as stack:
        show = stack.enter_context(_showing_in_terminal(style, control, units))
        if status_page:
            page = PageFile(status_page, units, doubts)
            yield stack.enter_context(showing_on_page_too(page, show)), control
        else:
            yield abandoning_stuck_output(show), control


@contextlib.contextmanager
def _showing_in_terminal(
    style: ProgressStyle, control: Control, units: Mapping[str, str]
) -> Iterator[Listener]:
    status = Glance(units)
    is_live = style is ProgressStyle.text and sys.stderr.isatty()
    display = _LiveDisplay(status) if is_live else None
    log, typing = _Log(status, control, has_panel=is_live), False

    def show(event: Event) -> None:
        nonlocal typing
        if isinstance(event, Prompt) and event.entry_unit and not typing:
            typing = True
            forward_typed_lines(control)
        if style is ProgressStyle.json:
            say_json(event.record())
            return
        status.apply(event)
        line = log.line(event)
        if display:
            display.show(event, line)
        elif line and (style is ProgressStyle.text or status.prompts):
            tell(line)

    try:
        yield show
    finally:
        if display:
            with contextlib.suppress(OSError):  # the console may have been closed
                display.live.stop()
