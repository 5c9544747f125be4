"""Whole commands against those of commit 90c9322, taken in turns, with the same results."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.processes import PROJECT, Cost, cost_of_labapp
from benchmarks.targets import exit_if_missed
from labapp.config.examples import example
from labapp.storage.run import load_run

BASELINE = "90c9322"
# R134a has no shipped measurements, so its prediction needs CoolProp's density.
_PREDICT = ("predict", "R134a", "--temperature", "260 K", "--pressure", "10 MPa", "--json")
_SAME_POINT = 2e-4  # of ε; two settling rules stop at other moments, and hear other noise


class Comparison(NamedTuple):
    then: Sequence[Cost]
    now: Sequence[Cost]

    @property
    def ratio(self) -> float:
        pairs = zip(self.now, self.then, strict=True)
        return statistics.median(now.seconds / then.seconds for now, then in pairs)

    def __str__(self) -> str:
        then, now = (statistics.median(cost.seconds for cost in costs) for costs in self)
        return f"{now:.2f} s against {then:.2f} s, a ratio of {self.ratio:.2f}"


def check_out_baseline(folder: Path) -> Path:
    archive, checkout = folder / "baseline.zip", folder / BASELINE
    subprocess.run(["git", "archive", "--output", archive, BASELINE], cwd=PROJECT, check=True)
    shutil.unpack_archive(archive, checkout)
    return checkout


def compare(baseline: Path, repeats: int, command: Callable[[str], list[str | Path]]) -> Comparison:
    """`command` gives the arguments for a name that no other turn has, such as "then-0"."""
    costs = Comparison(then := list[Cost](), now := list[Cost]())
    for turn in range(repeats):
        then.append(cost_of_labapp(*command(f"then-{turn}"), checkout=baseline))
        now.append(cost_of_labapp(*command(f"now-{turn}")))
    return costs


def warm_up(checkout: Path, run: Path) -> None:
    """Python compiles each module at its first use, which a user waits for only once."""
    short = example("campaigns/short.toml")
    cost_of_labapp("run", short, "--simulate", "--out", run, checkout=checkout)
    cost_of_labapp("analyze", run, "--report", run.with_suffix(".html"), checkout=checkout)
    cost_of_labapp(*_PREDICT, checkout=checkout)


def agree(comparison: Comparison) -> bool:
    """Whether both printed the same numbers in their JSON."""
    then, now = (json.loads(costs[0].printed) for costs in comparison)
    return _holds(now, then)


def _holds(now: object, then: object) -> bool:
    """Later versions may add keys and reword texts."""
    if isinstance(then, dict) and isinstance(now, dict):
        # That commit's uncertainties of Vedam's constants leave out the density.
        now = {key: now.get(f"{key}_without_density", value) for key, value in now.items()}
        return all(key in now and _holds(now[key], value) for key, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(_holds, now, then))
    if isinstance(then, float) and isinstance(now, float):
        return bool(np.isclose(now, then, rtol=1e-9, atol=0))
    return isinstance(then, str) or now == then


def measure(folder: Path, repeats: int) -> dict[str, bool]:
    baseline, campaign = check_out_baseline(folder), example("campaigns/r245fa.toml")
    warm_up(baseline, folder / "then.h5")
    warm_up(PROJECT, folder / "now.h5")
    predict = compare(baseline, repeats, lambda _: [*_PREDICT])
    print(f"predict: {predict}")
    run = compare(
        baseline,
        repeats,
        lambda name: ["run", campaign, "--simulate", "--out", folder / f"{name}.h5"],
    )
    megabytes = max(cost.megabytes for cost in run.now)
    print(f"160 points and the way to rest: {run}; {megabytes:.0f} MB")
    then, now = (load_run(folder / f"{name}-0.h5") for name in ("then", "now"))
    analyze: list[str | Path] = ["analyze", then.path, "--json", "--report"]
    report = compare(baseline, repeats, lambda name: [*analyze, folder / f"{name}.html"])
    print(f"report: {report}")
    helping = statistics.median(cost_of_labapp("--help").seconds for _ in range(11))
    print(f"--help: {helping:.2f} s")
    apart = abs(now.points["epsilon"] / then.points["epsilon"] - 1).max()
    return {
        "predict in a third": predict.ratio <= 1 / 3,
        "the same prediction": agree(predict),
        "the report in half": report.ratio <= 1 / 2,
        "the same analysis": agree(report),
        "the run in half": run.ratio <= 1 / 2,
        "the same points": apart < _SAME_POINT,
        "300 MB": not megabytes > 300,
        "--help in 0.3 s": helping <= 0.3,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", str(Path(folder) / "bytecode"))
        exit_if_missed(measure(Path(folder), repeats))


if __name__ == "__main__":
    main()
