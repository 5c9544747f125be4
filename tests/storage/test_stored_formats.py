"""Files as version 1 wrote them. They are never made again."""

import shutil
from pathlib import Path

import pytest

import labapp

V1 = Path(__file__).parents[1] / "formats" / "v1"
EPSILON = [6.81789, 6.84123, 6.86449]


def test_a_complete_run_opens_whole_and_can_be_reduced_again(tmp_path):
    run = labapp.load_run(V1 / "run.h5")
    assert (run.status, run.simulated, run.damage) == ("complete", True, "")
    assert run.points["epsilon"] == pytest.approx(EPSILON, abs=1e-5)
    assert len(run.readings["R"]) == 30
    again = labapp.reprocess_run(run.path, out=tmp_path / "again.h5")
    assert again.points["epsilon"] == pytest.approx(EPSILON, abs=1e-5)


def test_a_killed_run_resumes_from_its_journal(tmp_path):
    for name in ("killed.h5", "killed.h5.journal"):
        shutil.copyfile(V1 / name, tmp_path / name)
    found = labapp.load_run(tmp_path / "killed.h5")
    assert (found.status, len(found.points["T"]), found.damage) == ("interrupted", 2, "")
    finished = labapp.resume_run(found.path)
    assert finished.points["epsilon"][:2] == pytest.approx(EPSILON[:2], abs=1e-5)
    assert (finished.status, finished.points["target"].tolist()) == ("complete", [0, 1, 2])


def test_configuration_files_are_read():
    assert labapp.load_campaign(V1 / "campaign.toml").isotherms.pressure_to == 3e6
    assert labapp.load_bench(V1 / "bench.toml").config.limits.poll_interval == 30
    assert labapp.load_bench(V1 / "real_bench.toml").config.pump.driver == "operator"
