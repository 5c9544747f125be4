"""What the two pages share: opening, editing, checking and saving one TOML file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from PyQt6 import sip
from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShowEvent
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget

from labapp.config.examples import example
from labapp.config.schema import Source
from labapp.errors import InputError
from labapp.gui.background import Background
from labapp.gui.notice import Notice
from labapp.gui.setup.draft import Draft
from labapp.gui.setup.findings import Addition, Field, Review
from labapp.gui.setup.form import Form
from labapp.gui.widgets import (
    as_rich_text,
    ask_file_to_open,
    ask_new_file,
    button,
    column,
    label,
    row,
)
from labapp.storage.files import check_new_file, write_new_file

_TYPING_PAUSE_MS = 150
_KINDS = "TOML files (*.toml);;All files (*)"


class FilePage(QWidget):
    """A subclass fills `_body`, and says how its file is reviewed and the review shown."""

    opened = pyqtSignal(Path, arguments=["path"])
    changed = pyqtSignal(arguments=())
    _noun: ClassVar[str]
    _examples: ClassVar[str]

    def __init__(self, background: Background, columns: int) -> None:
        super().__init__()
        self._background = background
        self._draft: Draft | None = None
        self.review = Review()
        self._busy = self._stale = self._asked = False
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._ask_for_review)

        self._title, self._state = label(role="heading"), label(role="muted")
        self._title.setMaximumWidth(480)
        self.new_button = QPushButton("New from an example")
        self.examples = QMenu(self.new_button)
        for path in sorted(example(self._examples).glob("*.toml")):
            name = path.stem.replace("_", " ").capitalize()
            self.examples.addAction(name, partial(self.new_from, path))
        self.new_button.setMenu(self.examples)
        self.new_button.setStyleSheet("QPushButton { padding-right: 22px }")
        self.open_button = button("Open…", self._choose_file)
        self.save_button = button("Save", self.save)
        self.save_button.setShortcut(QKeySequence.StandardKey.Save)
        self.save_as_button = button("Save as…", self.save_as)
        self.notice = Notice()
        self.form = Form(columns)
        self.form.requests.edit.connect(self._edit)
        self.form.requests.add.connect(self._add_table)
        self.form.requests.remove.connect(self._remove_table)
        self.form.text_edited.connect(self._edit_text)
        self._content = QWidget()
        self._body = row(spacing=12)
        self._content.setLayout(self._body)
        self._invitation = label(
            f"No {self._noun} is open. Start from an example, or open a file.", "muted"
        )
        files = self.new_button, self.open_button, self.save_button, self.save_as_button
        layout = column(row(self._title, self._state, None, *files), self.notice)
        self._invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout.addWidget(self._invitation, 1)
        layout.addWidget(self._content, 1)
        layout.setContentsMargins(14, 10, 14, 12)
        self.setLayout(layout)

    @property
    def path(self) -> Path | None:
        return self._draft.path if self._draft else None

    @property
    def text(self) -> str:
        return self._draft.text if self._draft else ""

    @property
    def source(self) -> Source | None:
        """The file as the page shows it, for work that must not write it."""
        path = self.path
        return Source(self.text, path.name, path.resolve().parent) if path else None

    @property
    def is_busy(self) -> bool:
        return self._busy

    @property
    def is_modified(self) -> bool:
        return bool(self._draft and self._draft.is_modified)

    @property
    def is_checked(self) -> bool:
        """Whether the fields and messages on the page are those of the present text."""
        return bool(self._draft) and not (self._is_under_review or self.form.is_building)

    def set_busy(self, busy: bool) -> None:
        self._busy = busy
        self._refresh()

    def open(self, path: Path) -> None:
        """With unsaved edits it asks first, and `opened` comes after the answer."""
        if self._draft and self._draft.is_modified:
            self.notice.ask(
                f"{self._draft.path.name} has unsaved edits. Save them before opening {path.name}?",
                {
                    "Save": lambda: self._load(path) if self.save() else None,
                    "Discard": lambda: self._load(path),
                },
            )
        else:
            self._load(path)

    def discard_edits(self) -> None:
        """The next file is opened with no question."""
        self._draft = None
        self._refresh()

    def new_from(self, original: Path) -> None:
        def copy_to(path: Path) -> None:
            try:
                write_new_file(path, original.read_bytes())
            except InputError as error:
                self.notice.tell(str(error))
            else:
                self.open(path)

        self._ask_new_name(self._folder() / f"{self._noun}.toml", copy_to)

    def save(self) -> bool:
        """True if the file on disk now equals the form."""
        if not (draft := self._draft):
            return False
        if draft.is_modified and self._is_example():
            self.save_as()
            return False
        if not self.is_up_to_date():
            return False
        return (draft.path.exists() and not draft.is_modified) or self._write(draft.path)

    def is_up_to_date(self) -> bool:
        """If another program has changed the file, the page asks which version is to hold."""
        if not (draft := self._draft):
            return False
        try:
            if not draft.changed_on_disk():
                return True
        except InputError as error:
            self.notice.tell(str(error))
            return False
        self.notice.ask(
            f"{draft.path.name} was changed by another program after it was opened here.",
            {
                "Load that version": lambda: self._load(draft.path),
                "Overwrite it": lambda: self._write(draft.path),
                "Save as…": self.save_as,
            },
        )
        return False

    def save_as(self) -> None:
        def write(path: Path) -> None:
            if self._write(path):
                self.opened.emit(path)
                self._note_change()

        if self.path:
            self._ask_new_name(self._folder() / f"{self.path.stem}-copy.toml", write)

    def showEvent(self, a0: QShowEvent | None) -> None:
        """The files that this one names may have changed meanwhile."""
        super().showEvent(a0)
        self._check_soon()

    def _is_example(self) -> bool:
        return bool(self.path and self.path.resolve().is_relative_to(example()))

    def _folder(self) -> Path:
        return self.path.parent if self.path and not self._is_example() else Path.cwd()

    def _choose_file(self) -> None:
        ask_file_to_open(self, f"Open a {self._noun}", _KINDS, self._folder(), self.open)

    def _ask_new_name(self, suggested: Path, then: Callable[[Path], None]) -> None:
        def check(path: Path) -> None:
            try:
                check_new_file(path)
            except InputError as error:
                self.notice.tell(str(error))
            else:
                then(path)

        ask_new_file(self, f"Save the {self._noun} as", _KINDS, suggested, check)

    def _load(self, path: Path) -> None:
        try:
            self._draft = Draft(path.absolute())
        except InputError as error:
            self.notice.tell(str(error))
            return
        self.notice.hide()
        self.form.load(self._draft)
        self.opened.emit(self._draft.path)
        self._note_change()

    def _write(self, path: Path) -> bool:
        assert self._draft
        try:
            self._draft.write(path)
        except InputError as error:
            self.notice.tell(str(error))
            return False
        self.notice.hide()
        self._refresh()
        return True

    def _edit(self, field: Field, value: Any) -> bool:
        if not (field.mode or field.shared_keys):
            return self._change(lambda draft: draft.change({field.key: value}))
        if field.mode:
            is_done = self._change(lambda draft: draft.enter(value))
        else:
            is_done = self._change(lambda draft: draft.switch(field.key, value, field.shared_keys))
        self.form.fill()
        return is_done

    def _add_table(self, addition: Addition, name: str) -> None:
        self._change(lambda draft: draft.add_table(addition.key, name, addition.table))

    def _remove_table(self, key: str) -> None:
        outer, _, name = key.rpartition(".")
        if self._change(lambda draft: draft.remove_table(key)):
            # The cards of a list would now stand for other tables than they show.
            self.form.drop_cards(
                lambda one: one.startswith(f"{outer}.") if name.isdecimal() else one == key
            )

    def _change(self, change: Callable[[Draft], None]) -> bool:
        assert self._draft
        try:
            change(self._draft)
        except InputError as error:
            self.notice.tell(str(error))
            return False
        self.form.show_text(self._draft.text)
        self._note_change()
        return True

    def _edit_text(self, text: str) -> None:
        if self._draft:
            self._draft.replace_text(text)
            self.form.fill()
            self._note_change()

    def _note_change(self) -> None:
        self._check_soon()
        self.changed.emit()

    def _check_soon(self) -> None:
        if self._draft:
            self._stale = True
            self._pause.start(_TYPING_PAUSE_MS)
        self._refresh()

    def _ask_for_review(self) -> None:
        """One at a time, so that fast typing queues nothing up."""
        if not self._asked:
            self._asked, self._stale = True, False
            function, *arguments = self._review_call()
            self._background.call(
                f"labapp.gui.setup.review:{function}",
                *arguments,
                on_done=self._reviewed,
                on_error=lambda message: self._reviewed(Review(problem=message)),
            )

    def _reviewed(self, review: Review) -> None:
        if sip.isdeleted(self):
            return
        self._asked = False
        if self._stale:
            self._pause.start(_TYPING_PAUSE_MS)
            return
        self.review = review
        self.form.show_sections(review.sections, review.remarks)
        self._show_review()
        self._refresh()

    @property
    def _is_under_review(self) -> bool:
        return self._stale or self._asked

    @property
    def _is_usable(self) -> bool:
        return bool(self._draft) and not (self._is_under_review or self.review.problem)

    def _refresh(self) -> None:
        self._content.setVisible(bool(self._draft))
        self._invitation.setVisible(not self._draft)
        self._title.setText(self.path.name if self.path else self._noun.capitalize())
        self._title.setToolTip(as_rich_text(str(self.path or "")))
        self._state.setText("edited, not saved" if self.is_modified else "")
        self.save_button.setEnabled(bool(self._draft))
        self.save_as_button.setEnabled(bool(self._draft))

    def _review_call(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def _show_review(self) -> None:
        raise NotImplementedError
