"""The process that works the bench for a queue: `python -m labapp.queue.worker`.

It reads pickles from its input: a `Task`, and then orders for its `Control`. It writes pickles to
its output: each event, and then the `LabappError` that ended the task, if one did.
"""

import contextlib
import faulthandler
import os
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import BinaryIO

from labapp.advice import worded
from labapp.engine.control import Control, Orders
from labapp.engine.mailbox import SIGNAL_CHECK
from labapp.engine.signals import stopping_on_signals
from labapp.errors import LabappError
from labapp.options import spelt
from labapp.queue.folder import SUPERVISOR_LOCK, WORKER_ID, WORKER_LOCK, holding, is_held
from labapp.queue.task import Task

_SUCCESSOR_CHECK = 0.5  # s between an orphan's looks for a new supervisor


def main() -> None:
    faulthandler.enable()
    orders, reports = _take_pipes()
    task, control = pickle.load(orders), Control()
    threading.Thread(target=_obey, args=(orders, task, control), daemon=True).start()
    # In another thread the engine leaves the signals alone, so they count from start to end.
    with stopping_on_signals(control, is_supervised=True), ThreadPoolExecutor() as pool:
        work = pool.submit(_work, task, reports, control)
        while not work.done():
            wait([work], SIGNAL_CHECK)
        work.result()


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move both out of the reach of a vendor's library, which may print or read as it likes."""
    orders, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return orders, reports


def _work(task: Task, reports: BinaryIO, control: Control) -> None:
    def report(news: object) -> None:
        with contextlib.suppress(OSError):  # the supervisor has gone
            reports.write(pickle.dumps(news))
            reports.flush()

    try:
        with spelt(task.spelling), worded(task.wording), holding(task.queue.folder / WORKER_LOCK):
            with contextlib.suppress(OSError):  # a full disk must not bar the way to rest
                (task.queue.folder / WORKER_ID).write_text(str(os.getpid()), encoding="ascii")
            task.perform(report, control)
    except LabappError as error:
        report(error)


def _obey(orders: BinaryIO, task: Task, control: Control) -> None:
    """Pass the supervisor's orders on. Without one, go to rest until another takes the bench."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            name, arguments = pickle.load(orders)
            Orders(control).give(name, *arguments)
    control.stop("the queue's supervisor has gone")
    time.sleep(_SUCCESSOR_CHECK)  # a dying process may close its pipes before it frees its lock
    while not is_held(task.queue.folder / SUPERVISOR_LOCK):
        time.sleep(_SUCCESSOR_CHECK)
    control.leave()


if __name__ == "__main__":
    main()
