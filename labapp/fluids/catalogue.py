"""Finds a fluid by name. Catalogued fluids come without the seconds that CoolProp takes to load."""

import json
import tomllib
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.fluids.fluid import Fluid
from labapp.fluids.names import spelling_key, usual_name

DATA = Path(__file__).parent / "data"
FITS = DATA / "fits.json"
PUBLISHED = DATA / "published"
_LONGEST_NAME = 150  # room for an InChI


def find_fluid(name: str) -> Fluid:
    """The fluid of that name, from the catalogue or else from CoolProp."""
    key = spelling_key(usual_name([name]))
    if not key or len(name) > _LONGEST_NAME:
        raise InputError(f'{name[:_LONGEST_NAME]!r} is not the name of a fluid, such as "R245fa".')
    if key in _spellings():
        return _catalogued()[_spellings()[key]]
    if key + "e" in _spellings() and key + "z" in _spellings():
        raise InputError(f"{name!r} has two isomers. {_suggestion(key, _spellings(), 2)}")

    from labapp.fluids import from_coolprop

    known = from_coolprop.spellings()
    if key in known:
        # CoolProp knows more aliases of the catalogued fluids than the catalogue lists.
        catalogued = _spellings().get(spelling_key(known[key].removesuffix(".mix")))
        return _catalogued()[catalogued] if catalogued else from_coolprop.fluid(known[key])
    raise InputError(f"Unknown fluid {name!r}. {_suggestion(key, known | _spellings())}")


def published_table(name: str) -> Path | None:
    """The shipped table of a catalogued fluid's published permittivities, if there is one."""
    table = entries().get(_spellings().get(spelling_key(name), ""), {}).get("published")
    return PUBLISHED / table if table else None


@cache
def entries() -> dict[str, dict[str, Any]]:
    """The hand-written part of the catalogue, by fluid."""
    return tomllib.loads((DATA / "catalogue.toml").read_text(encoding="utf-8"))


@cache
def _spellings() -> dict[str, str]:
    return {
        spelling_key(spelling): name
        for name, entry in entries().items()
        for spelling in (name, *entry.get("aliases", ()))
    }


@cache
def _catalogued() -> dict[str, Fluid]:
    records = json.loads(FITS.read_text(encoding="utf-8"))
    return {
        record["name"]: Fluid(**{key: _frozen(value) for key, value in record.items()})
        for record in records
    }


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _suggestion(key: str, spellings: dict[str, str], most: int = 3) -> str:
    # A missing isomer letter is the likeliest slip.
    nearest = [other for other in spellings if other.startswith(key) and len(key) > 3]
    nearest = sorted(sorted(nearest), key=len) + get_close_matches(key, spellings)
    names = list(dict.fromkeys(spellings[other].removesuffix(".mix") for other in nearest))
    if names:
        return f"Did you mean {' or '.join(names[:most])}?"
    return 'Give a refrigerant number, such as "R245fa", or a name that CoolProp knows.'
