"""The one start-up of every run, and its recording from the first event to the finished file."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from labapp.advice import advised
from labapp.bench.awake import keeping_awake
from labapp.bench.description import Bench
from labapp.bench.instruments import Instruments
from labapp.bench.last_left import last_left
from labapp.bench.only_frequency import check_frequency, try_frequencies
from labapp.config.calibration import check_one_of_each_kind
from labapp.config.schema import Source
from labapp.engine.content import layout_of, new_content
from labapp.engine.control import Control, Orders
from labapp.engine.events import (
    Listener,
    Row,
)
from labapp.engine.experience import Experience, pace_of_run
from labapp.engine.method import Method
from labapp.engine.notification import Notifier, load_services
from labapp.engine.remembering import Remembering, refuse_if_shut_in, standing_warning
from labapp.engine.safety.interlocks import Trip
from labapp.engine.sequencer import Sequencer
from labapp.engine.session import Session
from labapp.engine.setup import Setup, load_calibrations
from labapp.engine.steering import steering_simulator
from labapp.engine.stream import EventStream
from labapp.engine.thread import in_engine_thread
from labapp.errors import InputError, StorageError
from labapp.storage.content import is_manual
from labapp.storage.recorder import Recorder, check_new_run
from labapp.storage.run import Run

_log = logging.getLogger(__name__)


def bench_for(method: Method, bench: Bench) -> Bench:
    """The bench with only the instruments that a method uses. The others are left alone."""
    if missing := [f"[{role}]" for role in method.roles if role not in bench.instruments]:
        raise InputError(
            f"{bench.source.name}: this bench has no {' and no '.join(missing)}, so it cannot "
            f"measure {method.source.name}; name another bench, or add them"
        )
    used = {
        role: spec
        for role, spec in bench.instruments.items()
        if role in method.roles or (role in method.optional_roles and spec.address)
    }
    return dataclasses.replace(bench, instruments=used)


def new_setup(
    method: Method,
    bench: Bench,
    simulate: bool,
    seed: int = 0,
    speed: float | None = None,
    calibrations: Iterable[str | Path] | None = None,
) -> Setup:
    """Check a method against a bench, opening nothing. With no `calibrations`, none is loaded."""
    bench = bench_for(method, bench)
    method.check_plan(bench)
    check_frequency(
        bench, method.excitation.frequency, method.source.name, method.further_frequencies
    )
    layout_of(method, bench)  # which refuses a sensor with the name of a column
    fluid = method.pumped_fluid(bench.config.limits)
    setup = Setup.new(bench, fluid, simulate, seed, speed, method.source.text, method.predicted)
    if calibrations is not None:
        files = list(calibrations)
        check_one_of_each_kind(map(Source.read, files))
        loaded = load_calibrations(bench, files, simulate, method.calibration_kinds)
        setup = dataclasses.replace(setup, calibrations=loaded)
    return method.checked(setup)


@dataclass(frozen=True)
class Job:
    """A run whose instruments and file are open, until `held` is closed.

    `resumed` is the log's account of the gap, and empty for a new run. With `take_over`, it
    follows another run of a queue, and expects to find the cell held.
    """

    method: Method
    setup: Setup
    instruments: Instruments
    recorder: Recorder
    held: contextlib.ExitStack
    resumed: str = ""
    take_over: bool = False

    def run(self, on_event: Listener | None, control: Control | None) -> Run:
        """Measure what the plan lacks, and bring the bench to rest."""
        control = control or Control()
        return in_engine_thread(lambda post: self.record(post, control), on_event, control)

    @contextlib.contextmanager
    def session(
        self, post: Listener, control: Control, store: Callable[[Row], None]
    ) -> Iterator[Session]:
        """The session that records into this run, with the computer kept awake."""
        setup, instruments, recorder = self.setup, self.instruments, self.recorder
        content, path = recorder.content, recorder.path
        events = EventStream(instruments.clock, store, post)
        simulated = content.attributes["simulated"]
        if setup.simulate:
            events.listeners.append(steering_simulator(instruments, Orders(control), events))
        remembering = Remembering(setup, recorder)
        events.listeners.insert(0, remembering)
        if setup.notify:
            title = f"labapp, {'SIMULATED ' if simulated else ''}{path.name}"
            try:
                services = load_services(Path(setup.notify))
                events.listeners.append(Notifier(services, title, events.warn, not setup.simulate))
            except InputError as error:  # as when the file has moved since the run began
                instruments.early_warnings.append(f"nobody will be notified: {error}")
        with contextlib.nullcontext() if simulated else keeping_awake(events.warn):
            pace = pace_of_run(self.method.pace, setup.bench, simulated)
            session = Session(setup, pace, instruments, content, path, events, control)

            def follow_rescue(account: str) -> None:
                """All advice names the file where it is now."""
                session.path = recorder.path
                remembering.write()
                events.warn(account)

            recorder.on_rescue = follow_rescue
            yield session

    def record(
        self,
        post: Listener,
        control: Control,
        work: Callable[[Sequencer], None] = Sequencer.follow_plan,
    ) -> Run:
        """The engine's side of `run`. It lets go of the bench and the file as it ends."""
        setup, recorder = self.setup, self.recorder
        with self.held:
            before = None if setup.simulate else last_left(setup.bench)
            is_unrested = self.take_over or bool(before and before.warning)
            if before and is_unrested and not (self.resumed or self.take_over):
                self.instruments.early_warnings.append(standing_warning(setup.bench))
            with self.session(post, control, recorder.append) as session:
                sequencer = Sequencer(self.method, session, self.resumed, is_unrested)
                ending = sequencer.run(work)
            learnt = self.method.relaxation_time(recorder.content)
            Experience(setup.bench, setup.simulate).add(self.method.pace, sequencer.timed, learnt)
            if ending.status != "complete":
                run = _finish_files(recorder, ending.status)
                advice = "" if is_manual(run.attributes) else _how_to_go_on(ending.error, run.path)
                ending.raise_if_failed(f"{run.damage}\n{advice}".strip())
                return run
            try:
                return conclude(self.method, setup, recorder)
            finally:
                ending.raise_if_failed()


