"""Series that agree or disagree, made from the R245fa table of Gurova et al. (2001)."""

import csv
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import labapp
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import joined, subset
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.fluids import published_table


@cache
def table():
    return replace(load_dataset(published_table("R245fa")), fluid="R245fa")


def series(name, factor=1.0, keep=slice(None), U=None):
    mask = np.zeros(len(table().T), dtype=bool)
    mask[keep] = True
    noise = np.random.default_rng(ord(name[0])).normal(0, 5e-4, len(mask))
    data = subset(replace(table(), epsilon=table().epsilon * factor + noise), mask)
    stated = None if U is None else np.full(len(data.T), U)
    return replace(data, sources=(name,), series=(), files=(), U_epsilon=stated)


def analysis_of(*parts):
    return labapp.analyze(joined(parts))


def kinds(analysis):
    return [finding.kind for finding in analysis.findings]


ODD_ISOTHERMS = np.arange(160) // 16 % 2 == 1
LAYOUTS = {
    "same states": (slice(None), slice(None)),
    "other pressures": (slice(0, None, 2), slice(1, None, 2)),
    "other isotherms": (~ODD_ISOTHERMS, ODD_ISOTHERMS),
}


@pytest.mark.parametrize("U", [None, 0.01])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_series_three_percent_apart_are_one_finding_and_widen_every_result(layout, U):
    first, second = LAYOUTS[layout]
    good = analysis_of(series("a", keep=first, U=U), series("b", keep=second, U=U))
    bad = analysis_of(series("a", keep=first, U=U), series("b", 1.03, second, U))
    assert (kinds(good), kinds(bad)) == ([], ["series_disagree"])
    assert not good.data.disagreement
    assert bad.series_differences[0].percent == approx(3, abs=0.03)
    # The standard deviation of two values is their difference over √2.
    assert bad.data.U_epsilon / bad.data.epsilon == approx(2 * 0.03 / math.sqrt(2), rel=0.03)
    # Either series may be right, so each result's interval must reach that of the first alone.
    assert bad.kirkwood.mu_debye - 2.688 < 2 * bad.kirkwood.u_mu_debye
    assert bad.kirkwood.u_mu_debye > 1.5 * good.kirkwood.u_mu_debye
    b1 = bad.fits["pressure"].coefficients["b1"]
    assert b1.u > 0.014 * b1.value
    assert all(row.u_A > 0.007 * abs(row.A) for row in bad.vedam)


def test_repeats_are_moved_to_one_state_and_get_the_en_of_the_textbook():
    first, second = series("a", keep=slice(0, 48), U=0.01), series("b", keep=slice(0, 48), U=0.02)
    # The table has ∂ε/∂T = −0.037/K between its two warmest isotherms.
    second = replace(second, T=second.T + 0.3, epsilon=second.epsilon - 0.3 * 0.037 + 0.015)
    result = analysis_of(first, second)
    assert len(result.repeated_states) == 48
    repeat = result.repeated_states[8]
    assert (repeat.first, repeat.second) == (8, 56)
    assert repeat.difference == approx(0.015, abs=0.002)
    assert repeat.En == approx(repeat.difference / math.hypot(0.01, 0.02), rel=0.02)
    assert result.series_differences[0].disagree is False


def test_series_that_cross_disagree_though_their_means_agree():
    tilt = 1 + 0.01 * (table().T - table().T.mean()) / 40
    result = analysis_of(series("a", U=0.01), series("b", tilt, U=0.01))
    assert abs(result.series_differences[0].percent) < 0.1
    assert result.series_differences[0].disagree


def test_ranges_that_do_not_overlap_are_not_passed_off_as_agreement():
    result = analysis_of(series("a", keep=slice(0, 48)), series("b", keep=slice(112, None)))
    assert result.series_differences[0].disagree is None
    assert any("cannot be judged" in warning for warning in result.warnings)


