"""A number as a journal prints it: with an uncertainty, a power of ten or a footnote's mark."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from labapp.tables.numbers import is_number

DASHES = ("-", "–", "—", "−", "--", "---", "…", "...")  # where nothing was measured
_LONGEST = 80  # characters
_RAISED = str.maketrans("⁻−–⁰¹²³⁴⁵⁶⁷⁸⁹⁺", "-" * 3 + "0123456789+")
_DIGITS = r"[-+−–]?[\d.,](?:[\d.,]|[ ](?=\d))*"
_MARK = r"(?:[*∗†‡§¶#ᵃ-ᶻʰ-ˣ⁰¹²³⁴-⁹]|\^[a-z\d]|[(\[][a-z][)\]]|\[\d+\]|[a-h](?![a-z])\)?)"
_PRINTED = re.compile(
    rf"""(?P<open>[(\[])?(?P<value>{_DIGITS})(?P<own_power>[eE][-+−]?\d+)?
    (?P<inner_mark>[ ]?{_MARK}(?=[ ]?[±(]))?
    (?:[ ]?\((?P<last>\d[\d.,]*)\)
      |[ ]?(?P<bracket>\()?(?:±|\+/?[-−])[ ]?(?P<spread>{_DIGITS}(?:[eE][-+−]?\d+)?)
       (?P<percent>[ ]?%)?(?(bracket)\)))?
    (?(open)[)\]])
    (?:(?:[eE]|[ ]?[×x·⋅*][ ]?10(?:\^|(?=[-−–⁻⁰¹²³⁴-⁹])))
       (?P<power>[-+−–⁻⁺]?(?:\d{{1,3}}|[⁰¹²³⁴-⁹]{{1,3}})))?
    (?P<mark>[ ]?{_MARK}(?:,?{_MARK}){{0,3}})?""",
    re.VERBOSE,
)
UNIT = r"(?:m?K|° ?[CF]|[hkMG]?Pa|m?bar|atm|psia?|[kM]?Hz|k?g[/·]\S+|cP|[mµμ]?Pa[ ·]s)"
_WITH_UNIT = re.compile(rf"(.{{1,{_LONGEST}}}?) ?({UNIT})")


class Printed(NamedTuple):
    """The parts of a cell. The numbers are still text, since the table decides their marks."""

    value: str
    uncertainty: str = ""
    scale: float = 1.0  # of both
    in_brackets: bool = False  # 6.4857(44), as against 6.4857 ± 0.0044
    in_percent: bool = False
    marked: bool = False


@lru_cache(maxsize=2**18)  # each cell is looked at in several passes
def printed(cell: str) -> Printed | None:
    """None for a cell that is no number."""
    if len(cell) > _LONGEST:
        return None
    if is_number(cell):
        return Printed(cell)
    text = re.sub(r"\\pm", "±", re.sub(r"[${}]", "", " ".join(cell.split())))
    if not (parts := _PRINTED.fullmatch(text)):
        return None
    digits = _ungrouped(parts["value"])
    value = digits + (parts["own_power"] or "")
    uncertainty = _ungrouped(parts["spread"] or parts["last"] or "")
    if not is_number(value) or (uncertainty and not is_number(uncertainty)):
        return None
    if parts["last"]:
        if parts["own_power"]:
            return None
        if uncertainty.isdigit():
            decimals = re.search(r"[.,](\d*)$", digits)
            uncertainty += f"e-{len(decimals[1]) if decimals else 0}"
    return Printed(
        value,
        uncertainty,
        float(f"1e{(parts['power'] or '0').translate(_RAISED)}"),
        bool(parts["last"]),
        bool(parts["percent"]),
        bool(parts["mark"] or parts["inner_mark"] or (parts["open"] and not uncertainty)),
    )


def is_printed(cell: str) -> bool:
    return printed(cell) is not None


def with_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "300 K"."""
    parts = None if is_printed(cell) else _WITH_UNIT.fullmatch(cell)
    return (parts[1], parts[2]) if parts and is_printed(parts[1]) else None


def count_numbers(cells: Sequence[str]) -> int:
    """Those with a unit count only beside one without, since captions are made of them."""
    bare = sum(map(is_printed, cells))
    return bare and bare + sum(with_unit(cell) is not None for cell in cells)


def _ungrouped(number: str) -> str:
    """10.584 54 without its space."""
    grouped = re.fullmatch(r"(.*[.,])((?:\d{3} )+\d{1,4})", number)
    return grouped[1] + grouped[2].replace(" ", "") if grouped else number
