"""The options of `labapp.analyze`, as a form."""

import math
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QGridLayout,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from labapp.gui.results.option_names import NAMES
from labapp.gui.widgets import ask_file_to_open, button, column, label, row, set_role
from labapp.tables.measurements import QUANTITIES
from labapp.units import parse_quantity

TABLE_FILES = "*.csv *.tsv *.txt *.dat *.xlsx *.xls *.ods"
# For each number: its SI unit (None for a bare one) and an example.
_NUMBERS = {
    "molar-mass": ("kg/mol", "134 g/mol"),
    "gas-dipole": ("D", "1.55 D"),
    "polarizability": ("polarizability", "6.4 Å3"),
    "refractive-index": (None, "1.26"),
    "uncertainty": (None, "0.01"),
    "density-uncertainty": ("1", "0.1 %"),
}
_GROUPS = {
    "Sample": ("fluid", "molar-mass", "gas-dipole", "polarizability", "refractive-index"),
    "Densities": ("saturation", "properties"),
    "Uncertainty, where none is stated": ("uncertainty", "density-uncertainty"),
    "Reading a table": ("sheet", "decimal"),
}


class OptionsForm(QFrame):
    """`fields` has the names that `option_names.fields_named` returns."""

    applied = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setFixedWidth(350)
        self.folder = Path()
        self.fields: dict[str, QLineEdit] = {}
        self.keep_flagged = QCheckBox(NAMES["keep-flagged"])
        self.properties, self.decimal = QComboBox(), QComboBox()
        self.properties.addItems(["CoolProp", "REFPROP"])
        for text, mark in (("automatic", None), ("point (1.5)", "."), ("comma (1,5)", ",")):
            self.decimal.addItem(text, mark)
        self.browse_button = button("…", self._choose_saturation)
        self.browse_button.setAccessibleName("Choose a saturation table")
        self.browse_button.setStyleSheet("padding: 3px 8px;")
        self.area = QScrollArea()
        self.area.setWidgetResizable(True)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        inside = QWidget()
        inside.setLayout(column(self._form(), self._columns(), None))
        inside.setContentsMargins(0, 0, 8, 0)
        self.area.setWidget(inside)
        inside.setAutoFillBackground(False)
        self.area.setStyleSheet("QScrollArea { background: transparent; }")
        self.problem = label(role="error", wrap=True)
        self.problem.hide()
        self.clear_button = button("Clear", self.clear)
        self.apply_button = button("Analyse again", self.applied.emit, "primary")
        layout = column(self.area, self.problem, row(self.clear_button, None, self.apply_button))
        layout.setContentsMargins(12, 10, 8, 10)
        self.setLayout(layout)

    def _field(self, name: str, spoken: str, hint: str = "automatic") -> QLineEdit:
        field = self.fields[name] = QLineEdit()
        field.setPlaceholderText(hint)
        field.setAccessibleName(spoken)
        field.returnPressed.connect(self.applied)
        field.textEdited.connect(lambda: set_role(field, ""))
        return field

    def _form(self) -> QFormLayout:
        form = QFormLayout()
        form.addRow(self.keep_flagged)
        for heading, names in _GROUPS.items():
            title = label(heading)
            title.setStyleSheet("font-weight: 600;")
            title.setContentsMargins(0, 5, 0, 0)
            form.addRow(title)
            for name in names:
                text = NAMES[name]
                if name in ("properties", "decimal"):
                    form.addRow(text, getattr(self, name))
                elif name == "saturation":
                    form.addRow(text, row(self._field(name, text), self.browse_button, spacing=4))
                elif name in _NUMBERS:
                    form.addRow(text, self._field(name, text, f"such as {_NUMBERS[name][1]}"))
                else:
                    form.addRow(text, self._field(name, text))
        return form

    def _columns(self) -> QGridLayout:
        grid = QGridLayout()
        for index, text in enumerate(("Column", NAMES["column"], NAMES["unit"])):
            grid.addWidget(label(text, "muted"), 0, index)
        for line, quantity in enumerate(QUANTITIES, 1):
            key, name = quantity.key, label(quantity.key)
            name.setToolTip(quantity.label)
            grid.addWidget(name, line, 0)
            grid.addWidget(self._field(f"column {key}", f"Header of {quantity.label}"), line, 1)
            if quantity.si_unit:
                grid.addWidget(self._field(f"unit {key}", f"Unit of {quantity.label}"), line, 2)
        note = label("The header “none” ignores a column.", "muted")
        grid.addWidget(note, grid.rowCount(), 0, 1, 3)
        return grid

    def _choose_saturation(self) -> None:
        kinds = f"Tables ({TABLE_FILES});;All files (*)"
        if path := ask_file_to_open(self, "A table of the saturated liquid", kinds, self.folder):
            self.fields["saturation"].setText(str(path))

    def clear(self) -> None:
        for field in self.fields.values():
            field.clear()
        self.keep_flagged.setChecked(False)
        self.properties.setCurrentIndex(0)
        self.decimal.setCurrentIndex(0)
        self.area.ensureVisible(0, 0)
        self.point_to([])

    def point_to(self, names: list[str], problem: str = "") -> None:
        """Mark the fields that a message speaks of, and go to the first."""
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        for name, field in self.fields.items():
            set_role(field, "invalid" if name in names else "")
        others = {"decimal": self.decimal, "properties": self.properties}
        controls: dict[str, QWidget] = {**self.fields, **others, "keep-flagged": self.keep_flagged}
        if first := next((controls[name] for name in names if name in controls), None):
            first.setFocus()
            self.area.ensureWidgetVisible(first)

    def keywords(self) -> dict[str, Any] | None:
        """None, with the reason shown in the form, if a field cannot be read."""
        given = {name: text for name, f in self.fields.items() if (text := f.text().strip())}
        options: dict[str, Any] = {
            "columns": {},
            "units": {},
            "decimal": self.decimal.currentData(),
            "properties": self.properties.currentText(),
            "keep_flagged": self.keep_flagged.isChecked(),
        }
        for name, text in given.items():
            kind, _, key = name.partition(" ")
            if kind == "column":
                options["columns"][key] = None if text.lower() == "none" else text
            elif kind == "unit":
                options["units"][key] = text
            elif name == "saturation":
                options[name] = self.folder / text
            else:
                try:
                    options[name.replace("-", "_")] = _value(name, text)
                except ValueError as error:
                    self.point_to([name], f"{NAMES[name]}: {error}")
                    return None
        self.point_to([])
        return options


def _value(name: str, text: str) -> str | float:
    if name not in _NUMBERS:
        return text
    unit, example = _NUMBERS[name]
    if unit:
        return parse_quantity(text, unit)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is not a number such as {example}")
    return number
