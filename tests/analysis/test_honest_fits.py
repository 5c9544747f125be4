"""How sure the fits are, against the papers' tables and calculations that share no code."""

import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from labapp.cli.document_text import as_text
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analyze import analyze
from labapp.experiments.permittivity.prediction import predict
from labapp.experiments.permittivity.report.fit_file import save_fit
from labapp.fluids import published_table
from tests.analysis.test_dipole_uncertainty import EXACT, FUNCTION, ISOTHERM, M, permittivity

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STATED_U = {"R245fa": 0.0088, "R143a": 0.013}  # the latter is its paper's 0.1 %, at mid-range


@cache
def published(fluid):
    return analyze(published_table(fluid), fluid=fluid, uncertainty=STATED_U[fluid])


def words(analysis):
    return " ".join(as_text(analysis.document()).split())


def grid(temperatures, pressures, epsilon, **fields):
    T, p = (x.ravel() for x in np.meshgrid(temperatures, pressures, indexing="ij"))
    return Dataset(("made",), ("row",) * len(T), T, epsilon(T, p), p * 1e6, **fields)


@pytest.mark.parametrize(("fluid", "most"), [("R245fa", 0.080), ("R143a", 0.021)])
def test_other_densities_move_vedams_slopes_by_about_their_uncertainty(fluid, most):
    table = published(fluid).vedam
    library = analyze(replace(published(fluid).data, density=None)).vedam
    A, u, exact = np.array([(row.A, row.u_A, row.u_A_without_density) for row in table]).T
    moved = np.array([row.A for row in library]) - A
    assert np.abs(moved / A).max() == approx(most, abs=0.001)
    assert np.abs(moved / exact).max() > 7
    # The library's u has not seen the table, so this does not hold by construction.
    for stated in (u, [row.u_A for row in library]):
        assert 0.4 < np.sqrt(np.mean((moved / stated) ** 2)) < 1
        assert np.abs(moved / stated).max() < 1.2
    assert all(
        abs(a.A_prime - b.A_prime) < b.u_A_prime for a, b in zip(table, library, strict=True)
    )


def test_a_tables_compressibility_is_held_against_the_librarys_and_a_common_factor_is_not():
    true = analyze(replace(published("R143a").data, density=None), density_uncertainty=1e-6)
    rho_sat = np.interp(true.data.T, *np.array([(r.T, r.rho_sat) for r in true.vedam]).T)
    scaled, stiff = (
        analyze(replace(true.data, density=density), density_uncertainty=1e-6).vedam
        for density in (1.003 * true.density, rho_sat * (true.density / rho_sat) ** 0.95)
    )
    for right, common, wrong in zip(true.vedam, scaled, stiff, strict=True):
        assert (common.A, common.u_A) == approx((right.A, right.u_A), rel=0.02)
        assert wrong.u_compressibility == approx(0.05, rel=1e-3)
        assert wrong.u_A == approx(abs(wrong.A - right.A), rel=0.1)


def test_a_saturated_density_from_elsewhere_counts_by_what_it_does(tmp_path):
    result, path = published("R245fa"), tmp_path / "saturation.csv"
    lines = (f"{row.T},{row.rho_sat * 1.002},{row.epsilon_sat}" for row in result.vedam)
    path.write_text("\n".join(["T_K,rho_sat_kg_m3,epsilon_sat", *lines]))
    for right, row in zip(result.vedam, analyze(result.data, saturation=path).vedam, strict=True):
        assert row.u_B == approx(abs(row.B - right.B), rel=0.05)
        assert row.u_A_prime_without_density * 3 < abs(row.A_prime - right.A_prime)
        assert abs(row.A_prime - right.A_prime) < 1.5 * row.u_A_prime


@pytest.mark.parametrize("fluid", STATED_U)
def test_coefficients_are_as_uncertain_as_fitting_without_each_isotherm_shows(fluid):
    data, fit = published(fluid).data, published(fluid).fits["density4"]
    terms = np.column_stack([data.T**0, 1 / data.T, data.density, data.density / data.T])
    refits = [
        np.linalg.lstsq(terms[data.T != T], data.epsilon[data.T != T], rcond=None)[0]
        for T in np.unique(data.T)
    ]
    expected = np.sqrt((len(refits) - 1) * np.var(refits, axis=0))
    assert list(fit.u_by_isotherm.values()) == approx(expected, rel=1e-5)
    assert all(2 < fit.u_by_isotherm[name] / a.u < 5 for name, a in fit.coefficients.items())


@pytest.mark.parametrize("count", [3, 4, 8])
def test_twice_the_uncertainty_by_isotherm_covers_errors_that_isotherms_share(count):
    random, covered = np.random.default_rng(count), []

    def epsilon(T, p):
        errors = np.repeat(random.normal(0, 0.01, count), 5) + random.normal(0, 0.001, len(T))
        return -3 + 3000 / T + 0.02 * p + errors

    for _ in range(60):
        data = grid(np.linspace(220, 300, count), np.linspace(1, 16, 5), epsilon)
        fit = analyze(data).fits["pressure"]
        covered.append(abs(fit.coefficients["b1"].value - 3000) < 2 * fit.u_by_isotherm["b1"])
    assert np.mean(covered) > 0.85


