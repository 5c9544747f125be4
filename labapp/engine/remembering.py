"""Keeping this computer's record of a bench up to date, with all that it takes to make it safe.

Beside the record lies a stand-in for the run: its bench and its campaign, with no data. So the
bench can still be brought to rest once the run's own file has been moved or deleted.
"""

import contextlib
import os
from dataclasses import replace
from pathlib import Path

from labapp.bench.description import Bench, load_bench, parse_bench, with_addresses_of
from labapp.bench.last_left import (
    SIMULATOR,
    LastLeft,
    all_records,
    bench_key,
    last_left,
    record_of,
    remember,
)
from labapp.engine.events import Ended, Event, Left, Resting, Started
from labapp.engine.plan import resting_pressure, resting_tolerance
from labapp.engine.setup import Setup, stored_source
from labapp.errors import BenchError, LabappError
from labapp.storage.content import RunContent
from labapp.storage.files import replacing, state_folder
from labapp.storage.journal import encode
from labapp.storage.recorder import Recorder
from labapp.storage.run import journal_path, read_content

STANDS_IN_FOR = "stands_in_for"  # the root attribute of a stand-in, which names its run
MEASURING, RESTING = "measuring", "resting"
_PATIENCE = 1.0  # s for a scanner to let go of the file


class Remembering:
    """A listener that tells the next run, check or window how the bench was left."""

    def __init__(self, setup: Setup, recorder: Recorder) -> None:
        self._recorder, source = recorder, setup.bench.source
        # A bench whose addresses have changed since the run began is known by two keys.
        benches = (setup.bench, parse_bench(source)) if source.folder is None else (setup.bench,)
        self._keys = [SIMULATOR] if setup.simulate else [*dict.fromkeys(map(bench_key, benches))]
        before = record_of(self._keys[-1]) or LastLeft(Left.UNSAFE, "", None)
        config, fluid, facts = setup.bench.config, setup.fluid, recorder.content.attributes
        file = source.folder / Path(source.name).name if source.folder else before.bench_file
        self._record = replace(
            before,
            pressure=resting_pressure(config, fluid, 0.0) if fluid else None,
            tolerance=resting_tolerance(config, fluid) if fluid else None,
            stage="",
            line_blocked=bool(facts.get("line_blocked")),
            simulated=bool(facts["simulated"]),
            bench_file=str(file),
        )

    def __call__(self, event: Event) -> None:
        record = self._record
        match event:
            case Started():
                record = replace(record, left=Left.UNSAFE, stage=MEASURING, account="")
            case Resting():
                # Without a start it is `labapp safe`, and the bench is as it was left.
                record = replace(record, stage=RESTING if record.stage else "")
            case Ended():
                left, is_blocked = event.left or Left.UNSAFE, bool(event.line_blocked)
                record = replace(
                    record, left=left, stage="", account=event.account, line_blocked=is_blocked
                )
            case _:
                return
        self._record = record
        self.write()

    def write(self) -> None:
        content = self._recorder.content
        run = content.attributes.get(STANDS_IN_FOR) or str(self._recorder.path.absolute())
        record = replace(self._record, run=run)
        # The bench's present key comes last, so that its record is the newest.
        for key in reversed(self._keys):
            if remember(key, record):
                with contextlib.suppress(OSError, RuntimeError):
                    _keep_stand_in(journal_path(_stand_in(key)), content, record)


def _stand_in(key: str) -> Path:
    return state_folder() / f"{key}.h5"


def _keep_stand_in(journal: Path, content: RunContent, record: LastLeft) -> None:
    if record.left == Left.AT_REST:
        journal.unlink(missing_ok=True)
        return
    facts = {"status": "aborted", "reason": "its file has gone", "left": record.left}
    facts |= {STANDS_IN_FOR: record.run}
    attributes = {**content.attributes, **facts, "line_blocked": record.line_blocked}
    bare = RunContent(attributes, content.provenance, content.layout)
    with replacing(journal, _PATIENCE) as temporary:
        temporary.write_bytes(encode(bare.snapshot()))


def file_to_rest(key: str, run: Path) -> Path:
    """The run's own file; or its stand-in, if that file is gone, broken or another run by now."""
    try:
        kept = read_content(stand_in := _stand_in(key))[0].attributes
    except (LabappError, RuntimeError):
        return run
    if kept[STANDS_IN_FOR] != str(run):  # another account has used the bench since
        return run
    with contextlib.suppress(LabappError):
        found = read_content(run)[0].attributes
        if all(found[fact] == kept[fact] for fact in ("started_utc", "simulated")):
            return run
    return stand_in


def run_or_stand_in(run: Path) -> Path:
    """The file that `labapp safe` works from. A run that can be read always speaks for itself."""
    with contextlib.suppress(LabappError):
        read_content(run)
        return run
    # A name may have been used twice. A real bench comes before a simulated one, then the newest.
    records = sorted(all_records().items(), key=lambda item: (not item[1].simulated, item[1].utc))
    for key, record in reversed(records):
        is_named = os.path.realpath(named := Path(record.run)) == os.path.realpath(run)
        if is_named and (file := file_to_rest(key, named)) != named:
            return file
    return run


def standing_warning(bench: Bench) -> str:
    """Empty if the bench was left at rest. Its advice holds even if another run has the name."""
    if (record := record_of(key := bench_key(bench))) is None:
        return ""
    file = file_to_rest(key, run := Path(record.run))
    return record.warning_for(run if run_or_stand_in(run) == file else file)


def refuse_if_shut_in(setup: Setup) -> None:
    """A run may warm the cell, so none begins while another has left its line blocked."""
    if not setup.simulate and (record := last_left(setup.bench)) and record.line_blocked:
        raise BenchError(standing_warning(setup.bench))


def readdressed_bench(key: str, record: LastLeft) -> Path | None:
    """The bench's file, if it names other addresses by now than its run was measured at."""
    with contextlib.suppress(LabappError, RuntimeError):
        if record.bench_file and key != SIMULATOR:
            texts = read_content(stand_in := _stand_in(key))[0].provenance
            then = parse_bench(stored_source(texts, "bench", stand_in))
            if with_addresses_of(load_bench(record.bench_file), then) != then:
                return Path(record.bench_file)
    return None
