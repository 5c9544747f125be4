"""What a calibration would cover, and how long it would take. Runs in the worker."""

import contextlib
from pathlib import Path

from labapp.api import read_method
from labapp.bench.description import Bench, parse_bench
from labapp.config.calibration import parse_calibrations, same_frequency
from labapp.config.schema import Source
from labapp.engine.check import foreseen_flags
from labapp.engine.experience import Experience, basis_in_words
from labapp.engine.forecast import Forecast
from labapp.engine.method import Method
from labapp.engine.running import new_setup
from labapp.engine.setup import Setup, stored_source
from labapp.errors import InputError, LabappError
from labapp.experiments.permittivity.calibration.empty_cell import empty_cell_campaign
from labapp.experiments.permittivity.calibration.reference_run import reference_run
from labapp.experiments.permittivity.campaign import Campaign, parse_campaign
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.experiments.permittivity.vacuum import spanning
from labapp.gui.guides.findings import Measurement, Outlook, Request
from labapp.gui.guides.practice import practice_table
from labapp.gui.guides.topics import TOPICS
from labapp.gui.setup.findings import Remark
from labapp.metrology.calibration_options import REFERENCE_GASES
from labapp.options import spelt
from labapp.storage.files import check_new_file
from labapp.storage.recorder import check_new_run
from labapp.storage.run import load_run
from labapp.units import format_duration
from labapp.wording import counted

_LATER_SEED = 1  # the simulator would otherwise repeat the first calibration to the last digit
_NO_CAMPAIGN = "No campaign that can be read is open, so its range is not checked."


def look_ahead(request: Request) -> Outlook:
    outlook, topic = Outlook(), TOPICS[request.topic]
    try:
        with spelt(topic.spell):
            bench, method = parse_bench(request.bench), open_method(request)
            if request.simulate:
                outlook.practice = practice_table(topic.kind, bench)
            if topic.takes_runs:
                _plan_afterwards(outlook, request, bench)
            else:
                outlook.covers += [_needs(method), _in_force(topic.kind, bench, method)]
            if topic.name == "vacuum":
                _plan_vacuum(outlook, request, bench, method)
            elif topic.name == "cell" and not request.readings:
                _plan_reference(outlook, request, bench, method)
            if "measured" not in request.options:
                check_new_file(request.out)
            if outlook.measurement:
                check_new_run(outlook.measurement.run_file)
    except LabappError as error:
        outlook.problem = str(error)
    return outlook


def open_method(request: Request) -> Method | None:
    """The open campaign. What is wrong with it is for its own page to say."""
    with contextlib.suppress(InputError):
        if request.campaign and (method := read_method(request.campaign)).targets():
            return method
    return None


def coverage(calibration: Source, bench: Bench, method: Method | None) -> Remark:
    """Whether a calibration serves the whole of a campaign."""
    own = parse_calibrations([calibration])
    (kind,) = own.sources
    if method is None:
        return Remark(_NO_CAMPAIGN, role="muted")
    if method.calibration_kinds is not None and kind not in method.calibration_kinds:
        return Remark(f"{method.source.name} does not use it.", role="muted")
    # The empty cell's capacitance tells how high an ε the analyzer's standards reach.
    others = [vacuum] if kind == "analyzer" and (vacuum := named_by(bench, "vacuum")) else []

    def flags(sources: list[Source]) -> list[str]:
        setup = Setup(bench, method.fluid, {}, parse_calibrations(sources))
        return foreseen_flags(setup, method.targets(), 0.0)

    theirs = flags(others)
    gaps = [gap for gap in flags([*others, calibration]) if gap not in theirs]
    if "analyzer" in method.roles:
        gaps.append(own.objection(method.excitation.frequency, True, method.further_frequencies))
    if any(gaps):
        return Remark(f"For {method.source.name}: {'; '.join(filter(None, gaps))}.", role="caution")
    if kind == "analyzer":
        unknown = "Whether its standards span the filled cell shows only in the run."
        return Remark(f"It has the frequency of {method.source.name}. {unknown}", role="muted")
    return Remark(f"It covers {method.source.name}.", role="good")


def named_by(bench: Bench, kind: str) -> Source | None:
    """The calibration of this kind that the bench file names, if it can be read."""
    with contextlib.suppress(InputError, OSError, RuntimeError):  # the last is for an unknown ~user
        if name := getattr(bench.config.calibrations, kind):
            source = Source.read(bench.source.beside(name))
            return source if kind in parse_calibrations([source]).sources else None
    return None


def _in_force(kind: str, bench: Bench, method: Method | None) -> Remark:
    if (source := named_by(bench, kind)) is None:
        return Remark("The bench has no such calibration yet.", role="muted")
    has = f"The bench has {Path(source.name).name}."
    if method is None:
        return Remark(has, role="muted")
    covered = coverage(source, bench, method)
    return Remark(f"{has} {covered.text}", role=covered.role)


