"""A document's table, which can be copied into a spreadsheet."""

import csv
import io
from collections.abc import Container, Iterable, Sequence
from typing import Any

from PyQt6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    Qt,
    pyqtSignal,
)
from PyQt6.QtGui import QFont, QKeyEvent, QKeySequence, QResizeEvent
from PyQt6.QtWidgets import QApplication, QFrame, QHeaderView, QTableView

from labapp.gui.widgets import as_rich_text, button, column, label, row
from labapp.publish.document import SIMULATED_NOTICE, Table

_Role = Qt.ItemDataRole
_VISIBLE_ROWS = 16
_PADDING = 26
_MOST_SPARE = 140
_NARROWEST_PROSE = 260


class _Cells(QAbstractTableModel):
    def __init__(self, table: Table, struck: Container[str]) -> None:
        super().__init__()
        self.table, self.numeric = table, table.numeric
        self._struck = {n for n, address in enumerate(table.addresses) if address in struck}

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(self.table.header)

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        text = self.table.rows[index.row()][index.column()]
        if role == _Role.DisplayRole:
            return text
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.ToolTipRole and len(text) > 40:
            return as_rich_text(text)
        if role == _Role.FontRole and index.row() >= len(self.table.rows) - self.table.totals:
            font = QFont()
            font.setBold(True)
            return font
        if role == _Role.FontRole and index.row() in self._struck and self.numeric[index.column()]:
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            if role == _Role.DisplayRole:
                return self.table.header[section]
            if role == _Role.TextAlignmentRole:
                return self._alignment(section)
        return None

    def _alignment(self, index: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if self.numeric[index] else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class TableView(QTableView):
    """As tall as its rows, up to a screenful. Its widest column of words wraps to fit.

    Rows that have addresses can be picked. Those in `struck` have their numbers struck out.
    """

    picked = pyqtSignal(list, arguments=("addresses",))

    def __init__(self, table: Table, simulated: bool, struck: Container[str] = ()) -> None:
        super().__init__()
        self._table, self._simulated, self._cells = table, simulated, _Cells(table, struck)
        self.fits_rows = True  # in height; otherwise its layout decides
        self._is_told = False
        self.setModel(self._cells)
        self.setAccessibleName(table.title)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setStyleSheet(
            "QTableView::item { padding: 0 6px; } QHeaderView { background: transparent; }"
            "QHeaderView::section { padding: 4px 8px; }"
        )
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self._across = QHeaderView(Qt.Orientation.Horizontal)
        self._down = QHeaderView(Qt.Orientation.Vertical)
        self.setHorizontalHeader(self._across)
        self.setVerticalHeader(self._down)
        self._down.hide()
        metrics = self.fontMetrics()
        self._down.setDefaultSectionSize(metrics.height() + 9)
        self._widths = [
            _PADDING + max(map(metrics.horizontalAdvance, sorted(set(cells), key=len)[-5:]))
            for cells in zip(table.header, *table.rows, strict=True)
        ]
        self._fitted_to = 0
        if table.addresses:
            self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)

    def select(self, addresses: Container[str]) -> None:
        """Select these points' rows and bring the first into view, without `picked`."""
        rows = [n for n, address in enumerate(self._table.addresses) if address in addresses]
        if (model := self.selectionModel()) is None or rows == self._selected_rows():
            return
        chosen, flags = QItemSelection(), QItemSelectionModel.SelectionFlag
        for index in (self._cells.index(n, 0) for n in rows):
            chosen.select(index, index)
        self._is_told = True
        if rows:
            model.setCurrentIndex(self._cells.index(rows[0], 0), flags.NoUpdate)
        model.select(chosen, flags.ClearAndSelect | flags.Rows)
        self._is_told = False
        self.show_selected()

    def show_selected(self) -> None:
        for first in self._selected_rows()[:1]:
            self.scrollTo(self._cells.index(first, 0), QTableView.ScrollHint.PositionAtCenter)

    def _selected_rows(self) -> list[int]:
        return sorted({index.row() for index in self.selectedIndexes()})

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if self._table.addresses and not self._is_told:
            self.picked.emit([self._table.addresses[n] for n in self._selected_rows()])

    def resizeEvent(self, e: QResizeEvent | None) -> None:
        super().resizeEvent(e)
        if self.width() != self._fitted_to:
            self._fitted_to = self.width()
            self._fit()

    def _fit(self) -> None:
        widths, count = list(self._widths), len(self._table.rows)
        bar = (self.horizontalScrollBar() or self).sizeHint().height()
        room = self.width() - (bar if count > _VISIBLE_ROWS or not self.fits_rows else 0)
        widest = widths.index(max(widths))
        if (excess := sum(widths) - room) > 0 and widths[widest] > _NARROWEST_PROSE:
            widths[widest] = max(widths[widest] - excess, _NARROWEST_PROSE)
        spare = min(max(room - sum(widths), 0) // len(widths), _MOST_SPARE)
        for index, width in enumerate(widths):
            self.setColumnWidth(index, width + spare)
        for index in range(min(count, 3 * _VISIBLE_ROWS)):
            text = self._table.rows[index][widest]
            box = self.fontMetrics().boundingRect(
                0, 0, widths[widest] + spare - _PADDING + 2, 0, Qt.TextFlag.TextWordWrap, text
            )
            self.setRowHeight(index, max(box.height() + 9, self._down.defaultSectionSize()))
        if not self.fits_rows:
            self.show_selected()
            return
        rows = sum(map(self.rowHeight, range(min(count, _VISIBLE_ROWS))))
        self.setFixedHeight(
            self._across.sizeHint().height() + rows + bar * (sum(widths) > room) + 2
        )

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        if e and e.matches(QKeySequence.StandardKey.Copy) and (chosen := self.selectedIndexes()):
            rows, columns = {one.row() for one in chosen}, {one.column() for one in chosen}
            self._copy([], sorted(rows), sorted(columns))
        else:
            super().keyPressEvent(e)

    def copy_all(self) -> None:
        above = [(SIMULATED_NOTICE,)] * self._simulated + [self._table.header]
        self._copy(above, range(len(self._table.rows)), range(len(self._table.header)))

    def _copy(
        self, above: Sequence[Sequence[str]], rows: Iterable[int], columns: Sequence[int]
    ) -> None:
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows(above)
        writer.writerows([self._for_spreadsheet(r, c) for c in columns] for r in rows)
        if clipboard := QApplication.clipboard():
            clipboard.setText(text.getvalue())

    def _for_spreadsheet(self, row_index: int, column_index: int) -> str:
        """It takes no typographic minus for a number, and would run words as a formula."""
        text = self._table.rows[row_index][column_index]
        if self._cells.numeric[column_index]:
            return text.replace("−", "-")
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


class TableCard(QFrame):
    def __init__(self, table: Table, simulated: bool) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.view = TableView(table, simulated)
        self.copy_button = button("Copy", self.view.copy_all)
        self.copy_button.setToolTip("Copy the whole table. Ctrl+C copies the selected cells.")
        self.copy_button.setStyleSheet("padding: 2px 10px;")
        title = label(table.title, wrap=True)
        title.setStyleSheet("font-weight: 600;")
        top = row(title, self.copy_button)
        top.setStretch(0, 1)
        layout = column(top, self.view, spacing=4)
        if table.note:
            layout.addWidget(label(table.note, "muted", wrap=True))
        layout.setContentsMargins(10, 8, 10, 8)
        self.setLayout(layout)
