"""Options that several commands share."""

import enum
import functools
import inspect
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from labapp.errors import InputError
from labapp.options import Option, as_flag, number
from labapp.units import parse_quantity

Command = Callable[..., None]


class ProgressStyle(enum.StrEnum):
    text = "text"
    json = "json"
    none = "none"


def number_option(*flag: str, metavar: str, help: str, may_be_infinite: bool = False) -> Any:
    """A flag for a bare number, which is read like any other typed value."""

    def parse(text: str | float) -> float:
        if may_be_infinite and str(text).casefold() in ("inf", "infinity"):
            return math.inf
        try:
            return number(str(text))
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(*flag, metavar=metavar, help=help, parser=parse)


BenchOption = Annotated[
    Path | None,
    typer.Option("--bench", metavar="BENCH.toml", help="The bench file; optional with --simulate."),
]
Simulate = Annotated[
    bool, typer.Option("--simulate", help="Swap every instrument for its emulator.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the simulator's noise.")]
Speed = Annotated[
    float | None,
    number_option(
        metavar="X",
        help="Simulated seconds per real second; unlimited by default.",
        may_be_infinite=True,
    ),
]
Progress = Annotated[ProgressStyle, typer.Option(help="json prints one line per event, to stdout.")]
StatusPage = Annotated[
    Path | None,
    typer.Option(metavar="STATUS.html", help="Keep this page up to date, to be read from home."),
]
WireLog = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Log all wire traffic, for a bug report.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
RunFile = Annotated[Path, typer.Argument(metavar="RUN.h5", show_default=False)]


def with_flags(options: Sequence[Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each option. Those that are used reach its `**options`, in SI."""

    def decorate(command: Command) -> Command:
        def reading_flags(**arguments: Any) -> None:
            for option in options:
                if (given := arguments.pop(option.keyword)) not in (None, False, []):
                    arguments[option.keyword] = _value(option, given)
            command(**arguments)

        *own, _ = inspect.signature(command).parameters.values()
        signature = inspect.Signature([*own, *map(_parameter, options)])
        functools.update_wrapper(reading_flags, command)
        vars(reading_flags)["__signature__"] = signature  # from which typer makes the flags
        return reading_flags

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    example = f'"{option.example}"' if " " in option.example else option.example
    choices = filter(None, option.choices.values())
    metavar = "FILE" if option.type is Path else example or "|".join(choices) or "NAME"
    flag = typer.Option(as_flag(option.keyword), metavar=metavar, help=option.help)
    texts = list[str] if option.repeats or option.type is dict else str
    hint, default = (bool, False) if option.type is bool else (texts | None, None)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(
        option.keyword, kind, default=default, annotation=Annotated[hint, flag]
    )


def _value(option: Option, given: Any) -> Any:
    if option.type is not dict:
        return list(map(option.read, given)) if option.repeats else option.read(given)
    entries: dict[str, str | None] = {}
    for text in given:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value) or key in entries:
            flag = as_flag(option.keyword)
            raise InputError(
                f"{flag} {text}: name each quantity once, as in {flag} {option.example}"
            )
        entries[key] = option.read_entry(value)
    return entries


def quantity_option(flag: str, text: str, si_unit: str) -> float:
    """A flag's quantity, in SI."""
    try:
        return parse_quantity(text, si_unit)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
