"""What a run's exports carry, and that it comes back."""

import csv
import os
from dataclasses import astuple, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import labapp
from benchmarks.benches import changed_example
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import joined
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.fluids import published_table
from labapp.fluids.stated import stated_liquid

SCHEMA = os.environ.get("LABAPP_THERMOML_SCHEMA", "")
FACTS = {"supplier": "Gases <&> Co.", "purity": "99.95 % by mass", "purification": "sieve 3A"}
SAMPLE = {"fluid": "our blend", "components": {"R32": "60 %", "R1234yf": "40 %"}, "basis": "mass"}
ROOM = {"quantity": "temperature", "driver": "fluke1502", "address": "COM7"}


@pytest.fixture(scope="module")
def blend_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blend")
    campaign = {
        "sample": SAMPLE | FACTS,
        "isotherms": {"pressure_from": "2 MPa", "pressure_to": "3 MPa"},
        "reading": {"frequencies": ["1 kHz", "10 kHz", "100 kHz"]},
        "checks": {"closure": "none"},
    }
    return labapp.run_campaign(
        changed_example("campaigns/short.toml", folder / "campaign.toml", campaign),
        changed_example("benches/simulated.toml", folder / "b.toml", {"sensors": {"room": ROOM}}),
        out=folder / "run.h5",
        simulate=True,
    )


def points(fluid, T, p, epsilon, **more):
    labels = tuple(f"row {n}" for n in range(len(T)))
    T, p, epsilon = np.array([T, p, epsilon], float)
    return Dataset(("a.csv",), labels, T, epsilon, p * 1e6, fluid=fluid, **more)


def archived(source, path):
    """Exports it, and gives what finds the texts at a path in the file."""
    labapp.export(source, path)
    if SCHEMA:
        from lxml import etree

        etree.XMLSchema(etree.parse(SCHEMA)).assertValid(etree.parse(path))
    root = ElementTree.parse(path).getroot()
    return lambda tags: [e.text for e in root.findall(".//{*}" + tags.replace("/", "/{*}"))]


@pytest.mark.parametrize("suffix", ["xml", "csv", "xlsx"])
def test_a_blend_comes_back_whole(blend_run, tmp_path, suffix):
    run = load_dataset(blend_run)
    before = replace(run, series=("first", *["second"] * (len(run.T) - 1)))
    after = load_dataset(labapp.export(before, tmp_path / f"a.{suffix}"))
    for name in ("T", "p", "epsilon", "U_epsilon", "u_T", "u_p", "frequency"):
        assert getattr(after, name) == approx(getattr(before, name), rel=1e-8), name
    for key, values in before.state_uncertainties().items():
        assert after.state_uncertainties()[key] == approx(values, rel=1e-8)
    assert (after.fluid, after.series) == ("our blend", before.series)
    assert after.sample_facts == {"composition": "R32 60 % + R1234yf 40 % by mass", **FACTS}
    assert after.own_fluid == before.own_fluid
    with pytest.raises(InputError, match=r"not (of )?R410A|none of R410A"):
        load_dataset(tmp_path / f"a.{suffix}", fluid="R410A")
    assert labapp.analyze(after).density == approx(labapp.analyze(run).density, rel=1e-7)


