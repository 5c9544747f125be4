"""The options that a user gives, and what each face calls them in a message."""

import contextlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from labapp.errors import InputError
from labapp.units import parse_quantity, standard_spelling

# Takes a keyword, as "fluid"; it may have an entry and a value, as "units.p=barg".
Spelling = Callable[[str], str]

# Flags that differ from their keywords, mostly since a repeated one gives one item each time.
_OTHER_FLAGS = {
    "any_port": "bench-out",
    "calibrations": "calibration",
    "columns": "column",
    "temperatures": "temperature",
    "units": "unit",
}
_UNIT_SYMBOLS = {"1": "", "polarizability": "m³", "delta_K": "K"}
_DEGREES = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*(?:[°º˚]|deg(?:rees?)?)?")


def parts_of(mention: str) -> tuple[str, str, str]:
    """The keyword, entry and value of what a `Spelling` is given. The last two may be empty."""
    option, _, value = mention.partition("=")
    keyword, _, entry = option.partition(".")
    return keyword, entry, value


def as_keyword(mention: str) -> str:
    """Python's spelling."""
    keyword, entry, value = parts_of(mention)
    literal = "None" if value == "none" else f'"{value}"'
    return f"`{keyword}" + f'["{entry}"]' * bool(entry) + f"={literal}" * bool(value) + "`"


def as_flag(mention: str) -> str:
    """The command line's spelling."""
    keyword, entry, value = parts_of(mention)
    flag = "--" + _OTHER_FLAGS.get(keyword, keyword).replace("_", "-")
    return f"{flag} {entry}={value or '…'}" if entry else f"{flag} {value}".rstrip()


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def named(keyword: str, value: str = "") -> str:
    """An option as its user knows it: `molar_mass` in Python, `--molar-mass` in a terminal.

    "units.p" is the entry p of `units`. With a `value`, it is the option set to that word.
    """
    return _spelling.get()(f"{keyword}={value}" if value else keyword)


def present_spelling() -> Spelling:
    """For another process that speaks to the same user."""
    return _spelling.get()


@contextlib.contextmanager
def spelt(spelling: Spelling) -> Iterator[None]:
    """Have the messages that are made within the block name options in this way."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


_applying: ContextVar[tuple[str, ...] | None] = ContextVar("applying", default=None)


def if_options_apply(advice: str, *keywords: str) -> str:
    """Advice to give these options; empty while a file is read that they are not for."""
    applying = _applying.get()
    return advice if applying is None or set(keywords) <= set(applying) else ""


@contextlib.contextmanager
def only_options(*keywords: str) -> Iterator[None]:
    """Within the block, files are read that no other options than these describe."""
    token = _applying.set(keywords)
    try:
        yield
    finally:
        _applying.reset(token)


@dataclass(frozen=True)
class Option:
    """One option, from which come its flag, its field in the window and its name in a message.

    Attributes:
        keyword: Its name in Python.
        label: Its field's caption.
        help: What `--help` and the field's tooltip say.
        example: A value as a person would type it.
        unit: The SI unit of a quantity, which is typed with a unit of the user's choice.
        type: Makes the value from any other text. `bool` is a switch, `Path` a file, and `dict`
            has an entry for each of a table's quantities.
        group: The heading above its field.
        choices: The values that the window offers, by their captions; the first is the default.
        limits: The lowest and highest value that is possible, for `check_limits`.
        repeats: Whether its flag can be given several times, which makes a list.
    """

    keyword: str
    label: str
    help: str
    example: str = ""
    unit: str = ""
    type: Callable[..., Any] = str
    group: str = "Sample"
    choices: Mapping[str, str | None] = field(default_factory=dict)
    limits: tuple[float, float] = (-math.inf, math.inf)
    repeats: bool = False

    def read(self, text: str) -> Any:
        """The value, in SI, of what a person typed."""
        try:
            return parse_quantity(text, self.unit) if self.unit else self.type(text)
        except ValueError as error:
            raise InputError(f"{named(self.keyword)}: {error}", self.keyword) from None

    def read_entry(self, text: str) -> str | None:
        """The value of one entry of a `dict`. The header "none" ignores a column."""
        return None if self.keyword == "columns" and text.lower() == "none" else text


def number(text: str) -> float:
    """The type of an option that is a bare number."""
    digits = standard_spelling(text)
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(digits)):
            return value
    raise ValueError(f"{text[:40]!r} is not a number")


def whole_number(text: str) -> int:
    """The type of an option that counts."""
    if not number(text).is_integer():
        raise ValueError(f"{text[:40]!r} is not a whole number")
    return int(number(text))


def degrees(text: str) -> float:
    """The type of an angle, which is typed in degrees and passed on in radians."""
    if match := _DEGREES.fullmatch(standard_spelling(text).replace("−", "-")):
        return math.radians(float(match[1]))
    raise ValueError(f"{text[:40]!r} is not an angle. Give degrees, such as 3.5")


def stated(**values: Any) -> dict[str, Any]:
    """The keywords whose values are not None."""
    return {keyword: value for keyword, value in values.items() if value is not None}


def check_limits(options: Iterable[Option], **values: float | None) -> None:
    """Refuse a value outside its option's limits, which most often has the wrong unit."""
    for option in options:
        value, (lowest, highest) = values.get(option.keyword), option.limits
        if value is not None and not lowest <= value <= highest:
            symbol = "rad" if option.type is degrees else option.unit
            unit = f" {_UNIT_SYMBOLS.get(symbol, symbol)}".rstrip()
            raise InputError(
                f"{named(option.keyword)} of {value:g}{unit} is not possible: it lies between "
                f"{lowest:g} and {highest:g}{unit}. Check the number and its unit.",
                option.keyword,
            )
