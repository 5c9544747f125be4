"""The campaign file's `[checks]` table."""

from typing import Annotated, Literal

from pydantic import Field

from labapp.config.schema import Ratio, Table
from labapp.experiments.permittivity.checks.names import Check


class CheckSettings(Table):
    """What a run holds its points against. See docs/explanation/checks.md."""

    closure: Literal["run", "isotherm", "none"] = "run"
    expected_epsilon: Annotated[float, Field(ge=1, le=1000, allow_inf_nan=False)] | None = None
    expected_within: Annotated[Ratio, Field(gt=0, le=1)] = 0.02
    highest_loss_tangent: Annotated[Ratio, Field(gt=0)] = 0.1
    overrule: tuple[Check, ...] = ()

    def loop_at(self, temperature: float) -> float | None:
        """Successive points for which this is the same form a loop, which ends with a closure."""
        return temperature if self.closure == "isotherm" else None
