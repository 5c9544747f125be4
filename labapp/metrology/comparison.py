"""A table that compares an instrument with a standard, as a certificate does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict

import numpy as np

from labapp.errors import InputError
from labapp.metrology.estimate import Array
from labapp.options import named
from labapp.tables.columns import is_simulated
from labapp.tables.headers import Quantity
from labapp.tables.table import read_table

MOST_ROWS = 2000
REFERENCE = r"ref\.?|reference|standard|std\.?|certified|cert\.?|applied|true"
READING = r"read|as read|reading|indicated|indication|measured|meas\.?|displayed|dut|uut"


class TableOptions(TypedDict, total=False):
    """What settles an ambiguous table, as for `labapp.analyze`."""

    columns: Mapping[str, str | None] | None
    units: Mapping[str, str] | None
    decimal: str | None
    sheet: str | None


@dataclass(frozen=True)
class Comparison:
    """A table of readings against a standard, with each row's `u` if any is stated."""

    source: str
    values: dict[str, Array]
    u: Array | None
    u_unclear: bool  # some column looks like an uncertainty, but is empty or has another name
    rows: list[int]
    simulated: bool
    notes: list[str]  # on what the table holds that was not used


def qualified(quantity: str, qualifier: str) -> str:
    """Headers such as "reference", "reference pressure" and "p_ref"."""
    return rf"(?:{qualifier})(?: (?:{quantity}|value))?|(?:{quantity}),? ?(?:{qualifier})"


def read_comparison(
    path: Path,
    quantities: Sequence[Quantity],
    u_unit: str,
    uncertainty: float | None,
    options: TableOptions,
) -> Comparison:
    """A column headed u is a standard uncertainty; U and `uncertainty` are for k = 2."""
    if uncertainty is not None and not 0 < uncertainty < math.inf:
        raise InputError(f"{named('uncertainty')} must be above zero", "uncertainty")
    blank = Quantity("", "", u_unit, "", False, (1e-30, math.inf), by_name_only=True)
    stated = []
    for symbol, word, k in (("u", "standard", 1), ("U", "expanded", 2)):
        factor = rf",? ?\(?k ?= ?{k}\)?"
        names = rf"(?:(?-i:{symbol})(?: ?[tpc]|\([tpc]\))?|{word} uncertainty)(?:{factor})?"
        names += rf"|uncertainty{factor}"
        label = f"{word} uncertainty"
        stated.append(replace(blank, key=symbol, label=label, names=names, resembles="^unc|±"))
    table = read_table(path, [*quantities, *stated], texts=["origin"], **options)
    if len(table.row_numbers) > MOST_ROWS:
        raise InputError(f"{path} has more than {MOST_ROWS} rows; give the mean at each point")
    values = {key: np.array(column) for key, column in table.values.items()}
    u = values.get("u", values["U"] / 2 if "U" in values else None)
    if uncertainty is not None:
        u = np.full(len(table.row_numbers), uncertainty / 2)
    notes = [note for note in table.notes if "was not read" not in note]
    unclear = notes != table.notes
    simulated = is_simulated(table.texts)
    return Comparison(table.source, values, u, unclear, table.row_numbers, simulated, notes)
