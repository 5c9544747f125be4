"""A sample as ThermoML describes it: its compounds, their amounts, and where it came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from labapp.fluids.composition import Composition
from labapp.fluids.compounds import known_fluid
from labapp.fluids.identifiers import Identifiers, identifiers, is_cas_number
from labapp.storage.sample_facts import FACTS
from labapp.tables.thermoml import BLEND_NOTE, MOLAR_MASS_NOTE

_PERCENT = re.compile(
    r"(?:[>≥]=? ?)?([0-9]{1,3}(?:\.[0-9]+)?) ?(?:% ?)?(?:by )?\(?(mass|wt|w/w|mol|mole)?\)? ?%?"
)
_NOT_BOUGHT = re.compile(r"synthes|in.house|prepared|\bown\b", re.IGNORECASE)


@dataclass(frozen=True)
class ArchivedSample:
    """One compound, or a blend with its composition."""

    name: str
    composition: Composition | None
    facts: Mapping[str, str]
    identified: Sequence[Identifiers] = ()  # by the source, for what CoolProp lacks
    molar_mass: float | None = None  # kg/mol; noted where no formula gives it

    @classmethod
    def of(cls, name: str, facts: Mapping[str, str] | None = None) -> "ArchivedSample":
        """A component that is itself a blend gives way to its compounds."""
        blend = Composition.read((facts or {}).get("composition", ""))
        if blend is None:
            blend = Composition.of(fluid) if (fluid := known_fluid(name)) else None
        elif (pure := blend.by_mole()) and set(pure) != {known_fluid(n) for n, _ in blend.shares}:
            blend = Composition(tuple((part.name, x) for part, x in pure.items()), "mole")
        return cls(name, blend, facts or {})

    def compounds(self) -> list[Identifiers]:
        if self.composition:
            return [self._identifiers(name) for name, _ in self.composition.shares]
        found, stated = self._identifiers(self.name), self.facts.get("cas", "")
        return [replace(found, cas=stated) if is_cas_number(stated) and not found.cas else found]

    def fractions(self) -> list[float]:
        """Of each compound but the last, which is the rest."""
        shares = [share for _, share in self.composition.shares] if self.composition else [1.0]
        return [share / sum(shares) for share in shares[:-1]]

    def source(self) -> str:
        supplier = self.facts.get("supplier")
        return "Commercial source" if supplier and not _NOT_BOUGHT.search(supplier) else ""

    def purity(self) -> dict[str, object]:
        """A compound's, where it is a plain percentage. Any other stays in the notes alone."""
        text = " ".join(self.facts.get("purity", "").casefold().split())
        found = _PERCENT.fullmatch(text)
        if self.composition or not found or "%" not in text or float(found[1]) > 100:
            return {}
        tag = "nPurityMol" if "mol" in text else "nPurityMass" if found[2] else "nUnknownPerCent"
        return {tag: found[1], f"{tag}Digits": len(found[1].replace(".", "").lstrip("0"))}

    def notes(self) -> list[str]:
        """The user's own words under their headings, since the schema has no element for them."""
        notes = {BLEND_NOTE: self.name} if self.composition else {}
        if self.molar_mass and not all(compound.formula for compound in self.compounds()):
            notes[MOLAR_MASS_NOTE] = f"{1e3 * self.molar_mass:.7g} g/mol"
        notes |= {FACTS[key]: text for key, text in self.facts.items() if key != "purification"}
        return [f"{heading}: {text}" for heading, text in notes.items()]

    def _identifiers(self, name: str) -> Identifiers:
        known = identifiers(name)
        return known if known.cas else next((i for i in self.identified if i.name == name), known)
