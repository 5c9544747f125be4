"""Having a worker process perform one task, and noticing when it dies or hangs."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any

from labapp.engine.events import Ended, Event, Listener, Polled, Resting
from labapp.errors import LabappError
from labapp.queue.folder import WORKER_LOG
from labapp.queue.task import Task
from labapp.units import format_duration

TICK = 0.1  # s between looks at the worker and at the user's orders
_LONGEST_TICK = 1.0  # s; in a longer one it was this process that stood still, as during sleep
_PATIENCE_UNPOLLED = 600.0  # s at least for imports, connecting and writing the finished file
_DYING_TIME = 10.0  # s; a process that is stuck in the kernel outlives its killing
_MOST_UNREAD = 1000  # reports

Order = tuple[str, tuple[Any, ...]]  # a name and its arguments


@dataclass
class Outcome:
    """What became of a task.

    Attributes:
        has_begun: The worker got as far as an event, so it may have moved something.
        death: How the worker died or hung; empty if it ended by itself.
    """

    has_begun: bool = False
    resting: Resting | None = None
    ended: Ended | None = None
    error: LabappError | None = None
    death: str = ""


class WakingTime:
    """A stopwatch that leaves out the computer's sleep. It must be read at least every second."""

    def __init__(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def read(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, _LONGEST_TICK)
        self._read_at = now
        return self._seconds


def supervise(
    task: Task, post: Listener, orders: Callable[[], Iterable[Order]], patience: float
) -> Outcome:
    """Perform a task in a new process, which is killed after `patience` seconds without an event.

    Every poll is an event, so silence means that the watch has stopped. `post` must never block.
    `orders` is asked at every tick for what is new to tell the worker.
    """
    outcome, silence, is_polling = Outcome(), WakingTime(), False
    try:
        worker = _Worker(task)
    except OSError as error:
        return Outcome(death=f"could not be started ({error.strerror})")
    with contextlib.closing(worker):
        while (code := worker.exit_code()) is None:
            worker.pass_on(orders())
            match news := worker.next_report():
                case Event():
                    outcome.has_begun, silence = True, WakingTime()
                    is_polling |= isinstance(news, Polled)
                    if isinstance(news, Resting):
                        outcome.resting = news
                    elif isinstance(news, Ended):
                        outcome.ended, is_polling = news, False
                    post(news)
                case LabappError():
                    outcome.error = news
            limit = patience if is_polling else max(patience, _PATIENCE_UNPOLLED)
            if silence.read() > limit:
                outcome.death = f"hung for {format_duration(limit)} and was killed"
                return outcome
    if code:
        outcome.death = f"died of signal {-code}" if code < 0 else f"died with exit code {code}"
    return outcome


class _Worker:
    """A worker process. Each of its pipes has a thread, so that neither can block the caller."""

    def __init__(self, task: Task) -> None:
        self._process = _start(task)
        self._reports: queue.Queue[object] = queue.Queue(_MOST_UNREAD)
        self._letters: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._letters.put(task)
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()
        threading.Thread(target=self._write, args=[self._process.stdin], daemon=True).start()

    def pass_on(self, orders: Iterable[Order]) -> None:
        for order in orders:
            self._letters.put(order)

    def next_report(self) -> object:
        """None if there is none within a tick."""
        try:
            return self._reports.get(timeout=TICK)
        except queue.Empty:
            return None

    def exit_code(self) -> int | None:
        """None until the process has ended and all that it reported has been taken."""
        return None if self._reader.is_alive() or self._reports.qsize() else self._process.poll()

    def close(self) -> None:
        self._letters.put(None)
        self._process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_DYING_TIME)

    def _read(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                self._reports.put(pickle.load(pipe))

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while letter := self._letters.get():
                pipe.write(pickle.dumps(letter))
                pipe.flush()


def _start(task: Task) -> "subprocess.Popen[bytes]":
    """Out of reach of the terminal's Ctrl-C, and with no share in an output that may block.

    `multiprocessing` would first flush this process's own output, and wait if that is blocked.
    """
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
    with _log_of(task) as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "labapp.queue.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=sys.platform != "win32",
            creationflags=flags,
        )


@contextlib.contextmanager
def _log_of(task: Task) -> Iterator[IO[bytes] | int]:
    with contextlib.ExitStack() as stack:
        log: IO[bytes] | int = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            log = stack.enter_context((task.queue.folder / WORKER_LOG).open("ab"))
        yield log
