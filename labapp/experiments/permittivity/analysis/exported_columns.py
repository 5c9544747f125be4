"""The columns of labapp's own exports that no other table has, read back."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labapp.metrology.budget import BUDGET_TERMS
from labapp.metrology.estimate import Array
from labapp.metrology.loss import Loss
from labapp.tables.measurements import Measurements
from labapp.tables.numbers import readings

# A key of `Dataset.raw`, its header in CSV and in a workbook, and the unit's size in SI.
_RAW = (
    ("p_nominal", "pn_MPa", "pn / MPa", 1e6),
    ("epsilon_std", "epsilon_std", "s(ε)", 1.0),
    ("C", "C_pF", "C / pF", 1e-12),
    ("C0", "C0_pF", "C0 / pF", 1e-12),
    ("loss_tangent", "loss_tangent", "tan δ", 1.0),
)
_LOSS = (
    ("loss_factor", "loss factor ε″"),
    ("U_loss_factor", "U of loss factor ε″"),
    ("loss_factor_below", "loss factor ε″, below"),
    ("U_sample_loss_tangent", "U of tan δ of the sample"),
)
HEADERS = (
    *BUDGET_TERMS,
    *(header for _, *headers, _ in _RAW for header in map(str, headers)),
    *(header for headers in _LOSS for header in headers),
)
# What follows from the other columns, or describes the sample and the run.
DERIVED = (
    r"(?:U_|U of )?(?:sample_|tan δ of the sample|conductivity|ac_resistivity|AC resistivity).*"
    r"|epsilon_Tn|ε at Tn|\w+_rho_kg_m3|\w+ ρ / \(kg/m³\)|sensor[_:. ].*"
)


def budget_of(texts: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    return {term: _numbers(texts[term]) for term in BUDGET_TERMS if term in texts}


def raw_of(texts: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    return {
        key: _numbers(texts[header]) * size
        for key, name, title, size in _RAW
        for header in (name, title)
        if header in texts
    }


def spectra_of(table: Measurements) -> tuple[tuple[Loss, ...], ...]:
    """Each point's loss at its own frequency. A bound comes back as a loss of zero within it."""
    cells = [table.texts.get(name) or table.texts.get(title) for name, title in _LOSS]
    if not any(cells) or table.frequency is None or table.U_epsilon is None:
        return ()
    columns = [_numbers(column or [""] * len(table.T)) for column in cells]
    rows = np.column_stack([table.frequency, table.epsilon, table.U_epsilon, *columns])
    return tuple(tuple(_loss(*row)) for row in rows.tolist())


def _loss(
    frequency: float,
    epsilon: float,
    U: float,
    imaginary: float,
    U_imaginary: float,
    bound: float,
    U_tangent: float,
) -> Iterator[Loss]:
    if frequency > 0 and imaginary > U_imaginary > 0:
        # What the uncertainty of tan δ holds beyond that of ε″.
        share, of_loss = U_tangent * epsilon / imaginary, U_imaginary / imaginary
        rest = math.sqrt(max(0.0, share * share - of_loss * of_loss))
        yield Loss(frequency, epsilon, U, rest * epsilon, imaginary, U_imaginary)
    elif frequency > 0 and bound > 0:
        yield Loss(frequency, epsilon, U, U, 0.0, bound)


def _numbers(cells: Sequence[str]) -> Array:
    return np.array([next(iter(readings(cell).values()), math.nan) for cell in cells])
