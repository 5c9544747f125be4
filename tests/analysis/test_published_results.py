"""The papers' results, from their own tables.

Sources: Gurova et al., J. Chem. Eng. Data (2001) for R245fa; Gurova et al., 4th General Conference
of the Balkan Physical Union (2000) for R143a.
docs/explanation/published-values.md sets them side by side.
"""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from labapp.experiments.permittivity.analyze import analyze
from labapp.fluids import published_table
from labapp.metrology.regression import least_squares, surface_terms

# Table 3 of each paper: T, ρ₀, ε(ρ₀), A, B, A′.
VEDAM = {
    "R245fa": [
        (302.84, 1325.95, 6.4224, -6.090, 0.00305, -6.4771),
        (293.23, 1352.00, 6.7815, -6.327, 0.00297, -6.7513),
        (283.19, 1378.39, 7.1717, -6.647, 0.00201, -6.9714),
        (273.12, 1404.11, 7.5814, -6.986, 0.00089, -7.1471),
        (263.00, 1429.30, 8.0146, -7.347, -0.00015, -7.3166),
        (253.01, 1453.60, 8.4670, -7.643, -0.00085, -7.4482),
        (243.02, 1477.41, 8.9478, -7.918, -0.00147, -7.5386),
        (233.12, 1500.56, 9.4565, -8.342, -0.00212, -7.7256),
        (224.16, 1521.18, 9.9487, -9.152, -0.00261, -8.3058),
        (218.53, 1534.00, 10.2755, -9.405, -0.00305, -8.3408),
    ],
    "R143a": [
        (294.11, 948.25, 9.5878, -5.7983, -0.01068, -5.2886),
        (283.17, 990.36, 10.4063, -6.0515, 0.00837, -6.5476),
        (274.43, 1021.32, 11.0960, -6.2730, -0.00825, -5.7003),
        (263.03, 1059.01, 12.0575, -6.6087, -0.00208, -6.4340),
        (253.14, 1089.77, 12.9603, -6.8151, -0.00056, -6.7606),
        (243.16, 1119.38, 13.9483, -7.0238, 0.00295, -7.3596),
        (233.00, 1148.34, 15.0477, -7.2673, 0.00426, -7.8265),
        (223.99, 1173.10, 16.1103, -7.5519, 0.00439, -8.2037),
        (218.25, 1188.50, 16.8362, -7.5290, 0.00467, -8.2771),
    ],
}
# The papers give no refractive index; these volumes are assumed.
POLARIZABILITY = {"R245fa": 6.4e-30, "R143a": 4.4e-30}


@cache
def published(fluid):
    return analyze(published_table(fluid), fluid=fluid, polarizability=POLARIZABILITY[fluid])


@pytest.mark.parametrize(
    ("fluid", "key", "recomputed", "printed", "percent"),
    [
        ("R245fa", "density3", [-1502.85, 1.859e-3, 2.03725], [-1505.2, 1.8618e-3, 2.038], 0.086),
        (
            "R245fa",
            "pressure",
            [-3.35105, 2982.03, 0.036872, -4.77726],
            [-3.345, 2980.4, 0.036179, -4.5909],
            0.31,
        ),
        (
            "R143a",
            "density4",
            [12.1882, -4078.66, -0.010429, 6.56149],
            [11.990, -4004, -0.0103034, 6.508],
            0.31,
        ),
        (
            "R143a",
            "pressure",
            [-11.47046, 6188.96, 0.164817, -28.7682],
            [-11.464, 6187, 0.16, -27.468],
            0.38,
        ),
    ],
)
def test_equations_of_state(fluid, key, recomputed, printed, percent):
    fit = published(fluid).fits[key]
    for found, ours, theirs in zip(fit.coefficients.values(), recomputed, printed, strict=True):
        assert found.value == approx(ours, rel=3e-4 if abs(ours) < 0.02 else 2e-5)
        assert abs(found.value - theirs) < found.u
    assert float(f"{fit.std_dev_percent:.2g}") == percent


def test_uncertainties_of_the_coefficients():
    fit = published("R245fa").fits["density3"]
    assert [a.u for a in fit.coefficients.values()] == approx([22.58, 2.5e-5, 0.00932], rel=0.02)


