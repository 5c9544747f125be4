"""Handing events from the engine's thread to a client's listener, which may be slow or stuck."""

import logging
import queue
import threading
import time

from labapp.engine.control import Control
from labapp.engine.events import Activity, Alert, Doubted, Ended, Event, Listener, Polled, Warned

_log = logging.getLogger("labapp.events")
logging.getLogger("labapp").addHandler(logging.NullHandler())

_QUICK = 0.02  # s that a listener may take over every event, and still steer at that very event
_MOST_CREDIT = 2.0  # s by which it may exceed that now and then
_CREDIT_RATE = 0.1  # s of credit that it earns each second
LONGEST_BACKLOG = 20_000  # events, about 20 MB; beyond it, routine ones are left out
SIGNAL_CHECK = 0.1  # s; on Windows, Python handles no signal during a wait


class Mailbox:
    """Events on their way to one listener and to the log.

    The engine waits for a listener that keeps up, so that its orders take effect at once and a
    seeded run repeats. It never waits for one that has fallen behind.

    Attributes:
        interruption: A `KeyboardInterrupt` or the like that the listener raised. It stops the run.
        emptied: Set once the last event has been delivered.
    """

    def __init__(self, listener: Listener | None, control: Control) -> None:
        self.interruption: BaseException | None = None
        self.emptied = threading.Event()
        self._listener = listener
        self._control = control
        self._waiting: queue.SimpleQueue[tuple[Event, threading.Lock] | None] = queue.SimpleQueue()
        self._failure: Exception | None = None
        self._closed = False
        self._posted = self._delivered = 0
        self._credit, self._credited_at = _MOST_CREDIT, time.monotonic()

    def post(self, event: Event) -> None:
        """The engine's side. Raises what the listener has raised, if anything."""
        backlog = self._posted - self._delivered
        is_wanted = self._listener and backlog < LONGEST_BACKLOG
        if isinstance(event, Polled | Activity) and not is_wanted:
            return
        if isinstance(event, Warned) and backlog >= LONGEST_BACKLOG:
            return
        receipt = threading.Lock()
        receipt.acquire()
        self._posted += 1
        self._waiting.put((event, receipt))
        if self._listener and not backlog:
            self._await(receipt)
        if self._failure:
            raise self._failure

    def _await(self, receipt: threading.Lock) -> None:
        began = time.monotonic()
        credit = min(self._credit + (began - self._credited_at) * _CREDIT_RATE, _MOST_CREDIT)
        receipt.acquire(timeout=_QUICK + credit)
        self._credited_at = time.monotonic()
        self._credit = max(credit - max(self._credited_at - began - _QUICK, 0.0), 0.0)

    def close(self) -> None:
        self._closed = True
        self._waiting.put(None)

    def deliver(self) -> None:
        """The client's side: call the listener with each event, until the engine has finished."""
        try:
            while True:
                try:
                    letter = self._waiting.get(timeout=SIGNAL_CHECK)
                except queue.Empty:
                    continue
                if letter is None:
                    return
                self._tell(letter[0])
                self._delivered += 1
                letter[1].release()
        finally:
            self.emptied.set()

    def _tell(self, event: Event) -> None:
        try:
            # Here and not in the engine's thread, since a log handler can block too.
            _write_to_log(event)
            if self._listener and not self._failure:
                self._listener(event)
        except Exception as error:
            _log.exception("a listener failed")
            self._failure = error
        except BaseException as error:
            if self._closed:
                raise
            self.interruption = self.interruption or error
            self._control.stop(repr(error))


def _write_to_log(event: Event) -> None:
    if isinstance(event, Ended) and event.status == "failed":
        _log.error("%s", f"{event.message}\n{event.traceback}".rstrip())
    elif "message" in event.data and not isinstance(event, Activity):
        level = logging.WARNING if isinstance(event, Warned | Alert | Doubted) else logging.INFO
        _log.log(level, "%s", event.data["message"])
