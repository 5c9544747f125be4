"""What a queue would do with each of its campaigns, or why it would refuse one."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.config.schema import Source
from labapp.engine.experience import Experience
from labapp.engine.forecast import ROOM, Forecast
from labapp.engine.method import Method
from labapp.engine.sequencer import remaining_rows
from labapp.errors import InputError, LabappError
from labapp.queue.plan import Entry, Queue, check_plan, empty_queue, problem_of
from labapp.storage.content import Tally
from labapp.storage.run import read_content

_NOTHING = Tally(0, 0, 0)


class Stage(enum.Enum):
    """How far the run of a campaign has got, by its file."""

    WAITING = enum.auto()
    STOPPED = enum.auto()
    FAILED = enum.auto()
    UNENDED = enum.auto()  # it is being measured, or it broke off
    COMPLETE = enum.auto()


_STAGES = {"aborted": Stage.STOPPED, "failed": Stage.FAILED, "complete": Stage.COMPLETE}


@dataclass
class Prospect:
    """One campaign of a queue.

    Attributes:
        seconds: Foretold for what it still lacks, from where the campaign before it ends.
        problem: Why the queue would refuse it; empty if it would not.
        is_outdated: Its file has changed since the queue read it.
    """

    fluid: str = ""
    tally: Tally = _NOTHING
    seconds: float = 0.0
    stage: Stage = Stage.WAITING
    problem: str = ""
    is_outdated: bool = False


def foresee(
    campaigns: Sequence[Source | Path], bench: Source, folder: Path, simulate: bool
) -> list[Prospect]:
    """By the checks that the queue makes. Raises InputError if it would refuse the bench."""
    queue, temperature = empty_queue(bench, folder, simulate), ROOM
    prospects = [Prospect() for _ in campaigns]
    for campaign, prospect in zip(campaigns, prospects, strict=True):
        try:
            source = Source.read(campaign) if isinstance(campaign, Path) else campaign
            entry = queue.entry_for(source)
            prospect.is_outdated = source is campaign and _is_outdated(source)
            try:
                end = _describe(prospect, entry, entry.method(), queue, temperature)
            finally:  # a state that is not safe is a better reason than a plan that cannot be made
                longer = queue.joined_by(entry)
                check_plan(longer, entry)
            queue, temperature = longer, end
        except LabappError as error:
            prospect.problem = problem_of(
                campaign if isinstance(campaign, Path) else campaign.name, error
            )
    return prospects


def _describe(
    prospect: Prospect, entry: Entry, method: Method, queue: Queue, start: float
) -> float:
    """Fill the prospect in, and return the temperature at which its run leaves the cell."""
    prospect.fluid = method.fluid.name if method.fluid else "vacuum"
    targets = method.targets()
    prospect.tally = Tally(0, 0, len(targets))
    if entry.is_begun:
        content, _ = read_content(entry.path)
        remaining = set(remaining_rows(content))
        targets = [target for target in targets if target.index in remaining]
        prospect.tally = Tally.of(content.tables["plan"].columns["state"])
        prospect.stage = _STAGES.get(content.attributes["status"], Stage.UNENDED)
    if not targets:
        return start
    steps = method.with_closures(targets)
    pace = Experience(queue.bench(), queue.simulate).pace(method.pace)
    prospect.seconds = Forecast(steps, pace, start).seconds_left
    return steps[-1].temperature


def _is_outdated(source: Source) -> bool:
    try:
        return Source.read(source.name).text != source.text
    except InputError:
        return True
