"""Keeps the bar for an unrested bench true to the engine's records, and does what it offers."""

import contextlib
import datetime
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from labapp.bench.last_left import LastLeft, all_records
from labapp.engine.events import Ended, Event, Left, Resting, Started
from labapp.engine.remembering import MEASURING
from labapp.gui.frame import Frame
from labapp.gui.holder import Holder
from labapp.gui.job import Job
from labapp.gui.live import RunPage
from labapp.overview.unrested import Unrested, unrested_benches

_INTERVAL = 1500  # ms; other programs change the records too
_ONLY_LOOKING = ("monitor", "follow")
_IS_THE_LINE_OPEN = (
    "The line to the cell was found blocked, so no sensor shows the cell's pressure. "
    "Warming a cell that is shut in can burst it.\n\n"
    "Has someone cleared the line, and is the cell's valve open?"
)


class Lookout(QObject):
    """`benches` are those that are not at rest, but for any that a run is still measuring on."""

    _found = pyqtSignal(int, list, arguments=["look", "benches"])

    def __init__(self, window: Frame, holder: Holder, page: RunPage) -> None:
        super().__init__()
        self._window, self._holder, self._page = window, holder, page
        self._recorded: list[Unrested] = []
        self._unrecorded: dict[Path, Unrested] = {}
        self._looks, self._begun = 0, ""
        self._thread = threading.Thread()
        self._next: Callable[[], object] | None = None
        self._found.connect(self._take)
        window.rest_bar.pressed.connect(self._act)
        window.page_shown.connect(self._show)
        holder.begun.connect(self._job_begun)
        holder.heard.connect(self._hear)
        holder.over.connect(self._job_over)
        self.timer = QTimer(self)
        self.timer.timeout.connect(self._look_in_thread)
        self.timer.start(_INTERVAL)
        self._look_in_thread()

    @property
    def benches(self) -> list[Unrested]:
        known = [*self._unrecorded.values(), *self._recorded]
        return [bench for bench in known if not (bench.is_measuring or self._is_queued(bench))]

    def look_now(self) -> None:
        self._looks += 1
        self._take(self._looks, unrested_benches())

    def is_own(self, bench: Unrested) -> bool:
        """Whether this window's present or last job has left it so."""
        job = self._holder.job
        if job is None or job.kind in _ONLY_LOOKING:
            return False
        return bench.record.utc >= self._begun and bench.record.simulated == self._holder.simulated

    def _is_queued(self, bench: Unrested) -> bool:
        """Between two runs the cell is held for the next, and the job is still with it."""
        is_held = bench.record.left == Left.HELD and not self._is_being_made_safe(bench)
        return is_held and self._holder.holds_bench and self.is_own(bench)

    def _is_being_made_safe(self, bench: Unrested) -> bool:
        job = self._holder.job
        is_at_it = job and self._holder.holds_bench and job.kind == "safe"
        return bool(job and is_at_it and job.run_file == bench.run)

    def _look_in_thread(self) -> None:
        """A run may be on a drive that is slow to answer, and Stop must not wait for that."""
        if not self._thread.is_alive():
            self._looks += 1
            look = self._looks

            def find() -> None:
                benches = unrested_benches()
                with contextlib.suppress(RuntimeError):  # the window has gone
                    self._found.emit(look, benches)

            self._thread = threading.Thread(target=find, daemon=True)
            self._thread.start()

    def _take(self, look: int, benches: list[Unrested]) -> None:
        if look == self._looks:
            self._recorded = benches
            self._show()

    def _show(self) -> None:
        benches, job = self.benches, self._holder.job
        own = [b for b in benches if self.is_own(b) or (job and job.run_file == b.run)]
        # It stays so, lest an old ending be told as news once the bench has been seen at rest.
        self._page.ending.is_told_above |= any(not bench.is_attended for bench in own)
        if self._window.pages.currentWidget() is self._page:  # which shows the way itself
            benches = [bench for bench in benches if not (bench.is_attended and bench in own)]
        is_at_it = bool(benches) and self._is_being_made_safe(benches[0])
        self._window.rest_bar.show_benches(benches, is_at_it)

    def _job_begun(self) -> None:
        self._begun = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
        self._next = None

    def _hear(self, events: list[Event]) -> None:
        if any(isinstance(event, Started | Resting | Ended) for event in events):
            self._look_in_thread()

    def _job_over(self, job: Job) -> None:
        if job.run_file and job.kind not in _ONLY_LOOKING:
            self._note_unless_recorded(job.run_file)
        self.look_now()
        if self._next:
            QTimer.singleShot(0, self._next)

    def _note_unless_recorded(self, run: Path) -> None:
        """A full or locked disk leaves the engine no way to tell, so the job's own word counts."""
        state = self._page.state
        ending, left = state.ending, state.ending and state.ending.left
        is_recorded = any(
            record.utc >= self._begun and record.run == str(run.absolute())
            for record in all_records().values()
        )
        is_made_safe = state.mode == "safe" and not ending  # and failed, so nothing has changed
        if is_recorded or (ending and ending.safe):
            self._unrecorded = {
                path: bench
                for path, bench in self._unrecorded.items()
                if bench.record.simulated != state.simulated
            }
        elif state.started and not is_made_safe:
            record = LastLeft(
                left or Left.UNSAFE,
                str(run),
                None,
                self._begun,
                stage="" if ending else MEASURING,
                account=ending.account if ending else "",
                line_blocked=bool(ending and ending.line_blocked),
                simulated=state.simulated,
            )
            self._unrecorded[run] = Unrested("", record)

    def _act(self) -> None:
        if benches := self.benches:
            self.make_safe(benches[0])

    def make_safe(self, bench: Unrested) -> None:
        """Start the way to rest, after any questions that it takes; or show it, if under way."""
        holder = self._holder
        is_shown = holder.holds_bench and self.is_own(bench)
        if self._is_being_made_safe(bench) or (bench.is_attended and is_shown):
            self._window.go_to(self._page)
        elif bench.is_attended:
            holder.begin("follow", bench.run, path=bench.run)
        elif bench.record.line_blocked:
            self._window.ask(
                _IS_THE_LINE_OPEN,
                {
                    "Yes, the line is open": lambda: self._choose_addresses(bench, True),
                    "No, only hold the cell": lambda: self._choose_addresses(bench, False),
                },
                "Cancel",
            )
        else:
            self._choose_addresses(bench, False)

    def once_line_is_open(self, begin: Callable[[], object], resumed: Path) -> None:
        """A run that found the line blocked may go on if it is clear. The engine refuses others."""
        concerned = (b for b in self.benches if not b.record.simulated or b.run == resumed)
        if any(bench.record.line_blocked for bench in concerned):
            self._window.ask(_IS_THE_LINE_OPEN, {"Yes, the line is open": begin}, "Cancel")
        else:
            begin()

    def _choose_addresses(self, bench: Unrested, line_is_open: bool) -> None:
        def begin(file: Path | None = None) -> None:
            keywords = {"key": bench.key, "bench": file, "line_is_open": line_is_open}
            self._once_free(
                partial(self._holder.begin, "safe", bench.run, path=bench.run, **keywords)
            )

        if file := bench.readdressed:
            self._window.ask(
                f"{file.name} names other addresses than {bench.run.name} was measured at. "
                "At which are that bench's instruments now?",
                {"At the new addresses": lambda: begin(file), "At the run's": begin},
                "Cancel",
            )
        else:
            begin()

    def _once_free(self, begin: Callable[[], object]) -> None:
        """Monitoring and the simulator give way. A run on a real bench is never stopped for it."""
        holder = self._holder
        if holder.job and holder.holds_bench and (holder.simulated or holder.job.kind == "monitor"):
            self._next = begin
            holder.job.control.set_speed(None)
            holder.job.control.leave("stopped to make a bench safe")
            self._window.go_to(self._page)
        else:
            begin()
