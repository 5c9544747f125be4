"""What titles and footnotes say of a whole table: its uncertainties, and their coverage factor."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from labapp.tables.captions import Statement
from labapp.tables.headers import Quantity
from labapp.tables.notation import COVERAGE_FACTOR, SHARES
from labapp.tables.numbers import readings
from labapp.tables.printed import printed

_MARK = r"(?:[*∗]+|\^?[(\[]?[a-h][)\].]?(?= |(?-i:[A-Z])))"
_OPENING = re.compile(
    rf"{_MARK}? ?(?:notes?:? )?(?:at (?:an? )?|the )?(?:\S+ ?(?:[=:]|of|is|was)? ?\(?)?", re.I
)
_OF_MEASUREMENTS = re.compile(r"\b(?:measur|all\b|data|values|permittivit|dielectric)", re.I)
_OF_OTHERS = re.compile(
    r"calibr|gauge|rated|dens|visc|refer|liter|except|only|last|first|some|other|extrapol|uncert|accura"
    r"|vapou?r|satur|room|ambient|\b(?:not|up to|from|above|below|within|max\w*|min)\b",
    re.I,
)
_UNCERTAINTY = re.compile(
    r"(?<![^\W\d_a-h])(?P<symbol>[uU])_?c?,?(?P<relative>_?r(?:el)?)? ?\((?P<of>[^()]{1,20})\)"
    r"(?P<ratio> ?/ ?(?P=of))? ?(?:[=≈:]|is) ?±? ?"
    r"(?P<number>\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?| ?[×x·⋅*] ?10\^?-\d\d?)?)"
    r"(?: ?[×·⋅*]? ?(?!(?:and|with)\b)(?P<unit>%|°?[^\W\d]+))?"
    # A range, a sum or a condition is more than one number can stand for.
    r"(?=$|\.(?!\d)|\)| ?\((?:k|0\.9|9|lev)"
    r"|(?:[,;]| and| with)(?! ?(?:\d|for|at|if|exc|above|below)))"
)
_CONFIDENCE = re.compile(
    r"(?:0\.)?(68|95|99)(?: ?%)? (?:level|confidence)"
    r"|confidence(?: level)?\D{1,6}(?:0\.)?(68|95|99)\b"
)
_K_OF_CONFIDENCE = {"68": 1.0, "95": 2.0, "99": 2.58}
_CONDITION = re.compile(r"[<>≤≥]|\b(?:above|below|except|marked|starred|these)\b", re.I)
_OF_STATES = re.compile(r"u ?\([Tp]\)|of (?:the )?(?:[Tp]|temperature|pressure)\b")
_OF_VALUES = re.compile(r"ε|eps|permittiv|\bU|±|parenthes|bracket|expanded|Expanded")
_STANDARD = re.compile(r"standard (?:uncertaint|deviation|error)", re.I)
_EXPANDED = re.compile(r"expanded|\b95 ?%", re.I)


def is_of_whole_table(state: Statement, footnote: str, has_marks: bool) -> bool:
    """Whether a footnote's temperature or the like is that of all the measurements."""
    if _OF_OTHERS.search(state.lead) or (has_marks and not re.search(r"\b[Aa]ll\b", state.lead)):
        return False
    is_plain = _OPENING.fullmatch(state.lead) or _OF_MEASUREMENTS.search(state.lead)
    return bool(is_plain) and not re.search(r"except|unless|only", footnote)


class StatedUncertainty(NamedTuple):
    """One uncertainty for all the values of a quantity."""

    size: float  # in SI, or as a fraction of the value
    relative: bool
    k: float
    text: str


class Prose:
    """A table's lines of words, each with whether it stands above or below all the numbers."""

    def __init__(self, lines: Sequence[tuple[str, bool]] = ()) -> None:
        self._lines = lines
        text = " ".join(line for line, _ in lines)
        factors = {found[0]: float(found[1]) for found in COVERAGE_FACTOR.finditer(text)}
        levels = {m[0]: _K_OF_CONFIDENCE[m[1] or m[2]] for m in _CONFIDENCE.finditer(text)}
        self.coverage_texts = [*factors, *levels]
        self._factors = set((factors or levels).values())
        if _EXPANDED.search(text) and not self._factors - {1.0}:
            self._factors.add(2.0)
        if _STANDARD.search(text):
            self._factors.add(1.0)

    def of_values(self) -> "Prose":
        """Without the lines that are about the temperature or the pressure alone."""
        return Prose(
            [
                line
                for line in self._lines
                if _OF_VALUES.search(line[0]) or not _OF_STATES.search(line[0])
            ]
        )

    def coverage(self) -> float | None:
        """The coverage factor, where the words speak of just one."""
        return min(self._factors) if len(self._factors) == 1 else None

    def expanded_coverage(self) -> float | None:
        """That of a capital U: 2 unless the words say otherwise, and None if they name several."""
        factors = self._factors - {1.0} or {2.0}
        if self._factors == {1.0} and self.coverage_texts and not self._speaks_of("u"):
            return 1.0
        return min(factors) if len(factors) == 1 else None

    def _speaks_of(self, symbol: str) -> bool:
        return any(re.search(rf"\b{symbol}_?[cr]? ?\(", line) for line, _ in self._lines)

    def uncertainty(
        self, quantity: Quantity, of_u: Quantity, marks: Collection[str]
    ) -> StatedUncertainty | None:
        """As in "u(T) = 0.01 K", if just one is stated. `of_u` has its possible units.

        Where values have `marks`, it may be of those alone, and is not taken.
        """
        stated = [
            (found, is_outside)
            for line, is_outside in self._lines
            for found in _UNCERTAINTY.finditer(line)
            if quantity.is_named(found["of"])
        ]
        if len({found[0] for found, _ in stated}) != 1 or not any(out for _, out in stated):
            return None
        found = stated[0][0]
        if marks or _CONDITION.search(found.string[: found.start()]):
            return None
        parts, unit = printed(found["number"]), found["unit"] or ""
        k = self.expanded_coverage()
        if found["symbol"] == "u":
            k = 1.0 if self._speaks_of("U") else self.coverage() or 1.0
        numbers = set(readings(parts.value).values()) if parts else set()
        if not (parts and numbers and k):
            return None
        size = min(numbers) * parts.scale  # an uncertainty has no thousands mark
        is_share = unit in SHARES or unit == found["of"]
        if is_share or (not unit and (found["relative"] or found["ratio"])):
            return StatedUncertainty(size * SHARES.get(unit, 1.0), True, k, found[0])
        known = of_u.unit(unit)
        if known is None or (of_u.si_unit and not known):
            return None
        return StatedUncertainty(of_u.in_si(size, known), False, k, found[0])
