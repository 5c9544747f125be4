"""Points that the user leaves out, each with a reason, and the small file that keeps them."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import Field, StringConstraints

from labapp.config.schema import Number, Source, Table, validate
from labapp.errors import InputError
from labapp.options import named
from labapp.storage.files import check_new_file, replacing

Values = Mapping[str, float]  # a point's quantities, in SI

_KIND = "exclusions"
_HEAD = f"""# Points that labapp leaves out. Their values, in SI, show whether a file has changed.
kind = "{_KIND}"
format_version = 1

"""
# The first ":NUMBER=" ends the file's name, so a drive's colon and any reason pass.
_TYPED = re.compile(r"(.+?):\s*(\d{1,9})\s*=(.*)", re.DOTALL)
_SAME_VALUE = 1e-9  # relative


def address_of(source: str, point: int) -> str:
    return f"{source}:{point}"


def parts_of_address(address: str) -> tuple[str, int]:
    source, _, point = address.rpartition(":")
    return source, int(point)


@dataclass(frozen=True)
class Exclusion:
    """One point that is left out.

    Attributes:
        source: The name or the path of its file.
        point: Its number as `labapp show --points` prints it, or its row in a table.
        reason: Why it is left out.
        values: What the point held when it was excluded. If they are given, they must still fit.
    """

    source: str
    point: int
    reason: str
    values: Values = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", " ".join(self.reason.split()))
        if not self.reason:
            raise InputError(
                f"Say why {self.address} is excluded, as in {self.address}=bubble.", "exclude"
            )

    def __str__(self) -> str:
        return f"{self.address}={self.reason}"

    @property
    def address(self) -> str:
        """As it is typed: "run.h5:12"."""
        return address_of(self.source, self.point)

    def as_dict(self) -> dict[str, Any]:
        return {"source": self.source, "point": self.point, "reason": self.reason}


Excluding = str | Exclusion | Sequence[str | Exclusion]


@dataclass(frozen=True)
class NumberedPoints:
    """The points of one file, as exclusions name them."""

    source: str
    numbers: Sequence[int]
    values: Sequence[Values]
    path: Path | None = None


def parse_exclusion(text: str) -> Exclusion:
    """From "FILE:POINT=REASON"."""
    if not (match := _TYPED.fullmatch(text.strip())):
        raise InputError(
            f"{named('exclude')} {text[:200]!r}: give FILE:POINT=REASON, as in run.h5:12=bubble.",
            "exclude",
        )
    return Exclusion(match[1].strip(), int(match[2]), match[3])


def gather_exclusions(given: Excluding | None, saved: str | Path | None) -> list[Exclusion]:
    """Those of the options `exclusions` and `exclude`, in that order."""
    listed = [given] if isinstance(given, str | Exclusion) else given or ()
    typed = [parse_exclusion(one) if isinstance(one, str) else one for one in listed]
    return [*(load_exclusions(saved) if saved else ()), *typed]


def locate(
    exclusions: Iterable[Exclusion], files: Sequence[NumberedPoints]
) -> dict[tuple[int, int], Exclusion]:
    """Each exclusion, tied to its point's values, under the indices of its file and its point."""
    found = {}
    for exclusion in exclusions:
        number = file_of(exclusion, files)
        file = files[number]
        index = _point_of(exclusion, file)
        values = {key: x for key, x in file.values[index].items() if math.isfinite(x)}
        found[number, index] = replace(exclusion, source=file.source, values=values)
    return found


def file_of(exclusion: Exclusion, files: Sequence[NumberedPoints]) -> int:
    """The index of the file that the exclusion names."""
    wanted = PureWindowsPath(exclusion.source)  # which takes either slash, and ignores case

    def ends_like(file: NumberedPoints) -> bool:
        whole = PureWindowsPath(file.path.absolute() if file.path else file.source)
        return PureWindowsPath(*whole.parts[-len(wanted.parts) :]) == wanted

    def is_at(file: NumberedPoints) -> bool:
        try:
            return file.path is not None and file.path.samefile(exclusion.source)
        except (OSError, ValueError):
            return False

    matches = [n for n, file in enumerate(files) if is_at(file)]
    if exclusion.values or not matches:
        matches = [n for n, file in enumerate(files) if ends_like(file)] or matches
    if len(matches) > 1 and exclusion.values:
        matches = [n for n in matches if _holding(exclusion, files[n])] or matches
    if len(matches) == 1:
        return matches[0]
    names = ", ".join(str(file.path or file.source) for file in files)
    problem = "several files have that name, so give its folder" if matches else "no such file"
    raise _refusal(exclusion, f"{problem}. The files are {names}")


