"""Commands for looking at runs."""

from pathlib import Path
from typing import Annotated

import typer

import labapp
from labapp.cli.options import Json, RunFile
from labapp.cli.output import say, say_json, tell

commands = typer.Typer()


@commands.command()
def show(
    file: RunFile,
    points: Annotated[bool, typer.Option("--points", help="List every point.")] = False,
    json: Json = False,
) -> None:
    """Sum up a run, also while it runs and after a crash."""
    from labapp.cli.run_summary import describe, summary

    run = labapp.load_run(file)
    if json:
        say_json(summary(run), indent=2)
    else:
        say(describe(run, every_point=points))
    if run.damage:
        tell(f"Error: {run.damage}")
        raise typer.Exit(1)


@commands.command()
def gui(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[RUN.h5]", help="A run or a table. A live run is followed."),
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Draw the window, save it and exit.")
    ] = None,
) -> None:
    """Open the desktop application."""
    from labapp.gui.launch import launch

    raise typer.Exit(launch(file, screenshot))
