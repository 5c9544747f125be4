"""A field for a line of the user's own in the run's log."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from labapp.engine.control import Control
from labapp.gui.live.state import RunState
from labapp.gui.widgets import button, row

_LONGEST = 1000  # letters
_WIDTH = 260


class NoteField(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._control: Control | None = None
        self.entry = QLineEdit()
        self.entry.setPlaceholderText("A note for the run's log")
        self.entry.setAccessibleName("Note")
        self.entry.setMaxLength(_LONGEST)
        self.entry.setFixedWidth(_WIDTH)
        self.entry.returnPressed.connect(self._add)
        self.add_button = button("Add note", self._add)
        self.setLayout(row(self.entry, self.add_button, spacing=4))

    def begin(self, control: Control | None) -> None:
        self._control = control

    def refresh(self, state: RunState) -> None:
        """A monitor keeps no log, and a followed run's is another program's."""
        self.setVisible(state.mode not in ("monitor", "follow"))
        self.setEnabled(self._control is not None and state.is_active)

    def _add(self) -> None:
        if self._control and (text := self.entry.text().strip()):
            self._control.note(text)
            self.entry.clear()
