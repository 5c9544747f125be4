"""The field of one key, derived from its type. Runs in the worker."""

import dataclasses
import enum
import inspect
import types
import typing
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator

from labapp.gui.labels import COLUMNS, HANDY_UNITS, HINTS, USUAL_KEYS, caption_of, label_of
from labapp.gui.setup.findings import Field, Kind
from labapp.units import to_si, units_of

REQUIRED = dataclasses.MISSING
_Key = tuple[str, Any, Any]  # name, annotation, default


def model_keys(model: type[BaseModel]) -> Iterator[_Key]:
    for name, info in model.model_fields.items():
        default = REQUIRED if info.is_required() else info.default
        yield name, info.rebuild_annotation(), default


def dataclass_keys(cls: Any) -> Iterator[_Key]:
    hints = typing.get_type_hints(cls, include_extras=True)
    for field in dataclasses.fields(cls):
        made = field.default_factory is not dataclasses.MISSING
        yield field.name, hints[field.name], None if made else field.default


def unwrap(annotation: Any) -> tuple[Any, str]:
    """The type inside `Annotated` and `| None`, and its SI unit if it is a quantity."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType) and arguments[1:] == (type(None),):
        return unwrap(arguments[0])
    if origin is not Annotated:
        return annotation, ""
    inner, unit = unwrap(arguments[0])
    for extra in arguments[1:]:
        if isinstance(extra, str):
            unit = extra
        elif isinstance(extra, BeforeValidator) and inspect.isfunction(extra.func):
            unit = inspect.getclosurevars(extra.func).nonlocals.get("si_unit", unit)
    return inner, unit


def field_of(table: str, name: str, annotation: Any, default: Any) -> Field:
    inner, unit = unwrap(annotation)
    origin, arguments = typing.get_origin(inner), typing.get_args(inner)
    key = f"{table}.{name}" if table else name
    rare = table in USUAL_KEYS and name not in USUAL_KEYS[table] and default is not REQUIRED
    hint = HINTS.get(name, "")
    if name in COLUMNS or (origin is tuple and is_model(arguments[0])):
        return dataclasses.replace(_rows(key, name, inner), hint=hint, rare=rare)
    kind: Kind = "literal"
    choices: tuple[Any, ...] = ()
    if unit:
        kind = "quantity"
    elif origin is tuple and (unit := unwrap(arguments[0])[1]):
        kind = "quantities"
    elif origin is Literal or inner is bool:
        kind, choices = "choice", arguments or (True, False)
    elif origin is tuple and isinstance(arguments[0], enum.EnumType):
        kind, choices = "ticks", tuple(one.lower() for one in arguments[0].__members__)
    elif inner is str:
        kind = "file" if table == "calibrations" or name.endswith("_file") else "text"
    placeholder = "required" if default is REQUIRED else ""
    if unit:
        spellings = dict.fromkeys([*HANDY_UNITS.get(unit, ()), *units_of(unit)])
        hint += f" Write the unit: {', '.join(list(spellings)[:8])}."
        placeholder = f"a number and a unit, such as {_handy(0.0, unit).split(maxsplit=1)[1]}"
    if isinstance(default, float) and unit:
        placeholder = f"{_handy(default, unit)} (default)"
    elif isinstance(default, str | int | float) and default != "":
        placeholder = f"{caption_of(name, default) if choices else default} (default)"
    elif kind == "literal" and origin is tuple:
        placeholder = '["first", "second"]'
    captioned = {caption_of(name, choice): choice for choice in choices}
    return Field(key, label_of(name), kind, placeholder, hint.strip(), captioned, rare)


def _handy(value: float, si_unit: str) -> str:
    units = HANDY_UNITS.get(si_unit, (si_unit,))
    unit = next((u for u in units if not 0 < abs(value) < to_si(1.0, u, si_unit)), units[-1])
    return f"{value / to_si(1.0, unit, si_unit):g} {unit}"


def _rows(key: str, name: str, inner: Any) -> Field:
    """A list of tables or of lists, or a table of names and values."""
    entry, *others = typing.get_args(inner)
    if is_model(entry):
        columns = [field_of("", *one) for one in model_keys(entry)]
        columns = [dataclasses.replace(one, placeholder="") for one in columns]
        return Field(key, label_of(name), "rows", columns=tuple(columns), shape="tables")
    is_named = entry is str
    columns = [
        Field("", heading, "text" if one is str else "quantity", f"such as {example}")
        for one, (heading, example) in zip(
            (entry, *others) if is_named else typing.get_args(entry), COLUMNS[name], strict=True
        )
    ]
    shape: Literal["names", "lists"] = "names" if is_named else "lists"
    return Field(key, label_of(name), "rows", columns=tuple(columns), shape=shape)


def is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
