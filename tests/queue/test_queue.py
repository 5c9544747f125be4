import json
from functools import partial
from pathlib import Path

import pytest

import labapp
from labapp.api import read_method
from labapp.config.examples import example
from labapp.engine.control import Orders
from labapp.queue.folder import SUPERVISOR_LOCK, holding
from labapp.queue.lineup import REARRANGE, WIND_UP
from labapp.queue.listing import LISTING, Listing
from labapp.queue.plan import read_queue
from labapp.queue.supervisor import Patience, run_queue

NOTIFYING = {"addresses_file": "notify.txt"}


def events_of(finished):
    return [json.loads(line) for line in finished.stdout.splitlines()]


@pytest.mark.parametrize(
    "second",
    [
        {"name": "B", "pressure_to": "90 MPa"},
        {"name": "B", "tables": {"sample": {"fluid": "R143a"}}, "pressure_from": "2 MPa"},
        {"name": "other/a"},
    ],
)
def test_a_bad_later_plan_is_refused_before_anything_is_made(command, plan, tmp_path, second):
    (tmp_path / "other").mkdir()
    refused = command("queue", plan("A"), plan(**second), "--simulate", "--out", "runs")
    assert (refused.returncode, (tmp_path / "runs").exists()) == (2, False)


def test_a_pumped_and_a_closed_cell_are_not_one_filling(plan, tmp_path):
    closed = next(
        p for p in example("campaigns").glob("*.toml") if "[scattering" in p.read_text("utf-8")
    )
    fluid = read_method(closed).fluid.name
    with pytest.raises(labapp.InputError, match="one filling"):
        read_queue([plan("A", tables={"sample": {"fluid": fluid}}), closed], None, tmp_path, True)


@pytest.mark.parametrize(
    "missing", [{"notify": NOTIFYING}, {"calibrations": {"vacuum": "nowhere.toml"}}]
)
def test_a_missing_file_is_refused(command, plan, bench_file, tmp_path, missing):
    refused = command("queue", plan("A"), "--bench", bench_file(**missing), "--out", "runs")
    assert (refused.returncode, (tmp_path / "runs").exists()) == (2, False)


def test_two_queues_cannot_share_a_folder(command, plan, tmp_path):
    with holding(tmp_path / "runs" / SUPERVISOR_LOCK):
        refused = command("queue", plan("A"), "--simulate", "--out", "runs")
    assert (refused.returncode, list(tmp_path.glob("runs/A*"))) == (2, [])


def test_the_cold_cell_is_handed_over_and_only_the_last_run_goes_to_rest(
    command, plan, bench_file, notifications, tmp_path
):
    files = [plan("A", "10 °C"), plan("B", "9 °C"), "--bench", bench_file(notify=NOTIFYING)]
    page = "new/runs/status.html"
    arguments = ["queue", *files, "--out", "new/runs", "--progress", "json", "--status-page", page]
    finished = command(*arguments, "--simulate")
    events, paths = events_of(finished), [tmp_path / "new/runs" / f"{name}.h5" for name in "AB"]
    assert finished.returncode == 0
    assert [tmp_path / e["run"] for e in events if e["event"] == "point"] == sorted(paths * 2)
    assert [e["left"] for e in events if e["event"] == "ended"] == ["held", "at_rest"]
    assert not [e for e in events if e["event"] in ("warning", "alert")]
    assert not [e for e in events if "labapp safe" in e.get("message", "")]
    assert notifications == ["labapp, SIMULATED B.h5: complete"]

    first, second = map(labapp.load_run, paths)
    assert second.monitor["T"][0] == pytest.approx(283.15, abs=0.1)
    assert second.monitor["p"][0] == pytest.approx(first.monitor["p"][-1], abs=0.1e6)
    assert second.monitor["T"][-1] == pytest.approx(293.15, abs=0.5)
    assert (first.status, first.attributes["left"]) == ("complete", "at_rest")
    assert list(first.events["event"]).count("ended") == 2  # its own ending is still there

    stored, shown = [path.read_bytes() for path in paths], (tmp_path / page).read_bytes()
    again = command(*arguments, "--simulate")
    assert (again.returncode, again.stdout, (tmp_path / page).read_bytes()) == (0, "", shown)
    assert command(*arguments).returncode == 2  # simulated runs are no measurements
    plan("B", "8 °C")
    assert command(*arguments, "--simulate").returncode == 2
    assert [path.read_bytes() for path in paths] == stored


