"""The functions that serve every experiment alike, by asking the registry what a file holds."""

from collections.abc import Iterable
from pathlib import Path

from labapp.bench.description import Bench
from labapp.config.examples import example
from labapp.config.schema import Source
from labapp.engine import resume
from labapp.engine.check import BenchCheck, check
from labapp.engine.control import Control
from labapp.engine.events import Listener
from labapp.engine.method import Method
from labapp.engine.remembering import run_or_stand_in
from labapp.engine.running import new_job, new_setup
from labapp.engine.setup import as_bench
from labapp.errors import InputError
from labapp.experiments import permittivity, scattering
from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.checks.overruling import checks_to_overrule
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.experiments.registry import experiment_of_campaign, experiment_of_kind
from labapp.options import named
from labapp.storage.run import Run, load_run


def read_method(campaign: Campaign | Source | str | Path, command: str = "") -> Method:
    """A campaign as the engine sees it. With `command`, one that another measures is refused."""
    if isinstance(campaign, Campaign):
        return PermittivityMethod(campaign.source, campaign)
    source = campaign if isinstance(campaign, Source) else Source.read(campaign)
    experiment = experiment_of_campaign(source.parse())
    if command and experiment.command != command:
        experiment = permittivity.EXPERIMENT  # which says whose it is
    return experiment.method(source)


def _method_of_kind(kind: str) -> type[Method]:
    return experiment_of_kind(kind).method


def run_campaign(
    campaign: Campaign | str | Path,
    bench: Bench | str | Path | None = None,
    *,
    out: str | Path,
    simulate: bool = False,
    seed: int = 0,
    speed: float | None = None,
    calibrations: Iterable[str | Path] = (),
    overrule: Iterable[str] = (),
    wire_log: str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
) -> Run:
    """Measure a campaign into a new run file, and stay until the bench is seen to be at rest.

    Args:
        campaign: The campaign file, or what `load_campaign` made of it.
        bench: The same for the bench. With `simulate` it may be left out.
        out: The run file, which must not exist yet.
        simulate: Swap every instrument for its emulator.
        seed: Of the simulator's noise.
        speed: Simulated seconds per real second; unlimited by default.
        calibrations: Files that each replace the bench's own calibration of their kind.
        overrule: The names of checks that are set aside for this run, which it records.
        wire_log: A file that gets every byte to and from the instruments.
        on_event: Called with each `Event`, in this thread. The run does not wait for a slow one.
        control: For pausing, skipping and stopping from any thread.

    Raises InputError before anything moves, and BenchError or StorageError after a fault.
    A run ended by `control.stop()` is returned, with the status "aborted".
    """
    checks = checks_to_overrule(overrule)
    method = read_method(campaign, permittivity.EXPERIMENT.command)
    setup = new_setup(method, as_bench(bench, simulate), simulate, seed, speed, calibrations)
    return new_job(method, setup, Path(out), wire_log).run(on_event, _overruling(checks, control))


def _overruling(checks: list[str], control: Control | None) -> Control:
    control = control or Control()
    for name in checks:
        control.overrule(name)
    return control


def run_scattering(
    campaign: str | Path,
    bench: Bench | str | Path | None = None,
    *,
    out: str | Path,
    simulate: bool = False,
    seed: int = 0,
    speed: float | None = None,
    wire_log: str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
) -> Run:
    """Take the curves of a light-scattering campaign, as `run_campaign` takes points.

    With `simulate`, the correlator's files go to a folder beside `out`.
    """
    method = scattering.EXPERIMENT.method(Source.read(campaign))
    if bench is None and simulate:
        bench = example("benches/scattering.toml")
    setup = new_setup(method, as_bench(bench, simulate), simulate, seed, speed, ())
    return new_job(method, setup, Path(out), wire_log).run(on_event, control)


def resume_run(
    path: str | Path,
    *,
    bench: Bench | str | Path | None = None,
    speed: float | None = None,
    overrule: Iterable[str] = (),
    wire_log: str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
) -> Run:
    """Measure what the run at `path` still lacks, with the settings stored in it.

    From `bench` only the addresses are taken, for when ports have been renumbered. The other
    parameters are those of `run_campaign`.
    """
    if checks := checks_to_overrule(overrule):
        _check_can_overrule(load_run(path))
    control = _overruling(checks, control)
    return resume.resume(Path(path), _method_of_kind, bench, speed, wire_log, on_event, control)


def _check_can_overrule(run: Run) -> None:
    if run.attributes["kind"] != "permittivity":
        raise InputError(
            f"{run.path} has no checks to overrule; leave out {named('overrule')}", "overrule"
        )
    if run.status == "complete":
        raise InputError(
            f"{run.path} is complete, and stays as it is; labapp reprocess can overrule a check",
            "overrule",
        )


def make_safe(
    path: str | Path,
    *,
    bench: Bench | str | Path | None = None,
    on_event: Listener | None = None,
    control: Control | None = None,
    line_is_open: bool = False,
) -> str:
    """Bring the bench of the run at `path` to rest, stay until it is seen to be, and say how.

    It uses whichever instruments answer, at the addresses of `bench` if that is given, and adds
    what it sees to a run that did not end at rest. `on_event` and `control` are as for
    `run_campaign`. Raises BenchError if the bench is left unsafe.

    If the run found the line to the cell blocked, the cell is only held, unless `line_is_open`
    says that someone has cleared it.

    For a run that has been moved or deleted, this computer's copy of its bench and campaign serves.
    """
    control = control or Control()
    return resume.make_safe(
        run_or_stand_in(Path(path)), _method_of_kind, bench, on_event, control, None, line_is_open
    )


def check_bench(
    bench: Bench | str | Path,
    campaign: Campaign | str | Path | None = None,
    *,
    simulate: bool = False,
    notify: bool = False,
    wire_log: str | Path | None = None,
    report: str | Path | None = None,
) -> BenchCheck:
    """Identify and read every instrument of `bench`, whatever becomes of the others.

    A `campaign` is checked and timed too, and `notify` sends a test message. `simulate` and
    `wire_log` are as for `run_campaign`. `report` is a new file that gets what it takes to mend a
    driver from afar. Nothing is moved.
    """
    bench = as_bench(bench, simulate)
    method = read_method(campaign) if campaign else None
    return check(bench, method, simulate, notify, wire_log, report)
