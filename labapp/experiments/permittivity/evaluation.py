"""How permittivities are evaluated, for the command line and the window."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.experiments.evaluation import Evaluation, Extra
from labapp.experiments.permittivity.analysis.reading.from_run import run_dataset
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.permittivity.analyze import Analysis, analyze
from labapp.experiments.permittivity.options import OPTIONS
from labapp.experiments.permittivity.report.export import Points, points_to_export
from labapp.experiments.permittivity.report.fit_file import save_fit
from labapp.experiments.permittivity.survey.options import PER_FLUID, SURVEY_OPTIONS
from labapp.experiments.permittivity.survey.surveying import Survey, survey
from labapp.experiments.sources import Source
from labapp.options import named
from labapp.publish.document import Document
from labapp.publish.export import write_export
from labapp.storage.run import Run
from labapp.tables.measurements import QUANTITIES
from labapp.tables.recognising import has_column, is_read_by

_PERMITTIVITY = [quantity for quantity in QUANTITIES if quantity.key == "epsilon"]


def _recognises(path: Path, sheet: str | None) -> bool:
    reader = partial(load_dataset, sheet=sheet)
    return has_column(path, sheet, _PERMITTIVITY) or is_read_by(reader, path)


def _describe_run(run: Run, reason: str) -> Document | None:
    from labapp.experiments.permittivity.run_document import describe_run  # loads the bench's side

    return describe_run(run, reason)


def _extras(analysis: Analysis | None, run: Run | None) -> Iterator[Extra]:
    if run and (analysis is None or len(analysis.data.T) < len(run.points["T"])):
        write = partial(write_export, Points(run_dataset(run)))
        yield Extra("every-point", "Every point as CSV, flagged ones too", ".csv", write)
    if analysis:
        yield Extra("fit", "Fit of ε(T, p), for predictions", ".toml", partial(_save_fit, analysis))


def _save_fit(analysis: Analysis, path: Path) -> tuple[()]:
    save_fit(analysis, path)
    return ()


def _survey(sources: Sequence[Source], **options: Any) -> Survey:
    shared = {option.keyword for option in SURVEY_OPTIONS} - PER_FLUID.keys()
    if of_one := sorted(options.keys() - shared):
        raise InputError(
            f"The files hold several fluids, and {' and '.join(map(named, of_one))} can serve "
            "only one. Leave that out, or take one fluid at a time.",
            *of_one,
        )
    return survey(sources, **options)


EVALUATION = Evaluation(
    analyze, OPTIONS, QUANTITIES, _recognises, points_to_export, _describe_run, _extras, _survey
)
