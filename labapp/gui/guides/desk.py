"""The list of guides on the Bench page, and their ties to the rest of the window."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame, QGridLayout

from labapp.engine.events import Ended, Event
from labapp.gui.background import Background
from labapp.gui.guides.findings import Measurement, is_run
from labapp.gui.guides.guide import Guide
from labapp.gui.guides.topics import TOPICS
from labapp.gui.holder import Holder
from labapp.gui.job import Job
from labapp.gui.setup import BenchPage, CampaignPage
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, column, label, message_label, show_beside

_IN_A_ROW = 3


class Guides(QFrame):
    """A guide keeps its inputs and its result while it is closed, until another bench is opened."""

    measurement_requested = pyqtSignal(Measurement, arguments=["measurement"])
    runs_made = pyqtSignal(list, arguments=["paths"])

    def __init__(
        self,
        theme: Theme,
        bench: BenchPage,
        campaign: CampaignPage,
        holder: Holder,
        workers: tuple[Background, Background],
    ) -> None:
        super().__init__()
        self.opened: dict[str, Guide] = {}
        self._shared = theme, bench, campaign, workers
        self._bench, self._bench_path = bench, bench.path
        self._is_complete = False
        self._runs_at_hand: list[Path] = []
        grid = QGridLayout()
        for place, topic in enumerate(TOPICS.values()):
            opener = button(f"{topic.title}…", partial(self.open, topic.name))
            opener.setToolTip(topic.gist)
            grid.addWidget(opener, *divmod(place, _IN_A_ROW))
        about = "Each guide says what it covers and how long it takes. A run needs only the vacuum."
        layout = column(label("Make a calibration", "heading"), message_label(about, "muted"), grid)
        layout.setContentsMargins(12, 10, 12, 12)
        self.setLayout(layout)
        self.setProperty("role", "card")
        bench.form.headers["Calibrations"] = self
        bench.opened.connect(self._bench_opened)
        holder.heard.connect(self._hear)
        holder.ended.connect(self._job_ended)

    def open(self, name: str) -> None:
        if not self._bench.path:
            return
        if name not in self.opened:
            guide = self.opened[name] = Guide(TOPICS[name], *self._shared)
            guide.measurement_requested.connect(self.measurement_requested)
            guide.runs_made.connect(self.runs_made)
        guide = self.opened[name]
        if guide.topic.takes_runs and not guide.runs.paths:
            guide.runs.show_runs(self._runs_at_hand)
        show_beside(guide)

    def suggest_runs(self, paths: Iterable[Path]) -> None:
        """For a guide that takes runs and has none yet."""
        self._runs_at_hand = [path for path in paths if is_run(path)]

    def refresh(self) -> None:
        for guide in self.opened.values():
            guide.refresh()

    def _bench_opened(self, path: Path) -> None:
        """One bench's calibration must not be offered to another."""
        if path != self._bench_path:
            for guide in self.opened.values():
                guide.hide()
                guide.deleteLater()
            self.opened, self._bench_path = {}, path

    def _hear(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Ended):
                self._is_complete = event.status == "complete"

    def _job_ended(self, job: Job, is_well: bool) -> None:
        """A calibration that was stopped is taken up once it has been resumed to its end."""
        is_complete, self._is_complete = self._is_complete, False
        for guide in self.opened.values():
            is_own = is_complete and guide.take_up(job.run_file)
            if is_own and is_well and self._bench.window().isVisible():
                show_beside(guide)
