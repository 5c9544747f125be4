"""The options of `labapp.analyze` and of `labapp.evaluate_scattering`, as a form."""

import math
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFrame,
    QGridLayout,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from labapp.gui.results.option_names import NAMES, SCATTERING_COLUMNS
from labapp.gui.widgets import ask_file_to_open, button, column, holding, label, row, set_role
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
    "temperature": ("K", "20 °C"),
    "angle": (None, "-3.5"),
    "wavelength": ("m", "532 nm"),
    "modulation": ("Hz", "25 MHz"),
    "channel": (None, "1"),
    "rho-liquid": ("kg/m3", "1408 kg/m3"),
    "rho-vapor": ("kg/m3", "31 kg/m3"),
    "eta-vapor": ("Pa s", "11.4 µPa s"),
    "sound-speed": ("m/s", "350 m/s"),
    "angle-uncertainty": (None, "0.005"),
    "critical-temperature": ("K", "374.9 K"),
}
_CHOICES: dict[str, dict[str, str | None]] = {
    "properties": {"CoolProp": "CoolProp", "REFPROP": "REFPROP"},
    "decimal": {"automatic": None, "point (1.5)": ".", "comma (1,5)": ","},
    "signal": {
        "not stated": None,
        "Rayleigh": "rayleigh",
        "Brillouin": "brillouin",
        "surface": "surface",
        "homodyne": "homodyne",
    },
    "phase": {"not stated": None, "liquid": "liquid", "vapour": "vapor"},
}
_OF_CURVES = ("signal", "phase", "temperature", "angle", "wavelength", "modulation")
_GROUPS = {
    "Correlograms": (*_OF_CURVES, "channel", "lag-unit"),
    "Sample": (
        *("fluid", "molar-mass", "gas-dipole", "polarizability", "refractive-index"),
        *("sound-speed", "critical-temperature"),
    ),
    "Densities": ("saturation", "properties", "rho-liquid", "rho-vapor", "eta-vapor"),
    "Uncertainty, where none is stated": (
        "uncertainty",
        "density-uncertainty",
        "angle-uncertainty",
    ),
    "Reading a table": ("sheet", "decimal"),
}
_ONLY_SCATTERING = {
    *_GROUPS["Correlograms"],
    *("sound-speed", "critical-temperature", "angle-uncertainty"),
    *("rho-liquid", "rho-vapor", "eta-vapor"),
    *(quantity.key for quantity in SCATTERING_COLUMNS),
}
_ONLY_PERMITTIVITY = {
    *("keep-flagged", "molar-mass", "gas-dipole", "polarizability", "properties", "uncertainty"),
    *(quantity.key for quantity in QUANTITIES if quantity.key != "T"),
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
        self.choices = {name: QComboBox() for name in _CHOICES}
        for name, box in self.choices.items():
            for text, value in _CHOICES[name].items():
                box.addItem(text, value)
        self._parts: list[tuple[str, QWidget]] = []  # each with the option that it belongs to
        self._unused: set[str] = set()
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
        self.show_those_of(scattering=False)

    def show_those_of(self, scattering: bool) -> None:
        self._unused = _ONLY_PERMITTIVITY if scattering else _ONLY_SCATTERING
        for name, part in self._parts:
            part.setVisible(name not in self._unused)

    def _field(self, name: str, spoken: str, hint: str = "automatic") -> QLineEdit:
        field = self.fields[name] = QLineEdit()
        field.setPlaceholderText(hint)
        field.setAccessibleName(spoken)
        field.returnPressed.connect(self.applied)
        field.textEdited.connect(lambda: set_role(field, ""))
        return field

    def _form(self) -> QGridLayout:
        form = QGridLayout()
        form.addWidget(self.keep_flagged, 0, 0, 1, 2)
        self._parts.append(("keep-flagged", self.keep_flagged))
        for heading, names in _GROUPS.items():
            title = label(heading)
            title.setStyleSheet("font-weight: 600;")
            title.setContentsMargins(0, 5, 0, 0)
            form.addWidget(title, form.rowCount(), 0, 1, 2)
            if set(names) <= _ONLY_SCATTERING:
                self._parts.append((names[0], title))
            for name in names:
                caption, control, line = label(NAMES[name]), self._control(name), form.rowCount()
                caption.setBuddy(control)
                form.addWidget(caption, line, 0)
                form.addWidget(control, line, 1)
                self._parts += [(name, caption), (name, control)]
        return form

    def _control(self, name: str) -> QWidget:
        if name in self.choices:
            return self.choices[name]
        if name in _NUMBERS:
            return self._field(name, NAMES[name], f"such as {_NUMBERS[name][1]}")
        field = self._field(name, NAMES[name])
        return holding(row(field, self.browse_button, spacing=4)) if name == "saturation" else field

    def _columns(self) -> QGridLayout:
        grid = QGridLayout()
        for index, text in enumerate(("Column", NAMES["column"], NAMES["unit"])):
            grid.addWidget(label(text, "muted"), 0, index)
        for line, quantity in enumerate((*QUANTITIES, *SCATTERING_COLUMNS), 1):
            key, name = quantity.key, label(quantity.key)
            name.setToolTip(quantity.label)
            parts = [name, self._field(f"column {key}", f"Header of {quantity.label}")]
            if quantity.si_unit:
                parts.append(self._field(f"unit {key}", f"Unit of {quantity.label}"))
            for place, part in enumerate(parts):
                grid.addWidget(part, line, place)
                self._parts.append((key, part))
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
        for box in self.choices.values():
            box.setCurrentIndex(0)
        self.area.ensureVisible(0, 0)
        self.point_to([])

    def point_to(self, names: list[str], problem: str = "") -> None:
        """Mark the fields that a message speaks of, and go to the first."""
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        for name, field in self.fields.items():
            set_role(field, "invalid" if name in names else "")
        controls: dict[str, QWidget] = {**self.fields, **self.choices}
        controls["keep-flagged"] = self.keep_flagged
        if first := next((controls[name] for name in names if name in controls), None):
            first.setFocus()
            self.area.ensureWidgetVisible(first)

    def keywords(self) -> dict[str, Any] | None:
        """None, with the reason shown in the form, if a field cannot be read."""
        texts = {name: field.text().strip() for name, field in self.fields.items()}
        given = {n: text for n, text in texts.items() if text and n.split()[-1] not in self._unused}
        options: dict[str, Any] = {"columns": {}, "units": {}}
        # Left out at their defaults, since not every evaluation knows them.
        options |= {
            n: box.currentData()
            for n, box in self.choices.items()
            if box.currentIndex() and n not in self._unused
        }
        if self.keep_flagged.isChecked() and "keep-flagged" not in self._unused:
            options["keep_flagged"] = True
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
    if name == "channel":
        if not number.is_integer():
            raise ValueError(f"{text!r} is not a whole number")
        return int(number)
    return math.radians(number) if name.startswith("angle") else number