def _point_of(exclusion: Exclusion, file: NumberedPoints) -> int:
    if exclusion.values:
        holding = _holding(exclusion, file)
        if exclusion.point not in holding:
            fate = f"has number {holding[0]}" if holding else "is not in it"
            raise _refusal(
                exclusion,
                f"{file.source} has changed since, and the point that was meant {fate}. Correct "
                "or delete that entry of the exclusions",
            )
    if exclusion.point in file.numbers:
        return file.numbers.index(exclusion.point)
    extent = f"run from {min(file.numbers)} to {max(file.numbers)}" if file.numbers else "are none"
    raise _refusal(exclusion, f"{file.source} has no point of that number. Its numbers {extent}")


def _holding(exclusion: Exclusion, file: NumberedPoints) -> list[int]:
    """The numbers of the points that have the exclusion's values."""
    return [
        number
        for number, values in zip(file.numbers, file.values, strict=True)
        if all(
            math.isclose(values.get(key, math.nan), value, rel_tol=_SAME_VALUE)
            for key, value in exclusion.values.items()
        )
    ]


def _refusal(exclusion: Exclusion, problem: str) -> InputError:
    return InputError(f"Cannot exclude {exclusion.address}: {problem}.", "exclude", "exclusions")


_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_Count = Annotated[int, Field(strict=True, ge=0)]


class _Entry(Table):
    source: _Text
    point: _Count
    reason: _Text
    values: dict[str, Number] = Field(default_factory=dict)


class _File(Table):
    kind: Literal["exclusions"]
    format_version: Literal[1]
    exclude: tuple[_Entry, ...] = ()


def load_exclusions(path: str | Path) -> list[Exclusion]:
    """Those that `save_exclusions` wrote."""
    source = Source.read(Path(path))
    table = source.parse()
    if table.get("kind") != _KIND:
        raise InputError(f'{path} is not a file of exclusions, which has kind = "{_KIND}".')
    return [Exclusion(**entry.model_dump()) for entry in validate(_File, table, str(path)).exclude]


def check_exclusions_file(path: Path) -> list[Exclusion]:
    """What `path` holds so far. Refuses a name that any other kind of file has taken."""
    if not path.is_file():
        check_new_file(path)
        return []
    try:
        return load_exclusions(path)
    except InputError as error:
        raise InputError(f"{path} is not overwritten; choose another name. {error}") from None


def save_exclusions(exclusions: Iterable[Exclusion], path: str | Path) -> Path:
    """Write a file of exclusions, or add to one. A point that it holds gets the new reason."""
    path = Path(path)
    addresses = [held.address for held in check_exclusions_file(path)]
    document = tomlkit.parse(Source.read(path).text if path.is_file() else _HEAD)  # keeps comments
    for exclusion in exclusions:
        values = tomlkit.inline_table()
        values.update(exclusion.values)
        entry = exclusion.as_dict() | ({"values": values} if values else {})
        entries = document.setdefault("exclude", tomlkit.aot())
        if exclusion.address in addresses:
            entries[addresses.index(exclusion.address)].update(entry)
        else:
            entries.append(entry)
            addresses.append(exclusion.address)
    return _write(document, path)


def forget_exclusions(addresses: Collection[str], path: Path) -> None:
    """Take entries out of a file of exclusions. One that holds nothing else is deleted."""
    held = [one.address for one in check_exclusions_file(path)]
    if not (gone := [index for index, address in enumerate(held) if address in addresses]):
        return
    document = tomlkit.parse(Source.read(path).text)
    entries = document.setdefault("exclude", tomlkit.aot())
    for index in reversed(gone):
        del entries[index]
    if not entries:
        del document["exclude"]
    _write(document, path)
    if tomlkit.dumps(document).split() == _HEAD.split():
        path.unlink()


def _write(document: tomlkit.TOMLDocument, path: Path) -> Path:
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(tomlkit.dumps(document).encode(errors="replace"))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    return path
