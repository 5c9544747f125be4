"""The bar that stands above every page for as long as a bench has not been seen at rest."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame

from labapp.gui.widgets import button, column, label, row, set_role
from labapp.overview.unrested import Unrested
from labapp.publish.document import printable

# The same in both themes, and unlike anything else in the window.
_SHEET = """
RestBar[role="unsafe"] { background: #c21807; }
RestBar[role="unsafe"] QLabel { color: #ffffff; }
RestBar[role="held"] { background: #ffc233; }
RestBar[role="held"] QLabel { color: #1b232e; }
QPushButton { background: #ffffff; color: #1b232e; border-color: #1b232e; font-weight: 700; }
"""


class RestBar(QFrame):
    pressed = pyqtSignal(arguments=())

    def __init__(self) -> None:
        super().__init__()
        self.headline, self.details = label(wrap=True), label(wrap=True)
        self.headline.setStyleSheet("font-size: 12pt; font-weight: 700;")
        self.button = button("", self.pressed.emit)
        layout = row(column(self.headline, self.details, spacing=0), self.button)
        layout.setStretch(0, 1)
        layout.setContentsMargins(14, 3, 10, 4)
        self.setLayout(layout)
        self.setStyleSheet(_SHEET)
        self.hide()

    def show_benches(self, benches: list[Unrested], is_being_made_safe: bool) -> None:
        """It speaks of the first, and its button acts on that one."""
        self.setVisible(bool(benches))
        if not benches:
            return
        first, *others = benches
        set_role(self, "unsafe" if any(bench.is_unsafe for bench in benches) else "held")
        for text in (self.headline, self.details):
            set_role(text, self.property("role"))  # which has it take the bar's new colour
        self.headline.setText(first.headline)
        also = (f"Also, after {other.run.name}: {other.headline}" for other in others)
        self.details.setText(printable(" ".join([first.details, *also])))
        is_on_its_way = first.is_attended or is_being_made_safe
        self.button.setText("Show the way to rest" if is_on_its_way else "Make the bench safe")
