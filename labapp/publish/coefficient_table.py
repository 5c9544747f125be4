"""A fit's coefficients, with their uncertainties and correlations."""

from collections.abc import Mapping

import numpy as np

from labapp.metrology.estimate import Array, Estimate
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import Table

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def coefficient_table(
    title: str, coefficients: Mapping[str, Estimate], covariance: Array, digits: int = 8
) -> Table:
    names = [name.translate(_LOWERED) for name in coefficients]
    with np.errstate(invalid="ignore", divide="ignore"):
        u = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(u, u)
    rows = tuple(
        (
            names[row],
            typeset(estimate.value, estimate.u),
            f"{estimate.value:.{digits - 1}e}",
            *(fixed(r, 4) if n < row else "" for n, r in enumerate(correlation[row, :-1])),
        )
        for row, estimate in enumerate(coefficients.values())
    )
    header = ("Term", "Value ± standard u", "For computing", *(f"r with {n}" for n in names[:-1]))
    footnote = "r is the correlation of two coefficients, and u a standard uncertainty."
    return Table(title, header, rows, footnote=footnote)
