"""Any Document: the section that is chosen in a list, above the table of its points."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QFontDatabase, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QLayout, QListWidget, QPlainTextEdit, QScrollArea, QWidget

from labapp.gui.plotting import PlotPanel
from labapp.gui.plotting.panel import Zoom
from labapp.gui.results.points_card import PointsCard
from labapp.gui.results.table_card import TableCard, TableView
from labapp.gui.theme import Theme
from labapp.gui.widgets import card, column, label, row
from labapp.publish.document import Document, Plot, Section, Table, printable

_PLOT_WIDTH = 430
_LEAST_PLOT_HEIGHT = 200
_PLOT_SHARE, _TABLE_SHARE = 0.54, 0.24  # of the height, so that both are in view together
_WARNINGS_IN_OVERVIEW = 4
_LONGEST_TEXT = 100_000

Blocks = Iterator[QWidget | QLayout | None]  # None is a pause, in which the window may draw


class _Place(NamedTuple):
    """How far a section was scrolled. Text above a plot may change, so the plot is what stays."""

    scroll: int
    height: int
    plot: str
    plot_top: int


class DocumentView(QWidget):
    """Only the chosen section is built, a block at a time, so the window never stalls.

    Its owner finds a place for `contents`, the list of the sections.
    """

    shown = pyqtSignal(arguments=())  # once for each document, when its first section is whole

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._pages: list[Callable[[], Blocks]] = []
        self._blocks: Blocks = iter(())
        self._layout = column()
        self._simulated = False
        self._across = 2
        self._is_new = False
        self.panels: dict[str, PlotPanel] = {}  # of the section on show, by their plots' names
        self._tables: list[TableView] = []
        self._zooms: dict[str, Zoom | None] = {}
        self._place: _Place | None = None  # to go back to, once the section is built
        self.points = PointsCard()
        self.points.picked.connect(self._show_picked)
        self.contents = QListWidget()
        self.contents.setAccessibleName("Sections")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.area = QScrollArea()
        self.area.setWidgetResizable(True)
        # Always there, so that a section that outgrows the window is not laid out twice.
        self.area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        layout = column(self.area, self.points, spacing=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._builder = QTimer(self)
        self._builder.setInterval(1)
        self._builder.timeout.connect(self._add_block)
        self._paint()
        theme.changed.connect(self._paint)

    @property
    def is_building(self) -> bool:
        return self._builder.isActive()

    def show_document(self, document: Document, keep_section: bool = False) -> None:
        before = item.text() if keep_section and (item := self.contents.currentItem()) else ""
        pages = [("Overview", partial(self._overview, document))]
        if len(document.warnings) > _WARNINGS_IN_OVERVIEW:
            warnings = Section("Warnings", paragraphs=document.warnings)
            pages.append((warnings.title, partial(self._section, warnings)))
        pages += [(one.title, partial(self._section, one)) for one in document.sections[1:]]
        if document.provenance:
            pages.append(("Provenance", partial(self._provenance, document)))
        titles = [title for title, _ in pages]
        place = self._where() if before in titles else None
        self.contents.setCurrentRow(-1)
        self.contents.clear()
        if not keep_section:
            self.panels, self._zooms = {}, {}
            self.points.pick([])
        self.points.show_points(document.points, document.simulated)
        self._simulated, self._pages = document.simulated, [page for _, page in pages]
        self._is_new = True
        self.contents.addItems(titles)
        self.contents.setCurrentRow(titles.index(before) if before in titles else 0)
        self._return_to(place)

    def _paint(self) -> None:
        colours = self._theme.colours
        self.contents.setStyleSheet(
            "QListView { outline: 0; } QListView::item { padding: 5px 4px; border-radius: 5px; }"
            f"QListView::item:selected {{ background: {colours.line}; color: {colours.ink}; }}"
            "QListView::item:selected:focus "
            f"{{ background: {colours.accent}; color: {colours.on_accent}; }}"
        )

    def _turn_to(self, index: int) -> None:
        self._builder.stop()
        if index < 0:
            return
        if old := self.area.widget():
            # The scroll area would delete it at once, under an event that a plot is handling.
            self.area.takeWidget()
            old.setParent(self)
            old.deleteLater()
        self._zooms |= {name: panel.zoom for name, panel in self.panels.items()}
        self.panels, self._tables, self._place = {}, [], None
        page = QWidget()
        self._layout = column(None, spacing=10)
        self._layout.setContentsMargins(0, 0, 8, 0)
        page.setLayout(self._layout)
        self.area.setWidget(page)
        self._blocks = chain(self._pages[index](), self._settle())
        self._builder.start()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        """Plots stand side by side only where both have room."""
        across = 2 if self.area.width() >= 2 * _PLOT_WIDTH else 1
        self.points.set_table_height(round(_TABLE_SHARE * self.height()))
        for panel in self.panels.values():
            panel.view.setFixedHeight(self._plot_height())
        if across != self._across:
            self._across, place = across, self._where()
            self._turn_to(self.contents.currentRow())
            self._return_to(place)

    def _plot_height(self) -> int:
        return max(_LEAST_PLOT_HEIGHT, round(_PLOT_SHARE * self.height()))

    def _where(self) -> _Place | None:
        page, bar = self.area.widget(), self.area.verticalScrollBar()
        if self._place or not (page and bar and bar.value()):
            return self._place
        middle = bar.value() + self.area.height() // 2
        away = {
            name: abs(one.geometry().center().y() - middle) for name, one in self.panels.items()
        }
        name = min(away, key=away.__getitem__, default="")
        return _Place(bar.value(), page.height(), name, self.panels[name].y() if name else 0)

    def _return_to(self, place: _Place | None) -> None:
        """The page keeps its old height while it is built, so that the view need not jump."""
        self._place = place
        if place and (page := self.area.widget()) and (bar := self.area.verticalScrollBar()):
            page.setMinimumHeight(place.height)
            bar.setMaximum(place.height)
            bar.setValue(place.scroll)

    def _settle(self) -> Blocks:
        yield None  # for the layout
        if (place := self._place) and (page := self.area.widget()):
            page.setMinimumHeight(0)
            self._layout.invalidate()
            yield from (None, None)
            panel, self._place = self.panels.get(place.plot), None
            if bar := self.area.verticalScrollBar():
                bar.setValue(place.scroll + (panel.y() - place.plot_top if panel else 0))

    def _show_picked(self) -> None:
        drawn = self.points.drawn
        for panel in self.panels.values():
            panel.highlight(*drawn)
        for table in self._tables:
            table.select({*drawn, *self.points.addresses})

    def _picked_in(self, panel: PlotPanel, name: str) -> None:
        """The table of points opens, which must not hide the plot."""
        opens = not self.points.toggle.isChecked()
        self.points.pick([name])
        if not self.points.addresses:  # it has no row
            panel.highlight(name)
        elif opens:
            for layout in filter(None, (self.points.layout(), self.layout())):
                layout.activate()
            middle = panel.y() + panel.view.geometry().center().y()
            self.area.ensureVisible(0, middle, 0, panel.view.height() // 2 + 2)

    def _table(self, table: Table) -> TableCard:
        made = TableCard(table, self._simulated)
        if table.addresses:
            self._tables.append(made.view)
            made.view.select({*self.points.drawn, *self.points.addresses})
            made.view.picked.connect(self.points.pick)
        return made

    def _add_block(self) -> None:
        try:
            block = next(self._blocks)
        except StopIteration:
            self._builder.stop()
            if self._is_new:
                self._is_new = False
                self.shown.emit()
            return
        if isinstance(block, QLayout):
            self._layout.insertLayout(self._layout.count() - 1, block)
        elif block is not None:
            self._layout.insertWidget(self._layout.count() - 1, block)

    def _overview(self, document: Document) -> Blocks:
        """The headline and the warnings, above the first section."""
        across = len(document.headline) if len(document.headline) <= 4 else 3
        for start in range(0, len(document.headline), across or 1):
            tiles = row(spacing=10)
            for name, value in document.headline[start : start + across]:
                figure = label(value, wrap=True)
                figure.setStyleSheet("font-size: 15pt; font-weight: 600;")
                tile = column(figure, label(name, "muted", wrap=True), None, spacing=0)
                tiles.addWidget(card(tile, margin=9), 1)
            yield tiles
        if warnings := list(document.warnings[:_WARNINGS_IN_OVERVIEW]):
            if more := len(document.warnings) - len(warnings):
                warnings.append(f"{more} more: see Warnings.")
            yield label(printable("\n".join(warnings)), "caution", wrap=True)
        for section in document.sections[:1]:
            yield from self._content(section)

    def _section(self, section: Section) -> Blocks:
        yield label(section.title, "heading", wrap=True)
        yield from self._content(section)

    def _content(self, section: Section) -> Blocks:
        for paragraph in section.paragraphs:
            yield label(printable(paragraph), wrap=True)
        yield from (self._table(t) for t in section.tables if not t.detail)
        across = self._across
        for start in range(0, len(section.plots), across):
            line = row(spacing=10)
            yield line
            for plot in section.plots[start : start + across]:
                panel = self._panel(plot)
                line.addWidget(panel, 1)
                yield None
                panel.show_plot(plot)
                panel.highlight(*self.points.drawn)
                if zoom := self._zooms.get(plot.name):
                    panel.zoom_to(zoom)
                self.panels[plot.name] = panel
                yield None
        yield from (self._table(t) for t in section.tables if t.detail)
        if section.method:
            yield label(section.method, "muted", wrap=True)

    def _panel(self, plot: Plot) -> PlotPanel:
        panel = PlotPanel(self._theme, plot.title, plot.x_label, plot.y_label)
        panel.view.setFixedHeight(self._plot_height())
        panel.picked.connect(partial(self._picked_in, panel))
        panel.view.setAcceptDrops(False)  # a dropped file is for the page
        panel.view.viewport().setAcceptDrops(False)
        panel.view.viewport().installEventFilter(self)
        if self._simulated:
            mark = label("SIMULATED", "simulated")
            mark.setStyleSheet("font-size: 7pt; padding: 1px 5px;")
            panel.header.addWidget(mark, 0, Qt.AlignmentFlag.AlignVCenter)
        panel.body.addWidget(label(plot.caption, "muted", wrap=True))
        panel.body.addStretch(1)
        return panel

    def _provenance(self, document: Document) -> Blocks:
        yield label("Provenance", "heading")
        for heading, text in document.provenance:
            shown: QWidget
            if text.count("\n") > 6 or len(text) > 1000:
                shown = editor = QPlainTextEdit(printable(text[:_LONGEST_TEXT]))
                editor.setReadOnly(True)
                editor.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
                editor.setFixedHeight(200)
            else:
                shown = label(printable(text), wrap=True)
            name = label(printable(heading), "muted", wrap=True)
            name.setFixedWidth(190)
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            yield row(name, shown)

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        """Over a plot, the wheel scrolls the page, and zooms only with Ctrl."""
        if (
            isinstance(a1, QWheelEvent)
            and Qt.KeyboardModifier.ControlModifier not in a1.modifiers()
        ):
            a1.ignore()
            return True
        return False
