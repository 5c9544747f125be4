"""Tables of properties: read as people write them, exported, and read back."""

import re
from dataclasses import replace
from importlib import resources

import numpy as np
import openpyxl
import pytest

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.property_table import read_property_table
from labapp.experiments.scattering.analyze import export_scattering

DATA = resources.files("labapp.experiments.scattering") / "data"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "table.csv").write_text(text, encoding=encoding)
        return read_property_table(path, **options)

    return read


@pytest.fixture(scope="module")
def results():
    dls, sls = (read_property_table(DATA / f"r227ea_{name}.csv") for name in ("dls", "sls"))
    values = [replace(state, u=state.value / 137) for state in dls.values + sls.values]
    values += [replace(values[0], value=3.7e-8, u=np.nan)]  # a repeat, with no uncertainty
    return replace(dls, fluid="R227ea", simulated=True, values=tuple(values))


def listed(results):
    return sorted((s.property, s.phase, s.T, s.value, s.u) for s in results.values)


def test_the_published_tables():
    dls, sls = (read_property_table(DATA / f"r227ea_{name}.csv") for name in ("dls", "sls"))
    assert (len(dls.values), len(sls.values), dls.warnings) == (70, 34, ())
    assert sls.warnings[0].endswith("not used: 'eta_vapor_uPa_s', 'rho_vapor_kg_m3'.")
    found = {(s.property, s.phase, s.T): s for s in dls.values + sls.values}
    assert found["thermal_diffusivity", "vapor", 374.65].value * 1e8 == pytest.approx(0.173)
    assert found["surface_tension", "liquid", 253.15].value == pytest.approx(12.26e-3)
    assert found["kinematic_viscosity", "liquid", 372.15].liquid_density == 824.3


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("a / (10⁻⁸ m²·s⁻¹)", "3.66"),
        ("a (10^-8 m2/s)", "3.66"),
        ("a [1E-08 m^2/s]", "3.66"),
        ("10⁸ a / (m²/s)", "3.66"),
        ("a·10^8 (m2 s-1)", "3.66"),
        ("a′ (mm²/s)", "0.0366"),
        ("Thermal diffusivity in m2/s", "3.66e-8"),
    ],
)
def test_scales_in_headers(read, header, cell):
    (state,) = read(f"T (°C);{header}\n20;{cell}\n").values
    assert (state.T, state.value * 1e8) == pytest.approx((293.15, 3.66))


def test_a_spreadsheet_with_both_phases_side_by_side(read):
    text = "R227ea\n\nT;c′;c″;U(c′)\nK;m/s;m/s;m/s\n353,1;185,5;87,1;1,8\n374,0;–;63,6;\n"
    found = listed(read(text, "utf-16"))
    assert found[0] == ("sound_speed", "liquid", 353.1, 185.5, 0.9)
    assert [row[1:4] for row in found[1:]] == [("vapor", 353.1, 87.1), ("vapor", 374.0, 63.6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T_K,a_m2_s\n300,3.66\n", "row 2: a thermal diffusivity of 3.66 m2/s is not possible"),
        ("T_K,a\n300,3.66\n", "no known unit"),
        ("T_K,sigma (10^3 N/m)\n300,1.2\n", "1200 N/m is not possible"),
        ("T_K,c_m_s,phase\n300,400,liquid\n310,90,\n", "row 3: the phase"),
        ("T_K,epsilon\n300,7\n", "has no thermal diffusivity"),
        ("T_K,c_m_s,fluid\n300,400,R32\n300,500,R22\n", "several fluids"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_and_its_unit_can_be_named(read):
    options = {"columns": {"diffusivity": "x"}, "units": {"diffusivity": "1e-12 m2/s"}}
    assert read("T_K,x\n300,2.5\n", **options).values[0].value * 1e12 == pytest.approx(2.5)


def test_what_is_assumed_of_the_state_is_said(read):
    phase, pressure = read("T_K,p_MPa,c_m_s\n300,5,400\n").warnings
    assert "taken to be of the liquid" in phase and "taken as saturated" in pressure


def test_an_uncertainty_larger_than_its_value_is_dropped(read):
    found = read("T_K,nu_m2_s,u_nu_m2_s\n253,2.9e-7,1e-6\n")
    assert np.isnan(found.values[0].u)
    assert "were not used" in found.warnings[0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xml"])
def test_exports_read_back(results, tmp_path, suffix):
    back = read_property_table(export_scattering(results, tmp_path / f"out.{suffix}"))
    assert (back.fluid, back.simulated, back.warnings) == ("R227ea", True, ())
    for ours, theirs in zip(listed(results), listed(back), strict=True):
        assert theirs[:2] == ours[:2]
        assert theirs[2:] == pytest.approx(ours[2:], rel=1e-8, abs=0, nan_ok=True)


def test_the_workbook_has_the_correlations(results, tmp_path):
    path = export_scattering(results, tmp_path / "out.xlsx", critical_temperature=374.9)
    rows = {row[3]: row for row in openpyxl.load_workbook(path)["coefficients"].values}
    assert rows["sigma0"][4] == pytest.approx(52.6, abs=0.2)
    assert rows["sigma0"][-1] == "simulated"


def test_latex_rounds_by_the_uncertainty_and_keeps_text_as_text(results, tmp_path):
    text = export_scattering(replace(results, fluid="50% \\x"), tmp_path / "a.tex").read_text()
    text = re.sub(r"\\phantom\{[.0]+\}", "", text)  # these align the decimal points
    assert "$293.22$ & $437.4$ & $6.4$ & $345.66$ & $92.5$ & $1.4$" in text
    assert text.count("SIMULATED DATA") == text.count(r"50\% \textbackslash{}x") == 4


def test_exports_that_cannot_be_made_leave_nothing(results, tmp_path):
    with pytest.raises(InputError, match="`fluid`"):
        export_scattering(replace(results, fluid=None), tmp_path / "out.xml")
    with pytest.raises(InputError, match="nothing to write"):
        export_scattering(replace(results, values=()), tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())
