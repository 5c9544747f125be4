import os
import subprocess
import sys
import tomllib

import pytest
import tomlkit

import labapp
from labapp.campaign import setup
from labapp.config.examples import example


def merged(table, changes):
    result = dict(table)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and "driver" not in value and "equation" not in value:
            result[key] = merged(table.get(key, {}), value)
        else:
            result[key] = value
    return result


def changed_example(name, path, changes):
    table = tomllib.loads(example(name).read_text(encoding="utf-8"))
    path.write_text(tomlkit.dumps(merged(table, changes)), encoding="utf-8")
    return path


@pytest.fixture
def bench_file(tmp_path):
    """The simulated bench with some keys changed; None removes one."""
    return lambda **changes: changed_example(
        "benches/simulated.toml", tmp_path / "bench.toml", changes
    )


@pytest.fixture
def campaign_file(tmp_path):
    """The three-point campaign with some keys changed."""
    return lambda **changes: changed_example(
        "campaigns/short.toml", tmp_path / "campaign.toml", changes
    )


class Truth:
    """The hidden state of the simulated bench that was built last."""

    def __init__(self):
        self.worlds = []
        self.events = []
        self.at_points = []

    def __call__(self, event):
        self.events.append(event)
        if event.kind == "point":
            self.at_points.append(self.worlds[-1].truth(event.time))

    def after(self, seconds=0.0):
        return self.worlds[-1].truth(self.events[-1].time + seconds)

    def messages(self, kind):
        return [event.data["message"] for event in self.events if event.kind == kind]


@pytest.fixture
def truth(monkeypatch):
    """Pass it as `on_event`."""
    spy, build = Truth(), setup.simulated_bench

    def remembered(bench, fluid, *arguments):
        world = build(bench, fluid, *arguments)
        # A run's own calibration of the empty cell is not the bench under test.
        if fluid or not spy.worlds:
            spy.worlds.append(world)
        return world

    monkeypatch.setattr(setup, "simulated_bench", remembered)
    return spy


@pytest.fixture
def simulate(tmp_path, bench_file, campaign_file, truth):
    """Run the three-point campaign on the simulator, with changes to either file."""

    def run(bench=None, campaign=None, **options):
        options = {"out": tmp_path / "run.h5", "on_event": truth} | options
        files = campaign_file(**campaign or {}), bench_file(**bench or {})
        return labapp.run_campaign(*files, simulate=True, **options)

    return run


@pytest.fixture(scope="session")
def short_run(tmp_path_factory):
    out = tmp_path_factory.mktemp("short") / "short.h5"
    return labapp.run_campaign(example("campaigns/short.toml"), out=out, simulate=True)


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Run the command line in this process, from the test's folder."""
    from labapp.cli import main

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["labapp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, out, err)

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start the command line as a process of its own, which ends with the test."""
    started = []

    def start(*arguments, **options):
        process = subprocess.Popen(
            [sys.executable, "-m", "labapp", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            encoding="utf-8",
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()