def _needs(method: Method | None) -> Remark:
    if method is None:
        return Remark(_NO_CAMPAIGN, role="muted")
    return Remark(f"The open campaign, {method.source.name}, needs {_extent(method)}.", role="")


def _extent(method: Method) -> str:
    def span(values: list[float], unit: str) -> str:
        return " to ".join(dict.fromkeys(f"{end(values):.5g}" for end in (min, max))) + f" {unit}"

    plan = method.targets()
    extent = span([target.temperature for target in plan], "K")
    if method.fluid:
        extent += " and " + span([target.pressure / 1e6 for target in plan], "MPa")
    if "analyzer" in method.roles:
        frequencies = sorted((method.excitation.frequency, *method.further_frequencies))
        extent += f", at {', '.join(f'{frequency / 1e3:g}' for frequency in frequencies)} kHz"
    return extent


def _served(method: Method | None) -> Campaign | None:
    return method.campaign if isinstance(method, PermittivityMethod) and method.fluid else None


def _foretell(outlook: Outlook, campaign: Source, bench: Bench, simulate: bool) -> None:
    """What a run would refuse of the plan is raised."""
    method = read_method(campaign)
    plan = method.targets()
    measures = f"The bench measures {counted(len(plan), 'point')}: {_extent(method)}."
    outlook.covers.insert(0, Remark(measures, role=""))
    new_setup(method, bench, simulate)
    pace = Experience(bench, simulate).pace(method.pace)
    duration = format_duration(Forecast(method.with_closures(plan), pace).seconds_left)
    outlook.forecast = f"The bench takes about {duration}, {basis_in_words(pace.is_learnt)}."


def _plan_empty_cell(
    outlook: Outlook, request: Request, bench: Bench, empty: Campaign, seed: int = 0
) -> None:
    keywords = {"campaign": empty.source, "out": request.out, "seed": seed}
    run_file = request.out.with_suffix(".h5")
    outlook.measurement = Measurement("calibrate", run_file, keywords, "Start the calibration")
    _foretell(outlook, empty.source, bench, request.simulate)


def _plan_vacuum(outlook: Outlook, request: Request, bench: Bench, method: Method | None) -> None:
    served, own = _served(method), request.options.get("temperatures", ())
    empty = empty_cell_campaign(bench, served, own)
    _plan_empty_cell(outlook, request, bench, empty)
    if served:
        wanted, planned = served.isotherms.temperatures, empty.isotherms.temperatures
        spans = min(planned) <= min(wanted) and max(wanted) <= max(planned)
        verdict = "That spans the open campaign." if spans else "That does not span the campaign."
        outlook.covers.insert(1, Remark(verdict, role="good" if spans else "caution"))


def _plan_reference(
    outlook: Outlook, request: Request, bench: Bench, method: Method | None
) -> None:
    if "reference_table" in request.options:
        raise InputError("Measure that fluid as any other sample, then choose its run here.")
    fluid = request.options.get("reference", "nitrogen")
    campaign, used = reference_run(fluid, bench, _served(method))
    run_file = request.out.with_suffix(".h5")
    keywords = {"campaign": campaign, "bench": used.source, "out": run_file}
    outlook.measurement = Measurement("run", run_file, keywords, f"Measure {fluid}")
    _foretell(outlook, campaign, used, request.simulate)
    if fluid in REFERENCE_GASES:
        by_hand = "You set each pressure at the cylinder when asked, and let it off at the end."
        outlook.covers.insert(1, Remark(f"{by_hand} labapp cannot lower it.", role="caution"))
    if not request.simulate and not named_by(bench, "vacuum"):
        raise InputError("The bench has no vacuum calibration yet. Make that one first.")


def _plan_afterwards(outlook: Outlook, request: Request, bench: Bench) -> None:
    """Whatever would keep a run from being reprocessed is found before hours are spent."""
    if not request.runs:
        raise InputError("Add the runs of the study.")
    campaigns: list[Campaign] = []
    temperatures: list[float] = []
    for run in map(load_run, request.runs):
        name = run.path.name
        if run.attributes["kind"] != "permittivity" or not len(run.points["T"]):
            raise InputError(f"{name} holds no points of a filled cell; remove it.")
        if run.simulated != request.simulate and "measured" not in request.options:
            whose = "the simulator" if run.simulated else "a real bench"
            raise InputError(f"{name} is from {whose}, so measure the empty cell there too.")
        campaigns.append(parse_campaign(stored_source(run.provenance, "campaign", run.path)))
        if not same_frequency(campaigns[-1].reading.frequency, campaigns[0].reading.frequency):
            raise InputError(f"{name} has another frequency than the first run; take it by itself.")
        temperatures += campaigns[-1].isotherms.temperatures or run.points["T"].round(1).tolist()
    if "measured" not in request.options:
        steps = spanning(min(temperatures), max(temperatures))
        empty = empty_cell_campaign(bench, campaigns[0], steps)
        _plan_empty_cell(outlook, request, bench, empty, _LATER_SEED)
        outlook.covers.insert(1, Remark("That spans the chosen runs.", role="good"))
