"""From the cells of one quantity to its values in SI, with any uncertainties printed in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from labapp.options import named
from labapp.tables.headers import Quantity
from labapp.tables.heading import Conversion
from labapp.tables.numbers import NumberStyle, UnclearMark
from labapp.tables.printed import DASHES, Printed, printed
from labapp.tables.refusal import TableError

GAPS = ("", *DASHES, "nan", "na", "n/a", "#n/a")
_MOLAR_DENSITIES = (1e-6, 1e5)  # mol/m³; water has 55,000


@dataclass
class Values:
    """One element for each point."""

    values: list[float] = field(default_factory=list)
    u: list[float] = field(default_factory=list)  # standard; NaN where the cell has none
    conversions: list[Conversion] = field(default_factory=list)
    factors: set[tuple[bool, float]] = field(default_factory=set)  # in brackets?, and the k taken
    marked: list[str] = field(default_factory=list)  # the labels of cells with a footnote's mark


def read_values(
    quantity: Quantity,
    cells: Sequence[tuple[str, Conversion, str]],
    style: NumberStyle,
    source: str,
    coverage: float | None,
) -> Values:
    """Each cell comes with its column's conversion and its point's label."""
    found = Values()
    known: dict[tuple[str, Conversion], tuple[float, float]] = {}
    for cell, conversion, label in cells:
        value = u = math.nan
        if not (quantity.gaps and cell.casefold() in GAPS):
            parts = printed(cell) or Printed(cell)
            if (key := (cell, conversion)) not in known:
                known[key] = _in_si(quantity, cell, parts, conversion, style, f"{source}, {label}")
            value, spread = known[key]
            if parts.uncertainty:
                k = conversion.k or coverage or (1 if parts.in_brackets else 2)
                found.factors.add((parts.in_brackets, k))
                u = spread / k
            if parts.marked:
                found.marked.append(label)
        found.values.append(value)
        found.u.append(u)
        found.conversions.append(conversion)
    return found


def _in_si(
    quantity: Quantity,
    cell: str,
    parts: Printed,
    conversion: Conversion,
    style: NumberStyle,
    where: str,
) -> tuple[float, float]:
    try:
        number = style.value(parts.value)
        spread = style.value(parts.uncertainty) if parts.uncertainty else 0.0
    except ValueError as error:
        shown = repr(cell[:40] + "…" * (len(cell) > 40)) if cell else "is empty and so"
        problem = f"{where}: the {quantity.label} {shown} {error}"
        if isinstance(error, UnclearMark):
            remedy = f", or give the mark with {named('decimal')}"
            raise _refusal(quantity, problem, remedy, "decimal") from None
        raise _refusal(quantity, problem) from None
    spread *= number / 100 if parts.in_percent else 1
    value = quantity.in_si(number * parts.scale * conversion.factor, conversion.unit)
    upper = (number + spread) * parts.scale * conversion.factor
    spread = spread and float(f"{abs(quantity.in_si(upper, conversion.unit) - value):.9g}")
    value += conversion.zero
    lowest, highest = _MOLAR_DENSITIES if quantity.is_molar(conversion.unit) else quantity.possible
    if not (math.isfinite(value + spread) and lowest <= value <= highest):
        amount = f"{value:g} {quantity.si_unit_of(conversion.unit) or ''}".rstrip()
        raise _refusal(
            quantity,
            f"{where}: a {quantity.label} of {amount} is not possible. Check the number and "
            "the column's unit",
        )
    return value, spread


def _refusal(quantity: Quantity, problem: str, remedy: str = "", *options: str) -> TableError:
    if quantity.required:
        return TableError(problem, remedy, *options)
    entry = f"columns.{quantity.key}"
    remedy += f". {named(entry, 'none')} ignores the column"
    return TableError(problem, remedy, *options, entry)
