"""Several fluids side by side, against the review by Ribeiro and Nieto de Castro (2011)."""

import csv
import json
import pickle

import numpy as np
import pytest

import labapp
from labapp.experiments.permittivity.prediction.review import ROWS
from labapp.experiments.permittivity.survey.universal import fit_universal, reference_slope
from labapp.fluids import published_table
from labapp.metrology.regression import NotAllowed
from labapp.publish.document import Plot, Series
from labapp.publish.drawing import _figure

HEAD = "fluid,T_K,p_MPa,epsilon"
PRINTED_SLOPES = {  # T and A′, from the two fluids' own papers
    "R245fa": (
        (302.84, 293.23, 283.19, 273.12, 263.0, 253.01, 243.02, 233.12, 224.16, 218.53),
        (-6.4771, -6.7513, -6.9714, -7.1471, -7.3166, -7.4482, -7.5386, -7.7256, -8.3058, -8.3408),
    ),
    "R143a": (
        (294.11, 283.17, 274.43, 263.03, 253.14, 243.16, 233.0, 223.99, 218.25),
        (-5.2886, -6.5476, -5.7003, -6.434, -6.7606, -7.3596, -7.8265, -8.2037, -8.2771),
    ),
}


def write(path, rows, head=HEAD):
    path.write_text("\n".join([head, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return path


def published(path, fluid, name=None, rows=slice(None)):
    lines = published_table(fluid).read_text("utf-8").splitlines()
    head, *lines = (line for line in lines if not line.startswith("#"))
    return write(path, [(f'"{name or fluid}"', line) for line in lines[rows]], f"fluid,{head}")


def predicted(fluid, temperatures=5):
    """By the review's Table 3, which does not rest on its Table 2 or its eq. 4."""
    T, p = np.meshgrid(np.linspace(*ROWS[fluid].T, temperatures).round(2), [2, 5, 10, 15])
    epsilon = labapp.predict(fluid, T.ravel(), p.ravel() * 1e6, method="equation").epsilon
    return [(fluid, *state) for state in zip(T.ravel(), p.ravel(), epsilon.round(4), strict=True)]


def by_name(survey):
    return {fluid["fluid"]: fluid for fluid in survey.as_dict()["fluids"]}


@pytest.fixture(scope="module")
def papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    return [published(folder / f"{fluid}.csv", fluid) for fluid in ("R245fa", "R143a")]


@pytest.fixture(scope="module")
def review(papers):
    rows = [row for fluid in ("R125", "R227ea", "R365mfc") for row in predicted(fluid)]
    others = write(papers[0].with_name("others.csv"), rows)
    return labapp.survey([*papers, others], polarizability={"HFC-143a": 4.4e-30})


def test_the_command_gives_the_papers_values(command, papers, tmp_path):
    flags = ["--polarizability", "HFC-245fa=6.4 Å3", "--json", "--export", "out.csv"]
    found = json.loads(command("survey", *papers, *flags).stdout)
    first, second = found["fluids"]
    assert (first["fluid"], second["fluid"]) == ("R245fa", "R143a")
    assert [first["mu_debye"], second["mu_debye"]] == pytest.approx([2.688, 3.293], abs=5e-4)
    assert [first["A_prime_07"], second["A_prime_07"]] == pytest.approx([-6.578, -7.386], rel=0.01)
    assert first["mu_L_debye"] == pytest.approx(2.06, abs=0.01)
    assert second["mu_L_debye"] is None
    assert "--polarizability" in second["left_out"]["mu_L_debye"]
    assert found["universal_vedam"] is None
    assert "only 2" in found["left_out"]["universal_vedam"]
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert float(rows[1]["C0"]) == pytest.approx(0.010937, rel=1e-3)


@pytest.mark.parametrize(("fluid", "expected"), [("R245fa", -6.578), ("R143a", -7.386)])
def test_the_printed_slopes_give_the_reference_slope(fluid, expected):
    T, slopes = np.array(PRINTED_SLOPES[fluid])
    found = reference_slope(T, slopes, np.zeros_like(T), ROWS[fluid].Tc)
    assert (found.value, found.beyond) == (pytest.approx(expected, abs=1e-3), 0)


def test_a_slope_that_the_isotherms_cannot_reach_is_left_out():
    with pytest.raises(NotAllowed, match="not clearly negative"):
        reference_slope(np.array([293.0, 295.0]), np.array([-6.0, -6.1]), np.full(2, 0.1), 591.75)


def test_the_refit_agrees_with_the_review(review):
    fit, fluids = review.universal_vedam, by_name(review)
    assert len(fit.fluids) == 5
    assert fit.a1.value == pytest.approx(1.147, abs=fit.a1.u)
    assert fit.a2.value == pytest.approx(-1.659, abs=fit.a2.u)
    assert fit.a2.u < 0.25
    assert fit.std_dev == pytest.approx(0.045, abs=0.01)
    assert fluids["R125"]["A_prime_07"] == pytest.approx(
        -5.6129, abs=fluids["R125"]["u_A_prime_07"]
    )
    assert [name for name in fluids if fluids[name]["A_prime_07_extrapolated"]] == ["R365mfc"]
    assert any(text.startswith("R365mfc: 0.7 Tc = 322") for text in review.warnings)


def test_the_reviews_own_constants_give_its_slope_back():
    reduced = {}
    for fluid, row in ROWS.items():
        T = np.linspace(*row.T, 9)
        slopes = row.A_prime * np.exp(1.147036511 - 1.659219867 * T / row.Tc)
        found = reference_slope(T, slopes, np.zeros_like(T), row.Tc)
        assert found.value == pytest.approx(row.A_prime, rel=0.04)  # a line through a curve
        reduced[fluid] = T / row.Tc, np.log(slopes / row.A_prime)
    fit = fit_universal(reduced, set())
    assert (fit.a1.value, fit.a2.value) == pytest.approx((1.147036511, -1.659219867))


def test_each_fluid_keeps_its_own_symbol_in_every_figure(review):
    plots = {plot.name: plot for plot in pickle.loads(pickle.dumps(review)).document().plots}
    assert len(plots) == 5
    looks = {
        (series.label.partition(",")[0], series.symbol)
        for plot in plots.values()
        for series in plot.series
        if series.style == "points"
    }
    assert len(looks) == len({symbol for _, symbol in looks}) == 5
    assert plots["fluidity"].title.endswith("at 15 MPa")
    moment = next(s for s in plots["moments-kirkwood-frohlich"].series if s.label == "R143a")
    assert (*moment.x, *moment.y) == pytest.approx((2.340, 2.559), abs=1e-3)


def test_files_of_one_fluid_are_joined_under_any_of_its_names(tmp_path):
    warm = published(tmp_path / "warm.csv", "R245fa", "HFC-245fa", slice(80))
    cold = published(tmp_path / "c.csv", "R245fa", "1,1,1,3,3-pentafluoropropane", slice(80, None))
    (found,) = labapp.survey([warm, cold]).as_dict()["fluids"]
    assert (found["fluid"], found["points"]) == ("R245fa", 160)
    assert found["mu_debye"] == pytest.approx(2.688, abs=5e-4)


def test_fluids_that_allow_little_do_not_sink_the_survey(papers, short_run, tmp_path):
    states = [(T, p) for T in (280, 300, 320) for p in (0.5, 1, 2)]
    rows = [("nitrogen", T, p, 1 + 1.584 * p / T) for T, p in states]
    rows += [("<b>oil</b>", T, p, 9 - T / 100 + p / 500) for T, p in states]
    rows += [("R410A", 273.15, p, 9 + p / 20) for p in (2, 6, 10)]
    rows += [("R32", 273.15, p, 17 + p / 10) for p in (2, 6, 10)]
    no_pressures = write(
        tmp_path / "sat.csv", [("R32", 250, 20), ("R32", 260, 19)], "fluid,T_K,eps"
    )
    survey = labapp.survey([papers[1], write(tmp_path / "odd.csv", rows), no_pressures, short_run])
    fluids = by_name(survey)
    assert fluids["R143a"]["mu_debye"] == pytest.approx(3.293, abs=5e-4)
    for name, cause in {
        "nitrogen": "gas",
        "<b>oil</b>": "no density",
        "R410A": "two temperatures",
        "R32": "no pressures",
    }.items():
        assert (fluids[name]["mu_debye"], fluids[name]["A_prime_07"]) == (None, None)
        assert cause in fluids[name]["left_out"]["A_prime_07"]
    assert [name for name in fluids if fluids[name]["simulated"]] == ["R245fa"]
    page = labapp.write_report(survey, tmp_path / "survey.html").read_text("utf-8")
    assert "R245fa (sim.)" in page
    assert "<b>oil" not in page
    assert labapp.export(survey, tmp_path / "survey.xlsx").stat().st_size
    latex = labapp.export(survey, tmp_path / "survey.tex").read_text("utf-8")
    assert "$3.293$" in latex
    assert "SIMULATED" in latex


def test_an_exclusion_reaches_the_fluid_whose_row_it_names(papers, tmp_path):
    both = write(tmp_path / "both.csv", predicted("R125", 3) + predicted("R227ea", 3))
    fluids = by_name(labapp.survey([papers[1], both], exclude="both.csv:20=bubble"))
    assert [fluid["points"] for fluid in fluids.values()] == [126, 12, 11]
    assert fluids["R227ea"]["excluded"] == [{"source": "both.csv", "point": 20, "reason": "bubble"}]
    for wrong in ("both.csv:99=bubble", "R143a.csv:999=bubble", "other.csv:2=bubble"):
        with pytest.raises(labapp.InputError, match="Cannot exclude"):
            labapp.survey([papers[1], both], exclude=wrong)


def test_an_analysis_stands_for_its_fluid(papers):
    ready = labapp.analyze(published_table("R143a"), fluid="R143a", gas_dipole=2.0)
    assert by_name(labapp.survey([ready]))["R143a"]["g"] == pytest.approx(2.711, abs=1e-3)
    with pytest.raises(labapp.InputError, match="only source"):
        labapp.survey([ready, papers[1]])


def test_bad_input_is_refused_with_its_cause(command, papers):
    done = command("survey", papers[0], published_table("R143a"))
    assert (done.returncode, 'column headed "fluid"' in done.stderr) == (2, True)
    done = command("survey", papers[0], "--gas-dipole", "R32=2 D")
    assert (done.returncode, "--gas-dipole names R32" in done.stderr) == (2, True)


def test_one_fluid_has_the_vedam_deviations_and_the_isobars(review):
    plots = {plot.name: plot for plot in review.fluids[0].analysis.document().plots}
    percent = np.concatenate([s.y for s in plots["deviations-vedam"].series if s.style == "points"])
    assert len(percent) == 160
    assert 0.15 < np.abs(percent).max() < 0.25  # as in Fig. 4 of the R245fa paper
    isobars = [series for series in plots["fluidity-isobars"].series if series.label]
    assert [(s.label, len(s.x)) for s in isobars] == [("1", 10), ("9", 10), ("16", 10)]
    slopes = plots["fluidity-slope"].series[-1]
    assert slopes.y == pytest.approx(0.028573 + 1.331e-4 * slopes.x, rel=3e-3)


def test_a_long_key_stays_on_the_page():
    x = np.arange(2.0)
    series = tuple(Series(x, x + n, f"R1234ze(E) (sim.), {n} K", shade=n / 25) for n in range(25))
    figure = _figure(Plot("many", "", "x", "y", series), simulated=False)
    key = figure.legends[0].get_window_extent()
    assert key.x1 <= figure.bbox.x1 + 1
    assert key.y0 >= 0
