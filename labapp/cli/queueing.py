"""The command that measures several campaigns in a row."""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

import labapp
from labapp.cli.measuring import sensor_units, sum_up_run
from labapp.cli.options import (
    BenchOption,
    Progress,
    ProgressStyle,
    Seed,
    Simulate,
    Speed,
    StatusPage,
    quantity_option,
)
from labapp.errors import InputError, StorageError

commands = typer.Typer()


def _seconds(flag: str, text: str) -> float:
    if not (seconds := quantity_option(flag, text, "s")) > 0:
        raise InputError(f"{flag} must be above 0")
    return seconds


@commands.command()
def queue(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the run files.")],
    campaigns: Annotated[
        list[Path] | None,
        typer.Argument(metavar="CAMPAIGN.toml...", help="With none, those that DIR lists."),
    ] = None,
    bench: BenchOption = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    speed: Speed = None,
    progress: Progress = ProgressStyle.text,
    status_page: StatusPage = None,
    patience: Annotated[
        str, typer.Option(metavar="TIME", help="A run that does not poll for so long has hung.")
    ] = "10 min",
    wait: Annotated[
        str, typer.Option(metavar="TIME", help="How long to wait for instruments to come up.")
    ] = "5 min",
) -> None:
    """Measure campaigns on one filling, supervised. Given again, it carries on."""
    from labapp.cli.progress import showing_progress
    from labapp.queue.listing import Listing
    from labapp.queue.plan import read_queue
    from labapp.queue.supervisor import Patience, run_queue

    waits = Patience(_seconds("--patience", patience), _seconds("--wait", wait))
    if not campaigns:
        if not ((listing := Listing.read(out)) and listing.campaigns):
            raise InputError(f"{out} lists no campaigns to carry on with; name the campaign files")
        campaigns, bench = list(listing.campaigns), bench or listing.bench
        simulate |= listing.simulate
    planned = read_queue(campaigns, bench, out, simulate, seed, speed)
    if status_page and status_page.resolve().parent == out.resolve():
        with contextlib.suppress(OSError):  # which the page's own check then explains
            out.mkdir(parents=True, exist_ok=True)
    with showing_progress(progress, status_page, sensor_units(bench)) as (listener, control):
        run_queue(planned, waits, listener, control)
    for entry in planned.entries:
        if not entry.is_begun:
            raise StorageError(f"{entry.path} has been moved or deleted while the queue ran")
        sum_up_run(labapp.load_run(entry.path), progress)
