"""Columns as ThermoML 4.0, in the order that its schema sets, whatever their property."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from labapp.metrology.estimate import Array
from labapp.publish.columns import Column
from labapp.publish.thermoml_sample import ArchivedSample
from labapp.publish.xlsx_export import NOT_IN_XML
from labapp.tables.thermoml import COMPILER, FRACTIONS, FREQUENCY, NAMESPACE, PRESSURE, TEMPERATURE
from labapp.version import __version__

_KINDS = {TEMPERATURE: "eTemperature", PRESSURE: "ePressure", FREQUENCY: "eMiscellaneous"}
_KINDS |= dict.fromkeys(FRACTIONS.values(), "eComponentComposition")


@dataclass(frozen=True, eq=False)
class Property:
    group: str
    name: str
    method: str
    values: Array
    U: Array | None = None  # k = 2
    U_own: Array | None = None  # the part of U that other frequencies do not share


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Array
    u: Array | None = None


@dataclass(frozen=True, eq=False)
class Block:
    """Properties that were measured at the same states."""

    phases: Sequence[str]  # the first is that of the properties
    properties: Sequence[Property]
    variables: Sequence[Variable]
    constraints: Mapping[str, float] = field(default_factory=dict)
    run: str = ""  # the run or table that the points are from
    facts: Mapping[str, str] = field(default_factory=dict)  # of its sample


def write_thermoml(
    title: str, abstract: str, sample: ArchivedSample, blocks: Sequence[Block]
) -> bytes:
    """A whole file for one compound or blend."""
    root = Element("DataReport", xmlns=NAMESPACE)
    _add(root, "Version", nVersionMajor=4, nVersionMinor=0)
    _add(root, "Citation", sTitle=title, sAbstract=abstract)
    each = dict.fromkeys(tuple(block.facts.items()) for block in blocks)
    fillings = [dict(facts) for facts in each] if sample.facts or sample.notes() else []
    references = _add_compounds(root, sample, fillings)
    for number, block in enumerate(blocks, 1):
        element = _add(root, "PureOrMixtureData", nPureOrMixtureDataNumber=number)
        for reference in references:
            component = _add(element, "Component")
            _add(component, "RegNum", **reference)
            if block.facts in fillings:
                _add(component, "", nSampleNm=fillings.index(dict(block.facts)) + 1)
        _add(element, "", sCompiler=f"{COMPILER} {__version__}", sContributor=block.run)
        _declare_properties(element, block)
        if blend := sample.composition:
            for reference, fraction in zip(references, sample.fractions(), strict=False):
                _add_constraint(element, FRACTIONS[blend.basis], fraction, reference)
        for name, value in block.constraints.items():
            _add_constraint(element, name, value)
        _declare_variables(element, block)
        _add_values(element, block)
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _add(parent: Element, path: str, **leaves: object) -> Element:
    """Makes the nested elements of `path`, and the leaves that have a text within the last."""
    for tag in filter(None, path.split("/")):
        parent = SubElement(parent, tag)
    for tag, value in leaves.items():
        text = f"{value:.9g}" if isinstance(value, float) else str(value)
        if text:
            SubElement(parent, tag).text = NOT_IN_XML.sub("\ufffd", text)
    return parent


def _digits(values: Array, u: Array | float | None) -> list[int]:
    """How many are significant. The values themselves stay unrounded, to read back the same."""
    printed = Column("", "", values, u).printed()
    return [max(len(text.replace(".", "").lstrip("-0")), 1) for text in printed]


def _add_compounds(
    root: Element, sample: ArchivedSample, fillings: Sequence[Mapping[str, str]]
) -> list[dict[str, object]]:
    """Gives the RegNum of each."""
    references: list[dict[str, object]] = []
    for number, known in enumerate(sample.compounds(), 1):
        references.append({"nCASRNum": known.cas.replace("-", ""), "nOrgNum": number})
        compound = _add(root, "Compound")
        _add(compound, "RegNum", **references[-1])
        _add(compound, "", sStandardInChI=known.inchi, sStandardInChIKey=known.inchi_key)
        _add(compound, "", sIUPACName=known.chemical_name, sCommonName=known.name)
        _add(compound, "", sFormulaMolec=known.formula)
        for index, facts in enumerate(fillings, 1):
            own = replace(sample, facts=facts)
            described = _add(compound, "Sample", nSampleNm=index, eSource=own.source())
            step = _add(described, "purity", nStep=1)
            _add(step, "", sPurifMethod=facts.get("purification", ""), **own.purity())
            for note in own.notes():
                _add(step, "", sAnalMeth=note)
    return references


def _declare_properties(element: Element, block: Block) -> None:
    for number, measured in enumerate(block.properties, 1):
        declared = _add(element, "Property", nPropNumber=number)
        group = f"Property-MethodID/PropertyGroup/{measured.group}"
        _add(declared, group, ePropName=measured.name, sMethodName=measured.method)
        _add(declared, "PropPhaseID", ePropPhase=block.phases[0])
        _add(declared, "", ePresentation="Direct value, X")
        if measured.U is not None:
            _add(
                declared,
                "CombinedUncertainty",
                nCombUncertAssessNum=1,
                sCombUncertEvaluator="Author",
                eCombUncertEvalMethod="Propagation of evaluated standard uncertainties",
                nCombCoverageFactor=2,
                nCombUncertLevOfConfid=95,
            )
        if measured.U_own is not None:
            _add(
                declared,
                "PropUncertainty",
                nUncertAssessNum=1,
                sUncertEvaluator="Author",
                sUncertEvalMethod="The part that other frequencies do not share",
                nCoverageFactor=2,
            )
    for phase in block.phases:
        _add(element, "PhaseID", ePhase=phase)


def _add_constraint(
    element: Element, name: str, value: float, compound: Mapping[str, object] | None = None
) -> None:
    constraint = _add(element, "Constraint")
    subject = _add(constraint, "ConstraintID")
    _add(subject, "ConstraintType", **{_KINDS[name]: name})
    if compound:
        _add(subject, "RegNum", **compound)
    _add(constraint, "", nConstraintValue=value, nConstrDigits=_digits(np.array([value]), None)[0])


def _declare_variables(element: Element, block: Block) -> None:
    for number, variable in enumerate(block.variables, 1):
        declared = _add(element, "Variable", nVarNumber=number)
        _add(declared, "VariableID/VariableType", **{_KINDS[variable.name]: variable.name})
        if variable.u is not None and (variable.u > 0).any():
            _add(declared, "VarUncertainty", nUncertAssessNum=1, sUncertEvaluator="Author")


def _add_values(element: Element, block: Block) -> None:
    rows = [_add(element, "NumValues") for _ in block.properties[0].values]
    for number, variable in enumerate(block.variables, 1):
        counts = _digits(variable.values, variable.u)
        stated = _each(variable.u, len(rows))
        for row, value, digits, u in zip(rows, variable.values, counts, stated, strict=True):
            entry = _add(row, "VariableValue", nVarNumber=number)
            _add(entry, "", nVarValue=value, nVarDigits=digits)
            if u > 0:
                _add(entry, "VarUncertainty", nUncertAssessNum=1, nStdUncertValue=u)
    for number, measured in enumerate(block.properties, 1):
        counts = _digits(measured.values, measured.U)
        expanded = _each(measured.U, len(rows)), _each(measured.U_own, len(rows))
        for row, value, digits, U, own in zip(
            rows, measured.values, counts, *expanded, strict=True
        ):
            if not math.isfinite(value):
                continue
            entry = _add(row, "PropertyValue", nPropNumber=number)
            _add(entry, "", nPropValue=value, nPropDigits=digits)
            if U > 0:
                _add(entry, "CombinedUncertainty", nCombUncertAssessNum=1, nCombExpandUncertValue=U)
            if own > 0:
                _add(entry, "PropUncertainty", nUncertAssessNum=1, nExpandUncertValue=own)


def _each(uncertainties: Array | None, count: int) -> Array:
    return np.zeros(count) if uncertainties is None else uncertainties