@pytest.mark.parametrize(("name", "kind"), [("a", "repeat_disagrees"), ("b", "series_disagree")])
def test_a_lone_point_that_contradicts_another_is_found_and_widens_both(name, kind):
    data = joined([series("a", keep=[0, 5, 10, 15], U=0.01), series("b", 1.02, [5], U=0.01)])
    result = labapp.analyze(replace(data, series=("a",) * 4 + (name,)))
    assert kind in kinds(result)
    assert (result.data.U_epsilon[[1, 4]] > 0.02 * data.epsilon[1]).all()


@pytest.mark.parametrize(
    ("benches", "vacuums", "u"), [("xx", "vv", [3]), ("xx", "vw", [3, 4]), ("xy", "vw", [3, 4, 12])]
)
def test_what_two_fillings_share_cancels_and_the_rest_does_not_average_down(benches, vacuums, u):
    data = joined([series("a"), series("b")])
    sizes = {"u_repeatability": 1, "u_stability": 3, "u_vacuum": 4, "u_stray": 12}
    data = replace(
        data,
        budget={term: 1e-4 * size * data.epsilon for term, size in sizes.items()},
        benches=dict(zip("ab", benches, strict=True)),
        vacuums=dict(zip("ab", vacuums, strict=True)),
    )
    (difference,) = labapp.analyze(data).series_differences
    assert difference.U_percent == approx(2 * math.sqrt(2) * math.hypot(*u) / 100, rel=0.01)


@pytest.mark.parametrize("apart", [0, 0.01])
def test_a_gas_is_judged_by_its_susceptibility(apart):
    T, density = (np.tile(x.ravel(), 2) for x in np.meshgrid([293.0, 323, 353], [4.0, 8, 12, 16]))
    polarization = density / 0.10203 * (13.8e-6 + 6.094e-3 * 2.058**2 / T)
    excess = 3 * polarization / (1 - polarization) * np.repeat([1, 1 + apart], 12)
    epsilon = 1 + excess + np.random.default_rng(1).normal(0, 3e-6, 24)
    names = ("a",) * 12 + ("b",) * 12
    data = Dataset(("gas",), tuple(map(str, range(24))), T, epsilon, density=density, series=names)
    result = labapp.analyze(data, molar_mass=0.10203)
    assert result.series_differences[0].percent == approx(100 * apart, abs=0.03)
    assert kinds(result) == ["series_disagree"] * bool(apart)
    # Two series 1 % apart fix A to 0.5 %, and so μ, which goes as its root, to 0.25 %.
    added = [u for cause, u in result.virial.budget.items() if "reproducibility" in cause]
    assert math.hypot(*added) == approx(2.058 * apart / 4, rel=0.2)


def test_every_figure_of_points_has_a_symbol_and_a_key_for_each_series():
    result = analysis_of(series("a", keep=~ODD_ISOTHERMS), series("b", keep=ODD_ISOTHERMS))
    assert [(row["source"], row["points"]) for row in result.as_dict()["series"]] == [
        ("a", 80),
        ("b", 80),
    ]
    for plot in result.document().plots:
        if plot.name != "fluidity-slope":  # whose points are fitted slopes
            drawn = [one for one in plot.series if one.style == "points"]
            assert {one.symbol for one in drawn if len(one.x)} == {0, 1}, plot.name
            assert {one.label: one.symbol for one in drawn if one.label} == {"a": 0, "b": 1}


def test_an_export_has_the_wider_uncertainty_and_reading_it_back_does_not_double_it(tmp_path):
    warnings, path = [], tmp_path / "both.csv"
    both = joined([series("first", U=0.01), series("second", 1.01, U=0.01)])
    labapp.export(both, path, on_warning=warnings.append)
    assert any("disagree" in warning for warning in warnings)
    with path.open(encoding="utf-8") as file:
        U = np.array([float(row["U_epsilon"]) for row in csv.DictReader(file)])
    assert np.hypot(0.01, math.sqrt(2) * 0.01 * both.epsilon) == approx(U, rel=0.01)
    assert labapp.analyze(path).data.U_epsilon == approx(U, rel=1e-3)
