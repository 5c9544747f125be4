"""What all configuration files share: quantities, TOML reading and one-sentence errors."""

import dataclasses
import difflib
import functools
import types
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    model_validator,
)

from drivers.errors import BadSetting, Key
from labapp.advice import keyed
from labapp.errors import InputError
from labapp.parsing import LARGEST_TOML, Unreadable, parse_toml
from labapp.tables.text import read_text
from labapp.units import parse_quantity, split_quantities, standard_spelling


class FileError(InputError):
    """What is wrong in a file, and where, as data: a form shows it beside the key's field.

    Attributes:
        key: The dotted key or the table that is at fault.
        path: The same with the entries of lists in it, counted from 0: ("series", 2, "phase").
        account: The message without the file's name. It begins with `place`, or else the key.
    """

    def __init__(
        self,
        file: str,
        key: str = "",
        problem: str = "",
        place: str = "",
        path: Sequence[str | int] = (),
    ) -> None:
        self.file, self.key, self.problem = file, key, problem
        self.path = tuple(path or filter(None, key.split(".")))
        self.account = ": ".join(filter(None, [place or key, problem]))
        # With only its first argument, as when it is unpickled, that is the whole message.
        super().__init__(": ".join(filter(None, [file, self.account])))


class KeyProblem(ValueError):
    """Raised by a table's own check, to say which key is at fault, counted from that table."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def quantity(si_unit: str) -> BeforeValidator:
    return BeforeValidator(lambda text: parse_quantity(text, si_unit))


# Lets a list of quantities be one text too, as "20, 10, 0 °C".
LISTED = BeforeValidator(lambda given: split_quantities(given) if isinstance(given, str) else given)

Temperature = Annotated[float, quantity("K")]
Temperatures = Annotated[tuple[Temperature, ...], LISTED]
TemperatureStep = Annotated[float, quantity("delta_K"), Field(gt=0)]
Pressure = Annotated[float, quantity("Pa"), Field(gt=0)]
Duration = Annotated[float, quantity("s"), Field(gt=0)]
Capacitance = Annotated[float, quantity("F"), Field(ge=0)]
Resistance = Annotated[float, quantity("ohm"), Field(gt=0)]
Frequency = Annotated[float, quantity("Hz"), Field(gt=0)]
Frequencies = Annotated[tuple[Frequency, ...], LISTED]
Ratio = Annotated[float, quantity("1"), Field(ge=0)]
Number = Annotated[float, Field(strict=True)]


class Table(BaseModel):
    """One TOML table. An unknown key is an error that names the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and cls.model_config.get("extra") == "forbid":
            for key in table:
                if key not in cls.model_fields:
                    remedy = suggest(key, list(cls.model_fields))
                    raise KeyProblem(key, f'unknown key "{key}"; {remedy}')
        return table


def suggest(word: str, known: list[str]) -> str:
    near = difflib.get_close_matches(word.lower(), known, n=1)
    return f'did you mean "{near[0]}"?' if near else "the choices are " + ", ".join(known)


@dataclasses.dataclass(frozen=True)
class Source:
    """The text of a file, kept for the run's provenance. `name` is what messages call it."""

    text: str
    name: str
    folder: Path | None = None

    @classmethod
    def read(cls, path: str | Path) -> "Source":
        path = Path(path)
        return cls(read_text(path, LARGEST_TOML), str(path), path.resolve().parent)

    def parse(self) -> dict[str, Any]:
        try:
            return parse_toml(self.text, self.name)
        except Unreadable as error:
            raise FileError(self.name, problem=error.problem) from None

    def beside(self, relative: str) -> Path:
        """Paths in a file count from that file, not from where the command was typed."""
        return (self.folder or Path()) / Path(relative).expanduser()


TableT = TypeVar("TableT", bound=BaseModel)


def validate(model: type[TableT], table: Any, file: str, section: str = "") -> TableT:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        path = [*filter(None, section.split(".")), *first["loc"]]
        parts = (f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in path)
        place = "".join(parts).removeprefix(".")
        if isinstance(cause := first.get("ctx", {}).get("error"), KeyProblem):
            path += cause.key.split(".")
        key = [part for part in path if isinstance(part, str)]
        problem = _PLAIN_WORDS.get(first["type"]) or first["msg"].removeprefix("Value error, ")
        problem = problem.replace("Input should", "must")
        if first["type"] in ("float_type", "int_type") and isinstance(first["input"], str):
            try:
                standard_spelling(first["input"])
            except ValueError as ambiguity:
                problem = str(ambiguity)
        raise FileError(file, ".".join(key), problem, place, path) from None


_PLAIN_WORDS = {
    "missing": "is missing; add it",
    "tuple_type": "must be a list in square brackets",
    "too_short": "must not be empty",
    "model_type": "must be a table, under a [heading] of its own",
    "dict_type": "must be a table, under a [heading] of its own",
    "string_type": "must be text in quotes",
}


def build_dataclass(cls: type[Any], table: Mapping[str, Any], file: str, section: str) -> Any:
    """Fill a driver's or the simulator's dataclass, whose `Annotated` strings are SI units."""
    checked = validate(_model_of(cls), table, file, section)  # type: ignore[arg-type]
    try:
        return _instance(cls, checked)
    except ValueError as error:
        culprits = (f"{section}.{key}" for key in table if _does_without(cls, checked, key))
        raise FileError(file, next(culprits, section), _worded(error), section) from None


def _worded(error: ValueError) -> str:
    if isinstance(error, BadSetting):
        return "".join(keyed(part) if isinstance(part, Key) else part for part in error.args)
    return str(error)


def _does_without(cls: type[Any], checked: BaseModel, key: str) -> bool:
    """Whether the default of `key` would mend the table. A driver's error names no key as data."""
    try:
        cls(**{other: getattr(checked, other) for other in checked.model_fields_set - {key}})
    except (TypeError, ValueError):
        return False
    return True


def _instance(cls: type[Any], checked: BaseModel) -> Any:
    return cls(**{key: getattr(checked, key) for key in checked.model_fields_set})


@functools.cache
def _model_of(cls: type[Any]) -> type[Table]:
    hints = typing.get_type_hints(cls, include_extras=True)
    fields: dict[str, Any] = {}
    for field in dataclasses.fields(cls):
        required = field.default is field.default_factory is dataclasses.MISSING
        fields[field.name] = (_annotation(hints[field.name]), ... if required else None)
    return create_model(cls.__name__, __base__=Table, **fields)


def _annotation(hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated and isinstance(arguments[1], str):
        return Annotated[float, quantity(arguments[1])]
    if origin in (typing.Union, types.UnionType) and arguments[1:] == (type(None),):
        return _annotation(arguments[0])
    if origin is tuple and arguments[1:] == (...,):
        return types.GenericAlias(tuple, (_annotation(arguments[0]), ...))
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return Annotated[_model_of(hint), AfterValidator(lambda table: _instance(hint, table))]
    return Annotated[hint, Field(strict=True)] if hint in (int, float, bool) else hint
