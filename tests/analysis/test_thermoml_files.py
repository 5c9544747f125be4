"""Other people's ThermoML: every number is used, or the user is told that it was not."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from pytest import approx

import labapp
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset

CASES = Path(__file__).parents[1] / "cases"
LOST = (CASES / "thermoml_density_lost.xml").read_text(encoding="utf-8")
T, P, F, X, W = (
    "Temperature, K",
    "Pressure, kPa",
    "Frequency, MHz",
    "Mole fraction",
    "Mass fraction",
)
STATIC, VARIOUS = (
    f"Relative permittivity at {f}" for f in ("zero frequency", "various frequencies")
)
DENSITY = "Mass density, kg/m3"


def block(components, variables, rows, name=STATIC, phase="Liquid"):
    """A row has the variables' values and then the property's. A share is the first compound's."""

    def reference(number):
        return f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>"

    text = "".join(f"<Component>{reference(n)}</Component>" for n in components)
    text += f"<Property><ePropName>{name}</ePropName><ePropPhase>{phase}</ePropPhase></Property>"
    for n, variable in enumerate(variables):
        of = reference(1) if variable.endswith(("fraction", "mol/kg")) else ""
        text += f"<Variable><nVarNumber>{n}</nVarNumber><VariableID><VariableType><e>{variable}</e>"
        text += f"</VariableType>{of}</VariableID></Variable>"
    for *state, value in rows:
        text += "<NumValues>" + "".join(
            f"<VariableValue><nVarNumber>{n}</nVarNumber><nVarValue>{x}</nVarValue></VariableValue>"
            for n, x in enumerate(state)
        )
        text += f"<PropertyValue><nPropValue>{value}</nPropValue></PropertyValue></NumValues>"
    return f"<PureOrMixtureData>{text}</PureOrMixtureData>"


@pytest.fixture
def paper(tmp_path):
    def write(*blocks, first="<sCommonName>difluoromethane</sCommonName>"):
        compounds = "".join(
            f"<Compound><RegNum><nOrgNum>{n}</nOrgNum></RegNum>{names}</Compound>"
            for n, names in enumerate([first, "<sCommonName>pentafluoroethane</sCommonName>"], 1)
        )
        (tmp_path / "paper.xml").write_text(
            f"<DataReport>{compounds}{''.join(blocks)}</DataReport>"
        )
        return tmp_path / "paper.xml"

    return write


@pytest.mark.parametrize("molar_mass", [0.1041, None])
def test_densities_at_a_rounded_pressure_and_the_molar_mass_of_the_formula(molar_mass):
    found = labapp.analyze(CASES / "thermoml_density_lost.xml", molar_mass=molar_mass)
    assert found.kirkwood.mu_debye == approx(4.538, abs=5e-4)


@pytest.mark.parametrize(
    ("state", "is_same"),
    [((293.2, 101), True), ((293.149, 101.3), True), ((293.17, 101), False), ((293.2, 102), False)],
)
def test_states_are_the_same_within_their_printed_digits(paper, state, is_same):
    density = block([1], [T, P], [(*state, 1000)], DENSITY)
    data = load_dataset(paper(block([1], [T, P], [(293.15, 101.325, 9)]), density))
    assert (data.density is not None) == is_same
    assert data.warnings == (() if is_same else (f'paper.xml: not used: 1 value of "{DENSITY}".',))


def test_one_composition_is_a_blend(paper):
    rows = [(280, 5000, 0.5, 9.1), (290, 5000, 0.5, 8.4)]
    assert load_dataset(paper(block([1, 2], [T, P, W], rows))).fluid == "R410A"
    own = labapp.analyze(paper(block([1, 2], [T, P, X], rows)))
    assert own.fluid == "R32 50 % + R125 50 % by mole"
    assert own.data.own_fluid.molar_mass == approx((52.024 + 120.021) / 2e3, rel=1e-4)


def test_several_compositions_are_never_pooled(paper):
    rows = [(280, 5000, 0.3, 7), (280, 5000, 0.6976, 9), (280, 5000, 1, 17)]
    path = paper(block([1, 2], [T, P, X], rows))
    with pytest.raises(InputError, match="mixtures at 3 compositions") as refusal:
        load_dataset(path)
    offered = re.search('"(.*)"', str(refusal.value))[1]
    for fluid, epsilon in ((offered, 7), ("R410A", 9), ("R32", 17)):
        data = labapp.analyze(path, fluid=fluid).data
        assert data.epsilon.tolist() == [epsilon]
        assert "mixtures were passed over" in data.warnings[0]
    with pytest.raises(InputError, match=r"holds R32, not R134a.*also has mixtures"):
        load_dataset(path, fluid="R134a")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (block([1, 2], [T], [(280, 9)]), "mixture R32 . R125, but its composition is not given"),
        (block([1, 2], [T, "Molality, mol/kg"], [(280, 1, 9)]), "given as molality"),
        (block([1, 2], [T, X], [(280, 1.5, 9)]), "do not add up"),
        (block([1], [T, "pH"], [(280, 5, 9), (280, 6, 8)]), 'also depend on "pH"'),
        (block([1], [T], [(100, 3)], phase="Crystal"), "phase Crystal"),
        (block([1], [T], [(350, 2)], phase="Gas"), "dense gas"),
    ],
)
def test_what_could_change_the_meaning_stops_the_command(paper, data, cause):
    with pytest.raises(InputError, match=cause):
        load_dataset(paper(data))


def test_frequencies_are_chosen_among(paper):
    path = paper(block([1], [T, F], [(280, 0.001, 17.2), (280, 1, 17.1), (290, 1, 16)], VARIOUS))
    for frequency, problem in ((None, "several frequencies"), (5e3, "not at 5000 Hz")):
        with pytest.raises(InputError, match=problem) as refusal:
            load_dataset(path, frequency=frequency)
        assert refusal.value.options == ("frequency",)
    data = load_dataset(path, frequency=1e6)
    assert data.epsilon.tolist() == [17.1, 16]
    assert f'not used: 1 value of "{VARIOUS}"' in data.warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        "<sCommonName>wood ether</sCommonName><sCommonName>methoxymethane</sCommonName>",
        "<sStandardInChIKey>LCGLNKUTAGEVQW-UHFFFAOYSA-N</sStandardInChIKey>",
        "<RegNum><nCASRNum>115106</nCASRNum></RegNum><sCommonName>wood ether</sCommonName>",
    ],
)
def test_a_compound_is_known_by_any_of_its_identifiers(paper, names):
    found = labapp.analyze(paper(block([1], [T, P], [(303.7, 5000, 5.1)]), first=names))
    assert (found.fluid, found.density_source) == ("DimethylEther", "CoolProp")


def test_a_damaged_file_gives_points_or_an_input_error(tmp_path):
    chance, path, outcomes = random.Random(1), tmp_path / "damaged.xml", set()
    texts = ["", "0", "-1", "1e308", "1e-320", "nan", "9" * 5000, "<", "&x;", "Gas", X, F, DENSITY]
    leaves = list(re.finditer(r"<(\w+)>([^<]*)</\1>", LOST))
    for _ in range(300):
        leaf = chance.choice(leaves)
        start, end = leaf.span(chance.choice([0, 2, 2]))
        path.write_text(LOST[:start] + chance.choice(texts) + LOST[end:], encoding="utf-8")
        count = 0
        with suppress(InputError):
            count = len(load_dataset(path).T)
        outcomes.add(count)
    assert {0, 5} <= outcomes
