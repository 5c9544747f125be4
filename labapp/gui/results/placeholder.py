"""What stands in the place of results: an invitation, a wait or an error."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame

from labapp.gui.widgets import button, column, label, row, set_role
from labapp.publish.document import printable

_INVITATION = (
    "Drop files here: a run (.h5), a table (CSV or a workbook) or a ThermoML file.\n"
    "Several files of one fluid are analysed together, and several fluids are surveyed.\n\n"
    "A table needs a temperature and a permittivity column, headed like “T (K)” and “epsilon”.\n"
    "With “p (MPa)” and a known fluid, it also gives equations of state and dipole moments.\n\n"
    "For light scattering: a run, correlograms (.ASC, .SIN), their index, or a table of properties."
)
_LONGEST_MESSAGE = 1500


class Placeholder(QFrame):
    def __init__(self, browse: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.heading, self.message = label(role="title"), label(wrap=True)
        self.open_button = button("Open files…", browse, "primary")
        for text in (self.heading, self.message):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setStyleSheet("padding: 12px;")
        middle = column(
            None, self.heading, self.message, row(None, self.open_button, None), None, spacing=16
        )
        layout = row(None, middle, None)
        layout.setStretch(1, 6)
        self.setLayout(layout)
        self.show_invitation()

    def show_invitation(self) -> None:
        self._show("From points to a paper", _INVITATION, "muted")
        self.open_button.show()

    def show_waiting(self, names: str) -> None:
        self._show("Analysing…", names, "muted")
        self.open_button.hide()

    def show_error(self, message: str) -> None:
        self._show("No results yet", message, "danger")
        self.open_button.hide()

    def _show(self, heading: str, message: str, role: str) -> None:
        if len(message) > _LONGEST_MESSAGE:  # the remedy is at its end
            message = f"{message[: _LONGEST_MESSAGE // 2]} … {message[-_LONGEST_MESSAGE // 2 :]}"
        self.heading.setText(heading)
        self.message.setText(printable(message))
        set_role(self.message, role)
