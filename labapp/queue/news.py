"""What a queue tells its listener, and whoever is notified, of its runs and of itself."""

import contextlib
import dataclasses
import threading

from labapp.engine.events import Event, Listener, PromptDone, TypedEvent
from labapp.engine.notification import LAST_WAIT, load_services, send
from labapp.engine.status import Status
from labapp.errors import InputError
from labapp.queue.plan import RUN_KEY, Queue


class News:
    """Marks each event with the `run` that it belongs to, and sends the queue's notifications."""

    def __init__(self, queue: Queue, post: Listener) -> None:
        self.run = queue.entries[0].path
        self._post: Listener | None = post
        self._status = Status()
        self._sending: list[threading.Thread] = []
        self._title = f"labapp, {'SIMULATED ' * queue.simulate}queue {queue.folder.resolve().name}"
        self._services = None
        if addresses := queue.bench().config.notify.addresses_file:
            with contextlib.suppress(InputError):  # of which each run warns
                self._services = load_services(queue.bench_file.beside(addresses))

    @property
    def is_resting(self) -> bool:
        """Whether a run is on its way to rest, or is handing the cell over."""
        return bool(self._status.resting and not self._status.ending)

    def pass_on(self, event: Event) -> None:
        """Never raises: a broken display or a closed pipe is no reason to end the queue."""
        self._status.apply(event)
        vars(event)["data"] = {**event.data, RUN_KEY: str(self.run)}
        try:
            if self._post:
                self._post(event)
        except Exception:
            self._post = None

    def tell(self, event: TypedEvent) -> None:
        """An event of the queue's own, at the latest bench time."""
        self.pass_on(dataclasses.replace(event, time=self._status.now))

    def withdraw_prompts(self) -> None:
        """Those of a worker that is no longer there to take an answer."""
        for role in list(self._status.prompts):
            self.tell(PromptDone(role))

    def notify(self, subject: str, body: str) -> None:
        if self._services:
            letter = self._services, f"{self._title}: {subject}", body
            self._sending.append(threading.Thread(target=send, args=letter, daemon=True))
            self._sending[-1].start()

    def close(self) -> None:
        for thread in self._sending:
            thread.join(LAST_WAIT)
