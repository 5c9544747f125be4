"""What the headings of a table of correlograms say."""

import re

from labapp.errors import InputError
from labapp.options import named

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIT = re.compile(
    r"(?:^|[\s_(\[/,])(m|milli|[uµμ]|micro|n|nano|)(?:s|secs?|seconds?)\s*[)\]]?$", re.IGNORECASE
)
_PREFIXES = {"milli": "m", "micro": "u", "µ": "u", "μ": "u", "nano": "n"}
_FACTOR = re.compile(r"10|\de-?\d", re.IGNORECASE)
LAG = re.compile(r"^(?:lag|tau|τ|delay|time|t)(?:time)?(?![^\W_])", re.IGNORECASE)
CURVE = re.compile(r"^[gc](?![a-z])|corr|acf", re.IGNORECASE)
SIGMA = re.compile(r"sig|σ|std|sd|dev|err|unc|^[us](?![^\W_])|±", re.IGNORECASE)
FITTED = re.compile(r"fit|resid|model|calc", re.IGNORECASE)


def _unit_in(text: str) -> str | None:
    found = _UNIT.search(text.strip())
    if not found or _FACTOR.search(text):
        return None
    return _PREFIXES.get(found[1].lower(), found[1].lower()) + "s"


def seconds_per_lag(source: str, headers: list[str], given: str | None) -> float:
    """By the last of the headers that has a unit, or by the one that the user gives."""
    stated = next(filter(None, map(_unit_in, reversed(headers))), None)
    unit = stated if given is None else _unit_in(given)
    if unit is None:
        raise InputError(
            f"{source}: the unit of the lags is not known. Write it in the header, as "
            f'"lag (ms)", or give {named("lag_unit")} s, ms, us or ns.',
            "lag_unit",
        )
    if stated not in (None, unit):
        raise InputError(
            f"{source} has its lags in {stated}, not {given}. Leave out {named('lag_unit')}.",
            "lag_unit",
        )
    return _SECONDS[unit]
