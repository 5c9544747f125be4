"""Telling someone who is not at the bench of a finish, a fault or a wait for the operator."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from labapp.engine.events import Alert, Doubted, Ended, Event, Prompt, PromptDone, Resting
from labapp.errors import InputError
from labapp.tables.text import read_text

_UNANSWERED = 120.0  # s; someone who stands at the pump needs no message
LAST_WAIT = 20.0  # s that a notification gets once the run or the queue has ended


def load_services(path: Path) -> Any:
    """The addresses stay in a file of their own, since they hold tokens and runs get shared."""
    try:
        import apprise
    except ImportError:
        raise InputError(
            "notifications need Apprise; run python start.py install notify in the clone"
        ) from None
    services = apprise.Apprise()
    for number, line in enumerate(read_text(path, 100_000).splitlines(), 1):
        address = line.strip()
        if address and not address.startswith("#") and not services.add(address):
            raise InputError(f"{path}: line {number} is not an Apprise address")
    if not len(services):
        raise InputError(f"{path} holds no address; put one Apprise address on each line")
    return services


def send(services: Any, title: str, body: str) -> bool:
    return bool(services.notify(title=title, body=body, body_format="text"))


class Notifier:
    """A listener. It sends from other threads, so that a slow service never holds up the watch."""

    def __init__(self, services: Any, title: str, warn: Callable[[str], None], prompts: bool):
        self._services = services
        self._title = title
        self._warn = warn
        self._tells_of_prompts = prompts
        self._waiting: dict[str, Prompt] = {}
        self._failed: list[str] = []

    def __call__(self, event: Event) -> None:
        if isinstance(event, Prompt) and self._tells_of_prompts:
            self._waiting[event.role] = event
        elif isinstance(event, PromptDone):
            self._waiting.pop(event.role, None)
        elif isinstance(event, Alert):
            self._send("attention", event.message)
        elif type(event) is Doubted:
            self._send("a doubtful measurement", event.message)
        elif isinstance(event, Resting) and event.status == "failed":
            self._send("fault", event.message)
        elif isinstance(event, Ended) and not event.handed_over:
            self._waiting.clear()
            self._send(event.status + ("" if event.safe else ", NOT at rest"), event.message).join(
                LAST_WAIT
            )
        for role, prompt in list(self._waiting.items()):
            if event.time - prompt.time > _UNANSWERED:
                del self._waiting[role]
                self._send("waiting for you", prompt.message)
        while self._failed:
            self._warn(f"a notification could not be sent: {self._failed.pop()}")

    def _send(self, subject: str, body: str) -> threading.Thread:
        def deliver() -> None:
            if not send(self._services, f"{self._title}: {subject}", body):
                self._failed.append(subject)

        thread = threading.Thread(target=deliver, daemon=True)
        thread.start()
        return thread
