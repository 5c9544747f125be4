"""Exclusions that stay with their data, in a small file beside each run or table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.exclusions import (
    Exclusion,
    address_of,
    forget_exclusions,
    load_exclusions,
    parts_of_address,
    save_exclusions,
)

Place = tuple[Path, int]  # a file, and the number of one of its points
Changes = Mapping[Place, str | None]  # the reason to exclude a point, or None to take it back


def file_beside(path: Path) -> Path:
    return path.parent / f"{path.name}.exclusions.toml"


def files_beside(paths: Iterable[Path]) -> tuple[Path, ...]:
    """Those that exist."""
    return tuple(kept for kept in map(file_beside, paths) if kept.is_file())


def place_of(address: str, paths: Sequence[Path]) -> Place:
    """Of files with one name, an address calls the first by that name and the rest by path."""
    source, point = parts_of_address(address)
    return next(path for path in paths if source in (path.name, str(path))), point


def exclusions_beside(paths: Sequence[Path], changes: Changes) -> list[Exclusion]:
    """Those that are kept beside these files, as they are after the changes."""
    found = {}
    for path in paths:
        kept = file_beside(path)
        for one in load_exclusions(kept) if kept.is_file() else ():
            if one.source != path.name:
                raise InputError(
                    f"{kept} excludes a point of {one.source}, and not of {path.name}. Correct or "
                    "delete that entry."
                )
            found[path, one.point] = replace(one, source=str(path))
    for (path, point), reason in changes.items():
        found.pop((path, point), None)
        if reason is not None:
            found[path, point] = Exclusion(str(path), point, reason)
    return list(found.values())


def keep_beside(paths: Sequence[Path], changes: Changes, applied: Iterable[Exclusion]) -> None:
    """Write the changes. `applied` are the results' exclusions, with their points' values."""
    by_place = {place_of(one.address, paths): one for one in applied} if changes else {}
    for (path, point), reason in changes.items():
        if reason is None:
            forget_exclusions([address_of(path.name, point)], file_beside(path))
        elif one := by_place.get((path, point)):
            save_exclusions([replace(one, source=path.name)], file_beside(path))
