"""The steps and the keys that a message advises, which each face words in its own way."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from labapp.options import as_flag


@dataclass(frozen=True)
class Step:
    """Something that a user can have labapp do.

    Attributes:
        command: Its words in a terminal, as "calibrate vacuum".
        run: The run file that it is for, if any.
        option: An option that it needs, as a `Spelling` takes it.
    """

    command: str
    run: str = ""
    option: str = ""


@dataclass(frozen=True)
class Key:
    """A key of a bench or campaign file, or a `[table]`, and a value to give it, if any."""

    name: str
    value: str = ""


Wording = Callable[[Step | Key], str]


def as_command(step: Step | Key) -> str:
    """The wording of the command line, and of scripts."""
    if isinstance(step, Key):
        return f'{step.name} = "{step.value}"' if step.value else step.name
    words = "labapp", step.command, _quoted(step.run), step.option and as_flag(step.option)
    return " ".join(filter(None, words))


def _quoted(path: str) -> str:
    """So that a command can be pasted into this system's terminal."""
    if sys.platform == "win32":
        return f'"{path}"' if set(path) & set(" &()^,;='") else path
    return shlex.quote(path) if path else ""


_wording: ContextVar[Wording] = ContextVar("wording", default=as_command)


def advised(command: str, run: str | Path = "", option: str = "") -> str:
    """A step as its user knows it: a command in a terminal, a button in the window."""
    return _wording.get()(Step(command, str(run), option))


def keyed(name: str, value: str = "") -> str:
    """A key as its user knows it: as the file has it, or by its label in the window."""
    return _wording.get()(Key(name, value))


def present_wording() -> Wording:
    """For another process that speaks to the same user."""
    return _wording.get()


@contextlib.contextmanager
def worded(wording: Wording) -> Iterator[None]:
    """Have the messages that are made within the block advise steps in this way."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)
