"""The Bench page: the bench file as a form, and a test of its connections."""

from functools import partial
from pathlib import Path
from typing import Any

from PyQt6 import sip
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QMenu

from labapp.bench.serial_ports import SerialPort
from labapp.gui.background import Background
from labapp.gui.setup.connection_test import ConnectionTest
from labapp.gui.setup.file_page import FilePage
from labapp.gui.setup.findings import Field
from labapp.gui.setup.section_card import relative_name
from labapp.gui.theme import Theme
from labapp.gui.widgets import button, card, column, message_label, row, set_role

_SIDE_WIDTH = 370


class BenchPage(FilePage):
    monitor_requested = pyqtSignal(arguments=())
    manual_requested = pyqtSignal(arguments=())
    _noun, _examples = "bench", "benches"

    def __init__(self, theme: Theme, background: Background) -> None:
        super().__init__(background, columns=2)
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
        self.cancel_button = button("Cancel the test", lambda: self.connections.cancel())
        self.connections = ConnectionTest()
        self.connections.finished.connect(self._refresh)
        self.ports = QMenu(self)
        self.form.requests.test.connect(self._test)
        self.form.requests.list_ports.connect(self._list_ports)
        self.form.card_built.connect(self._refresh)
        verdict = row(self.verdict, self.show_button)
        verdict.setStretch(0, 1)
        side = card(
            column(
                verdict,
                self.simulate_box,
                row(self.test_button, self.cancel_button),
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

    def use_calibration(self, kind: str, path: Path) -> None:
        """Name a calibration in the form, as if it had been typed. Nothing is saved."""
        field = Field(f"calibrations.{kind}", kind, "file")
        if self.path and self._edit(field, relative_name(path, self.path)):
            self.form.fill()

    def calibration_name(self, kind: str) -> str:
        return str((self._draft and self._draft.get(f"calibrations.{kind}")) or "")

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
        if self._busy:  # a job needs the ports
            self.connections.cancel()
        testing = self.connections.is_running
        free = self._is_usable and not self._busy and not testing
        self.cancel_button.setVisible(testing)
        for one in self.form.cards.values():
            if one.section.instrument:
                one.buttons["Test"].setEnabled(free)
        for action in (self.test_button, self.monitor_button, self.manual_button):
            action.setEnabled(free)
        self.manual_button.setVisible(self.review.needs_vacuum)
        self.test_button.setText("Testing…" if testing else "Test connections")
        self._busy_note.setVisible(self._busy)
        if self._tested != self._review_call():
            self._tested = self._review_call()
            self.connections.forget()

    def _test(self, only: str = "") -> None:
        assert self.path
        titles = {one.instrument: one.title for one in self.review.sections or [] if one.instrument}
        self.connections.start(titles, only, (self.text, self.path, self.simulate))
        self._refresh()

    def _list_ports(self, field: Field) -> None:
        self._background.call(
            "labapp.bench.serial_ports:serial_ports",
            on_done=partial(self._offer_ports, field),
            on_error=self.notice.tell,
        )

    def _offer_ports(self, field: Field, ports: list[SerialPort]) -> None:
        def take(address: str) -> None:
            self._edit(field, address)
            self.form.fill()

        if sip.isdeleted(self) or not self.isVisible() or not self.form.has(field.key):
            return
        self.ports.clear()
        for port in ports:
            caption = " · ".join(filter(None, [port.address, port.description]))
            self.ports.addAction(caption.replace("&", "&&"), partial(take, port.address))
        if not ports and (note := self.ports.addAction("This computer lists no serial port")):
            note.setEnabled(False)
        editor = self.form.editor(field.key)
        self.ports.popup(editor.mapToGlobal(editor.rect().bottomLeft()))
