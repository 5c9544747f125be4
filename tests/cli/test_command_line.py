import csv
import json
import socket
import subprocess
import sys

import pytest

import labapp


def test_from_init_to_csv(command, tmp_path):
    assert command("init", "lab").returncode == 0
    mine = tmp_path / "lab/campaigns/r143a.toml"
    mine.write_text("mine")
    assert command("init", "lab").returncode == 0
    assert mine.read_text() == "mine"

    ran = command("run", "lab/campaigns/short.toml", "--simulate", "--out", "run.h5")
    assert "SIMULATED R245fa, complete, 3 of 3 points" in ran.stdout
    assert ran.stderr.count("ε =") == ran.stderr.count(" left") == 3
    shown = json.loads(command("show", "run.h5", "--json").stdout)
    assert (shown["status"], shown["points"], shown["simulated"]) == ("complete", 3, True)
    assert "6.84" in command("show", "run.h5", "--points").stdout

    assert command("export", "run.h5", "--to", "run.csv").returncode == 0
    with (tmp_path / "run.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    epsilon = labapp.load_run(tmp_path / "run.h5").points["epsilon"]
    assert [float(row["epsilon"]) for row in rows] == pytest.approx(epsilon)
    assert {row["origin"] for row in rows} == {"simulated"}
    assert command("export", "run.h5", "--to", "run.csv").returncode == 2


def test_json_progress_is_nothing_but_json(command, campaign_file):
    ran = command("run", campaign_file(), "--simulate", "--out", "run.h5", "--progress", "json")
    events = [json.loads(line, parse_constant=pytest.fail) for line in ran.stdout.splitlines()]
    assert [e["p_nominal"] for e in events if e["event"] == "point"] == [1e6, 2e6, 3e6]
    assert (events[-1]["event"], events[-1]["status"]) == ("ended", "complete")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"sample": {"fluid": "R245af"}}, ["--simulate", "--out", "run.h5"], "R245fa"),
        ({}, ["--simulate", "--out", "nowhere/run.h5"], "no folder nowhere"),
        ({}, ["--simulate", "--out", "."], "is a folder"),
        ({}, ["--out", "run.h5"], "--bench"),
        ({}, ["--out", "run.h5", "--simulate", "--speed", "0"], "--speed"),
        ({}, ["--out", "run.h5", "--simulate", "--bench", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(
    command, campaign_file, tmp_path, changes, options, message
):
    ran = command("run", campaign_file(**changes), *options)
    assert (ran.returncode, ran.stdout, ran.stderr.count("\n")) == (2, "", 1)
    assert message in ran.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["campaign.toml"]


def test_a_description_cannot_drive_the_terminal(command, simulate):
    run = simulate(campaign={"sample": {"description": "[red]x\x1b[2J"}})
    assert "[red]x?[2J" in command("show", run.path).stdout


def test_an_instrument_that_does_not_answer_is_named(command, campaign_file, bench_file, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
        bench = bench_file(analyzer={"address": address})
        ran = command("run", campaign_file(), "--bench", bench, "--out", "run.h5")
    assert (ran.returncode, ran.stderr.count("\n")) == (1, 1)
    assert f"the analyzer (si1260 at {address}): no reply" in ran.stderr
    assert not list(tmp_path.glob("run.*"))


def test_a_campaign_over_the_wire_to_another_process(spawn, bench_file, campaign_file, tmp_path):
    server = spawn("simulate", bench_file(), "--speed", "300", "--bench-out", "served.toml")
    assert "127.0.0.1" in server.stdout.readline()
    run = labapp.run_campaign(campaign_file(), tmp_path / "served.toml", out=tmp_path / "run.h5")
    assert (run.status, run.simulated) == ("complete", True)
    # The published values at 293.23 K, which is 0.003 away in ε.
    assert run.points["epsilon"] - 0.003 == pytest.approx([6.8156, 6.8431, 6.8639], abs=0.0088)


def test_importing_and_asking_for_help_load_nothing_heavy():
    script = "import sys, labapp, labapp.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "h5py", "pydantic", "CoolProp", "pyvisa", "rich"} & set(loaded)


@pytest.mark.parametrize("group", [[], ["calibrate"], ["scatter"]])
def test_no_summary_of_a_command_is_cut_short(command, monkeypatch, group):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = command(*group, "--help").stdout.partition("Commands:")[2]
    assert summaries
    assert "..." not in summaries


def test_every_public_name_exists():
    assert all(getattr(labapp, name) is not None for name in labapp.__all__)
