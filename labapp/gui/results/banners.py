"""The strips above the results: runs that are not complete, and what was just saved."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QUrl, pyqtSignal
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFrame, QPushButton, QWidget

from labapp.gui.results.outcome import Unfinished
from labapp.gui.widgets import button, card, column, label, row, set_role
from labapp.publish.document import printable

_MOST_BANNERS = 3
_ENDINGS = {
    "running": "is still being measured: it is at",
    "interrupted": "was interrupted after",
    "aborted": "was stopped after",
    "failed": "failed after",
}


class UnfinishedRuns(QWidget):
    resume_requested = pyqtSignal(Path, arguments=("run",))
    refresh_requested = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.buttons: list[QPushButton] = []
        self._banners: list[QFrame] = []
        self._layout = column(spacing=4)
        self.setLayout(self._layout)
        self.hide()

    def show_runs(self, runs: tuple[Unfinished, ...]) -> None:
        for banner in self._banners:
            banner.hide()
            banner.deleteLater()
        self.buttons, self._banners = [], []
        for run in sorted(runs, key=lambda run: run.status != "interrupted")[:_MOST_BANNERS]:
            ending = _ENDINGS.get(run.status, "ended after")
            text = f"{run.path.name} {ending} {run.progress}."
            if run.status == "running":
                action = button("Refresh", self.refresh_requested.emit)
            else:
                action = button("Resume", partial(self.resume_requested.emit, run.path), "primary")
            line = row(label(printable(text), wrap=True), action)
            line.setStretch(0, 1)
            self.buttons.append(action)
            self._banners.append(card(line, margin=0, role="caution"))
            self._layout.addWidget(self._banners[-1])
        self.setVisible(bool(runs))


class SavedNotice(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._path = Path()
        self.message = label(wrap=True)
        self.open_button = button("", self._open)
        self.close_button = button("Dismiss", self.hide)
        line = row(self.message, self.open_button, self.close_button)
        line.setStretch(0, 1)
        line.setContentsMargins(10, 4, 4, 4)
        self.setStyleSheet("SavedNotice { padding: 0; }")
        self.setLayout(line)
        self.hide()

    def show_saved(self, text: str, offer: str, path: Path) -> None:
        self._path = path
        self.open_button.setText(offer)
        self._show(text, failed=False)

    def show_error(self, text: str) -> None:
        self._show(text, failed=True)

    def _show(self, text: str, failed: bool) -> None:
        set_role(self, "danger" if failed else "card")
        self.message.setText(printable(text))
        self.open_button.setVisible(not failed)
        self.show()

    def _open(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._path.absolute()))):
            self.show_error(f"No program here opens {self._path}. Open it by hand.")
