"""What a queue is to measure, and all that can be checked before anything moves."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labapp.advice import advised
from labapp.bench.description import Bench, parse_bench
from labapp.config.schema import Source
from labapp.engine.method import Method
from labapp.engine.notification import load_services
from labapp.engine.running import new_setup
from labapp.engine.setup import Setup, as_bench, checked_speed
from labapp.errors import InputError, explain
from labapp.experiments.registry import experiment_of_campaign
from labapp.options import named
from labapp.parsing import parse_json
from labapp.storage.run import journal_path, read_content

RUN_KEY = "run"  # of each event's data, which names the run that it belongs to


@dataclass(frozen=True)
class Entry:
    """One campaign of a queue, with the run file that it goes into."""

    campaign: Source
    path: Path
    seed: int

    @property
    def is_begun(self) -> bool:
        return self.path.exists() or journal_path(self.path).exists()

    def method(self) -> Method:
        return experiment_of_campaign(self.campaign.parse()).method(self.campaign)


@dataclass(frozen=True)
class Queue:
    """The campaigns and the bench, as their files read when they joined the queue."""

    entries: tuple[Entry, ...]
    bench_file: Source
    folder: Path
    simulate: bool
    speed: float | None
    first_seed: int = 0

    def bench(self) -> Bench:
        return parse_bench(self.bench_file)

    def entry_for(self, campaign: Source) -> Entry:
        """The entry that a further campaign would get."""
        seed = max((entry.seed + 1 for entry in self.entries), default=self.first_seed)
        return Entry(campaign, run_file_of(Path(campaign.name), self.folder), seed)

    def joined_by(self, entry: Entry) -> "Queue":
        """With a further entry, unless that does not go with the others or into this folder."""
        _check_name(entry, self.entries)
        _check_filling(entry, self.entries)
        if entry.is_begun:
            _check_stored_run(entry, self.simulate)
        return dataclasses.replace(self, entries=(*self.entries, entry))

    def setup(self, entry: Entry, method: Method) -> Setup:
        """That of a run which is yet to begin."""
        return new_setup(method, self.bench(), self.simulate, entry.seed, self.speed, ())


def run_file_of(campaign: Path, folder: Path) -> Path:
    return folder / f"{campaign.stem}.h5"


def read_queue(
    campaigns: Sequence[Path],
    bench: Path | None,
    folder: Path,
    simulate: bool = False,
    seed: int = 0,
    speed: float | None = None,
) -> Queue:
    """Read the files, and refuse campaigns that do not go together or into this folder."""
    speed = checked_speed(speed, simulate)
    queue = empty_queue(as_bench(bench, simulate).source, folder, simulate, seed, speed)
    for path in campaigns:
        queue = queue.joined_by(queue.entry_for(Source.read(path)))
    return queue


def empty_queue(
    bench: Source, folder: Path, simulate: bool, seed: int = 0, speed: float | None = None
) -> Queue:
    """Refuses a bench that no queue can work on."""
    queue = Queue((), bench, folder, simulate, speed, seed)
    if RUN_KEY in queue.bench().sensors:
        raise InputError(
            f"{queue.bench_file.name}: sensors.{RUN_KEY}: a queue's events have a key of that "
            "name; rename it"
        )
    return queue


def check_plan(queue: Queue, entry: Entry) -> None:
    """Check a run that is yet to begin. One that has begun keeps all it needs in its file."""
    if entry.is_begun:
        return
    setup = queue.setup(entry, method := entry.method())
    if setup.notify:
        load_services(Path(setup.notify))
    # Only the instruments can say whether they are simulated, and the first run asks them.
    if problem := setup.calibrations.objection(
        method.analyzer_frequency, True, method.further_frequencies
    ):
        raise InputError(f"{entry.campaign.name}: {problem}")


def check_plans(queue: Queue) -> None:
    for entry in queue.entries:
        check_plan(queue, entry)


def problem_of(campaign: str | Path, error: Exception) -> str:
    """Why a campaign is refused, for a place where its name already stands."""
    return explain(error).removeprefix(f"{campaign}: ")


def _check_name(entry: Entry, earlier: Sequence[Entry]) -> None:
    """Windows and macOS take two names that differ only by case for one file."""
    for first in earlier:
        if first.path.name.casefold() == entry.path.name.casefold():
            raise InputError(
                f"{first.campaign.name} and {entry.campaign.name} would both be stored as "
                f"{first.path}; give each campaign file a name of its own"
            )


def _check_filling(newcomer: Entry, earlier: Sequence[Entry]) -> None:
    """A campaign that names no filling may follow any."""
    other = newcomer.method()
    for first in (entry.method() for entry in earlier):
        both_named = all("filling" in each.sample_facts for each in (first, other))
        one, another = (_filling(each, both_named) for each in (first, other))
        names = [Path(each.source.name).name for each in (first, other)]
        if one != another:
            raise InputError(
                f"a queue works on one filling, but {names[0]} needs {one} "
                f"and {names[1]} needs {another}; queue them separately"
            )
        if first.fluid != other.fluid:
            raise InputError(
                f"a queue works on one filling, but {names[0]} and {names[1]} "
                f"state different data for {one}; give them the same [sample]"
            )


def _filling(method: Method, with_name: bool) -> str:
    if method.fluid is None:
        return "an evacuated cell"
    name, facts = method.fluid.name, method.sample_facts
    words = f"a {'pumped' if 'pump' in method.roles else 'closed'} cell of {name}"
    if (composition := facts.get("composition", name)) != name:
        words += f" ({composition})"
    return f'{words}, filling "{facts["filling"]}"' if with_name else words


def _check_stored_run(entry: Entry, simulate: bool) -> None:
    content, _ = read_content(entry.path)
    stored = content.provenance
    if stored.get("campaign", "").splitlines() != entry.campaign.text.splitlines():
        problem = f"from another campaign file than {entry.campaign.name} is now"
    elif parse_json(stored["options"], "the run's options")["simulate"] != simulate:
        problem = f"{'without' if simulate else 'with'} {named('simulate')}"
    else:
        return
    advice = f"choose another folder for {named('out')}"
    if not content.attributes.get("safe"):
        advice += f". Its bench has not been seen at rest: {advised('safe', entry.path)}"
    raise InputError(f"{entry.path} was made {problem}; {advice}")
