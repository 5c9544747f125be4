"""Reducing a run's raw readings again, with other calibrations, into a new file."""

import dataclasses
import datetime
import functools
import hashlib
import heapq
import json
import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomlkit

from drivers.roles import Impedance
from labapp.advice import advised
from labapp.bench.description import Bench, load_bench, parse_bench
from labapp.config.calibration import check_one_of_each_kind, parse_calibrations
from labapp.config.schema import Source
from labapp.engine.content import layout_of
from labapp.engine.events import Note, Overruled, Revised, TypedEvent
from labapp.engine.safety.ending import utc_now
from labapp.engine.setup import Setup, load_calibrations, stored_source
from labapp.errors import InputError, StorageError
from labapp.experiments.permittivity.campaign import Campaign
from labapp.experiments.permittivity.checks.overruling import checks_to_overrule
from labapp.experiments.permittivity.checks.revisions import (
    CLOSURE,
    closure_difference,
    with_closures,
    without_doubt,
)
from labapp.experiments.permittivity.layout import VACUUM_AFTER
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.experiments.permittivity.spectrum import spectrum_rows
from labapp.experiments.permittivity.vacuum_pair import VacuumPair, vacuum_pair
from labapp.fluids import Fluid
from labapp.metrology.corrections import Corrections
from labapp.metrology.loss import LossReduction
from labapp.metrology.reduction import Reduction
from labapp.metrology.rescaling import rescaled_trace
from labapp.options import named
from labapp.parsing import parse_json
from labapp.storage.content import PENDING, SKIPPED, Layout, RunContent
from labapp.storage.doubts import overruled_checks
from labapp.storage.hdf5 import write_hdf5
from labapp.storage.layout import Flag
from labapp.storage.recorder import check_new_run
from labapp.storage.run import Run, load_run, rows_of
from labapp.version import __version__

_BENCH_TABLES = ("probe", "cell", "corrections", "uncertainty")
_CALIBRATION_FLAGS = int(Flag.OUTSIDE_CALIBRATION | Flag.CALIBRATION_OVERDUE)
_READINGS = {"points": "readings", "checks": "check_readings"}

Row = dict[str, Any]


def reprocess_run(
    path: str | Path,
    *,
    out: str | Path,
    calibrations: Iterable[str | Path] = (),
    bench: Bench | str | Path | None = None,
    vacuum_is: str | None = None,
    overrule: Iterable[str] = (),
) -> Run:
    """Reduce the raw readings of the run at `path` again, into the new run file `out`.

    Each of `calibrations` replaces the run's own of its kind. From `bench` come the probe, the
    cell, the corrections, the uncertainties and the calibrations that it names. The original
    stays as it is.

    A vacuum calibration made after the run joins the one before: C₀ is interpolated in time, and
    the change counts in U. The dates decide, and the new run's `reason` says how. `vacuum_is`
    overrules them: "after" joins, and "before" replaces.

    The run's doubts and their flags are kept, but for the checks that are named in `overrule`.
    """
    checks = checks_to_overrule(overrule)
    out, run = Path(out), load_run(path)
    check_new_run(out)
    _check_source(run)
    method = PermittivityMethod(stored_source(run.provenance, "campaign", run.path))
    before = Setup.from_provenance(run.provenance, run.path)
    after, pair, changes = _revised(before, run, list(calibrations), bench, vacuum_is)
    checks = [check for check in checks if check not in overruled_checks(run)]
    changes += [f"the {check} check overruled" for check in checks]
    corrections = Corrections(after.bench.config, after.calibrations)
    frequency = method.excitation.frequency
    later = parse_calibrations([pair.after] if pair.after else [])
    if problem := (
        after.calibrations.objection(frequency, run.simulated, method.further_frequencies)
        or later.objection(frequency, run.simulated)
        or corrections.objection()
    ):
        raise InputError(f"{run.path} cannot be reprocessed: {problem}")

    content = _new_content(run, after, changes, pair, layout_of(method, after.bench))
    fluid = method.pumped_fluid(after.bench.config.limits)
    reduction = Reduction(after.bench.config, after.calibrations, fluid)
    _reduce_measurements(run, corrections, reduction, pair, content)
    _reduce_spectra(run, method.campaign, after, content)
    for check in checks:
        _record(content, Overruled(f"The user has overruled the {check} check", check))
        _record(content, Revised(without_doubt(_stored(content, "points"), check)))
    assert fluid
    _close_again(content, fluid)
    then = Corrections(before.bench.config, before.calibrations)
    trace = {key: column.tolist() for key, column in run.monitor.items()}
    trace |= rescaled_trace(run.monitor, run.readings, then, corrections)
    trace["epsilon"] = list(map(reduction.epsilon, trace["C"], trace["T"], trace["p"]))
    if "loss_tangent" in trace:
        loss = LossReduction(after.bench.config, after.calibrations)
        polls = (dict(zip(trace, row, strict=True)) for row in zip(*trace.values(), strict=True))
        trace["conductivity"] = [loss.conductivity(poll, frequency) for poll in polls]
    content.fill("monitor", trace)
    try:
        write_hdf5(content, out)
    except OSError as error:
        raise StorageError(f"cannot write {out}: {error.strerror}; choose another place") from None
    return Run.of(content, out)


