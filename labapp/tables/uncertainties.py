"""A quantity's uncertainties: from a column, else from its own cells, else from a footnote."""

from collections.abc import Mapping

from labapp.tables.footnotes import Prose
from labapp.tables.headers import Quantity
from labapp.tables.values import Values
from labapp.tables.vocabulary import Vocabulary


class Uncertainties:
    """Makes them absolute, with k = 1 under a key such as "u_T" and k = 2 under "U_epsilon"."""

    def __init__(self, source: str, words: Vocabulary, prose: Prose, notes: list[str]) -> None:
        self._source, self._words, self._prose, self._notes = source, words, prose, notes
        self.quoted: set[str] = set()  # what was used of the prose

    def with_values(self, read: Mapping[Quantity, Values]) -> dict[str, list[float]]:
        """All the columns that were read, and the uncertainties found elsewhere, by their keys."""
        by_key = {quantity.key: found for quantity, found in read.items()}
        values = {key: found.values for key, found in by_key.items()}
        for quantity, found in read.items():
            standard, expanded = keys = f"u_{quantity.key}", f"U_{quantity.key}"
            of_u = next((q for q in self._words.wanted if q.key == standard), None)
            columns = [key for key in keys if key in by_key]
            subject = f"{self._source}: the uncertainties in the cells of the {quantity.label}"
            if found.factors and (columns or not of_u):
                self._notes.append(f"{subject} were not used.")
            for key in columns:
                values[key] = self._from_column(by_key[key], found, key == expanded)
            if columns or not of_u:
                continue
            if found.factors:
                values[standard] = found.u
                self._notes.append(f"{subject} were taken {_how_taken(found)}.")
            elif expanded not in self._words.chosen and (u := self._stated(quantity, of_u, found)):
                values[standard] = u
        return values

    def _from_column(self, column: Values, of: Values, is_expanded: bool) -> list[float]:
        wanted = stated = 1.0
        if is_expanded:
            wanted, stated = 2.0, self._prose.of_values().expanded_coverage() or 2.0
        if stated != wanted and not all(conversion.k for conversion in column.conversions):
            self._notes.append(f"{self._source}: the column of U was taken to have k = {stated:g}.")
            self.quoted.update(self._prose.coverage_texts)
        return [
            u * (wanted / (conversion.k or stated)) * (value if conversion.relative else 1)
            for u, conversion, value in zip(
                column.values, column.conversions, of.values, strict=True
            )
        ]

    def _stated(self, quantity: Quantity, of_u: Quantity, found: Values) -> list[float] | None:
        if not (stated := self._prose.uncertainty(quantity, of_u, found.marked)):
            return None
        u = [stated.size / stated.k * (value if stated.relative else 1) for value in found.values]
        if max(u) > of_u.possible[1]:
            return None
        self.quoted.update([stated.text, *self._prose.coverage_texts])
        self._notes.append(
            f"{self._source}: {stated.text} was taken for every point, with k = {stated.k:g}."
        )
        return u


def _how_taken(found: Values) -> str:
    return " and ".join(
        f"as {'standard' if k == 1 else 'expanded'} (k = {k:g}) "
        + ("in brackets" if in_brackets else "after ±")
        for in_brackets, k in sorted(found.factors)
    )
