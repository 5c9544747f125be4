"""The Bench page: the bench file as a form, and a test of its connections."""

from pathlib import Path
from typing import Any

from PyQt6 import sip
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QScrollArea, QWidget

from labapp.gui.background import Background
from labapp.gui.setup.file_page import FilePage
from labapp.gui.setup.findings import Connections, Field
from labapp.gui.setup.section_card import message_label, relative_name
from labapp.gui.theme import Theme
from labapp.gui.widgets import Part, button, card, column, label, row, set_role

_SIDE_WIDTH = 370


class BenchPage(FilePage):
    monitor_requested = pyqtSignal(arguments=())
    manual_requested = pyqtSignal(arguments=())
    _noun, _examples = "bench", "benches"

    def __init__(self, theme: Theme, background: Background) -> None:
        super().__init__(background, columns=2)
        self._testing = False
        self._tested: tuple[Any, ...] = ()
        self.verdict = message_label("Checking…", "muted")
        self.verdict.setStyleSheet("QLabel { padding: 6px }")
        self.show_button = button("Show", self._reveal_remark)
        self.show_button.hide()
        self.simulate_box = QCheckBox("Use the simulator in place of the instruments")
        self.simulate_box.toggled.connect(lambda: self._note_change())
        self.test_button = button("Test connections", self._test, "primary")
        self.monitor_button = button("Monitor", self.monitor_requested.emit)
        self.calibrate_button = button("Calibrate", lambda: self.form.reveal("calibrations"))
        self.monitor_button.setToolTip("Only reads: nothing is moved, and nothing is stored")
        self.manual_button = button("Manual control", self.manual_requested.emit)
        self.manual_button.setToolTip("Go to states that you type: for filling and leak tests")
        self._busy_note = message_label("The bench is in use. See the Run page.", "muted")
        self.connections = QScrollArea()
        self.connections.setWidgetResizable(True)
        self.connections.setStyleSheet("QScrollArea, #found { background: transparent }")
        if viewport := self.connections.viewport():
            viewport.setObjectName("found")
        verdict = row(self.verdict, self.show_button)
        verdict.setStretch(0, 1)
        side = card(
            column(
                verdict,
                self.simulate_box,
                self.test_button,
                self.connections,
                self._busy_note,
                row(self.monitor_button, self.manual_button),
                self.calibrate_button,
                spacing=10,
            )
        )
        side.setFixedWidth(_SIDE_WIDTH)
        self._body.addWidget(self.form, 1)
        self._body.addWidget(side)
        self._refresh()

    @property
    def simulate(self) -> bool:
        return self.simulate_box.isChecked()

    @simulate.setter
    def simulate(self, simulate: bool) -> None:
        self.simulate_box.setChecked(simulate)

    def use_calibration(self, kind: str, path: Path) -> bool:
        """Name a calibration in the form, as if it had been typed. Nothing is saved."""
        field = Field(f"calibrations.{kind}", kind, "file")
        is_named = bool(self.path and self._edit(field, relative_name(path, self.path)))
        self.form.fill()
        return is_named

    def _review_call(self) -> tuple[Any, ...]:
        return "review_bench", self.text, self.path, self.simulate

    def _show_review(self) -> None:
        cautions = [one.text for one in self.review.remarks if one.role == "caution"]
        problem = self.review.problem
        self.verdict.setText(problem or "\n".join(cautions) or "✓ The bench file is in order.")
        set_role(self.verdict, "danger" if problem else "caution" if cautions else "good")
        self.show_button.setVisible(bool(problem or cautions))

    def _reveal_remark(self) -> None:
        keys = [one.key for one in self.review.remarks if one.role in ("error", "caution")]
        self.form.reveal(keys[0] if keys else "")

    def _refresh(self) -> None:
        super()._refresh()
        free = self._is_usable and not self._busy and not self._testing
        for action in (self.test_button, self.monitor_button, self.manual_button):
            action.setEnabled(free)
        self.manual_button.setVisible(self.review.needs_vacuum)
        self.test_button.setText("Testing…" if self._testing else "Test connections")
        self._busy_note.setVisible(self._busy)
        if self._tested != self._review_call():  # what was found is no longer this bench's
            self._tested = self._review_call()
            about = "The test identifies and reads each instrument at its address. Nothing moves."
            self._show_found([message_label(about, "muted")])

    def _test(self) -> None:
        self._testing = True
        self._refresh()
        self._show_found([message_label("Asking each instrument in turn…", "muted")])
        tested = self._tested
        self._background.call(
            "labapp.gui.setup.review:try_connections",
            *tested[1:],
            on_done=lambda found: self._end_test(tested, found),
            on_error=lambda message: self._end_test(tested, message),
        )

    def _end_test(self, tested: tuple[Any, ...], found: Connections | str) -> None:
        if sip.isdeleted(self):
            return
        self._testing = False
        if tested == self._tested:
            self._show_found(_describe(found))
        self._refresh()

    def _show_found(self, parts: list[Part]) -> None:
        content = QWidget()
        content.setObjectName("found")
        content.setLayout(column(*parts, None, spacing=9))
        self.connections.setWidget(content)


def _describe(found: Connections | str) -> list[Part]:
    if isinstance(found, str):
        return [message_label(found, "danger")]
    parts: list[Part] = [row(label("SIMULATED", "simulated"), None)] if found.simulated else []
    for title, identity, reading, problem in found.instruments:
        heading = label(f"{'✗' if problem else '✓'} {title}", "error" if problem else "good")
        heading.setStyleSheet("font-weight: 600")
        lines = (identity, "muted"), (reading, ""), (problem, "")
        parts.append(column(heading, *(message_label(*one) for one in lines if one[0]), spacing=1))
    return parts + [message_label(warning, "caution") for warning in found.warnings]
