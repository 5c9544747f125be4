"""Slow work goes to another process: in a thread, CoolProp's import would freeze the window."""

import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from labapp.errors import LabappError


def resolve(name: str) -> Any:
    """The function that "package.module:function" names."""
    module, _, function = name.partition(":")
    return getattr(importlib.import_module(module), function)


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, LabappError) else f"Unexpected error: {error!r}"


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the window

    def end_with_window() -> None:
        if window := multiprocessing.parent_process():
            window.join()
            os._exit(1)

    threading.Thread(target=end_with_window, daemon=True).start()


def _call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return resolve(name)(*arguments, **keywords)


class Background(QObject):
    """One worker, started at its first use, which takes calls in order."""

    _answered = pyqtSignal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool: ProcessPoolExecutor | None = None
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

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
            self._pool = ProcessPoolExecutor(1, context, _prepare_worker)
        try:
            future = self._pool.submit(_call, function, arguments, keywords)
        except BrokenExecutor:
            self._pool = None
            self.call(function, *arguments, on_done=on_done, on_error=on_error, **keywords)
            return
        pool = self._pool
        future.add_done_callback(
            lambda done: self._pool is pool and self._answered.emit(done, on_done, on_error)
        )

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
