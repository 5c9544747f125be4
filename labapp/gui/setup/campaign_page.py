"""The Campaign page: the campaign file as a form, beside its plan on a p–T diagram."""

import os
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QLineEdit, QProgressBar, QWidget

from labapp.errors import InputError
from labapp.gui.background import Background
from labapp.gui.setup.file_page import FilePage
from labapp.gui.setup.plan_diagram import PlanDiagram
from labapp.gui.setup.section_card import relative_name
from labapp.gui.theme import Theme
from labapp.gui.widgets import ask_new_file, button, card, column, label, message_label, row
from labapp.storage.files import check_new_file
from labapp.storage.run import free_run_name, is_taken

_VEIL_OPACITY = 0.7
_LEAST_FORM_WIDTH = 470


class _Veil(QWidget):
    """Greys what lies under it."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(_VEIL_OPACITY)
            painter.fillRect(self.rect(), QColor(self._theme.colours.window))


class CampaignPage(FilePage):
    start_requested = pyqtSignal(Path, arguments=["path"])
    queue_requested = pyqtSignal(arguments=())
    _noun, _examples = "campaign", "campaigns"

    def __init__(self, theme: Theme, background: Background) -> None:
        super().__init__(background, columns=1)
        self._bench: tuple[str, Path | None, bool] = ("", None, False)
        self._name_is_own = False
        self.diagram = PlanDiagram(theme)
        self.veil = _Veil(theme)
        self.working = QProgressBar()
        self.working.setTextVisible(False)
        self.working.setFixedHeight(4)
        self.summary = message_label(role="heading")
        self.timing = label("", "muted")
        self.timing.setWordWrap(True)
        self._bench_note = label(role="muted")
        self._bench_note.setMaximumWidth(260)
        self.reason = message_label(role="danger")
        self.run_name = QLineEdit()
        self.run_name.setAccessibleName("Save the run as")
        self.run_name.textEdited.connect(self._take_name)
        self.choose_button = button("Choose…", self._choose_run)
        self.start_button = button("Start", self._start, "primary")
        self.start_button.setMinimumWidth(120)
        self.queue_button = button("Add to the queue", self.queue_requested.emit)
        naming = label("Save the run as", "muted"), self.run_name, self.choose_button
        plan = column(spacing=10)
        layers = QGridLayout()
        for layer in (self.diagram, self.veil):
            layers.addWidget(layer, 0, 0)
        plan.addLayout(layers, 1)
        plan.addWidget(self.working)
        summary = row(self.summary, self._bench_note)
        summary.setStretch(0, 1)
        timing = row(self.timing, self.queue_button)
        timing.setStretch(0, 1)
        plan.addWidget(card(column(summary, timing, self.reason, row(*naming, self.start_button))))
        self.form.setMinimumWidth(_LEAST_FORM_WIDTH)
        self._body.addWidget(self.form, 4)
        self._body.addLayout(plan, 5)
        self.opened.connect(self._forget_name)
        self._refresh()

    def set_bench(self, text: str, path: Path, simulate: bool) -> None:
        self._bench = text, path, simulate
        self._bench_note.setText(f"on {path.name}{', simulated' * simulate}")
        self._check_soon()

    def _review_call(self) -> tuple[Any, ...]:
        return "review_campaign", self.text, self.path, *self._bench

    def _show_review(self) -> None:
        self.timing.setText(self.review.timing)
        self.diagram.show_plan(self.review.diagram)

    def _refresh(self) -> None:
        super()._refresh()
        stale = self._is_under_review
        self.veil.setVisible(stale)
        self.working.setRange(0, int(not stale))  # with no range, it sweeps
        self.working.setStyleSheet("" if stale else "background: transparent; border: none")
        summary = self.review.summary or "No plan yet"
        self.summary.setText("Working out the plan…" if stale else summary)
        for outdated in (self.timing, self.reason):
            outdated.setEnabled(not stale)
        if self.path and not self._name_is_own:
            stem = self.path.stem + "-simulated" * self._bench[2]
            self.run_name.setText(free_run_name(self._folder(), stem))
        reason = self.review.problem or self._name_problem()
        if self._busy:
            reason = "The bench is in use. See the Run page."
        self.reason.setText(reason)
        self.reason.setVisible(bool(reason))
        self.queue_button.setText("Save and queue" if self.is_modified else "Add to the queue")
        self.queue_button.setEnabled(self._is_usable)
        self.start_button.setText("Save and start" if self.is_modified else "Start")
        self.start_button.setEnabled(self._is_usable and not reason)

    def _run_path(self) -> Path:
        path = self._folder() / os.path.expanduser(self.run_name.text().strip())  # noqa: PTH111
        return path if path.suffix.lower() in (".h5", ".hdf5") else Path(f"{path}.h5")

    def _name_problem(self) -> str:
        if not self.run_name.text().strip():
            return "Give the run's file a name."
        if is_taken(path := self._run_path()):
            return f"{path.name} already exists and is never overwritten; choose another name."
        return ""

    def _take_name(self) -> None:
        self._name_is_own = True
        self._refresh()

    def _forget_name(self) -> None:
        self._name_is_own = False
        self._refresh()

    def _choose_run(self) -> None:
        def take(path: Path) -> None:
            self.run_name.setText(relative_name(path, self._folder() / "run"))
            self._take_name()

        ask_new_file(self, "Save the run as", "Runs (*.h5)", self._run_path(), take)

    def _start(self) -> None:
        path = self._run_path()
        try:
            check_new_file(path)
        except InputError as error:
            self.notice.tell(str(error))
            self._refresh()
            return
        if self.save():
            self.start_requested.emit(path)
            self._forget_name()
