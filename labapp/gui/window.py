"""Joins the pages to each other, and to the one job that may hold the bench."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QApplication

from labapp.gui.background import Background
from labapp.gui.closing import Closing
from labapp.gui.examples import Examples
from labapp.gui.frame import Frame
from labapp.gui.guides.desk import Guides
from labapp.gui.guides.findings import Measurement
from labapp.gui.holder import Holder
from labapp.gui.job import Job
from labapp.gui.live import RunPage
from labapp.gui.lookout import Lookout
from labapp.gui.manual.start_dialog import ManualDialog
from labapp.gui.memory import Memory
from labapp.gui.offer import Offer
from labapp.gui.queue.desk import QueueDesk
from labapp.gui.queue.page import QueuePage
from labapp.gui.results.page import DATA_FILES, ResultsPage
from labapp.gui.setup import BenchPage, CampaignPage
from labapp.gui.start_page import StartPage
from labapp.gui.theme import Theme
from labapp.gui.widgets import ask_files_to_open, show_beside


class Window(Frame):
    """The pages, and what each of their buttons starts."""

    speed: float | None = 300.0  # a point in about a second

    def __init__(self, theme: Theme, memory: Memory) -> None:
        super().__init__(theme)
        self.setWindowTitle("labapp")
        self._memory = memory
        # Separate workers, so that typing never waits for a fit.
        self._workers = self._checks, self._fits = Background(), Background()
        self.start = StartPage(memory)
        self.bench = BenchPage(theme, self._checks)
        self.campaign = CampaignPage(theme, self._checks)
        self.run = RunPage(theme)
        self.results = ResultsPage(theme, self._fits)
        self.holder = Holder(self.run)
        self.queue = QueuePage(theme, self._checks, memory, self.holder, lambda: self.run.state)
        names = "Start", "Bench", "Campaign", "Queue", "Run", "Results"
        self.add_pages({name: getattr(self, name.lower()) for name in names})
        self.guides = Guides(theme, self.bench, self.campaign, self.holder, self._workers)
        self.lookout = Lookout(self, self.holder, self.run)
        forms = self.bench, self.campaign
        self.closing = Closing(self, self.holder, self.lookout, self.run, forms)
        self._examples = Examples(self, memory, *forms, on_opened=self._bench_changed)
        begin_queue = partial(self.on_this_bench, "queue", None)
        self._queue_desk = QueueDesk(self, self.queue, *forms, begin_queue)
        self._connect()
        self.resize(1340, 690)
        memory.restore_layout(self)
        self.bench.simulate = memory.flag("simulate", False)
        for kind in ("bench", "campaign"):
            if last := next((path for path in memory.recent(kind) if path.is_file()), None):
                getattr(self, kind).open(last)
        self.go_to(self.start)
        self.start.simulator_button.setFocus()

    def _connect(self) -> None:
        start, bench, campaign = self.start, self.bench, self.campaign
        start.simulator_chosen.connect(partial(self._examples.choose, "simulated", "r245fa"))
        start.scattering_chosen.connect(partial(self._examples.choose, "scattering", "r227ea"))
        start.bench_chosen.connect(self._examples.choose)
        start.browse_requested.connect(self._browse)
        start.file_chosen.connect(self._open_recent)
        start.resume_requested.connect(self.resume)
        start.safe_requested.connect(self._make_safe)
        bench.opened.connect(partial(self._memory.remember, "bench"))
        bench.changed.connect(self._bench_changed)
        bench.monitor_requested.connect(self._monitor)
        bench.manual_requested.connect(self._ask_about_manual_control)
        self.guides.measurement_requested.connect(self._calibrate)
        self.results.opened.connect(self.guides.suggest_runs)
        self.guides.runs_made.connect(lambda paths: self.open_data(*paths))
        campaign.opened.connect(partial(self._memory.remember, "campaign"))
        campaign.start_requested.connect(self._measure)
        campaign.queue_requested.connect(self._queue_desk.add_campaign)
        self.queue.start_requested.connect(self._queue_desk.start)
        self.queue.results_requested.connect(self._analyse)
        self.run.resume_requested.connect(self._carry_on)
        self.run.results_requested.connect(partial(self._with_run_file, self._analyse))
        self.run.safe_requested.connect(partial(self._with_run_file, self._make_safe))
        self.results.opened.connect(lambda paths: self._memory.remember("data", paths[0]))
        self.run.doubt.resume_requested.connect(self._overrule_and_resume)
        self.results.resume_requested.connect(self.resume)
        self.results.opened.connect(lambda _: self._update())
        self.results.shown.connect(self._update)
        self.tabs[self.results].clicked.connect(self._show_last_run)
        self.stop_pressed.connect(self.holder.stop_or_leave)
        self.stop_pressed.connect(partial(self.go_to, self.run))  # which says how long it takes
        self.page_shown.connect(self._page_shown)
        self.holder.begun.connect(self._job_begun)
        self.holder.refused.connect(self._fail)
        self.holder.file_opened.connect(partial(self._memory.remember, "data"))
        self.holder.changed.connect(self._update)
        self.holder.attention_needed.connect(self._call_for_attention)
        self.holder.ended.connect(self._job_ended)

    @property
    def job(self) -> Job | None:
        return self.holder.job

    @property
    def holds_bench(self) -> bool:
        return self.holder.holds_bench

    def on_this_bench(
        self, kind: str, run_file: Path | None, experiment: str = "", /, **keywords: Any
    ) -> None:
        """Start one of `relay.JOBS`, which is also given `bench`, `simulate` and `speed`."""
        if not self.bench.is_up_to_date():
            self.go_to(self.bench)
        else:
            simulate = self.bench.simulate
            speed = keywords.pop("speed", self.speed) if simulate else None
            keywords.setdefault("bench", self.bench.source)  # as shown, whether saved or not
            keywords |= {"simulate": simulate, "speed": speed}
            self.holder.begin(kind, run_file, experiment, **keywords)

    def help_topic(self) -> str:
        if QApplication.activeWindow() in self.guides.opened.values():
            return "Guide"
        if self.pages.currentWidget() is self.run and self.holds_bench:
            if self.holder.is_resting:
                return "Way to rest"
            if self.run.state.mode == "manual":
                return "Manual control"
        return super().help_topic()

    def open_data(self, *paths: Path) -> None:
        """A run that another program is writing is followed. Anything else is analysed."""

        def open_by_state(unfinished: dict[Path, Offer]) -> None:
            is_live = paths[0] in unfinished and unfinished[paths[0]].is_live
            if is_live and not self.holds_bench:
                self.holder.begin("follow", paths[0], path=paths[0])
            else:
                self.results.open(list(paths))

        self.go_to(self.results)
        self._ask_states(list(paths), open_by_state)

    def _analyse(self, path: Path) -> None:
        self.go_to(self.results)
        self.results.open([path])

    def resume(self, path: Path, overrule: tuple[str, ...] = ()) -> None:
        begin = partial(self.holder.begin, "resume", path, path=path, overrule=overrule)
        self.lookout.once_line_is_open(begin, path)

    def _overrule_and_resume(self, check: str) -> None:
        self._with_run_file(partial(self.resume, overrule=(check,)))

    def _ask_states(self, paths: list[Path], on_done: Callable[[Any], None]) -> None:
        function = "labapp.gui.run_states:unfinished"
        self._checks.call(function, paths, on_done=on_done, on_error=self._fail)

    def _fail(self, message: str) -> None:
        self.tell(message, "danger")

    def _with_run_file(self, action: Callable[[Path], None]) -> None:
        if self.job and self.job.run_file:
            action(self.job.run_file)

    def _browse(self) -> None:
        folder = next((path.parent for path in self._memory.recent("data")), Path.cwd())
        title = "Open runs or a table"
        ask_files_to_open(self, title, DATA_FILES, folder, lambda paths: self.open_data(*paths))

    def _open_recent(self, kind: str, path: Path) -> None:
        if kind == "data":
            self.open_data(path)
        else:
            getattr(self, kind).open(path)
            self.go_to(getattr(self, kind))

    def _bench_changed(self) -> None:
        if self.bench.path:
            self.campaign.set_bench(self.bench.text, self.bench.path, self.bench.simulate)
            self.queue.set_bench(self.bench.text, self.bench.path, self.bench.simulate)
        self._update()

    def _measure(self, out: Path) -> None:
        if self.saved(self.campaign):
            kind = self.campaign.review.kind
            self.on_this_bench("run", out, kind, campaign=self.campaign.path, out=out)

    def _carry_on(self) -> None:
        if self.job and self.job.kind == "queue":
            self.go_to(self.queue)  # whose list or bench may have changed since
        else:
            self._with_run_file(self.resume)

    def _monitor(self) -> None:
        self.on_this_bench("monitor", None, speed=1.0)

    def _calibrate(self, work: Measurement) -> None:
        self.on_this_bench(work.job, work.run_file, **work.keywords)

    def _ask_about_manual_control(self) -> None:
        if self.bench.path:
            campaign = self.campaign.source if self.campaign.review.needs_vacuum else None
            dialog = ManualDialog(self, self.bench.path.parent, campaign, self.bench.simulate)
            dialog.chosen.connect(self._control_manually)
            show_beside(dialog)

    def _control_manually(self, out: Path, sample: dict[str, Any]) -> None:
        if "campaign" in sample and not self.campaign.is_up_to_date():
            self.go_to(self.campaign)
        else:
            self.on_this_bench("manual", out, out=out, **sample)

    def _make_safe(self, path: Path) -> None:
        self.holder.begin("safe", path, path=path)

    def _job_begun(self) -> None:
        self.tell()
        self.go_to(self.run)

    def _job_ended(self, job: Job, is_well: bool) -> None:
        if job.run_file in self.results.paths and self.isVisible():
            self.results.open(list(self.results.paths))

    def _call_for_attention(self) -> None:
        self.go_to(self.run)
        QApplication.alert(self)

    def _page_shown(self) -> None:
        self._update()
        if self.pages.currentWidget() is self.start:
            self.start.show_recent()
            own = self.job.run_file if self.job and self.holds_bench else None
            if recent := [path for path in self._memory.recent("data") if path != own]:
                self._ask_states(recent, self.start.offer)

    def _show_last_run(self) -> None:
        """So that the Results tab is not empty after a run."""
        stored = self.job and (self.job.is_over or self.holder.is_resting) and self.job.run_file
        if stored and stored.exists() and not self.results.paths:
            self.results.open([stored])

    def _update(self) -> None:
        page, busy = self.pages.currentWidget(), self.holds_bench
        self.stop_button.setEnabled(busy)
        self.offer_to_leave(self.holder.is_stopping)
        self.bench.set_busy(busy)
        self.campaign.set_busy(busy)
        self.guides.refresh()
        marks: dict[object, bool] = {
            self.start: busy and self.holder.simulated,
            self.run: self.holder.simulated,
            self.results: self.results.simulated,
        }
        simulated = marks.get(page, self.bench.simulate)
        self.badge.setVisible(bool(simulated))
        self.setWindowTitle("labapp – SIMULATED" if simulated else "labapp")

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        event.setAccepted(self.closing.may_close())
        if event.isAccepted():
            self.holder.stop()  # a follower
            self.lookout.timer.stop()
            self._memory.set_flag("simulate", self.bench.simulate)
            self._memory.set_flag("dark", self.theme.colours.dark)
            self._memory.save_layout(self)
            for worker in self._workers:
                worker.close()
