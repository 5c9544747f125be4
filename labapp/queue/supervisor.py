"""Taking a queue through its runs, and the bench to rest, whatever becomes of its workers."""

import contextlib
import time
from dataclasses import dataclass

from labapp.advice import advised
from labapp.bench.simulation import CellState
from labapp.engine.control import Control, Orders
from labapp.engine.events import Alert, Left, Listener, Note, Warned
from labapp.engine.thread import in_engine_thread
from labapp.errors import BenchError, InputError, LabappError, explain
from labapp.queue.folder import (
    SUPERVISOR_LOCK,
    WORKER_ID,
    WORKER_LOCK,
    WORKER_LOG,
    Standing,
    holding,
    is_held,
    record_rest,
    standings,
)
from labapp.queue.lineup import Lineup
from labapp.queue.news import News
from labapp.queue.plan import Entry, Queue, check_plans
from labapp.queue.steering import Steering
from labapp.queue.supervision import TICK, Outcome, WakingTime, supervise
from labapp.queue.task import Task
from labapp.units import format_duration

MOST_RESTARTS = 3  # of each run, and again of the way to rest
_CONNECTING_PAUSE = 5.0  # s between tries at instruments that are not up yet


@dataclass(frozen=True)
class Patience:
    """How many real seconds a queue waits.

    Attributes:
        silence: For the next poll of a worker, before it is taken to hang.
        instruments: For instruments that do not answer as a run begins.
    """

    silence: float = 600.0
    instruments: float = 300.0


def run_queue(
    queue: Queue,
    patience: Patience,
    on_event: Listener | None,
    control: Control,
    tells_lineup: bool = False,
) -> None:
    """Measure what the queue's runs still lack, and stay until the bench is at rest.

    The order `REARRANGE` changes the waiting campaigns. A client that gives it sets `tells_lineup`.

    Raises InputError if nothing has been touched, and BenchError or StorageError after a fault.
    """
    if all(standing.left is Left.AT_REST for standing in standings(queue.entries)[-1:]):
        check_plans(queue)  # here, a refusal leaves no folder behind and nothing undone

    def work(post: Listener) -> None:
        with contextlib.closing(News(queue, post)) as news:
            _Supervisor(queue, patience, news, Orders(control), tells_lineup).run()

    with holding(queue.folder / SUPERVISOR_LOCK):
        in_engine_thread(work, on_event, control)


