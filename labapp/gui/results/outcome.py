"""What passes between the Results page and the worker."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.experiments.registry import Experiment
from labapp.options import Option, parts_of
from labapp.publish.document import Document
from labapp.storage.files import free_stem
from labapp.tables.headers import Quantity

WORKER = "labapp.gui.results.worker"
# Options that have a button on the page, and no field in the form.
BUTTONS = {"compare": "Compare with…", "exclude": "Exclude…"}


@dataclass(frozen=True)
class Output:
    """A file that can be made from what is shown."""

    kind: str  # points, figures, paper, report, or the name of an evaluation's extra
    label: str
    suffix: str

    @property
    def is_folder(self) -> bool:
        return self.kind in ("figures", "paper")

    def unused_name(self, source: Path) -> Path:
        """A name to suggest, beside the file that was opened."""
        if self.is_folder:
            stem, suffix = f"{source.stem.replace('.', '-')}-{self.kind}", ""
        else:
            stem, suffix = f"{source.stem}-{self.kind}", self.suffix
        stem = free_stem(stem, lambda each: source.with_name(each + suffix).exists())
        return source.with_name(stem + suffix)


REPORT = Output("report", "Report", ".html")
PAPER = Output("paper", "Tables and figures for a paper", "")
EXCLUSIONS = Output("exclusions", "The exclusions, in one file", ".toml")


@dataclass(frozen=True)
class Unfinished:
    """A run that is not complete, and how far it came."""

    path: Path
    status: str
    progress: str


@dataclass(frozen=True)
class Form:
    """What the form of options has fields for."""

    experiment: Experiment | None = None
    options: Sequence[Option] = ()
    quantities: Sequence[Quantity] = ()

    def takes(self, keyword: str) -> bool:
        return any(option.keyword == keyword for option in self.options)

    def spell(self, mention: str) -> str:
        """The window's spelling of an option: its field's caption."""
        keyword, entry, value = parts_of(mention)
        if keyword in BUTTONS:
            return f"“{BUTTONS[keyword]}”"
        label = next((one.label for one in self.options if one.keyword == keyword), keyword)
        quantity = next((one.label for one in self.quantities if one.key == entry), entry)
        field = f"“Options › {label}”" + f" for the {quantity}" * bool(entry)
        return field + f" set to {value}" * bool(value)


@dataclass(frozen=True)
class Refusal:
    """Why there are no results or no file, and the options that would mend it."""

    message: str = ""
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """A document, or the reason why there is none."""

    form: Form = Form()
    document: Document | None = None
    refusal: Refusal = Refusal()
    simulated: bool = False
    unfinished: tuple[Unfinished, ...] = ()
    outputs: tuple[Output, ...] = ()
    kept_in: tuple[Path, ...] = ()  # the files of exclusions that lie beside the data
    unused: tuple[Path, ...] = ()  # those beside the literature, which is taken whole
    not_kept: str = ""  # why a change of the exclusions could not be written there
    # Handed back to save it, so that a file holds what is on screen even if its source has grown
    # since. It is pickled, since the window could not unpack it without importing scipy.
    packed: bytes = b""
