"""What a blend is made of, as runs and exports state it."""

import re
from dataclasses import dataclass
from typing import Literal

from labapp.errors import InputError
from labapp.fluids.catalogue import entries, find_fluid
from labapp.fluids.compounds import known_fluid
from labapp.fluids.fluid import Fluid
from labapp.fluids.own_blend import mole_fractions, own_blend

Basis = Literal["mass", "mole"]

ROUNDING = 0.0015  # of the sum of the fractions; three times 33.3 % will do
MOST_COMPONENTS = 20
_SAME = 0.002  # mole fraction; allows for fractions that were rounded
_SHARE = re.compile(r"(.{1,200}) ([0-9]{1,3}(?:\.[0-9]*)?(?:e-[0-9]+)?) ?%")


@dataclass(frozen=True)
class Composition:
    """Its text, "R32 60 % + R1234yf 40 % by mass", is the form in which files store it."""

    shares: tuple[tuple[str, float], ...]  # each component's name and fraction
    basis: Basis

    def __str__(self) -> str:
        parts = (f"{name} {100 * share:g} %" for name, share in self.shares)
        return f"{' + '.join(parts)} by {self.basis}"

    @classmethod
    def read(cls, text: str) -> "Composition | None":
        """None for a text of any other form, or whose fractions do not add up."""
        listed, _, basis = " ".join(text.split()).rpartition(" by ")
        parts = [_SHARE.fullmatch(part) for part in listed.split(" + ")]
        shares = tuple((part[1], float(part[2]) / 100) for part in parts if part)
        is_whole = all(parts) and abs(sum(share for _, share in shares) - 1) <= ROUNDING
        if not (is_whole and basis in ("mass", "mole") and 1 < len(shares) <= MOST_COMPONENTS):
            return None
        return cls(shares, "mass" if basis == "mass" else "mole")

    @classmethod
    def of(cls, fluid: Fluid) -> "Composition | None":
        """By mass where that defines the blend. None for a pure fluid."""
        percents = entries().get(fluid.name, {}).get("mass_percent")
        if percents and fluid == find_fluid(fluid.name):
            return cls(tuple((name, x / 100) for name, x in percents.items()), "mass")
        return cls(fluid.mole_fractions, "mole") if fluid.mole_fractions else None

    def by_mole(self) -> dict[Fluid, float]:
        """Of the pure fluids. Empty if a component is not known."""
        parts = {part: share for name, share in self.shares if (part := known_fluid(name))}
        return mole_fractions(parts, self.basis == "mass") if len(parts) == len(self.shares) else {}

    def is_that_of(self, name: str) -> bool:
        """Whether this is the blend of that name, or the composition of that text."""
        other = Composition.read(name) or ((fluid := known_fluid(name)) and Composition.of(fluid))
        if not other:
            return False
        own, theirs = self.by_mole(), other.by_mole()
        apart = (abs(own.get(part, 0) - theirs.get(part, 0)) for part in own | theirs)
        return str(self) == str(other) or bool(own and theirs and max(apart) <= _SAME)

    def refrigerant_number(self) -> str | None:
        """That of the catalogued blend which this is."""
        blends = (name for name, entry in entries().items() if "mass_percent" in entry)
        return next((name for name in blends if self.is_that_of(name)), None)

    def blend(self, name: str) -> Fluid:
        """By CoolProp's mixture model. Raises InputError where there is none."""
        if not (fractions := self.by_mole()):
            raise InputError("labapp does not know each of its components")
        return own_blend(name, fractions)
