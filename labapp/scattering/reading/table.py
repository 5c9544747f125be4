"""A plain table: the lag, g₂ or g₂ − 1, and perhaps its standard deviation."""

import re
from pathlib import Path

import numpy as np

from labapp.analysis.dataset import Array
from labapp.errors import InputError
from labapp.scattering.reading.recording import FEWEST_LAGS, Recording
from labapp.tables.grid import Row, read_grid
from labapp.tables.numbers import NumberStyle, is_number

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIT = re.compile(
    r"(?:^|[\s_(\[/,])(m|milli|[uµμ]|micro|n|nano|)(?:s|secs?|seconds?)\s*[)\]]?$", re.IGNORECASE
)
_PREFIXES = {"milli": "m", "micro": "u", "µ": "u", "μ": "u", "nano": "n"}
_FACTOR = re.compile(r"10|\de-?\d", re.IGNORECASE)
_LAG = re.compile(r"(?:lag|tau|τ|delay|time|t)(?![^\W_])|lag ?time|delay ?time", re.IGNORECASE)
_SIGMA = re.compile(r"sig|σ|std|sd|dev|err|unc|^[us](?![^\W_])|±", re.IGNORECASE)


def read(path: Path, lag_unit: str | None) -> Recording:
    rows = read_grid(path).rows
    numeric = [row for row in rows if not row.comment and sum(map(is_number, row.cells)) > 1]
    if len(numeric) < FEWEST_LAGS:
        raise InputError(
            f"{path} is not a correlogram: neither an ALV, correlator.com or LS Instruments "
            f"file, nor a table with at least {FEWEST_LAGS} rows of a lag and a value."
        )
    first, last = numeric[0].number, numeric[-1].number
    body = [row for row in rows if first <= row.number <= last and not row.comment]
    filled = [i for i in range(len(body[0].cells)) if any(row.cell(i) for row in body)]
    if len(filled) > 3:
        raise InputError(
            f"{path} has {len(filled)} columns. Keep the lag, the correlation and, if there is "
            "one, its standard deviation."
        )
    above = [row for row in rows if row.number < first and len(row.cells) > filled[1]][-2:]
    headers = {i: [row.cell(i) for row in above] for i in filled}
    lag = next((i for i in filled if any(map(_LAG.match, headers[i]))), filled[0])
    others = [i for i in filled if i != lag]
    sigma = next((i for i in others if _SIGMA.search("".join(headers[i][-1:]))), None)
    if len(others) == 1:
        sigma = None
    elif not above:
        sigma = others[1]
    style = NumberStyle.of(cell for row in body for cell in row.cells)
    columns = {i: _column(path, body, i, style) for i in filled}
    curves = [columns[i] for i in others if i != sigma]
    return Recording(
        lag=columns[lag] * _lag_unit(path, headers[lag], lag_unit),
        channels=np.array(curves),
        baseline=None,
        angles=[None] * len(curves),
        sigma=None if sigma is None else columns[sigma],
        notes=() if sigma is None else (f"Column {sigma + 1} was read as standard deviations.",),
    )


def _column(path: Path, rows: list[Row], index: int, style: NumberStyle) -> Array:
    values = []
    for row in rows:
        try:
            values.append(style.value(row.cell(index)))
        except ValueError as error:
            reason = str(error).partition(", or give --decimal")[0]
            raise InputError(
                f"{path}, row {row.number}: {row.cell(index)[:30]!r} {reason}."
            ) from None
    return np.array(values)


def _unit_in(text: str) -> str | None:
    found = _UNIT.search(text.strip())
    if not found or _FACTOR.search(text):
        return None
    return _PREFIXES.get(found[1].lower(), found[1].lower()) + "s"


def _lag_unit(path: Path, headers: list[str], given: str | None) -> float:
    stated = next(filter(None, map(_unit_in, reversed(headers))), None)
    unit = stated if given is None else _unit_in(given)
    if unit is None:
        raise InputError(
            f"{path}: the unit of the lags is not known. Write it in the header, as "
            '"lag (ms)", or give --lag-unit s, ms, us or ns.'
        )
    if stated not in (None, unit):
        raise InputError(f"{path} has its lags in {stated}, not {given}. Leave out --lag-unit.")
    return _SECONDS[unit]
