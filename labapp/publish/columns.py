"""A column of an exported table, and how many digits it shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labapp.metrology.estimate import Array
from labapp.publish.digits import decimals, fixed

_MOST_UNSTATED_DIGITS = 7


@dataclass(frozen=True, eq=False)
class Column:
    """A column of an exported table."""

    name: str  # for programs: "p_MPa"
    title: str  # for people: "p / MPa"
    values: Array | Sequence[str]  # in the unit of the name
    u: Array | float | None = None  # decides the digits

    def places(self) -> list[int]:
        """Each number's decimals: by its uncertainty, else as many as the column was given with."""
        values = np.asarray(self.values, dtype=float)
        stated = np.broadcast_to(math.nan if self.u is None else self.u, values.shape)
        unstated = _as_given(values[np.isfinite(values)])
        return [decimals(u) if 0 < u < math.inf else unstated for u in stated]

    def printed(self) -> list[str]:
        """The numbers as text; empty for NaN."""
        return [
            fixed(value, places)
            for value, places in zip(map(float, self.values), self.places(), strict=True)
        ]


def _as_given(values: Array) -> int:
    if not values.any():
        return 0
    most = max(_MOST_UNSTATED_DIGITS - 1 - math.floor(math.log10(np.abs(values).max())), 0)
    exact = (n for n in range(most) if np.allclose(values.round(n), values, rtol=1e-12, atol=0))
    return next(exact, most)


def text_column(title: str, values: Sequence[str]) -> Column:
    return Column(title, title, values)


def number_column(
    title: str, values: Sequence[float | None], u: Sequence[float | None] | None = None
) -> Column:
    return Column(title, title, np.array(values, float), None if u is None else np.array(u, float))


def estimate_columns(
    title: str, values: Sequence[float | None], u_title: str, u: Sequence[float | None]
) -> list[Column]:
    return [number_column(title, values, u), number_column(u_title, u, u)]
