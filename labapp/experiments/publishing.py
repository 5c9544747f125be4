"""Reports, figures and exports of any experiment, which a run names by its `kind`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding
from labapp.experiments.registry import Experiment, experiment_of_kind, experiments
from labapp.experiments.sources import Source, opened
from labapp.options import stated
from labapp.publish.document import Document
from labapp.publish.export import check_export_name, write_export
from labapp.publish.paper import check_paper_name, manuscript_for, write_manuscript
from labapp.publish.report import check_report_name, write_figures, write_page
from labapp.publish.results import Exportable, Results
from labapp.storage.run import Run

Reportable = Results | Document | Source | Sequence[Source]


def experiment_of(sources: Sequence[Run | Path]) -> Experiment:
    """That of the runs among the sources, which must be of one; else the first, permittivity."""
    runs = (source for source in sources if isinstance(source, Run))
    found = list(dict.fromkeys(experiment_of_kind(run.attributes["kind"]) for run in runs))
    if len(found) > 1:
        titles = " and ".join(experiment.title for experiment in found)
        raise InputError(f"These runs are of {titles}. Evaluate each experiment's alone.")
    return found[0] if found else next(experiments())


def evaluate(sources: Source | Sequence[Source], **options: Any) -> Results:
    """The results of these files, by the evaluation of their experiment."""
    files = opened(sources)
    evaluation = experiment_of(files).evaluation
    evaluation.check_takes(options)
    return evaluation.evaluate(files, **options)


def export(
    source: Any,
    to: str | Path,
    *,
    fluid: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_flagged: bool = False,
    frequency: float | None = None,
    exclude: Excluding | None = None,
    exclusions: str | Path | None = None,
    on_warning: Callable[[str], None] | None = None,
) -> Path:
    """Write points or results to a new file, and return its path.

    Of permittivities, CSV and xlsx hold every point with its flags, and the other two formats
    leave flagged points out.

    Args:
        source: A run, a table, a ThermoML file or a list of them; or results, or their `data`.
        to: Ends in .csv, .xlsx, .tex (LaTeX) or .xml (ThermoML). It is never overwritten.
        fluid, columns, units, decimal, sheet, frequency, exclude, exclusions: As for `analyze`.
        keep_flagged: Prints flagged points in LaTeX too, with a mark.
        on_warning: Is called with each sentence on what was left out.
    """
    to = Path(to)
    check_export_name(to)
    options = stated(fluid=fluid, columns=columns, units=units, decimal=decimal, sheet=sheet)
    options |= {"keep_flagged": True} if keep_flagged else {}
    changing = stated(frequency=frequency, exclude=exclude or None, exclusions=exclusions)
    options |= changing
    files = opened(source) if isinstance(source, Source | Sequence) else None
    experiment_of(files or ()).evaluation.check_takes(changing)
    if isinstance(source, Exportable) and (exclude or exclusions):
        raise InputError(
            "These results are already worked out. Exclude the points when you analyse them.",
            "exclude",
        )
    if isinstance(source, Exportable) and not fluid and frequency is None:
        exportable = source
    elif own_way := experiment_of(files or ()).evaluation.exportable:
        exportable = own_way(source if files is None else files, to, **options)
    else:
        exportable = evaluate(files or (), **options)
    for omission in write_export(exportable, to):
        if on_warning:
            on_warning(omission)
    return to


def write_report(source: Reportable, to: str | Path) -> Path:
    """Write one HTML page that needs no other file, no network and no script; return its path.

    Args:
        source: Results, or runs and tables, which are then evaluated without options.
        to: Ends in .html. It is never overwritten.
    """
    to = Path(to)
    check_report_name(to)
    write_page(_document(source), to)
    return to


def save_figures(source: Reportable, folder: str | Path, format: str = "svg") -> list[Path]:
    """Write each figure of the report to a file, and return their paths.

    Args:
        source: As for `write_report`.
        folder: Is made if need be. If one of the names in it is taken, nothing is written.
        format: svg, pdf or png.
    """
    return write_figures(_document(source), Path(folder), format)


def write_paper(
    source: Reportable, folder: str | Path, *, on_warning: Callable[[str], None] | None = None
) -> Path:
    """Write a journal's tables as LaTeX and its figures as PDF; return the path of paper.tex.

    Args:
        source: As for `write_report`.
        folder: A new folder, which is written whole or not at all.
        on_warning: Is called with each sentence on what the author has yet to fill in or decide.
    """
    folder = Path(folder)
    check_paper_name(folder)
    results = source if isinstance(source, Results | Document) else evaluate(source)
    for sentence in write_manuscript(manuscript_for(results), folder):
        if on_warning:
            on_warning(sentence)
    return folder / "paper.tex"


def _document(source: Reportable) -> Document:
    if isinstance(source, Document):
        return source
    return (source if isinstance(source, Results) else evaluate(source)).document()
