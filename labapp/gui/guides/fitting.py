"""From a guide's inputs to a calibration file, and what to say of it. Runs in the worker."""

import contextlib
import tempfile
from pathlib import Path

import labapp
from labapp.bench.description import Bench, parse_bench
from labapp.config.calibration import parse_calibrations
from labapp.config.schema import Source
from labapp.errors import InputError, LabappError
from labapp.experiments.kept_exclusions import file_beside
from labapp.experiments.permittivity.vacuum_pair import vacuum_pair, why_not_after
from labapp.gui.guides.findings import NOT_FOR_A_REAL_BENCH, Request, Result, is_run
from labapp.gui.guides.outlook import coverage, named_by, open_method
from labapp.gui.guides.topics import TOPICS
from labapp.gui.results.outcome import Output, Refusal
from labapp.gui.setup.findings import Remark
from labapp.metrology.calibration_file import Calibration
from labapp.metrology.calibration_wording import extent_of, figures_of, vacuum_in_words
from labapp.metrology.corrections import Corrections
from labapp.options import spelt
from labapp.storage.run import load_run

_TYPED = Path("typed table")
_REPROCESSED = Output("after", "", ".h5")


def conclude(request: Request) -> Result | Refusal:
    """A vacuum calibration has been measured by now. Any other is fitted here."""
    topic = TOPICS[request.topic]
    try:
        with spelt(topic.spell):
            bench = parse_bench(request.bench)
            found = None if topic.kind == "vacuum" else _fit(request, bench)
            source = Source.read(request.options.get("measured", request.out))
            result = _described(source, found)
            if topic.takes_runs:
                for run in request.runs:
                    _reprocess(run, source, result)
            else:
                result.remarks.insert(0, coverage(source, bench, open_method(request)))
            _weigh_adoption(result, source, bench, request.simulate)
    except LabappError as error:
        return Refusal(str(error), error.options if isinstance(error, InputError) else ())
    return result


def _fit(request: Request, bench: Bench) -> Calibration:
    calibrate, options = getattr(labapp, f"calibrate_{request.topic}"), dict(request.options)
    if table := options.pop("reference_table", None):
        options["reference"] = table
    readings = request.readings
    if request.topic == "cell" and not is_run(readings):
        options["bench"] = bench  # a run brings its own
    # In the table's own folder, messages call it by its name alone.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if isinstance(readings, str):
            _TYPED.write_text(readings, "utf-8")
            readings = _TYPED
        found: Calibration = calibrate(readings, out=request.out, **options)
    return found


def _described(source: Source, found: Calibration | None) -> Result:
    path, calibrations = Path(source.name), parse_calibrations([source])
    (record,) = calibrations.records().values()
    if found:
        figures = [f"From {extent_of(found)}. Uncertainties are for k = 2."]
        figures += [f"{name}: {value}" for name, value in figures_of(found)]
        notes = found.notes
    elif calibrations.vacuum:
        figures = [vacuum_in_words(calibrations.vacuum)]
        notes = _left_out(path.with_suffix(".h5"), len(record.points))
    else:
        raise InputError(f"{path.name} is not a vacuum calibration", "measured")
    figures.append(f"Dated {record.date}" + (f", due on {record.due}." if record.due else "."))
    points = [{name: str(value) for name, value in point.items()} for point in record.points]
    remarks = [Remark(note, role="caution") for note in notes]
    return Result(path, record.simulated, figures, points, remarks)


def _left_out(run: Path, fitted: int) -> list[str]:
    missing = len(load_run(run).plan["state"]) - fitted if run.exists() else 0
    return [f"Skipped or flagged, and left out: {missing} of the points."] if missing > 0 else []


def _reprocess(path: Path, after: Source, result: Result) -> None:
    """One run's trouble does not keep the others from being done."""
    try:
        run = load_run(path)
        if doubt := why_not_after(run, after):
            raise InputError(doubt)
        moved = vacuum_pair(run, [after], "after").account()[-1]
        out = _REPROCESSED.unused_name(path)
        labapp.reprocess_run(path, out=out, calibrations=[after.name], vacuum_is="after")
    except LabappError as error:
        result.remarks.append(Remark(f"{path.name} was not reprocessed: {error}.", role="danger"))
    else:
        result.runs.append(out)
        result.remarks.append(Remark(f"{out.name}: {moved}.", role="good"))
        if file_beside(path).is_file():
            again = f"The points excluded from {path.name} count in {out.name}; exclude them again."
            result.remarks.append(Remark(again, role="caution"))


def _weigh_adoption(result: Result, source: Source, bench: Bench, simulate: bool) -> None:
    new = parse_calibrations([source])
    (kind,) = new.sources
    result.replaces = getattr(bench.config.calibrations, kind) or ""
    old = named_by(bench, kind)
    if result.simulated and not simulate:
        result.objection = NOT_FOR_A_REAL_BENCH
    elif result.simulated and old and not parse_calibrations([old]).records()[kind].simulated:
        result.objection = (
            f"It comes from the simulator, so it does not take the place of {result.replaces}, "
            "which is real. To practise with it, name it in a copy of the bench file."
        )
    elif problem := Corrections(bench.config, new).objection():
        result.objection = f"A run would refuse it. {problem}."
    elif simulate:
        note = (
            "It is for practice. A real run refuses a bench file that names it."
            if result.simulated
            else "It counts as real, so runs on the simulator pass over it."
        )
        result.remarks.append(Remark(note, role="caution"))
