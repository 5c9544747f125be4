"""Quantities of a saturated fluid, whose units are listed with their scales."""

import re
from dataclasses import dataclass

from labapp.tables.headers import Quantity, unit_key

_OF_VAPOUR = re.compile(r"[\s_(,]*(?:vap|gas|['′\"])", re.I)


@dataclass(frozen=True)
class ScaledQuantity(Quantity):
    """Its name takes in any mark of the phase, so that a column of the vapour is another one."""

    factors: tuple[tuple[str, float], ...] = ()  # each unit's spelling, and its size in SI

    def units(self) -> list[str]:
        return [spelling for spelling, _ in self.factors]

    def in_si(self, number: float, unit: str) -> float:
        return number * dict(self.factors)[unit]

    def after_name(self, header: str) -> str | None:
        rest = super().after_name(header)
        return None if rest is None or _OF_VAPOUR.match(rest) else rest

    def unit(self, text: str) -> str | None:
        key = unit_key(text)
        for spelling in self.units():
            if key in (unit_key(spelling), unit_key(spelling) + "1"):  # m/s or m·s⁻¹
                return spelling
        return None if key else ""
