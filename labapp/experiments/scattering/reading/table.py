"""A plain table: columns of the lag, of g₂ or g₂ − 1, and perhaps of standard deviations."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.reading.headings import (
    CURVE,
    FITTED,
    LAG,
    SIGMA,
    seconds_per_lag,
)
from labapp.experiments.scattering.reading.recording import FEWEST_LAGS, Recording
from labapp.metrology.estimate import Array
from labapp.tables.grid import Grid, Row
from labapp.tables.numbers import NumberStyle, is_number, readings

_TRACE = re.compile(r"trace|rate|intensit|khz|cps|history|radius|diameter|size", re.IGNORECASE)
_HEADER_ROWS = 2
_JUMP = 20  # times the largest value so far; no curve has such a step


@dataclass
class _Block:
    """Rows of numbers that belong together, and the rows of text above them."""

    above: list[Row]
    body: list[Row] = field(default_factory=list)

    @property
    def place(self) -> str:
        first, last = self.body[0].number, self.body[-1].number
        return f"rows {first} to {last}" if last > first else f"row {first}"

    def says(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(cell) for row in self.above[-_HEADER_ROWS:] for cell in row.cells)


def read(grid: Grid, lag_unit: str | None) -> list[Recording]:
    """Every curve of every block of rows. What else holds numbers is named in `unread`."""
    blocks, source = list(_blocks(grid.rows)), grid.source
    long = [block for block in blocks if len(block.body) >= FEWEST_LAGS]
    if not long:
        raise InputError(
            f"{source} is not a correlogram: neither an ALV, correlator.com or LS Instruments "
            f"file, nor a table with at least {FEWEST_LAGS} rows of a lag and a value."
        )
    first, *later = [b for b in long if b.says(CURVE) or not b.says(_TRACE)] or long[:1]
    curves = [first, *(b for b in later if b.says(CURVE) or _same_start(b, first))]
    unread = [block.place for block in blocks if block not in curves]
    unread += [
        f"row {row.number}"
        for row in grid.rows
        if row.number > blocks[-1].body[-1].number and not row.comment and _numbers(row)
    ]
    notes = (f"The numbers in {', '.join(unread[:5])} were not used: they are no curve.",)
    recordings = []
    for block in curves:
        headed = block if block.says(LAG) else replace(block, above=first.above)
        for each in _recordings(source, headed, lag_unit):
            place = ", ".join(filter(None, (block.place * (len(curves) > 1), each.place)))
            recordings.append(replace(each, place=place, unread=each.unread + notes * bool(unread)))
    return recordings


def _numbers(row: Row) -> list[float]:
    return [found.get(".", found.get(",", 0.0)) for found in map(readings, row.cells) if found]


def _same_start(one: _Block, other: _Block) -> bool:
    return _numbers(one.body[0])[0] == _numbers(other.body[0])[0]


def _blocks(rows: Sequence[Row]) -> Iterator[_Block]:
    """A block ends at a gap or a text, if what follows does not carry it on."""
    block, between = None, list[Row]()
    for row in rows:
        if row.comment or len(_numbers(row)) < 2:
            between.append(row)
            continue
        if block is None or _begins_anew(block, between, row):
            if block:
                yield block
            block = _Block(between)
        else:
            block.body += [text for text in between if not text.comment]  # to be refused by name
        block.body.append(row)
        between = []
    if block:
        yield block


def _begins_anew(block: _Block, between: list[Row], row: Row) -> bool:
    last = block.body[-1]
    if row.number == last.number + 1:
        return False
    start, before, now = _numbers(block.body[0]), _numbers(last), _numbers(row)
    largest = max(abs(x) for x in (*start[1:], *before[1:]))
    return (
        (now[0] <= before[0] and (bool(between) or start[0] < before[0]))
        or len(now) != len(before)
        or abs(now[1]) > _JUMP * max(largest, 1.0)
        or _Block(between).says(_TRACE)
    )


def _recordings(source: str, block: _Block, lag_unit: str | None) -> Iterator[Recording]:
    """One for each column of lags, with the curves that follow it."""
    width = max(len(row.cells) for row in block.body)
    filled = [i for i in range(width) if any(is_number(row.cell(i)) for row in block.body)]
    above = [row for row in block.above if len(row.cells) > filled[1]][-_HEADER_ROWS:]
    headers = {i: [row.cell(i) for row in above] for i in filled}
    style = NumberStyle.of(cell for row in block.body for cell in row.cells)
    lags, curves, sigmas = _roles(source, headers)
    owners = {i: max((lag for lag in lags if lag < i), default=lags[0]) for i in curves}
    paired = dict(zip(curves, sigmas, strict=True)) if len(sigmas) == len(curves) else {}
    used = {*owners, *owners.values(), *paired.values()}
    spare = [f"{i + 1} {''.join(headers[i][-1:])[:30]!r}" for i in filled if i not in used]
    for lag in dict.fromkeys(owners.values()):
        own = [i for i in curves if owners[i] == lag]
        # A longer column beside them, such as a trace, leaves these cells empty.
        last = max(n for n, row in enumerate(block.body) if any(map(row.cell, (lag, *own))))
        body, weights = block.body[: last + 1], [paired[i] for i in own if i in paired]
        yield Recording(
            lag=_column(source, body, lag, style) * seconds_per_lag(source, headers[lag], lag_unit),
            channels=np.array([_column(source, body, i, style) for i in own]),
            baseline=None,
            angles=[None] * len(own),
            sigma=np.array([_column(source, body, i, style) for i in weights]) if weights else None,
            separate=len({re.sub(r"\d+", "", "".join(headers[i])) for i in own}) == 1
            or all(any(map(CURVE.search, headers[i])) for i in own),
            place=f"column {own[0] + 1}" * (len(own) < len(curves)),
            notes=tuple(f"Column {i + 1} was read as standard deviations." for i in weights),
            unread=(f"These columns were not used: {', '.join(spare)}.",) * bool(spare),
        )


def _roles(source: str, headers: dict[int, list[str]]) -> tuple[list[int], list[int], list[int]]:
    """The columns of lags, of curves and of standard deviations: by name, else by place."""

    def named(pattern: re.Pattern[str], among: list[int]) -> list[int]:
        return [i for i in among if any(map(pattern.search, headers[i]))]

    lags = named(LAG, list(headers))
    others = [i for i in headers if i not in (lags or list(headers)[:1])]
    sigmas = named(SIGMA, others) if len(others) > 1 else []
    if len(others) == 2 and not any(map(any, headers.values())):
        sigmas = others[1:]
    others = [i for i in others if i not in sigmas]
    others = [i for i in others if i not in named(FITTED, others)] or others
    alike = len({re.sub(r"\d+", "", "".join(headers[i])) for i in others}) == 1
    curves = named(CURVE, others) or (others if alike else [])
    if not others or (len(headers) > 3 and not (lags and curves)):
        raise InputError(
            f"{source}: it is not clear which of the {len(headers)} columns to read. Head them "
            '"lag (ms)", "g2" and, if there is a standard deviation, "sigma".'
        )
    return lags or list(headers)[:1], curves or others, sigmas


def _column(source: str, rows: list[Row], index: int, style: NumberStyle) -> Array:
    return np.array([number_in(source, row, index, style) for row in rows])


def number_in(source: str, row: Row, index: int, style: NumberStyle) -> float:
    """A cell's value, or an error that says where it is."""
    try:
        return style.value(row.cell(index))
    except ValueError as error:
        raise InputError(f"{source}, row {row.number}: {row.cell(index)[:30]!r} {error}.") from None
