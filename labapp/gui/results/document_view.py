"""Any Document: a list of its sections beside the one that is chosen."""

from collections.abc import Callable, Iterator
from functools import partial

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QFontDatabase, QResizeEvent, QWheelEvent
from PyQt6.QtWidgets import QLayout, QListWidget, QPlainTextEdit, QScrollArea, QWidget

from labapp.gui.plotting import PlotPanel
from labapp.gui.results.table_card import TableCard
from labapp.gui.theme import Theme
from labapp.gui.widgets import card, column, label, row
from labapp.publish.document import Document, Plot, Section, printable

_PLOT_WIDTH = 430
_PLOT_HEIGHT = 310
_WARNINGS_IN_OVERVIEW = 4
_LONGEST_TEXT = 100_000

Blocks = Iterator[QWidget | QLayout | None]  # None is a pause, in which the window may draw


class DocumentView(QWidget):
    """Only the chosen section is built, a block at a time, so the window never stalls."""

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
        self.contents = QListWidget()
        self.contents.setAccessibleName("Sections")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.area = QScrollArea()
        self.area.setWidgetResizable(True)
        # Always there, so that a section that outgrows the window is not laid out twice.
        self.area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        side = card(column(self.contents), margin=6)
        side.setFixedWidth(200)
        self.setLayout(row(side, self.area, spacing=10))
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
        self.contents.setCurrentRow(-1)
        self.contents.clear()
        self._simulated, self._pages = document.simulated, [page for _, page in pages]
        self._is_new = True
        self.contents.addItems(titles)
        self.contents.setCurrentRow(titles.index(before) if before in titles else 0)

    def _paint(self) -> None:
        colours = self._theme.colours
        self.contents.setStyleSheet(
            "QListView { outline: 0; } QListView::item { padding: 7px 6px; border-radius: 5px; }"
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
        page = QWidget()
        self._layout = column(None, spacing=10)
        self._layout.setContentsMargins(0, 0, 8, 0)
        page.setLayout(self._layout)
        self.area.setWidget(page)
        self._blocks = self._pages[index]()
        self._builder.start()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        """Plots stand side by side only where both have room."""
        across = 2 if self.area.width() >= 2 * _PLOT_WIDTH else 1
        if across != self._across:
            self._across = across
            self._turn_to(self.contents.currentRow())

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
        yield from (TableCard(t, self._simulated) for t in section.tables if not t.detail)
        across = self._across
        for start in range(0, len(section.plots), across):
            line = row(spacing=10)
            yield line
            for plot in section.plots[start : start + across]:
                panel = self._panel(plot)
                line.addWidget(panel, 1)
                yield None
                panel.show_plot(plot)
                yield None
        yield from (TableCard(t, self._simulated) for t in section.tables if t.detail)
        if section.method:
            yield label(section.method, "muted", wrap=True)

    def _panel(self, plot: Plot) -> PlotPanel:
        panel = PlotPanel(self._theme, plot.title, plot.x_label, plot.y_label)
        panel.view.setFixedHeight(max(_PLOT_HEIGHT, round(0.55 * self.height())))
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
