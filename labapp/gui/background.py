"""Slow work goes to another process: in a thread, CoolProp's import would freeze the window."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from labapp.errors import explain
from labapp.gui import entry


class Background(QObject):
    """One worker, started at its first use, which takes calls in order."""

    _answered = pyqtSignal(object, object, object, arguments=["future", "on_done", "on_error"])

    def __init__(self) -> None:
        super().__init__()
        self._pool: ProcessPoolExecutor | None = None
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def call(
        self,
        function: str,
        *arguments: Any,
        on_done: Callable[[Any], None],
        on_error: Callable[[str], None],
        **keywords: Any,
    ) -> None:
        """The function is named, so that the window need not import it."""
        if self._pool is None:
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(1, context, entry.prepare_worker)
        try:
            future = self._pool.submit(entry.call, function, arguments, keywords)
        except BrokenExecutor:
            self._pool = None
            self.call(function, *arguments, on_done=on_done, on_error=on_error, **keywords)
            return
        pool = self._pool

        def answer(done: Future[Any]) -> None:
            if self._pool is pool:
                self._answered.emit(done, on_done, on_error)

        future.add_done_callback(answer)

    def _deliver(
        self, future: Future[Any], on_done: Callable[[Any], None], on_error: Callable[[str], None]
    ) -> None:
        if self._pool is None:
            return
        if error := future.exception():
            on_error(explain(error))
        else:
            on_done(future.result())

    def close(self) -> None:
        """A call that has begun is finished, so no file is left half written."""
        if pool := self._pool:
            self._pool = None
            pool.shutdown(wait=False, cancel_futures=True)