def test_a_table_has_the_further_sensors(blend_run, tmp_path):
    with labapp.export(blend_run, tmp_path / "a.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["sensor_room_K"]) for row in rows] == approx(blend_run.points["room"])
    assert list(rows[0])[-4:] == ["u_T_K", "u_p_MPa", "series", "sensor_room_K"]
    again = labapp.export(tmp_path / "a.csv", tmp_path / "b.xlsx")
    assert load_dataset(again).raw["sensor_room_K"] == approx(blend_run.points["room"])


def test_thermoml_has_the_components_and_the_spectra(blend_run, tmp_path):
    texts = archived(blend_run, path := tmp_path / "a.xml")
    assert texts("Compound/RegNum/nCASRNum") == ["75105", "754121"]
    assert texts("eComponentComposition") == ["Mass fraction"] * 2
    assert texts("nConstraintValue") == ["0.6", "0.01", "0.6"]
    before, after = load_dataset(blend_run), load_dataset(path)
    spectra = [np.array([[*map(astuple, own)] for own in d.spectra]) for d in (before, after)]
    assert spectra[0].shape[1] == 3
    assert spectra[1] == approx(spectra[0], rel=1e-8)
    assert after.warnings == ()
    at_1_kHz = blend_run.tables["spectra"]["frequency"] == 1e3
    chosen = load_dataset(path, frequency=1e3)
    assert chosen.epsilon == approx(blend_run.tables["spectra"]["epsilon"][at_1_kHz], rel=1e-8)
    assert chosen.frequency == approx(1e3)


def test_thermoml_identifies_the_compound_and_its_purity(tmp_path):
    data = replace(load_dataset(published_table("R245fa"), fluid="R245fa"), sample_facts=FACTS)
    texts = archived(data, tmp_path / "a.xml")
    assert texts("Compound/RegNum/nCASRNum") == ["460731"]
    assert texts("sIUPACName") + texts("sFormulaMolec") == [
        "1,1,1,3,3-pentafluoropropane",
        "C3H3F5",
    ]
    assert texts("sStandardInChIKey") == ["MSSNHSVIGIHOJA-UHFFFAOYSA-N"]
    assert texts("nPurityMass") + texts("sPurifMethod") == ["99.95", "sieve 3A"]
    assert load_dataset(tmp_path / "a.xml").sample_facts == FACTS


@pytest.mark.parametrize(
    ("name", "components", "fractions"),
    [("R410A", ["R32", "R125"], [0.5]), ("R407C", ["R32", "R125", "R134a"], [0.23, 0.25])],
)
def test_a_numbered_blend_is_written_by_its_components(tmp_path, name, components, fractions):
    texts = archived(points(name, [280], [5], [9.0]), tmp_path / "a.xml")
    assert texts("sCommonName") == components
    assert [*map(float, texts("nConstraintValue"))] == fractions
    after = load_dataset(tmp_path / "a.xml")
    assert (after.fluid, after.own_fluid, after.sample_facts) == (name, None, {})


@pytest.mark.parametrize(
    ("data", "phases"),
    [
        # R134a boils at 0.5717 MPa at 293.15 K.
        (points("R134a", [293.15] * 3, [0.1, 0.56, 2], [1.01, 1.07, 9.8]), ["Gas", "Liquid"]),
        (points("nitrogen", [293.15] * 2, [1, 2], [1.005, 1.011]), ["Gas"]),
        (points("nitrogen", [293.15] * 2, [1, 8], [1.005, 1.04]), ["Fluid"]),
        (points("our vapour", [293.15], [0.1], [1.01]), ["Gas"]),
    ],
)
def test_a_gas_has_its_phase(tmp_path, data, phases):
    texts = archived(data, tmp_path / "a.xml")
    assert [text.split()[0] for text in texts("ePropPhase")] == phases
    assert load_dataset(tmp_path / "a.xml").epsilon == approx(data.epsilon)


def test_stated_densities_travel_with_a_liquid_that_no_library_knows(tmp_path):
    oil = stated_liquid("oil", ((250, 1e3),), 250, 0.3, [(280, 1e6, 900), (300, 1e6, 880)])
    archived(points("oil", [280, 300], [1, 1], [2.3, 2.2], own_fluid=oil), tmp_path / "a.xml")
    after = load_dataset(tmp_path / "a.xml")
    assert (after.density, after.molar_mass) == (approx([900, 880]), approx(0.3))


def test_an_archive_s_own_compound_keeps_its_formula(tmp_path):
    case = Path(__file__).parents[1] / "cases" / "thermoml_density_lost.xml"
    assert archived(case, tmp_path / "a.xml")("sFormulaMolec") == ["C4H8O3"]
    assert labapp.analyze(tmp_path / "a.xml").kirkwood.mu_debye == approx(4.538, abs=5e-4)


@pytest.mark.parametrize("suffix", ["xml", "csv", "xlsx"])
def test_each_filling_keeps_its_own_sample(tmp_path, suffix):
    facts = {"one": {"supplier": "A", "purity": "99.5 %"}, "two": {"supplier": "=B"}, "three": {}}
    one = points("R32", [280], [5], [17.0])
    fillings = joined(
        [replace(one, sources=(n,), series=(n,), sample_facts=facts[n]) for n in facts]
    )
    if suffix == "xml":
        assert archived(fillings, tmp_path / "a.xml")("Component/nSampleNm") == ["1", "2", "3"]
    after = load_dataset(labapp.export(fillings, tmp_path / f"b.{suffix}"))
    assert after.facts_by_series() == facts
    assert after.sample_facts == {"supplier": "one: A; two: =B", "purity": "one: 99.5 %"}


def test_light_scattering_of_a_blend_comes_back(tmp_path):
    (tmp_path / "a.csv").write_text("T/K,sound speed (m/s)\n280,530\n290,480\n")
    texts = archived(
        labapp.evaluate_scattering(tmp_path / "a.csv", fluid="R410A"), tmp_path / "a.xml"
    )
    assert texts("sCommonName") == ["R32", "R125"]
    after = labapp.evaluate_scattering(tmp_path / "a.xml")
    assert (after.fluid, [state.value for state in after.values]) == ("R410A", [530, 480])
