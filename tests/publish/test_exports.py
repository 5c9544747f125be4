import os
from dataclasses import replace
from itertools import groupby
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.permittivity.analyze import analyze
from labapp.experiments.publishing import export
from labapp.fluids import published_table

SCHEMA = os.environ.get("LABAPP_THERMOML_SCHEMA", "")
POINT = Dataset(
    ("a.csv",),
    ("row 2",),
    T=np.array([293.15123]),
    epsilon=np.array([6.818781]),
    U_epsilon=np.array([0.002134]),
    u_T=0.01,
    viscosity=np.array([4e-4]),
    saturated=True,
    fluid="R245fa",
)


@pytest.fixture
def flagged_run(short_run):
    return replace(short_run, points={**short_run.points, "flags": np.array([0, 2, 0])})


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".xml"])
def test_exports_read_back_the_same(tmp_path, flagged_run, suffix):
    table = load_dataset(published_table("R143a"), fluid="R143a")
    cases = [(flagged_run, load_dataset(flagged_run)), (table, table), (POINT, POINT)]
    for index, (source, before) in enumerate(cases):
        after = load_dataset(export(source, tmp_path / f"{index}{suffix}"))
        for name in ("T", "p", "epsilon", "U_epsilon", "density", "viscosity"):
            values = getattr(before, name)
            expected = None if values is None else pytest.approx(values, rel=1e-8)
            assert getattr(after, name) == expected
        for name in ("fluid", "simulated", "saturated"):
            assert getattr(after, name) == getattr(before, name)
        assert all("flagged" in warning for warning in after.warnings)
        if suffix != ".xml":
            assert after.T_nominal == pytest.approx(before.T_nominal)
            assert after.budget.keys() == before.budget.keys()


def test_a_flagged_point_never_goes_out_as_good(tmp_path, flagged_run):
    assert "off_target" in export(flagged_run, tmp_path / "a.csv").read_text()
    with pytest.raises(InputError, match="cannot mark"):
        export(flagged_run, tmp_path / "a.xml", keep_flagged=True)
    value = f"${flagged_run.points['epsilon'][1]:.4f}$"
    without = export(flagged_run, tmp_path / "a.tex").read_text()
    assert value not in without
    assert "SIMULATED" in without
    marked = export(flagged_run, tmp_path / "b.tex", keep_flagged=True).read_text()
    assert value + r"\rlap{$^*$}" in marked


def test_digits_follow_the_uncertainty(tmp_path):
    text = export(POINT, tmp_path / "a.tex").read_text()
    assert r"$293.151$ & $6.8188$ & $0.0021$ \\" in text
    assert "$u(T) = 0.010$~K" in text
    sheet = openpyxl.load_workbook(export(POINT, tmp_path / "a.xlsx"))["points"]
    assert [sheet[cell].number_format for cell in ("A2", "C2")] == ["0.000", "0.0000"]
    assert "<nPropDigits>5<" in export(POINT, tmp_path / "a.xml").read_text()


def test_text_stays_text(tmp_path):
    data = replace(POINT, fluid=r"=1+1 \input{x} 5% & <b>")
    assert ",'=1+1" in export(data, tmp_path / "a.csv").read_text()
    book = openpyxl.load_workbook(export(data, tmp_path / "a.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    latex = export(data, tmp_path / "a.tex").read_text()
    assert r"\textbackslash{}input\{x\} 5\% \& \textless{}b" in latex
    assert load_dataset(tmp_path / "a.csv").fluid == data.fluid


def test_a_long_table_is_set_on_pages_by_isotherm(tmp_path):
    text = export(published_table("R245fa"), tmp_path / "a.tex").read_text()
    assert (text.count(r"\begin{table}"), text.count("$T = ")) == (3, 10)
    assert "$16$ & $1370.81$ & $6.7893$" in text


def test_an_analysis_adds_its_results(tmp_path):
    path = export(analyze(published_table("R245fa"), fluid="R245fa"), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["points", "coefficients", "Vedam", "dipole", "about"]
    assert book["dipole"]["B2"].value == pytest.approx(2.688, abs=5e-4)
    assert len(load_dataset(path).T) == 160


def test_thermoml_keeps_the_order_of_its_schema(tmp_path, short_run):
    def tags(element):
        return " ".join(tag for tag, _ in groupby(e.tag.partition("}")[2] for e in element))

    root = ElementTree.parse(export(short_run, tmp_path / "a.xml")).getroot()
    assert tags(root) == "Version Citation Compound PureOrMixtureData"
    assert tags(root[-1]).endswith("sContributor Property PhaseID Constraint Variable NumValues")
    assert tags(root[-1][-1]) == "VariableValue PropertyValue"
    assert tags(root[-1][-1][-1]) == "nPropNumber nPropValue nPropDigits CombinedUncertainty"


@pytest.mark.skipif(not SCHEMA, reason="LABAPP_THERMOML_SCHEMA does not name ThermoML.xsd")
def test_thermoml_is_valid(tmp_path, short_run):
    from lxml import etree

    schema = etree.XMLSchema(etree.parse(SCHEMA))
    supercritical = replace(POINT, T=np.array([500.0]), saturated=False)
    for index, source in enumerate([short_run, published_table("R245fa"), POINT, supercritical]):
        schema.assertValid(etree.parse(export(source, tmp_path / f"{index}.xml", fluid="R245fa")))
