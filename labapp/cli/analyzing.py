"""Commands that take runs and tables to a paper's results."""

import enum
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import labapp
from labapp.cli.options import (
    Json,
    with_flags,
)
from labapp.cli.output import say, say_json, tell
from labapp.errors import InputError
from labapp.experiments.permittivity.options import EXPORT_OPTIONS, OPTIONS

if TYPE_CHECKING:
    from labapp.publish.results import Results

commands = typer.Typer()

_EXPORTED = "A new .csv, .xlsx, .tex or .xml file."
Export = Annotated[Path | None, typer.Option(metavar="OUT", help=_EXPORTED)]
Files = Annotated[list[Path], typer.Argument(metavar="FILE", help="Runs, tables or ThermoML.")]
Report = Annotated[
    Path | None, typer.Option(metavar="OUT.html", help="Write a self-contained report.")
]
SaveExclusions = Annotated[
    Path | None, typer.Option(metavar="OUT.toml", help="Keep the exclusions, or add to a file.")
]
Figures = Annotated[Path | None, typer.Option(metavar="DIR", help="Save each figure there.")]
Paper = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write a journal's tables and figures to a new folder."),
]


class FigureFormat(enum.StrEnum):
    svg = "svg"
    pdf = "pdf"
    png = "png"


FormatOfFigures = Annotated[FigureFormat, typer.Option(help="For --figures.")]


@commands.command()
@with_flags(OPTIONS)
def analyze(
    files: Files,
    report: Report = None,
    json: Json = False,
    figures: Figures = None,
    figure_format: FormatOfFigures = FigureFormat.svg,
    export: Export = None,
    paper: Paper = None,
    save_fit: Annotated[
        Path | None, typer.Option(metavar="FIT.toml", help="Save a fit, for labapp predict.")
    ] = None,
    save_exclusions: SaveExclusions = None,
    **options: Any,
) -> None:
    """Fit equations of state and find dipole moments.

    A run of another experiment is evaluated in that experiment's way.
    """
    from labapp.experiments import exclusions
    from labapp.experiments.publishing import evaluate

    check_outputs(report, export, save_fit, paper=paper)
    if save_exclusions:
        exclusions.check_exclusions_file(save_exclusions)
    results = evaluate(files, **options)
    excluded = getattr(results, "excluded", ())
    if save_exclusions and not excluded:
        raise InputError("No point is excluded. Give --exclude, or leave out --save-exclusions.")
    analysis = results if isinstance(results, labapp.Analysis) else None
    if save_fit and not analysis:
        raise InputError("Leave out --save-fit, which is for permittivities.")
    present(results, json, report, export, figures, figure_format, paper)
    if save_exclusions:
        tell(f"Wrote {exclusions.save_exclusions(excluded, save_exclusions)}")
    if save_fit and analysis:
        tell(f"Wrote {labapp.save_fit(analysis, save_fit)}")


def check_outputs(
    report: Path | None, export: Path | None, *others: Path | None, paper: Path | None = None
) -> None:
    """Refuse a bad name before the work is done, and before any file is written."""
    from labapp.publish.export import check_export_name
    from labapp.publish.paper import check_paper_name
    from labapp.publish.report import check_report_name
    from labapp.storage.files import check_new_files

    if paper:
        check_paper_name(paper)
    check_new_files(report, export, paper, *others)
    if report:
        check_report_name(report)
    if export:
        check_export_name(export)


def present(
    results: "Results",
    json: bool = False,
    report: Path | None = None,
    export: Path | None = None,
    figures: Path | None = None,
    figure_format: FigureFormat = FigureFormat.svg,
    paper: Path | None = None,
) -> None:
    """Print any experiment's results, and write the files that were asked for."""
    from labapp.cli.document_text import as_text

    document = functools.cache(results.document)  # slow, and JSON needs none
    if json:
        say_json(results.as_dict(), indent=2)
    else:
        say(as_text(document()))
    if export:
        said = getattr(results, "warnings", ())
        written = labapp.export(
            results, export, on_warning=lambda s: None if s in said else _warn(s)
        )
        tell(f"Wrote {written}")
    if paper:  # before the figures, which may go into its folder
        written = labapp.write_paper(results, paper, on_warning=_warn)
        tell(f"Wrote {written}")
    if figures:
        saved = labapp.save_figures(document(), figures, figure_format.value)
        tell(f"Wrote {len(saved)} figures to {figures}")
    if report:
        tell(f"Wrote {labapp.write_report(document(), report)}")


@commands.command("export")
@with_flags(EXPORT_OPTIONS)
def export_points(
    files: Files,
    to: Annotated[Path, typer.Option(metavar="OUT", help=_EXPORTED)],
    **options: Any,
) -> None:
    """Write points as CSV, xlsx, a LaTeX table or ThermoML."""
    say(str(labapp.export(files, to, on_warning=_warn, **options)))


def _warn(text: str) -> None:
    tell(f"Warning: {text}")
