"""Checks of a file as it is typed, by the parsers that a run uses. Runs in the worker."""

import datetime
import itertools
from collections.abc import Callable
from pathlib import Path

from labapp.bench.description import Bench, parse_bench
from labapp.bench.wiring import loopback_port
from labapp.config.bench import BenchFile
from labapp.config.calibration import parse_calibrations
from labapp.config.schema import FileError, Source
from labapp.engine.check import check_instruments
from labapp.engine.experience import Experience, basis_in_words, scope_in_words
from labapp.engine.forecast import Forecast
from labapp.engine.method import Method
from labapp.engine.notification import load_services
from labapp.engine.running import bench_for, new_setup
from labapp.engine.setup import load_calibrations
from labapp.errors import InputError
from labapp.experiments.registry import Experiment, experiment_of_campaign
from labapp.gui.labels import place_of
from labapp.gui.setup.findings import Answer, Remark, Review, Section, Verdict
from labapp.gui.setup.sections import sections_of
from labapp.gui.setup.states import diagram_of
from labapp.units import format_duration
from labapp.wording import counted


def _source(text: str, path: Path) -> Source:
    return Source(text, path.name, path.resolve().parent)


def review_bench(text: str, path: Path, simulate: bool) -> Review:
    """The form for a bench file that would hold `text`, and what is wrong with it."""
    source, review = _source(text, path), Review()
    try:
        review.sections = sections_of(BenchFile, source.parse())
        bench = parse_bench(source)
    except InputError as error:
        return _refused(review, error, source)
    review.needs_vacuum = "analyzer" in bench.instruments
    for kind, name in bench.config.calibrations:
        if name or (kind == "vacuum" and review.needs_vacuum):
            review.remarks.append(_describe_calibration(kind, name, source, simulate))
    if name := bench.config.notify.addresses_file:
        try:
            load_services(source.beside(name))
        except InputError as error:
            review.remarks.append(Remark(str(error), "notify.addresses_file", "caution"))
    return review


def _describe_calibration(kind: str, name: str | None, bench: Source, simulate: bool) -> Remark:
    key = f"calibrations.{kind}"
    try:
        if not name or not bench.beside(name).exists():
            if simulate:
                return Remark("None yet. The simulator does without.", key, "muted")
            return Remark(f"There is no {kind} calibration yet. A run needs one.", key, "caution")
        record = parse_calibrations([Source.read(bench.beside(name))]).records().get(kind)
    except (InputError, OSError, RuntimeError) as error:  # the last is for an unknown ~user
        return Remark(str(error), key, "caution")
    if record is None:
        return Remark(f"{name} is not a {kind} calibration.", key, "caution")
    facts = [f"{'SIMULATED, made' if record.simulated else 'Made'} on {record.date}"]
    if span := getattr(record, "temperature_range", None):
        facts.append(f"from {span[0]:.2f} to {span[1]:.2f} K")
    if record.due and record.due < datetime.date.today():
        overdue = f"The {kind} calibration was due on {record.due}, so points will be flagged."
        return Remark(f"{overdue} {', '.join(facts)}.", key, "caution")
    facts.append(f"due on {record.due}" if record.due else "with no due date")
    role = "caution" if record.simulated and not simulate else "good"
    return Remark(", ".join(facts) + ".", key, role)


def try_connections(
    text: str, path: Path, simulate: bool, only: str, tell: Callable[[Answer], None]
) -> Verdict:
    """Test one instrument, or all of them, and `tell` what each says as it does."""
    found = check_instruments(
        parse_bench(_source(text, path)),
        simulate,
        only,
        lambda one: tell(Answer(one.role, one.identity, one.reading, one.problem)),
    )
    return Verdict(found.simulated, tuple(found.warnings))


