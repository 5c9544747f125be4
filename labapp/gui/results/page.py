"""The Results page: open runs or tables, read their analysis, and save what a paper needs."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QMimeData, pyqtSignal
from PyQt6.QtGui import QAction, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QMenu, QProgressBar, QPushButton, QSizePolicy, QStackedWidget, QWidget

from labapp.gui.background import Background
from labapp.gui.results.banners import SavedNotice, UnfinishedRuns
from labapp.gui.results.document_view import DocumentView
from labapp.gui.results.options_form import TABLE_FILES, OptionsForm
from labapp.gui.results.outcome import REPORT, Outcome, Output, Refusal
from labapp.gui.results.placeholder import Placeholder
from labapp.gui.theme import Theme
from labapp.gui.widgets import ask_files_to_open, ask_new_file, button, column, label, row
from labapp.publish.document import printable

_WORKER = "labapp.gui.results.worker"
_MOST_NOTES = 4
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
        self.paths: list[Path] = []
        self._outcome = Outcome()
        self._question = 0  # counts analyses, so that only the latest one's answer is shown
        self._analysing = False
        self._saving: list[Path] = []

        self.title, self.subtitle = label("Results", "heading"), label(role="muted", wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.badge = label("SIMULATED DATA", "simulated")
        self.activity, self.progress = label(role="muted"), QProgressBar()
        self.progress.setRange(0, 0)
        self.progress.setFixedWidth(80)
        self.open_button = button("Open…", self.browse)
        self.options_button = QPushButton("Options")
        self.options_button.setCheckable(True)
        self.export_button, self.export_menu = QPushButton("Export "), QMenu(self)
        self.export_button.setMenu(self.export_menu)
        self.export_button.setStyleSheet(
            "::menu-indicator { subcontrol-position: right center; right: 5px; }"
        )
        self.report_button = button("Write report…", partial(self._save, REPORT), "primary")
        self.unfinished, self.notice = UnfinishedRuns(), SavedNotice()
        self.placeholder, self.view = Placeholder(self.browse), DocumentView(theme)
        self.options = OptionsForm()
        self._stack = QStackedWidget()
        self._lay_out()

        self.options_button.toggled.connect(self.options.setVisible)
        self.view.shown.connect(self.shown)
        self.options.applied.connect(self._analyse)
        self.unfinished.refresh_requested.connect(self._analyse)
        self.unfinished.resume_requested.connect(self.resume_requested)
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
        body = row(self._stack, self.options, spacing=10)
        layout = column(header, self.unfinished, self.notice)
        layout.addLayout(body, 1)
        layout.setContentsMargins(12, 8, 12, 12)
        self.setLayout(layout)
        self.options.hide()

    @property
    def simulated(self) -> bool:
        return self._outcome.simulated

    def browse(self) -> None:
        ask_files_to_open(self, "Open runs or tables", DATA_FILES, self.options.folder, self.open)

    def open(self, paths: list[Path]) -> None:
        """Options are kept only for the same files: another sample's would give wrong results."""
        paths = list(dict.fromkeys(_run_of(path.absolute()) for path in paths))
        if not paths:
            return
        if paths != self.paths:
            self.paths = paths
            self.options.clear()
            self.options.folder = paths[0].parent
            self.options_button.setChecked(False)
            self.notice.hide()
            self._outcome = Outcome()
            self.unfinished.show_runs(())
        self._analyse()

    def _analyse(self) -> None:
        if (options := self.options.keywords()) is None:
            self.options_button.setChecked(True)
            return
        self._question += 1
        self._analysing = True
        answer, form = partial(self._show_answer, self._question), self._outcome.form
        self._background.call(
            f"{_WORKER}:evaluate",
            self.paths,
            options,
            form,
            on_done=answer,
            on_error=lambda message: answer(Outcome(form, refusal=Refusal(message))),
        )
        self.placeholder.show_waiting(self._names())
        self._show_state()

    def _show_answer(self, question: int, outcome: Outcome) -> None:
        if question != self._question:
            return
        again = self._outcome.document is not None
        self._outcome, self._analysing = outcome, False
        self.unfinished.show_runs(outcome.unfinished)
        self._offer(outcome.outputs)
        self.options.show_form(outcome.form)
        if outcome.document:
            self.view.show_document(outcome.document, keep_section=again)
        else:
            self.placeholder.show_error(outcome.refusal.message)
            self._point_to_options(outcome.refusal)
        self._show_state()
        if outcome.document:
            self.opened.emit(list(self.paths))
        else:
            self.shown.emit()

    def _point_to_options(self, refusal: Refusal) -> None:
        if refusal.options:
            self.options_button.setChecked(True)
            self.options.point_to(refusal.options)

    def _offer(self, outputs: tuple[Output, ...]) -> None:
        self.export_menu.clear()
        for index, output in enumerate(outputs):
            if index and output.kind != outputs[index - 1].kind:
                self.export_menu.addSeparator()
            action = QAction(f"{output.label}…", self.export_menu)
            action.triggered.connect(lambda _, output=output: self._save(output))
            self.export_menu.addAction(action)

    def _save(self, output: Output) -> None:
        folder = output.is_folder
        ask_new_file(
            self,
            f"Name a folder for the {output.kind}" if folder else output.label,
            "Folders (*)" if folder else f"{output.suffix[1:].upper()} files (*{output.suffix})",
            output.unused_name(self.paths[0]),
            partial(self._write, self._outcome, output),  # as it was when they asked
        )

    def _write(self, outcome: Outcome, output: Output, path: Path) -> None:
        self._saving.append(path)
        self.notice.hide()
        self._background.call(
            f"{_WORKER}:save",
            outcome.packed,
            outcome.form,
            output,
            path,
            on_done=partial(self._show_saved, output, path),
            on_error=lambda message: self._show_saved(output, path, Refusal(message)),
        )
        self._show_state()

    def _show_saved(self, output: Output, path: Path, notes: list[str] | Refusal) -> None:
        self._saving.remove(path)
        self._show_state()
        if isinstance(notes, Refusal):
            self.notice.show_error(notes.message)
            self._point_to_options(notes)
            return
        text = " ".join(notes[:_MOST_NOTES]) + " …" * (len(notes) > _MOST_NOTES)
        if output == REPORT:
            self.notice.show_saved(text, "Open the report", path)
        else:
            folder = path if output.is_folder else path.parent
            self.notice.show_saved(text, "Open the folder", folder)

    def _names(self) -> str:
        more = f" and {len(self.paths) - _MOST_NAMES} more" if self.paths[_MOST_NAMES:] else ""
        return printable(", ".join(path.name for path in self.paths[:_MOST_NAMES]) + more)

    def _show_state(self) -> None:
        document = self._outcome.document
        self.title.setText(printable(document.title) if document else "Results")
        extent = document.subtitle if document else ""
        names = "" if self._names() in extent else self._names()
        self.subtitle.setText(printable(" · ".join(filter(None, (names, extent)))))
        self.badge.setVisible(self.simulated)
        self._stack.setCurrentWidget(self.view if document else self.placeholder)
        self.activity.setText("Analysing…" if self._analysing else "Writing…")
        for sign in (self.activity, self.progress):
            sign.setVisible(self._analysing or bool(self._saving))
        ready = document is not None and not self._analysing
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
    return path.with_suffix("") if path.suffix == ".journal" else path
