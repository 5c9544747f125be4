"""The engine's own thread, in which nothing that a client does can hold up the watch."""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from labapp.engine.control import Control
from labapp.engine.events import Listener
from labapp.engine.mailbox import SIGNAL_CHECK, Mailbox
from labapp.engine.signals import Signals, stopping_on_signals

T = TypeVar("T")

LAST_DELIVERY = 2.0  # s that a listener gets once the work is done, if a signal asks to end


class EngineThread(Generic[T]):
    """Does `work`, which is given the function that posts an event to the mailbox.

    It is no daemon, so Python does not end before the bench is at rest.
    """

    def __init__(self, work: Callable[[Listener], T], mailbox: Mailbox, signals: Signals) -> None:
        self.outcome: Future[T] = Future()
        self._mailbox = mailbox
        self._signals = signals
        context = contextvars.copy_context()
        self._thread = threading.Thread(target=context.run, args=(self._run, work), name="engine")
        self._thread.start()

    def _run(self, work: Callable[[Listener], T]) -> None:
        try:
            self.outcome.set_result(work(self._mailbox.post))
        except BaseException as error:
            self.outcome.set_exception(error)
        self._mailbox.close()
        while not self._mailbox.emptied.wait(LAST_DELIVERY):
            self._signals.interrupt_if_received()

    def result(self) -> T:
        """Wait for the end, and return or raise what the work or the listener did."""
        while self._thread.is_alive():
            self._thread.join(SIGNAL_CHECK)
        if self._mailbox.interruption:
            raise self._mailbox.interruption
        return self.outcome.result()


def in_engine_thread(
    work: Callable[[Listener], T], on_event: Listener | None, control: Control
) -> T:
    """Do `work` in the engine's thread, while this thread passes its events to `on_event`."""
    mailbox = Mailbox(on_event, control)
    with stopping_on_signals(control) as signals:
        engine = EngineThread(work, mailbox, signals)
        mailbox.deliver()
        return engine.result()
