"""A run in a few lines, or as JSON."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from labapp.cli.output import aligned
from labapp.engine.events import Left
from labapp.engine.safety.ending import without_advice
from labapp.experiments.registry import experiment_of_kind
from labapp.overview.glance import Glance, clock_time, doubt_line
from labapp.overview.stored import account_of_bench, how_left, later_news, live_glance
from labapp.parsing import parse_json
from labapp.publish.plain_data import plain
from labapp.storage.content import SKIPPED, Tally, is_manual
from labapp.storage.doubts import overruled_checks, standing_doubts
from labapp.storage.run import Run
from labapp.storage.sample_facts import fact_lines, facts_of
from labapp.storage.stamp import is_fresh
from labapp.units import format_duration
from labapp.wording import counted

_MOST_DOUBTS = 3  # of each check, unless every point is listed


def summary(run: Run) -> dict[str, Any]:
    """For `labapp show --json`. docs/how-to/from-home.md lists the keys of `live`."""
    glance, left, last = live_glance(run), how_left(run), run.last_record_utc
    last = glance.heard if glance else last
    return {
        **run.attributes,
        "status": run.status,
        **_counts(run),
        "instruments": parse_json(run.provenance["instruments"], str(run.path)),
        "damage": run.damage,
        "doubts": [doubt._asdict() for doubt in standing_doubts(run)],
        "overruled": overruled_checks(run),
        "closures": plain(experiment_of_kind(run.attributes["kind"]).display.closure_records(run)),
        "is_measured": run.is_measured,
        "is_copy": run.is_copy,
        "last_record_utc": _stamp(last),
        "last_record_age": _age(last) if last else None,
        "seen_at_rest": bool(left and (left is Left.AT_REST or later_news(run)[0])),
        "live": _live_summary(glance) if glance else None,
    }


def _counts(run: Run) -> dict[str, Any]:
    times = [table["time"][-1] for table in (run.monitor, run.events) if len(table["time"])]
    return {
        "points": len(run.points["time"]),
        "planned": len(run.plan["state"]),
        "flagged": int(np.count_nonzero(run.points["flags"])),
        "skipped": int(np.count_nonzero(run.plan["state"] == SKIPPED)),
        "readings": len(run.readings["point"]),
        "bench_seconds": float(max(times, default=0.0)),
    }


def _live_summary(glance: Glance) -> dict[str, Any]:
    values = {key: x for key, x in glance.latest.items() if not glance.is_old(key)}
    return {
        "state": glance.verdict[1],
        "phase": glance.phase,
        **{key: values.get(key) for key in ("T", "p", "C", "epsilon")},
        "failing": sorted(glance.failing),
        "prompts": [prompt.message for prompt in glance.prompts.values()],
        "warnings": [{"utc": _stamp(w.when), "message": w.text} for w in glance.warnings],
        "time_left": glance.time_left if glance.finishing_time else None,
        "finish_utc": _stamp(glance.finishing_time),
    }


def _stamp(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None


def _age(moment: datetime) -> float:
    return max((datetime.now(UTC) - moment).total_seconds(), 0.0)


def headline(run: Run) -> str:
    counts, experiment = _counts(run), experiment_of_kind(run.attributes["kind"])
    status = run.status
    if run.is_copy:
        status = "a copy of a run that had not ended"
    elif status == "running" and run.is_measured:
        status = "measured and on its way to rest"
    parts = [
        ("SIMULATED " if run.simulated else "") + run.attributes["fluid"],
        status,
        Tally.of(run.plan["state"]).words(experiment.noun),
        *([f"{counts['flagged']} flagged"] if counts["flagged"] else []),
        *([counted(len(doubts), "doubt")] if (doubts := standing_doubts(run)) else []),
        f"{format_duration(counts['bench_seconds'])} of bench time",
    ]
    return f"{run.path}: " + ", ".join(parts)


def describe(run: Run, every_point: bool = False) -> str:
    glance = live_glance(run)
    lines = [
        headline(run),
        run.attributes["description"],
        *fact_lines(facts_of(run.attributes)),
        f"Started {run.attributes['started_utc']}",
    ]
    if len(run.events["message"]):
        lines.append(f"Last event: {without_advice(run.events['message'][-1])}")
    lines += _live_lines(run, glance) if glance else _closing_lines(run)
    display = experiment_of_kind(run.attributes["kind"]).display
    checks = [
        *display.closure_lines(run),
        *display.further_lines(run),
        *_doubt_lines(run, every_point),
    ]
    text = "\n\n".join("\n".join(filter(None, block)) for block in (lines, checks) if block)
    if not len(run.points["time"]):
        return text
    if not every_point:
        return f"{text}\n\n{aligned(display.overview(run))}"
    tables = filter(None, (display.listing(run), display.further_listing(run)))
    return "\n\n".join([text, *map(aligned, tables)])


def _doubt_lines(run: Run, every_one: bool) -> list[str]:
    doubts, lines = standing_doubts(run), []
    checks = dict.fromkeys(doubt.check for doubt in doubts)
    for check in checks:
        own = [doubt_line(check, doubt.message) for doubt in doubts if doubt.check == check]
        lines += own if every_one else own[:_MOST_DOUBTS]
        if len(own) > _MOST_DOUBTS and not every_one:
            lines.append(f"  and {len(own) - _MOST_DOUBTS} more, which --points lists")
    if checks and run.status != "running":
        is_complete = run.status == "complete"
        how = f"reprocess {run.path} --out NEW.h5" if is_complete else f"resume {run.path}"
        which = next(iter(checks)) if len(checks) == 1 else "CHECK"
        lines.append(f"If you know a doubt to be unfounded: labapp {how} --overrule {which}")
    if overruled := overruled_checks(run):
        lines.append(f"Overruled by the user: {', '.join(overruled)}")
    return lines


def _live_lines(run: Run, glance: Glance) -> list[str]:
    age = f"{format_duration(_age(glance.heard))} ago, on {clock_time(glance.heard)}"
    is_current, doubt = is_fresh(glance.heard), ""
    if not is_current:
        cause = "Either the copying or the run has stopped" if run.is_copy else "labapp may hang"
        doubt = f"THAT IS LONG AGO. {cause}: look at the bench's computer. As it was then:"
    values = (f"{r} ({r.note})" if r.note else str(r) for r in glance.readouts)
    return [
        f"\nLast record: {age}",
        doubt,
        f"{glance.verdict[1]}." + ("" if glance.resting else f" {glance.activity}."),
        "   ".join(values),
        *(f">>> {prompt.message}" for prompt in glance.prompts.values()),
        f"{glance.outlook}." if glance.outlook and is_current else "",
        "Recent warnings:" if glance.warnings else "",
        *(f"  {clock_time(line.when)}  {line.text}" for line in glance.warnings),
    ]


def _closing_lines(run: Run) -> list[str]:
    lines = [run.attributes.get("traceback", "").rstrip()]
    if run.status == "interrupted" and (last := run.last_record_utc):
        lines.append(f"Last record: {format_duration(_age(last))} ago, on {clock_time(last)}")
    lines.append(account_of_bench(run))
    if run.status != "complete" and not is_manual(run.attributes):
        lines.append(f"Continue with: labapp resume {run.path}")
    return lines


def describe_changes(old: Run, new: Run) -> str:
    """What reprocessing did to the points."""
    rows = [["", "least change", "greatest change"]]
    for key, name, scale, form in (
        ("epsilon", "ε", 1, "+z.5f"),
        ("U_epsilon", "U (k = 2)", 1, "+z.5f"),
        ("T", "T / K", 1, "+z.4f"),
        ("p", "p / MPa", 1e-6, "+z.4f"),
    ):
        after = new.points[key]
        change = (after - old.points[key][: len(after)]) * scale
        rows.append([name, format(change.min(), form), format(change.max(), form)])
    closures = experiment_of_kind(new.attributes["kind"]).display.closure_lines(new)
    return "\n".join([headline(new), new.attributes["reason"], *closures, "", aligned(rows)])