def _how_to_go_on(error: BaseException | None, path: Path) -> str:
    resume = advised("resume", path)
    if not (isinstance(error, Trip) and error.check):
        return f"Continue with: {resume}"
    overrule = advised("resume", path, f"overrule={error.check}")
    return (
        f"Once the cause is mended, continue with: {resume}\n"
        f"Only if you know the doubt to be unfounded: {overrule}"
    )


def new_job(method: Method, setup: Setup, out: Path, wire_log: str | Path | None) -> Job:
    """Connect to the bench and make the run file. Whatever is refused here has moved nothing."""
    check_new_run(out)
    refuse_if_shut_in(setup)
    if setup.notify:
        load_services(Path(setup.notify))
    with contextlib.ExitStack() as held:
        instruments = held.enter_context(setup.open(wire_log=wire_log))
        _log.info("connected to %s", instruments.identities)
        simulated = setup.simulate or instruments.simulated
        further = method.further_frequencies
        problem = try_frequencies(instruments, method.excitation, further)
        if problem := problem or setup.calibrations.objection(
            method.analyzer_frequency, simulated, further
        ):
            raise InputError(f"{method.source.name}: {problem}")
        setup = method.ready(setup, instruments, out)
        content = new_content(method, setup, instruments)
        recorder = held.enter_context(Recorder(out))
        recorder.create(content)
        return Job(method, setup, instruments, recorder, held.pop_all())


def measure_in_memory(method: Method, setup: Setup) -> Run:
    """Run a method on the simulator at once, with no client and no file."""
    with setup.open() as instruments:
        content, path = new_content(method, setup, instruments), Path("the simulator")
        events = EventStream(instruments.clock, content.apply)
        session = Session(setup, method.pace, instruments, content, path, events, Control())
        session.orders.give("hand_over", True)  # which spares the way to rest
        ending = Sequencer(method, session).run(Sequencer.follow_plan)
    if isinstance(ending.error, KeyboardInterrupt | SystemExit):  # it runs in the caller's thread
        raise ending.error
    ending.raise_if_failed()
    return Run.of(content, path)


def _finish_files(recorder: Recorder, status: str = "") -> Run:
    problem = recorder.finish()
    damage = "; ".join(filter(None, [recorder.damage, recorder.move, problem]))
    run = Run.of(recorder.content, recorder.path, status, damage)
    return dataclasses.replace(run, is_stored=not problem)


def conclude(method: Method, setup: Setup, recorder: Recorder) -> Run:
    """What is left to do once every point is measured. It can be done again."""
    run = _finish_files(recorder)
    if run.status != "complete":
        remedy = run.damage or f"use {advised('resume')} on it"
        raise StorageError(f"the end of {run.path} could not be stored; {remedy}")
    method.conclude(setup, run)
    return run
