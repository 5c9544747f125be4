import csv
import math

import openpyxl
import pytest

import labapp
from benchmarks.benches import changed_example
from labapp.api import read_method
from labapp.config.examples import example
from labapp.queue.plan import read_queue

R454B = {"fluid": None, "components": {"R32": "68.9 %", "R1234yf": "31.1 %"}, "basis": "mass"}
R407C = R454B | {"components": {"R32": "23 %", "R125": "25 %", "R134a": "52 %"}}
OIL = {"fluid": "POE <68>", "vapour_pressure": "1 kPa", "lowest_temperature": "250 K"}
FACTS = {
    "supplier": "=Smith & <b>Sons</b> [bold]",
    "purity": "99.5 %",
    "water": "20 ppm",
    "cas": "68424-31-7",
    "purification": "dried\nand degassed",
    "filling": "F_1",
}


def oil_density(T, p):
    return 960 * math.exp(-7e-4 * (T - 293) + 6e-10 * p)


@pytest.fixture
def fluid_of(campaign_file):
    return lambda sample: labapp.load_campaign(campaign_file(sample=sample)).fluid


def test_a_blend_boils_and_condenses_where_its_tables_say(fluid_of):
    # ASHRAE Standard 34 gives the bubble and dew points at one atmosphere, to 0.1 K.
    for sample, grams, bubble, dew in ((R454B, 62.6, -50.9, -50.0), (R407C, 86.2, -43.8, -36.7)):
        gas = fluid_of(sample | {"phase": "gas"})
        assert gas.molar_mass == pytest.approx(grams / 1e3, rel=1e-3)
        assert gas.dew_temperature(101325) == pytest.approx(273.15 + dew, abs=0.6)
        assert fluid_of(sample).vapour_pressure(273.15 + bubble) == pytest.approx(101325, rel=0.025)
    # R407C at 25 °C, by Lemmon, Int. J. Thermophys. 24 (2003) 991.
    assert fluid_of(R407C).vapour_pressure(298.15) == pytest.approx(1.190e6, rel=0.003)
    assert gas.dew_pressure(298.15) == pytest.approx(1.020e6, rel=0.003)


def test_mole_fractions_and_blends_of_blends_give_the_same_fluid(fluid_of):
    by_mole = {"components": {"R125": "30.24 %", "R32": "69.76 %"}, "basis": "mole"}
    topped_up = {"components": {"R410A": "80 %", "R32": "10 %", "R125": "10 %"}}
    for changes in (by_mole, topped_up):
        fractions = dict(fluid_of(R454B | changes).mole_fractions)
        assert fractions == pytest.approx({"R32": 0.6976, "R125": 0.3024}, abs=1e-4)


def test_stated_vapour_pressures_are_interpolated_and_err_on_the_safe_side(fluid_of):
    # Water's, by IAPWS-95.
    table = [["20 °C", "2.3393 kPa"], ["40 °C", "7.3849 kPa"]]
    liquid = fluid_of(OIL | {"vapour_pressure": None, "vapour_pressures": table})
    assert liquid.vapour_pressure(303.15) == pytest.approx(4247.0, rel=0.005)
    assert 19946 < liquid.vapour_pressure(333.15) < 1.05 * 19946
    assert liquid.vapour_pressure(283.15) > 1228.2


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ({"fluid": "POE 68"}, "Unknown fluid.*vapour_pressure.*lowest_temperature"),
        (OIL | {"lowest_temperature": None}, "sample.lowest_temperature: is missing"),
        (OIL | {"vapour_pressure": None}, "sample.vapour_pressure: is missing"),
        (OIL | {"vapour_pressure": "1.5 MPa"}, "may boil.*stay above 1.550 MPa"),
        (OIL | {"lowest_temperature": "310 K"}, "may freeze"),
        (OIL | {"fluid": "R134a"}, "has its own data of R134a"),
        (OIL | {"phase": "gas"}, "cannot tell where it would condense"),
        (OIL | {"densities": [["293 K", "1 bar", "0.96 kg/m3"]]}, "densities"),
        (R454B, "would boil"),
        (R454B | {"basis": None}, 'basis = "mass" or basis = "mole"'),
        (R454B | {"fluid": "R410A"}, "not the components that labapp has for R410A"),
        (R454B | {"components": {"R32": "60 %", "R125": "30 %"}}, "add up to 90 %"),
        (R454B | {"components": {"R32": "60 %", "HFC-32": "40 %"}}, "of one fluid"),
        (R454B | {"components": {"R32": "10 %", "POE": "90 %"}}, "'POE'.*vapour_pressure"),
        (
            R454B | {"components": {"R1234yf": "10 %", "MD4M": "90 %"}},
            "no mixture model of MD4M with R1234yf; state",
        ),
    ],
)
def test_a_sample_that_cannot_be_guarded_is_refused_before_anything_moves(
    simulate, truth, sample, cause
):
    with pytest.raises(labapp.InputError, match=cause):
        simulate(campaign={"sample": sample})
    assert not truth.worlds


