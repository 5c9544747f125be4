"""Showing a run on a status page as well as in the terminal, so that neither holds up the other."""

import contextlib
import logging
import os
import queue
import signal
import threading
from collections.abc import Iterator

from labapp.cli.output import tell
from labapp.engine.events import Activity, Ended, Event, Listener, Polled, Warned
from labapp.engine.mailbox import LONGEST_BACKLOG, SIGNAL_CHECK
from labapp.engine.thread import LAST_DELIVERY
from labapp.errors import explain
from labapp.overview.page_file import PageFile

_log = logging.getLogger(__name__)


class _Terminal:
    """Calls `show` from a thread of its own, which a frozen terminal or a full pipe may block."""

    def __init__(self, show: Listener) -> None:
        self._show = show
        self._waiting: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._emptied = threading.Event()
        threading.Thread(target=self._show_all, name="terminal", daemon=True).start()

    def post(self, event: Event) -> None:
        is_dispensable = isinstance(event, Polled | Activity)
        if not (is_dispensable and self._waiting.qsize() > LONGEST_BACKLOG):
            self._waiting.put(event)

    def _show_all(self) -> None:
        try:
            while event := self._waiting.get():
                self._show(event)
        except Exception:  # as when the pipe is closed
            _log.exception("the progress is shown no more")
            while self._waiting.get():
                pass
        self._emptied.set()

    def close(self, exit_code: int | None) -> None:
        """Wait for the last event to be shown. A signal gives an `exit_code`, and ends the wait."""
        self._waiting.put(None)
        try:
            while exit_code is None and not self._emptied.wait(SIGNAL_CHECK):
                pass
        except KeyboardInterrupt:
            exit_code = 128 + signal.SIGINT
        if exit_code is not None and not self._emptied.wait(LAST_DELIVERY):
            # The run and its page are closed, and Python's own exit would wait for the stream.
            os._exit(exit_code)


@contextlib.contextmanager
def showing_on_page_too(page: PageFile, show: Listener) -> Iterator[Listener]:
    """Yields a listener that never waits, and passes each event to the `page` and to `show`."""
    terminal = _Terminal(show)
    ending: Ended | None = None

    def hear(event: Event) -> None:
        nonlocal ending
        ending = event if isinstance(event, Ended) else None
        page.hear(event)
        terminal.post(event)
        if warning := page.take_warning():
            terminal.post(Warned(warning, time=event.time))

    error, exit_code = "", None
    try:
        yield hear
    except Exception as problem:
        error = "" if ending and ending.message in str(problem) else explain(problem)
        raise
    except (KeyboardInterrupt, SystemExit) as signalled:
        exit_code = getattr(signalled, "code", 128 + signal.SIGINT)
        raise
    finally:
        page.close(error)
        terminal.close(exit_code)
        if warning := page.take_warning(patience=0.0):
            tell(f"Warning: {warning}")
