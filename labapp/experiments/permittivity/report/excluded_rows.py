"""The rows of excluded points in CSV and xlsx, flagged so that reading back leaves them out."""

from dataclasses import replace
from typing import Any

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import EXCLUDED, EXCLUSION_REASON, Dataset
from labapp.experiments.permittivity.analysis.reading.frequency import with_frequency
from labapp.experiments.permittivity.report.point_columns import point_columns
from labapp.publish.columns import Column, text_column


def with_excluded_rows(data: Dataset, columns: list[Column]) -> list[Column]:
    """`columns` are those of the points that were kept. What an analysis adds stays empty."""
    if (whole := data.whole) is None:
        return columns
    excluded = whole.is_excluded()
    marks = zip(whole.flags or [""] * len(excluded), excluded, strict=True)
    flags = tuple(f"{flag} {EXCLUDED * bool(is_out)}".strip() for flag, is_out in marks)
    whole = replace(whole, flags=flags, fluid=data.fluid)
    if data.frequency and not (whole.frequencies() > 0).any():
        whole = with_frequency(whole, data.frequency)
    own = {"Tn_K": Column("", "", whole.T)} | {one.name: one for one in point_columns(whole)}

    def merged(kept: Any, of_all: Any) -> Any:
        values = np.array(np.broadcast_to(of_all, len(excluded)), dtype=object)
        values[~excluded] = kept
        return values.tolist() if isinstance(values[~excluded][0], str) else values.astype(float)

    result = []
    for column in columns:
        empty = "" if isinstance(column.values[0], str) else np.nan
        other = own.get(column.name)
        u = column.u
        if isinstance(u, np.ndarray):
            u = merged(u, np.nan if other is None or other.u is None else other.u)
        values = merged(column.values, empty if other is None else other.values)
        result.append(replace(column, values=values, u=u))
    reasons = [exclusion.reason if exclusion else "" for exclusion in whole.exclusions]
    return [*result, text_column(EXCLUSION_REASON, reasons)]
