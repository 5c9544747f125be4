"""`labapp show` beside the engine's own events, and the terminal on the way to rest."""

import datetime
import json
import shutil
from dataclasses import replace

import pytest

import labapp
from labapp.bench.last_left import SIMULATOR, record_of, remember_left
from labapp.cli.options import ProgressStyle
from labapp.cli.progress import showing_progress
from labapp.cli.run_summary import describe, summary
from labapp.engine import events, remembering
from labapp.engine.following import follow_run
from labapp.engine.status import Status
from labapp.overview.foretelling import follow_with_forecast
from labapp.storage import stamp
from labapp.storage.run import journal_path

COLD = {"isotherms": {"temperatures": ["10 °C"], "pressure_to": "2 MPa"}}


@pytest.fixture
def copies(simulate, tmp_path):
    """Run, and copy the files whenever `moment` gives a new name. Gives the status at each."""

    def run(moment, **changes):
        status, taken = Status(), {}

        def listen(event):
            status.apply(event)
            if (name := moment(event, status)) and name not in taken:
                (tmp_path / name).mkdir()
                shutil.copy(tmp_path / "run.h5", tmp_path / name)
                shutil.copy(tmp_path / "run.h5.journal", tmp_path / name)
                taken[name] = replace(status, latest=dict(status.latest))

        simulate(on_event=listen, **changes)
        return taken

    return run


def test_a_copy_shows_what_the_engine_knew_and_is_not_to_be_resumed(
    copies, command, tmp_path, monkeypatch
):
    def moment(event, status):
        if status.resting:
            return "resting"
        return "midway" if status.done == 1 and event.kind == "activity" else ""

    known = copies(moment)["midway"]
    shown = json.loads(command("show", "midway/run.h5", "--json").stdout)
    assert shown["status"] == "running" and shown["is_copy"] and shown["last_record_age"] < 120
    assert shown["live"]["T"] == known.latest["T"] and shown["live"]["p"] == known.latest["p"]
    assert shown["live"]["time_left"] == pytest.approx(known.time_left, rel=0.1)
    resting = json.loads(command("show", "resting/run.h5", "--json").stdout)
    assert resting["is_measured"] and resting["live"]["phase"] == "resting"

    followed, stopped = Status(), labapp.Control()
    stopped.stop()
    follow_with_forecast(tmp_path / "midway/run.h5", on_event=followed.apply, control=stopped)
    assert followed.time_left == pytest.approx(known.time_left, rel=0.1)
    assert followed.time_to_rest == known.time_to_rest > 0

    monkeypatch.setattr(stamp, "FRESH", datetime.timedelta(0))
    text = command("show", "midway/run.h5").stdout
    assert "resume" not in text and "interrupted" not in text and "LONG AGO" in text
    heard = []
    with pytest.raises(labapp.BenchError, match="copy"):
        follow_run(tmp_path / "resting/run.h5", on_event=heard.append, control=labapp.Control())
    assert heard[0].is_copy and [event.kind for event in heard[0].standing] == ["resting"]

    (tmp_path / "midway/run.h5.journal").unlink()
    assert command("show", "midway/run.h5").returncode == 0


def test_an_outage_and_a_prompt_are_shown_while_they_last(copies, tmp_path):
    def moment(event, status):
        if status.phase == events.Phase.HOLDING and event.kind == "alert":
            return "outage"
        return {"prompt": "asked", "prompt_done": "done"}.get(event.kind)

    outage = {"kind": "silence", "instrument": "bridge", "at": "15 min", "duration": "10 min"}
    copies(moment, bench={"pump": {"driver": "operator"}, "simulator": {"faults": [outage]}})
    live = {
        name: summary(labapp.load_run(tmp_path / name / "run.h5"))["live"]
        for name in ("outage", "asked", "done")
    }
    assert len(live["asked"]["prompts"]) == 1 and live["done"]["prompts"] == []
    assert live["outage"]["failing"] == ["bridge"] and live["outage"]["phase"] == "holding"
    assert live["outage"]["T"] is None and live["outage"]["warnings"]


@pytest.fixture
def held(simulate):
    control = labapp.Control()

    def leave(event):
        if event.kind == "resting":
            control.leave()

    return simulate(campaign=COLD, on_event=leave, control=control)


def test_a_held_bench_is_named_until_it_has_been_seen_at_rest(held, bench_file, command):
    options = json.dumps(json.loads(held.provenance["options"]) | {"simulate": False})
    real = replace(held, provenance={**held.provenance, "options": options})
    assert summary(real)["left"] == "held" and not summary(real)["seen_at_rest"]
    assert describe(real).count("labapp safe") == 1 and "analyzer off" in describe(real)
    blocked = replace(real, attributes={**real.attributes, "line_blocked": True})
    assert describe(blocked).count("labapp safe") == describe(blocked).count("--line-is-open") == 1
    remember_left(labapp.load_bench(bench_file()), "at_rest", None, 1e6)
    assert summary(real)["seen_at_rest"] and "labapp safe" not in describe(real)

    done = command("safe", held.path)
    assert (done.stdout + done.stderr).count("analyzer off") == 1
    assert summary(labapp.load_run(held.path))["seen_at_rest"]


def test_the_bench_of_a_deleted_run_can_still_be_made_safe(held, command):
    held.path.unlink()
    journal_path(held.path).unlink(missing_ok=True)
    assert command("safe", "another.h5").returncode == 2
    done = command("safe", held.path.name)
    assert "is gone" in done.stderr and "at rest" in done.stdout
    assert record_of(SIMULATOR).left == "at_rest" and not held.path.exists()


def test_the_advice_holds_when_another_run_has_taken_the_name(held, short_run, monkeypatch):
    monkeypatch.setattr(remembering, "bench_key", lambda _: SIMULATOR)
    assert f"labapp safe {held.path} " in remembering.standing_warning(None)
    journal_path(held.path).unlink(missing_ok=True)
    shutil.copy(short_run.path, held.path)
    assert remembering.run_or_stand_in(held.path) == held.path
    assert f"{SIMULATOR}.h5 finishes" in remembering.standing_warning(None)


def test_the_hint_follows_the_presses_after_a_normal_end(capsys):
    with showing_progress(ProgressStyle.text) as (show, control):
        show(events.Resting("Run complete.", "complete", 3600.0, time=0.0))
        for press in (None, control.stop, None, control.leave):
            if press:
                press()
            show(events.Polled({}, time=60.0))
    _, first, second, third = capsys.readouterr().err.splitlines()
    assert "twice" in first and "again" in second and "59 min" in second and "Ctrl-C" not in third


def test_the_terminal_counts_no_skipped_row_and_offers_no_way_out_of_no_wait(simulate, capsys):
    with showing_progress(ProgressStyle.text) as (show, control):

        def skip_the_first(event):
            show(event)
            if event.kind == "sample" and not skipped:
                skipped.append(control.skip())

        skipped = []
        simulate(on_event=skip_the_first, control=control)
    said = capsys.readouterr().err
    assert " 2/3 " in said and " 3/3 " not in said
    assert "Staying until" in said and "Ctrl-C" not in said


def test_a_stopped_run_is_named_in_the_advice_to_resume_it(simulate, capsys):
    with showing_progress(ProgressStyle.text) as (show, control):

        def stop(event):
            show(event)
            if event.kind == "sample":
                control.stop()

        run = simulate(on_event=stop, control=control)
    assert f"Continue with: labapp resume {run.path}" in capsys.readouterr().err.splitlines()
