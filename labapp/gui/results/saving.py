"""The Export menu and the report's button, which write what is on screen."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QWidget

from labapp.gui.background import Background
from labapp.gui.results.banners import SavedNotice
from labapp.gui.results.outcome import REPORT, WORKER, Outcome, Output, Refusal
from labapp.gui.widgets import ask_new_file

_MOST_NOTES = 4


class Saver(QObject):
    """`writing` has the files that are not finished yet."""

    changed = pyqtSignal(arguments=())
    refused = pyqtSignal(Refusal, arguments=("refusal",))

    def __init__(self, page: QWidget, background: Background, notice: SavedNotice) -> None:
        super().__init__()
        self._page, self._background, self._notice = page, background, notice
        self._outcome, self._source = Outcome(), Path()
        self.writing: list[Path] = []
        self.menu = QMenu(page)

    def offer(self, outcome: Outcome, source: Path) -> None:
        """Names are suggested beside `source`."""
        self._outcome, self._source, outputs = outcome, source, outcome.outputs
        self.menu.clear()
        for index, output in enumerate(outputs):
            if index and output.kind != outputs[index - 1].kind:
                self.menu.addSeparator()
            action = QAction(f"{output.label}…", self.menu)
            action.triggered.connect(lambda _, output=output: self.save(output))
            self.menu.addAction(action)

    def save(self, output: Output) -> None:
        folder = output.is_folder
        ask_new_file(
            self._page,
            f"Name a folder for the {output.kind}" if folder else output.label,
            "Folders (*)" if folder else f"{output.suffix[1:].upper()} files (*{output.suffix})",
            output.unused_name(self._source),
            partial(self._write, output),
        )

    def _write(self, output: Output, path: Path) -> None:
        if not self._outcome.packed or output not in (*self._outcome.outputs, REPORT):
            self._notice.show_error(f"{path.name} was not written, since the results have changed.")
            return
        self.writing.append(path)
        self._notice.hide()
        self._background.call(
            f"{WORKER}:save",
            self._outcome.packed,
            self._outcome.form,
            output,
            path,
            on_done=partial(self._show_saved, output, path),
            on_error=lambda message: self._show_saved(output, path, Refusal(message)),
        )
        self.changed.emit()

    def _show_saved(self, output: Output, path: Path, notes: list[str] | Refusal) -> None:
        self.writing.remove(path)
        self.changed.emit()
        if isinstance(notes, Refusal):
            self._notice.show_error(notes.message)
            self.refused.emit(notes)
            return
        text = " ".join(notes[:_MOST_NOTES]) + " …" * (len(notes) > _MOST_NOTES)
        if output == REPORT:
            self._notice.show_saved(text, "Open the report", path)
        else:
            folder = path if output.is_folder else path.parent
            self._notice.show_saved(text, "Open the folder", folder)
