"""Where the window's other processes begin. Neither side imports what only the other needs."""

import importlib
import multiprocessing
import os
import signal
import threading
from typing import Any

from labapp.advice import worded
from labapp.errors import explain
from labapp.fluids.coolprop import claim_coolprop
from labapp.gui.buttons import as_button

# Ctrl-C, and Ctrl-Break on Windows. They reach every process of the console.
STOP_KEYS = [getattr(signal, name) for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)]


def start_relay(*arguments: Any) -> None:
    for key in STOP_KEYS:
        signal.signal(key, signal.SIG_IGN)  # until it can be turned into a stop
    from labapp.gui.relay import serve

    with worded(as_button):
        serve(*arguments)


def prepare_worker() -> None:
    for key in STOP_KEYS:
        signal.signal(key, signal.SIG_IGN)  # they are for the window
    claim_coolprop()

    def end_with_window() -> None:
        if window := multiprocessing.parent_process():
            window.join()
            os._exit(1)

    threading.Thread(target=end_with_window, daemon=True).start()


def report(pipe: Any, name: str, arguments: tuple[Any, ...]) -> None:
    """Send what a function tells its last argument, then its result or its error's text."""
    prepare_worker()
    try:
        pipe.send(call(name, (*arguments, pipe.send), {}))
    except Exception as error:
        pipe.send(explain(error))


def call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Call the function that "package.module:function" names."""
    module, _, function = name.partition(":")
    with worded(as_button):
        return getattr(importlib.import_module(module), function)(*arguments, **keywords)