def test_a_fault_ends_the_queue_at_rest_and_the_same_command_resumes_it(
    command, plan, bench_file, tmp_path
):
    fault = {"kind": "bath_alarm", "at": "40 s", "duration": "60 s"}
    bench = bench_file(simulator={"faults": [fault]})
    arguments = ["queue", plan("A"), "--bench", bench, "--simulate", "--out", "."]
    assert command(*arguments, plan("B")).returncode == 1
    failed = labapp.load_run(tmp_path / "A.h5")
    assert (failed.status, failed.attributes["left"]) == ("failed", "at_rest")
    assert not (tmp_path / "B.h5").exists()
    assert command(*arguments).returncode == 0
    assert labapp.load_run(tmp_path / "A.h5").points["p_nominal"].tolist() == [1e6, 2e6]


def test_the_held_bench_goes_to_rest_if_the_next_run_cannot_start(
    plan, bench_file, notifications, tmp_path
):
    def lose_a_file(event):
        if event.kind == "started":
            (tmp_path / "notify.txt").unlink()

    bench = bench_file(notify=NOTIFYING)
    queue = read_queue([plan("A", "15 °C"), plan("B")], bench, tmp_path, simulate=True)
    with pytest.raises(labapp.BenchError, match=r"notify\.txt"):
        run_queue(queue, Patience(600, 0), lose_a_file, labapp.Control())
    run = labapp.load_run(tmp_path / "A.h5")
    assert (run.status, run.attributes["left"]) == ("complete", "at_rest")
    assert run.monitor["T"][-1] == pytest.approx(293.15, abs=0.5)
    assert abs(run.monitor["T"][1:] - run.monitor["T"][:-1]).max() < 0.3  # it warmed, and no jump
    assert [title.rpartition(": ")[2] for title in notifications] == ["failed"]


def test_a_hand_pumped_cell_is_handed_over_too(command, plan, bench_file, tmp_path):
    files = [
        plan("A", "10 °C"),
        plan("B", "9 °C"),
        "--bench",
        bench_file(pump={"driver": "operator"}),
    ]
    finished = command("queue", *files, "--out", "runs", "--simulate", "--progress", "json")
    assert [e["left"] for e in events_of(finished) if e["event"] == "ended"] == ["held", "at_rest"]
    assert labapp.load_run(tmp_path / "runs/B.h5").monitor["T"][0] == pytest.approx(283.15, abs=0.3)


def test_the_waiting_campaigns_change_and_a_cell_held_for_nobody_goes_to_rest(
    command, plan, tmp_path
):
    first, removed, added = plan("A", "17 °C"), plan("B"), plan("C", "16 °C")
    unsafe, folder = plan("D", pressure_to="90 MPa"), tmp_path / "runs"
    control, seen = labapp.Control(), []
    rearrange = partial(Orders(control).give, REARRANGE)

    def steer(event):
        seen.append(event)
        name = Path(event.data["run"]).stem
        if (event.kind, name) == ("started", "A"):
            control.pause()
        elif event.kind == "paused":  # with the last run still measuring, so that it hands over
            rearrange([first, unsafe, added, removed])
            control.set_speed(None)
            control.proceed()
        elif event.kind == "ended" and event.handed_over and name == "C":
            rearrange([first, added])

    queue = read_queue([first], None, folder, simulate=True, speed=300)
    run_queue(queue, Patience(), steer, control, tells_lineup=True)
    endings = [(Path(e.path).stem, e.left) for e in seen if e.kind == "ended"]
    assert endings == [("A", "held"), ("C", "held"), ("C", "at_rest")]
    (refusal,) = (text for e in seen if e.kind == "lined_up" for text in e.refusals)
    assert refusal.startswith("D.toml was not added") and "MPa" in refusal
    assert labapp.load_run(folder / "C.h5").monitor["T"][-1] == pytest.approx(293.15, abs=0.5)
    assert labapp.load_run(folder / "A.h5").attributes["left"] == "at_rest"

    carried_on = command("queue", "--out", folder)
    assert carried_on.returncode == 0 and "C.h5" in carried_on.stdout
    assert sorted(path.name for path in folder.glob("*.h5")) == ["A.h5", "C.h5"]


def test_a_queue_that_loses_its_client_during_a_hand_over_starts_no_further_run(plan, tmp_path):
    control = labapp.Control()

    def leave(event):
        if event.kind == "resting":
            Orders(control).give(WIND_UP, "the window was lost")

    queue = read_queue([plan("A", "17 °C"), plan("B")], None, tmp_path, simulate=True)
    run_queue(queue, Patience(), leave, control)
    run = labapp.load_run(tmp_path / "A.h5")
    assert (run.status, run.attributes["left"]) == ("complete", "at_rest")
    assert not (tmp_path / "B.h5").exists()


@pytest.mark.parametrize("text", ["", "[]", '{"campaigns": [1], "bench": "b", "simulate": true}'])
def test_a_damaged_list_is_named(tmp_path, text):
    (tmp_path / LISTING).write_text(text)
    with pytest.raises(labapp.InputError, match=LISTING):
        Listing.read(tmp_path)
