"""Writing files so that a crash leaves the old one or the new one, never half of either."""

import contextlib
import itertools
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from labapp.errors import InputError

FOLDER_VARIABLE = "LABAPP_STATE_FOLDER"
PATIENCE = 10.0  # s; on Windows a virus scanner or an indexer holds each new file for a while
_RETRY_INTERVAL = 0.05  # s

_T = TypeVar("_T")


class Look(NamedTuple):
    """What shows, without reading a file, that it was replaced or written to."""

    number: int
    length: int
    modified: int


def look_at(path: Path) -> Look | None:
    """None if the file has gone, or its drive does not answer."""
    try:
        facts = path.stat()
    except OSError:
        return None
    return Look(facts.st_ino, facts.st_size, facts.st_mtime_ns)


def state_folder() -> Path:
    """Where labapp keeps what belongs to this account. RuntimeError if there is no home folder."""
    return Path(os.environ.get(FOLDER_VARIABLE) or Path.home() / ".labapp")


def shared_folder() -> Path:
    """Where every account of this computer may add files, which outlast a restart."""
    if sys.platform == "win32":
        return Path(os.environ.get("PROGRAMDATA", "C:/ProgramData"), "labapp")
    return Path("/var/tmp")


def retry_while_held(action: Callable[[], _T], patience: float) -> _T:
    """Do something to a file, waiting up to `patience` seconds for another program to let go."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(_RETRY_INTERVAL)


def sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync stops at the drive's cache. Network drives refuse the stronger call.
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    if sys.platform == "linux":
        # The content and the length, without a second write for the time stamp.
        os.fdatasync(descriptor)
    else:
        os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make a new name survive a power cut. Windows and some file systems offer no such call."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def replacing(path: Path, patience: float = PATIENCE) -> Iterator[Path]:
    """Yield a temporary name, whose content takes the place of `path` if all goes well."""
    temporary = path.with_name(path.name + ".partial")

    def put_in_place() -> None:
        with temporary.open("rb+") as file:
            sync(file.fileno())
        temporary.replace(path)

    try:
        yield temporary
        retry_while_held(put_in_place, patience)
        sync_folder(path.parent)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def free_stem(stem: str, is_taken: Callable[[str], bool], always_numbered: bool = False) -> str:
    """The first of "stem", "stem-2", "stem-3" and so on that is free; or from "stem-1" on."""
    stems = (f"{stem}-{n}" if n > 1 or always_numbered else stem for n in itertools.count(1))
    return next(itertools.filterfalse(is_taken, stems))


def check_new_file(path: Path) -> None:
    """Find out now, not after hours of measuring, whether `path` is free and can be written."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if os.path.lexists(path):
            raise InputError(f"{path} already exists and is never overwritten; choose another name")
        if not path.parent.is_dir():
            raise InputError(
                f"cannot write {path}: there is no folder {path.parent}; make it first"
            )
        probe = path.with_name(f"{path.name}.{os.getpid()}")
        probe.touch(exist_ok=False)
        retry_while_held(probe.unlink, PATIENCE)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def check_new_files(*paths: Path | None) -> None:
    """Check all of a command's outputs first, so that it writes all of them or none."""
    wanted = [path for path in paths if path]
    for path in wanted:
        check_new_file(path)
        if sum(other.resolve() == path.resolve() for other in wanted) > 1:
            raise InputError(f"{path} is named for two outputs; give each its own name")


def write_new_file(path: Path, content: str | bytes) -> None:
    check_new_file(path)
    try:
        with replacing(path) as temporary:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
