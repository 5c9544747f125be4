"""What an analysis has to tell besides its results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from labapp.experiments.permittivity.analysis.states import States
from labapp.metrology.regression import NotAllowed

Result = TypeVar("Result")


@dataclass
class Notes:
    """The warnings so far, and why each missing result was left out, by its JSON key."""

    warnings: list[str]
    left_out: dict[str, str] = field(default_factory=dict)

    def attempt(self, key: str, find: Callable[..., Result], *arguments: object) -> Result | None:
        """What `find` gives, or None if the data do not allow it."""
        try:
            return find(*arguments)
        except NotAllowed as reason:
            self.left_out[key] = str(reason)
            return None

    def of_liquid(
        self, key: str, find: Callable[..., Result], states: States, *arguments: object
    ) -> Result | None:
        """`attempt`, for a result that only a liquid has."""
        if states.gas.all():
            self.left_out[key] = "these are for a liquid, and every point is a gas or supercritical"
            return None
        return self.attempt(key, find, states, *arguments)


def assumptions(purpose: str, assumed: Sequence[str]) -> list[str]:
    """The warning that names what was assumed, if anything was."""
    return [f"Not stated, and assumed for {purpose}: {', '.join(assumed)}."] if assumed else []
