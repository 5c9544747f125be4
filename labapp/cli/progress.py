"""Showing a run's events as they come."""

import contextlib
import math
import sys
from collections.abc import Iterator

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from labapp.campaign.events import Event, Listener
from labapp.cli.options import ProgressStyle
from labapp.cli.output import plain, say_json, tell
from labapp.storage.layout import flag_names
from labapp.units import format_duration


class Status:
    """What the events so far add up to."""

    def __init__(self) -> None:
        self.title = self.activity = ""
        self.planned = self.done = 0
        self.now = self.end = 0.0
        self.sample: Event | None = None

    def update(self, event: Event) -> str:
        """Returns the line that this event leaves in the log, if any."""
        data, self.now = event.data, event.time
        if event.kind == "sample":
            self.sample = event
            return ""
        if event.kind == "activity":
            self.activity, self.end = data["message"], event.time + data["time_left"]
            return ""
        if event.kind in ("started", "resumed"):
            self.title = ("SIMULATED " if data["simulated"] else "") + data["fluid"]
            self.planned, self.done = data["planned"], data["planned"] - data["remaining"]
        self.done += event.kind in ("point", "skipped")
        if event.kind == "point":
            return self._point_line(event)
        if event.kind == "ended" and (data["status"] == "failed" or not data["safe"]):
            return ""  # the command's error message says it
        return ("Warning: " if event.kind == "warning" else "") + str(data.get("message", ""))

    def _point_line(self, event: Event) -> str:
        point = event.data
        if "epsilon" in point:
            value = f"ε = {point['epsilon']:8.5f} ± {point['U_epsilon']:.5f}"
        else:
            value = f"C₀ = {point['C'] * 1e12:.5f} pF"
        return (
            f"{self.done:4}/{self.planned}  {point['T']:7.3f} K  {point['p'] / 1e6:6.3f} MPa  "
            f"{value}  {self.time_left()}  {flag_names(point['flags'])}"
        ).rstrip()

    def time_left(self) -> str:
        return f"{format_duration(max(self.end - self.now, 0))} left"

    def __rich__(self) -> Group:
        bar = Table.grid(padding=(0, 2))
        bar.add_row(
            Text(plain(self.title), style="bold"),
            ProgressBar(self.planned or 1, self.done, width=24),
            Text(f"{self.done}/{self.planned}"),
            Text(self.time_left()),
        )
        values = self.sample.data if self.sample else {}
        shown = [
            form.format(values[key] * factor)
            for key, factor, form in _READOUTS
            if not math.isnan(values.get(key, math.nan))
        ]
        return Group(Text(), bar, Text("   ".join(shown), "cyan"), Text(plain(self.activity)))


_READOUTS = [
    ("T", 1, "T = {:.3f} K"),
    ("p", 1e-6, "p = {:.3f} MPa"),
    ("C", 1e12, "C = {:.4f} pF"),
    ("epsilon", 1, "ε = {:.5f}"),
]


@contextlib.contextmanager
def showing_progress(style: ProgressStyle) -> Iterator[Listener | None]:
    status = Status()
    if style is ProgressStyle.none:
        yield None
    elif style is ProgressStyle.json:
        yield lambda event: say_json(event.record())
    elif not sys.stderr.isatty():
        yield lambda event: tell(line) if (line := status.update(event)) else None
    else:
        live = Live(status, console=Console(stderr=True), transient=True, redirect_stdout=False)

        def show(event: Event) -> None:
            if line := status.update(event):
                live.console.print(Text(plain(line)), soft_wrap=True)
            if event.kind == "activity":
                live.start()

        try:
            yield show
        finally:
            with contextlib.suppress(OSError):  # the console may have been closed
                live.stop()
