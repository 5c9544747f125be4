"""A table with one curve in each row.

Either the header numbers its columns, as "Delay Times[1] (µs)" and "Correlation Data[1]" do, or
a row of lags stands above the curves.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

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
from labapp.experiments.scattering.reading.table import number_in
from labapp.metrology.estimate import Array
from labapp.tables.grid import Grid, Row
from labapp.tables.numbers import NumberStyle, is_number, readings
from labapp.units import to_si

_INDEX = re.compile(r"\[\d+\]|\(\d+\)|[ _]?(?<!\d)\d{1,5}(?=\s*(?:[(\[/][^\d]*)?$)")
_DELAY = re.compile(r"delay|lag", re.IGNORECASE)
_NO_CURVE = re.compile(r"\b(?:fit|resid\w*|trace|rate|khz|cps|sigma|std\w*|sd|σ)\b", re.IGNORECASE)
_SAMPLE = re.compile(r"sample", re.IGNORECASE)
_UNIT = r"\s*(?:[(\[/]\s*([^)\]]+)[)\]]?)?"
_SETTINGS = {
    "temperature": (re.compile(rf"(?:t|temp\.?|temperature){_UNIT}", re.IGNORECASE), "K"),
    "wavelength": (re.compile(rf"(?:laser )?(?:wave ?length|λ){_UNIT}", re.IGNORECASE), "m"),
    "angle": (
        re.compile(r"(?:scattering )?angle\s*[(\[/]?\s*(?:°|deg\w*)?[)\]]?()", re.IGNORECASE),
        "",
    ),
    "refractive_index": (
        re.compile(r"(?:(?:dispersant )?ri|refractive index)()", re.IGNORECASE),
        "",
    ),
}
_ROWS_SEARCHED = 50
_LEAST_LAG_RATIO = 10  # of the last lag to the first


def holds_curves(grid: Grid) -> bool:
    return _numbered_header(grid) is not None or _row_of_lags(grid) is not None


def read(grid: Grid, lag_unit: str | None) -> list[Recording]:
    style = NumberStyle.of(cell for row in grid.rows if not row.comment for cell in row.cells)
    header = _numbered_header(grid)
    top = header or _row_of_lags(grid)
    assert top is not None
    below = [row for row in grid.rows if row.number > top.number and not row.comment]
    reader = _under_numbered_header if header else _under_lags
    found = dict(reader(grid.source, top, below, style, lag_unit))
    curves = [recording for recording in found.values() if recording]
    if not curves:
        raise InputError(f"{grid.source} has no row with a curve below row {top.number}.")
    others = (row for row in grid.rows if not (row.comment or row is top or row.number in found))
    spare = [str(row.number) for row in others if _numeric(row)]
    note = f"These rows hold no curve, and were not used: {', '.join(spare[:20])}."
    return [
        replace(
            each, place=each.place * (len(curves) > 1), unread=each.unread + (note,) * bool(spare)
        )
        for each in curves
    ]


def _numeric(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if is_number(cell)]


def _families(header: Row) -> dict[str, list[int]]:
    """The columns whose headings differ only by their number, where they are enough for a curve."""
    families: dict[str, list[int]] = {}
    for index, cell in enumerate(header.cells):
        if not is_number(cell):
            families.setdefault(_INDEX.sub("", cell), []).append(index)
    return {name: own for name, own in families.items() if name and len(own) >= FEWEST_LAGS}


def _is_lag(name: str) -> bool:
    return bool(LAG.search(name) or _DELAY.search(name))


def _numbered_header(grid: Grid) -> Row | None:
    for row in grid.rows[:_ROWS_SEARCHED]:
        families = _families(row)
        lags = next((own for name, own in families.items() if _is_lag(name)), [])
        # Where lags and values alternate and the lags rise downwards, the curves are columns.
        if lags and len(families) > 1 and not _rises_downwards(grid, row, lags[0]):
            return row
    return None


def _rising(cells: Sequence[str]) -> bool:
    values = [min(found.values()) for found in map(readings, cells) if found]
    if len(values) < FEWEST_LAGS or not np.isfinite(values).all():
        return False
    return bool((np.diff(values) > 0).all() and values[-1] > _LEAST_LAG_RATIO * values[0] >= 0)


def _rises_downwards(grid: Grid, top: Row, index: int) -> bool:
    return _rising([row.cell(index) for row in grid.rows if row.number > top.number])


def _row_of_lags(grid: Grid) -> Row | None:
    wide = (row for row in grid.rows[:_ROWS_SEARCHED] if len(_numeric(row)) >= FEWEST_LAGS)
    row = next(wide, None)
    if row is None or not _rising(row.cells):
        return None
    # "lag, 10, 20, …" may also head a column of lags and one for each angle.
    return None if _is_lag(row.cell(0)) and _rises_downwards(grid, row, 0) else row


def _values(source: str, row: Row, columns: Sequence[int], style: NumberStyle) -> Array:
    return np.array([number_in(source, row, index, style) for index in columns])


def _under_numbered_header(
    source: str, header: Row, rows: Sequence[Row], style: NumberStyle, lag_unit: str | None
) -> Iterator[tuple[int, Recording | None]]:
    families = _families(header)
    lag = next(name for name in families if _is_lag(name))
    others = [name for name in families if name != lag and not FITTED.search(name)]
    others = [name for name in others if not SIGMA.search(name)]
    curves = [name for name in others if CURVE.search(name)] or others
    if len(curves) != 1 or len(families[curves[0]]) != len(families[lag]):
        raise InputError(
            f"{source}: it is not clear which columns hold the curve for the {len(families[lag])} "
            'lags. Head as many "Correlation Data[1]" and so on.'
        )
    unit = seconds_per_lag(source, [lag], lag_unit)
    pairs = list(zip(families[lag], families[curves[0]], strict=True))
    for row in (row for row in rows if len(_numeric(row)) >= FEWEST_LAGS):
        filled = [pair for pair in pairs if any(map(row.cell, pair))]
        lags, values = [i for i, _ in filled], [i for _, i in filled]
        rest = sorted({*range(len(row.cells))} - {*lags, *values})
        about = {i: _INDEX.sub("", header.cell(i)) for i in rest}
        lag_values = unit * _values(source, row, lags, style)
        yield row.number, _recording(source, row, lag_values, values, about, style)


def _under_lags(
    source: str, top: Row, rows: Sequence[Row], style: NumberStyle, lag_unit: str | None
) -> Iterator[tuple[int, Recording | None]]:
    """A later row of lags is used by the curves below it, and gives no recording itself."""
    lags = top
    for row in (row for row in rows if len(_numeric(row)) >= FEWEST_LAGS):
        columns = _numeric(lags)
        label = row.cell(0) if columns[0] else ""
        if _rising(row.cells[columns[0] :]):
            lags = row
            yield row.number, None
        elif not _NO_CURVE.search(label):
            unit = seconds_per_lag(source, list(lags.cells[: columns[0]])[-1:], lag_unit)
            about = {i: lags.cell(i) for i in range(len(row.cells)) if i not in columns}
            lag = unit * _values(source, lags, columns, style)
            yield row.number, _recording(source, row, lag, columns, about, style)


def _recording(
    source: str,
    row: Row,
    lag: Array,
    columns: Sequence[int],
    about: Mapping[int, str],
    style: NumberStyle,
) -> Recording:
    """The curve in those columns. `about` has the headings of the row's other cells."""
    settings: dict[str, float] = {}
    spare: dict[str, None] = {}
    for index, heading in about.items():
        if not is_number(row.cell(index)) or _SAMPLE.match(heading):
            continue
        if setting := _setting(heading, number_in(source, row, index, style)):
            settings.setdefault(*setting)
        else:
            spare[repr(heading[:30]) if heading else f"column {index + 1}"] = None
    return Recording(
        lag=lag,
        channels=_values(source, row, columns, style)[None],
        baseline=None,
        angles=[math.radians(settings["angle"]) if "angle" in settings else None],
        place=f"row {row.number}",
        wavelength=settings.get("wavelength"),
        temperature=settings.get("temperature"),
        refractive_index=settings.get("refractive_index"),
        sample=next((row.cell(i) for i, heading in about.items() if _SAMPLE.match(heading)), ""),
        unread=(f"These columns were not used: {', '.join([*spare][:10])}.",) * bool(spare),
    )


def _setting(heading: str, value: float) -> tuple[str, float] | None:
    """Its name and value, if the heading is known and has the unit that it needs."""
    for name, (pattern, si_unit) in _SETTINGS.items():
        if found := pattern.fullmatch(heading):
            try:
                value = to_si(value, found[1] or "", si_unit) if si_unit else value
            except ValueError:
                return None
            return (name, value) if value else None
    return None
