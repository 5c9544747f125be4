"""Commands that write a calibration file."""

from pathlib import Path
from typing import Annotated, Any

import typer

import labapp
from labapp.cli.options import (
    BenchOption,
    Json,
    Progress,
    ProgressStyle,
    Seed,
    Simulate,
    Speed,
    WireLog,
    quantity_option,
    with_flags,
)
from labapp.cli.output import say, say_json
from labapp.metrology.calibration_options import CALIBRATION_OPTIONS
from labapp.tables.options import TABLE_OPTIONS

commands = typer.Typer(help="Write a calibration file.", no_args_is_help=True)

Out = Annotated[Path, typer.Option(metavar="FILE.toml", help="The new calibration file.")]
_CERTIFICATE = "Columns reference, reading and U."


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
    from labapp.cli.calibration_summary import describe_vacuum_fit
    from labapp.cli.progress import showing_progress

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


@commands.command()
@with_flags([*CALIBRATION_OPTIONS["prt"], *TABLE_OPTIONS])
def prt(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS.csv", help="Columns T and R, and optionally u or U.")
    ],
    out: Out,
    json: Json = False,
    **options: Any,
) -> None:
    """Fit the thermometer's coefficients to reference temperatures."""
    _show(labapp.calibrate_prt(points, out=out, **options), json)


@commands.command()
@with_flags([*CALIBRATION_OPTIONS["cell"], *TABLE_OPTIONS])
def cell(
    readings: Annotated[
        Path,
        typer.Argument(metavar="RUN.h5|TABLE", help="A reference fluid's run, or T, p and C."),
    ],
    out: Out,
    bench: Annotated[
        Path | None, typer.Option(metavar="BENCH.toml", help="A run brings its own.")
    ] = None,
    json: Json = False,
    **options: Any,
) -> None:
    """Find the stray capacitance from a reference fluid."""
    _show(labapp.calibrate_cell(readings, out=out, bench=bench, **options), json)


@commands.command()
@with_flags([*CALIBRATION_OPTIONS["analyzer"], *TABLE_OPTIONS])
def analyzer(
    standards: Annotated[Path, typer.Argument(metavar="STANDARDS.csv", help=_CERTIFICATE)],
    out: Out,
    json: Json = False,
    **options: Any,
) -> None:
    """Correct the analyzer against standard capacitors."""
    _show(labapp.calibrate_analyzer(standards, out=out, **options), json)


@commands.command()
@with_flags([*CALIBRATION_OPTIONS["transducer"], *TABLE_OPTIONS])
def transducer(
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE.csv", help=_CERTIFICATE)],
    out: Out,
    json: Json = False,
    **options: Any,
) -> None:
    """Correct the transducer against its certificate."""
    _show(labapp.calibrate_transducer(certificate, out=out, **options), json)


def _show(found: "labapp.Calibration", json: bool) -> None:
    from labapp.cli.calibration_summary import describe_calibration

    if json:
        say_json(found.as_dict(), indent=2)
    else:
        say(describe_calibration(found))