def _check_source(run: Run) -> None:
    if run.attributes["kind"] != "permittivity":
        raise InputError(f"{run.path} is not a permittivity run; name one that is")
    if run.status == "running":
        raise InputError(f"{run.path} is still being measured; reprocess it once it has ended")
    if not len(run.points["time"]):
        raise InputError(f"{run.path} has no points; measure them with {advised('resume')}")


def _revised(
    setup: Setup,
    run: Run,
    files: list[str | Path],
    bench: Bench | str | Path | None,
    vacuum_is: str | None,
) -> tuple[Setup, VacuumPair, list[str]]:
    """The run's setup with what is given in place of its own, and the names of what was given."""
    changes, sources = [], [Source.read(file) for file in files]
    check_one_of_each_kind(sources, but_for="vacuum")
    if bench is None:
        given = parse_calibrations(sources)
    else:
        bench = bench if isinstance(bench, Bench) else load_bench(bench)
        given = load_calibrations(bench, files, setup.simulate)
        setup = dataclasses.replace(setup, bench=_with_tables_of(bench, setup.bench))
        changes.append(f"the probe, cell and uncertainties of {Path(bench.source.name).name}")
    vacuums = [source for source in sources if parse_calibrations([source]).vacuum]
    if given.vacuum and not vacuums:
        vacuums = [given.sources["vacuum"]]
    pair = vacuum_pair(run, vacuums, vacuum_is)
    changes += [
        f"the {kind} calibration {Path(source.name).name}"
        for kind, last in given.sources.items()
        for source in (vacuums if kind == "vacuum" else [last])
    ]
    calibrations = parse_calibrations(
        [*setup.calibrations.sources.values(), *given.sources.values(), pair.before]
    )
    for table, kind in (("probe", "prt"), ("cell", "cell")):
        kept = kind in calibrations.sources and kind not in given.sources
        stored = Source(run.provenance["bench"], str(run.path)).parse().get(table)
        if kept and setup.bench.source.parse().get(table) != stored:
            raise InputError(
                f"{run.path} has a {kind} calibration, which would override the new [{table}]; "
                f"give a new {kind} calibration with {named('calibrations')}"
            )
    return dataclasses.replace(setup, calibrations=calibrations), pair, changes


def _with_tables_of(other: Bench, bench: Bench) -> Bench:
    """`bench`, as the run was measured on it, with the `_BENCH_TABLES` of `other`."""
    document, tables = tomlkit.parse(bench.source.text), tomlkit.parse(other.source.text)
    for key in _BENCH_TABLES:
        if key in tables:
            document[key] = tables[key].unwrap()
        else:
            document.pop(key, None)
    return parse_bench(Source(tomlkit.dumps(document), other.source.name))


def _new_content(
    run: Run, setup: Setup, changes: list[str], pair: VacuumPair, layout: Layout
) -> RunContent:
    """The new run without its points. It is complete, so that no resume can add others."""
    now = utc_now().isoformat()
    states = [SKIPPED if state == PENDING else state for state in run.plan["state"].tolist()]
    account = f"Reprocessed from {run.path.name} with {', '.join(changes) or 'its own settings'}"
    account = ". ".join([account, *pair.account()])
    if run.status != "complete":
        account += f". It was {run.status}, and what it had not measured counts as skipped"
    if run.damage:
        account += f". {run.damage}"
    step = {
        "source": run.path.name,
        "source_status": run.status,
        "source_sha256": _digest(run.path),
        "changes": changes,
        "software_version": __version__,
        "utc": now,
    }
    steps = [*parse_json(run.provenance.get("reprocessing", "[]"), str(run.path)), step]
    provenance = {"bench_as_measured": run.provenance["bench"], **run.provenance}
    provenance |= setup.provenance() | {"reprocessing": json.dumps(steps)}
    provenance.pop(VACUUM_AFTER, None)
    provenance |= {VACUUM_AFTER: pair.after.text} if pair.after else {}
    attributes = {**run.attributes, "status": "complete", "reason": account, "reprocessed_utc": now}
    content = RunContent(attributes, provenance, layout)
    content.widen(run.layout)
    content.fill(
        "plan", {key: column.tolist() for key, column in run.plan.items()} | {"state": states}
    )
    for table in ("events", "doubts"):
        content.fill(table, {key: column.tolist() for key, column in run.tables[table].items()})
    _record(content, Note(account))
    return content


