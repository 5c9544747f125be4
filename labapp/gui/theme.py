"""Light and dark colours, and the style sheet that gives each `role` property its look."""

from dataclasses import asdict, dataclass
from string import Template

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication


@dataclass(frozen=True)
class Colours:
    """Blue, amber and vermilion stay apart for colour-blind readers (Okabe and Ito, 2008)."""

    dark: bool
    window: str
    card: str
    stripe: str
    line: str
    ink: str
    muted: str
    accent: str
    on_accent: str
    good: str
    caution: str
    caution_ground: str
    danger: str
    danger_ground: str


LIGHT = Colours(
    dark=False,
    window="#f1f3f6",
    card="#ffffff",
    stripe="#f6f8fa",
    line="#d3d9e0",
    ink="#1b232e",
    muted="#5a6675",
    accent="#0069a8",
    on_accent="#ffffff",
    good="#007a5a",
    caution="#8f5c00",
    caution_ground="#fff3d1",
    danger="#b93d00",
    danger_ground="#fde6dc",
)
DARK = Colours(
    dark=True,
    window="#14181e",
    card="#1e242c",
    stripe="#242b35",
    line="#39434f",
    ink="#e6ebf1",
    muted="#9aa7b6",
    accent="#56b4e9",
    on_accent="#0b1620",
    good="#3cc9a0",
    caution="#f0b429",
    caution_ground="#3b3010",
    danger="#ff8a5c",
    danger_ground="#43231a",
)

_SHEET = Template("""
QFrame[role="card"] { background: $card; border: 1px solid $line; border-radius: 8px; }
QLabel[role="title"] { font-size: 20pt; font-weight: 600; }
QLabel[role="heading"] { font-size: 12pt; font-weight: 600; }
QLabel[role="readout"] { font-size: 20pt; font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="good"] { color: $good; }
QLabel[role="error"] { color: $danger; }
QLabel[role="caution"], QFrame[role="caution"] {
    background: $caution_ground; border: 1px solid $caution; border-radius: 6px; padding: 6px; }
QLabel[role="danger"], QFrame[role="danger"] {
    background: $danger_ground; border: 1px solid $danger; border-radius: 6px; padding: 6px; }
QLabel[role="simulated"] {
    background: #f0b429; color: #1b232e; font-weight: 700; border-radius: 4px; padding: 4px 10px; }
QPushButton {
    background: $card; border: 1px solid $line; border-radius: 5px; padding: 5px 14px; }
QPushButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:pressed, QPushButton:checked { background: $line; }
QPushButton[role="primary"] {
    background: $accent; border-color: $accent; color: $on_accent; font-weight: 600; }
QPushButton[role="stop"] {
    background: #b93d00; border-color: #b93d00; color: #ffffff; font-weight: 700; }
QPushButton[role="primary"]:focus, QPushButton[role="stop"]:focus { border-color: $ink; }
QPushButton[role="tab"] {
    background: none; border: none; border-bottom: 3px solid transparent; border-radius: 0;
    color: $muted; font-weight: 600; padding: 9px 14px 6px; }
QPushButton[role="tab"]:checked { color: $ink; border-bottom-color: $accent; }
QPushButton[role="tab"]:hover, QPushButton[role="tab"]:focus { color: $accent; }
QPushButton:disabled { background: $window; border-color: $line; color: $muted; }
QLineEdit, QPlainTextEdit {
    background: $card; border: 1px solid $line; border-radius: 4px; padding: 3px; }
QLineEdit:focus, QPlainTextEdit:focus { border-color: $accent; }
QLineEdit[role="invalid"] { border-color: $danger; background: $danger_ground; }
QTabWidget::pane { border: none; }
QTabBar::tab { color: $muted; padding: 5px 12px; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $ink; border-bottom-color: $accent; }
QTableView, QListView { border: none; gridline-color: $stripe; }
QHeaderView::section {
    background: $card; color: $muted; border: none; border-bottom: 1px solid $line; padding: 4px; }
QProgressBar { background: $line; border: none; border-radius: 4px; max-height: 8px; }
QProgressBar::chunk { background: $accent; border-radius: 4px; }
QScrollArea { border: none; }
QScrollBar { background: transparent; width: 10px; height: 10px; }
QScrollBar::handle { background: $line; border-radius: 3px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 24px; }
QScrollBar::handle:horizontal { min-width: 24px; }
QScrollBar::handle:hover { background: $muted; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QCheckBox::indicator:unchecked { border: 1px solid $muted; border-radius: 2px; background: $card; }
QRadioButton::indicator {
    border: 1px solid $muted; border-radius: 7px; background: $card; width: 12px; height: 12px; }
QRadioButton::indicator:checked { background: $accent; border-color: $ink; }
QSplitter::handle { background: $window; }
QToolTip { background: $card; color: $ink; border: 1px solid $line; }
""")


class Theme(QObject):
    """Whatever paints with `colours` itself listens to `changed`."""

    changed = pyqtSignal(arguments=())

    def __init__(self, colours: Colours = LIGHT) -> None:
        super().__init__()
        self.use(colours)

    def use(self, colours: Colours) -> None:
        self.colours = colours
        application: QApplication = QApplication.instance()
        # The native styles ignore much of a palette, each in its own way.
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_palette(colours))
        if application.styleSheet() != (sheet := _SHEET.substitute(asdict(colours))):
            application.setStyleSheet(sheet)
        self.changed.emit()


def _palette(colours: Colours) -> QPalette:
    palette, role = QPalette(QColor(colours.card), QColor(colours.window)), QPalette.ColorRole
    for roles, colour in (
        ((role.Base, role.ToolTipBase), colours.card),
        ((role.AlternateBase,), colours.stripe),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.ink),
        ((role.PlaceholderText,), colours.muted),
        ((role.Highlight, role.Link), colours.accent),
        ((role.HighlightedText,), colours.on_accent),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(colours.muted))
    return palette
