"""From the cells of one quantity to its values in SI, with any uncertainties printed in them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from labapp.errors import InputError
from labapp.options import named
from labapp.tables.headers import Quantity
from labapp.tables.heading import Conversion
from labapp.tables.numbers import NumberStyle, UnclearMark
from labapp.tables.printed import DASHES, Printed, printed

GAPS = ("", *DASHES, "nan", "na", "n/a", "#n/a")
_SAYS_K = {
    1: re.compile(r"\bk ?= ?1\b(?![.,]\d)|standard (?:uncertaint|deviation|error)", re.I),
    2: re.compile(r"\bk ?= ?2\b(?![.,][1-9])|expanded|\b95 ?%|0\.95 level", re.I),
}


@dataclass
class Values:
    """One element for each point."""

    values: list[float] = field(default_factory=list)
    u: list[float] = field(default_factory=list)  # standard; NaN where the cell has none
    factors: set[tuple[bool, int]] = field(default_factory=set)  # in brackets?, and the k taken
    marked: list[str] = field(default_factory=list)  # the labels of cells with a footnote's mark


def coverage_in(prose: str) -> int | None:
    """The coverage factor, where a table's titles and footnotes speak of just one."""
    said = [k for k, words in _SAYS_K.items() if words.search(prose)]
    return said[0] if len(said) == 1 else None


def read_values(
    quantity: Quantity,
    cells: Sequence[tuple[str, Conversion, str]],
    style: NumberStyle,
    source: str,
    coverage: int | None,
) -> Values:
    """Each cell comes with its column's conversion and its point's label."""
    found = Values()
    for cell, conversion, label in cells:
        value = u = math.nan
        if not (quantity.gaps and cell.casefold() in GAPS):
            parts = printed(cell) or Printed(cell)
            value, spread = _in_si(quantity, cell, parts, conversion, style, f"{source}, {label}")
            if parts.uncertainty:
                k = conversion.k or coverage or (1 if parts.in_brackets else 2)
                found.factors.add((parts.in_brackets, k))
                u = spread / k
            if parts.marked:
                found.marked.append(label)
        found.values.append(value)
        found.u.append(u)
    return found


def _in_si(
    quantity: Quantity,
    cell: str,
    parts: Printed,
    conversion: Conversion,
    style: NumberStyle,
    where: str,
) -> tuple[float, float]:
    remedies = [] if quantity.required else [f"columns.{quantity.key}"]
    ignore = "".join(f" {named(entry, 'none')} ignores the column." for entry in remedies)
    try:
        number, spread = style.value(parts.value), style.value(parts.uncertainty or "0")
    except ValueError as error:
        shown = repr(cell[:40] + "…" * (len(cell) > 40)) if cell else "is empty and so"
        problem = f"{where}: the {quantity.label} {shown} {error}"
        if isinstance(error, UnclearMark):
            problem += f", or give the mark with {named('decimal')}"
            remedies.insert(0, "decimal")
        raise InputError(f"{problem}.{ignore}", *remedies) from None
    spread *= number / 100 if parts.in_percent else 1
    value, upper = (
        quantity.in_si(each * parts.scale * conversion.factor, conversion.unit) + conversion.zero
        for each in (number, number + spread)
    )
    if not (math.isfinite(upper) and quantity.possible[0] <= value <= quantity.possible[1]):
        amount = f"{value:g} {quantity.si_unit or ''}".rstrip()
        raise InputError(
            f"{where}: a {quantity.label} of {amount} is not possible. Check the number and "
            f"the column's unit.{ignore}",
            *remedies,
        )
    return value, float(f"{abs(upper - value):.9g}")
