"""The ways in which people spell one fluid's name."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path

_NAMES = Path(__file__).parent / "data" / "names.toml"
_STYLES = (
    (r"^(?:trans|\de)(?=\d|but)", "e"),
    (r"^(?:cis|\dz)(?=\d|but)", "z"),
    (r"prop1ene|1propene", "propene"),
    (r"but2ene", "2butene"),
    (r"ethylene$", "ethene"),
)
_FAMILY = re.compile(r"^(?:hcfc|hcfo|hfc|hfo|cfc|pfc|hc|freon)(?=c?\d)")


def spelling_key(name: str) -> str:
    """The same text for "R245fa", "r-245FA" and "HFC 245fa". Isomer letters are kept."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return _FAMILY.sub("r", re.sub(r"[\s_()\-‐-―−]", "", folded))


def chemical_key(name: str) -> str:
    """The same text for "trans-2-butene", "(E)-2-butene" and "(2E)-but-2-ene" too."""
    key = spelling_key(name)
    for pattern, usual in _STYLES:
        key = re.sub(pattern, usual, key)
    return key


def usual_name(names: Sequence[str]) -> str:
    """What labapp calls a compound that goes by these names, or else the first."""
    known = _by_chemical_key()
    return next((known[key] for key in map(chemical_key, names) if key in known), names[0])


def chemical_name(fluid: str) -> str:
    """The systematic name of a known compound, as "difluoromethane" for R32."""
    if listed := _chemical_names().get(usual_name([fluid])):
        return listed[0]
    return re.sub(r"(?<=[a-z])(?<!Cyclo)(?<!Ethyl)(?=[A-Z])", " ", fluid).lower().removeprefix("n-")


@cache
def _chemical_names() -> dict[str, list[str]]:
    return tomllib.loads(_NAMES.read_text(encoding="utf-8"))


@cache
def _by_chemical_key() -> dict[str, str]:
    listed = _chemical_names().items()
    return {chemical_key(name): fluid for fluid, names in listed for name in (fluid, *names)}
