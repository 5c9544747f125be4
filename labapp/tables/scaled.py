"""Quantities whose headers carry a power of ten, as "a / (10⁻⁸ m²/s)" and "10⁸ a / (m²/s)" do."""

import re
import unicodedata
from dataclasses import dataclass

from labapp.tables.headers import Quantity, unit_key

_POWER = r"(?:10(?:\^|\*\*)?[{(]?|1(?:\.0)?e\+?0?)"
_OF_UNIT = re.compile(rf"[\s_(\[/,×x*·]*(?:in )?{_POWER}[-−–]0?([1-9]\d?)(?!\d)", re.I)
_OF_VALUE = re.compile(rf"\s*[×x*·⋅]\s*{_POWER}([1-9]\d?)(?!\d)", re.I)
_BEFORE_NAME = re.compile(rf"({_POWER}[1-9]\d?)[}})]?[\s×*·⋅]*(?=\D)", re.I)
_OF_VAPOUR = re.compile(r"[\s_(,]*(?:vap|gas|['′\"])", re.I)


@dataclass(frozen=True)
class ScaledQuantity(Quantity):
    """Its name takes in any mark of the phase, so that a column of the vapour is another one."""

    factors: tuple[tuple[str, float], ...] = ()  # each unit's spelling, and its size in SI

    def units(self) -> list[str]:
        return [spelling for spelling, _ in self.factors]

    def in_si(self, number: float, unit: str) -> float:
        scale, _, spelling = unit.rpartition(" ")
        return number * float(scale or 1) * dict(self.factors)[spelling]

    def after_name(self, header: str) -> str | None:
        header = unicodedata.normalize("NFKC", header)
        scaled = _BEFORE_NAME.match(header)
        rest = super().after_name(header[scaled.end() :] if scaled else header)
        if rest is None or _OF_VAPOUR.match(rest):
            return None
        return f"×{scaled[1]} {rest}" if scaled else rest

    def unit(self, text: str) -> str | None:
        """A unit times 10⁻ⁿ is the same as a value times 10ⁿ. The other two are not guessed at."""
        text = unicodedata.normalize("NFKC", text)
        scaled = _OF_UNIT.match(text) or _OF_VALUE.match(text)
        key = unit_key(text[scaled.end() :] if scaled else text)
        for spelling in self.units():
            if key in (unit_key(spelling), unit_key(spelling) + "1"):  # m/s or m·s⁻¹
                return f"1e-{scaled[1]} {spelling}" if scaled else spelling
        return None if key or scaled else ""

    def unit_at_end(self, header: str) -> str | None:
        for boundary in re.finditer(r"[\s_(\[/,]", header):
            if re.search(r"10|\de", header[: boundary.start()], re.I):
                break  # a scale that was not understood must not be dropped
            if unit := self.unit(header[boundary.end() :]):
                return unit
        return None
