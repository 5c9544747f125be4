"""One turn at the bench, which a worker process takes for its supervisor."""

import dataclasses
from dataclasses import dataclass

from labapp.advice import Wording, present_wording
from labapp.bench.simulation import CellState
from labapp.engine.control import Control, Orders
from labapp.engine.events import Listener
from labapp.engine.method import Method
from labapp.engine.resume import make_safe, resume
from labapp.engine.running import new_job
from labapp.experiments.registry import experiment_of_kind
from labapp.options import Spelling, present_spelling
from labapp.queue.plan import Entry, Queue


@dataclass(frozen=True)
class Task:
    """Measuring what the run of an entry lacks, or with `only_rest` bringing its bench to rest.

    Attributes:
        found: How the simulator is to find the cell.
        take_over: The run before has left the cell held for this one.
        spelling, wording: How messages name options and steps to the supervisor's user.
    """

    queue: Queue
    entry: Entry
    found: CellState | None
    only_rest: bool = False
    take_over: bool = False
    spelling: Spelling = dataclasses.field(default_factory=present_spelling)
    wording: Wording = dataclasses.field(default_factory=present_wording)

    def perform(self, on_event: Listener, control: Control) -> None:
        queue, entry, found = self.queue, self.entry, self.found
        addresses = None if queue.simulate else queue.bench()
        if self.only_rest:
            make_safe(entry.path, _method_of_kind, addresses, on_event, control, found)
        elif entry.is_begun:
            stored = entry.path, _method_of_kind, addresses
            resume(*stored, queue.speed, None, on_event, control, found)
        else:
            method = entry.method()
            setup = dataclasses.replace(queue.setup(entry, method), found=found)
            if not Orders(control).stop_reason:
                job = new_job(method, setup, entry.path, None)
                job = dataclasses.replace(job, take_over=self.take_over)
                job.run(on_event, control)


def _method_of_kind(kind: str) -> type[Method]:
    return experiment_of_kind(kind).method
