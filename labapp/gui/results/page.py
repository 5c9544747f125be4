"""The Results page: open runs or tables, read their analysis, and save what a paper needs."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QMimeData, pyqtSignal
from PyQt6.QtGui import QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QStackedWidget, QWidget

from labapp.gui.background import Background
from labapp.gui.results.banners import SavedNotice, UnfinishedRuns
from labapp.gui.results.document_view import DocumentView
from labapp.gui.results.file_list import LITERATURE, OURS, FileList, Roles
from labapp.gui.results.options_form import TABLE_FILES, OptionsForm
from labapp.gui.results.outcome import BUTTONS, REPORT, WORKER, Outcome, Refusal
from labapp.gui.results.placeholder import Placeholder
from labapp.gui.results.saving import Saver
from labapp.gui.theme import Theme
from labapp.gui.widgets import (
    ask_files_to_open,
    button,
    card,
    column,
    holding,
    label,
    row,
)
from labapp.publish.document import printable
from labapp.wording import first_few

_SIDE_WIDTH = 244
_MOST_NAMES = 3
DATA_FILES = (
    "Runs, tables and correlograms "
    f"(*.h5 *.hdf5 *.journal *.xml {TABLE_FILES} *.asc *.ASC *.sin *.SIN);;All files (*)"
)


class ResultsPage(QWidget):
    """Shows any experiment's results. The work is done by `worker`, in another process."""

    opened = pyqtSignal(list, arguments=("paths",))
    resume_requested = pyqtSignal(Path, arguments=("run",))
    shown = pyqtSignal(arguments=())

    def __init__(self, theme: Theme, background: Background) -> None:
        super().__init__()
        self._background = background
        self._roles: dict[Path, str] = {}
        self._changes: dict[str, str | None] = {}  # to the exclusions, until they are kept
        self._outcome = Outcome()
        self._question = 0  # counts analyses, so that only the latest one's answer is shown
        self._analysing = False
        self.unfinished, self.notice = UnfinishedRuns(), SavedNotice()
        self._saver = Saver(self, background, self.notice)

        self.title, self.subtitle = label("Results", "heading"), label(role="muted", wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.badge = label("SIMULATED DATA", "simulated")
        self.activity, self.progress = label(role="muted"), QProgressBar()
        self.progress.setRange(0, 0)
        self.progress.setFixedWidth(80)
        self.open_button = button("Open…", self.browse)
        self.options_button = QPushButton("Options")
        self.options_button.setCheckable(True)
        self.export_button, self.export_menu = QPushButton("Export "), self._saver.menu
        self.export_button.setMenu(self.export_menu)
        self.export_button.setStyleSheet(
            "::menu-indicator { subcontrol-position: right center; right: 5px; }"
        )
        self.report_button = button("Write report…", partial(self._saver.save, REPORT), "primary")
        self.files = FileList(partial(self._add, OURS), partial(self._add, LITERATURE))
        self.placeholder, self.view = Placeholder(self.browse), DocumentView(theme)
        self.options = OptionsForm()
        self._stack = QStackedWidget()
        self._lay_out()

        self.options_button.toggled.connect(self.options.setVisible)
        self.view.shown.connect(self.shown)
        self.options.applied.connect(self._analyse)
        self.unfinished.refresh_requested.connect(self._analyse)
        self.unfinished.resume_requested.connect(self.resume_requested)
        self.files.changed.connect(self._use)
        self.view.points.changed.connect(self._change_exclusions)
        self._saver.changed.connect(self._show_state)
        self._saver.refused.connect(self._point_to_options)
        self.setAcceptDrops(True)
        self._show_state()

    def _lay_out(self) -> None:
        header = row(
            column(self.title, self.subtitle, spacing=0),
            self.activity,
            self.progress,
            self.badge,
            self.open_button,
            self.options_button,
            self.export_button,
            self.report_button,
        )
        header.setStretch(0, 1)
        self.badge.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._stack.addWidget(self.placeholder)
        self._stack.addWidget(self.view)
        self._sections = card(column(self.view.contents), margin=6)
        side = column(self.files, self._sections, None, spacing=6)
        side.setStretch(1, 1000)
        self._side = holding(side)
        self._side.setFixedWidth(_SIDE_WIDTH)
        body = row(self._side, self._stack, self.options, spacing=10)
        layout = column(header, self.unfinished, self.notice)
        layout.addLayout(body, 1)
        layout.setContentsMargins(12, 8, 12, 12)
        self.setLayout(layout)
        self.options.hide()

    @property
    def simulated(self) -> bool:
        return self._outcome.simulated

    @property
    def paths(self) -> list[Path]:
        """Our own files."""
        return [path for path, role in self._roles.items() if role == OURS]

    def browse(self) -> None:
        ask_files_to_open(self, "Open runs or tables", DATA_FILES, self.options.folder, self.open)

    def open(self, paths: list[Path]) -> None:
        """Options are kept only for the same files: another sample's would give wrong results."""
        roles = dict.fromkeys(map(_run_of, paths), OURS)
        if roles and list(roles) != self.paths:
            self._start_afresh(next(iter(roles)).parent)
            self._use(roles)
        elif roles:
            self._analyse()

    def _start_afresh(self, folder: Path) -> None:
        self.options.clear()
        self.options.folder = folder
        self.options_button.setChecked(False)
        self._outcome, self._changes = Outcome(), {}
        self.unfinished.show_runs(())

    def _add(self, role: str) -> None:
        def add(paths: list[Path]) -> None:
            self._use(self._roles | dict.fromkeys(map(_run_of, paths), role))

        title = "Add runs or tables of ours" if role == OURS else "Compare with other data"
        ask_files_to_open(self, title, DATA_FILES, self.options.folder, add)

    def _use(self, roles: Roles) -> None:
        self._roles = dict(roles)
        self._changes = {a: why for a, why in self._changes.items() if self._is_ours(a)}
        self.files.show_files(roles)
        self.notice.hide()
        if self.paths:
            self._analyse()
            return
        self._question += 1
        self._analysing = False
        self._start_afresh(self.options.folder)
        if roles:
            self.placeholder.show_error(f"Only literature is open. Make a file “{OURS}”.")
        else:
            self.placeholder.show_invitation()
        self._show_state()
        self.shown.emit()

    def _is_ours(self, address: str) -> bool:
        return any(address.startswith((f"{path.name}:", f"{path}:")) for path in self.paths)

    def _change_exclusions(self, changes: dict[str, str | None]) -> None:
        self.notice.hide()
        self._analyse(changes)

    def _analyse(self, changes: dict[str, str | None] | None = None) -> None:
        if (options := self.options.keywords()) is None:
            self.options_button.setChecked(True)
            return
        if literature := [path for path, role in self._roles.items() if role == LITERATURE]:
            options["compare"] = literature
        self._question += 1
        self._analysing = True
        answer, form = partial(self._show_answer, self._question, changes or {}), self._outcome.form
        self._background.call(
            f"{WORKER}:evaluate",
            self.paths,
            options,
            form,
            self._changes | (changes or {}),
            on_done=answer,
            on_error=lambda message: answer(Outcome(form, refusal=Refusal(message))),
        )
        self.placeholder.show_waiting(self._names())
        self._show_state()

    def _show_answer(self, question: int, changes: dict[str, str | None], outcome: Outcome) -> None:
        if question != self._question:
            return
        again, self._analysing = self._outcome.document is not None, False
        if changes and again and not outcome.document:  # what is on screen still holds
            self.notice.show_error(f"Nothing was changed. {outcome.refusal.message}")
        else:
            self._show_outcome(outcome, again)
            self._review_exclusions(outcome, changes)
        self._show_state()
        if outcome.document:
            self.opened.emit(self.paths)
        else:
            self.shown.emit()

    def _show_outcome(self, outcome: Outcome, again: bool) -> None:
        self._outcome = outcome
        self.unfinished.show_runs(outcome.unfinished)
        self._saver.offer(outcome, self.paths[0])
        self.options.show_form(outcome.form)
        if outcome.document:
            self.view.show_document(outcome.document, keep_section=again)
            self.view.points.say_where_kept(outcome.kept_in)
        else:
            self.placeholder.show_error(outcome.refusal.message)
            self._point_to_options(outcome.refusal)

    def _review_exclusions(self, outcome: Outcome, changes: dict[str, str | None]) -> None:
        if not (outcome.document and (points := outcome.document.points)):
            return
        self._changes = self._changes | changes if outcome.not_kept else {}
        if outcome.not_kept:
            self.notice.show_error(
                f"The exclusions hold only while these files are open: {outcome.not_kept}. "
                "Export can write them to another folder."
            )
        elif any(why is None and address in points.reasons for address, why in changes.items()):
            option = outcome.form.spell("exclusions")
            self.notice.show_error(f"The file under {option} still excludes that point.")
        elif names := ", ".join(path.name for path in outcome.unused):
            self.notice.show_error(f"Literature is compared whole, so {names} is not applied.")

    def _point_to_options(self, refusal: Refusal) -> None:
        if fields := [name for name in refusal.options if name not in BUTTONS]:
            self.options_button.setChecked(True)
            self.options.point_to(fields)

    def _names(self) -> str:
        return printable(first_few([path.name for path in self.paths], _MOST_NAMES))

    def _show_state(self) -> None:
        document = self._outcome.document
        self.title.setText(printable(document.title) if document else "Results")
        self.subtitle.setText(printable(document.subtitle) if document else "")
        self.badge.setVisible(self.simulated)
        self._stack.setCurrentWidget(self.view if document else self.placeholder)
        self.activity.setText("Analysing…" if self._analysing else "Writing…")
        for sign in (self.activity, self.progress):
            sign.setVisible(self._analysing or bool(self._saver.writing))
        ready = document is not None and not self._analysing
        self.view.points.setEnabled(ready)
        self._side.setVisible(bool(self._roles))
        self._sections.setVisible(document is not None)
        form = self._outcome.form
        self.files.compare_button.setEnabled(form.takes("compare") or not form.experiment)
        self.report_button.setEnabled(ready)
        self.export_button.setEnabled(ready and bool(self._outcome.outputs))
        self.options_button.setEnabled(bool(self._outcome.form.options))

    def dragEnterEvent(self, a0: QDragEnterEvent | None) -> None:
        if a0 and _files(a0.mimeData()):
            a0.acceptProposedAction()

    def dropEvent(self, a0: QDropEvent | None) -> None:
        if a0 and (paths := _files(a0.mimeData())):
            a0.acceptProposedAction()
            self.open(paths)


def _files(dragged: QMimeData | None) -> list[Path]:
    urls = dragged.urls() if dragged else []
    return [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]


def _run_of(path: Path) -> Path:
    """A run's journal stands for the run."""
    return (path.with_suffix("") if path.suffix == ".journal" else path).absolute()
