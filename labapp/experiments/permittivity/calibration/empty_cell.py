"""Measuring the evacuated cell, for the vacuum calibration."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from labapp.bench.description import Bench
from labapp.engine.control import Control
from labapp.engine.events import Listener
from labapp.engine.running import new_job, new_setup
from labapp.engine.setup import as_bench
from labapp.errors import InputError
from labapp.experiments.permittivity.campaign import Campaign, ReadingSettings, load_campaign
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.experiments.permittivity.vacuum import spanning, vacuum_campaign
from labapp.storage.files import check_new_file
from labapp.storage.run import Run

_USUAL_RANGE = (218.15, 303.15)  # K


def empty_cell_campaign(
    bench: Bench, campaign: Campaign | None, temperatures: Sequence[float] = ()
) -> Campaign:
    """What `calibrate_vacuum` measures."""
    if not temperatures:
        limits = bench.config.limits
        usual = [min(max(t, limits.coldest_target), limits.warmest_target) for t in _USUAL_RANGE]
        ends = campaign.isotherms.temperatures if campaign else usual
        temperatures = spanning(min(ends), max(ends))
    return vacuum_campaign(temperatures, campaign.reading if campaign else ReadingSettings())


def calibrate_vacuum(
    bench: Bench | str | Path | None = None,
    *,
    out: str | Path,
    campaign: Campaign | str | Path | None = None,
    temperatures: Sequence[float] = (),
    simulate: bool = False,
    seed: int = 0,
    speed: float | None = None,
    wire_log: str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
) -> Run:
    """Measure the evacuated cell and write the fit of C₀(T) to the new file `out`.

    It covers `temperatures` (K), else the range of `campaign`, else 218 to 303 K. The raw readings
    go to a run file of the same name, ending in .h5, which is returned. The other parameters are
    those of `run_campaign`.
    """
    out, bench = Path(out), as_bench(bench, simulate)
    if isinstance(campaign, str | Path):
        campaign = load_campaign(campaign)
    empty = empty_cell_campaign(bench, campaign, temperatures)
    check_new_file(out)
    if out.suffix.lower() == ".h5":
        raise InputError(f"{out}: a calibration is a text file; end its name in .toml")
    method = PermittivityMethod(empty.source, empty)
    setup = dataclasses.replace(
        new_setup(method, bench, simulate, seed, speed, ()), fit_to=out.name
    )
    return new_job(method, setup, out.with_suffix(".h5"), wire_log).run(on_event, control)
