"""From a column's header to its quantity and unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from labapp.tables.notation import notation
from labapp.units import to_si, units_of

_PER_MOLE = "mol/m3"
_NO_UNIT = ("", "1", "dimensionless", "unitless", "none")
_UNIT_NOISE = re.compile(r"[\s_()\[\]{}·⋅∙*^.,:/\\$\-−–]")
_UNIT_WORDS = (
    (r"^in(?=[\s_])|\babs(?:olute)?\b", ""),
    (r"deg(?:rees?)?|[°º˚]|\bo(?=[cf]\b)|(?<=[\s_])per(?=[\s_])", ""),
    (r"celsius", "c"),
    (r"fahrenheit", "f"),
    (r"kelvins?", "k"),
    (r"(bar|psi)a\b", r"\1"),
    (r"\bml\b|\bcc\b", "cm3"),
    (r"\bu(?=pa)", "μ"),
)
_GAUGE_UNIT = re.compile(r"(?<![a-z])(m?bar|psi|[hkm]?pa)[ _(\[-]*(?:g|ü|gauge|rel)(?![a-z])", re.I)
_GAUGE_WORDS = re.compile(
    r"(?:gau?ge|over|relative)[ _-]?press|\b(?:p|press\w*)[\W_]*(?:gau?ge|g|rel)(?![a-z])"
    r"|[(\[, ]gau?ge[)\]]|überdruck",
    re.I,
)


@dataclass(frozen=True)
class Quantity:
    """Something that a column may hold."""

    key: str  # in overrides and results
    label: str  # in messages
    si_unit: str | None  # None for a pure number
    names: str  # a regular expression for what headers call it; any case
    required: bool = True
    possible: tuple[float, float] = (-math.inf, math.inf)  # in SI
    dispensable: bool = False  # whatever is wrong with its column, a note will do for an error
    by_name_only: bool = False  # a column that only resembles it is passed over, with a note
    gaps: bool = False  # an empty cell is NaN
    resembles: str = "(?!)"  # finds headers that may mean it, but are not to be relied on
    shares_unit: bool = False  # with other quantities, so that its unit is no sign of it
    state: bool = False  # it was set and not found, so a caption or a header may give its value
    stands_for: str = ""  # the key of a quantity whose place it takes in a table without that
    by_mole: bool = False  # a density that may be molar, and is then read in mol/m³

    def units(self) -> list[str]:
        return units_of(self.si_unit) if self.si_unit else []

    def in_si(self, number: float, unit: str) -> float:
        """`unit` is one that the method of that name gave."""
        si_unit = self.si_unit_of(unit)
        return to_si(number, unit, si_unit) if si_unit else number

    def si_unit_of(self, unit: str) -> str | None:
        return _PER_MOLE if self.is_molar(unit) else self.si_unit

    def is_molar(self, unit: str) -> bool:
        return self.by_mole and "mol/" in unit

    def after_name(self, header: str) -> str | None:
        """What follows this quantity's name in a header; None if it does not begin so."""
        text = notation(header).text.lstrip("\\ ")
        # With the longest name tried first, "Temperature" is not "T" and "emperature".
        for end in range(min(len(text), 60), 0, -1):
            name, rest = text[:end], text[end:]
            starts_word = rest[:1].isalpha() and not (name[-1].islower() and rest[0].isupper())
            if not starts_word and re.fullmatch(self.names, name.replace("_", " "), re.IGNORECASE):
                return rest
        return None

    def is_named(self, header: str, below: str = "") -> bool:
        """Whether the header is this quantity's name, with nothing but a unit after or below it."""
        rest = self.after_name(header)
        units = (rest or "", notation(below, is_unit=True).text)
        return rest is not None and None not in map(self.unit, units)

    def unit(self, text: str) -> str | None:
        """The unit that `text` spells: "" where it is blank, None if it is none of this kind."""
        key = unit_key(text)
        if self.si_unit is None:
            return "" if key in _NO_UNIT and not re.search("- ?1", text) else None
        if not key:
            return ""
        matches = _spellings(self.si_unit).get(key, [])
        if self.by_mole and not matches:
            matches = _spellings(_PER_MOLE).get(key.replace("l1", "l"), [])  # mol·L⁻¹ is mol/L
        # Case is free in "MPA" and "mpa", but not where it is plainly meant: "mPa" is milli.
        if prefix := re.search("[mM](?=Pa)", text):
            matches = [unit for unit in matches if unit.startswith(prefix[0])]
        return matches[0] if matches else None

    def unit_at_end(self, header: str) -> str | None:
        """The unit of this kind that ends a header of any name, such as "bath (K)"."""
        text = notation(header).text
        for boundary in re.finditer(r"[\s_(\[/,]", text):
            if re.search(r"10[-^]|\de-?\d", text[: boundary.start()], re.I):
                break  # a second power of ten must not be dropped
            if unit := self.unit(text[boundary.end() :]):
                return unit
        return None


def gauge_unit(text: str) -> str | None:
    """The "bar" of "barg" or "bar (g)"; None for a unit that is not marked as gauge."""
    match = _GAUGE_UNIT.search(text)
    return match[1] if match else None


def says_gauge(header: str) -> bool:
    return bool(_GAUGE_UNIT.search(header) or _GAUGE_WORDS.search(header))


@cache
def _spellings(si_unit: str) -> dict[str, list[str]]:
    spellings: dict[str, list[str]] = {}
    # Where case is no guide, a pressure in "mpa" is in megapascals.
    for unit in sorted(units_of(si_unit), key=lambda unit: not unit.startswith("MPa")):
        spellings.setdefault(unit_key(unit), []).append(unit)
    return spellings


def unit_key(text: str) -> str:
    """The same text for "kg/m3", "(kg·m⁻³)" and "_kg_m3"."""
    key = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold()
    key = key.replace("_", " ").strip()
    for word, replacement in _UNIT_WORDS:
        key = re.sub(word, replacement, key)
    return _UNIT_NOISE.sub("", key)
