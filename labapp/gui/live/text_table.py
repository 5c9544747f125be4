"""A table of plain text that changes under the reader without losing their place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QColor, QResizeEvent
from PyQt6.QtWidgets import QTableView

from labapp.gui.theme import Theme
from labapp.gui.widgets import as_rich_text

_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


@dataclass(frozen=True)
class Line:
    cells: tuple[str, ...]
    colour: str = "ink"  # a field of the theme's colours


class _Model(QAbstractTableModel):
    def __init__(self, theme: Theme, header: Sequence[str], numeric: int) -> None:
        super().__init__()
        self.lines: list[Line] = []
        self.header, self._theme, self._numeric = list(header), theme, numeric

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(self.header)

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole:
            return self._set_off(index.column(), self.lines[index.row()].cells[index.column()])
        if role == _Role.ForegroundRole:
            return QColor(getattr(self._theme.colours, self.lines[index.row()].colour))
        if role == _Role.ToolTipRole and index.column() >= self._numeric:
            return as_rich_text(self.data(index))
        return self._alignment(index.column()) if role == _Role.TextAlignmentRole else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == _Role.DisplayRole:
            return self._set_off(section, self.header[section])
        return self._alignment(section) if role == _Role.TextAlignmentRole else None

    def _set_off(self, column: int, text: str) -> str:
        """Text that is flush left would run into a number that is flush right."""
        return f"  {text}" if 0 < column == self._numeric else text

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        flag = Qt.AlignmentFlag
        return (flag.AlignRight if column < self._numeric else flag.AlignLeft) | flag.AlignVCenter

    def replace(self, lines: list[Line]) -> None:
        before, after = len(self.lines), len(lines)
        if after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
            self.lines = lines
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
            self.lines = lines
            self.endRemoveRows()
        self.lines = lines
        if lines:
            self.dataChanged.emit(self.index(0, 0), self.index(after - 1, len(self.header) - 1))


class TextTable(QTableView):
    """`columns` gives each heading a text as wide as its cells. The last takes what is left."""

    def __init__(self, theme: Theme, name: str, columns: dict[str, str], numeric: int = 0) -> None:
        super().__init__()
        self._model = _Model(theme, list(columns), numeric)
        self.follow_afresh()
        self.setModel(self._model)
        if (bar := self.verticalScrollBar()) is not None:
            bar.actionTriggered.connect(self._scrolled)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setMinimumHeight(40)
        across, down, metrics = self.horizontalHeader(), self.verticalHeader(), self.fontMetrics()
        assert across is not None and down is not None
        down.hide()
        down.setMinimumSectionSize(metrics.height())
        down.setDefaultSectionSize(metrics.height() + 6)
        across.setStretchLastSection(True)
        across.setHighlightSections(False)
        for number, texts in enumerate(columns.items()):
            self.setColumnWidth(number, max(map(metrics.horizontalAdvance, texts)) + 12)

    @property
    def lines(self) -> list[Line]:
        return self._model.lines

    @property
    def selected(self) -> int | None:
        return next((index.row() for index in self.selectedIndexes()), None)

    def show_lines(self, lines: list[Line]) -> None:
        if lines != self._model.lines:
            self._model.replace(lines)

    def rename(self, column: int, heading: str) -> None:
        self._model.header[column] = heading
        self._model.headerDataChanged.emit(Qt.Orientation.Horizontal, column, column)

    def follow(self, line: int) -> None:
        """Keep this line in view, unless the reader has scrolled away from the last such."""
        self._newest = line
        if self._following:
            self.scrollTo(self._model.index(line, 0))

    def follow_afresh(self) -> None:
        self._newest, self._following = 0, True

    def stay(self) -> None:
        self._following = False

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.follow(self._newest)

    def _scrolled(self) -> None:
        if (bar := self.verticalScrollBar()) is not None:
            self._following = 0 <= self._newest - bar.sliderPosition() <= bar.pageStep()
