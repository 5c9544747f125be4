"""The worker's side of the Results page: it evaluates files, and writes what they gave."""

import pickle
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from labapp.errors import InputError, LabappError
from labapp.experiments.evaluation import Evaluation
from labapp.experiments.publishing import experiment_of
from labapp.experiments.registry import Experiment, experiments
from labapp.experiments.sources import only_run, opened
from labapp.gui.results.outcome import PAPER, REPORT, Form, Outcome, Output, Refusal, Unfinished
from labapp.options import spelt
from labapp.publish.document import Document
from labapp.publish.export import formats_of, write_export
from labapp.publish.paper import manuscript_for, write_manuscript
from labapp.publish.phrases import counted
from labapp.publish.report import FIGURE_FORMATS, write_figures, write_page
from labapp.publish.results import Results
from labapp.storage.content import Tally, is_manual
from labapp.storage.run import Run

# Each writes a file, and may return sentences on what it left out.
_Writers = dict[Output, Callable[[Path], Iterable[str] | None]]


def evaluate(paths: list[Path], options: dict[str, Any], form: Form) -> Outcome:
    """What to show of these files. `options` come from `form`, that of their last outcome."""
    outcome = Outcome(form)
    try:
        sources = opened(paths)
        runs = [source for source in sources if isinstance(source, Run)]
        recognised = None if runs else _recognise(paths, options.get("sheet")) or form.experiment
        experiment = recognised or experiment_of(sources)
        evaluation = experiment.evaluation
        outcome = Outcome(
            Form(experiment, evaluation.options, evaluation.quantities),
            simulated=any(run.simulated for run in runs),
            unfinished=tuple(_unfinished(r, experiment) for r in runs if _has_more(r)),
        )
        # The choice of a sheet can turn the file into another experiment's, and so change the form.
        own = {o.keyword: options[o.keyword] for o in evaluation.options if o.keyword in options}
        with spelt(outcome.form.spell):
            document, writers = _results(evaluation, sources, own)
    except LabappError as error:
        return replace(outcome, refusal=_refusal(error))
    return replace(
        outcome,
        document=document,
        simulated=document.simulated,
        outputs=tuple(output for output in writers if output != REPORT),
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
) -> tuple[Document, _Writers]:
    run, results = only_run(sources), None
    writers: _Writers = {}
    try:
        results = evaluation.evaluate(sources, **options)
    except InputError as error:
        if not (document := run and evaluation.describe_run(run, str(error))):
            raise
    else:
        document = results.document()
        for suffix, format in formats_of(results).items():
            writers[Output("points", format.label, suffix)] = partial(write_export, results)
        writers[PAPER] = partial(_write_paper, results)
    for extra in evaluation.extras(results, run):
        writers[Output(extra.name, extra.label, extra.suffix)] = extra.write
    for suffix in FIGURE_FORMATS if document.plots else ():
        output = Output("figures", f"Figures as {suffix.upper()}", f".{suffix}")
        writers[output] = partial(_write_figures, document, suffix)
    return document, writers | {REPORT: partial(write_page, document)}


def _write_paper(results: Results, folder: Path) -> list[str]:
    return write_manuscript(manuscript_for(results), folder)


def _write_figures(document: Document, suffix: str, folder: Path) -> list[str]:
    return [f"It holds {counted(len(write_figures(document, folder, suffix)), 'figure')}."]


def _refusal(error: LabappError) -> Refusal:
    return Refusal(str(error), error.options if isinstance(error, InputError) else ())


def _has_more(run: Run) -> bool:
    return not (run.is_measured or is_manual(run.attributes))


def _unfinished(run: Run, experiment: Experiment) -> Unfinished:
    return Unfinished(run.path, run.status, Tally.of(run.plan["state"]).words(experiment.noun))
