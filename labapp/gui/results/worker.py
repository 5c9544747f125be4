"""The worker's side of the Results page: it evaluates files, and writes what they gave."""

import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labapp.errors import InputError, LabappError
from labapp.experiments.evaluation import Evaluation
from labapp.experiments.exclusions import Exclusion, save_exclusions
from labapp.experiments.kept_exclusions import (
    exclusions_beside,
    files_beside,
    keep_beside,
    place_of,
)
from labapp.experiments.publishing import experiment_of
from labapp.experiments.registry import Experiment, experiments
from labapp.experiments.sources import only_run, opened
from labapp.fluids.compounds import SeveralFluids
from labapp.gui.results.outcome import (
    EXCLUSIONS,
    PAPER,
    REPORT,
    Form,
    Outcome,
    Output,
    Refusal,
    Unfinished,
)
from labapp.options import spelt
from labapp.publish.document import Document
from labapp.publish.export import formats_of, write_export
from labapp.publish.paper import manuscript_for, write_manuscript
from labapp.publish.report import FIGURE_FORMATS, write_figures, write_page
from labapp.publish.results import Results
from labapp.storage.content import Tally, is_manual
from labapp.storage.files import check_new_file
from labapp.storage.run import Run
from labapp.wording import counted

# Each writes a file, and may return sentences on what it left out.
_Writers = dict[Output, Callable[[Path], Iterable[str] | None]]


def evaluate(
    paths: list[Path],
    options: dict[str, Any],
    form: Form,
    changes: Mapping[str, str | None] | None = None,
) -> Outcome:
    """What to show of these files. `options` come from `form`, that of their last outcome.

    `changes` has a reason for each address to exclude, and None for one to take back. They are
    kept beside the files once they have given results.
    """
    outcome = Outcome(form)
    try:
        sources = opened(paths)
        runs = [source for source in sources if isinstance(source, Run)]
        recognised = None if runs else _recognise(paths, options.get("sheet")) or form.experiment
        experiment = recognised or experiment_of(sources)
        evaluation = experiment.evaluation
        form = Form(experiment, evaluation.options, evaluation.quantities)
        outcome = Outcome(
            form,
            simulated=any(run.simulated for run in runs),
            unfinished=tuple(_unfinished(r, experiment) for r in runs if _has_more(r)),
        )
        # The choice of a sheet can turn the file into another experiment's, and so change the form.
        own = {keyword: value for keyword, value in options.items() if form.takes(keyword)}
        if "compare" in options.keys() - own.keys():
            raise InputError("This kind of run cannot be compared. Remove the literature.")
        places = {place_of(address, paths): why for address, why in (changes or {}).items()}
        with spelt(form.spell):
            if form.takes("exclude") and (excluded := exclusions_beside(paths, places)):
                own["exclude"] = excluded
            results, document, writers = _results(evaluation, sources, own)
    except LabappError as error:
        refusal = _refusal(error)
        if "exclusions" in refusal.options and (kept := ", ".join(map(str, files_beside(paths)))):
            refusal = Refusal(f"{refusal.message} They are kept in {kept}.")
        return replace(outcome, refusal=refusal)
    try:
        keep_beside(paths, places, getattr(results, "excluded", ()))
    except (InputError, OSError) as error:
        outcome = replace(outcome, not_kept=str(error))
    return replace(
        outcome,
        document=document,
        unused=files_beside(own.get("compare", ())),
        simulated=document.simulated,
        outputs=tuple(output for output in writers if output != REPORT),
        kept_in=files_beside(paths),
        packed=pickle.dumps(writers),
    )


def save(packed: bytes, form: Form, output: Output, path: Path) -> list[str] | Refusal:
    """Write one output of an `Outcome`. Returns sentences on what was written and left out."""
    writers: _Writers = pickle.loads(packed)
    try:
        with spelt(form.spell):
            return [f"Wrote {path}.", *(writers[output](path) or ())]
    except LabappError as error:
        return _refusal(error)


def _recognise(paths: list[Path], sheet: str | None) -> Experiment | None:
    for experiment in experiments():
        if any(experiment.evaluation.recognises(path, sheet) for path in paths):
            return experiment
    return None


def _results(
    evaluation: Evaluation, sources: Sequence[Run | Path], options: dict[str, Any]
) -> tuple[Results | None, Document, _Writers]:
    run, results, is_survey = only_run(sources), None, False
    writers: _Writers = {}
    try:
        results = evaluation.evaluate(sources, **options)
    except InputError as error:
        if isinstance(error, SeveralFluids) and evaluation.survey and "fluid" not in options:
            results, is_survey = evaluation.survey(sources, **options), True
        elif not (document := run and evaluation.describe_run(run, str(error))):
            raise
    if results is not None:
        document = results.document()
        for suffix, format in formats_of(results).items():
            writers[Output("points", format.label, suffix)] = partial(write_export, results)
        writers[PAPER] = partial(_write_paper, results)
    assert document
    for extra in () if is_survey else evaluation.extras(results, run):
        writers[Output(extra.name, extra.label, extra.suffix)] = extra.write
    if excluded := getattr(results, "excluded", ()):
        writers[EXCLUSIONS] = partial(_write_exclusions, excluded)
    for suffix in FIGURE_FORMATS if document.plots else ():
        output = Output("figures", f"Figures as {suffix.upper()}", f".{suffix}")
        writers[output] = partial(_write_figures, document, suffix)
    return results, document, writers | {REPORT: partial(write_page, document)}


def _write_paper(results: Results, folder: Path) -> list[str]:
    return write_manuscript(manuscript_for(results), folder)


def _write_exclusions(excluded: Sequence[Exclusion], path: Path) -> None:
    check_new_file(path)
    save_exclusions(excluded, path)


def _write_figures(document: Document, suffix: str, folder: Path) -> list[str]:
    return [f"It holds {counted(len(write_figures(document, folder, suffix)), 'figure')}."]


def _refusal(error: LabappError) -> Refusal:
    return Refusal(str(error), error.options if isinstance(error, InputError) else ())


def _has_more(run: Run) -> bool:
    return not (run.is_measured or is_manual(run.attributes))


def _unfinished(run: Run, experiment: Experiment) -> Unfinished:
    return Unfinished(run.path, run.status, Tally.of(run.plan["state"]).words(experiment.noun))
