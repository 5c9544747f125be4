"""Runs the R245fa campaign, and judges each point by the simulator's truth."""

import bisect
import contextlib
import math
import os
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import labapp
from benchmarks.benches import changed_example, witnessing
from labapp.experiments.permittivity import procedure
from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.settling.choice import settling_rule
from labapp.experiments.permittivity.settling.rules import SettlingRule
from labapp.fluids import Fluid
from labapp.metrology.reduction import Reduction
from labapp.storage.files import FOLDER_VARIABLE
from simulators import SimulatedBench

SHARE = 0.3  # the tolerance, as a share of what `_KNOWN_BEFORE` adds up to
EARLY_SHARE, WORST = 0.02, 3.0  # what "accurate" means, for every way of waiting
_KNOWN_BEFORE = (
    "u_resolution", "u_analyzer", "u_vacuum", "u_stray", "u_deformation",
    "u_temperature", "u_pressure",
)  # fmt: skip

Rival = Callable[[SimulatedBench, Reduction], SettlingRule]


@dataclass(frozen=True)
class Outcome:
    """A judged run. Each list has one entry for each point."""

    durations: list[float]  # s since the point before, or since the start
    waits: list[float]  # s of that which went into settling
    opens_isotherm: list[bool]
    tolerances: list[float]  # of ε
    errors: list[float]  # the true settling error of the readings' mean, in tolerances
    flagged: int
    vacuum: str  # the calibration, which spares another run on this bench from making it

    @property
    def first_waits(self) -> list[float]:
        return [wait for wait, opens in zip(self.waits, self.opens_isotherm, strict=True) if opens]

    @property
    def other_waits(self) -> list[float]:
        both = zip(self.waits, self.opens_isotherm, strict=True)
        return [wait for wait, opens in both if not opens]


def early_share(errors: list[float]) -> float:
    return sum(error > 1 for error in errors) / len(errors)


def is_accurate(errors: list[float]) -> bool:
    return early_share(errors) <= EARLY_SHARE and max(errors) <= WORST


def judge(
    bench: dict[str, Any],
    plan: dict[str, Any],
    seed: int,
    points: int,
    rival: Rival | None = None,
    vacuum: str = "",
) -> Outcome:
    """The campaign with these changes to its files, left after so many points.

    A `rival` takes the place of labapp's settling rule, and of nothing else.
    """
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(mock.patch.dict(os.environ, {FOLDER_VARIABLE: str(folder)}))
        worlds, control = stack.enter_context(witnessing()).worlds, labapp.Control()
        times, errors, waits = list[float](), list[float](), list[float]()
        phase, began = "", math.nan

        def listen(event: labapp.Event) -> None:
            nonlocal phase, began
            if event.kind == "sample":
                if phase == "measuring":
                    times.append(event.time)
                    errors.extend(worlds[-1].settling_errors(event.time))
            elif event.kind == "point":
                waits.append(event.data["readings"][0]["time"] - began if began > 0 else 0.0)
                began = math.nan
                if len(waits) == points:
                    control.leave()
            elif (phase := event.data.get("phase", phase)) == "settling" and math.isnan(began):
                began = event.time

        def rule(campaign: Campaign, fluid: Fluid | None, reduction: Reduction) -> SettlingRule:
            if rival and fluid:
                return rival(worlds[-1], reduction)
            return settling_rule(campaign, fluid, reduction)

        stack.enter_context(mock.patch.object(procedure, "settling_rule", rule))
        (folder / "vacuum.toml").write_text(vacuum, encoding="utf-8")
        run = labapp.run_campaign(
            changed_example("campaigns/r245fa.toml", folder / "c.toml", plan),
            changed_example("benches/simulated.toml", folder / "b.toml", bench),
            out=folder / "run.h5",
            calibrations=[folder / "vacuum.toml"] if vacuum else [],
            simulate=True,
            seed=seed,
            control=control,
            on_event=listen,
        )
    if len(waits) != points:
        raise RuntimeError(f"seed {seed}: only {len(waits)} of {points} points were measured")
    return _outcome(run, waits, times, errors)


def _outcome(
    run: labapp.Run, waits: list[float], times: list[float], errors: list[float]
) -> Outcome:
    """`errors` are those of ε at the `times` of the polls."""
    by_point: list[list[float]] = [[] for _ in waits]
    for point, time, flags in zip(*map(run.readings.get, ("point", "time", "flags")), strict=True):
        if not flags:
            by_point[point].append(errors[bisect.bisect(times, time)])
    tolerances = (SHARE * sum(run.points[term] ** 2 for term in _KNOWN_BEFORE) ** 0.5).tolist()
    return Outcome(
        np.diff(run.points["time"], prepend=0.0).tolist(),
        waits,
        (np.diff(run.points["T_nominal"], prepend=0.0) != 0).tolist(),
        tolerances,
        [abs(statistics.fmean(e)) / t for e, t in zip(by_point, tolerances, strict=True)],
        int((run.points["flags"] != 0).sum()),
        run.provenance["calibration_vacuum"],
    )
