"""The reference pages name every key, column, event and command, and give the true defaults."""

import dataclasses
import fnmatch
import re
import typing

import pytest
import typer
from pydantic import BaseModel

import labapp
from drivers import catalog
from drivers.links import SerialSettings
from labapp.bench.by_hand import OPERATOR_SETTINGS
from labapp.cli import app
from labapp.config.bench import BenchFile
from labapp.engine import events
from labapp.experiments.permittivity import layout as permittivity
from labapp.experiments.permittivity.campaign import CampaignFile
from labapp.experiments.scattering import layout as scattering
from labapp.experiments.scattering.campaign import Scattering, ScatteringFile, Settling
from labapp.units import parse_quantity
from simulators.faults import FAULT_KINDS
from simulators.parameters import Parameters
from tests.manual.pages import ROOT

_SI_UNITS = ("delta_K", "K", "Pa", "s", "Hz", "V", "F", "m3", "rad", "1")
_SI_UNITS += ("K/s", "Pa/s", "m3/s", "1/K", "1/Pa", "S/m")


def text_of(page):
    return (ROOT / f"docs/reference/{page}.md").read_text(encoding="utf-8")


def unnamed(names, text):
    """Those that are not written as code. `u_*` names all that begin so."""
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))
    words = set(re.findall(r"\*?\w+\*?", code))
    return sorted(n for n in names if not any(fnmatch.fnmatchcase(n, word) for word in words))


def defaults(kind, prefix=""):
    """Every dotted key of a model or a dataclass, with its default."""
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        fields = [(field.name, field.type, field.default) for field in dataclasses.fields(kind)]
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = [(key, one.annotation, one.default) for key, one in kind.model_fields.items()]
    else:
        return {k: v for part in typing.get_args(kind) for k, v in defaults(part, prefix).items()}
    found = {}
    for key, inner, default in fields:
        found |= defaults(inner, f"{prefix}{key}.") or {prefix + key: default}
    return found


def keys(*kinds):
    return {part for kind in kinds for key in defaults(kind) for part in key.split(".")}


def columns(layout):
    return {*layout, *(column for table in layout.values() for column in table)}


def driver_keys(built_in):
    models = [(role, name) for role, names in catalog._DRIVERS.items() for name in names]
    chosen = [(role, name) for role, name in models if (name != "line") == built_in]
    return {name for _, name in chosen} | keys(*(catalog.find_driver(*m).Settings for m in chosen))


NAMES = {
    "bench": keys(BenchFile),
    "campaigns": keys(CampaignFile),
    "scattering": keys(Scattering, Settling) | columns(scattering.LAYOUT),
    "simulator": keys(Parameters) | FAULT_KINDS.keys(),
    "instruments": driver_keys(built_in=True) | keys(*OPERATOR_SETTINGS.values()),
    "own-drivers": driver_keys(built_in=False),
    "links": keys(SerialSettings),
    "run-files": columns(permittivity.LAYOUT) | {flag.name.lower() for flag in labapp.Flag},
    "python": {name for name in (*labapp.__all__, *vars(labapp.Control)) if name[0] != "_"},
}


@pytest.mark.parametrize("page", NAMES)
def test_a_page_names_all_that_it_covers(page):
    assert unnamed(NAMES[page], text_of(page)) == []


def test_a_name_counts_only_as_code():
    assert unnamed(["a", "b", "u_c", "d"], "`x.a`, b and `u_*`") == ["b", "d"]


def test_each_event_has_a_row_with_its_fields():
    rows = text_of("python").partition("## Events")[2].splitlines()
    for kind, event in events._BY_KIND.items():
        (row,) = (row for row in rows if row[:1] == "|" and f"`{kind}`" in row.split("|")[1])
        fields = {field.name for field in dataclasses.fields(event)}
        assert unnamed(fields - {"kind", "time", "data", "message", "row"}, row) == [], kind


def test_every_command_is_listed():
    for name, command in typer.main.get_command(app).commands.items():
        for whole in [f"{name} {part}" for part in getattr(command, "commands", ())] or [name]:
            assert f"`{whole}`" in text_of("commands")


def stated_defaults(page):
    """From rows such as | `bath.heating_rate`, `cooling_rate` | 1 K/min, 0.5 K/min | … |."""
    for names, values in re.findall(r"^\| (`.*?`) \| (.*?) \|.*\|$", text_of(page), re.MULTILINE):
        first, *others = re.findall(r"`(.*?)`", names)
        table = first[: first.rfind(".") + 1]
        yield from zip([first, *(table + key for key in others)], values.split(", "), strict=False)


def means(text, default):
    if isinstance(default, str):
        return text.strip('`"') == default
    for unit in _SI_UNITS:
        try:
            value = parse_quantity(text if " " in text else f"{text} 1", unit)
        except ValueError:
            continue
        if value == pytest.approx(default, rel=1e-9, abs=0):
            return True
    return False


@pytest.mark.parametrize(
    ("page", "kind"),
    [
        ("bench", BenchFile),
        ("campaigns", CampaignFile),
        ("scattering", ScatteringFile),
        ("simulator", Parameters),
    ],
)
def test_the_stated_defaults_are_true(page, kind):
    true = {k: v for k, v in defaults(kind).items() if v != "" and isinstance(v, int | float | str)}
    stated = [(key, text) for key, text in stated_defaults(page) if key in true]
    assert stated
    assert [(key, text) for key, text in stated if not means(text, true[key])] == []
