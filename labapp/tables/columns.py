"""From a grid of cells to columns of numbers in SI.

Whatever is ambiguous is refused, and whatever is not used is named in a note.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby

from labapp.errors import InputError
from labapp.tables import account
from labapp.tables.footnotes import Prose
from labapp.tables.grid import Grid
from labapp.tables.headers import Quantity
from labapp.tables.heading import Conversion, Heading, Lookalike, same_header
from labapp.tables.layout import lay_out
from labapp.tables.numbers import NumberStyle
from labapp.tables.points import Point
from labapp.tables.printed import DASHES, printed
from labapp.tables.uncertainties import Uncertainties
from labapp.tables.values import Values, read_values
from labapp.tables.vocabulary import Vocabulary, kind_of

_OWN_ORIGINS = ("measured", "simulated")  # what labapp's exports have under "origin"
_RARE_GAPS = 0.02  # of the points; more empty cells than that are no slip of the printer


@dataclass(frozen=True)
class Columns:
    """The quantities that were read from a table, in SI. Each list has an element a point."""

    source: str
    values: dict[str, list[float]]  # by the quantity's key; absent where the table lacks it
    row_numbers: list[int]
    texts: dict[str, list[str]]
    notes: list[str]
    numbers: list[int]  # unique, where blocks side by side share their rows
    labels: list[str]
    molar: list[bool]  # whether its density is in mol/m³


def is_simulated(texts: Mapping[str, Sequence[str]]) -> bool:
    """Exports say so in their column `origin`."""
    return any(cell.casefold() == "simulated" for cell in texts.get("origin", ()))


def read_columns(
    grid: Grid,
    quantities: Sequence[Quantity],
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str],
    decimal: str | None = None,
    texts: Sequence[str] = (),
    derived: str = "(?!)",
) -> Columns:
    """Finds each quantity's column, unless `columns` names its header (or None, to ignore it).

    Any other key of `columns` is a header, with the value of the rows to keep, or None to ignore
    it. `columns` is itself None where the user has no way to give it. `texts` are the headers of
    columns to hand over as they stand. Headers that match `derived` are handed over
    too, and go unmentioned, but only in labapp's own exports.
    """
    chosen = {k: None if same_header("none", v) else v for k, v in (columns or {}).items()}
    _check_overrides(quantities, chosen, units, decimal)
    words = Vocabulary(quantities, chosen)
    layout = lay_out(grid, words)
    reading = _Reading(grid.source, words, units, layout.points, layout.notes)
    reading.choose_rows(texts)
    reading.find_columns()
    reading.leave_out_incomplete()
    values = reading.values(decimal, layout.prose)
    further = reading.further_columns(values)
    is_own = set(further.get("origin", [""])) <= set(_OWN_ORIGINS)
    as_text = {}
    for name in (name for name in texts if is_own or not re.fullmatch(derived, name)):
        if (header := _text_header(further, name, chosen)) is not None:
            as_text[name] = further[header]
            # One of these that varies is more than a mark on the whole table.
            if is_own or name not in ("state", "origin") or len(set(further[header])) == 1:
                del further[header]
    if is_own:
        as_text |= {name: cells for name, cells in further.items() if re.fullmatch(derived, name)}
    ignored = [key for key, value in chosen.items() if value is None]
    further = {
        header: cells
        for header, cells in further.items()
        if not any(account.is_called(header, key) for key in ignored)
        and not any(q.key in ignored and q.is_named(header) for q in quantities)
        and not (is_own and re.fullmatch(derived, header))
    }
    points = reading.points
    if words.states and further:
        keys = [values[q.key] for q in words.states if q.key in values]
        labels = [as_text[name] for name in ("fluid", "phase", "series") if name in as_text]
        rounded = ([f"{value:.3g}" for value in column] for column in keys)
        states = list(zip(*rounded, *labels, strict=True))
        fluids = as_text.get("fluid", [""] * len(points))
        account.check_one_kind(further, states, fluids, grid.source, columns is not None)
    unused_rows = dict(layout.captions.unused(reading.quoted))
    reading.report_unused([h for h in further if not reading.is_explained(h)], unused_rows)
    return Columns(
        grid.source,
        values,
        [point.row for point in points],
        as_text,
        list(dict.fromkeys(reading.notes)),
        [point.number for point in points],
        [point.label for point in points],
        reading.molar_points(),
    )


def _text_header(
    further: Mapping[str, list[str]], name: str, chosen: Mapping[str, str | None]
) -> str | None:
    if name in chosen and chosen[name] is None:
        return None
    exact = (h for key in (chosen.get(name), name) for h in further if same_header(h, key))
    return next(exact, None) or next((h for h in further if kind_of(h) == name), None)


def _check_overrides(
    quantities: Sequence[Quantity],
    columns: Mapping[str, str | None],
    units: Mapping[str, str],
    decimal: str | None,
) -> None:
    known = [quantity.key for quantity in quantities]
    for key in units:
        if key not in known:
            raise InputError(f"Unknown quantity {key!r}. Use one of: {', '.join(known)}.")
    for quantity in quantities:
        if quantity.required and columns.get(quantity.key, "") is None:
            raise InputError(f"The {quantity.label} column is needed and cannot be ignored.")
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark must be "." or ",", not {decimal!r}.')


class _Reading:
    """The steps from a table's points to its values, each of which may leave a note."""

    def __init__(
        self,
        source: str,
        words: Vocabulary,
        units: Mapping[str, str],
        points: list[Point],
        notes: list[str],
    ) -> None:
        self._source, self._words, self._units = source, words, units
        self.points, self.notes = points, notes
        self._places: dict[Heading, dict[Quantity, tuple[int, Conversion]]] = {}
        self._selecting: list[str] = []
        self.quoted: set[str] = set()  # what was used of the titles and footnotes

    def choose_rows(self, texts: Sequence[str]) -> None:
        known, choices = [quantity.key for quantity in self._words.all], {}
        others = {key: value for key, value in self._words.chosen.items() if key not in known}
        headers = {h for point in self.points if others for h in account.further_cells(point)}
        for key, value in others.items():
            if key in texts and (not value or any(same_header(h, value) for h in headers)):
                continue
            is_here = any(account.is_called(header, key) for header in headers)
            if not is_here and value is None:  # it may be meant for another of the files
                self.notes.append(f"{self._source} has no column {key!r} to ignore.")
            elif not is_here:
                raise InputError(
                    f"Unknown quantity {key!r}, and no header of {self._source}. Use one of: "
                    f"{', '.join(known)}."
                )
            if value is not None:
                choices[key] = value
        count, self._selecting = len(self.points), list(choices)
        self.points = account.chosen_points(self.points, choices, self._source)
        if len(self.points) < count:
            kept = " and ".join(f"{key} = {value}" for key, value in choices.items())
            self.notes.append(
                f"{self._source}: only the {len(self.points)} of {count} points with {kept} "
                "were used."
            )

    def find_columns(self) -> None:
        under: dict[Heading, list[Point]] = {}
        for heading, run in groupby(self.points, lambda point: point.heading):
            under.setdefault(heading, []).extend(run)
        for heading, points in under.items():
            places = self._places[heading] = {}
            for quantity in self._words.wanted:
                with self._tolerating(quantity):
                    self._find(quantity, heading, points)
            if len({index for index, _ in places.values()}) < len(places):
                raise InputError(
                    f"{heading.where}: one column is given for two quantities. Give each its own."
                )

    def _find(self, quantity: Quantity, heading: Heading, points: Sequence[Point]) -> None:
        places, chosen = self._places[heading], self._words.chosen.get(quantity.key)
        named = [self._words.quantity(name) for name in heading.names.cells]
        nominal = [i for i, q in enumerate(named) if q and q.stands_for == quantity.key]
        taken = [index for index, _ in places.values()]
        if len(nominal) == 1 and quantity not in named and not chosen:
            # Isotherms that are given by their nominal temperature alone were adjusted to it.
            reader, index = named[nominal[0]] or quantity, nominal[0]
        elif (found := heading.column(quantity, chosen, taken)) is not None:
            reader, index = quantity, found
        else:
            return
        if quantity.required or any(point.cells[index] for point in points):
            places[quantity] = index, heading.unit(reader, index, self._units.get(quantity.key))
            if quantity.si_unit == "Pa" and places[quantity][1].zero:
                self.notes.append(f"{self._source}: 101.325 kPa was added to the gauge pressures.")

    @contextmanager
    def _tolerating(self, quantity: Quantity) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            passed_over = quantity.by_name_only and isinstance(error, Lookalike)
            is_asked_for = quantity.key in (*self._words.chosen, *self._units)
            if not (quantity.dispensable or passed_over) or is_asked_for:
                raise
            self.notes.append(f"The {quantity.label} was not read. {error}")

    def _found(self) -> list[Quantity]:
        return [q for q in self._words.wanted if any(q in each for each in self._places.values())]

    def _cells(self, quantity: Quantity) -> list[tuple[str, Conversion, str]]:
        """Each point's cell, with its column's conversion and the point's label."""
        cells = []
        for heading, points in groupby(self.points, lambda point: point.heading):
            index, conversion = self._places[heading].get(quantity, (None, Conversion("")))
            cells += [
                ("" if index is None else p.cells[index], conversion, p.label) for p in points
            ]
        return cells

    def leave_out_incomplete(self) -> None:
        """Points with a dash for what was to be measured, and the odd one with an empty cell."""
        for quantity in (q for q in self._found() if not (q.gaps or q.dispensable)):
            cells = [cell for cell, _, _ in self._cells(quantity)]
            gaps: tuple[str, ...] = DASHES if quantity in self._words.needed else ()
            if sum(cell in ("", *DASHES) for cell in cells) <= _RARE_GAPS * len(cells):
                gaps = ("", *DASHES)
            pairs = list(zip(self.points, cells, strict=True))
            lacking = [point.label for point, cell in pairs if cell in gaps]
            if self._words.needed and self._words.states and 0 < len(lacking) < len(cells):
                self.points = [point for point, cell in pairs if cell not in gaps]
                self.notes.append(
                    f"{self._source}: left out for lack of a {quantity.label}: "
                    f"{account.listed(lacking)}."
                )

    def values(self, decimal: str | None, prose: Prose) -> dict[str, list[float]]:
        cells = {q: self._cells(q) for q in self._found()}
        distinct = {cell for column in cells.values() for cell, _, _ in column}
        numbers = (text for cell in distinct if (parts := printed(cell)) for text in parts[:2])
        style = NumberStyle.of(numbers, decimal)
        read: dict[Quantity, Values] = {}
        for quantity, column in cells.items():
            with self._tolerating(quantity):
                read[quantity] = read_values(
                    quantity, column, style, self._source, prose.of_values().coverage()
                )
        uncertainties = Uncertainties(self._source, self._words, prose, self.notes)
        values = uncertainties.with_values(read)
        self.quoted = uncertainties.quoted
        if marked := [label for found in read.values() for label in found.marked]:
            self.notes.append(
                f"{self._source}: values with a footnote's mark were used like the others: "
                f"{account.listed(marked)}."
            )
        return values

    def molar_points(self) -> list[bool]:
        molar = {
            heading: any(q.is_molar(conversion.unit) for q, (_, conversion) in places.items())
            for heading, places in self._places.items()
        }
        return [molar[point.heading] for point in self.points]

    def further_columns(self, values: Mapping[str, list[float]]) -> dict[str, list[str]]:
        """By their headers, those that gave no values, and the facts in captions."""
        read = {
            heading: {index for quantity, (index, _) in places.items() if quantity.key in values}
            for heading, places in self._places.items()
        }
        rows = [account.further_cells(point, read[point.heading]) for point in self.points]
        headers = dict.fromkeys(header for row in rows for header in row)
        return {header: [row.get(header, "") for row in rows] for header in headers}

    def is_explained(self, header: str) -> bool:
        """Whether rows were chosen by it, or it comes from a caption, which is told of as a row."""
        is_column = header.startswith("column ") or any(
            header in heading.names.cells for heading in self._places
        )
        return not is_column or any(account.is_called(header, key) for key in self._selecting)

    def report_unused(self, headers: Sequence[str], rows: Mapping[int, str]) -> None:
        if headers:
            self.notes.append(f"{self._source}: columns not used: {account.quoted(headers)}.")
        if rows:
            names = (f"{number} ({account.quoted([text])})" for number, text in rows.items())
            self.notes.append(
                f"{self._source}: rows not used, or not in full: {account.listed(names)}."
            )
