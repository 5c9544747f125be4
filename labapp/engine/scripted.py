"""A session whose next step a script decides, while the engine goes on watching."""

import contextlib
import math
import numbers
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from types import SimpleNamespace
from typing import Any

from labapp.engine.control import Control, Stopped
from labapp.engine.events import Listener, Note, Phase
from labapp.engine.mailbox import SIGNAL_CHECK, Mailbox
from labapp.engine.plan import Target
from labapp.engine.running import Job
from labapp.engine.sequencer import Sequencer
from labapp.engine.session import GivenUp
from labapp.engine.signals import Signals, stopping_on_signals
from labapp.engine.thread import EngineThread
from labapp.errors import BenchError, InputError
from labapp.storage.layout import Flag
from labapp.storage.run import Run

_QUICK_SCRIPT = 0.25  # s for which a simulator's clock stands still, so that a seed repeats

_Request = tuple[Callable[[Sequencer], Any], Future[Any]]


class _SessionStopped(BaseException):
    """Takes a script out of its `with` block after `Control.stop`, past any `except Exception`."""


class ScriptedSession:
    """What `labapp.open_session` gives a script. Each call returns when it has been carried out.

    After a fault, the call that is under way, or else the next one, raises `BenchError`.

    Attributes:
        run: The stored run, once the `with` block has been left without an error.
    """

    run: Run

    def __init__(self, job: Job, control: Control, mailbox: Mailbox, signals: Signals) -> None:
        self._method, self._limits = job.method, job.setup.bench.config.limits
        self._signals = signals
        self._state: tuple[float, float] | None = None
        self._told_of_end = False
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._engine = EngineThread(
            lambda post: job.record(post, control, self._serve), mailbox, signals
        )

    def go_to(self, temperature: float, pressure: float) -> None:
        """Bring the cell to a `temperature` in K and an absolute `pressure` in Pa, and hold it.

        An unsafe state raises `InputError`, nothing moves, and the session goes on.
        """
        for value in (temperature, pressure):
            if not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise InputError(f"{value!r} is no state to go to; give numbers, in K and Pa")
        target = Target(-1, float(temperature), float(pressure))
        if problem := self._method.objection(target, self._limits):
            raise InputError(f"{target}: {problem}")
        self._state = target.temperature, target.pressure

        def reach(sequencer: Sequencer) -> None:
            sequencer.outlast(lambda: sequencer.session.start_step(None))
            with contextlib.suppress(GivenUp):  # the point is then flagged, or waits for it
                sequencer.reach(target)

        self._call(reach)

    def measure(self) -> Any:
        """Wait for equilibrium at the present state, take the readings and store the point.

        Returns its row of /points, with the columns as attributes: `T`, `p`, `epsilon`,
        `U_epsilon`, `flags` and so on; `spectra` lists its rows of /spectra. A point that is
        skipped, by `Control.skip` or at the time limit, raises `BenchError`, and the session
        goes on.
        """
        if (state := self._state) is None:
            raise InputError("there is no state to measure at yet; call go_to first")

        def measure(sequencer: Sequencer) -> dict[str, Any] | None:
            session = sequencer.session
            points = session.content.tables["points"]
            before = len(points)
            sequencer.measure(sequencer.add_to_plan(*state), reached=True)
            if len(points) == before:
                return None
            last, spectra = len(points) - 1, session.content.tables["spectra"]
            own = (row for row, point in enumerate(spectra.columns["point"]) if point == last)
            return points.row(last) | {"spectra": [SimpleNamespace(**spectra.row(i)) for i in own]}

        if (row := self._call(measure)) is None:
            raise BenchError(f"the point at {Target(-1, *state)} was skipped; see the run's log")
        return SimpleNamespace(**row | {"flags": Flag(row["flags"])})

    def note(self, text: str) -> None:
        """Put a line of `text` into the run's log."""
        self._call(lambda sequencer: sequencer.session.events.emit(Note(str(text))))

    def _call(self, action: Callable[[Sequencer], Any]) -> Any:
        """Have the engine's thread do something. Only the script's own code is interrupted."""
        self._signals.may_raise = False
        answer: Future[Any] = Future()
        self._requests.put((action, answer))
        awaited = [answer, self._engine.outcome]
        while not wait(awaited, SIGNAL_CHECK, FIRST_COMPLETED).done:
            pass
        if answer.done():
            self._signals.may_raise = True
            return answer.result()
        self._signals.raise_if_received()
        self._told_of_end = True
        self._engine.outcome.result()
        raise _SessionStopped

    def _leave(self) -> None:
        self._requests.put(None)
        try:
            self.run = self._engine.result()
        except Exception:
            if not self._told_of_end:
                raise

    def _serve(self, sequencer: Sequencer) -> None:
        while request := self._next_request(sequencer):
            action, answer = request
            answer.set_result(action(sequencer))

    def _next_request(self, sequencer: Sequencer) -> _Request | None:
        """Keep the watch until the script has one. A simulator with no speed has no time pass."""
        session = sequencer.session
        clock, watch, orders = session.clock, session.watch, session.orders
        session.target = None
        session.say(Phase.WAITING, "Holding the set points until the script goes on")
        patience = _QUICK_SCRIPT if session.setup.simulate else 0.0
        while True:
            if orders.stop_reason or not threading.main_thread().is_alive():
                raise Stopped(orders.stop_reason or "the script ended without leaving its session")
            if clock.now() >= watch.next_poll_is_due:  # however busy the script keeps the engine
                sequencer.outlast(watch.next_poll)
            with contextlib.suppress(queue.Empty):
                return self._requests.get(timeout=patience)
            if clock.is_paced:
                patience = 0.0
                clock.wait(
                    watch.next_poll_is_due - clock.now() + 1e-6,  # past it, whatever the rounding
                    lambda: bool(orders.stop_reason) or not self._requests.empty(),
                )


@contextlib.contextmanager
def scripted_session(
    job: Job, on_event: Listener | None, control: Control
) -> Iterator[ScriptedSession]:
    """Run a job for a script, and bring the bench to rest however the block is left."""
    mailbox = Mailbox(on_event, control)
    with stopping_on_signals(control) as signals:
        threading.Thread(target=mailbox.deliver, name="listener", daemon=True).start()
        session = ScriptedSession(job, control, mailbox, signals)
        try:
            session._call(lambda _: None)  # so that a bench which cannot start fails here
        except _SessionStopped:
            pass  # the script's first call will leave the block
        except BaseException:
            session._leave()
            raise
        try:
            yield session
        except _SessionStopped:
            pass
        except BaseException as error:
            control.stop(f"the script raised {error!r}")
            raise
        finally:
            signals.may_raise = False
            session._leave()
