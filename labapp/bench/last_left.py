"""What this computer remembers of how each bench was last left, from one run to the next.

Each account has its own record, and leaves a copy where the others see it. The newest counts.
The simulator has a record too, so that making a bench safe can be practised.
"""

import contextlib
import datetime
import hashlib
import json
import os
import re
import uuid
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from drivers.links import endpoint
from labapp.advice import advised
from labapp.bench.description import Bench
from labapp.errors import InputError
from labapp.parsing import LARGEST_JSON, parse_json
from labapp.storage.files import FOLDER_VARIABLE, replacing, shared_folder, state_folder
from labapp.tables.text import read_bytes

_PATIENCE = 3.0  # s for a scanner to let go of the file; the bench is waiting
SIMULATOR = "bench-simulator"  # the key of every bench that is simulated within labapp
_KEY = re.compile(r"bench-[0-9a-z]+")


@dataclass(frozen=True)
class LastLeft:
    """The last word on a bench.

    Attributes:
        left: "at_rest", "held" or "unsafe"; a run says "unsafe" until it has ended.
        run: The run that left it so; empty if `labapp check` saw it at rest.
        pressure: At which its full cell rests, in Pa; None if no pump worked on the cell.
        tolerance: How far above that it counts as relieved, where a gas allows less than usual.
        stage: "measuring" or "resting" until the run has ended, which a crash leaves standing.
        account: What was last seen of the bench, in words.
        line_blocked: Whether the cell was found shut off from the pump.
        bench_file: Where the bench's description is; it may have newer addresses than the run.
    """

    left: str
    run: str
    pressure: float | None
    utc: str = ""
    tolerance: float | None = None
    stage: str = ""
    account: str = ""
    line_blocked: bool = False
    simulated: bool = False
    bench_file: str = ""

    @property
    def warning(self) -> str:
        """Empty if the bench is at rest."""
        return self.warning_for(self.run)

    def warning_for(self, file: str | Path) -> str:
        """The same, where another file than the run's own is needed to make the bench safe."""
        if self.left == "at_rest":
            return ""
        how = (
            "held, and not at rest" if self.left == "held" else "and may be cold or under pressure"
        )
        name = Path(self.run).name
        if self.line_blocked:
            return (
                f"{name} found the line to the cell blocked, so the cell may be under pressure "
                "and must not be warmed; once the line is clear, "
                f"{advised('safe', file, 'line_is_open')} finishes the job"
            )
        return (
            f"{name} left this bench {how}, and it has not been seen at rest since; "
            f"{advised('safe', file)} finishes the job"
        )


def bench_key(bench: Bench) -> str:
    """By the thermometer's address, which every bench has, whatever its file is called."""
    key = hashlib.sha256(endpoint(bench.instruments["bridge"].address).encode()).hexdigest()
    return f"bench-{key[:16]}"


def _own_path(key: str) -> Path:
    return state_folder() / f"{key}.json"


def _is_shared() -> bool:
    """Whoever names a folder for labapp's state gets that folder alone."""
    return not os.environ.get(FOLDER_VARIABLE)


def _copies(key: str) -> list[Path]:
    return list(shared_folder().glob(f"labapp-{key}-*.json")) if _is_shared() else []


def _read(path: Path) -> LastLeft | None:
    with contextlib.suppress(OSError, InputError, ValueError, TypeError):
        stored = read_bytes(path, LARGEST_JSON) if path.is_file() else b""
        record = LastLeft(**parse_json(stored, path.name))
        numbers = record.pressure, record.tolerance
        texts = record.left, record.run, record.utc, record.stage, record.account, record.bench_file
        is_text = all(isinstance(each, str) for each in texts)
        if is_text and all(isinstance(each, int | float | None) for each in numbers):
            return record
    return None


def last_left(bench: Bench) -> LastLeft | None:
    """None if this computer knows nothing of the bench."""
    return record_of(bench_key(bench))


def record_of(key: str) -> LastLeft | None:
    paths = []
    with contextlib.suppress(RuntimeError):  # there is no home folder
        paths.append(_own_path(key))
    with contextlib.suppress(OSError):
        paths += _copies(key)
    return max(filter(None, map(_read, paths)), key=lambda record: record.utc, default=None)


def all_records() -> dict[str, LastLeft]:
    """The last word on every bench that this computer knows, by its key."""
    paths: list[Path] = []
    with contextlib.suppress(OSError, RuntimeError):
        paths += state_folder().glob("bench-*.json")
    with contextlib.suppress(OSError):
        paths += _copies("bench-*")
    keys = sorted({found[0] for path in paths if (found := _KEY.search(path.name))})
    return {key: record for key in keys if (record := record_of(key))}


def remember_left(
    bench: Bench,
    left: str,
    run: Path | None,
    pressure: float | None,
    tolerance: float | None = None,
) -> None:
    record = LastLeft(str(left), str(run.absolute()) if run else "", pressure, "", tolerance)
    remember(bench_key(bench), record)


def remember(key: str, record: LastLeft) -> bool:
    """Whether it takes the earlier record's place. Never raises: the run file has the same fact."""
    before = record_of(key)
    if before and before.warning and before.pressure and not record.pressure:
        return False  # only a look at the pressure can clear that
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
    text = json.dumps(asdict(replace(record, utc=now)))
    with contextlib.suppress(OSError, RuntimeError):
        _own_path(key).parent.mkdir(parents=True, exist_ok=True)
        with replacing(_own_path(key), _PATIENCE) as temporary:
            temporary.write_text(text, encoding="ascii")
    if _is_shared() and key != SIMULATOR:
        with contextlib.suppress(OSError):
            _share(key, text)
    return True


def _share(key: str, text: str) -> None:
    """Under a new name each time, since no account may replace the file of another."""
    outdated = _copies(key)
    copy = shared_folder() / f"labapp-{key}-{uuid.uuid4().hex}.json"
    copy.parent.mkdir(exist_ok=True)
    with replacing(copy, _PATIENCE) as temporary:
        temporary.write_text(text, encoding="ascii")
        temporary.chmod(0o644)
    for path in outdated:
        with contextlib.suppress(OSError):
            path.unlink()
