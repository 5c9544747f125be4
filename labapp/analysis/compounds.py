"""Which fluid a file means, and which of its fluids the user wants."""

from collections.abc import Sequence

from labapp.errors import InputError
from labapp.fluids import find_fluid
from labapp.fluids.names import spelling_key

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


def _key(name: str) -> str:
    return spelling_key(name).replace("prop1ene", "propene").replace("1propene", "propene")


_BY_CHEMICAL_NAME = {
    _key(name): fluid for fluid, names in _CHEMICAL_NAMES.items() for name in (fluid, *names)
}


def usual_name(names: Sequence[str]) -> str:
    """The refrigerant number of a compound that goes by these names, or else the first."""
    return next(
        (_BY_CHEMICAL_NAME[k] for k in map(_key, names) if k in _BY_CHEMICAL_NAME), names[0]
    )


def _known(name: str) -> str | None:
    try:
        return find_fluid(usual_name([name])).name
    except InputError:
        return None


def same_fluid(one: str, other: str) -> bool:
    if _key(usual_name([one])) == _key(usual_name([other])):
        return True
    return _known(one) is not None and _known(one) == _known(other)


def choose_fluid(offered: Sequence[Sequence[str]], wanted: str | None, source: str) -> list[int]:
    """The indices of the wanted fluid among a file's, each of which has one or more names."""
    listed = ", ".join(dict.fromkeys(usual_name(names)[:60] for names in offered))
    first = usual_name(offered[0])
    only_one = all(same_fluid(first, usual_name(names)) for names in offered)
    if wanted is None and not only_one:
        raise InputError(f"{source} holds several fluids: {listed}. Choose one with --fluid NAME.")
    matches = [
        index
        for index, names in enumerate(offered)
        if wanted is None or any(same_fluid(name, wanted) for name in names)
    ]
    if matches:
        return matches
    if only_one and _known(first) is None:
        return list(range(len(offered)))  # the user says what an unfamiliar name stands for
    raise InputError(f"{source} holds {listed}, not {wanted}. Correct --fluid, or leave it out.")
