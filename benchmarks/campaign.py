"""The simulated 160-point run (at most 20 s and 300 MB) and `labapp --help` (at most 0.3 s)."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.processes import cost_of_labapp
from labapp.config.examples import example


def main() -> None:
    campaign = example("campaigns/r245fa.toml")
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            cost_of_labapp("run", campaign, "--simulate", "--out", Path(folder) / f"{n}.h5")
            for n in range(3)
        ]
    seconds = statistics.median(run.seconds for run in runs)
    helping = statistics.median(cost_of_labapp("--help").seconds for _ in range(11))
    print(f"160 points: {seconds:.1f} s, {max(run.megabytes for run in runs):.0f} MB")
    print(f"--help: {helping:.2f} s")


if __name__ == "__main__":
    main()
