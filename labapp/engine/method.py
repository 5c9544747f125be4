"""All that the engine knows of an experiment: a method to plan by, and a procedure to follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from drivers.roles import Role
from labapp.bench.description import Bench
from labapp.bench.instruments import Excitation, Instruments
from labapp.config.bench import Limits
from labapp.config.schema import FileError, Source, Table
from labapp.engine.events import Point, Row
from labapp.engine.plan import Pace, Target, check_safe_state, objection, objection_on_the_way
from labapp.engine.safety.polling import Poll
from labapp.engine.session import Session
from labapp.engine.setup import Setup
from labapp.engine.watch import Observer
from labapp.fluids import Fluid
from labapp.fluids.gas import kept_above
from labapp.metrology.estimate import Array
from labapp.storage.content import Layout, RunContent
from labapp.storage.run import Run


class Procedure(Observer, ABC):
    """How one experiment measures. It waits only through its session, and never cleans up."""

    def prepare(self, polls: Sequence[Poll]) -> None:
        """Look at the first polls, and raise `BenchError` if nothing should be moved."""

    def reach(self, target: Target) -> None:
        """Bring the cell to a target."""

    @abstractmethod
    def measure(self, target: Target) -> Iterator[Point]:
        """Measure at the target that has been reached. The engine adds the plan's columns."""

    def due_closure(self, following: Target | None) -> int | None:
        """The row of /points to measure again as a check, before `following` or the run's end."""
        return None

    def close(self, target: Target, reference: int) -> None:
        """Measure and record that check, at the target that has been reached for it."""

    def before_rest(self) -> None:
        """The plan is done: see that the cell may be warmed, and raise `Trip` if it may not."""

    def start_afresh(self) -> None:
        """Trust no earlier equilibrium: an outage or a gap has broken into the work."""

    def finish(self) -> None:
        """Emit whatever follows from a complete run, once the bench has been left."""


class Method(ABC):
    """One campaign of some experiment. A subclass reads its file in `__init__(source)`.

    Attributes:
        file: The model of its campaign files, from which the window makes a form.
        layout: Its own tables and columns. The engine adds those that every run has.
        kind: The run file's root attribute of that name.
        fluid: What the cell holds; None if it is evacuated.
        sample_facts: Its supplier, purity and the like, by the names of their root attributes.
        plan_table: The table of the campaign file that a message about a target points at.
        roles: The instruments that it needs. Those in `optional_roles` it uses if they have an
            address. With a pump among them, the cell is taken to be full of liquid.
        calibration_kinds: The calibrations that apply to it; None for all.
        further_frequencies: Those that it reads besides that of its `excitation`, in Hz.
    """

    file: ClassVar[type[Table]]
    layout: ClassVar[Layout]
    kind: str
    fluid: Fluid | None = None
    description = ""
    sample_facts: Mapping[str, str] = {}
    plan_table = ""
    roles: tuple[Role, ...] = ("bridge", "thermostat")
    optional_roles: tuple[Role, ...] = ()
    calibration_kinds: Collection[str] | None = None
    pace = Pace()
    excitation = Excitation()
    further_frequencies: Sequence[float] = ()

    def __init__(self, source: Source) -> None:
        self.source = source

    @abstractmethod
    def targets(self) -> Sequence[Target]:
        """The plan, not yet checked against any bench."""

    def with_closures(self, targets: Sequence[Target]) -> Sequence[Target]:
        """These targets of the plan, and among them those that will be measured again as checks."""
        return targets

    @abstractmethod
    def procedure(self, session: Session) -> Procedure: ...

    @property
    def analyzer_frequency(self) -> float | None:
        """That of its points, in Hz; None if it reads no analyzer."""
        return self.excitation.frequency if "analyzer" in self.roles else None

    def pumped_fluid(self, limits: Limits) -> Fluid | None:
        """What the pump has to keep in its phase, and from being shut in as it warms."""
        is_pumped = "pump" in self.roles
        return kept_above(limits.temperature_min, self.fluid) if self.fluid and is_pumped else None

    def predicted(self, fluid: Fluid, T: Array, p: Array) -> tuple[Array, str] | None:
        """For the simulator: the liquid's ε, NaN where it is not known, and its source."""
        return None

    def objection(self, target: Target, limits: Limits) -> str:
        """Why a target is not safe; empty if it is."""
        return objection(target, self.pumped_fluid(limits), limits)

    def excursions(self, target: Target, bench: Bench) -> tuple[float, float]:
        """The lowest and highest pressure that may be sought on purpose for a safe target."""
        return target.pressure, target.pressure

    def relaxation_time(self, content: RunContent) -> float:
        """The sample's main time constant as a run has learnt it, in s; NaN if it has not."""
        return math.nan

    def check_plan(self, bench: Bench) -> None:
        """Raise `InputError` unless every target, and the safe state, suit this bench."""
        for target in (targets := self.targets()):
            if problem := self.objection(target, bench.config.limits):
                raise FileError(self.source.name, self.plan_table, f"{target}: {problem}")
        if fluid := self.pumped_fluid(bench.config.limits):
            check_safe_state(bench, fluid)
            if problem := objection_on_the_way(targets, fluid, bench.config):
                raise FileError(self.source.name, self.plan_table, problem)

    def plan_row(self, target: Target) -> Row:
        return {"T_nominal": target.temperature, "p_nominal": target.pressure}

    def target_of(self, index: int, row: Row) -> Target:
        """The inverse of `plan_row`."""
        return Target(index, row["T_nominal"], row["p_nominal"])

    def attributes(self) -> dict[str, Any]:
        """Further root attributes of its run file."""
        return {}

    def checked(self, setup: Setup) -> Setup:
        """Check and complete a new run's setup, before any instrument is opened."""
        return setup

    def ready(self, setup: Setup, instruments: Instruments, out: Path) -> Setup:
        """The same once the instruments answer, before the run file `out` is made."""
        return setup

    def conclude(self, setup: Setup, run: Run) -> None:  # noqa: B027
        """Write whatever a complete run yields besides itself. It may be called again."""
