"""The files that are open, each as ours or as literature."""

from collections.abc import Callable, Container, Mapping
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QComboBox, QFrame, QScrollArea, QWidget

from labapp.gui.results.outcome import BUTTONS
from labapp.gui.widgets import as_rich_text, button, column, holding, label, row
from labapp.publish.document import printable

OURS, LITERATURE = "Ours", "Literature"
Roles = Mapping[Path, str]

_NAME_WIDTH = 112
_ROW_HEIGHT = 26
_ROWS_IN_VIEW = 4
_MOST_ROWS = 100  # a folder's worth of correlograms would take seconds to list
_HELP = "Our files are analysed together. Literature is compared with them, and never fitted."


class _RoleBox(QComboBox):
    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """The wheel scrolls the list, and must not change what is fitted."""
        if e:
            e.ignore()


class FileList(QFrame):
    changed = pyqtSignal(dict, arguments=("roles",))

    def __init__(self, add_runs: Callable[[], None], compare: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._roles: dict[Path, str] = {}
        self.rows: dict[Path, QWidget] = {}
        self.add_button = button("Add runs…", add_runs)
        self.compare_button = button(BUTTONS["compare"], compare)
        for one in (self.add_button, self.compare_button):
            one.setStyleSheet("padding: 3px 6px;")
            one.setToolTip(_HELP)
        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._area.setStyleSheet("QScrollArea { background: transparent; }")
        layout = column(self._area, row(self.add_button, self.compare_button, spacing=4), spacing=4)
        layout.setContentsMargins(8, 6, 6, 6)
        self.setLayout(layout)

    def show_files(self, roles: Roles) -> None:
        self._roles = dict(roles)
        # Literature first, if the list is cut, since there is less of it.
        listed = set(sorted(roles, key=lambda path: roles[path] == OURS)[:_MOST_ROWS])
        names = [path.name for path in roles]
        repeated = {name for name in names if names.count(name) > 1}
        self.rows = {path: self._row(path, repeated) for path in roles if path in listed}
        more = len(roles) - len(listed)
        rest = [label(f"and {more} more", "muted")] if more else []
        if old := self._area.takeWidget():  # it may be handling the click that led here
            old.setParent(self)
            old.deleteLater()
        self._area.setWidget(inside := holding(column(*self.rows.values(), *rest, None, spacing=0)))
        inside.setAutoFillBackground(False)
        self._area.setFixedHeight(_ROW_HEIGHT * min(len(roles), _ROWS_IN_VIEW))

    def _row(self, path: Path, repeated: Container[str]) -> QWidget:
        text = printable(f"{path.parent.name}/{path.name}" if path.name in repeated else path.name)
        name = label(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH))
        name.setToolTip(as_rich_text(printable(str(path))))
        name.setMinimumWidth(1)
        role = _RoleBox()
        role.addItems([OURS, LITERATURE])
        role.setCurrentText(self._roles[path])
        role.setAccessibleName(f"Role of {text}")
        role.setToolTip(_HELP)
        role.setStyleSheet("font-size: 8pt;")
        role.currentTextChanged.connect(lambda to: self.changed.emit(self._roles | {path: to}))
        remove = button("✕", partial(self._remove, path))
        remove.setStyleSheet("padding: 0 4px; border: none;")
        remove.setAccessibleName(f"Remove {text}")
        remove.setToolTip("Remove it from the list. The file is not deleted.")
        line = row(name, role, remove, spacing=2)
        line.setStretch(0, 1)
        made = holding(line)
        made.setFixedHeight(_ROW_HEIGHT)
        return made

    def _remove(self, path: Path) -> None:
        self.changed.emit({other: role for other, role in self._roles.items() if other != path})
