"""The table of points, which stays in view below the plots, and excluding those picked in it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QFrame, QLineEdit, QPushButton, QSizePolicy, QStackedWidget

from labapp.gui.results.outcome import BUTTONS
from labapp.gui.results.table_card import TableView
from labapp.gui.widgets import as_rich_text, button, column, holding, label, row
from labapp.publish.document import PointList, Table, printable
from labapp.wording import counted

_NO_POINTS = PointList(Table("Points", (), ()), {})
_COMPACT = "padding: 2px 12px;"
_LONGEST_REASON = 300


class PointsCard(QFrame):
    """`addresses` are the points that are picked, here or anywhere else."""

    picked = pyqtSignal(arguments=())
    # The reason for each address, or None to take its point back.
    changed = pyqtSignal(dict, arguments=("changes",))

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._points, self._kept_in = _NO_POINTS, ""
        self._table_height = 120
        self.addresses: list[str] = []
        self.table: TableView | None = None
        self.toggle = QPushButton("Table of points")
        self.toggle.setCheckable(True)
        self.toggle.toggled.connect(self._show_state)
        self.status = label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.exclude_button = button(BUTTONS["exclude"], self._ask_reason)
        self.take_back_button = button("Take back", self._take_back)
        self._question, self.reason = label(), QLineEdit()
        self.reason.setPlaceholderText("The reason, which the report will state")
        self.reason.setAccessibleName("Reason")
        self.reason.setMaxLength(_LONGEST_REASON)
        self.reason.textChanged.connect(self._show_state)
        self.reason.returnPressed.connect(self._exclude)
        self.confirm_button = button("Exclude", self._exclude, "primary")
        self._lay_out()
        self.hide()

    def _lay_out(self) -> None:
        cancel = button("Cancel", self._stop_asking)
        offer = row(self.toggle, self.status, self.take_back_button, self.exclude_button)
        offer.setStretch(1, 1)
        self._bar = QStackedWidget()
        self._bar.addWidget(holding(offer))
        self._bar.addWidget(holding(row(self._question, self.reason, self.confirm_button, cancel)))
        self._bar.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        for one in self._bar.findChildren(QPushButton):
            one.setStyleSheet(_COMPACT)
        self._layout = column(self._bar, spacing=2)
        self._layout.setContentsMargins(8, 5, 8, 5)
        self.setLayout(self._layout)

    @property
    def drawn(self) -> set[str]:
        """What the plots call the picked points."""
        return {self._points.means.get(address, address) for address in self.addresses}

    def show_points(self, points: PointList | None, simulated: bool) -> None:
        """The points that were picked stay so."""
        self._points = points = points or _NO_POINTS
        if self.table:
            self.table.hide()
            self.table.deleteLater()
            self.table = None
        if points.table.rows:
            self.table = TableView(_with_reasons(points), simulated, points.reasons)
            self.table.fits_rows = False
            self.table.setFixedHeight(self._table_height)
            self.table.picked.connect(self._picked_here)
            self._layout.addWidget(self.table)
        self.setVisible(self.table is not None)
        self._choose(self.addresses)

    def say_where_kept(self, files: Sequence[Path]) -> None:
        self._kept_in = ", ".join(path.name for path in files)
        self._show_state()

    def set_table_height(self, height: int) -> None:
        self._table_height = height
        if self.table:
            self.table.setFixedHeight(height)

    def pick(self, names: Sequence[str]) -> None:
        """By their addresses, or by the names of the means that they enter."""
        means = self._points.means
        self._choose([*names, *(address for address, mean in means.items() if mean in names)])
        if self.addresses:
            self.toggle.setChecked(True)

    def _choose(self, addresses: Sequence[str]) -> None:
        wanted = set(addresses)
        if self.table:
            self.table.select(wanted)
        self._picked_here([one for one in self._points.table.addresses if one in wanted])

    def _picked_here(self, addresses: list[str]) -> None:
        if addresses != self.addresses:  # a reason that is being typed was for other points
            self._bar.setCurrentIndex(0)
        self.addresses = addresses
        self._show_state()
        self.picked.emit()

    def _among_picked(self, excluded: bool) -> list[str]:
        return [one for one in self.addresses if (one in self._points.reasons) == excluded]

    def _ask_reason(self) -> None:
        self._question.setText(f"Exclude {_named(self._among_picked(excluded=False))}:")
        self._bar.setCurrentIndex(1)
        self.reason.clear()
        self.reason.setFocus()

    def _stop_asking(self) -> None:
        self._bar.setCurrentIndex(0)
        self.toggle.setFocus()

    def _exclude(self) -> None:
        if reason := self.reason.text().strip():
            self._stop_asking()
            self.changed.emit(dict.fromkeys(self._among_picked(excluded=False), reason))

    def _take_back(self) -> None:
        self.changed.emit(dict.fromkeys(self._among_picked(excluded=True)))

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        if a0 and a0.key() == Qt.Key.Key_Escape and self._bar.currentIndex():
            self._stop_asking()
        else:
            super().keyPressEvent(a0)

    def _show_state(self) -> None:
        reasons = self._points.reasons
        text = "Click a point in a plot to find its row."
        if reasons:
            where = f", as kept in {self._kept_in}" * bool(self._kept_in)
            text = printable(f"{counted(len(reasons), 'point')} excluded{where}.")
        if len(self.addresses) > 1:
            text = f"{len(self.addresses)} points picked. " + text * bool(reasons)
        self.status.setText(text)
        self.status.setToolTip(as_rich_text(text))
        self.exclude_button.setEnabled(bool(self._among_picked(excluded=False)))
        self.take_back_button.setEnabled(bool(self._among_picked(excluded=True)))
        self.take_back_button.setVisible(bool(reasons))
        self.confirm_button.setEnabled(bool(self.reason.text().strip()))
        if self.table:
            self.table.setVisible(self.toggle.isChecked())


def _named(addresses: Sequence[str]) -> str:
    return printable(addresses[0][-40:]) if len(addresses) == 1 else f"{len(addresses)} points"


def _with_reasons(points: PointList) -> Table:
    table = points.table
    if not points.reasons:
        return table
    pairs = zip(table.rows, table.addresses, strict=True)
    rows = tuple((*cells, printable(points.reasons.get(address, ""))) for cells, address in pairs)
    return replace(table, header=(*table.header, "Why it is excluded"), rows=rows)