class _Supervisor:
    """One invocation of a queue. It never talks to an instrument itself."""

    def __init__(
        self, queue: Queue, patience: Patience, news: News, orders: Orders, tells_lineup: bool
    ) -> None:
        self._patience, self._news, self._orders = patience, news, orders
        self._lineup = Lineup(queue)
        self._steering = Steering(orders, self._lineup, news, tells_lineup)
        self._holder: Entry | None = None  # whose run had the bench last
        self._left: Left | None = Left.AT_REST  # by that run; None if it never ended
        self._rest_was_tried = False  # since that run, and for as long as it could be
        self._has_touched = False
        self._notified: LabappError | None = None  # the last error that a run has sent itself

    @property
    def _queue(self) -> Queue:
        return self._lineup.queue

    def _standings(self) -> list[Standing]:
        return standings(list(self._lineup.known.values()))

    def run(self) -> None:
        self._await_orphan()
        for standing in self._standings()[-1:]:
            self._holder, self._left = standing.entry, standing.left
        problems: list[Exception] = []
        for step in (self._measure_all, self._come_to_rest):
            try:
                step()
            except Exception as error:  # even after a bug, the bench is brought to rest
                problems.append(error)
        if self._left is Left.AT_REST:
            self._record_rest()
        if problems:
            self._fail(problems)

    def _await_orphan(self) -> None:
        """The worker of a supervisor that was killed lets go once it sees this one's lock."""
        folder, waited = self._queue.folder, WakingTime()
        if not is_held(folder / WORKER_LOCK):
            return
        orphan = "the worker of an earlier queue"
        with contextlib.suppress(OSError):
            orphan += f" (process {(folder / WORKER_ID).read_text('ascii', 'replace')})"
        self._news.tell(Warned(f"{orphan} still has the bench; waiting for it to hand over"))
        while is_held(folder / WORKER_LOCK):
            if self._orders.stop_reason:
                raise BenchError(f"{orphan} still has the bench, which may not be at rest")
            if waited.read() > self._patience.silence:
                problem = f"{orphan} does not let go of the bench; end it, and start again"
                self._news.notify("attention", problem)
                raise BenchError(problem)
            time.sleep(TICK)

    def _measure_all(self) -> None:
        check_plans(self._queue)
        lineup = self._lineup
        while not self._orders.stop_reason:
            self._steering.between_workers()
            if not lineup.waiting:
                # A cell may have been held for a campaign that was then removed.
                self._come_to_rest()
                self._steering.between_workers()
            if not lineup.waiting or self._orders.stop_reason:
                return
            entry = lineup.take_next()
            if entry.is_begun and Standing.of(entry).is_stored:
                self._steering.tell_lineup()
                continue
            self._news.run = entry.path
            self._steering.keep_listing()
            self._steering.tell_lineup()
            if lineup.needs_bench(entry):
                count = len(self._queue.entries)
                self._news.tell(Note(f"Run {count - len(lineup.waiting)} of {count}: {entry.path}"))
            if not self._measure(entry):
                return

    def _measure(self, entry: Entry) -> bool:
        """Whether the queue may go on."""
        for restarts_left in reversed(range(MOST_RESTARTS + 1)):
            take_over = self._left is Left.HELD
            outcome = self._perform(Task(self._queue, entry, self._found(), take_over=take_over))
            if self._orders.stop_reason and not (outcome.has_begun or outcome.death):
                return False
            if outcome.error:
                raise outcome.error
            # A run that was ending on a fault or a stop must not go back to measuring.
            was_ending = outcome.resting and outcome.resting.status != "complete"
            if not outcome.death or (outcome.ended and self._orders.stop_reason):
                return not was_ending
            death = self._account_of_death(entry, outcome)
            if was_ending or self._orders.stop_reason or not restarts_left:
                break
            self._alert(f"{death}. The run is resumed")
        self._alert(f"{death}. The queue ends here, and makes the bench safe")
        raise BenchError(f"{death}. To resume the queue, use {advised('queue')} again")

    def _come_to_rest(self) -> None:
        entry = self._holder
        if entry is None or self._left is Left.AT_REST or self._rest_was_tried:
            return
        if self._left is Left.HELD and self._orders.is_leaving:
            advice = f"To finish the job: {advised('safe', entry.path)}"
            self._news.tell(Warned(held := f"the bench is held, and not at rest. {advice}"))
            self._news.notify("stopped, NOT at rest", held)
            self._rest_was_tried = True
            return
        self._news.run = entry.path
        self._news.tell(Note(f"Bringing the bench of {entry.path} to rest"))
        for _ in range(MOST_RESTARTS + 1):
            outcome = self._perform(Task(self._queue, entry, self._found(), only_rest=True))
            if outcome.ended and outcome.error:
                raise outcome.error
            if outcome.ended:
                return
            problem = str(outcome.error or self._account_of_death(entry, outcome))
            if outcome.error:
                break
            self._news.tell(Warned(problem))
        self._rest_was_tried = True
        raise BenchError(
            f"THE BENCH WAS NOT SEEN AT REST; go to it: {problem}. "
            f"To finish the job: {advised('safe', entry.path)}"
        )

    def _perform(self, task: Task) -> Outcome:
        """Have a worker do the task once its instruments answer, and note how it left the bench."""
        give_up_at = time.monotonic() + self._patience.instruments
        # A simulator that is slower than real time polls as seldom.
        silence = self._patience.silence / min(self._queue.speed or 1.0, 1.0)
        has_warned = False
        while True:
            self._steering.between_workers()
            outcome = supervise(task, self._news.pass_on, self._steering.for_worker, silence)
            is_unanswered = isinstance(outcome.error, BenchError) and not outcome.has_begun
            if not is_unanswered or self._queue.simulate or time.monotonic() > give_up_at:
                break
            if not has_warned:
                has_warned, wait = True, format_duration(self._patience.instruments)
                self._news.tell(Warned(f"trying for up to {wait} to connect: {outcome.error}"))
            try_at = min(time.monotonic() + _CONNECTING_PAUSE, give_up_at)
            while time.monotonic() < try_at and not self._orders.stop_reason:
                time.sleep(TICK)
            if self._orders.stop_reason:
                break
        self._note_bench(task, outcome)
        return outcome

    def _note_bench(self, task: Task, outcome: Outcome) -> None:
        self._news.withdraw_prompts()
        if ended := outcome.ended:
            self._left, self._notified = ended.left, outcome.error
            self._rest_was_tried = not (ended and ended.handed_over)
        elif outcome.has_begun:
            self._left, self._rest_was_tried = None, False
        if outcome.has_begun:
            self._holder, self._has_touched = task.entry, True

    def _found(self) -> CellState | None:
        """A simulated bench ends with its process, so the next is set up as that one was left."""
        if not self._queue.simulate:
            return None
        cells = [standing.cell for standing in self._standings() if standing.cell]
        return cells[-1] if cells and self._left is not Left.AT_REST else None

    def _record_rest(self) -> None:
        """So that the earlier runs no longer say that the bench is held."""
        try:
            for standing in self._standings():
                if self._holder and standing.left in (Left.HELD, Left.UNSAFE):
                    record_rest(standing.entry.path, self._holder.path)
        except LabappError as error:
            self._news.tell(Warned(f"the bench is at rest, but a run does not say so: {error}"))

    def _account_of_death(self, entry: Entry, outcome: Outcome) -> str:
        log = self._queue.folder / WORKER_LOG
        account = f"The process that worked on {entry.path} {outcome.death} (see {log})"
        if outcome.resting and outcome.resting.status != "complete":
            account += f" after it had said: {outcome.resting.message.rstrip('.')}"
        return account

    def _alert(self, message: str) -> None:
        self._news.tell(Alert(message))
        self._news.notify("attention", message)

    def _fail(self, problems: list[Exception]) -> None:
        first, message = problems[0], "\n".join(map(explain, problems))
        if problems == [self._notified]:
            raise first
        is_at_rest = self._left is Left.AT_REST
        if is_at_rest and self._has_touched:
            message += "\nThe bench is at rest."
        self._news.notify("failed" if is_at_rest else "failed, NOT at rest", message)
        if isinstance(first, InputError) and is_at_rest and not self._has_touched:
            raise first
        raise BenchError(message) from first
