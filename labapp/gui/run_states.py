"""What has become of the runs that the window knows of. It runs in a worker."""

import contextlib
from pathlib import Path

import h5py

from labapp.engine.events import Left
from labapp.errors import LabappError
from labapp.experiments.registry import experiment_of_kind
from labapp.gui.offer import Offer
from labapp.overview.glance import BENCH_LEFT, clock_time
from labapp.overview.stored import how_left, is_on_record
from labapp.storage.content import Tally, is_manual
from labapp.storage.run import Run, journal_path, load_run

_STATES = {"aborted": "stopped", "running": "being measured by another program"}


def unfinished(paths: list[Path]) -> dict[Path, Offer]:
    """Each run that is not complete, or whose bench has not come to rest."""
    found = {}
    for path in paths:
        if journal_path(path).exists() or _is_marked_unrested(path):
            with contextlib.suppress(LabappError):  # opening it will say why
                offer = _offer(run := load_run(path))
                if run.status != "complete" or offer.needs_rest:
                    found[path] = offer
    return found


def _is_marked_unrested(path: Path) -> bool:
    """Looked up without loading the run, since most recent files are done with."""
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            return file.attrs.get("left") in (Left.HELD, Left.UNSAFE)
    except OSError:  # as for a table
        return False


def _offer(run: Run) -> Offer:
    noun = experiment_of_kind(run.attributes["kind"]).noun
    what = ("SIMULATED " if run.simulated else "") + run.attributes["fluid"]
    is_live, state = run.status == "running", _STATES.get(run.status, run.status)
    if run.is_copy and run.last_record_utc:
        state = f"a copy, whose last record is of {clock_time(run.last_record_utc)}"
    elif is_live and run.is_measured:
        state = "on its way to rest in another program"
    text = f"{run.path.name} ({what}): {state}, {Tally.of(run.plan['state']).words(noun)}."
    can_resume = not (is_live or run.is_copy or run.status == "complete")
    can_resume &= not is_manual(run.attributes)
    left = how_left(run)
    if left in (None, Left.AT_REST) or run.simulated or is_on_record(run):
        return Offer(text, is_live, can_resume)
    broke_off = run.status == "interrupted"
    text += " The bench may still be under pressure." if broke_off else f" {BENCH_LEFT[left]}."
    return Offer(text, is_live, can_resume, needs_rest=True, is_unsafe=left is Left.UNSAFE)
