"""The columns of labapp's own exports that no other table has, read back."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import SENSOR, Dataset
from labapp.metrology.budget import BUDGET_TERMS
from labapp.metrology.estimate import Array
from labapp.metrology.loss import Loss
from labapp.storage.sample_facts import FACTS, common_facts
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
_FACTS = {key: f"sample_{key}" for key in FACTS}
_READINGS = (
    *(header for _, name, title, _ in _RAW for header in (name, title)),
    *(header for headers in _LOSS for header in headers),
)
HEADERS = (
    *_FACTS.values(),
    *BUDGET_TERMS,
    *_READINGS,
)
# What follows from the other columns, and the readings that no fit uses.
DERIVED = (
    r"(?:U_|U of )?(?:sample_loss|tan δ of the sample|conductivity|ac_resistivity|AC resistivity).*"
    r"|epsilon_Tn|ε at Tn|\w+_rho_kg_m3|\w+ ρ / \(kg/m³\)|sensor_\w+|"
) + "|".join(map(re.escape, _READINGS))


def budget_of(texts: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    return {term: _numbers(texts[term]) for term in BUDGET_TERMS if term in texts}


def raw_of(texts: Mapping[str, Sequence[str]]) -> dict[str, Array]:
    """With the further sensors, which go on into the next export as those of a run do."""
    sensors = {name: _numbers(cells) for name, cells in texts.items() if name.startswith(SENSOR)}
    return sensors | {
        key: _numbers(texts[header]) * size
        for key, name, title, size in _RAW
        for header in (name, title)
        if header in texts
    }


def with_facts(data: Dataset, texts: Mapping[str, Sequence[str]], rows: Sequence[int]) -> Dataset:
    """With what the table says of each series' sample. `rows` are those of the points."""
    cells = {
        key: [texts[header][row].removeprefix("'") for row in rows]
        for key, header in _FACTS.items()
        if header in texts
    }
    if len(compositions := sorted(set(cells.get("composition", ())) - {""})) > 1:
        raise InputError(
            f"{data.sources[0]} has several compositions, such as {compositions[0]} and "
            f"{compositions[1]}. Give each a table of its own."
        )
    facts: dict[str, dict[str, str]] = {name: {} for name in data.series}
    for key, column in cells.items():
        for name, cell in dict.fromkeys(zip(data.series, column, strict=True)):
            if cell:
                facts[name][key] = "; ".join(filter(None, (facts[name].get(key), cell)))
    return replace(
        data, sample_facts=common_facts(facts), series_facts=facts if len(facts) > 1 else {}
    )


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
