"""Where the window's other processes begin. Neither side imports what only the other needs."""

import importlib
import multiprocessing
import os
import signal
import threading
from typing import Any


def start_relay(*arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # until it can be turned into a stop
    from labapp.gui.relay import serve

    serve(*arguments)


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the window

    def end_with_window() -> None:
        if window := multiprocessing.parent_process():
            window.join()
            os._exit(1)

    threading.Thread(target=end_with_window, daemon=True).start()


def call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Call the function that "package.module:function" names."""
    module, _, function = name.partition(":")
    return getattr(importlib.import_module(module), function)(*arguments, **keywords)
