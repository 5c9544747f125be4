"""A TOML file while it is edited. Whatever is not edited stays as it was, byte for byte."""

import contextlib
import math
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from labapp.errors import InputError
from labapp.gui.setup.findings import Kind, Mode
from labapp.gui.setup.toml_edits import (
    add_table,
    is_same,
    look_up,
    plain,
    put,
    remove_entry,
    without_table,
)
from labapp.parsing import check_toml, parse_toml
from labapp.storage.files import replacing
from labapp.tables.text import read_bytes, read_text
from labapp.units import split_quantities, standard_spelling

LARGEST_EDITED = 100_000
_MISPLACED = "tomlkit misplaces an edit among dotted keys, or in a list that other tables interrupt"
_ENCODINGS = [("", "utf-8"), ("", "cp1252")]
_ENCODINGS += [("\ufeff", name) for name in ("utf-8", "utf-16-le", "utf-16-be")]


class Draft:
    """Edits are laid over the text afresh each time.

    So a key that is emptied and typed again keeps its place and its comment.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._bytes = read_bytes(path, LARGEST_EDITED)
        self._saved = read_text(path, LARGEST_EDITED)
        self._line_end = "\r\n" if b"\r" in self._bytes else "\n"
        self._encoding = next(
            (way for way in _ENCODINGS if self._encode(self._saved, way) == self._bytes),
            _ENCODINGS[0],
        )
        self._set_aside: dict[tuple[str, str], dict[str, Any]] = {}
        self.replace_text(self._saved)

    @property
    def is_modified(self) -> bool:
        return self.text != self._saved

    @property
    def is_toml(self) -> bool:
        return self._document is not None

    def replace_text(self, text: str) -> None:
        self.text = self._base = text
        self._edits: dict[str, Any] = {}
        self._document: Any = None
        with contextlib.suppress(TOMLKitError, RecursionError, ValueError):
            self._document = self._parse(text)

    def get(self, key: str) -> Any:
        return look_up(self._document, key)

    def change(self, values: dict[str, Any]) -> None:
        """None removes a key."""
        edits = self._edits | values
        with self._editing(self._base) as document:
            for key, value in edits.items():
                put(document, key, value)
            if listed := [key for key in values if any(map(str.isdecimal, key.split(".")))]:
                read = parse_toml(document.as_string(), "")
                if not all(is_same(look_up(read, key), values[key]) for key in listed):
                    raise ValueError(_MISPLACED)
        self._edits, self._document, self.text = edits, document, document.as_string()

    def add_table(self, key: str, name: str, values: dict[str, Any]) -> None:
        """Add `[key.name]`, or with no name `[[key]]`."""
        with self._editing(self.text) as document:
            expected = table = parse_toml(self.text, "")
            *parents, last = key.split(".")
            for part in parents:
                table = table.setdefault(part, {})
            others = table.get(last)
            table[last] = (others or {}) | {name: values} if name else [*(others or ()), values]
            add_table(document, key, name, values)
            self._rebase(document.as_string(), expected)

    def remove_table(self, key: str) -> None:
        with self._editing(self.text) as document:
            remove_entry(expected := parse_toml(self.text, ""), key)
            self._rebase(without_table(document, key), expected)

    def enter(self, mode: Mode) -> None:
        """The keys that a mode does without come back with the mode that has them."""
        aside = self._set_aside.setdefault(("", ""), {})
        back = {key: aside.pop(key) for key in list(aside) if key not in mode.without}
        aside |= {key: value for key in mode.without if (value := self.get(key)) is not None}
        new = {key: value for key, value in mode.starts_with.items() if self.get(key) is None}
        self.change(new | back | dict.fromkeys(mode.without))

    def switch(self, key: str, choice: Any, shared_keys: tuple[str, ...]) -> None:
        """One driver's keys mean nothing to the next. They come back if it is chosen again."""
        table = key.rpartition(".")[0]
        given = self.get(table) if isinstance(self.get(table), dict) else {}
        own: dict[str, Any] = {}
        for name, value in given.items():
            if name in shared_keys:
                continue
            if isinstance(value, dict):
                own |= {f"{table}.{name}.{inner}": one for inner, one in value.items()}
            else:
                own[f"{table}.{name}"] = value
        self._set_aside[key, str(self.get(key))] = own
        self.change({key: choice} | dict.fromkeys(own) | self._set_aside.get((key, choice), {}))

    def changed_on_disk(self) -> bool:
        return self.path.exists() and read_bytes(self.path, LARGEST_EDITED) != self._bytes

    def write(self, path: Path) -> None:
        target = path.resolve()  # a link stays a link
        try:
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{path} is read-only. Use Save as.")
            with replacing(target) as temporary:
                temporary.write_bytes(data := self._encode(self.text, self._encoding))
                # A code page is guessed on reading, and may lack a character.
                if not data or read_text(temporary) != self.text:
                    temporary.write_bytes(data := self._encode(self.text, _ENCODINGS[0]))
                if target.exists():
                    shutil.copymode(target, temporary)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Use Save as.") from None
        self.path, self._bytes, self._saved = path, data, self.text

    @contextlib.contextmanager
    def _editing(self, text: str) -> Iterator[tomlkit.TOMLDocument]:
        try:
            yield self._parse(text)
        except (TOMLKitError, TypeError, ValueError, LookupError, AttributeError):
            raise InputError(f"{self.path.name}: put this right in the TOML tab first.") from None

    def _rebase(self, text: str, expected: dict[str, Any]) -> None:
        """Earlier edits cannot be laid over again, since their keys may count tables."""
        read = parse_toml(text, "")
        if any(read.get(name, {}) != expected.get(name, {}) for name in {*read, *expected}):
            raise ValueError(_MISPLACED)
        self.replace_text(text)

    def _parse(self, text: str) -> tomlkit.TOMLDocument:
        check_toml(text, self.path.name)
        return tomlkit.parse(text)

    def _encode(self, text: str, way: tuple[str, str]) -> bytes:
        mark, encoding = way
        return (mark + text.replace("\n", self._line_end)).encode(encoding, "replace")


def entry_text(value: Any, kind: Kind = "literal") -> str:
    """A value as its field shows it."""
    if value is None or isinstance(value, str):
        return str(value or "")
    if isinstance(value, list) and kind == "quantities":
        return ", ".join(map(entry_text, value))
    if isinstance(value, list | dict):
        return str(tomlkit.item(plain(value)).as_string())
    return str(tomlkit.item(value).as_string())


def entry_value(text: str, kind: Kind) -> Any:
    """What makes no sense is stored as text, for the parser to object to."""
    if not text.strip():
        return None
    with contextlib.suppress(ValueError):
        if kind == "quantities":
            return split_quantities(text) or None
        if kind == "quantity" or (kind == "literal" and "[" not in text):
            text = standard_spelling(text)
    if kind == "literal":
        literal = text.strip() if "[" in text else text.strip().replace("−", "-")
        with contextlib.suppress(TOMLKitError, ValueError, RecursionError):
            check_toml(literal, "")
            if (item := tomlkit.value(literal)).as_string() == literal:
                return item
        with contextlib.suppress(ValueError):  # ".5" is a number to all but TOML
            if math.isfinite(number := float(literal)):
                return number
    return text.strip()
