"""The published R245fa campaign, from the empty cell onwards, on the simulator."""

from pathlib import Path

from labapp.api import run_campaign
from labapp.config.examples import example
from labapp.engine.events import Listener
from labapp.experiments.permittivity.calibration.empty_cell import calibrate_vacuum
from labapp.storage.files import free_stem
from labapp.storage.recorder import check_new_run
from labapp.storage.run import Run


def unused_name(first: str) -> Path:
    return Path(f"{free_stem(first, _is_taken)}.h5")


def _is_taken(stem: str) -> bool:
    return any(Path().glob(f"{stem}.*")) or any(Path().glob(f"{stem}-vacuum.*"))


def run_demo(out: str | Path | None = None, *, on_event: Listener | None = None) -> Run:
    """Calibrate the simulated cell, then measure R245fa.

    The run goes to `out`, by default a free name in this folder, and the calibration beside it.
    `on_event` hears both.
    """
    out = unused_name("labapp-demo") if out is None else Path(out)
    check_new_run(out)
    campaign, vacuum = example("campaigns/r245fa.toml"), out.with_name(f"{out.stem}-vacuum.toml")
    calibrate_vacuum(out=vacuum, campaign=campaign, simulate=True, seed=1, on_event=on_event)
    return run_campaign(campaign, out=out, simulate=True, calibrations=[vacuum], on_event=on_event)
