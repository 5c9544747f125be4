"""How a journal or an archive identifies a compound."""

import re
from dataclasses import dataclass

from labapp.fluids.compounds import known_fluid
from labapp.fluids.coolprop import coolprop
from labapp.fluids.names import chemical_name

# g/mol: IUPAC's abridged standard atomic weights, Pure Appl. Chem. 94 (2022) 573.
_ATOMIC_WEIGHTS = {
    "H": 1.008,
    "D": 2.0141,
    "He": 4.0026,
    "B": 10.81,
    "C": 12.011,
    "N": 14.007,
    "O": 15.999,
    "F": 18.998,
    "Ne": 20.180,
    "Si": 28.085,
    "P": 30.974,
    "S": 32.06,
    "Cl": 35.45,
    "Ar": 39.95,
    "Br": 79.904,
    "Kr": 83.798,
    "I": 126.90,
    "Xe": 131.29,
}
_ATOMS = re.compile(r"([A-Z][a-z]?)([1-9][0-9]{0,2})?")
_CAS_NUMBER = re.compile(r"[0-9]{2,7}-[0-9]{2}-[0-9]")


@dataclass(frozen=True)
class Identifiers:
    """Of a pure compound. What is not known is empty."""

    name: str
    chemical_name: str = ""
    formula: str = ""  # in Hill's order, as "C3H3F5"
    cas: str = ""
    inchi: str = ""
    inchi_key: str = ""


def identifiers(name: str) -> Identifiers:
    """From CoolProp. A blend or an unknown fluid has only its name.

    For a blend, ask for each name in its `Fluid.mole_fractions`.
    """
    fluid = known_fluid(name)
    if fluid is None or fluid.mole_fractions or not fluid.coolprop_name:
        return Identifiers(name)
    cas, inchi, key = (
        coolprop().get_fluid_param_string(fluid.coolprop_name, field)
        for field in ("CAS", "InChI", "InChIKey")
    )
    if not is_cas_number(cas):  # air, or ortho- and parahydrogen
        return Identifiers(name)
    if not inchi.startswith("InChI="):
        return Identifiers(name, chemical_name(fluid.name), cas=cas)
    formula = inchi.split("/")[1]
    formula = formula.replace("H", "D") if "/i" in inchi else formula  # heavy water, deuterium
    return Identifiers(name, chemical_name(fluid.name), formula, cas, inchi, key)


def is_cas_number(text: str) -> bool:
    """By its form and its check digit."""
    if not _CAS_NUMBER.fullmatch(text):
        return False
    check, *digits = map(int, reversed(text.replace("-", "")))
    return sum(place * digit for place, digit in enumerate(digits, 1)) % 10 == check


def molar_mass_of(formula: str) -> float | None:
    """In kg/mol, of a plain formula such as "C4H8O3". None for any other text."""
    atoms = _ATOMS.findall(formula)
    if not atoms or _ATOMS.sub("", formula) or any(a not in _ATOMIC_WEIGHTS for a, _ in atoms):
        return None
    return sum(_ATOMIC_WEIGHTS[atom] * int(count or 1) for atom, count in atoms) / 1e3
