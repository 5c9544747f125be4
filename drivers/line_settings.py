"""What a bench file says about a line instrument, checked before anything is sent."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from drivers.errors import BadSetting, Key

Terminator = Literal["crlf", "lf", "cr"]

TERMINATORS = {"crlf": b"\r\n", "lf": b"\n", "cr": b"\r"}
MOST_COMMANDS = 100
LONGEST_TEXT = 500
LONGEST_WAIT = 600.0

_PASCALS = {
    "Pa": 1.0,
    "hPa": 1e2,
    "kPa": 1e3,
    "MPa": 1e6,
    "mbar": 1e2,
    "bar": 1e5,
    "psi": 6894.757293168,
}
_FARADS = {"F": 1.0, "nF": 1e-9, "pF": 1e-12}
# Some instruments pad the sign or the exponent with spaces.
_NUMBER = re.compile(r" *[+-]? *(\d+\.?\d*|\.\d+)( *[Ee][+-]?\d{1,3})? *", re.ASCII)
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")


def number_in(text: str | None) -> Decimal | None:
    """The number in a text, as a `Decimal`, which remembers how many digits were sent."""
    return Decimal(text.replace(" ", "")) if text and _NUMBER.fullmatch(text) else None


@dataclass(frozen=True, kw_only=True)
class LineSettings:
    query: str
    pattern: str
    example_reply: str
    setup: tuple[str, ...] = ()
    identify_query: str | None = None
    identify_pattern: str | None = None
    terminator: Terminator = "crlf"
    reply_terminator: Terminator | None = None
    timeout: Annotated[float, "s"] = 3.0
    pause: Annotated[float, "s"] = 0.2
    quiet_time: Annotated[float, "s"] | None = None

    def __post_init__(self) -> None:
        _check_commands("query", (self.query,))
        _check_commands("setup", self.setup, self._placeholders())
        self._check_pattern()
        self._check_identity()
        if not 0 < self.timeout <= LONGEST_WAIT:
            raise ValueError(f"timeout must be above 0 s and at most {LONGEST_WAIT:g} s")
        if not 0 <= self.pause <= 60:
            raise ValueError("pause must be 0 s to 60 s")
        if self.quiet_time is not None and not self.timeout <= self.quiet_time <= 2 * LONGEST_WAIT:
            raise BadSetting(
                Key("quiet_time"), f" must lie between timeout and {2 * LONGEST_WAIT:g} s"
            )

    @property
    def command_end(self) -> bytes:
        return TERMINATORS[self.terminator]

    @property
    def reply_end(self) -> bytes:
        return TERMINATORS[self.reply_terminator or self.terminator]

    def _placeholders(self) -> tuple[str, ...]:
        return ()

    def _groups(self) -> tuple[str, ...]:
        return ("value",)

    def _check_pattern(self) -> None:
        pattern = _compile("pattern", self.pattern)
        if "value" not in pattern.groupindex:
            raise ValueError("pattern must mark the number, as in '(?P<value>[0-9.]+) OHM'")
        if len(self.example_reply) > LONGEST_TEXT or re.search("[\r\n]", self.example_reply):
            raise BadSetting(
                Key("example_reply"), " must be one short line, without its terminator"
            )
        example = pattern.fullmatch(self.example_reply.strip())
        if example is None:
            raise BadSetting(
                "pattern must match the whole of ",
                Key("example_reply"),
                f", {self.example_reply!r}. ",
                "Write the pattern in 'single quotes', which keep its backslashes",
            )
        for group in pattern.groupindex:
            if group not in self._groups():
                raise ValueError(
                    f"pattern has the group {group}; name only {' and '.join(self._groups())}"
                )
            if number_in(example[group]) is None:
                raise BadSetting(
                    f"pattern takes {example[group]!r} from ",
                    Key("example_reply"),
                    f" as {group}; ",
                    "it must take a number with a decimal point, not a comma",
                )
            start, end = example.span(group)
            if re.search(r"[-.\d]$", example.string[:start]) or re.match(
                r"[.\d]| ?[Ee][+-]?\d", example.string[end:]
            ):
                raise BadSetting(
                    f"pattern takes only {example[group]!r} from ",
                    Key("example_reply"),
                    f" as {group}; ",
                    "it must take the whole number, with its sign and exponent",
                )

    def _check_identity(self) -> None:
        if self.identify_query is None and self.identify_pattern is None:
            return
        if self.identify_query is None or self.identify_pattern is None:
            raise BadSetting(
                "give both ",
                Key("identify_query"),
                " and ",
                Key("identify_pattern"),
                ", or neither",
            )
        _check_commands("identify_query", (self.identify_query,))
        pattern = _compile("identify_pattern", self.identify_pattern)
        for other in (self.example_reply.strip(), self.identify_query, self.query, *self.setup):
            if pattern.search(other):
                raise BadSetting(
                    Key("identify_pattern"), f" also fits {other!r}; make it fit the identity alone"
                )
        if re.fullmatch(r"[\d.+-]+", self.identify_pattern):
            raise BadSetting(
                Key("identify_pattern"), " could fit a reading; include the maker's name"
            )


@dataclass(frozen=True, kw_only=True)
class BridgeSettings(LineSettings):
    unit: Literal["ohm", "kohm", "ratio"]
    reference_resistance: Annotated[float, "ohm"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.unit == "ratio") != (self.reference_resistance is not None):
            raise BadSetting(
                "give ", Key("reference_resistance"), ' with unit = "ratio", and only then'
            )
        if not self.scale > 0:
            raise BadSetting(Key("reference_resistance"), " must be above 0 ohm")

    @property
    def scale(self) -> float:
        """Ohms for each unit of the reply."""
        if self.reference_resistance is not None:
            return self.reference_resistance
        return {"ohm": 1.0, "kohm": 1e3}[self.unit]


@dataclass(frozen=True, kw_only=True)
class TransducerSettings(LineSettings):
    unit: Literal["Pa", "hPa", "kPa", "MPa", "mbar", "bar", "psi"]
    reference: Literal["absolute", "gauge", "sealed"]

    @property
    def scale(self) -> float:
        """Pascals for each unit of the reply."""
        return _PASCALS[self.unit]


@dataclass(frozen=True, kw_only=True)
class AnalyzerSettings(LineSettings):
    unit: Literal["F", "nF", "pF"]
    off: tuple[str, ...] = ()
    frequency: Annotated[float, "Hz"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_commands("off", self.off)
        # Otherwise the run would record a frequency that nothing has set.
        if any("{frequency}" in command for command in self.setup) == (self.frequency is not None):
            raise ValueError(
                "either put {frequency} in a setup command, or give the instrument's fixed "
                'frequency, as in frequency = "1 kHz"'
            )

    @property
    def only_frequency(self) -> float | None:
        return self.frequency

    @property
    def scale(self) -> float:
        """Farads for each unit of the reply."""
        return _FARADS[self.unit]

    def _placeholders(self) -> tuple[str, ...]:
        return ("{frequency}", "{amplitude}")

    def _groups(self) -> tuple[str, ...]:
        return ("value", "loss", "frequency")


def _check_commands(key: str, commands: tuple[str, ...], known: tuple[str, ...] = ()) -> None:
    if len(commands) > MOST_COMMANDS:
        raise ValueError(f"{key} must have at most {MOST_COMMANDS} commands")
    for command in commands:
        if not (command.strip() and len(command) <= LONGEST_TEXT):
            raise ValueError(f"{key}: a command must have 1 to {LONGEST_TEXT} characters")
        if not (command.isascii() and command.isprintable()):
            raise ValueError(
                f"{key}: {command!r} must be plain ASCII with no control characters; "
                "the terminator is added for you"
            )
        for placeholder in _PLACEHOLDER.findall(command):
            if placeholder not in known:
                remedy = f"use {' or '.join(known)}" if known else "write the value itself"
                raise ValueError(f"{key}: nothing fills in {placeholder}; {remedy}")


def _compile(key: str, pattern: str) -> re.Pattern[str]:
    if len(pattern) > LONGEST_TEXT:
        raise ValueError(f"{key} must have at most {LONGEST_TEXT} characters")
    try:
        # The identity is looked for in bytes, which allow fewer escapes than text.
        if key == "identify_pattern":
            re.compile(pattern.encode("utf-8"))
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"{key} must be a regular expression: {error}") from None
