"""The steps of a vacuum calibration, ticked off before it starts."""

import datetime
import itertools
from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QDialog, QLineEdit, QWidget

from labapp.gui.widgets import button, card, column, label, row

_STEPS = (
    "The cell is empty, clean and dry",
    "Its valve to the pump is shut",
    "It is evacuated, and the transducer is open to it",
)


def _unused_name(folder: Path) -> Path:
    stem = f"vacuum-{datetime.date.today()}"
    stems = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
    return next(folder / f"{s}.toml" for s in stems if not any(folder.glob(f"{s}.*")))


class VacuumGuide(QDialog):
    def __init__(self, parent: QWidget, folder: Path, campaign: Path | None, simulate: bool):
        super().__init__(parent)
        self.setWindowTitle("Calibrate the empty cell")
        self.setMinimumWidth(560)
        self._folder = folder
        self.steps = [QCheckBox(text) for text in _STEPS]
        for step in self.steps:
            step.toggled.connect(self._update)
        self.for_campaign = QCheckBox("Cover the open campaign, at its frequency")
        self.for_campaign.setEnabled(campaign is not None)
        self.for_campaign.setChecked(campaign is not None)
        self.name = QLineEdit(_unused_name(folder).name)
        self.name.setAccessibleName("Name of the calibration file")
        self.name.textChanged.connect(self._update)
        self.start_button = button("Start the calibration", self.accept, "primary")
        why = "Every ε is divided by the empty cell's capacitance, which changes with temperature."
        prepare = "The run refuses to start above 50 kPa. The pump is left alone throughout."
        if simulate:
            prepare = "The simulator's cell is evacuated for you; tick them for practice."
        then = "It is saved beside the bench file, and named in it. Then you can fill the cell."
        steps: list[tuple[str, Sequence[QWidget], str]] = [
            ("1  Prepare the cell", self.steps, prepare),
            ("2  Choose the range", [self.for_campaign], "Otherwise 218 to 303 K, at 10 kHz."),
            ("3  Name the result", [self.name], then),
        ]
        cards = [
            card(column(label(title, "heading"), *fields, label(note, "muted", wrap=True)))
            for title, fields, note in steps
        ]
        buttons = row(None, button("Cancel", self.reject), self.start_button)
        layout = column(label(why, wrap=True), *cards, buttons, spacing=10)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self._update()

    @property
    def out(self) -> Path:
        name = self.name.text().strip()
        return self._folder / (name if name.endswith(".toml") else f"{name}.toml")

    def _update(self) -> None:
        ready = all(step.isChecked() for step in self.steps) and self.name.text().strip()
        self.start_button.setEnabled(bool(ready))
