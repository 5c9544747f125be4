"""Help and About: the manual that is installed with labapp, the keys, and what labapp is."""

import re
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import PYQT_VERSION_STR, Qt, QUrl, qVersion
from PyQt6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PyQt6.QtWidgets import QDialog, QMenu, QPushButton, QTextBrowser, QWidget

from labapp.gui.widgets import ask, button, column, label, row, show_beside
from labapp.version import __version__

PAGES = {
    "Start": "window-safety",
    "Bench": "window-setup",
    "Campaign": "window-setup",
    "Queue": "window-queue",
    "Run": "window-run",
    "Results": "window-results",
    "Manual control": "window-manual-control",
    "Guide": "window-calibrations",
    "Way to rest": "window-safety",
}
_PICTURE_WIDTH = 700  # pixels, at most
_COMMAND_SHADE = QColor(128, 128, 128, 48)  # shows on either theme
_ABOUT = (
    f"labapp {__version__}\n"
    "Runs a bench for the relative permittivity of compressed liquids.\n\n"
    "No driver has met real hardware. Each is written from manuals and recorded traffic, so check "
    "each instrument before you trust it. Software replaces no relief valve.\n\n"
    f"The window uses Qt {qVersion()} through PyQt6 {PYQT_VERSION_STR}, which is licensed under "
    "the GPL (version 3) or commercially."
)


def manual() -> Path:
    """A wheel carries the manual inside the package; a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "manual" if (package / "manual").is_dir() else package.parent / "docs"


class Help:
    """The Help button with its menu, and the key F1. `topic` gives a key of `PAGES`."""

    def __init__(self, window: QWidget, topic: Callable[[], str], stop_key: str) -> None:
        self._window, self._topic, self._stop_key = window, topic, stop_key
        self.reader: Reader | None = None
        self.button = QPushButton("Help")
        self.button.setProperty("role", "tab")
        self.button.setStyleSheet("QPushButton::menu-indicator { width: 0; }")
        menu = QMenu(self.button)
        menu.addAction("The manual for this page, and the keys\tF1", self.show_manual)
        menu.addAction("The tutorial", lambda: self.show_page("tutorial.md"))
        menu.addAction("The manual's contents", lambda: self.show_page("README.md"))
        menu.addAction("About labapp", lambda: ask(window, _ABOUT, {}, "Close"))
        self.button.setMenu(menu)
        key = QShortcut(QKeySequence("F1"), window)
        key.setContext(Qt.ShortcutContext.ApplicationShortcut)
        key.activated.connect(self.show_manual)

    def show_manual(self) -> None:
        self.show_page(f"how-to/{PAGES[self._topic()]}.md")

    def recolour(self) -> None:
        """A page keeps the colour that its links had when it was read."""
        if self.reader:
            self.reader.text.reload()

    def show_page(self, page: str) -> None:
        self.reader = self.reader or Reader(self._window, self._stop_key)
        self.reader.read(QUrl.fromLocalFile(str(manual() / page)))
        show_beside(self.reader)


class _Page(QTextBrowser):
    def loadResource(self, type: int, name: QUrl) -> object:
        """Fits a picture to the page. Qt's own scaling would make the text in it unreadable."""
        if type != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(type, name)
        picture = QImage(self.source().resolved(name).toLocalFile())
        ratio = self.devicePixelRatioF()
        width = round(min(picture.width(), _PICTURE_WIDTH) * ratio)
        fitted = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        fitted.setDevicePixelRatio(ratio)
        return fitted


class Reader(QDialog):
    def __init__(self, parent: QWidget, stop_key: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("labapp: the manual")
        self.resize(780, 540)
        self.text = _Page()
        self.text.setOpenLinks(False)
        self.text.setStyleSheet("QTextBrowser { font-size: 11pt; padding: 8px; }")
        self.text.anchorClicked.connect(self._follow)
        self.text.sourceChanged.connect(self._tidy)
        back = button("Back", self.text.backward)
        back.setEnabled(False)
        self.text.backwardAvailable.connect(back.setEnabled)
        self.keys = label(
            f"{stop_key} stops, also from any dialog. F1 opens this manual. Ctrl+1, Ctrl+2 and so "
            "on go to the pages. Ctrl+S saves the bench or the campaign.",
            "muted",
            wrap=True,
        )
        footer = row(self.keys, back, button("Close", self.reject))
        footer.setStretch(0, 1)
        layout = column(self.text, footer)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)

    def read(self, page: QUrl) -> None:
        if Path(page.toLocalFile()).is_file():
            self.text.setSource(page, QTextDocument.ResourceType.MarkdownResource)
        else:
            self.text.setPlainText(f"This installation has no {page.toLocalFile()}.")

    def _follow(self, link: QUrl) -> None:
        target = self.text.source().resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self.read(target)
        else:
            QDesktopServices.openUrl(target)

    def _tidy(self, page: QUrl) -> None:
        """Qt neither sets commands apart from output nor finds a Markdown heading by its link."""
        document = self.text.document()
        assert document is not None
        block = document.begin()
        wanted = None
        while block.isValid():
            if block.blockFormat().headingLevel() and _slug(block.text()) == page.fragment():
                wanted = block
            look = block.blockFormat()
            if look.nonBreakableLines():  # code, which would scroll the whole page sideways
                look.setNonBreakableLines(False)
                if look.property(QTextFormat.Property.BlockCodeLanguage) == "console":
                    look.setBackground(_COMMAND_SHADE)
                QTextCursor(block).setBlockFormat(look)
            block = block.next()
        # Qt would leave out the text between the blocks that changed while it was laying them out.
        document.markContentsDirty(0, document.characterCount())
        if wanted:
            self.text.moveCursor(QTextCursor.MoveOperation.End)  # so that it comes out on top
            self.text.setTextCursor(QTextCursor(wanted))


def _slug(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
