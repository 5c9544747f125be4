"""Finding the experiment that a campaign file or a run belongs to."""

import importlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from labapp.advice import advised
from labapp.errors import InputError

if TYPE_CHECKING:
    from labapp.engine.method import Method
    from labapp.experiments.display import Display
    from labapp.experiments.evaluation import Evaluation

ENTRY_POINT_GROUP = "labapp.experiments"
_BUILT_IN = ("labapp.experiments.permittivity", "labapp.experiments.scattering")


@dataclass(frozen=True)
class Experiment:
    """One experiment, as its package's `EXPERIMENT` declares it. Its parts load on first use.

    Attributes:
        package: Holds the modules `method`, `display` and `evaluation`.
        title: What messages call it, in lower case.
        kinds: The values that its run files have as their root attribute `kind`.
        table: The table that marks a campaign file as one of its own.
        noun: What its plan is made of, in the plural.
        command: The command that measures its campaigns.
    """

    package: str
    title: str
    kinds: tuple[str, ...]
    table: str
    noun: str = "points"
    command: str = "run"

    @property
    def evaluation(self) -> "Evaluation":
        """From its files to its results."""
        return cast("Evaluation", self._part("evaluation"))

    @property
    def method(self) -> "type[Method]":
        """Reads a campaign, and tells the engine how to measure it."""
        return cast("type[Method]", self._part("method"))

    @property
    def display(self) -> "Display":
        """Shows its points, as they come and once they are stored."""
        return cast("Display", self._part("display"))

    def _part(self, module: str) -> Any:
        return getattr(importlib.import_module(f"{self.package}.{module}"), module.upper())


def experiments() -> Iterator[Experiment]:
    """The built-in experiments, then those that other packages offer as entry points."""
    for package in _BUILT_IN:
        yield importlib.import_module(package).EXPERIMENT
    from importlib.metadata import entry_points  # slow, and seldom reached

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            yield entry.load()
        except Exception as error:
            raise InputError(
                f'the experiment "{entry.name}" does not load ({error!r}); reinstall or remove it'
            ) from error


def _first(fits: Callable[[Experiment], bool]) -> Experiment | None:
    return next(filter(fits, experiments()), None)


def experiment_of_kind(kind: str) -> Experiment:
    """The experiment whose runs have this root attribute `kind`."""
    if found := _first(lambda experiment: kind in experiment.kinds):
        return found
    raise InputError(f'no experiment here knows a run of kind "{kind}"; install its package')


def experiment_of_campaign(tables: Collection[str]) -> Experiment:
    """The experiment of a campaign file with these tables; the first one if none is marked."""
    return _first(lambda experiment: experiment.table in tables) or next(experiments())


def check_own_campaign(experiment: Experiment, tables: Collection[str], file: str) -> None:
    """Refuse a campaign file that is plainly another experiment's."""
    if experiment.table not in tables and (other := _first(lambda other: other.table in tables)):
        raise InputError(f"{file} is a campaign of {other.title}; use {advised(other.command)}")
