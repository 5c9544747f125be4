"""The numbers of a ThermoML file (IUPAC), whatever their property."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from xml.etree.ElementTree import Element

from labapp.errors import InputError
from labapp.parsing import parse_xml
from labapp.tables.text import read_text

NAMESPACE = "http://www.iupac.org/namespaces/ThermoML"
TEMPERATURE, PRESSURE, FREQUENCY = "Temperature, K", "Pressure, kPa", "Frequency, MHz"
STATIC_PERMITTIVITY = "Relative permittivity at zero frequency"
PERMITTIVITY = "Relative permittivity at various frequencies"
DENSITY, VISCOSITY = "Mass density, kg/m3", "Viscosity, Pa*s"
SIMULATED_MARK = "SIMULATED DATA"  # begins the title of a file that holds no measurements


@dataclass(frozen=True)
class Compound:
    names: tuple[str, ...]  # never empty; the commonest first
    formula: str


@dataclass(frozen=True)
class Point:
    value: float
    u: float  # standard; NaN where none is stated
    state: Mapping[str, float]  # variables and constraints, by ThermoML's names and in its units
    u_state: Mapping[str, float]


@dataclass(frozen=True)
class Series:
    """One property of one data block."""

    block: int
    name: str
    compounds: tuple[Compound, ...]
    phase: str
    phases: tuple[str, ...]  # all that are present; two at saturation
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Report:
    title: str
    citation: str
    series: tuple[Series, ...]


def is_xml(path: Path) -> bool:
    if path.suffix.lower() == ".xml":
        return True
    try:
        with path.open("rb") as file:
            return b"<DataReport" in file.read(4096).replace(b"\0", b"")
    except (OSError, ValueError):
        return False  # the table reader says why


def read_thermoml(path: Path) -> Report:
    root = _parse(path)
    compounds = {key: _compound(e) for e in root.findall("Compound") for key in _references(e)}
    series: list[Series] = []
    for number, block in enumerate(root.findall("PureOrMixtureData"), 1):
        try:
            series += _series(block, number, compounds)
        except ValueError as error:
            raise InputError(f"{path}, data block {number}: {error}. Correct the file.") from None
    authors = "; ".join(re.sub(r"\[.*", "", name) for name in _texts(root, "Citation/sAuthor"))
    title = _text(root, "Citation/sTitle")
    rest = (_text(root, f"Citation/{t}") for t in ("sPubName", "sVol", "yrPubYr", "sPage", "sDOI"))
    return Report(title, ", ".join(filter(None, (authors, title, *rest))), tuple(series))


def _parse(path: Path) -> Element:
    root = parse_xml(read_text(path), str(path))
    if root.tag != "DataReport":
        raise InputError(f"{path} is XML, but not ThermoML. Save the table as CSV or xlsx.")
    return root


def _texts(element: Element, path: str) -> list[str]:
    return [" ".join(e.text.split()) for e in element.findall(path) if e.text and e.text.strip()]


def _text(element: Element, path: str) -> str:
    return next(iter(_texts(element, path)), "")


def _number(element: Element, tag: str, required: bool = True) -> float:
    text = _text(element, tag)
    if not text and not required:
        return math.nan
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text) or math.isinf(float(text)):
        raise ValueError(f"{tag} {text[:40]!r} is not a number")
    return float(text)


def _references(element: Element) -> list[tuple[str, str]]:
    paths = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
    return [(path, text) for path in paths for text in _texts(element, path)]


def _compound(element: Element) -> Compound:
    tags = ("sCommonName", "sIUPACName", "sCASName", "sFormulaMolec", "sStandardInChIKey")
    names = tuple(name for tag in tags for name in _texts(element, tag))
    return Compound(names or ("an unnamed compound",), _text(element, "sFormulaMolec"))


def _series(
    block: Element, number: int, compounds: Mapping[tuple[str, str], Compound]
) -> Iterator[Series]:
    components = []
    for component in block.findall("Component"):
        known = [compounds[key] for key in _references(component) if key in compounds]
        if not known:
            raise ValueError("a component is not among the file's compounds")
        components.append(known[0])
    phases = tuple(_texts(block, "PhaseID/ePhase"))
    constraints = block.findall("Constraint")
    variables = {_text(variable, "nVarNumber"): variable for variable in block.findall("Variable")}
    rows = [(row, *_state(row, constraints, variables)) for row in block.findall("NumValues")]
    for declared in block.findall("Property"):
        if _text(declared, "ePresentation") not in ("Direct value, X", ""):
            continue  # a difference from some other state, or a ratio to it
        points = tuple(
            Point(_number(value, "nPropValue"), _uncertainty(value, declared), state, u_state)
            for row, state, u_state in rows
            for value in row.findall("PropertyValue")
            if _text(value, "nPropNumber") == _text(declared, "nPropNumber")
            and value.find("PropLimit") is None
        )
        name, phase = _text(declared, ".//ePropName"), _text(declared, ".//ePropPhase")
        yield Series(number, name, tuple(components), phase, phases, points)


def _state(
    row: Element, constraints: list[Element], variables: Mapping[str, Element]
) -> tuple[dict[str, float], dict[str, float]]:
    state, u_state = {}, {}
    for constraint in constraints:
        name = _text(constraint, "ConstraintID/ConstraintType/*")
        state[name] = _number(constraint, "nConstraintValue")
        u_state[name] = _uncertainty(constraint, constraint)
    for value in row.findall("VariableValue"):
        declared = variables.get(_text(value, "nVarNumber"))
        if declared is None:
            raise ValueError("a value belongs to no declared variable")
        name = _text(declared, "VariableID/VariableType/*")
        state[name], u_state[name] = _number(value, "nVarValue"), _uncertainty(value, declared)
    return state, u_state


def _uncertainty(value: Element, declared: Element) -> float:
    """The standard uncertainty; the combined one where there are both."""
    for tag in ("CombinedUncertainty", "PropUncertainty", "VarUncertainty", "ConstrUncertainty"):
        n = "nComb" if tag == "CombinedUncertainty" else "n"
        for stated in value.findall(tag):
            standard = _number(stated, f"{n}StdUncertValue", required=False)
            if standard > 0:
                return standard
            expanded = _number(stated, f"{n}ExpandUncertValue", required=False)
            for kind in declared.findall(tag):
                link = f"{n}UncertAssessNum"
                if expanded > 0 and _text(kind, link) == _text(stated, link):
                    return expanded / _coverage_factor(kind, n)
    return math.nan


def _coverage_factor(kind: Element, n: str) -> float:
    factor = _number(kind, f"{n}CoverageFactor", required=False)
    level = _number(kind, f"{n}UncertLevOfConfid", required=False)
    if factor > 0:
        return factor
    if level == 95:
        return 2.0  # as the archive's compilers mean it
    return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 100 else math.nan
