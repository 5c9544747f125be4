"""What passes between the Results page and the worker."""

from dataclasses import dataclass
from pathlib import Path

from labapp.publish.document import Document


@dataclass(frozen=True)
class Output:
    """A file that can be made from what is shown."""

    kind: str  # points, every_point, fit, figures or report
    label: str
    suffix: str

    def unused_name(self, source: Path) -> Path:
        if self.kind == "figures":
            stem, suffix = f"{source.stem.replace('.', '-')}-figures", ""
        else:
            stem, suffix = f"{source.stem}-{self.kind.replace('_', '-')}", self.suffix
        path, number = source.with_name(stem + suffix), 1
        while path.exists():
            number += 1
            path = source.with_name(f"{stem}-{number}{suffix}")
        return path


REPORT = Output("report", "Report", ".html")


@dataclass(frozen=True)
class Unfinished:
    path: Path
    status: str
    measured: int
    planned: int
    noun: str = "points"


@dataclass(frozen=True)
class Outcome:
    """A document, or the reason why there is none."""

    document: Document | None = None
    error: str = ""
    simulated: bool = False
    scattering: bool = False
    unfinished: tuple[Unfinished, ...] = ()
    outputs: tuple[Output, ...] = ()
    # Handed back to save it, so that a file holds what is on screen even if its source has grown
    # since. It is pickled, since the window could not unpack it without importing scipy.
    packed: bytes = b""
