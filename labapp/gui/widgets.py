"""The pieces that every page is built from. Text is plain text, whatever it holds."""

import html
from collections.abc import Callable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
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


def message_label(text: str = "", role: str = "") -> QLabel:
    """A long path in it does not widen the page."""
    made = label(text, role, wrap=True)
    made.setMinimumWidth(1)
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


def show_beside(dialog: QDialog) -> None:
    """The one way to show a dialog. It is not modal and returns at once, so Stop always works."""
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


def ask(
    parent: QWidget, question: str, answers: Mapping[str, Callable[[], object]], cancel: str
) -> QMessageBox:
    """Each answer is a button's text and what it does. Enter and Escape choose `cancel`."""
    box = QMessageBox(parent)
    box.setOption(QMessageBox.Option.DontUseNativeDialog)
    box.setWindowTitle("labapp")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    for text, action in answers.items():
        box.addButton(button(text, action), QMessageBox.ButtonRole.AcceptRole)
    keep = button(cancel, lambda: None, "primary")
    box.addButton(keep, QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(keep)
    _replace_earlier(parent, box)
    return box


def ask_files_to_open(
    parent: QWidget, title: str, kinds: str, folder: Path, then: Callable[[list[Path]], object]
) -> None:
    """As with every file dialog, `then` is called later, and not at all after Cancel."""
    dialog = QFileDialog(parent, title, str(folder), kinds)
    _ask_for_files(parent, dialog, QFileDialog.FileMode.ExistingFiles, then)


def ask_file_to_open(
    parent: QWidget, title: str, kinds: str, folder: Path, then: Callable[[Path], object]
) -> None:
    dialog = QFileDialog(parent, title, str(folder), kinds)
    _ask_for_files(parent, dialog, QFileDialog.FileMode.ExistingFile, lambda paths: then(paths[0]))


def ask_folder(parent: QWidget, title: str, near: Path, then: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(near))
    _ask_for_files(parent, dialog, QFileDialog.FileMode.Directory, lambda paths: then(paths[0]))


def ask_new_file(
    parent: QWidget, title: str, kinds: str, suggested: Path, then: Callable[[Path], object]
) -> None:
    """It does not offer to replace a file, since nothing is ever overwritten."""

    def with_suffix(paths: list[Path]) -> None:
        then(paths[0] if paths[0].suffix else Path(f"{paths[0]}{suggested.suffix}"))

    dialog = QFileDialog(parent, title, str(suggested), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    _ask_for_files(parent, dialog, QFileDialog.FileMode.AnyFile, with_suffix)


def _ask_for_files(
    parent: QWidget,
    dialog: QFileDialog,
    mode: QFileDialog.FileMode,
    then: Callable[[list[Path]], object],
) -> None:
    # The system's own dialog would block the window, and keep Stop's key from it.
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setFileMode(mode)
    dialog.filesSelected.connect(lambda names: then(list(map(Path, names))))
    dialog.finished.connect(dialog.deleteLater)
    _replace_earlier(parent, dialog)


def _replace_earlier(parent: QWidget, dialog: QDialog) -> None:
    """A second click on a button must not leave two of its dialogs open."""
    children = Qt.FindChildOption.FindDirectChildrenOnly
    for earlier in parent.findChildren(type(dialog), options=children):
        if earlier.isVisible():
            earlier.reject()
    show_beside(dialog)
