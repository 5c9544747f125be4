"""The pieces that every page is built from. Text is plain text, whatever it holds."""

import html
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | None  # None is a stretch


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:  # a message, which people want to copy
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setProperty("role", role)
    made.clicked.connect(lambda: action())
    return made


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role and (style := widget.style()):
        widget.setProperty("role", role)
        style.unpolish(widget)
        style.polish(widget)


def as_rich_text(text: str) -> str:
    """For tool tips and plot labels, which always interpret markup."""
    return f"<span>{html.escape(text)}</span>"


def row(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: Part, spacing: int = 8) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def holding(layout: QLayout) -> QWidget:
    holder = QWidget()
    holder.setLayout(layout)
    return holder


def card(content: QLayout, margin: int = 12, role: str = "card") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    content.setContentsMargins(margin, margin, margin, margin)
    frame.setLayout(content)
    return frame


def ask_files_to_open(parent: QWidget, title: str, kinds: str, folder: Path) -> list[Path]:
    return list(map(Path, QFileDialog.getOpenFileNames(parent, title, str(folder), kinds)[0]))


def ask_file_to_open(parent: QWidget, title: str, kinds: str, folder: Path) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None


def ask_new_file(parent: QWidget, title: str, kinds: str, suggested: Path) -> Path | None:
    """It does not offer to replace a file, since nothing is ever overwritten."""
    name, _ = QFileDialog.getSaveFileName(
        parent, title, str(suggested), kinds, options=QFileDialog.Option.DontConfirmOverwrite
    )
    if not name:
        return None
    return Path(name) if Path(name).suffix else Path(name + suggested.suffix)
