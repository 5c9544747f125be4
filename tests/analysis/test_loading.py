import hashlib
from dataclasses import replace

import numpy as np
import pytest

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset, load_saturation


def changed(run, name="other.h5", fluid="R245fa", **points):
    return replace(
        run,
        path=run.path.with_name(name),
        attributes={**run.attributes, "fluid": fluid},
        points={**run.points, "epsilon": run.points["epsilon"] + 1e-4, **points},
    )


def test_a_run_brings_its_provenance(short_run):
    data = load_dataset(short_run.path, fluid="HFC-245fa")
    assert (data.fluid, data.simulated, data.frequency, len(data.T)) == ("R245fa", True, 1e4, 3)
    assert data.provenance["SHA-256"] == hashlib.sha256(short_run.path.read_bytes()).hexdigest()
    assert "[analyzer]" in data.provenance["Bench file"]


def test_flagged_points_and_interruptions_are_named(short_run):
    run = replace(changed(short_run, flags=np.array([0, 1, 0])), status="interrupted")
    data = load_dataset(run)
    assert data.labels == ("point 1", "point 3")
    assert "interrupted" in data.warnings[0]
    assert "point 2 (unsettled)" in data.warnings[1]
    assert load_dataset(run, keep_flagged=True).flags == ("", "unsettled", "")


def test_repeats_are_kept_and_simulation_marks_the_whole(short_run):
    data = load_dataset([short_run, replace(changed(short_run), simulated=False)])
    assert (len(data.T), data.simulated, data.labels[3]) == (6, True, "other.h5, point 1")
    assert "mixed with measured" in data.warnings[0]


def test_what_does_not_belong_together_is_refused(short_run):
    for sources, fluid, message in [
        ([short_run, short_run.path], None, "count twice"),
        ([short_run, changed(short_run, fluid="R32")], None, "other.h5 is of R32"),
        (changed(short_run, fluid="vacuum"), None, "empty cell"),
        (short_run, "R32", "holds R245fa, not R32"),
        (changed(short_run, flags=np.ones(3, int)), None, "only flagged points"),
    ]:
        with pytest.raises(InputError, match=message):
            load_dataset(sources, fluid=fluid)


def test_a_table_of_several_fluids(tmp_path):
    path = tmp_path / "all.csv"
    path.write_text("Fluid,T_K,eps,flags\nR32,300,14,ok\nR125,300,5,ok\n")
    with pytest.raises(InputError, match="several fluids: R32, R125"):
        load_dataset(path)
    assert list(load_dataset(path, fluid="HFC-125").epsilon) == [5]


def test_saturation(tmp_path):
    path = tmp_path / "sat.csv"
    path.write_text("t (°C);rho_sat (g/cm3);epsilon_sat\n20;1,3520;6,78\n", encoding="utf-8")
    found = load_saturation(path)
    assert [*found.T, *found.density, *found.epsilon] == pytest.approx([293.15, 1352, 6.78])
    path.write_text("T_K,rho_kg_m3\n300,1300\n300,1310\n")
    with pytest.raises(InputError, match="rows 2 and 3"):
        load_saturation(path)


def compound(number):
    return f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>"


def block(components, phases=("Liquid",), constraint="", declared="", stated=""):
    return f"""<PureOrMixtureData>
    {"".join(f"<Component>{compound(number)}</Component>" for number in components)}
    <Property><nPropNumber>1</nPropNumber><ePropPhase>Liquid</ePropPhase>
    <ePropName>Relative permittivity at zero frequency</ePropName>{declared}</Property>
    {"".join(f"<PhaseID><ePhase>{phase}</ePhase></PhaseID>" for phase in phases)}{constraint}
    <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType>
    <eTemperature>Temperature, K</eTemperature></VariableType></VariableID></Variable>
    <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>280</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>4.5</nPropValue>{stated}</PropertyValue>
    </NumValues></PureOrMixtureData>"""


def test_thermoml_in_both_styles(tmp_path):
    older = block(
        [1],
        phases=("Liquid", "Gas"),
        stated="<PropUncertainty><nStdUncertValue>.02</nStdUncertValue></PropUncertainty>",
    )
    newer = block(
        [2],
        constraint="<Constraint><ConstraintID><ConstraintType><ePressure>Pressure, kPa</ePressure>"
        "</ConstraintType></ConstraintID><nConstraintValue>5000</nConstraintValue></Constraint>",
        declared="<CombinedUncertainty><nCombUncertLevOfConfid>95</nCombUncertLevOfConfid>"
        "</CombinedUncertainty>",
        stated="<CombinedUncertainty><nCombExpandUncertValue>.03</nCombExpandUncertValue>"
        "</CombinedUncertainty>",
    )
    path = tmp_path / "paper.xml"
    path.write_text(
        f"<DataReport><Compound>{compound(1)}<sCommonName>2H-perfluoropropane</sCommonName>"
        f"</Compound><Compound>{compound(2)}<sFormulaMolec>CH2F2</sFormulaMolec></Compound>"
        f"{older}{newer}{block([1, 2])}</DataReport>"
    )
    with pytest.raises(InputError, match="several fluids: R227ea, R32"):
        load_dataset(path)
    first, second = (load_dataset(path, fluid=name) for name in ("HFC-227ea", "R32"))
    assert (first.saturated, first.p, first.U_epsilon[0]) == (True, None, 0.04)
    assert (second.saturated, second.p[0], second.U_epsilon[0]) == (False, 5e6, 0.03)
    assert "R227ea + R32" in first.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<DataReport>", "not sound XML"),
        ("<html/>", "not ThermoML"),
        ("<DataReport/>", "no relative permittivities"),
        ('<!DOCTYPE d [<!ENTITY a "b">]><DataReport>&a;</DataReport>', "entities"),
    ],
)
def test_bad_xml(tmp_path, text, message):
    (tmp_path / "bad.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_dataset(tmp_path / "bad.xml")
