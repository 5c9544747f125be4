"""The process that holds the bench for the window. It outlives a window that crashes."""

import contextlib
import queue
import signal
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import labapp
from labapp.api import read_method
from labapp.config.schema import Source
from labapp.engine.control import Control, Orders
from labapp.engine.events import Ended, Event, Listener, Point, Resting, Started, Warned
from labapp.engine.following import History, history, history_before
from labapp.engine.remembering import file_to_rest
from labapp.engine.running import new_job, new_setup
from labapp.engine.safety.ending import reworded
from labapp.engine.setup import as_bench
from labapp.errors import explain
from labapp.experiments.permittivity.campaign import parse_campaign
from labapp.experiments.permittivity.manual import control_manually
from labapp.experiments.registry import experiment_of_kind
from labapp.gui.queue_job import measure_queue
from labapp.options import spelt
from labapp.overview.foretelling import follow_with_forecast
from labapp.queue.lineup import WIND_UP
from labapp.storage.run import read_content

_LOST = "the window was lost"
_BATCH = 500  # events
_BATCH_INTERVAL = 0.05  # s
_MOST_WAITING = 20 * _BATCH  # any more wait in the engine's mailbox, which has its own bound
_FIELDS_OF_OPTIONS = {"calibrations": "“Calibration files” on the Bench page"}


def _as_field(option: str) -> str:
    """How a job's message names an option: by its place in the window, or in plain words."""
    return _FIELDS_OF_OPTIONS.get(option, option.replace("_", " "))


def _measure(
    campaign: Path | Source,
    bench: Source,
    out: Path,
    simulate: bool,
    speed: float | None,
    on_event: Listener,
    control: Control,
) -> object:
    method = read_method(campaign)
    setup = new_setup(method, as_bench(bench, simulate), simulate, speed=speed, calibrations=())
    return new_job(method, setup, out, None).run(on_event, control)


def _calibrate(campaign: Source, **keywords: Any) -> object:
    """`campaign` is that of the empty cell, as its guide has foretold it."""
    empty = parse_campaign(campaign)
    temperatures = empty.isotherms.temperatures
    return labapp.calibrate_vacuum(campaign=empty, temperatures=temperatures, **keywords)


def _make_safe(
    path: Path, on_event: Listener, control: Control, key: str = "", **options: Any
) -> object:
    """With the `key` of the bench's record, the run's file may be gone."""
    path = file_to_rest(key, path) if key else path
    on_event(replace(history(read_content(path)[0], path), ending=None))
    return labapp.make_safe(path, on_event=on_event, control=control, **options)


JOBS: dict[str, Callable[..., object]] = {
    "run": _measure,
    "queue": measure_queue,
    "resume": labapp.resume_run,
    "safe": _make_safe,
    "calibrate": _calibrate,
    "monitor": labapp.monitor_bench,
    "follow": follow_with_forecast,
    "manual": control_manually,
}


def serve(pipe: Any, job: str, run_file: Path | None, keywords: dict[str, Any]) -> None:
    """Send lists of events, and last of all the error's text, which is empty if there was none."""
    control, sender, error = Control(), _Sender(pipe), ""
    resting = threading.Event()
    if job == "safe":
        resting.set()
    signal.signal(signal.SIGINT, lambda *_: control.stop("stopped by Ctrl-C"))
    signal.signal(signal.SIGTERM, lambda *_: control.leave("stopped by SIGTERM"))
    threading.Thread(target=_take_orders, args=(pipe, control, resting), daemon=True).start()

    def listen(event: Event) -> None:
        if isinstance(event, Started) and run_file and job != "follow":
            sender.put(history_before(event, run_file))
        elif isinstance(event, Resting) and job != "follow":
            resting.set()
        sender.put(_with_own_advice(event))

    try:
        with spelt(_as_field):
            result = JOBS[job](**keywords, on_event=listen, control=control)
        error = getattr(result, "damage", "")
    except (KeyboardInterrupt, SystemExit):
        pass  # raised once the bench has been left, and the last event has said so
    except Exception as problem:
        error = explain(problem)
    sender.finish(error)


def _with_own_advice(event: Event) -> Event:
    """An ending is stored with the command line's advice."""
    if isinstance(event, History) and event.ending:
        return replace(event, ending=reworded(event.ending))
    return reworded(event) if isinstance(event, Ended) else event


def _take_orders(pipe: Any, control: Control, resting: threading.Event) -> None:
    with contextlib.suppress(EOFError, OSError):
        while True:
            order, arguments = pipe.recv()
            Orders(control).give(order, *arguments)
    # Nobody could now see a prompt or press Stop. But a stop gives up a blocked way to rest.
    if not resting.is_set():
        control.stop(_LOST)
    Orders(control).give(WIND_UP, _LOST)


class _Sender:
    """Sends events in batches, with their points as the run's experiment has them shown."""

    def __init__(self, pipe: Any) -> None:
        self._pipe = pipe
        self._waiting: queue.Queue[Event] = queue.Queue(_MOST_WAITING)
        self._kind = self._fluid = ""
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._send_all, daemon=True)
        self._thread.start()
        self.put = self._waiting.put

    def finish(self, error: str) -> None:
        self._finished.set()
        self._thread.join()
        self._send(error)

    def _send(self, message: list[Event] | str) -> None:
        with contextlib.suppress(OSError):  # the window has gone
            self._pipe.send(message)

    def _send_all(self) -> None:
        while not (self._finished.wait(_BATCH_INTERVAL) and self._waiting.empty()):
            if count := min(self._waiting.qsize(), _BATCH):
                self._send([self._as_shown(self._waiting.get()) for _ in range(count)])

    def _as_shown(self, event: Event) -> Event:
        try:
            if isinstance(event, History):
                self._kind, self._fluid = event.experiment, event.fluid
                return replace(event, points=self._points(event.points))
            if isinstance(event, Point):
                columns = self._points({key: [value] for key, value in event.row.items()})
                return replace(event, row={key: column[0] for key, column in columns.items()})
        except Exception as problem:
            # Were this thread to end, the window would show no prompt and no fault from here on.
            message = f"the window cannot show a {event.kind} event: {explain(problem)}"
            return Warned(message, time=event.time)
        return event

    def _points(self, points: Any) -> Any:
        return experiment_of_kind(self._kind).display.live_columns(points, self._fluid)
