"""The Queue page: campaigns that are measured in turn, and the buttons that arrange them."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QLineEdit, QPushButton, QWidget

from labapp.config.schema import Source
from labapp.engine.events import Ended, Event
from labapp.gui.background import Background
from labapp.gui.holder import Holder
from labapp.gui.job import Job
from labapp.gui.live.state import RunState
from labapp.gui.live.text_table import TextTable
from labapp.gui.memory import Memory
from labapp.gui.notice import Notice
from labapp.gui.queue.roster import Roster
from labapp.gui.queue.rows import COLUMNS, FILE_COLUMNS, Row, summary
from labapp.gui.theme import Theme
from labapp.gui.widgets import ask_files_to_open, ask_folder, button, card, column, label, row
from labapp.queue.lineup import LinedUp
from labapp.queue.outlook import Prospect, Stage
from labapp.queue.plan import run_file_of

_TICK_MS = 500
_WIDEST_NAME = 260  # pixels
_INVITATION = (
    "A queue measures campaigns one after another on one filling, and goes to rest after the last."
    "\nAdd campaign files here, or press Add to the queue on the Campaign page."
)


class QueuePage(QWidget):
    """`run_state` gives the state that the Run page shows."""

    start_requested = pyqtSignal(arguments=())
    results_requested = pyqtSignal(Path, arguments=["run"])

    def __init__(
        self,
        theme: Theme,
        background: Background,
        memory: Memory,
        holder: Holder,
        run_state: Callable[[], RunState],
    ) -> None:
        super().__init__()
        self._background, self._holder, self._run_state = background, holder, run_state
        self._memory, self.roster = memory, Roster(memory)
        self._bench: tuple[Source | None, bool] = None, False  # with whether it is simulated
        # The Bench page's, which a running queue does not follow.
        self._next_bench: tuple[Source | None, bool] = self._bench
        self._prospects: dict[Path, Prospect] = {}
        self._problem = ""
        self._is_asked = self._is_stale = False
        self._timer = QTimer(self)
        self.notice = Notice()
        self.table = TextTable(theme, "The queue", COLUMNS, numeric=1)
        self.add_button = button("Add campaigns…", self._choose_campaigns)
        self.up_button = self._keyed("Move up", "Ctrl+Up", partial(self._move, -1))
        self.down_button = self._keyed("Move down", "Ctrl+Down", partial(self._move, 1))
        self.remove_button = self._keyed("Remove", "Delete", self._remove)
        self.results_button = self._keyed("See the results", "Return", self._open_results)
        self.total, self.finish = label(role="heading"), label(role="muted", wrap=True)
        self.reason = label(role="danger", wrap=True)
        self.folder = QLineEdit()
        self.folder.setAccessibleName("Save the runs in")
        self.folder.setPlaceholderText("A folder beside the first campaign")
        self.choose_button = button("Choose…", self._choose_folder)
        self.start_button = button("Start", self.start_requested.emit, "primary")
        self._bench_note, self._invitation = label(role="muted"), label(_INVITATION, "muted")
        self._lay_out()
        self._connect()
        self._draw()

    def _keyed(self, text: str, key: str, action: Callable[[], object]) -> QPushButton:
        """A button for the selected row, whose key works while the list has the focus."""
        made = button(text, action)
        made.setToolTip(QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText))
        shortcut = QShortcut(QKeySequence(key), self.table)
        shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
        shortcut.activated.connect(made.click)
        made.clicked.connect(lambda: self.table.setFocus())
        return made

    def _lay_out(self) -> None:
        self.start_button.setMinimumWidth(120)
        self._bench_note.setMaximumWidth(300)
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        arranging = self.add_button, self.up_button, self.down_button, self.remove_button
        naming = label("Save the runs in", "muted"), self.folder, self.choose_button
        total = row(self.total, None, self._bench_note)
        layout = column(row(*arranging, None, self.results_button), self.notice)
        layout.addWidget(card(column(self.table, self._invitation), margin=6), 1)
        layout.addWidget(
            card(column(total, self.finish, self.reason, row(*naming, self.start_button)))
        )
        layout.setContentsMargins(14, 10, 14, 12)
        self.setLayout(layout)

    def _connect(self) -> None:
        self.roster.changed.connect(self._check)
        self.roster.refused.connect(self.notice.tell)
        self._holder.begun.connect(self._job_begun)
        self._holder.heard.connect(self._hear)
        self._holder.ended.connect(self._job_ended)
        self.folder.editingFinished.connect(self._take_folder)
        self.table.doubleClicked.connect(lambda _: self.results_button.click())
        if selection := self.table.selectionModel():
            # Later, since the selection also changes in the midst of drawing the rows.
            selection.selectionChanged.connect(lambda: self._timer.start(0))
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def _tick(self) -> None:
        self._timer.start(_TICK_MS)
        if self.isVisible():
            self._draw()

    def set_bench(self, text: str, path: Path, simulate: bool) -> None:
        self._next_bench = Source(text, path.name, path.resolve().parent), simulate
        self._follow_bench()

    def add(self, paths: Sequence[Path]) -> None:
        self.notice.hide()
        self.roster.add(paths)
        self.table.selectRow(len(self.roster.campaigns) - 1)

    def showEvent(self, event: QShowEvent | None) -> None:
        """The files may have changed meanwhile."""
        self._check()

    def _follow_bench(self) -> None:
        if not self.roster.is_running:
            self._bench = self._next_bench
            self.roster.set_simulated(self._bench[1])
            self._check()

    def _job_begun(self) -> None:
        if (job := self._holder.job) and job.kind == "queue":
            self.notice.hide()
            self.roster.begin(job.control)

    def _hear(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, LinedUp):
                self.roster.hear(event)
            elif isinstance(event, Ended):
                for one in self.rows:
                    if one.run_file == Path(event.path):  # of which the last check is out of date
                        self._prospects.pop(one.campaign, None)
                self._check()

    def _job_ended(self, job: Job) -> None:
        if job.kind == "queue":
            self.roster.end()
        self._follow_bench()

    def _check(self) -> None:
        """One check at a time, and only for a page that is seen."""
        roster, (bench, simulate) = self.roster, self._bench
        self._is_stale = True
        if self.isVisible() and not self._is_asked and bench and roster.folder:
            self._is_asked, self._is_stale = True, False
            paths = [*roster.campaigns]
            self._background.call(
                "labapp.gui.queue_job:review_queue",
                [roster.as_read.get(path, path) for path in paths],
                bench,
                roster.folder,
                simulate,
                on_done=lambda found: self._checked(dict(zip(paths, found, strict=True)), ""),
                on_error=lambda error: self._checked(
                    {path: Prospect() for path in paths}, f"See the Bench page: {error}"
                ),
            )
        self._draw()

    def _checked(self, prospects: dict[Path, Prospect], problem: str) -> None:
        self._prospects, self._problem, self._is_asked = prospects, problem, False
        (self._check if self._is_stale else self._draw)()

    @property
    def rows(self) -> list[Row]:
        roster, job, state, rows = self.roster, self._holder.job, self._run_state(), []
        for number, path in enumerate(roster.campaigns, 1):
            run, prospect = run_file_of(path, roster.folder or Path()), self._prospects.get(path)
            is_shown = bool(job and roster.is_running and job.run_file == run)
            live = state if is_shown and state.is_active else None
            rows.append(Row(path, run, prospect, live, number == roster.taken and not is_shown))
        return rows

    def _draw(self) -> None:
        roster, rows, (bench, simulate) = self.roster, self.rows, self._bench
        self.table.show_lines([one.line(number) for number, one in enumerate(rows, 1)])
        self._fit_columns()
        self.table.setVisible(bool(rows))
        self._invitation.setVisible(not rows)
        place = self.table.selected
        for one, by in ((self.up_button, -1), (self.down_button, 1), (self.remove_button, 0)):
            one.setEnabled(place is not None and roster.can_move(place, by))
        self.results_button.setEnabled(place is not None and rows[place].has_results)
        total, finish = summary(rows, roster.is_running, simulate)
        self.total.setText(total)
        self.finish.setText(finish)
        self._bench_note.setText(f"on {bench.name}{', simulated' * simulate}" if bench else "")
        reason = "" if roster.is_running or not rows else self._why_not(rows)
        self.reason.setText(reason)
        self.reason.setVisible(bool(reason))
        if not self.folder.isModified():
            self._show_folder()
        for control in (self.folder, self.choose_button):
            control.setEnabled(not roster.is_running)
        is_checked = not (self._is_asked or self._is_stale)
        is_free = is_checked and not (reason or roster.is_running)
        self.start_button.setEnabled(is_free and not all(one.is_complete for one in rows))
        is_begun = any(one.prospect and one.prospect.stage is not Stage.WAITING for one in rows)
        self.start_button.setText(
            "Running" if roster.is_running else "Carry on" if is_begun else "Start"
        )

    def _fit_columns(self) -> None:
        """File names take no more room than they need, which leaves the rest to the state."""
        measure = self.table.fontMetrics().horizontalAdvance
        for place, heading in enumerate(COLUMNS):
            if heading in FILE_COLUMNS:
                texts = [heading, *(line.cells[place] for line in self.table.lines)]
                self.table.setColumnWidth(place, min(max(map(measure, texts)) + 32, _WIDEST_NAME))

    def _why_not(self, rows: Sequence[Row]) -> str:
        if self._holder.holds_bench:
            return "The bench is in use. See the Run page."
        if not self._bench[0]:
            return "Open a bench on the Bench page first."
        selected = [] if self.table.selected is None else [rows[self.table.selected]]
        problems = (
            f"{one.campaign.name} cannot run: {one.problem}"
            for one in [*selected, *rows]
            if one.problem
        )
        return self._problem or next(problems, "")

    def _show_folder(self) -> None:
        if self.folder.text() != (text := str(self.roster.folder or "")):
            self.folder.setText(text)

    def _take_folder(self) -> None:
        """A bare name counts from the folder that holds the present one."""
        if self.folder.isModified() and (text := self.folder.text().strip()):
            base = self.roster.folder.parent if self.roster.folder else Path.cwd()
            self.roster.use_folder(base / os.path.expanduser(text))  # noqa: PTH111
        self.folder.setModified(False)
        self._show_folder()

    def _choose_folder(self) -> None:
        near = self.roster.folder.parent if self.roster.folder else Path.cwd()
        ask_folder(self, "Save the runs in", near, self._use_folder)

    def _use_folder(self, folder: Path) -> None:
        if not self.roster.is_running:  # it may have started while the dialog was open
            self.roster.use_folder(folder)

    def _choose_campaigns(self) -> None:
        known = [*self.roster.campaigns[-1:], *self._memory.recent("campaign")]
        near = known[0].parent if known else Path.cwd()
        ask_files_to_open(self, "Add campaigns", "Campaign files (*.toml)", near, self.add)

    def _move(self, by: int) -> None:
        if (place := self.table.selected) is not None and self.roster.can_move(place, by):
            self.roster.move(place, by)
            self.table.selectRow(place + by)
            self._draw()  # so that a key that repeats finds its button as it should be

    def _remove(self) -> None:
        if (place := self.table.selected) is not None and self.roster.can_move(place, 0):
            self.roster.remove(place)

    def _open_results(self) -> None:
        if (place := self.table.selected) is not None:
            self.results_requested.emit(self.rows[place].run_file)
