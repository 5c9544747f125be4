"""One TOML table as a card of fields, each with room for a message."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame, QGridLayout, QLabel, QWidget

from labapp.gui.setup.draft import Draft
from labapp.gui.setup.editors import Editor, editor_for
from labapp.gui.setup.findings import Field, Remark, Section
from labapp.gui.widgets import as_rich_text, ask_file_to_open, button, column, label, row, set_role

_LABEL_WIDTH = 150


def message_label(text: str = "", role: str = "") -> QLabel:
    """A long path in it does not widen the page."""
    made = label(text, role, wrap=True)
    made.setMinimumWidth(1)
    return made


def relative_name(path: Path, file: Path) -> str:
    """Relative where it lies in the file's folder, so that the folder can be moved."""
    path, folder = path.resolve(), file.resolve().parent
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


class SectionCard(QFrame):
    edited = pyqtSignal(object, object, arguments=["field", "value"])

    def __init__(self, section: Section, draft: Draft) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.section = section
        self.usual_lines = 2 + sum(not field.rare for field in section.fields)
        self.editors: dict[str, Editor] = {}
        self.messages = {section.key: message_label()}
        self._draft = draft
        self._rows: dict[str, list[QWidget]] = {}
        self._in_use: set[str] = set()
        self.more_button = button("More", self._fold)
        self.more_button.setCheckable(True)
        self.more_button.setStyleSheet("padding: 2px 10px")
        self.more_button.setAccessibleName(f"More settings: {section.title}")
        self.focus_order: list[QWidget] = []
        grid = QGridLayout()
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        notes = [message_label(section.note, "muted")] if section.note else []
        heading = row(label(section.title, "heading"), None, self.more_button)
        layout = column(heading, *notes, grid, self.messages[section.key], spacing=6)
        layout.setContentsMargins(12, 10, 12, 12)
        self.setLayout(layout)
        for number, field in enumerate(section.fields):
            self._add(grid, 2 * number, field)
        self.focus_order.append(self.more_button)
        self.fill(draft)
        self.show_remarks([])

    def _add(self, grid: QGridLayout, line: int, field: Field) -> None:
        editor = editor_for(field, lambda value: self.edited.emit(field, value))
        editor.setAccessibleName(f"{self.section.title}: {field.label}")
        editor.setToolTip(as_rich_text(f"{field.hint} In the file: {field.key}".strip()))
        name = label(field.label, "muted")
        parts: list[QWidget] = [editor]
        if field.kind == "file":
            parts.append(button("Choose…", lambda: self._choose_file(field)))
        self.editors[field.key], self.messages[field.key] = editor, message_label()
        self._rows[field.key] = [name, *parts]
        self.focus_order += parts
        name.setWordWrap(True)
        name.setFixedWidth(_LABEL_WIDTH)
        grid.addWidget(name, line, 0)
        grid.addLayout(row(*parts), line, 1)
        grid.addWidget(self.messages[field.key], line + 1, 1)

    def _choose_file(self, field: Field) -> None:
        bench = self._draft.path

        def take(path: Path) -> None:
            if self._draft.path == bench:  # another file may have been opened meanwhile
                self.edited.emit(field, relative_name(path, bench))
                self.fill(self._draft)

        ask_file_to_open(self, field.label, "All files (*)", bench.parent, take)

    def fill(self, draft: Draft) -> None:
        self._draft = draft
        self._in_use.clear()
        for field in self.section.fields:
            self.editors[field.key].show_value(draft.get(field.key))
        self._fold()

    def show_remarks(self, remarks: list[Remark]) -> None:
        found = {remark.key: remark for remark in remarks if remark.key}
        for key, message in self.messages.items():
            remark = found.get(key)
            message.setText(remark.text if remark else "")
            message.setVisible(remark is not None)
            if remark:
                set_role(message, remark.role)
                self._in_use.add(key)
            if editor := self.editors.get(key):
                invalid = remark is not None and remark.role == "error"
                if invalid or editor.property("role"):
                    set_role(editor, "invalid" if invalid else "")
        self._fold()

    def _fold(self) -> None:
        """A key that is set, or is objected to, is never out of sight."""
        self._in_use |= {key for key in self.editors if self._draft.get(key) is not None}
        folded = {field.key for field in self.section.fields if field.rare} - self._in_use
        unfolded = self.more_button.isChecked()
        self.more_button.setVisible(bool(folded) or unfolded)
        self.more_button.setText("Fewer" if unfolded else "More")
        for key, widgets in self._rows.items():
            for widget in widgets:
                widget.setVisible(unfolded or key not in folded)
