"""Commands that write a calibration file."""

from pathlib import Path
from typing import Annotated

import typer

import labapp
from labapp.cli.options import (
    BenchOption,
    Progress,
    ProgressStyle,
    Seed,
    Simulate,
    Speed,
    WireLog,
    quantity_option,
)
from labapp.cli.output import say

commands = typer.Typer(help="Write a calibration file.", no_args_is_help=True)

Out = Annotated[Path, typer.Option(metavar="FILE.toml", help="The new calibration file.")]


@commands.command()
def vacuum(
    out: Out,
    bench: BenchOption = None,
    campaign: Annotated[
        Path | None,
        typer.Option(metavar="CAMPAIGN.toml", help="Cover its temperatures, at its frequency."),
    ] = None,
    temperature: Annotated[
        list[str] | None,
        typer.Option(metavar='"T"', help="Measure here; give it once for each temperature."),
    ] = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    speed: Speed = None,
    progress: Progress = ProgressStyle.text,
    wire_log: WireLog = None,
) -> None:
    """Measure the evacuated cell against temperature, and fit C0(T)."""
    from labapp.cli.progress import showing_progress
    from labapp.cli.run_summary import describe_vacuum_fit

    temperatures = [quantity_option("--temperature", text, "K") for text in temperature or ()]
    with showing_progress(progress) as (listener, control):
        labapp.calibrate_vacuum(
            bench,
            out=out,
            campaign=campaign,
            temperatures=temperatures,
            simulate=simulate,
            seed=seed,
            speed=speed,
            wire_log=wire_log,
            on_event=listener,
            control=control,
        )
    if progress is not ProgressStyle.json:
        say(describe_vacuum_fit(out))
