"""The one job that may hold the bench, and what the Run page shows of it."""

from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QApplication

from labapp.engine.control import Orders
from labapp.engine.events import Alert, Ended, Event, Left, Monitoring, Prompt, Resting
from labapp.engine.following import History
from labapp.gui.job import Job
from labapp.gui.live import RunPage
from labapp.gui.live.state import Mode
from labapp.queue.lineup import WIND_UP

# A job of any other kind is shown as a run.
_MODES: dict[str, Mode] = {
    "monitor": "monitor",
    "follow": "follow",
    "safe": "safe",
    "manual": "manual",
}


class Holder(QObject):
    """`ended` follows `over`, and says whether all is well.

    That means no error, and a bench that is at rest, or is held as the user asked.
    """

    begun = pyqtSignal(arguments=())
    refused = pyqtSignal(str, arguments=["reason"])
    heard = pyqtSignal(list, arguments=["events"])
    file_opened = pyqtSignal(Path, arguments=["run"])
    changed = pyqtSignal(arguments=())
    attention_needed = pyqtSignal(arguments=())
    over = pyqtSignal(Job, arguments=["job"])
    ended = pyqtSignal(Job, bool, arguments=["job", "is_well"])

    def __init__(self, page: RunPage) -> None:
        super().__init__()
        self.job: Job | None = None
        self.simulated = False
        self._page = page
        self._needs_attention = False

    @property
    def holds_bench(self) -> bool:
        return self.job is not None and not self.job.is_over and self.job.kind != "follow"

    @property
    def is_resting(self) -> bool:
        return self._page.state.mode == "safe" or self._page.state.resting is not None

    @property
    def is_stopping(self) -> bool:
        return bool(self.job and self.holds_bench and Orders(self.job.control).stop_reason)

    def begin(
        self, kind: str, run_file: Path | None, experiment: str = "", /, **keywords: Any
    ) -> Job | None:
        """Start `relay.JOBS[kind]` with these keywords, unless the bench is in use."""
        if self.holds_bench:
            self.refused.emit("The bench is in use. Stop what is running first.")
            return None
        self.stop()  # a follower
        job = self.job = Job(kind, run_file, **keywords)
        self.simulated, self._needs_attention = keywords.get("simulate", False), False
        job.events.connect(partial(self._hear, job))
        job.finished.connect(partial(self._finished, job))
        self._clear_page(job, self.simulated, keywords.get("speed"), experiment)
        self.begun.emit()
        return job

    def stop(self, reason: str = "stopped by the user") -> None:
        """End the measuring. A way to rest goes on, even one that a stop would give up."""
        if self.job and not (self.holds_bench and self.is_resting):
            self.job.control.stop(reason)
        elif self.job and self.job.kind == "queue":
            Orders(self.job.control).give(WIND_UP, reason)

    def stop_or_leave(self) -> None:
        """What the Stop button does."""
        if self.job:
            (self.job.control.leave if self.is_stopping else self.job.control.stop)()
            self._page.refresh_words()  # the engine may take a while to answer

    def _clear_page(self, job: Job, simulate: bool, speed: float | None, experiment: str) -> None:
        mode = _MODES.get(job.kind, "run")
        title = job.run_file.name if job.run_file else job.kind.capitalize()
        control = None if mode == "follow" else job.control
        self._page.begin(mode, title, control, simulate, speed, simulate, experiment)
        self._page.state.is_queued = job.kind == "queue"

    def _hear(self, job: Job, events: list[Event]) -> None:
        if job is not self.job:
            return
        for event in events:
            if isinstance(event, History) and job.kind == "queue":
                job.run_file = event.path
            if isinstance(event, History) and job.run_file:
                self.file_opened.emit(job.run_file)
                if job.kind in ("resume", "safe", "queue"):  # only the run knows how it was started
                    self._clear_page(job, event.options["simulate"], event.options["speed"], "")
            if isinstance(event, History | Monitoring):
                self.simulated = event.simulated
                self.changed.emit()
            elif isinstance(event, Prompt | Alert) and not self.simulated:
                self.attention_needed.emit()
                QApplication.beep()
            elif isinstance(event, Alert) or (
                isinstance(event, Resting) and event.status == "failed"
            ):
                self.attention_needed.emit()
            elif isinstance(event, Ended):
                was_wanted = event.left == Left.HELD and Orders(job.control).is_leaving
                self._needs_attention = not (event.safe or was_wanted)
        self._page.add_events(events)
        self.heard.emit(events)

    def _finished(self, job: Job, error: str) -> None:
        if job is not self.job:
            return
        self.over.emit(job)
        self._page.end(error)
        self.changed.emit()
        is_well = not (error or self._needs_attention)
        if not is_well:
            self.attention_needed.emit()
        self.ended.emit(job, is_well)
