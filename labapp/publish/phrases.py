"""Ranges and percentages as a report words them."""

import numpy as np

from labapp.metrology.estimate import Array
from labapp.publish.digits import rounded


def span(values: Array, form: str, unit: str = "") -> str:
    finite = values[np.isfinite(values)]
    if not len(finite):
        return ""
    return " to ".join(dict.fromkeys(format(x, form) for x in (finite.min(), finite.max()))) + unit


def percent(value: float) -> str:
    return f"{rounded(value, abs(value))} %" if np.isfinite(value) else "not known"
