"""Columns as CSV."""

import csv
import io
import math
from collections.abc import Sequence

from labapp.publish.columns import Column


def as_csv(columns: Sequence[Column]) -> str:
    """One header line, no comments and unrounded numbers, so that any program reads it."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(column.name for column in columns)
    writer.writerows(zip(*(map(_cell, column.values) for column in columns), strict=True))
    return text.getvalue()


def _cell(value: float | str) -> str:
    if not isinstance(value, str):
        return "" if math.isnan(value) else f"{value:.9g}"
    text = " ".join(value.split())
    # The apostrophe keeps a spreadsheet from running the text as a formula.
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
