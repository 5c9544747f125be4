"""The ways in which people spell one fluid's name."""

import re
import unicodedata
from collections.abc import Sequence

_FAMILY = re.compile(r"^(?:hcfc|hcfo|hfc|hfo|cfc|pfc|hc|freon)(?=c?\d)")


def spelling_key(name: str) -> str:
    """The same text for "R245fa", "r-245FA" and "HFC 245fa". Isomer letters are kept."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return _FAMILY.sub("r", re.sub(r"[\s_()\-‐-―−]", "", folded))


# Archives name refrigerants as chemists do. A formula is listed only where it has no isomers.
_CHEMICAL_NAMES = {
    "R22": ("chlorodifluoromethane", "CHClF2"),
    "R23": ("trifluoromethane", "fluoroform", "CHF3"),
    "R32": ("difluoromethane", "methylene fluoride", "CH2F2"),
    "R123": ("2,2-dichloro-1,1,1-trifluoroethane", "1,1-dichloro-2,2,2-trifluoroethane"),
    "R124": ("2-chloro-1,1,1,2-tetrafluoroethane", "1-chloro-1,2,2,2-tetrafluoroethane"),
    "R125": ("pentafluoroethane", "1,1,1,2,2-pentafluoroethane", "C2HF5"),
    "R134a": ("1,1,1,2-tetrafluoroethane", "norflurane"),
    "R141b": ("1,1-dichloro-1-fluoroethane",),
    "R142b": ("1-chloro-1,1-difluoroethane",),
    "R143a": ("1,1,1-trifluoroethane",),
    "R152a": ("1,1-difluoroethane", "ethylidene fluoride"),
    "R227ea": ("1,1,1,2,3,3,3-heptafluoropropane", "2H-perfluoropropane", "2H-heptafluoropropane"),
    "R236ea": ("1,1,1,2,3,3-hexafluoropropane", "1,1,2,3,3,3-hexafluoropropane"),
    "R236fa": ("1,1,1,3,3,3-hexafluoropropane",),
    "R245ca": ("1,1,2,2,3-pentafluoropropane",),
    "R245fa": ("1,1,1,3,3-pentafluoropropane",),
    "R365mfc": ("1,1,1,3,3-pentafluorobutane",),
    "R1234yf": ("2,3,3,3-tetrafluoropropene",),
    "R1234ze(E)": ("trans-1,3,3,3-tetrafluoropropene", "(E)-1,3,3,3-tetrafluoropropene"),
    "R1234ze(Z)": ("cis-1,3,3,3-tetrafluoropropene", "(Z)-1,3,3,3-tetrafluoropropene"),
    "R1233zd(E)": (
        "trans-1-chloro-3,3,3-trifluoropropene",
        "(E)-1-chloro-3,3,3-trifluoropropene",
    ),
    "R1243zf": ("3,3,3-trifluoropropene",),
    "toluene": ("methylbenzene",),
}


def chemical_key(name: str) -> str:
    return spelling_key(name).replace("prop1ene", "propene").replace("1propene", "propene")


_BY_CHEMICAL_NAME = {
    chemical_key(name): fluid
    for fluid, names in _CHEMICAL_NAMES.items()
    for name in (fluid, *names)
}


def usual_name(names: Sequence[str]) -> str:
    """The refrigerant number of a compound that goes by these names, or else the first."""
    return next(
        (_BY_CHEMICAL_NAME[k] for k in map(chemical_key, names) if k in _BY_CHEMICAL_NAME), names[0]
    )
