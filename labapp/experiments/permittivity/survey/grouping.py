"""Sorting files by the fluids that they name."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from labapp.errors import InputError
from labapp.experiments.exclusions import Exclusion, NumberedPoints, file_of
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.sources import Source
from labapp.fluids.compounds import SeveralFluids, same_fluid
from labapp.options import named
from labapp.storage.run import Run

Value = TypeVar("Value")


def by_fluid(sources: Sequence[Source], reading: Mapping[str, Any]) -> dict[str, list[Source]]:
    """Each fluid's files, under the first name that it goes by. A file may serve several."""
    files: dict[str, list[Source]] = {}
    for source in sources:
        for name in _fluids_in(source, reading):
            files.setdefault(listed_as(name, files) or name, []).append(source)
    return files


def listed_as(name: str, fluids: Iterable[str]) -> str | None:
    """The one among these names that means the same fluid."""
    return next((fluid for fluid in fluids if same_fluid(fluid, name)), None)


def entries_by_fluid(
    keyword: str, entries: Mapping[str, Value], fluids: Sequence[str]
) -> dict[str, Value]:
    """An option's entries, under the names that `fluids` has for them."""
    found: dict[str, Value] = {}
    for name, value in entries.items():
        if (fluid := listed_as(name, fluids)) is None:
            raise InputError(
                f"{named(keyword)} names {name}, but the files hold {', '.join(fluids) or 'none'}.",
                keyword,
            )
        if fluid in found:
            raise InputError(f"{named(keyword)} names {fluid} twice. Give it once.", keyword)
        found[fluid] = value
    return found


def exclusions_by_fluid(
    exclusions: Iterable[Exclusion],
    files: Mapping[str, Sequence[Source]],
    reading: Mapping[str, Any],
) -> dict[str, list[Exclusion]]:
    """Each exclusion under the fluid whose point it names."""
    sources = list({_path_of(one): one for own in files.values() for one in own}.values())
    named_files = [NumberedPoints(path.name, (), (), path) for path in map(_path_of, sources)]
    found: dict[str, list[Exclusion]] = {name: [] for name in files}
    for exclusion in exclusions:
        source = sources[file_of(exclusion, named_files)]
        owners = [name for name, own in files.items() if source in own]
        if len(owners) > 1:
            parts = {n: load_dataset(source, fluid=n, keep_flagged=True, **reading) for n in owners}
            owners = [name for name in owners if exclusion.point in parts[name].numbers]
        if len(owners) != 1:
            problem = f"each of {', '.join(owners)}" if owners else "none of the file's fluids"
            raise InputError(
                f"Cannot exclude {exclusion.address}: {problem} has a point of that number. "
                "Check it, or export the fluid to a file of its own.",
                "exclude",
            )
        found[owners[0]].append(exclusion)
    return found


def _path_of(source: Source) -> Path:
    return source.path if isinstance(source, Run) else Path(source)


def _fluids_in(source: Source, reading: Mapping[str, Any]) -> list[str]:
    try:
        name = load_dataset(source, keep_flagged=True, **reading).fluid
    except SeveralFluids as several:
        offered = several.names
        return [name for name in offered if listed_as(name, offered) == name]
    if name is None:
        path = _path_of(source)
        raise InputError(
            f'{path} does not name its fluid. Give it a column headed "fluid" that holds the '
            f"name, such as R245fa, or export it to CSV with {named('fluid')}, which adds one."
        )
    return [name]
