"""A file as tabs of cards, with its text in the last tab."""

import itertools
from collections.abc import Callable

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QFontDatabase, QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QPlainTextEdit, QScrollArea, QTabWidget, QWidget

from labapp.gui.setup.draft import Draft
from labapp.gui.setup.editors import Editor
from labapp.gui.setup.findings import Remark, Section
from labapp.gui.setup.section_card import Requests, SectionCard
from labapp.gui.widgets import column, row

_LEAST_COLUMN_WIDTH = 380


class Form(QTabWidget):
    card_built = pyqtSignal(arguments=())
    text_edited = pyqtSignal(str, arguments=["text"])

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.cards: dict[str, SectionCard] = {}
        self.headers: dict[str, QWidget] = {}  # by tab, what stands above its single column
        self.requests = Requests()
        self.raw = QPlainTextEdit()
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setStyleHint(font.StyleHint.Monospace)
        self.raw.setFont(font)
        self.raw.setTabChangesFocus(True)
        self.raw.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.raw.setAccessibleName("The file as TOML")
        self.raw.textChanged.connect(lambda: self.text_edited.emit(self._raw_text()))
        self.addTab(self.raw, "TOML")
        self._columns, self._is_wide = columns, True
        self._tabs: dict[str, tuple[QScrollArea, list[QBoxLayout]]] = {}
        self._order: list[str] = []
        self._draft: Draft | None = None
        self._remarks: list[Remark] = []
        self._to_build: list[Section] = []
        self._go_to_form = False
        # One card at a time, since all of them at once would stall the window.
        self._builder = QTimer(self)
        self._builder.timeout.connect(self._build_next)

    @property
    def is_building(self) -> bool:
        return bool(self._to_build)

    def editor(self, key: str) -> Editor:
        return self._card_of(key).editors[key]

    def has(self, key: str) -> bool:
        return any(key in card.messages for card in self.cards.values())

    def message(self, key: str) -> str:
        return self._card_of(key).messages[key].text()

    def reveal(self, key: str) -> None:
        """Go to a field or a section. What has neither is in the text."""
        if not key or not self.has(key):
            self.setCurrentWidget(self.raw)
            self.raw.setFocus()
            return
        card = self._card_of(key)
        area = self._tabs[card.section.tab][0]
        self.setCurrentWidget(area)
        area.ensureWidgetVisible(card.messages[key])
        card.editors.get(key, card.focus_order[0]).setFocus()

    def load(self, draft: Draft) -> None:
        self._draft, self._go_to_form = draft, draft.is_toml
        self.show_text(draft.text)
        self.fill()

    def show_text(self, text: str) -> None:
        self.raw.blockSignals(True)
        self.raw.setPlainText(text)
        self.raw.blockSignals(False)

    def fill(self) -> None:
        assert self._draft
        if not self._draft.is_toml:
            self.setCurrentWidget(self.raw)
        for index in range(self.count() - 1):
            self.setTabEnabled(index, self._draft.is_toml)
        for card in self.cards.values():
            card.fill(self._draft)

    def show_sections(self, sections: list[Section] | None, remarks: list[Remark]) -> None:
        self._remarks = remarks
        if sections:
            self._order = [section.key for section in sections]
            self.drop_cards(lambda key: key not in self._order)
        for card in self.cards.values():
            card.show_remarks(remarks)
        shown = [card.section for card in self.cards.values()]
        self._to_build = [section for section in sections or [] if section not in shown]
        if sections is None:
            self.setCurrentWidget(self.raw)
        elif self._go_to_form and self._tabs:
            self.setCurrentIndex(0)
            self._go_to_form = False
        self._builder.start()

    def drop_cards(self, is_gone: Callable[[str], bool]) -> None:
        """Take away the cards with such keys, until a review brings them back."""
        self._to_build = [section for section in self._to_build if not is_gone(section.key)]
        for key in list(filter(is_gone, self.cards)):
            card = self.cards.pop(key)
            for layout in self._tabs[card.section.tab][1]:
                layout.removeWidget(card)
            card.hide()
            card.deleteLater()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        super().resizeEvent(a0)
        self._arrange_columns()

    def _arrange_columns(self) -> None:
        """Columns that would be too narrow for their fields become one."""
        if self._is_wide != (self.width() >= self._columns * _LEAST_COLUMN_WIDTH):
            self._is_wide = not self._is_wide
            for tab in self._tabs:
                self._deal_cards(tab)

    def _deal_cards(self, tab: str) -> None:
        """In the file's order, each to the column that is then the shortest."""
        columns, cards = self._tabs[tab][1], self._cards_on(tab)
        for layout, card in itertools.product(columns, cards):
            layout.removeWidget(card)
        used = columns if self._is_wide else columns[:1]
        for card in cards:
            shortest = min(used, key=lambda c: sum(x.usual_lines for x in self._cards_in(c)))
            shortest.insertWidget(shortest.count() - 1, card)
        if isinstance(whole := columns[0].parent(), QBoxLayout):
            for place in range(len(columns)):
                whole.setStretch(place, int(place < len(used)))

    def _build_next(self) -> None:
        if not self._to_build or not self._draft:
            self._builder.stop()
            return
        section = self._to_build.pop(0)
        card = SectionCard(section, self._draft, self.requests)
        card.show_remarks(self._remarks)
        area, columns = self._tab(section.tab)
        if old := self.cards.get(section.key):
            focused = [key for key, editor in old.editors.items() if editor.hasFocus()]
            for layout in columns:
                layout.replaceWidget(old, card)
            card.show()
            if focused:
                card.editors.get(focused[0], card.focus_order[0]).setFocus()
            old.hide()
            old.deleteLater()
        self.cards[section.key] = card
        if not old:
            self._deal_cards(section.tab)
        self.card_built.emit()
        cards = self._cards_on(section.tab)
        for pair in itertools.pairwise([area, *(w for one in cards for w in one.focus_order)]):
            self.setTabOrder(*pair)

    def _tab(self, name: str) -> tuple[QScrollArea, list[QBoxLayout]]:
        if name not in self._tabs:
            columns = [column(None, spacing=10) for _ in range(self._columns)]
            if name in self.headers:
                columns = [column(self.headers[name], None, spacing=10)]
            layout, content, area = row(spacing=10), QWidget(), QScrollArea()
            for one in columns:
                layout.addLayout(one, 1)
            layout.setContentsMargins(0, 8, 4, 0)
            content.setLayout(layout)
            area.setWidgetResizable(True)
            area.setWidget(content)
            self.insertTab(self.count() - 1, area, name)
            QWidget.setTabOrder(self.tabBar() or self, area)
            self._tabs[name] = area, columns
            self._arrange_columns()
            if self._go_to_form:
                self.setCurrentIndex(0)
                self._go_to_form = False
        return self._tabs[name]

    def _cards_on(self, tab: str) -> list[SectionCard]:
        cards = (self.cards[key] for key in self._order if key in self.cards)
        return [card for card in cards if card.section.tab == tab]

    def _cards_in(self, layout: QBoxLayout) -> list[SectionCard]:
        return [card for card in self.cards.values() if layout.indexOf(card) >= 0]

    def _card_of(self, key: str) -> SectionCard:
        return {key: card for card in self.cards.values() for key in card.messages}[key]

    def _raw_text(self) -> str:
        """toPlainText() would turn no-break spaces into ordinary ones."""
        document = self.raw.document()
        assert document
        return document.toRawText().replace("\u2029", "\n").replace("\u2028", "\n")
