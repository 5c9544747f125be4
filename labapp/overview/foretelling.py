"""Following a run together with its finishing time, which no journal holds."""

import contextlib
import math
from pathlib import Path
from time import monotonic

from labapp.engine.control import Control
from labapp.engine.events import Activity, Continued, Event, Listener, Point, Skipped
from labapp.engine.following import History, follow_run
from labapp.errors import LabappError
from labapp.overview.stored import live_glance
from labapp.storage.run import load_run

_LEAST_INTERVAL = 20.0  # real s between forecasts, since each reads the whole run


def follow_with_forecast(path: Path, *, on_event: Listener, control: Control) -> None:
    """As `follow_run`, with an `Activity` whenever the run has moved on."""
    foretold_at = -math.inf

    def pass_on(event: Event) -> None:
        nonlocal foretold_at
        on_event(event)
        is_due = isinstance(event, Point | Skipped) and monotonic() > foretold_at + _LEAST_INTERVAL
        if is_due or isinstance(event, History | Continued):
            with contextlib.suppress(LabappError, OSError):  # the files change as the run ends
                if (seen := live_glance(load_run(path))) and seen.time_left:
                    left, rest = seen.finish - event.time, seen.time_to_rest
                    on_event(Activity(seen.activity, left, time_to_rest=rest, time=event.time))
            foretold_at = monotonic()

    follow_run(path, on_event=pass_on, control=control)
