"""Other authors' data, made from a known ε(T, p) and a known offset."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import labapp
from labapp.cli import app
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.metrology.region import Region

REFERENCE = Path(__file__).parents[1] / "cases" / "reference.csv"
GRID = [(T, p) for T in (240, 260, 280, 300) for p in (2, 6, 10, 14)]


def liquid(T, p):
    return 7 * np.exp(-0.0055 * (T - 290) + 0.003 * p)


def density(T, p):
    return 1360 - 2.5 * (T - 290) + 2.4 * p


def gas(T, p):
    return 1 + 12 * p / T * (1 + 0.2 * p)


@pytest.fixture
def table(tmp_path):
    def write(name, states, factor=1.0, columns=("p/MPa",), epsilon=liquid, more=None):
        T, p = np.array(states, dtype=float).T
        known = {"p/MPa": p, "rho/(kg/m3)": density(T, p)}
        cells = {"T/K": T, "eps": factor * epsilon(T, p)} | {key: known[key] for key in columns}
        cells |= {key: [value] * len(T) for key, value in (more or {}).items()}
        rows = [cells, *zip(*cells.values(), strict=True)]
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return tmp_path / name

    return write


def compared(ours, theirs, **options):
    (found,) = labapp.analyze(ours, compare=theirs, **options).comparisons
    return found


def test_bias_and_aad_are_of_the_points_inside_and_nothing_else_changes(table):
    ours = table("ours.csv", GRID, more={"U(eps)": 0.01})
    states = [(250, 4), (290, 12), (310, 5), (270, 15), (270, 40)]
    theirs = table("theirs.csv", states, np.array([1.03, 0.99, 1.1, 1.1, 1.1]))
    result = CliRunner().invoke(app, ["analyze", str(ours), "--compare", str(theirs), "--json"])
    (found,) = json.loads(result.stdout)["comparisons"]
    assert (found["source"], found["points"], found["outside"]) == ("theirs.csv", 2, 3)
    statistics = found["bias_percent"], found["aad_percent"], found["largest_percent"]
    assert statistics == pytest.approx((1, 2, 3))
    analysis = labapp.analyze(ours, compare=theirs)
    assert analysis.as_dict() | {"comparisons": []} == labapp.analyze(ours).as_dict()
    plots = {plot.name: plot for plot in analysis.document().plots}
    keys = {s.label: s for s in plots["compared-deviations-pressure"].series if s.label}
    assert list(keys) == ["this work", "theirs.csv", "extrapolated", "±U(ε)"]
    assert keys["theirs.csv"].hollow
    assert keys["theirs.csv"].symbol != keys["this work"].symbol
    assert keys["extrapolated"].x.tolist() == [15]


@pytest.mark.parametrize(
    ("states", "inside", "outside"),
    [
        ([(T, p) for T, p in GRID if T < 270 or p < 7], (250, 12), (285, 9)),  # an L
        ([(T, p) for T in (280, 290) for p in (2, 8)], (285, 3), (285, 9)),  # just four points
        ([(280, p) for p in (2, 6, 10, 14)], (280, 4), (280.4, 4)),  # one isotherm
        ([(T, 2) for T in (240, 260, 280, 300)], (250, 2), (250, 3)),  # one isobar
        ([(T, p) for T in (200, 210, 290, 300) for p in (2, 8, 14)], (205, 5), (250, 5)),  # a gap
    ],
)
def test_the_region_is_not_the_bounding_box(table, states, inside, outside):
    found = compared(table("ours.csv", states), table("theirs.csv", [inside, outside], 1.01))
    assert found.deviation_percent == pytest.approx([1, np.nan], nan_ok=True)


def test_scattered_states_cover_their_hull():
    T = np.arange(240.0, 301, 3)
    region = Region(T, np.where(np.arange(len(T)) % 2, 1.0, 2 + (300 - T) / 5), is_line=False)
    assert region.beyond(np.array([273, 273]), np.array([7, 9.4])) == pytest.approx([0, 2])


def test_data_without_pressures_are_placed_by_their_density(table):
    ours = table("ours.csv", GRID, columns=("p/MPa", "rho/(kg/m3)"))
    theirs = table("theirs.csv", [(250, 4), (290, 12), (290, 0)], 0.99, ("rho/(kg/m3)",))
    found = compared(ours, theirs)
    assert found.deviation_percent == pytest.approx([-1, -1, np.nan], abs=0.01, nan_ok=True)
    assert "density" in found.notes[-1]
    by_density = table("ours.csv", GRID, columns=("rho/(kg/m3)",))
    both = table("theirs.csv", [(250, 4)], 0.99, ("p/MPa", "rho/(kg/m3)"))
    assert compared(by_density, both).bias_percent == pytest.approx(-1, abs=0.01)


def test_the_saturated_liquid_counts_only_against_data_that_reach_it(table):
    theirs = table("theirs.csv", [(250, 0), (270, 0), (290, 0)], 1.01, ())
    found = compared(REFERENCE, theirs, fluid="R245fa")
    assert (found.points, found.bias_percent, found.aad_percent) == (0, None, None)
    saturated = table("ours.csv", [(T, 0) for T in (240, 260, 280, 300)], columns=())
    for fluid in ("R245fa", None):
        assert compared(saturated, theirs, fluid=fluid).deviation_percent == pytest.approx([1] * 3)


@pytest.mark.parametrize("fluid", ["R134a", None])
def test_a_gas_is_compared_with_a_gas_only(table, fluid):
    states = [(T, p / 10) for T in (320, 335, 350, 365) for p in range(1, 7)]
    ours = table("ours.csv", states, epsilon=gas)
    theirs = table("theirs.csv", [(330, 0.25), (360, 0.55), (330, 0.65)], 1.0001, epsilon=gas)
    found = compared(ours, theirs, fluid=fluid)
    assert found.deviation_percent == pytest.approx([0.01, 0.01, np.nan], abs=1e-3, nan_ok=True)
    other_phase = compared(ours, table("liquid.csv", [(330, 5)]), fluid=fluid)
    assert other_phase.points == 0
    assert "has no liquid" in other_phase.notes[-1]


def test_another_fluid_is_refused_and_another_frequency_is_noted(table):
    with pytest.raises(InputError, match="R134a, not R245fa"):
        compared(REFERENCE, table("a.csv", GRID, more={"fluid": "R134a"}), fluid="R245fa")
    with pytest.raises(InputError, match="oil 7, not R245fa"):
        compared(REFERENCE, table("a.csv", GRID, more={"fluid": "oil 7"}), fluid="R245fa")
    theirs = table("b.csv", GRID, 1.01, more={"frequency/kHz": 100})
    found = compared(table("ours.csv", GRID), theirs, frequency=1e4)
    assert found.bias_percent == pytest.approx(1)
    assert any("100 kHz, and this work at 10 kHz" in note for note in found.notes)


def test_agreement_with_the_same_file_is_said_to_confirm_nothing():
    analysis = labapp.analyze(REFERENCE, compare=REFERENCE)
    assert analysis.comparisons[0].points == 16
    assert abs(analysis.comparisons[0].bias_percent) < 1e-3
    assert "confirms nothing" in analysis.document().warnings[-1]


def test_each_colour_scale_spans_the_points_that_its_plot_draws(table):
    theirs = table("b.csv", [(150, 6), (250, 6), (270, 8)])
    plots = labapp.analyze(table("a.csv", GRID), compare=theirs).document().plots
    spans = {plot.name: (plot.scale.low, plot.scale.high) for plot in plots if plot.scale}
    assert spans["compared-pressure"] == (150, 300)
    assert spans["compared-deviations-pressure"] == (240, 300)


def test_notes_on_a_compared_file_are_warnings_that_advise_no_option(table):
    unclear = {"density of the batch": 1300}
    ours, theirs = table("a.csv", GRID, more=unclear), table("b.csv", GRID[:3], more=unclear)
    warnings = labapp.analyze(ours, compare=theirs).as_dict()["warnings"]
    own, other = (warning for warning in warnings if "density was not read" in warning)
    assert "a.csv" in own and "`columns" in own
    assert "b.csv" in other and "`columns" not in other


def test_a_saturation_table_is_not_advised_the_options_of_the_data(table, tmp_path):
    (saturation := tmp_path / "s.csv").write_text("T/K,rho\n250,1400\n260,1380\n")
    with pytest.raises(InputError, match=r"no known unit.* in the header\.$"):
        labapp.analyze(table("a.csv", GRID), saturation=saturation)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("ρ (mol/dm³)", 10), ("Molar density / mol·m⁻³", 10000), ("rho/(mol·L⁻¹)", 10)],
)
def test_a_molar_density_is_read_where_the_molar_mass_is_known(tmp_path, header, cell):
    path = tmp_path / "molar.csv"
    path.write_text(f"T/K,eps,{header}\n280,7.1,{cell}\n290,7,{cell}\n", encoding="utf-8")
    assert load_dataset(path, fluid="R245fa").density == pytest.approx(1340.48, abs=0.01)
    assert load_dataset(path, molar_mass=0.1).density == pytest.approx(1000)
    unknown = load_dataset(path)
    assert unknown.density is None and "molar mass is not known" in unknown.warnings[-1]
    path.write_text(f"T/K,eps,{header},rho (kg/m3)\n280,7.1,{cell},1340\n", encoding="utf-8")
    assert load_dataset(path).density == [1340]
