"""Commands that take light scattering to properties."""

from pathlib import Path
from typing import Annotated, Any

import typer

import labapp
from labapp.cli.analyzing import (
    Export,
    FigureFormat,
    Figures,
    FormatOfFigures,
    Paper,
    Report,
    check_outputs,
    present,
)
from labapp.cli.options import (
    Json,
    number_option,
    with_flags,
)
from labapp.cli.output import aligned, say, say_json, tell
from labapp.experiments.scattering import EXPERIMENT
from labapp.experiments.scattering.options import OPTIONS

commands = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return number_option(metavar=metavar, help=text)


@commands.command()
def surface(
    q: Annotated[float, number_option("--q", metavar="Q", help="Wave number, 1/m.")],
    omega: Annotated[float, _option("W", "Angular frequency, rad/s.")],
    gamma: Annotated[float, _option("G", "Damping rate, 1/s.")],
    rho_liquid: Annotated[float, _option("R1", "The liquid's density, kg/m³.")],
    rho_vapor: Annotated[float, _option("R2", "The vapour's density, kg/m³.")],
    eta_vapor: Annotated[float, _option("E", "The vapour's viscosity, Pa s.")],
    gravity: Annotated[float | None, _option("g", "m/s²; 9.80665 by default.")] = None,
    surface_tension: Annotated[
        float | None, _option("S", "N/m, for an overdamped surface (--omega 0).")
    ] = None,
    json: Json = False,
) -> None:
    """Find viscosity and surface tension from one surface wave, in SI."""
    nu, sigma = labapp.invert_surface_wave(
        q=q,
        omega=omega,
        gamma=gamma,
        rho_liquid=rho_liquid,
        rho_vapor=rho_vapor,
        eta_vapor=eta_vapor,
        surface_tension=surface_tension,
        **({} if gravity is None else {"gravity": gravity}),
    )
    if nu * rho_liquid < eta_vapor:
        tell("Warning: the liquid comes out less viscous than its vapour. Check the inputs.")
    if json:
        say_json({"kinematic_viscosity": nu, "surface_tension": sigma})
    else:
        rows = [("Kinematic viscosity", f"{nu:.7g} m²/s"), ("Surface tension", f"{sigma:.7g} N/m")]
        say(aligned(rows))


@commands.command()
@with_flags(OPTIONS)
def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="Correlograms, folders, index tables, runs or property tables."
        ),
    ],
    report: Report = None,
    json: Json = False,
    figures: Figures = None,
    figure_format: FormatOfFigures = FigureFormat.svg,
    export: Export = None,
    paper: Paper = None,
    **options: Any,
) -> None:
    """Find diffusivity, sound speed, viscosity and surface tension."""
    check_outputs(report, export, paper=paper)
    results = EXPERIMENT.evaluation.evaluate(files, **options)
    present(results, json, report, export, figures, figure_format, paper)