def test_two_isotherms_cannot_be_left_out_and_the_report_says_so():
    result = analyze(grid([250, 290], [1, 4, 8, 12], lambda T, p: 3000 / T + np.sqrt(p + 9) / 9))
    assert result.fits["pressure"].u_by_isotherm is None
    assert "too few isotherms to leave one out" in words(result)
    assert "its course between them is not tested" in words(result)


def test_the_curved_kirkwood_plot_of_r245fa_widens_the_headline():
    result = published("R245fa")
    found = json.loads(json.dumps(result.as_dict(), allow_nan=False))["kirkwood"]
    assert found["curved"] is True
    assert [half["mu_debye"] for half in found["halves"]] == approx([2.640, 2.764], abs=6e-4)
    assert found["u_mu_debye"] == approx(0.013, abs=6e-4)
    assert found["u_mu_overall_debye"] == approx(np.hypot(0.013, 0.062), abs=1e-3)
    assert all(abs(half["g"] - found["g"]) < 1.2 * found["u_g_overall"] for half in found["halves"])
    assert [text for _, text in result.document().headline[:2]] == [
        "2.688 ± 0.064 D",
        "3.01 ± 0.15",
    ]
    assert "is curved: it gives 2.640 D (g = 2.904) from 218.53 to 253.01 K" in words(result)
    frohlich = analyze(result.data, polarizability=6.4e-30).kirkwood_frohlich
    assert frohlich.curved
    assert frohlich.u_mu_overall_debye > 2 * frohlich.u_mu_debye


def test_a_straight_plot_is_seldom_called_curved():
    exact = analyze(EXACT, molar_mass=M).kirkwood
    assert (exact.curved, exact.u_mu_overall_debye) == (False, approx(exact.u_mu_debye))
    offsets = np.random.default_rng(5).normal(0, 2e-7, (40, 9))[:, ISOTHERM]
    trials = (replace(EXACT, epsilon=epsilon) for epsilon in permittivity(FUNCTION + offsets))
    assert sum(analyze(data, molar_mass=M).kirkwood.curved for data in trials) <= 5


def test_three_isotherms_cannot_tell_curvature_from_scatter_so_it_counts_in_full():
    data = published("R245fa").data
    keep = np.isin(data.T, [218.53, 263.0, 302.84])
    columns = data.T[keep], data.epsilon[keep], data.p[keep]
    few = Dataset(("few",), ("row",) * 48, *columns, density=data.density[keep])
    found = analyze(few, fluid="R245fa").kirkwood
    cold, warm = (half.mu_debye for half in found.halves)
    assert found.curved is None
    assert found.u_curvature_debye == approx((warm - cold) / 2, rel=0.02)


def as_printed(analysis, T, p):
    """ε from nothing but the text of the report."""
    section = next(s for s in analysis.document().sections if s.title == "Recommended equation")
    formula = r"x = \(T/K − ([\d.]+)\)/100 and y = \(p/MPa − ([\d.]+)\)/10"
    T_mid, p_mid = map(float, re.search(formula, section.paragraphs[0]).groups())
    c = np.array(section.tables[0].rows, float)[:, 1:]
    return np.exp(np.polynomial.polynomial.polyval2d((T - T_mid) / 100, (p / 1e6 - p_mid) / 10, c))


def test_the_printed_equation_alone_represents_r245fa_and_is_the_saved_one(tmp_path):
    result = published("R245fa")
    T, p = result.data.T, result.data.p
    printed = as_printed(result, T, p)
    assert np.abs(printed - result.data.epsilon).max() < 0.0067
    saved = predict("R245fa", T, p, fit=save_fit(result, tmp_path / "fit.toml")).epsilon
    assert printed == approx(saved, rel=1e-6)
    assert result.recommended.agreement.represents
    for fit in result.fits.values():
        assert not fit.agreement.represents
        assert 2 < fit.agreement.largest_in_U < 10


def test_no_equation_is_bent_to_follow_the_offset_isotherms_of_r143a():
    result = published("R143a")
    assert (len(result.recommended.points), len(result.recommended.coefficients)) == (125, 9)
    text = words(result)
    assert "No equation represents these data within their uncertainty" in text
    assert "without 1 outlier" in text
    assert "finds 3 isotherms off" in text


def test_precise_data_get_the_further_terms_that_they_need():
    def tait(T, p):
        return (3000 / T - 3) * (1 + 0.06 * np.log1p(p / (0.2 * (360 - T))))

    data = grid(np.linspace(220, 300, 10), np.linspace(1, 16, 10), tait)
    rough, fine = (analyze(data, uncertainty=U) for U in (0.02, 0.001))
    assert len(rough.recommended.coefficients) <= 12 < len(fine.recommended.coefficients)
    T, p = np.random.default_rng(6).uniform([220, 1], [300, 16], (200, 2)).T
    assert as_printed(fine, T, p * 1e6) == approx(tait(T, p), abs=0.001)


def test_scatter_as_large_as_stated_does_not_count_against_an_equation():
    random = np.random.default_rng(7)

    def represented(u):
        def epsilon(T, p):
            return -3 + 3000 / T + 0.02 * p + random.normal(0, u, len(T))

        data = grid(np.linspace(220, 300, 8), np.linspace(1, 16, 8), epsilon)
        return analyze(data, uncertainty=0.01).fits["pressure"].agreement.represents

    assert sum(represented(0.005) for _ in range(20)) >= 17
    assert not any(represented(0.012) for _ in range(5))
