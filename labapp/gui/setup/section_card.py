"""One TOML table as a card of fields, each with room for a message."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, QRegularExpression, pyqtSignal
from PyQt6.QtGui import QRegularExpressionValidator
from PyQt6.QtWidgets import QFrame, QGridLayout, QLayout, QLineEdit, QPushButton, QWidget

from labapp.gui.setup.draft import Draft
from labapp.gui.setup.editors import Editor, editor_for, small_button
from labapp.gui.setup.findings import Addition, Field, Remark, Section
from labapp.gui.widgets import (
    as_rich_text,
    ask_file_to_open,
    column,
    label,
    message_label,
    row,
    set_role,
)

_LABEL_WIDTH = 140
_COMPOUND = ("rows", "ticks")


def relative_name(path: Path, file: Path) -> str:
    """Relative where it lies in the file's folder, so that the folder can be moved."""
    path, folder = path.resolve(), file.resolve().parent
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


class Requests(QObject):
    """What the user asks of a form's cards."""

    edit = pyqtSignal(object, object, arguments=["field", "value"])
    add = pyqtSignal(object, str, arguments=["addition", "name"])
    remove = pyqtSignal(str, arguments=["key"])
    test = pyqtSignal(str, arguments=["instrument"])
    list_ports = pyqtSignal(object, arguments=["field"])


class SectionCard(QFrame):
    """`buttons` holds those of the heading and the foot by caption, and a field's by its key."""

    def __init__(self, section: Section, draft: Draft, requests: Requests) -> None:
        super().__init__()
        self._requests = requests
        self.buttons: dict[str, QPushButton] = {}
        self.new_name: QLineEdit | None = None
        self.setProperty("role", "card")
        self.section = section
        self.usual_lines = 2 + sum(not field.rare for field in section.fields)
        self.editors: dict[str, Editor] = {}
        self.messages = {section.key: message_label()}
        self._draft = draft
        self._rows: dict[str, list[QWidget]] = {}
        self._in_use: set[str] = set()
        self.more_button = small_button("More", self._fold)
        self.more_button.setCheckable(True)
        self.more_button.setAccessibleName(f"More settings: {section.title}")
        self._stops: list[QWidget] = []
        grid = QGridLayout()
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        notes = [message_label(section.note, "muted")] if section.note else []
        if section.instrument:
            self._button("Test", lambda: requests.test.emit(section.instrument))
        if section.is_removable:
            self._button("Remove", lambda: requests.remove.emit(section.key))
        actions = [*self.buttons.values(), self.more_button]
        heading = row(message_label(section.title, "heading"), *actions, spacing=4)
        heading.setStretch(0, 1)
        layout = column(heading, *notes, grid, self.messages[section.key], spacing=6)
        layout.setContentsMargins(12, 10, 12, 12)
        self.setLayout(layout)
        for number, field in enumerate(section.fields):
            self._add(grid, 2 * number, field)
        if section.additions:
            layout.addLayout(self._foot())
        self._stops += actions
        self.fill(draft)
        self.show_remarks([])

    @property
    def focus_order(self) -> list[QWidget]:
        """Asked afresh each time, since rows come and go."""
        return [one for stop in self._stops for one in getattr(stop, "focus_order", [stop])]

    def _button(self, caption: str, action: Callable[[], object], key: str = "") -> QPushButton:
        made = self.buttons[key or caption] = small_button(caption, action)
        made.setAccessibleName(f"{self.section.title}: {caption}")
        return made

    def _add(self, grid: QGridLayout, line: int, field: Field) -> None:
        editor = editor_for(field, lambda value: self._requests.edit.emit(field, value))
        editor.setAccessibleName(f"{self.section.title}: {field.label}")
        in_file = "" if field.mode else f"In the file: {field.key}"
        editor.setToolTip(as_rich_text(f"{field.hint} {in_file}".strip()))
        name = label(field.label, "muted")
        name.setWordWrap(True)
        parts: list[QWidget] = [editor]
        if field.kind == "file":
            parts.append(self._button("Choose…", lambda: self._choose_file(field), field.key))
        elif field.kind == "address":
            list_ports = partial(self._requests.list_ports.emit, field)
            parts.append(self._button("Ports…", list_ports, field.key))
        self.editors[field.key], self.messages[field.key] = editor, message_label()
        self._rows[field.key] = [name, *parts]
        self._stops += parts
        if field.kind in _COMPOUND:  # these need the card's whole width
            grid.addLayout(column(name, editor, spacing=2), line, 0, 1, 2)
            grid.addWidget(self.messages[field.key], line + 1, 0, 1, 2)
            return
        name.setFixedWidth(_LABEL_WIDTH)
        grid.addWidget(name, line, 0)
        grid.addLayout(row(*parts, spacing=4), line, 1)
        grid.addWidget(self.messages[field.key], line + 1, 1)

    def _foot(self) -> QLayout:
        """The buttons that add a table, under a field for its name if it has one."""
        additions = self.section.additions
        buttons = [self._button(one.caption, partial(self._add_table, one)) for one in additions]
        foot = column(row(*buttons, None, spacing=4), spacing=4)
        if pattern := additions[0].name_pattern:
            self.new_name = QLineEdit()
            self.new_name.setPlaceholderText("A name for it, such as room")
            self.new_name.setAccessibleName(f"{self.section.title}: name of a new one")
            self.new_name.setValidator(
                QRegularExpressionValidator(QRegularExpression(pattern), self)
            )
            foot.insertWidget(0, self.new_name)
            self._stops.append(self.new_name)
        self._stops += buttons
        return foot

    def _add_table(self, addition: Addition) -> None:
        name = self.new_name.text() if self.new_name else ""
        if self.new_name and (not name or self._draft.get(f"{addition.key}.{name}") is not None):
            self.show_remarks([Remark("First give it a name of its own.", self.section.key)])
            self.new_name.setFocus()
            return
        self._requests.add.emit(addition, name)
        if self.new_name:
            self.new_name.clear()

    def _choose_file(self, field: Field) -> None:
        bench = self._draft.path

        def take(path: Path) -> None:
            if self._draft.path == bench:  # another file may have been opened meanwhile
                self._requests.edit.emit(field, relative_name(path, bench))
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