@pytest.mark.parametrize("fluid", VEDAM)
def test_every_vedam_row_with_the_printed_saturation(fluid, tmp_path):
    path = tmp_path / "saturation.csv"
    lines = [",".join(map(str, row[:3])) for row in VEDAM[fluid]]
    path.write_text("\n".join(["T_K,rho_sat_kg_m3,epsilon_sat", *lines]))
    rows = analyze(published_table(fluid), fluid=fluid, saturation=path).vedam
    for row, (T, rho, epsilon, A, B, A_prime) in zip(rows, sorted(VEDAM[fluid]), strict=True):
        assert (row.T, row.rho_sat, row.epsilon_sat) == approx((T, rho, epsilon))
        assert (row.A, row.A_prime) == approx((A, A_prime), abs=0.002)
        assert approx(B, abs=2e-5) == row.B


@pytest.mark.parametrize("fluid", VEDAM)
def test_the_table_alone_gives_the_printed_saturation(fluid):
    for row, printed in zip(published(fluid).vedam, sorted(VEDAM[fluid]), strict=True):
        assert row.rho_sat == approx(printed[1], rel=3e-4)
        assert row.epsilon_sat == approx(printed[2], rel=3e-4)
        assert abs(row.A_prime - printed[5]) < row.u_A_prime


@pytest.mark.parametrize(
    ("fluid", "mu", "g", "with_coolprop", "frohlich"),
    [("R245fa", 2.6877, 3.011, 2.6791, 2.054), ("R143a", 3.2933, 1.981, 3.2959, 2.559)],
)
def test_dipole_moments(fluid, mu, g, with_coolprop, frohlich):
    result = published(fluid)
    assert result.kirkwood.mu_debye == approx(mu, abs=6e-5)
    assert result.kirkwood.g == approx(g, abs=6e-4)
    assert result.kirkwood.intercept < 0
    assert result.kirkwood_frohlich.mu_debye == approx(frohlich, abs=6e-4)
    calculated = analyze(replace(result.data, density=None))
    assert calculated.density_source == "CoolProp"
    assert calculated.kirkwood.mu_debye == approx(with_coolprop, abs=2e-4)
    larger = analyze(result.data, polarizability=POLARIZABILITY[fluid] + 0.4e-30)
    assert 0.035 < frohlich - larger.kirkwood_frohlich.mu_debye < 0.075


@pytest.mark.parametrize(
    ("fluid", "coefficients", "rms"),
    [
        ("R245fa", [0.028573, 1.331e-4, 0.081509], 0.99),
        ("R143a", [0.010937, 4.72e-5, 0.012263], 0.53),
    ],
)
def test_baron_buep(fluid, coefficients, rms):
    result = published(fluid)
    fit = result.baron_buep
    assert [c.value for c in fit.coefficients.values()] == approx(coefficients, rel=2e-3)
    assert 100 * np.sqrt(np.mean((fit.residuals / result.data.epsilon) ** 2)) == approx(
        rms, abs=0.006
    )


def test_the_outlier_and_offset_isotherms_of_r143a_are_pointed_out_and_kept():
    result = published("R143a")
    T, p = result.data.T, result.data.p
    (outlier,) = (f for f in result.findings if f.kind == "outlier")
    assert (T[outlier.points[0]], p[outlier.points[0]]) == (223.99, 8e6)
    assert "0.018 above" in outlier.message
    offset = [f for f in result.findings if f.kind == "offset_isotherm"]
    assert [T[f.points[0]] for f in offset] == [274.43, 283.17, 294.11]
    relative = 100 * result.fits["density4"].residuals / result.data.epsilon
    assert [relative[list(f.points)].mean() for f in offset] == approx(
        [-0.38, 0.72, -0.24], abs=0.01
    )
    assert np.isfinite(relative).all()
    assert {f.message for f in result.findings} <= set(result.warnings)


def test_r245fa_raises_no_alarm():
    assert published("R245fa").findings == ()


def test_the_smooth_surface_follows_r245fa():
    data = published("R245fa").data
    misses = least_squares(surface_terms(data.T, data.p), data.epsilon).residuals
    assert (np.abs(misses).max(), misses.std()) == approx((0.0067, 0.0021), abs=6e-5)


def test_json_has_the_documented_shape():
    found = json.loads(json.dumps(published("R245fa").as_dict(), allow_nan=False))
    assert (found["points"], found["density_source"]) == (160, "table")
    assert (found["fluid"], found["simulated"], found["left_out"]) == ("R245fa", False, {})
    assert found["fits"]["density3"]["coefficients"]["a1"].keys() == {"value", "u"}
    assert found["vedam"][0].keys() >= {"T", "rho_sat", "epsilon_sat", "A", "B", "A_prime"}
    assert found["kirkwood"].keys() >= {"mu_debye", "u_mu_debye", "g"}
