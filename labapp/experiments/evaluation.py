"""What the command line and the window need to know of an experiment's evaluation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.options import Option, named
from labapp.publish.document import Document
from labapp.publish.results import Exportable, Results
from labapp.storage.run import Run
from labapp.tables.headers import Quantity


@dataclass(frozen=True)
class Extra:
    """A further file that the window's Export menu offers."""

    name: str  # ends the file name that is suggested
    label: str
    suffix: str
    write: Callable[[Path], Iterable[str]]  # returns sentences on what it left out; must pickle


@dataclass(frozen=True)
class Evaluation:
    """From an experiment's files to its results. Only `evaluate` is required.

    Attributes:
        evaluate: Takes a list of runs and paths, then the options that were given as keywords.
            Runs come loaded. It raises InputError if there is nothing to show.
        options: The keywords of `evaluate`.
        quantities: The entries that the options `columns` and `units` can have.
        recognises: Whether a file that is not a run is its own, given any sheet that was chosen.
        exportable: What `labapp.export` writes, if that is not the results. It takes the
            source, the name of the new file, and the options as keywords.
        describe_run: What the window shows of a single run that `evaluate` refused, given the
            reason; None to show the refusal.
        extras: The further files that can be made of the results, or of a single run.
        survey: What the window shows of files that hold several fluids. It is called as
            `evaluate` is.
    """

    evaluate: Callable[..., Results]
    options: Sequence[Option] = ()
    quantities: Sequence[Quantity] = ()
    recognises: Callable[[Path, str | None], bool] = lambda path, sheet: False
    exportable: Callable[..., Exportable] | None = None
    describe_run: Callable[[Run, str], Document | None] = lambda run, reason: None
    extras: Callable[[Any, Run | None], Iterable[Extra]] = lambda results, run: ()
    survey: Callable[..., Results] | None = None

    def check_takes(self, given: Mapping[str, Any]) -> None:
        """Refuse another experiment's option, which would otherwise pass for having been used."""
        if foreign := sorted(given.keys() - {option.keyword for option in self.options}):
            listed = " and ".join(map(named, foreign))
            raise InputError(f"Leave out {listed}: this kind of run has no use for it.", *foreign)
