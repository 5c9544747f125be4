"""How a run ended, and how the bench was left."""

import datetime
import traceback
from dataclasses import dataclass, replace
from pathlib import Path

from labapp.advice import advised, as_command, worded
from labapp.engine.control import Stopped
from labapp.engine.events import Ended, Left, Outcome
from labapp.errors import BenchError, LabappError, StorageError

_FINISH, _CLEAR = "To finish the job:", "Clear the line, then resume, or:"


def way_to_finish(path: Path, line_blocked: bool) -> str:
    """The advice for a bench that is not at rest."""
    if line_blocked:
        return f"{_CLEAR} {advised('safe', path, 'line_is_open')}"
    return f"{_FINISH} {advised('safe', path)}"


def without_advice(message: str) -> str:
    """A stored ending's message, less the advice that may since have gone out of date."""
    return message.partition(_FINISH)[0].partition(_CLEAR)[0].rstrip()


def reworded(ended: Ended) -> Ended:
    """A stored ending, with its advice as the present face words it."""
    if (account := without_advice(ended.message)) == ended.message.rstrip():
        return ended
    advice = way_to_finish(Path(ended.path), bool(ended.line_blocked))
    return replace(ended, message=f"{account} {advice}")


def utc_now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC).replace(microsecond=0)


@dataclass(frozen=True)
class Cause:
    """Why the measuring has ended: an `error`, or None if the plan is done."""

    error: BaseException | None

    @property
    def status(self) -> Outcome:
        if self.error is None:
            return "complete"
        return "aborted" if isinstance(self.error, Stopped) else "failed"

    @property
    def bug(self) -> BaseException | None:
        return None if isinstance(self.error, Stopped | LabappError) else self.error

    @property
    def reason(self) -> str:
        return repr(self.bug) if self.bug else str(self.error or "")

    def __str__(self) -> str:
        return f"Run {self.status}" + (f": {self.reason.rstrip('.')}" if self.reason else "")


@dataclass(frozen=True)
class Ending(Cause):
    """The same, and how the bench of the run at `path` was left, as data and in `words`."""

    left: Left
    words: str
    path: Path
    handed_over: bool = False
    line_blocked: bool = False

    @property
    def account_of_bench(self) -> str:
        if self.handed_over:
            return "The pressure is down, and the cell is held for the next run."
        finish = way_to_finish(self.path, self.line_blocked)
        return {
            Left.AT_REST: f"Bench: {self.words}.",
            Left.HELD: f"The bench is held, and not at rest: {self.words}. {finish}",
            Left.UNSAFE: f"THE SAFE STATE WAS NOT REACHED; go to the bench: {self.words}. {finish}",
        }[self.left]

    def __str__(self) -> str:
        return f"{super().__str__()}. {self.account_of_bench}"

    def as_event(self) -> Ended:
        trace = "".join(traceback.format_exception(self.bug)) if self.bug else ""
        safe, now = self.left is Left.AT_REST, utc_now().isoformat()
        how_left = self.left, self.handed_over, self.line_blocked or None
        with worded(as_command):  # it is stored, and any face may read it
            message = str(self)
        facts = self.status, safe, self.reason, now, trace, *how_left, str(self.path)
        return Ended(message, *facts, self.words)

    def raise_if_failed(self, advice: str = "") -> None:
        if self.status == "failed" or self.left is Left.UNSAFE:
            kind = StorageError if isinstance(self.error, StorageError) else BenchError
            raise kind(f"{self}\n{advice}".rstrip()) from self.bug
