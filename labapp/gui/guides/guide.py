"""The frame that every guide shares: what it is for on the left, the work on the right."""

import datetime
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6 import sip
from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QWidget,
)

from labapp.gui.background import Background
from labapp.gui.guides.findings import Measurement, Outlook, Request, Result
from labapp.gui.guides.inputs import Readings, RunList
from labapp.gui.guides.result_view import ResultView
from labapp.gui.guides.topics import Topic
from labapp.gui.results.options_form import OptionsForm
from labapp.gui.results.outcome import Form, Refusal
from labapp.gui.setup import BenchPage, CampaignPage
from labapp.gui.theme import Theme
from labapp.gui.widgets import Part, button, column, holding, label, message_label, row
from labapp.storage.files import free_stem

_SIZE = 1000, 560
_TYPING_PAUSE_MS = 250
_SHAPE_THE_PLAN = ("temperatures", "reference_table", "measured")


class Guide(QDialog):
    """It belongs to the bench file that was open when it was made."""

    measurement_requested = pyqtSignal(Measurement, arguments=["measurement"])
    runs_made = pyqtSignal(list, arguments=["paths"])

    def __init__(
        self,
        topic: Topic,
        theme: Theme,
        bench: BenchPage,
        campaign: CampaignPage,
        workers: tuple[Background, Background],
    ) -> None:
        super().__init__(bench.window())
        assert bench.path
        self.topic, self._theme, self._bench, self._campaign = topic, theme, bench, campaign
        self._checks, self._fits = workers
        self._folder = bench.path.parent
        self.outlook = Outlook()
        self.view: ResultView | None = None
        self._request: Request | None = None  # that of `outlook`, while it is up to date
        self._measuring: tuple[Request, Path] | None = None
        self._is_fitting = False
        self._question = 0
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._look_ahead)
        self.setWindowTitle(f"Calibration: {topic.title}")
        self.resize(*_SIZE)

        self.badge = label("SIMULATED", "simulated")
        self.covers, self.takes = column(spacing=4), message_label("Working it out…")
        self.steps = [QCheckBox() for _ in topic.prepare]
        self.readings = Readings(topic.header, topic.kind == "cell")
        self.runs, self.options, self.name = RunList(), OptionsForm(), QLineEdit()
        self.problem = message_label(role="danger")
        self.start_button = button("", self._start, "primary")
        self.again_button = button("Begin again", self._begin_again)
        self._heading, self._work = label(role="heading"), QStackedWidget()
        self._work.addWidget(self._inputs())
        body = row(_scrolling(self._about()), column(self._heading, self._work), spacing=16)
        body.setStretch(0, 2)
        body.setStretch(1, 3)
        title = row(label(topic.title, "heading"), label(topic.gist, "muted"), None, self.badge)
        buttons = row(None, self.again_button, button("Close", self.hide), self.start_button)
        layout = column(title, body, buttons, spacing=10)
        layout.setContentsMargins(16, 12, 16, 12)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter in a field must not move the bench
        for changed in (bench.changed, campaign.changed, self.readings.changed, self.runs.changed):
            changed.connect(self._look_soon)
        self._begin_again()

    def _about(self) -> QLayout:
        prepare: list[Part] = []
        for step, text in zip(self.steps, self.topic.prepare, strict=True):
            step.setAccessibleName(text)
            step.toggled.connect(self.refresh)
            prepare.append(line := row(step, message_label(text)))
            line.setStretch(1, 1)
        sections: dict[str, list[Part]] = {
            "1  Why": [message_label(self.topic.why)],
            "2  What it covers": [self.covers, message_label(self.topic.budget)],
            "3  How long it takes": [self.takes],
            "4  Prepare": prepare,
        }
        parts = (column(label(t, "heading"), *p, spacing=4) for t, p in sections.items())
        return column(*parts, None, spacing=12)

    def _inputs(self) -> QWidget:
        options = self.options
        options.folder = self.readings.folder = self.runs.folder = self._folder
        options.embed(Form(options=self.topic.options))
        for keyword in options.fields.keys() & _SHAPE_THE_PLAN:
            options.fields[keyword].textChanged.connect(self._look_soon)
        for box in options.choices.values():
            box.currentIndexChanged.connect(self._look_soon)
        self.name.setAccessibleName("Name of the calibration file")
        self.name.textChanged.connect(self._look_soon)
        naming = row(label("Save it beside the bench file as", "muted"), self.name)
        layout = column(self.readings, self.runs, options, naming, self.problem)
        layout.setStretchFactor(options, 1)
        inputs = holding(layout)
        self.readings.setVisible(bool(self.topic.header))
        self.runs.setVisible(self.topic.takes_runs)
        return inputs

    @property
    def out(self) -> Path:
        name = self.name.text().strip() or self.topic.name
        return self._folder / (name if name.endswith(".toml") else f"{name}.toml")

    @property
    def _is_at_work(self) -> bool:
        return self._is_fitting or bool(self._measuring and self._bench.is_busy)

    def showEvent(self, a0: QShowEvent | None) -> None:
        super().showEvent(a0)
        if self._measuring and not self._is_at_work:  # it was stopped, and its name is taken
            self._suggest_name()
        self._look_soon()

    def _begin_again(self) -> None:
        if self.view and (shown := self._work.widget(1)):
            self._work.removeWidget(shown)
            shown.deleteLater()
        self.view = None
        self._suggest_name()
        self._look_soon()

    def _suggest_name(self) -> None:
        stem = "vacuum-after" if self.topic.takes_runs else self.topic.name
        stem += f"-{datetime.date.today()}"
        stem = free_stem(stem, lambda each: any(self._folder.glob(f"{each}.*")))
        self.name.setText(f"{stem}.toml")

    def _look_soon(self) -> None:
        self._request = None
        self._question += 1
        if self.isVisible() and not (self.view or self._is_at_work):
            self._pause.start(_TYPING_PAUSE_MS)
        self.refresh()

    def _asked(self) -> Request | None:
        """None while a field cannot be read, which the form then says."""
        if (options := self.options.keywords()) is None or not (bench := self._bench.source):
            return None
        inputs = self.out, options, self.readings.value, self.runs.paths
        return Request(self.topic.name, bench, self._campaign.source, self._bench.simulate, *inputs)

    def _look_ahead(self) -> None:
        if request := self._asked():
            show = partial(self._show_outlook, self._question, request)
            self._checks.call(
                "labapp.gui.guides.outlook:look_ahead",
                request,
                on_done=show,
                on_error=lambda message: show(Outlook(problem=message)),
            )

    def _show_outlook(self, question: int, request: Request, outlook: Outlook) -> None:
        if sip.isdeleted(self) or question != self._question:
            return
        self.outlook, self._request = outlook, request
        while (item := self.covers.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        for remark in outlook.covers:
            self.covers.addWidget(message_label(remark.text, remark.role))
        is_measured = self.topic.measures and (request.readings or "measured" in request.options)
        by_hand = "The fit takes a few seconds." if is_measured else self.topic.by_hand
        self.takes.setText(f"{outlook.forecast} {by_hand}".strip())
        self.readings.offer_practice(outlook.practice)
        self.problem.setText(outlook.problem)
        self.refresh()

    def refresh(self) -> None:
        topic, measurement, view = self.topic, self.outlook.measurement, self.view
        self.badge.setVisible(view.result.simulated if view else self._bench.simulate)
        self._heading.setText(f"6  Result: {view.result.path.name}" if view else "5  Inputs")
        for step in self.steps:
            step.setVisible(measurement is not None)
        self.problem.setVisible(bool(self.problem.text()))
        self.again_button.setVisible(bool(view))
        self.start_button.setVisible(not view)
        action, is_ready = "Fit and write the file", bool(self.readings.value)
        if measurement and self._bench.is_busy:
            action, is_ready = "The bench is in use", False
        elif measurement:
            is_ready = all(step.isChecked() for step in self.steps)
            action = measurement.action if is_ready else "Tick the steps under Prepare"
        elif topic.takes_runs:
            action, is_ready = "Reprocess the runs", True
        self.start_button.setText("Working…" if self._is_fitting else action)
        is_free = bool(self._request) and not (self._is_fitting or self.outlook.problem)
        self.start_button.setEnabled(is_free and is_ready)

    def _start(self) -> None:
        if not (request := self._asked()):
            return
        self.problem.clear()
        if measurement := self.outlook.measurement:
            self._measuring = request, measurement.run_file
            for step in self.steps:
                step.setChecked(False)  # the next filling is another one
            self.hide()  # it would cover the Run page's prompts
            self.measurement_requested.emit(measurement)
        else:
            self._conclude(request)

    def take_up(self, run_file: Path | None) -> bool:
        """Go on to the result, if this run is the guide's own and has been measured to its end."""
        if not self._measuring or run_file != self._measuring[1]:
            return False
        (request, run_file), self._measuring = self._measuring, None
        if self.topic.header:
            self.readings.file.setText(run_file.name)
            request = replace(request, readings=run_file)
        self._conclude(request)
        return True

    def _conclude(self, request: Request) -> None:
        self._is_fitting, self.outlook.measurement = True, None
        self._pause.stop()
        self._question += 1  # an outlook on its way could object that the file exists
        self.refresh()
        self._fits.call(
            "labapp.gui.guides.fitting:conclude",
            request,
            on_done=self._show_result,
            on_error=lambda message: self._show_result(Refusal(message)),
        )

    def _show_result(self, result: Result | Refusal) -> None:
        if sip.isdeleted(self):
            return
        self._is_fitting = False
        if isinstance(result, Refusal):
            self.problem.setText(result.message)
            self.options.point_to(result.options)
            self._request = self._request or self._asked()  # so that it can be tried again
        else:
            view = self.view = ResultView(self._theme, self._bench, self.topic.kind, result)
            self._work.addWidget(holding(column(_scrolling(column(view)), view.footer)))
            self._work.setCurrentIndex(1)
            if result.runs:
                self.runs_made.emit(result.runs)
        self.refresh()


def _scrolling(content: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    content.setContentsMargins(0, 0, 8, 0)
    area.setWidget(holding(content))
    return area
