"""What a run says of the terms that are only assumed, and a vacuum calibration after it."""

import csv
import datetime
import math
import tomllib

import numpy as np
import pytest
import tomlkit
from pytest import approx

import labapp
from labapp.cli.point_summary import point_summary
from labapp.storage.hdf5 import read_hdf5, write_hdf5

UNSTATED = {"uncertainty": {"stray_capacitance": None, "pressure_coefficient": None}}


def basis(run):
    return {term["term"]: term["basis"] for term in point_summary(run, 1)["budget"]}


def test_an_unknown_cell_is_said_everywhere(simulate, bench_file, tmp_path):
    assert len(labapp.check_bench(bench_file(**UNSTATED), simulate=True).warnings) == 1
    run = simulate(bench=UNSTATED)
    assert (run.events["event"] == "warning").sum() == 1
    assert run.points["U_epsilon"] == approx(0.02 * (run.points["epsilon"] - 1), rel=0.03)
    found = [basis(run)[term] for term in ("u_stray", "u_temperature", "u_vacuum")]
    assert found == ["assumed", "stated", "measured"]
    for suffix in (".csv", ".tex", ".xml"):
        told = []
        labapp.export(run, (out := tmp_path / f"points{suffix}"), on_warning=told.append)
        assert len(told) == 1
        assert "assumed" in out.read_text(encoding="utf-8")
    with (tmp_path / "points.csv").open(encoding="utf-8-sig") as file:
        assert "assumed: stray deformation" in next(csv.DictReader(file))["budget_basis"]
    assert labapp.analyze(tmp_path / "points.csv").data.basis == basis(run)

    content = read_hdf5(run.path)  # as the first release would have stored it
    content.tables["points"].columns["u_stray"][0] = 0.0
    write_hdf5(content, tmp_path / "old.h5")
    assert basis(labapp.load_run(tmp_path / "old.h5"))["u_stray"] == "left out"


@pytest.fixture
def vacuum(short_run, tmp_path):
    """The short run's own calibration, larger by a share and dated so many days from the run."""

    def write(name, larger, days, **changes):
        table = tomllib.loads(short_run.provenance["calibration_vacuum"]) | changes
        table["coefficients"] = [c * (1 + larger) for c in table["coefficients"]]
        table["date"] += datetime.timedelta(days)
        (tmp_path / name).write_text(tomlkit.dumps(table), encoding="utf-8")
        return tmp_path / name

    return write


def moved(new, old):
    """The relative change of C₀ that the change of ε implies, for 0.35 pF of stray in 25.35."""
    return (old.points["epsilon"] / new.points["epsilon"] - 1) * 25 / 25.35


def test_two_vacuum_calibrations_are_interpolated_and_their_difference_counts(
    short_run, vacuum, tmp_path
):
    files = [vacuum("after.toml", 800e-6, 300), vacuum("before.toml", 0, -100)]
    new = labapp.reprocess_run(short_run.path, out=tmp_path / "new.h5", calibrations=files)
    assert moved(new, short_run) == approx(200e-6, rel=0.02)
    assert np.all(np.diff(moved(new, short_run)) > 0)
    assert new.points["u_stability"] / new.points["epsilon"] == approx(
        600e-6 / math.sqrt(3) * 25.35 / 25, rel=0.02
    )
    assert "+800" in new.attributes["reason"]
    sections = {section.title: section for section in labapp.analyze(new).document().sections}
    ((*_, change),) = sections["Vacuum calibrations"].tables[0].rows
    assert change.startswith("800 ± ")
    assert (basis(short_run)["u_stability"], basis(new)["u_stability"]) == ("assumed", "measured")
    again = labapp.reprocess_run(new.path, out=tmp_path / "again.h5")
    assert again.points["epsilon"] == approx(new.points["epsilon"], rel=1e-12)
    alone = labapp.reprocess_run(
        new.path, out=tmp_path / "alone.h5", calibrations=files[:1], vacuum_is="before"
    )
    assert moved(alone, short_run) == approx(800e-6, rel=0.01)
    assert basis(alone)["u_stability"] == "assumed"


@pytest.mark.parametrize(
    ("larger", "days", "role", "joins"),
    [
        (500e-6, 3, None, True),
        (500e-6, 3, "before", False),
        (500e-6, -3, None, False),
        (500e-6, 0, None, False),
        (500e-6, 0, "after", True),
        (0.08, 3, None, False),
    ],
)
def test_one_vacuum_calibration_joins_or_replaces(
    short_run, vacuum, tmp_path, larger, days, role, joins
):
    files, out = [vacuum("v.toml", larger, days)], tmp_path / "new.h5"
    new = labapp.reprocess_run(short_run.path, out=out, calibrations=files, vacuum_is=role)
    assert ("vacuum_after" in new.provenance) == joins
    assert (moved(new, short_run)[0] == approx(larger, rel=0.005)) != joins
    assert ("vacuum_is" in new.attributes["reason"]) == (role is None)


def test_a_later_calibration_is_checked_like_any_other(short_run, vacuum, tmp_path):
    for options in (
        {"calibrations": [vacuum("f.toml", 1e-4, 3, frequency="1 kHz")]},
        {"calibrations": [vacuum(f"{day}.toml", 0, day) for day in (1, 2, 3)]},
        {"calibrations": [vacuum("v.toml", 1e-4, 3)], "vacuum_is": "later"},
        {"vacuum_is": "after"},
    ):
        with pytest.raises(labapp.InputError):
            labapp.reprocess_run(short_run.path, out=tmp_path / "new.h5", **options)


def test_only_what_the_interpolation_leaves_of_a_closure_counts(short_run, vacuum, tmp_path):
    pair = [vacuum("before.toml", 0, -1), vacuum("after.toml", 2e-3, 1)]
    new = labapp.reprocess_run(short_run.path, out=tmp_path / "new.h5", calibrations=pair)
    old, closure = short_run.tables["checks"], new.tables["checks"]
    explained = 2e-3 * (old["time"][0] - short_run.points["time"][0]) / (48 * 3600)
    assert old["difference"] - closure["difference"] == approx(explained, rel=0.03)
    left = abs(closure["difference"][0]) / math.sqrt(3)
    assert new.points["u_closure"] == approx(left * new.points["epsilon"])
