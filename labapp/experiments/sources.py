"""What an evaluation is given: runs, and the names of files."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from labapp.errors import InputError
from labapp.fluids.compounds import same_fluid
from labapp.options import named, only_options
from labapp.storage.run import Run, journal_path, load_run

Source = str | Path | Run
Content = TypeVar("Content")
CITED = ("SHA-256", "Citation")  # how the headings start that a compared file brings to a report


def listed(sources: Source | Sequence[Source]) -> list[Source]:
    """One source or several, as a list."""
    return [sources] if isinstance(sources, Source) else list(sources)


def opened(sources: Source | Sequence[Source]) -> list[Run | Path]:
    """Each run loaded, and each other source as a path."""
    return [s if isinstance(s, Run) else as_run(s) or Path(s) for s in listed(sources)]


def only_run(sources: Sequence[Run | Path]) -> Run | None:
    """The run, if the sources are just one."""
    return sources[0] if len(sources) == 1 and isinstance(sources[0], Run) else None


def as_run(source: Source) -> Run | None:
    """The run, if the source is one."""
    if isinstance(source, Run):
        return source
    path = Path(source)
    if path.suffix.lower() in (".h5", ".hdf5"):
        return load_run(path)
    try:
        is_run = journal_path(path).is_file()
        if not is_run and path.is_file():
            with path.open("rb") as file:
                is_run = file.read(4) == b"\x89HDF"
    except (OSError, ValueError):
        return None  # the table reader says why
    return load_run(path) if is_run else None


def checksum(path: Path) -> dict[str, str]:
    """A file's hash under its heading; its journal's if it has one, since that is what was read."""
    for heading, candidate in (("SHA-256 of the journal", journal_path(path)), ("SHA-256", path)):
        try:
            if candidate.is_file():
                with candidate.open("rb") as file:
                    return {heading: hashlib.file_digest(file, "sha256").hexdigest()}
        except OSError:
            continue
    return {}


def compared_sources(sources: Source | Sequence[Source]) -> list[tuple[str, Source]]:
    """Each file once, with its name: the whole path only where two have the same."""
    paths = {Path(s.path if isinstance(s, Run) else s): s for s in listed(sources)}
    names = [path.name for path in paths]
    return [(p.name if names.count(p.name) == 1 else str(p), s) for p, s in paths.items()]


def read_compared(read: Callable[..., Content], source: Source, ours: Mapping[str, Any]) -> Content:
    """Read another author's file.

    The fluid and the options in `ours` describe our own files. So one is applied only if the
    reader asks for it, as it does for a file of several fluids.
    """
    given: dict[str, Any] = {}
    while True:
        try:
            with only_options():
                return read(source, **given)
        except InputError as error:
            asked = {option.partition(".")[0] for option in error.options} - given.keys()
            more = {key: ours[key] for key in asked if ours.get(key)}
            if not more:
                raise InputError(f"{named('compare')}: {error}", "compare") from None
            given |= more


def check_same_fluid(name: str, theirs: str | None, ours: str | None) -> None:
    """Refuse a compared file that names another fluid."""
    if ours and theirs and not same_fluid(ours, theirs):
        raise InputError(
            f"{name} holds {theirs}, not {ours}, so it cannot be compared. If both are one fluid, "
            f"name it {ours} in that file.",
            "compare",
        )
