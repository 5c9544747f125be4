"""Excluding points. The R143a table of Gurova et al. (2000) has one misprinted value."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import labapp
from labapp.errors import InputError
from labapp.experiments.exclusions import (
    Exclusion,
    load_exclusions,
    parse_exclusion,
    save_exclusions,
)
from labapp.experiments.kept_exclusions import exclusions_beside, keep_beside, place_of
from labapp.fluids import published_table

STORED = Path(__file__).parents[1] / "formats" / "v1"
SMALL = "T / K,p / MPa,epsilon\n" + "".join(f"293.15,{p},{6.8 + p / 50:.3f}\n" for p in range(1, 6))


@pytest.fixture
def table(tmp_path):
    return Path(shutil.copy(published_table("R143a"), tmp_path / "t.csv"))


@pytest.fixture(scope="module")
def misprint():
    """Its row."""
    analysis = labapp.analyze(published_table("R143a"), fluid="R143a")
    (outlier,) = (finding for finding in analysis.findings if finding.kind == "outlier")
    return analysis.data.numbers[outlier.points[0]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("run.h5:12=bubble", ("run.h5", 12, "bubble")),
        (r"C:\data\run 1.h5:3=at 12:30=noon, p=0", (r"C:\data\run 1.h5", 3, "at 12:30=noon, p=0")),
        ("p=2/run.h5: 4 = leak ", ("p=2/run.h5", 4, "leak")),
    ],
)
def test_what_is_typed(text, expected):
    assert parse_exclusion(text) == Exclusion(*expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t.csv:3", "FILE:POINT=REASON"),
        ("t.csv:3= ", "Say why"),
        ("u.csv:3=x", "no such file"),
        ("elsewhere/t.csv:3=x", "no such file"),
        ("t.csv:999=x", "no point of that number"),
    ],
)
def test_what_matches_nothing_is_refused(table, text, cause):
    with pytest.raises(InputError, match=cause):
        labapp.analyze(table, exclude=text)


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    paths = [tmp_path / folder / "t.csv" for folder in "ab"]
    for path, T in zip(paths, ("293", "283"), strict=True):
        path.parent.mkdir()
        path.write_text(SMALL.replace("293", T))
    with pytest.raises(InputError, match="several files"):
        labapp.analyze(paths, exclude="t.csv:2=x")
    for name, left in (("a/t.csv", 4), (r"b\t.csv", 5)):
        first = labapp.analyze(paths, exclude=f"{name}:2=x")
        assert np.sum(first.data.T > 290) == left
        assert labapp.analyze(paths, exclude=first.excluded).excluded == first.excluded


def test_an_excluded_point_is_in_no_fit_but_in_the_figures_and_the_provenance(table, misprint):
    before = table.read_bytes()
    result = labapp.analyze(table, fluid="R143a", exclude=f"t.csv:{misprint}=misprint")
    assert table.read_bytes() == before
    assert misprint not in result.data.numbers
    assert "outlier" not in [finding.kind for finding in result.findings]
    entry = {"source": "t.csv", "point": misprint, "reason": "misprint"}
    assert result.as_dict()["excluded"] == [entry]
    document = result.document()
    assert dict(document.provenance)["Excluded points"] == f"t.csv:{misprint}=misprint"
    crosses = {p.name: s for p in document.plots for s in p.series if s.style == "crossed"}
    assert crosses["permittivity-pressure"].y == [result.excluded[0].values["epsilon"]]
    assert {"permittivity-density", "deviations-density4", "deviations-recommended"} <= set(crosses)
    more = labapp.analyze(result.data, exclude=Exclusion("t.csv", misprint + 1, "and this"))
    assert [one.point for one in more.excluded] == [misprint, misprint + 1]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "tex", "xml"])
def test_an_export_warns_of_an_outlier_until_it_is_excluded(table, misprint, suffix):
    def exported(name, **options):
        said, to = [], table.with_name(f"{name}.{suffix}")
        labapp.export(table, to, fluid="R143a", on_warning=said.append, **options)
        return to, [text for text in said if "outlier" in text]

    assert f"t.csv:{misprint}=REASON" in exported("with")[1][0]
    path, warnings = exported("without", exclude=f"t.csv:{misprint}=a misprint")
    assert not warnings
    if suffix in ("tex", "xml"):
        assert "a misprint" in path.read_text(encoding="utf-8")
    if suffix != "tex":
        back = labapp.analyze(path, keep_flagged=True)
        assert len(back.data.T) == len(labapp.analyze(table).data.T) - 1
        assert [one.reason for one in back.excluded] == ["a misprint"] * (suffix != "xml")


def test_saved_exclusions_are_added_to_and_notice_a_changed_table(tmp_path):
    table, saved = tmp_path / "t.csv", tmp_path / "excluded.toml"
    table.write_text(SMALL)
    save_exclusions(labapp.analyze(table, exclude='t.csv:3=a "bubble" \\ ε').excluded, saved)
    saved.write_text(saved.read_text(encoding="utf-8") + "# mine\n", encoding="utf-8")
    both = labapp.analyze(table, exclusions=saved, exclude=["t.csv:5=leak"]).excluded
    save_exclusions(both, saved)
    assert [one.reason for one in load_exclusions(saved)] == ['a "bubble" \\ ε', "leak"]
    assert "# mine" in saved.read_text(encoding="utf-8")
    with pytest.raises(InputError, match="not overwritten"):
        save_exclusions(both, table)
    assert table.read_text() == SMALL
    table.write_text(SMALL.replace("293.15,1,6.820\n", ""))
    with pytest.raises(InputError, match=r"has changed since.* number 2"):
        labapp.analyze(table, exclusions=saved)


def test_the_stored_format_still_opens():
    result = labapp.analyze(STORED / "run.h5", exclusions=STORED.parent / "exclusions/v1.toml")
    assert result.excluded == (Exclusion("run.h5", 2, "a bubble"),)
    assert 2 not in result.data.numbers


def test_light_scattering_excludes_a_curve_of_a_run_and_a_row_of_a_table(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("T / K,sigma (mN/m)\n280,9.1\n290,0.8\n300,6.8\n")
    sources = [STORED / "scattering.h5", table]
    whole = labapp.evaluate_scattering(sources)
    less = labapp.evaluate_scattering(sources, exclude=["scattering.h5:1=dust", "t.csv:3=slip"])
    assert len(less.curves) == len(whole.curves) - 1
    assert [value.T for value in less.values if value.series == "t.csv"] == [280, 300]
    assert less.as_dict()["excluded"][1] == {"source": "t.csv", "point": 3, "reason": "slip"}
    with pytest.raises(InputError, match="no point of that number"):
        labapp.evaluate_scattering(table, exclude="t.csv:9=slip")


def drawn_at(results, address, style):
    """The point's place in each plot, and the plot's extent."""
    found = {}
    for plot in results.document().plots:
        points = [one for one in plot.series if one.style == "points"]
        extent = [np.ptp(xy[np.isfinite(xy)]) for xy in np.hstack([(s.x, s.y) for s in points])]
        for one in (one for one in plot.series if one.style == style and address in one.addresses):
            n = one.addresses.index(address)
            found[plot.name] = np.array([one.x[n], one.y[n]]), np.array(extent)
    return found


def test_a_cross_stands_where_its_point_stood_in_every_plot(tmp_path):
    source = Path(shutil.copy(published_table("R245fa"), tmp_path / "t.csv"))
    options = {"fluid": "R245fa", "refractive_index": 1.26, "compare": STORED / "run.h5"}
    whole = labapp.analyze(source, **options)
    address = whole.data.addresses()[whole.isotherms[4].points[8]]
    before = drawn_at(whole, address, "points")
    after = drawn_at(labapp.analyze(source, exclude=f"{address}=x", **options), address, "crossed")
    assert after.keys() == before.keys() >= {"vedam", "kirkwood-frohlich", "fluidity-isobars"}
    for name, (place, extent) in before.items():
        assert (abs(after[name][0] - place) < 0.02 * extent).all(), name


def test_an_excluded_curve_leaves_its_mean_and_is_listed_with_its_own_value():
    whole = labapp.evaluate_scattering(STORED / "scattering.h5").document().points
    less = labapp.evaluate_scattering(STORED / "scattering.h5", exclude="scattering.h5:1=dust")
    points = less.document().points
    assert points.reasons == {"scattering.h5:1": "dust"}
    assert whole.means.keys() - points.means.keys() == {"scattering.h5:1"}
    assert points.table == whole.table


def test_exclusions_are_kept_beside_the_right_one_of_two_namesakes(tmp_path):
    paths = [tmp_path / folder / "t.csv" for folder in "ab"]
    for path, T in zip(paths, ("293", "283"), strict=True):
        path.parent.mkdir()
        path.write_text(SMALL.replace("293", T))
    addresses = labapp.analyze(paths).data.addresses()
    changes = {place_of(addresses[n], paths): "x" for n in (0, 1, 7)}
    found = labapp.analyze(paths, exclude=exclusions_beside(paths, changes))
    keep_beside(paths, changes, found.excluded)
    keep_beside(paths, {(paths[0], 2): None}, ())
    again = labapp.analyze(paths[::-1], exclude=exclusions_beside(paths[::-1], {})).excluded
    assert [(one.values["T"], one.values["p"]) for one in again] == [(283.15, 3e6), (293.15, 2e6)]
