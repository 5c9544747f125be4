"""Where a guide takes its readings from, and its runs."""

import os
from collections.abc import Iterable
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit, QListWidget, QPlainTextEdit, QWidget

from labapp.gui.results.options_form import TABLE_FILES
from labapp.gui.widgets import (
    ask_file_to_open,
    ask_files_to_open,
    button,
    column,
    message_label,
    row,
)

_RUN_FILES = "*.h5 *.hdf5"
_HEIGHT = 112  # a header and six lines


class Readings(QWidget):
    """A table that is typed or pasted, or else a file. What is typed is read as a file is."""

    changed = pyqtSignal(arguments=())

    def __init__(self, header: str, takes_run: bool) -> None:
        super().__init__()
        self.folder, self._practice = Path(), ""
        self._kinds = f"Readings ({TABLE_FILES}{f' {_RUN_FILES}' * takes_run});;All files (*)"
        self.table, self.file = QPlainTextEdit(), QLineEdit()
        self.table.setAccessibleName("Table of readings")
        self.table.setPlaceholderText("Type or paste the table here, with its header line.")
        self.table.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.table.setTabChangesFocus(True)
        self.table.setFixedHeight(_HEIGHT)
        self.table.textChanged.connect(self.changed)
        self.file.setAccessibleName("File of readings")
        self.file.setPlaceholderText("or name a run or a table" if takes_run else "or name a file")
        self.file.textChanged.connect(self._file_changed)
        self.practice_button = button("Practice readings", self._fill_in)
        self.practice_button.hide()
        about = f"The header line is, for example:  {header}"
        if takes_run:
            about = f"Leave this empty, and the bench measures the fluid. {about}"
        files = row(self.file, button("Choose…", self._choose), self.practice_button)
        self.setLayout(column(message_label(about, "muted"), self.table, files, spacing=6))

    @property
    def value(self) -> Path | str:
        if name := self.file.text().strip():
            return self.folder / os.path.expanduser(name)  # noqa: PTH111
        return text if (text := self.table.toPlainText()).strip() else ""

    def offer_practice(self, table: str) -> None:
        """Never over what the user has entered."""
        self._practice = table
        self.practice_button.setVisible(bool(table) and not self.value)

    def _fill_in(self) -> None:
        if not self.value:
            self.table.setPlainText(self._practice)

    def _file_changed(self) -> None:
        self.table.setEnabled(not self.file.text().strip())
        self.changed.emit()

    def _choose(self) -> None:
        def take(path: Path) -> None:
            self.file.setText(str(path))

        ask_file_to_open(self, "Open the readings", self._kinds, self.folder, take)


class RunList(QWidget):
    changed = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path()
        self.paths: tuple[Path, ...] = ()
        self.names = QListWidget()
        self.names.setAccessibleName("Runs to reprocess")
        self.names.setMinimumHeight(_HEIGHT)
        about = message_label("Each run gets a new file beside it, ending in -after.h5.", "muted")
        buttons = row(button("Add runs…", self._choose), button("Remove", self._remove), None)
        self.setLayout(column(about, self.names, buttons, spacing=6))

    def show_runs(self, paths: Iterable[Path]) -> None:
        self.paths = tuple(dict.fromkeys(paths))
        self.names.clear()
        self.names.addItems([path.name for path in self.paths])
        self.names.setCurrentRow(len(self.paths) - 1)
        self.changed.emit()

    def _choose(self) -> None:
        def add(paths: list[Path]) -> None:
            self.show_runs([*self.paths, *paths])

        folder = self.paths[-1].parent if self.paths else self.folder
        ask_files_to_open(self, "Add runs", f"Runs ({_RUN_FILES})", folder, add)

    def _remove(self) -> None:
        chosen = self.names.currentRow()
        self.show_runs(path for place, path in enumerate(self.paths) if place != chosen)
