"""The window's end of the process that holds the bench: orders out, events in."""

import contextlib
import multiprocessing
import threading
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from labapp.engine.control import Control
from labapp.gui.entry import start_relay

DIED = "The process that was running the bench has died."


class Job(QObject):
    """`finished` carries the error's text, which is empty if there was none."""

    events = pyqtSignal(list, arguments=["events"])
    finished = pyqtSignal(str, arguments=["error"])
    _received = pyqtSignal(object, arguments=["message"])

    def __init__(self, kind: str, run_file: Path | None, **keywords: Any) -> None:
        super().__init__()
        self.kind = kind
        self.run_file = run_file
        self.keywords = keywords
        self.is_over = False
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        # Not a daemon: Python waits for it on its way out, and so for the safe state.
        self.process = context.Process(target=start_relay, args=(theirs, kind, run_file, keywords))
        self.process.start()
        theirs.close()
        self.control = _RemoteControl(self._pipe)
        self._taken = threading.Semaphore(0)
        self._received.connect(self._deliver)
        threading.Thread(target=self._receive, daemon=True).start()

    def _receive(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while isinstance(message := self._pipe.recv(), list):
                self._hand_over(message)
            self.process.join()  # by then its locks are free
            self._hand_over(message)
            return
        self.process.join()
        self._hand_over(DIED)

    def _hand_over(self, message: list[Any] | str) -> None:
        """One batch at a time leaves the window time to paint.

        Once the window has gone they are dropped: Python waits for the job, and it for its pipe.
        """
        window = threading.main_thread()
        if window.is_alive():
            self._received.emit(message)
        while isinstance(message, list) and window.is_alive():
            if self._taken.acquire(timeout=0.2):
                return

    def _deliver(self, message: list[Any] | str) -> None:
        if isinstance(message, str):
            self.is_over = True
            self.finished.emit(message)
            return
        try:
            self.events.emit(message)
        finally:
            self._taken.release()


class _RemoteControl(Control):
    def __init__(self, pipe: Any) -> None:
        super().__init__()
        self._pipe = pipe

    def _order(self, name: str, *arguments: Any) -> None:
        if name in ("stop", "leave"):  # so that the window knows what it has asked for
            super()._order(name, *arguments)
        with contextlib.suppress(OSError):  # the job has just ended
            self._pipe.send((name, arguments))