@pytest.fixture(scope="module")
def oil_run(tmp_path_factory):
    """Its ε changes half as much as labapp assumes for a liquid that it does not know."""
    folder = tmp_path_factory.mktemp("oil")
    rows = (
        f"{T},{p},{2.2 * math.exp(-6e-4 * (T - 293) + 5e-4 * p):.6f}\n"
        for T in range(270, 311, 10)
        for p in (0.5, 2, 4, 8, 16)
    )
    (folder / "oil.csv").write_text("T (K),p (MPa),epsilon\n" + "".join(rows))
    table = {"simulator": {"liquid": {"table": "oil.csv"}}}
    bench = changed_example("benches/simulated.toml", folder / "bench.toml", table)
    states = [(T, p) for T in (280, 300) for p in (1e5, 5e6)]
    densities = [[f"{T} K", f"{p} Pa", f"{oil_density(T, p)} kg/m3"] for T, p in states]
    changes = {
        "sample": OIL | FACTS | {"densities": densities},
        "isotherms": {"temperatures": ["293 K", "291 K"], "pressures": ["1 MPa", "4 MPa", "7 MPa"]},
        "checks": {"closure": "none"},
    }
    changes["isotherms"] |= dict.fromkeys(["pressure_from", "pressure_to", "pressure_step"])
    campaign = changed_example("campaigns/short.toml", folder / "oil.toml", changes)
    return labapp.run_campaign(campaign, bench, out=folder / "oil.h5", simulate=True)


def test_an_oil_is_measured_without_false_doubts_and_analysed_as_far_as_it_can_be(oil_run):
    points = oil_run.points
    assert oil_run.status == "complete" and not points["flags"].any()
    for T, p, epsilon, U in zip(*map(points.get, ("T", "p", "epsilon", "U_epsilon")), strict=True):
        assert epsilon == pytest.approx(2.2 * math.exp(-6e-4 * (T - 293) + 5e-10 * p), abs=U / 2)
    analysis = labapp.analyze(oil_run)
    stated = [
        oil_density(T, p) if p < 5e6 else math.nan
        for T, p in zip(points["T"], points["p"], strict=True)
    ]
    assert analysis.density == pytest.approx(stated, rel=1e-6, nan_ok=True)
    assert "pressure" in analysis.fits
    assert "molar mass" in analysis.left_out["kirkwood"]
    warnings = " ".join(analysis.warnings)
    assert "states densities only from 280 to 300 K" in warnings and "stood aside" in warnings
    assert "Unknown fluid" not in warnings
    with pytest.raises(labapp.InputError, match="holds POE <68>, not R134a"):
        labapp.analyze(oil_run, fluid="R134a")


def test_the_sample_is_described_as_text_wherever_the_run_goes(oil_run, command, tmp_path):
    assert {key: oil_run.attributes[key] for key in FACTS} == FACTS
    assert f"Supplier: {FACTS['supplier']}" in command("show", oil_run.path).stdout
    labapp.write_report(labapp.analyze(oil_run), tmp_path / "r.html")
    assert "=Smith &amp; &lt;b&gt;Sons" in (tmp_path / "r.html").read_text(encoding="utf-8")
    for name in ("t.csv", "t.xlsx", "t.tex", "t.xml"):
        labapp.export(oil_run, tmp_path / name)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.DictReader(file))["sample_supplier"] == "'" + FACTS["supplier"]
    about = dict(openpyxl.load_workbook(tmp_path / "t.xlsx")["about"].values)
    assert about["CAS number"] == FACTS["cas"]
    assert r"Filling: F\_1." in (tmp_path / "t.tex").read_text(encoding="utf-8")
    assert "Purity: 99.5 %." in (tmp_path / "t.xml").read_text(encoding="utf-8")
    for name in ("t.csv", "t.xlsx", "t.xml"):
        assert len(labapp.analyze(tmp_path / name).data.T) == 6
    assert command("reprocess", oil_run.path, "--out", "again.h5").returncode == 0
    again = labapp.load_run(tmp_path / "again.h5")
    assert again.attributes["water"] == FACTS["water"]
    assert again.points["U_epsilon"] == pytest.approx(oil_run.points["U_epsilon"])


def test_a_session_measures_a_blend_whose_analysis_finds_its_density(campaign_file, tmp_path):
    file = campaign_file(sample=R407C)
    with labapp.open_session(campaign=file, out=tmp_path / "run.h5", simulate=True) as session:
        with pytest.raises(labapp.InputError, match="would boil"):
            session.go_to(298.15, 1.1e6)  # between its dew and bubble pressures
        session.go_to(298.15, 1.3e6)
        assert not session.measure().flags
    analysis = labapp.analyze(tmp_path / "run.h5")
    assert analysis.fluid == "R32 23 % + R125 25 % + R134a 52 % by mass"
    assert analysis.density == pytest.approx([1138], rel=0.003)  # Lemmon's, at saturation


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"filling": "second"}, 'filling "first".*filling "second"'),
        ({"vapour_pressure": "2 kPa"}, "different data"),
        ({"components": {"R32": "5 %", "POE": "95 %"}, "basis": "mass"}, "R32 5 %"),
    ],
)
def test_a_queue_tells_fillings_of_one_name_apart(tmp_path, other, cause):
    files = [
        changed_example("campaigns/short.toml", tmp_path / f"{name}.toml", {"sample": OIL | sample})
        for name, sample in (("a", {"filling": "first"}), ("b", other))
    ]
    with pytest.raises(labapp.InputError, match=f"one filling.*{cause}"):
        read_queue(files, None, tmp_path, True)


def test_the_shipped_blend_suits_the_simulated_bench():
    bench = labapp.load_bench(example("benches/simulated.toml"))
    method = read_method(example("campaigns/blend.toml"))
    method.check_plan(bench)
    assert len(method.targets()) == 16
