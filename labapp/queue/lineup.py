"""The order of a running queue, whose waiting campaigns can be added to, moved and removed."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.config.schema import Source
from labapp.engine.events import TypedEvent
from labapp.queue.folder import Standing
from labapp.queue.plan import Entry, Queue, check_plan, problem_of

# Orders that only a queue's supervisor takes.
REARRANGE = "rearrange"  # with all the campaign files, in the order that they should have
WIND_UP = "wind_up"  # with a reason: a stop that waits for the end of a way to rest or a hand-over


@dataclass(frozen=True)
class LinedUp(TypedEvent):
    """The order that the supervisor goes by, for a client that may change it.

    Attributes:
        taken: How many of the campaigns have had their turn, or have it now.
        answered: How many orders to rearrange them it has dealt with.
        refusals: What it did not take of the last one, and why.
    """

    kind, is_stored = "lined_up", False
    campaigns: tuple[Source, ...]
    taken: int
    answered: int
    refusals: tuple[str, ...] = ()


class Lineup:
    """The entries that have had their turn, and then those that wait for it.

    Attributes:
        known: Every entry that has been in the queue. A removed one may have had the bench last.
    """

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.known: dict[Path, Entry] = {}
        self._taken = self._answered = 0
        self._measured: set[Entry] = set()
        for entry in queue.entries:
            self._get_to_know(entry)

    @property
    def waiting(self) -> tuple[Entry, ...]:
        return self.queue.entries[self._taken :]

    @property
    def has_successor(self) -> bool:
        """Whether a waiting entry needs the bench."""
        return any(map(self.needs_bench, self.waiting))

    def needs_bench(self, entry: Entry) -> bool:
        return entry not in self._measured

    def take_next(self) -> Entry:
        self._taken += 1
        return self.queue.entries[self._taken - 1]

    def rearrange(self, campaigns: Sequence[Path]) -> list[str]:
        """Let these wait in this order, and say which are refused. Each newcomer is checked."""
        self._answered += 1
        names = list(dict.fromkeys(map(str, campaigns)))
        taken = {entry.campaign.name: entry for entry in self.queue.entries[: self._taken]}
        refusals = [f"{name} has begun, so it stays" for name in taken if name not in names]
        kept = {each.campaign.name: each for each in self.waiting if each.campaign.name in names}
        queue = dataclasses.replace(self.queue, entries=(*taken.values(), *kept.values()))
        for name in names:
            if name not in taken and name not in kept:
                try:
                    entry = queue.entry_for(Source.read(name))
                    longer = queue.joined_by(entry)
                    check_plan(longer, entry)
                    self._get_to_know(entry)
                    queue, kept[name] = longer, entry
                except Exception as error:  # even a bug here is no reason to end the present run
                    refusals.append(f"{Path(name).name} was not added: {problem_of(name, error)}")
        waiting = (kept[name] for name in names if name in kept)
        self.queue = dataclasses.replace(queue, entries=(*taken.values(), *waiting))
        return refusals

    def as_event(self, refusals: Sequence[str] = ()) -> LinedUp:
        campaigns = tuple(entry.campaign for entry in self.queue.entries)
        return LinedUp(campaigns, self._taken, self._answered, tuple(refusals))

    def _get_to_know(self, entry: Entry) -> None:
        if entry.is_begun and Standing.of(entry).is_measured:
            self._measured.add(entry)
        self.known[entry.path] = entry
