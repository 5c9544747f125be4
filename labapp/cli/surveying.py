"""The command that sets several fluids side by side."""

from pathlib import Path
from typing import Annotated, Any

import typer

import labapp
from labapp.cli.analyzing import (
    FigureFormat,
    Figures,
    Files,
    FormatOfFigures,
    Paper,
    Report,
    check_outputs,
    present,
)
from labapp.cli.options import Json, with_flags
from labapp.experiments.permittivity.survey.options import PER_FLUID, SURVEY_OPTIONS

commands = typer.Typer()

Export = Annotated[Path | None, typer.Option(metavar="OUT", help="A new .csv, .xlsx or .tex file.")]


@commands.command()
@with_flags(SURVEY_OPTIONS)
def survey(
    files: Files,
    report: Report = None,
    json: Json = False,
    figures: Figures = None,
    figure_format: FormatOfFigures = FigureFormat.svg,
    export: Export = None,
    paper: Paper = None,
    **options: Any,
) -> None:
    """Set the permittivities of several fluids side by side.

    Each file must name its fluid. An option with a fluid's name is given once for each fluid.
    """
    check_outputs(report, export, paper=paper)
    for keyword in PER_FLUID.keys() & options.keys():
        read = PER_FLUID[keyword].read
        options[keyword] = {fluid: read(text) for fluid, text in options[keyword].items()}
    present(labapp.survey(files, **options), json, report, export, figures, figure_format, paper)
