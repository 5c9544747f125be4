"""The numbers of a ThermoML file (IUPAC), whatever their property."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from xml.etree.ElementTree import Element

from labapp.errors import InputError
from labapp.parsing import LONGEST_WORD, parse_xml
from labapp.tables.text import read_text

NAMESPACE = "http://www.iupac.org/namespaces/ThermoML"
TEMPERATURE, PRESSURE, FREQUENCY = "Temperature, K", "Pressure, kPa", "Frequency, MHz"
STATIC_PERMITTIVITY = "Relative permittivity at zero frequency"
PERMITTIVITY = "Relative permittivity at various frequencies"
REAL_PART = "Complex relative permittivity (Real part) at various frequencies"
IMAGINARY_PART = "Complex relative permittivity (Imaginary part) at various frequencies"
LIQUID, GAS, SUPERCRITICAL = "Liquid", "Gas", "Fluid (supercritical or subcritical phases)"
FRACTIONS = {"mass": "Mass fraction", "mole": "Mole fraction"}
COMPILER = "labapp"  # begins the sCompiler of a block whose sContributor is its run or table
BLEND_NOTE, MOLAR_MASS_NOTE = "Blend", "Molar mass"  # headings of a sample's notes
DENSITY, VISCOSITY = "Mass density, kg/m3", "Viscosity, Pa*s"
SIMULATED_MARK = "SIMULATED DATA"  # begins the title of a file that holds no measurements

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_PURITIES = {
    "Purity": {
        "nPurityMass": "% by mass",
        "nPurityMol": "% by mole",
        "nPurityVol": "% by volume",
        "nUnknownPerCent": "%",
    },
    "Water content": {"nWaterMassPerCent": "% by mass", "nWaterMolPerCent": "% by mole"},
}


@dataclass(frozen=True)
class Compound:
    names: tuple[str, ...]  # never empty; the commonest first
    formula: str
    cas: str
    inchi: str
    inchi_key: str


@dataclass(frozen=True, eq=False)
class Point:
    row: int  # within its block
    value: float
    u: float  # standard, and combined if both are stated; NaN where none is
    u_own: float  # the property's own where that is stated too, and else `u`
    state: Mapping[str, float]  # variables and constraints, by ThermoML's names and in its units
    u_state: Mapping[str, float]
    rounding: Mapping[str, float]  # half a unit of the last significant digit of each
    amounts: Mapping[tuple[str, Compound], float]  # by their kind, as "Mole fraction"


@dataclass(frozen=True)
class Series:
    """One property of one data block."""

    block: int
    name: str
    compounds: tuple[Compound, ...]
    phase: str
    phases: tuple[str, ...]  # all that are present; two at saturation
    points: tuple[Point, ...]
    run: str  # the run or table, in a file that labapp wrote; else empty
    notes: Mapping[str, str]  # on the sample, under headings such as "Purity"


@dataclass(frozen=True)
class Report:
    title: str
    citation: str
    series: tuple[Series, ...]
    unread: int  # values in no series: bounds, differences, ratios and those of reactions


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
    compounds = {key: e for e in root.findall("Compound") for key in _references(e)}
    series: list[Series] = []
    for number, block in enumerate(root.findall("PureOrMixtureData"), 1):
        try:
            series += _series(block, number, compounds)
        except ValueError as error:
            raise InputError(f"{path}, data block {number}: {error}. Correct the file.") from None
    authors = "; ".join(re.sub(r"\[.*", "", name) for name in _texts(root, "Citation/sAuthor"))
    title = _text(root, "Citation/sTitle")
    rest = (_text(root, f"Citation/{t}") for t in ("sPubName", "sVol", "yrPubYr", "sPage", "sDOI"))
    unread = sum(1 for _ in root.iter("PropertyValue")) - sum(len(each.points) for each in series)
    return Report(title, ", ".join(filter(None, (authors, title, *rest))), tuple(series), unread)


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
    if len(text) > LONGEST_WORD or not _NUMBER.fullmatch(text) or math.isinf(float(text)):
        raise ValueError(f"{tag} {text[:40]!r} is not a number")
    return float(text)


def _references(element: Element) -> list[tuple[str, str]]:
    paths = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
    return [(path, text) for path in paths for text in _texts(element, path)]


def _compound(element: Element) -> Compound:
    tags = ("sCommonName", "sIUPACName", "sCASName", "sFormulaMolec", "sStandardInChIKey")
    names = tuple(name for tag in tags for name in _texts(element, tag))
    cas = re.sub(r"(..)(.)$", r"-\1-\2", _text(element, "RegNum/nCASRNum"))
    formula, inchi, key = (
        _text(element, tag) for tag in ("sFormulaMolec", "sStandardInChI", "sStandardInChIKey")
    )
    return Compound(names or (cas or "an unnamed compound",), formula, cas, inchi, key)


def _referred_to(element: Element, compounds: Mapping[tuple[str, str], Element]) -> Element:
    for key in _references(element):
        if key in compounds:
            return compounds[key]
    raise ValueError("a component is not among the file's compounds")


def _sample_notes(compound: Element, number: str) -> dict[str, str]:
    """What is known of a sample. A note of the form "Heading: text" has the last word."""
    samples = compound.findall("Sample")
    meant = [each for each in samples if number in ("", _text(each, "nSampleNm"))]
    sample = meant[0] if len(meant) == 1 else Element("Sample")
    methods = (_texts(sample, f"purity/{kind}PurifMethod") for kind in "es")
    notes = {
        "Supplier": _text(sample, "eSource").replace("Not stated in the document", ""),
        "Purification": "; ".join(text for texts in methods for text in texts),
    }
    for step in sample.findall("purity"):  # the last is the sample as it was measured
        for heading, units in _PURITIES.items():
            if found := [f"{_text(step, t)} {unit}" for t, unit in units.items() if _text(step, t)]:
                notes[heading] = found[0]
    notes |= dict(note.partition(": ")[::2] for note in _texts(sample, "purity/sAnalMeth"))
    return {heading: text for heading, text in notes.items() if text}


def _notes(samples: Mapping[Compound, Mapping[str, str]]) -> dict[str, str]:
    """Where the components differ, each text follows its compound's name."""
    notes = {}
    for heading in dict.fromkeys(heading for own in samples.values() for heading in own):
        texts = {compound.names[0]: own.get(heading, "") for compound, own in samples.items()}
        named = "; ".join(f"{name}: {text}" for name, text in texts.items() if text)
        notes[heading] = named if len(set(texts.values())) > 1 else next(iter(texts.values()))
    return notes