def review_campaign(
    text: str, path: Path, bench_text: str, bench_path: Path | None, simulate: bool
) -> Review:
    """The same for a campaign of any experiment, with its plan as that bench would take it."""
    source, review, bench = _source(text, path), Review(), None
    try:
        if bench_path is None:
            raise InputError("none is open")
        bench = parse_bench(_source(bench_text, bench_path))
    except InputError as error:
        review.problem = f"See the Bench page: {_account(error)}"
    try:
        tables = source.parse()
        experiment = experiment_of_campaign(tables)
        review.kind, review.needs_vacuum = experiment.kinds[0], "vacuum" in experiment.kinds
        review.sections = sections_of(experiment.method.file, tables)
        method = experiment.method(source)
        try:
            _describe_plan(review, experiment, method, bench, simulate)
        finally:  # a state that is not safe is a better reason than a plan that cannot be made
            if bench:
                review.problem = _why_not_ready(method, bench, simulate, review.needs_vacuum)
    except InputError as error:
        return _refused(review, error, source)
    return review


def _describe_plan(
    review: Review, experiment: Experiment, method: Method, bench: Bench | None, simulate: bool
) -> None:
    if not (plan := method.targets()):
        return
    preposition, group = experiment.display.grouping
    groups = len(list(itertools.groupby(target.temperature for target in plan)))
    size = counted(len(plan), experiment.noun.removesuffix("s"), group_digits=True)
    pace = Experience(bench, simulate).pace(method.pace) if bench else method.pace
    steps = method.with_closures(plan)
    duration = format_duration(Forecast(steps, pace).seconds_left)
    basis = basis_in_words(pace.is_learnt).capitalize()
    review.timing = f"{basis}. {scope_in_words(len(steps) - len(plan))}"
    review.summary = (
        f"{size} {preposition} {counted(groups, group, group_digits=True)}, about {duration}"
    )
    limits = bench.config.limits if bench else None
    review.diagram = diagram_of(
        plan,
        method.fluid,
        limits,
        lambda target: bool(limits and method.objection(target, limits)),
        lambda target: method.excursions(target, bench) if bench else (0.0, 0.0),
    )


def _why_not_ready(method: Method, bench: Bench, simulate: bool, needs_vacuum: bool) -> str:
    """What a run would refuse of the bench. What it would refuse of the campaign is raised."""
    try:
        bench = bench_for(method, bench)
    except InputError as error:
        return f"See the Bench page: {_account(error)}"
    setup = new_setup(method, bench, simulate)
    if needs_vacuum and method.fluid is None:
        return "The empty cell is measured from “Calibrate”, on the Bench page."
    # Instruments on loopback may be served by the simulator, which only connecting would tell.
    real = not simulate and not all(
        loopback_port(spec.address) for spec in bench.instruments.values() if spec.address
    )
    name = bench.config.calibrations.vacuum
    if needs_vacuum and real and not (name and bench.source.beside(name).exists()):
        return "The bench has no vacuum calibration yet: use “Calibrate”, on the Bench page."
    try:
        if setup.notify:
            load_services(Path(setup.notify))
        calibrations = load_calibrations(bench, (), simulate, method.calibration_kinds)
    except InputError as error:
        return f"See the Bench page: {_account(error)}"
    return calibrations.objection(method.analyzer_frequency, not real, method.further_frequencies)


def _refused(review: Review, error: InputError, source: Source) -> Review:
    review.problem = str(error)
    if isinstance(error, FileError) and error.file == source.name:
        review.problem = _account(error)
        review.remarks.append(_beside_its_field(error, review.sections or []))
    return review


def _account(error: InputError) -> str:
    """An error that names its place as the forms do."""
    if isinstance(error, FileError):
        return ": ".join(filter(None, [place_of(error.path), error.problem]))
    return str(error)


def _beside_its_field(error: FileError, sections: list[Section]) -> Remark:
    """Or else under the nearest table that the form has."""
    keys = {field.key for section in sections for field in section.fields}
    keys |= {section.key for section in sections}
    for length in range(len(error.path), 0, -1):
        if (key := ".".join(map(str, error.path[:length]))) in keys:
            within = place_of(error.path, start=length)
            return Remark(": ".join(filter(None, [within, error.problem])), key)
    return Remark(_account(error))
