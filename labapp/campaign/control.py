"""Steering a run from outside: from another thread, a listener or a signal."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class Control:
    """Pass one to a run, and call it from any thread."""

    def __init__(self) -> None:
        self.stop_reason = ""

    def stop(self, reason: str = "stopped by the user") -> None:
        """Go to the safe state and end the run as aborted."""
        self.stop_reason = self.stop_reason or reason


class Stopped(Exception):
    """Unwinds the sequencer to its safe state."""


@contextlib.contextmanager
def stopping_on_signals(control: Control) -> Iterator[None]:
    """Turn signals into a stop, and raise their usual exception once the block has ended.

    The handler raises nothing, so a second Ctrl-C cannot break into the way to the safe state.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []

    def handle(number: int, frame: FrameType | None) -> None:
        received.append(number)
        name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
        control.stop(f"stopped by {name}")

    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    # Under nohup the user has asked for the run to outlive its console.
    heeded = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, handle) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    if received:
        raise KeyboardInterrupt if received[0] == signal.SIGINT else SystemExit(128 + received[0])
