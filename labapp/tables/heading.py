"""Which column of a table holds a quantity, and in which unit."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labapp.errors import InputError
from labapp.options import named
from labapp.tables.grid import Row
from labapp.tables.headers import Quantity, gauge_unit, says_gauge
from labapp.tables.notation import notation
from labapp.tables.refusal import TableError

_STANDARD_ATMOSPHERE = 101_325.0


class Lookalike(TableError):
    """No column is named as the quantity, but one resembles it."""


class Conversion(NamedTuple):
    """From the numbers in a column to SI."""

    unit: str
    zero: float = 0.0  # added in SI
    factor: float = 1.0  # applied first
    k: float | None = None  # of the uncertainties in its cells, where the header says
    relative: bool = False  # the cells are uncertainties, as fractions of their values


def same_header(header: str, other: str | None) -> bool:
    return other is not None and header.casefold().split() == other.casefold().split()


@dataclass(frozen=True)
class Heading:
    """A table's row of names and its row of units."""

    names: Row
    units: Row  # has no cells where the table has no row of units
    where: str

    def column(self, quantity: Quantity, chosen: str | None, taken: Collection[int]) -> int | None:
        filled = [index for index, cell in enumerate(self.names.cells) if cell]
        if chosen:
            return self._headed(chosen, filled)
        certain, possible = [], []
        for index in filled if quantity.required else (i for i in filled if i not in taken):
            name, below = self.names.cells[index], self.units.cell(index)
            begins = quantity.after_name(name) is not None
            gauge = quantity.si_unit == "Pa" and says_gauge(f"{name} {below}")
            if quantity.is_named(name, below):
                certain.append(index)
            elif begins or gauge or self._resembles(quantity, f"{name} {below}".strip()):
                possible.append(index)
        # Of a density that is given in both ways, the one by mass needs no molar mass.
        certain = [index for index in certain if not self._is_molar(quantity, index)] or certain
        if len(certain) == 1:
            return certain[0]
        if not (certain or possible or quantity.required):
            return None
        label = quantity.label
        if certain:
            problem = f"{self._listed(certain)} could each be the {label}"
        elif quantity.si_unit == "Pa" and len(possible) == 1 and self._is_gauge(possible[0]):
            return possible[0]  # `unit` deals with it
        elif possible:
            problem = (
                f"{self._listed(possible)} may be the {label}, but its name or unit is unknown"
            )
        else:
            problem = f"none of {self._listed(filled)} is the {label}"
        key = quantity.key
        example = f"{key} ({quantity.si_unit})" if quantity.si_unit else key
        entry = f"columns.{key}"
        ignore = "" if quantity.required else f", or do without by {named(entry, 'none')}"
        raise (TableError if certain else Lookalike)(
            f'{self.where}: {problem}. Head just one column like "{example}"',
            f", or give its header with {named(entry)}{ignore}",
            entry,
        )

    def unit(self, quantity: Quantity, index: int, chosen: str | None) -> Conversion:
        """A `chosen` unit takes the place of the header's, with any power of ten in that."""
        header = notation(self.names.cell(index))
        given = notation(chosen or self.units.cell(index), is_unit=True)
        replaced = header.scales_unit and (chosen or given.factor == header.factor)
        plain = self._plain_unit(quantity, index, chosen and given.text)
        factor = given.factor * (1.0 if replaced else header.factor)
        return Conversion(
            plain.unit, plain.zero + header.offset, factor, header.k or given.k, header.relative
        )

    def _plain_unit(self, quantity: Quantity, index: int, chosen: str | None) -> Conversion:
        header, below = self.names.cell(index), notation(self.units.cell(index), True).text
        if quantity.si_unit is None:
            if re.search("%|ppm", notation(header).text + below):
                raise InputError(
                    f"{self.where}: the {quantity.label} column {header!r} is relative. Give it "
                    "as an absolute value."
                )
            return Conversion("")
        if quantity.si_unit == "Pa":
            if unit := quantity.unit(gauge_unit(chosen or "") or ""):
                return Conversion(unit, _STANDARD_ATMOSPHERE)
            if self._is_gauge(index):
                raise TableError(
                    f"{self.where}: {header!r} is a gauge pressure, and an absolute one is needed. "
                    "Add the barometer's reading in the table",
                    ", or add one standard atmosphere "
                    f"with {named(f'units.{quantity.key}', 'barg')} (or psig, kPag, MPag)",
                    f"units.{quantity.key}",
                )
        choices = ", ".join(quantity.units())
        if chosen is not None:
            if unit := quantity.unit(chosen):
                return Conversion(unit)
            raise InputError(
                f"{chosen!r} is not a unit of {quantity.label}. Use one of: {choices}."
            )
        in_header = quantity.unit(quantity.after_name(header) or "") or quantity.unit_at_end(header)
        stated = sorted({unit for unit in (in_header, quantity.unit(below)) if unit})
        if len(stated) == 1:
            return Conversion(stated[0])
        problem = f"two units, {' and '.join(stated)}" if stated else "no known unit"
        raise TableError(
            f"{self.where}: the {quantity.label} column {header!r} has {problem}. Put one of "
            f"{choices} in the header",
            f", or give {named(f'units.{quantity.key}')}",
            f"units.{quantity.key}",
        )

    @staticmethod
    def _resembles(quantity: Quantity, header: str) -> bool:
        # Any second thermometer ends in kelvin, so that is no sign of a nominal temperature.
        by_unit = not (quantity.shares_unit or (quantity.dispensable and quantity.si_unit == "K"))
        unit = quantity.unit_at_end(header) if by_unit else None
        if unit and not quantity.is_molar(unit):  # which a concentration has too
            return True
        return bool(re.search(quantity.resembles, header, re.IGNORECASE))

    def _is_molar(self, quantity: Quantity, index: int) -> bool:
        after, below = quantity.after_name(self.names.cell(index)), self.units.cell(index)
        units = map(quantity.unit, (after or "", notation(below, is_unit=True).text))
        return any(quantity.is_molar(unit or "") for unit in units)

    def _is_gauge(self, index: int) -> bool:
        return says_gauge(f"{self.names.cell(index)} {self.units.cell(index)}")

    def _headed(self, chosen: str, filled: Sequence[int]) -> int:
        # Case tells "T" from "t" where the table has both.
        matches = [i for i in filled if self.names.cells[i] == chosen]
        matches = matches or [i for i in filled if same_header(self.names.cells[i], chosen)]
        if len(matches) != 1:
            raise InputError(
                f"{self.where}: {len(matches)} columns are headed {chosen!r}, where one is needed. "
                f"The headers are {self._listed(filled)}."
            )
        return matches[0]

    def _listed(self, indices: Sequence[int]) -> str:
        return ", ".join(repr(self.names.cells[index][:40]) for index in indices[:20])