def _digest(path: Path) -> str:
    """The file's SHA-256, or nothing where a crash has left only the journal."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _record(content: RunContent, event: TypedEvent) -> None:
    content.apply(event.record() | {"time": content.last_time})


def _stored(content: RunContent, table: str) -> list[Row]:
    rows = content.tables[table]
    return list(map(rows.row, range(len(rows))))


def _reduce_measurements(
    run: Run, corrections: Corrections, reduction: Reduction, pair: VacuumPair, content: RunContent
) -> None:
    """Points and checks in the order of measuring, since each learns from the points before it."""
    measurements = [
        [(table, *each) for each in _with_readings(run, table, corrections)] for table in _READINGS
    ]
    change = pair.change
    for table, old, readings in heapq.merge(*measurements, key=lambda each: each[1]["time"]):
        so_far = (
            functools.partial(change.part_way, share=pair.share(old["time"])) if change else None
        )
        unsettled = old["u_settling"] / abs(old["epsilon"])
        new = old | reduction.point(readings, unsettled, _day(run, old["time"]), old, so_far)
        new["flags"] |= old["flags"] & ~_CALIBRATION_FLAGS
        if table == "points":
            reduction.remember(new)
        content.tables[table].append(new)
        for reading in readings:
            content.tables[_READINGS[table]].append(reading)


def _reduce_spectra(run: Run, campaign: Campaign, setup: Setup, content: RunContent) -> None:
    known = setup.bench.config, setup.calibrations
    reduction = LossReduction(*known)
    further = _with_readings(run, "points", Corrections(*known), "spectrum_readings")
    for index, (_, readings) in enumerate(further):
        point = content.tables["points"].row(index)
        for row in spectrum_rows(campaign, point, readings, reduction):
            content.tables["spectra"].append({**row, "point": index})
        for reading in readings:
            content.tables["spectrum_readings"].append(reading)


def _with_readings(
    run: Run, table: str, corrections: Corrections, source: str = ""
) -> list[tuple[Row, list[Row]]]:
    """Each row of /points or /checks as it was, with its readings in `source` corrected afresh."""
    readings: dict[int, list[Row]] = defaultdict(list)
    for reading in rows_of(run.tables[source or _READINGS[table]]):
        try:
            readings[reading["point"]].append(reading | _corrected(reading, corrections))
        except ValueError as error:
            if not reading["flags"]:
                raise InputError(
                    f"{run.path}: {table.removesuffix('s')} {reading['point'] + 1}: {error}; check "
                    "that the probe's coefficients are those of the probe that it was measured with"
                ) from None
            readings[reading["point"]].append(reading | dict.fromkeys(("C", "T", "p"), math.nan))
    return [(row, readings[index]) for index, row in enumerate(rows_of(run.tables[table]))]


def _close_again(content: RunContent, fluid: Fluid) -> None:
    """Both ends of a closure have their new ε, so what a calibration explains drops out."""
    points, columns = _stored(content, "points"), content.tables["checks"].columns
    for index, check in enumerate(_stored(content, "checks")):
        if check["purpose"] == CLOSURE:
            for key, value in closure_difference(points[check["reference"]], check, fluid).items():
                columns[key][index] = value
    _record(content, Revised(with_closures(points, _stored(content, "checks"))))


def _corrected(reading: Row, corrections: Corrections) -> Row:
    """C, T and p from a reading's raw values. What an instrument did not deliver stays NaN."""
    sides, zero = ("before", "after"), reading["transducer_zero"]
    ohms = [reading[f"prt_{side}"] for side in sides]
    impedance = Impedance(reading["frequency"], reading["R"], reading["X"])
    return {
        "C": corrections.capacitance(impedance.capacitance),
        "T": math.nan if math.isnan(sum(ohms)) else sum(map(corrections.temperature, ohms)) / 2,
        "p": sum(corrections.pressure(reading[f"transducer_{side}"], zero) for side in sides) / 2,
    }


def _day(run: Run, time: float) -> datetime.date:
    """The date at a bench time. A simulator's runs ahead, so it is held to the run's end."""
    started, ended = run.attributes["started_utc"], run.attributes["ended_utc"]
    then = datetime.datetime.fromisoformat(started) + datetime.timedelta(seconds=time)
    if run.simulated:
        then = min(then, datetime.datetime.fromisoformat(ended or started))
    return then.date()
