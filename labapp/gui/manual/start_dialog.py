"""What manual control has to know before it starts: the fluid, and where to keep the record."""

import datetime
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QButtonGroup, QDialog, QLineEdit, QRadioButton, QWidget

from labapp.config.schema import Source
from labapp.errors import InputError
from labapp.gui.widgets import button, column, label, row
from labapp.storage.files import check_new_file
from labapp.storage.run import free_run_name

_ABOUT = (
    "Go to a temperature or a pressure and measure, within the bench's limits, for filling the "
    "cell and for leak tests. Nothing moves until you give an order."
)


class ManualDialog(QDialog):
    """`chosen` carries the run file, and either `fluid` or `campaign` as the job's keyword."""

    chosen = pyqtSignal(Path, dict, arguments=["out", "sample"])

    def __init__(self, parent: QWidget, folder: Path, campaign: Source | None, simulate: bool):
        super().__init__(parent)
        self.setWindowTitle("Manual control")
        self.setMinimumWidth(520)
        self._folder, self._campaign = folder, campaign
        named = f", {campaign.name}".replace("&", "&&") if campaign else ""
        self.from_campaign = QRadioButton(f"The sample of the open campaign{named}")
        self.from_campaign.setEnabled(campaign is not None)
        typed, group = QRadioButton("This liquid"), QButtonGroup(self)
        for choice in (self.from_campaign, typed):
            group.addButton(choice)
        (self.from_campaign if campaign else typed).setChecked(True)
        stem = f"manual{'-simulated' * simulate}-{datetime.date.today()}"
        self.fluid, self.name = QLineEdit(), QLineEdit(free_run_name(folder, stem))
        self.fluid.setPlaceholderText("such as R245fa")
        self.fluid.setAccessibleName("Fluid")
        self.fluid.textEdited.connect(lambda: typed.setChecked(True))
        self.name.setAccessibleName("Save the record as")
        self.problem = label(role="error", wrap=True)
        start = button("Start", self._start, "primary")
        layout = column(
            label(_ABOUT, wrap=True),
            label("What the cell holds, or is to be filled with", "heading"),
            self.from_campaign,
            row(typed, self.fluid),
            label("The record, beside the bench file", "heading"),
            self.name,
            self.problem,
            row(None, button("Cancel", self.reject), start),
        )
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        start.setDefault(True)
        self.finished.connect(self.deleteLater)

    def _start(self) -> None:
        name, fluid = self.name.text().strip(), self.fluid.text().strip()
        out = self._folder / (name if name.endswith((".h5", ".hdf5")) else f"{name}.h5")
        uses_campaign = self.from_campaign.isChecked()
        try:
            if not (name and (fluid or uses_campaign)):
                raise InputError("Name the fluid." if name else "Give the record a name.")
            check_new_file(out)
        except InputError as error:
            self.problem.setText(str(error))
            return
        self.accept()
        self.chosen.emit(out, {"campaign": self._campaign} if uses_campaign else {"fluid": fluid})
