"""The exclusions and disagreements that an exported table brings back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from labapp.experiments.exclusions import Exclusion
from labapp.experiments.permittivity.analysis.dataset import EXCLUDED, EXCLUSION_REASON, Dataset
from labapp.metrology.basis import MEASURED
from labapp.metrology.budget import DISAGREEMENT_TERMS
from labapp.tables.numbers import readings

MARK_COLUMNS = (EXCLUSION_REASON, *DISAGREEMENT_TERMS)


def with_exported_marks(data: Dataset, texts: Mapping[str, Sequence[str]]) -> Dataset:
    """`texts` are the table's further columns, with a cell for each point."""
    blank = [""] * len(data.T)
    rows = zip(
        data.numbers, texts.get("flags", blank), texts.get(EXCLUSION_REASON, blank), strict=True
    )
    exclusions = tuple(
        Exclusion(data.sources[0], number, reason.strip() or "flagged as excluded in the table")
        if EXCLUDED in flags.casefold().split()
        else None
        for number, flags, reason in rows
    )
    terms = {
        term: np.array([next(iter(readings(cell).values()), math.nan) for cell in texts[term]])
        for term in DISAGREEMENT_TERMS
        if term in texts and data.U_epsilon is not None
    }
    if data.budget:
        basis = {**data.basis, **dict.fromkeys(terms, MEASURED)}
        data = replace(data, budget={**data.budget, **terms}, basis=basis)
    return replace(data, exclusions=exclusions, disagreement=terms)
