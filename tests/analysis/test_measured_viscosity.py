"""A table of the saturated liquid's viscosity in the Báron–Buep relation."""

import numpy as np
import pytest

import labapp
from labapp.errors import InputError

C0, C1, D = 0.017, -1e-4, 0.08


def eta(T):
    """Andrade's law, in mPa·s."""
    return 0.25 * np.exp(1000 / T - 1000 / 300)


@pytest.fixture
def analyze(tmp_path):
    states = [(T, p) for T in (240.0, 263.0, 277.0, 291.0, 310.3) for p in (2, 6, 10, 14)]
    rows = (f"{T},{p},{1 / ((C0 + C1 * p) / eta(T) + D)},R227ea" for T, p in states)
    (points := tmp_path / "points.csv").write_text("\n".join(["T_K,p_MPa,epsilon,fluid", *rows]))

    def analyze(header, row, temperatures=(310, 250, 270, 290)):
        lines = [header, *(row(T) for T in temperatures)]
        (table := tmp_path / "eta.csv").write_text("\n".join(lines), encoding="utf-8")
        return labapp.analyze(points, viscosity=table)

    return analyze


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("T (K),η (µPa s)", lambda T: f"{T},{eta(T) * 1e3}"),
        ("phase,T_K,nu_mm2_s,rho_liquid_kg_m3", lambda T: f"liquid,{T},{eta(T) / 1.4},1400"),
        ("phase,T_K,eta_mPa_s", lambda T: f"liquid,{T},{eta(T)}\nvapor,{T},0.012"),
    ],
)
def test_the_coefficients_come_back_and_the_limits_are_told(analyze, header, row):
    analysis = analyze(header, row)
    found = [estimate.value for estimate in analysis.baron_buep.coefficients.values()]
    assert found == pytest.approx([C0, C1, D], rel=1e-6)
    assert list(np.isnan(analysis.viscosity)) == [True] * 4 + [False] * 16
    assert analysis.viscosity_source == "eta.csv, saturated liquid"
    assert "SHA-256 of eta.csv" in analysis.data.provenance
    for words in ("at every pressure", "No viscosity for row 2", "extrapolated, by 0.5 K"):
        assert any(words in warning for warning in analysis.warnings)
    assert not analysis.data.simulated


def test_simulated_viscosities_mark_the_analysis(analyze):
    analysis = analyze("T_K,eta_mPa_s,origin", lambda T: f"{T},{eta(T)},simulated")
    assert analysis.data.simulated
    assert "SIMULATED" in analysis.viscosity_source


def test_a_table_of_other_temperatures_gives_no_fit(analyze):
    analysis = analyze("T_K,eta_mPa_s", lambda T: f"{T},{eta(T)}", (330, 340))
    assert analysis.baron_buep is None
    assert "reaches only from 330.00" in analysis.left_out["baron_buep"]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("T_K,nu_mm2_s", "0.2", "no density"),
        ("T_K,eta_vapor_uPa_s", "12", "two temperatures or more"),
        ("T_K,eta_mPa_s,p_MPa", "0.2,1\n270,0.23,10", "several pressures"),
        ("T_K,eta_mPa_s,fluid", "0.2,R32", "holds R32, not R227ea"),
    ],
)
def test_tables_that_will_not_do(analyze, header, cells, message):
    with pytest.raises(InputError, match=message):
        analyze(header, lambda T: f"{T},{cells}")