def _series(
    block: Element, number: int, compounds: Mapping[tuple[str, str], Element]
) -> Iterator[Series]:
    samples = {}
    for component in (*block.findall("Component"), *block.findall("AuxiliarySubstance")):
        compound = _referred_to(component, compounds)
        samples[_compound(compound)] = _sample_notes(compound, _text(component, "nSampleNm"))
    if not samples:
        raise ValueError("it has no component")
    phases = tuple(_texts(block, "PhaseID/ePhase"))
    run = _text(block, "sContributor") if _text(block, "sCompiler").startswith(COMPILER) else ""
    constraints = [(each, each, "Constraint", "Constr") for each in block.findall("Constraint")]
    variables = {_text(variable, "nVarNumber"): variable for variable in block.findall("Variable")}
    properties = {_text(each, "nPropNumber"): each for each in block.findall("Property")}
    points: dict[str, list[Point]] = {key: [] for key in properties}
    for index, row in enumerate(block.findall("NumValues")):
        conditions = list(constraints)
        for value in row.findall("VariableValue"):
            if (declared := variables.get(_text(value, "nVarNumber"))) is None:
                raise ValueError("a value belongs to no declared variable")
            conditions.append((value, declared, "Variable", "Var"))
        state = _state(conditions, compounds)
        for value in row.findall("PropertyValue"):
            declared = properties.get(key := _text(value, "nPropNumber"))
            if declared is not None and _is_direct(declared) and value.find("PropLimit") is None:
                measured, u = _number(value, "nPropValue"), _uncertainties(value, declared)
                u = u or [math.nan]
                points[key].append(Point(index, measured, u[0], u[-1], *state))
    for key, declared in properties.items():
        if _is_direct(declared):
            name, phase = _text(declared, ".//ePropName"), _text(declared, ".//ePropPhase")
            own = tuple(points[key])
            yield Series(number, name, tuple(samples), phase, phases, own, run, _notes(samples))


def _is_direct(declared: Element) -> bool:
    """Whether a property is neither a difference from some other state, nor a ratio to it."""
    return _text(declared, "ePresentation") in ("Direct value, X", "")


def _state(
    conditions: list[tuple[Element, Element, str, str]],
    compounds: Mapping[tuple[str, str], Element],
) -> tuple[dict[str, float], dict[str, float], dict[str, float], dict[tuple[str, Compound], float]]:
    """A condition is its value, its declaration, and the long and short stems of their tags."""
    state, u_state, rounding, amounts = {}, {}, {}, {}
    for value, declared, kind, stem in conditions:
        name = _text(declared, f"{kind}ID/{kind}Type/*")
        tag = "nVarValue" if kind == "Variable" else "nConstraintValue"
        number, subject = _number(value, tag), declared.find(f"{kind}ID")
        if subject is not None and _references(subject):
            amounts[name, _compound(_referred_to(subject, compounds))] = number
            continue
        printed = _NUMBER.findall(_text(value, tag))[0].replace(".", "").lstrip("0")
        digits = _number(value, f"n{stem}Digits", required=False)
        leading = 10.0 ** math.floor(math.log10(abs(number))) if number else 0.0
        rounding[name] = 5 * leading * 0.1 ** (digits if digits >= 1 else len(printed))
        state[name], u_state[name] = number, next(iter(_uncertainties(value, declared)), math.nan)
    return state, u_state, rounding, amounts


def _uncertainties(value: Element, declared: Element) -> list[float]:
    """The standard uncertainties that are stated, the combined one first."""
    found = []
    for tag in ("CombinedUncertainty", "PropUncertainty", "VarUncertainty", "ConstrUncertainty"):
        n = "nComb" if tag == "CombinedUncertainty" else "n"
        for stated in value.findall(tag):
            u = _number(stated, f"{n}StdUncertValue", required=False)
            expanded = _number(stated, f"{n}ExpandUncertValue", required=False)
            for kind in declared.findall(tag):
                link = f"{n}UncertAssessNum"
                if not u > 0 and _text(kind, link) == _text(stated, link):
                    u = expanded / _coverage_factor(kind, n)
            if u > 0:
                found.append(u)
                break
    return found


def _coverage_factor(kind: Element, n: str) -> float:
    factor = _number(kind, f"{n}CoverageFactor", required=False)
    level = _number(kind, f"{n}UncertLevOfConfid", required=False)
    if factor > 0:
        return factor
    if level == 95:
        return 2.0  # as the archive's compilers mean it
    return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 100 else math.nan
