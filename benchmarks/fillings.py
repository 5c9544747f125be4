"""Whether two fillings 0.2 % apart are found, and two that agree are not (95 % of each).

Both are simulated runs on one bench with everyday flaws. Between them the analyzer and the cell
age: for odd seeds as `real_benches` draws it, and for even ones by the whole of what the bench
file allows for stability, drift and impurities. The second filling has the first's vacuum
calibration, or one of its own. It repeats the first's states, or lies between them.
"""

import argparse
import json
import math
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import labapp
from benchmarks.benches import changed_example, merged, seed_range
from benchmarks.real_benches import draw_bench
from benchmarks.targets import exit_if_missed
from labapp.config.bench import Uncertainty

APART = 0.002
_LEAST_RIGHT = 0.95
_SLOW_POLLS = {"limits": {"poll_interval": "15 s"}}  # which cost most of a simulated run
_FIRST = ([293.15, 283.15], [2, 6])  # K and MPa
_SECOND = {
    "same states": _FIRST,
    "other pressures": ([293.15, 283.15], [3, 5]),
    "other isotherm": ([288.15], [2, 4, 6]),
}


class Outcome(NamedTuple):
    vacuum: str
    layout: str
    ageing: str
    apart: bool
    found: bool
    score: float  # the error of the difference over its standard uncertainty


def _ageing(seed: int, filling: int) -> dict[str, Any]:
    if seed % 2:
        drawn = draw_bench(10**6 * filling + seed, "ageing")
        return dict(drawn["simulator"]["since_calibration"])
    stated = Uncertainty()
    u = math.hypot(stated.cell_stability, stated.analyzer_drift, stated.impurities)
    return {"gain": Random(f"fillings/{seed}/{filling}").gauss(0, u)}


def outcomes_of(seed: int, folder: Path) -> Iterator[Outcome]:
    """Of a second filling that agrees, and of one that is off."""
    flaws = merged(draw_bench(seed), {"simulator": {"since_calibration": None}} | _SLOW_POLLS)
    layout = list(_SECOND)[seed % len(_SECOND)]

    def vacuum(filling: int) -> Path:
        bench = changed_example("benches/simulated.toml", folder / "empty.toml", flaws)
        out = folder / f"vacuum{filling}.toml"
        labapp.calibrate_vacuum(
            bench, out=out, temperatures=_FIRST[0], simulate=True, seed=10 * seed + filling
        )
        return out

    def run(name: str, filling: int, calibration: Path, offset: float) -> labapp.Run:
        ageing = _ageing(seed, filling)
        ageing["gain"] += offset
        changes = merged(flaws, {"simulator": {"since_calibration": ageing}})
        temperatures, pressures = _FIRST if filling == 1 else _SECOND[layout]
        isotherms = {
            "temperatures": [f"{T} K" for T in temperatures],
            "pressures": [f"{p} MPa" for p in pressures],
            **dict.fromkeys(["pressure_from", "pressure_to", "pressure_step"]),
        }
        plan = {"isotherms": isotherms, "checks": {"closure": "none"}}
        return labapp.run_campaign(
            changed_example("campaigns/short.toml", folder / "plan.toml", plan),
            changed_example("benches/simulated.toml", folder / "bench.toml", changes),
            out=folder / f"{name}.h5",
            simulate=True,
            seed=10 * seed + 2 + filling,
            calibrations=[calibration],
        )

    shared = vacuum(1)
    first = run("first", 1, shared, 0.0)
    kind, ageing = ("shared", "own")[seed // 2 % 2], ("as stated", "everyday")[seed % 2]
    calibration = shared if kind == "shared" else vacuum(2)
    for offset in (0.0, APART * Random(seed).choice([-1, 1])):
        analysis = labapp.analyze([first, run(f"second{offset}", 2, calibration, offset)])
        found = any(finding.kind == "series_disagree" for finding in analysis.findings)
        (difference,) = analysis.series_differences
        score = 2 * (difference.percent - 100 * offset) / difference.U_percent
        yield Outcome(kind, layout, ageing, bool(offset), found, score)


def _figures(outcomes: list[Outcome]) -> dict[str, Any]:
    counts = Counter((outcome.apart, outcome.found) for outcome in outcomes)
    return {
        "pairs": len(outcomes) // 2,
        "found": counts[True, True],
        "false_alarms": counts[False, True],
        "rms_error_over_u": math.sqrt(sum(o.score**2 for o in outcomes) / len(outcomes)),
    }


def fillings(seeds: Iterable[int]) -> dict[str, Any]:
    outcomes: list[Outcome] = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            outcomes += outcomes_of(seed, Path(folder))
    return _figures(outcomes) | {
        field: {
            value: _figures([outcome for outcome in outcomes if getattr(outcome, field) == value])
            for value in sorted({getattr(outcome, field) for outcome in outcomes})
        }
        for field in ("vacuum", "layout", "ageing")
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_range, default=range(1001, 1101), metavar="A-B")
    result = fillings(parser.parse_args().seeds)
    print(json.dumps(result, indent=2))
    right = min(result["found"], result["pairs"] - result["false_alarms"]) / result["pairs"]
    exit_if_missed({"95 % of each kind judged rightly": right >= _LEAST_RIGHT})


if __name__ == "__main__":
    main()
