"""A synced row of three values: at most 0.5 times QCoDeS, and 1.3 times a bare append and fsync.

The contenders take turns in one process and one folder, so that they meet the same disk and the
same load. QCoDeS comes with `pip install ".[peers]"`.
"""

import argparse
import contextlib
import importlib.metadata
import importlib.util
import io
import json
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.targets import exit_if_missed
from labapp.bench.clock import Clock
from labapp.engine.events import Point
from labapp.engine.stream import EventStream
from labapp.storage.content import FORMAT_VERSION, Column, Layout, RunContent
from labapp.storage.layout import EVENTS, STATE
from labapp.storage.recorder import Recorder
from labapp.storage.run import read_content

Store = Callable[[float, float, float], None]

_TARGETS = {"ratio_to_bare": 1.3, "ratio_to_qcodes": 0.5}  # for the median
_TURN = 50
_LAYOUT: Layout = {
    "plan": {"state": STATE},
    "points": {key: Column("SI", "") for key in ("T", "p", "C", "time", "target")},
    "readings": {"point": Column("1", "")},
    "events": EVENTS,
}


@contextlib.contextmanager
def labapp_store(folder: Path, rows: int) -> Iterator[Store]:
    """The way of a point: event stream, checksum, journal, sync, tables and checkpoints."""
    content = RunContent({"format_version": FORMAT_VERSION}, {}, _LAYOUT)
    content.tables["plan"].append({})
    with Recorder(folder / "run.h5") as recorder:
        recorder.create(content)
        events = EventStream(Clock(), recorder.append)
        yield lambda t, p, c: events.emit(Point({"target": 0, "T": t, "p": p, "C": c}))
    assert len(read_content(recorder.path)[0].tables["points"]) == rows


@contextlib.contextmanager
def bare_store(folder: Path, rows: int) -> Iterator[Store]:
    path = folder / "bare.csv"
    with path.open("ab", buffering=0) as file:

        def store(t: float, p: float, c: float) -> None:
            file.write(f"{t},{p},{c}\n".encode())
            os.fsync(file.fileno())

        yield store
    assert path.read_bytes().count(b"\n") == rows


@contextlib.contextmanager
def qcodes_store(folder: Path, rows: int) -> Iterator[Store]:
    """With its default settings."""
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("storage", "none"))
    measurement.register_custom_parameter("T")
    measurement.register_custom_parameter("p")
    measurement.register_custom_parameter("C", setpoints=("T", "p"))
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:

        def store(t: float, p: float, c: float) -> None:
            saver.add_result(("T", t), ("p", p), ("C", c))
            saver.flush_data_to_database(block=True)

        yield store
    assert saver.dataset.number_of_results == rows
    saver.dataset.conn.close()


def time_rows(folder: Path, turns: int) -> dict[str, list[float]]:
    """Seconds for each row, by contender."""
    contenders = {"labapp": labapp_store, "bare": bare_store}
    if importlib.util.find_spec("qcodes"):
        contenders["qcodes"] = qcodes_store
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    rng = random.Random(0)
    with contextlib.ExitStack() as stack:
        stores = [(n, stack.enter_context(c(folder, turns * _TURN))) for n, c in contenders.items()]
        for _ in range(turns):
            rows = [
                (rng.gauss(293, 1), rng.gauss(8e6, 1e6), rng.gauss(4e-11, 1e-12))
                for _ in range(_TURN)
            ]
            rng.shuffle(stores)
            for name, store in stores:
                for row in rows:
                    started = time.perf_counter()
                    store(*row)
                    seconds[name].append(time.perf_counter() - started)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", default=".", help="on the disk to be measured")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    # Not the system's temporary folder, which may be in memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(dir=options.folder, ignore_cleanup_errors=True) as folder:
        seconds = time_rows(Path(folder).resolve(), turns=100)
    figures = {}
    for label, average in (("median", statistics.median), ("mean", statistics.fmean)):
        costs = {name: average(values) for name, values in seconds.items()}
        ours = costs["labapp"]
        figures[label] = {f"{name}_us": round(cost * 1e6) for name, cost in costs.items()} | {
            f"ratio_to_{name}": round(ours / costs[name], 3) for name in costs if name != "labapp"
        }
    if options.json:
        print(json.dumps(figures))
    else:
        for label, values in figures.items():
            print(f"{label}:", ", ".join(f"{name} {value}" for name, value in values.items()))
        if "qcodes" in seconds:
            print("QCoDeS", importlib.metadata.version("qcodes"))
        else:
            print('QCoDeS was left out; install it with pip install ".[peers]"')
    median = figures["median"]
    exit_if_missed(
        {
            f"{key} at most {most}": median[key] <= most
            for key, most in _TARGETS.items()
            if key in median
        }
    )


if __name__ == "__main__":
    main()
