"""The options of an experiment's evaluation, as a form."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QWIDGETSIZE_MAX,
    QCheckBox,
    QComboBox,
    QFrame,
    QGridLayout,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from labapp.errors import InputError
from labapp.gui.results.outcome import BUTTONS, Form
from labapp.gui.widgets import ask_file_to_open, button, column, holding, label, row, set_role
from labapp.options import Option, spelt
from labapp.tables.options import TABLE_GROUP
from labapp.wording import capitalised

TABLE_FILES = "*.csv *.tsv *.txt *.dat *.xlsx *.xls *.ods"


class OptionsForm(QFrame):
    """A control for each option, kept under its keyword; one for an entry is under "units.p"."""

    applied = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setFixedWidth(350)
        self.folder = Path()
        self.form = Form()
        self.fields: dict[str, QLineEdit] = {}
        self.choices: dict[str, QComboBox] = {}
        self.switches: dict[str, QCheckBox] = {}
        self.area = QScrollArea()
        self.area.setWidgetResizable(True)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.area.setStyleSheet("QScrollArea { background: transparent; }")
        self.problem = label(role="error", wrap=True)
        self.problem.hide()
        self.clear_button = button("Clear", self.clear)
        self.apply_button = button("Analyse again", self.applied.emit, "primary")
        layout = column(self.area, self.problem, row(self.clear_button, None, self.apply_button))
        layout.setContentsMargins(12, 10, 8, 10)
        self.setLayout(layout)

    def show_form(self, form: Form) -> None:
        """Change to another experiment's options. Text stays in the fields that both have."""
        if form.experiment != self.form.experiment:
            self._build(form)

    def embed(self, form: Form) -> None:
        """Be the fields alone, inside something that has its own buttons."""
        self.setMaximumWidth(QWIDGETSIZE_MAX)
        self.clear_button.hide()
        self.apply_button.hide()
        self._build(form)

    def _build(self, form: Form) -> None:
        typed = {name: field.text() for name, field in self.fields.items()}
        self.form, self.fields, self.choices, self.switches = form, {}, {}, {}
        inside = QWidget()
        inside.setLayout(column(self._groups(), self._entries(), None))
        inside.setContentsMargins(0, 0, 8, 0)
        self.area.setWidget(inside)
        inside.setAutoFillBackground(False)
        for name, field in self.fields.items():
            field.setText(typed.get(name, ""))

    def _groups(self) -> QGridLayout:
        grid = QGridLayout()
        options = [option for option in self.form.options if _has_field(option)]
        for group in sorted(dict.fromkeys(option.group for option in options), key=_place):
            if group:
                title = label(group)
                title.setStyleSheet("font-weight: 600;")
                title.setContentsMargins(0, 5, 0, 0)
                grid.addWidget(title, grid.rowCount(), 0, 1, 2)
            for option in (option for option in options if option.group == group):
                control, line = self._control(option), grid.rowCount()
                control.setToolTip(option.help)
                if option.type is bool:
                    grid.addWidget(control, line, 0, 1, 2)
                    continue
                caption = label(option.label)
                caption.setBuddy(control)
                grid.addWidget(caption, line, 0)
                grid.addWidget(control, line, 1)
        return grid

    def _control(self, option: Option) -> QWidget:
        if option.type is bool:
            return self.switches.setdefault(option.keyword, QCheckBox(option.label))
        if option.choices:
            box = self.choices[option.keyword] = QComboBox()
            for text, value in option.choices.items():
                box.addItem(text, value)
            return box
        field = self._field(option.keyword, option.label, option.example)
        if option.type is not Path:
            return field
        browse = button("…", partial(self._choose_file, option))
        browse.setAccessibleName(f"Choose a file: {option.label}")
        browse.setStyleSheet("padding: 3px 8px;")
        return holding(row(field, browse, spacing=4))

    def _field(self, name: str, spoken: str, example: str = "") -> QLineEdit:
        field = self.fields[name] = QLineEdit()
        field.setPlaceholderText(f"such as {example}" if example else "automatic")
        field.setAccessibleName(spoken)
        field.returnPressed.connect(self.applied)
        field.textEdited.connect(lambda: set_role(field, ""))
        return field

    def _entries(self) -> QGridLayout:
        """A row for each of a table's quantities, with its header and its unit."""
        grid = QGridLayout()
        if not (options := [option for option in self.form.options if option.type is dict]):
            return grid
        for place, text in enumerate(("Column", *(option.label for option in options))):
            grid.addWidget(label(text, "muted"), 0, place)
        for line, quantity in enumerate(self.form.quantities, 1):
            name = label(capitalised(quantity.label), wrap=True)
            name.setMinimumWidth(110)
            grid.addWidget(name, line, 0)
            for place, option in enumerate(options, 1):
                if quantity.si_unit or option.keyword != "units":
                    entry = f"{option.keyword}.{quantity.key}"
                    field = self._field(entry, f"{option.label} of {quantity.label}")
                    grid.addWidget(field, line, place)
        note = label("The header “none” ignores a column.", "muted")
        grid.addWidget(note, grid.rowCount(), 0, 1, 3)
        return grid

    def _choose_file(self, option: Option) -> None:
        kinds = f"Tables and calibrations ({TABLE_FILES} *.toml);;All files (*)"
        field = self.fields[option.keyword]
        ask_file_to_open(self, option.label, kinds, self.folder, lambda p: field.setText(str(p)))

    def clear(self) -> None:
        for field in self.fields.values():
            field.clear()
        for switch in self.switches.values():
            switch.setChecked(False)
        for box in self.choices.values():
            box.setCurrentIndex(0)
        self.area.ensureVisible(0, 0)
        self.point_to(())

    def point_to(self, names: Sequence[str], problem: str = "") -> None:
        """Mark the fields that an error speaks of, and go to the first."""
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        for name, field in self.fields.items():
            set_role(field, "invalid" if name in names else "")
        controls: dict[str, QWidget] = {**self.fields, **self.choices, **self.switches}
        if first := next((controls[name] for name in names if name in controls), None):
            first.setFocus()
            self.area.ensureWidgetVisible(first)

    def keywords(self) -> dict[str, Any] | None:
        """The options that are set. None, with the reason shown, if a field cannot be read."""
        given = {n: box.currentData() for n, box in self.choices.items() if box.currentIndex()}
        given |= {name: True for name, switch in self.switches.items() if switch.isChecked()}
        options = {option.keyword: option for option in self.form.options}
        try:
            with spelt(lambda keyword: options[keyword].label):
                for name, field in self.fields.items():
                    keyword, _, entry = name.partition(".")
                    option, text = options[keyword], field.text().strip()
                    if text and entry:
                        given.setdefault(keyword, {})[entry] = option.read_entry(text)
                    elif text:
                        is_file = option.type is Path
                        given[keyword] = self.folder / text if is_file else option.read(text)
        except InputError as error:
            self.point_to(error.options, str(error))
            return None
        self.point_to(())
        return given


def _has_field(option: Option) -> bool:
    return option.type is not dict and option.keyword not in BUTTONS


def _place(group: str) -> tuple[bool, bool]:
    """Options without a heading come first, and those of tables last, above their columns."""
    return bool(group), group == TABLE_GROUP
