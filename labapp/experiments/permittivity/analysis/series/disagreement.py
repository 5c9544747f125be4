"""What measurements that disagree add to the uncertainty of ε."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.metrology.basis import MEASURED
from labapp.metrology.budget import COVERAGE_FACTOR, DISAGREEMENT_TERMS
from labapp.metrology.estimate import Array

REPRODUCIBILITY, CONTRADICTION = DISAGREEMENT_TERMS
_ROUNDING = 1e-4  # of U²; what remains of it below this is an exported table's rounding


def _variance(terms: Mapping[str, Array]) -> Array:
    return np.asarray(sum(np.nan_to_num(COVERAGE_FACTOR * u) ** 2 for u in terms.values()))


def narrowed(data: Dataset) -> Dataset:
    """With the uncertainties that the sources had before any disagreement was added."""
    if not data.disagreement or data.U_epsilon is None:
        return data
    left = data.U_epsilon**2 - _variance(data.disagreement)
    return replace(
        data,
        U_epsilon=np.sqrt(np.where(left > _ROUNDING * data.U_epsilon**2, left, np.nan)),
        budget={key: u for key, u in data.budget.items() if key not in DISAGREEMENT_TERMS},
        disagreement={},
    )


def widened(data: Dataset, terms: Mapping[str, Array]) -> Dataset:
    """With these terms in U(ε) and its budget. One that it holds already is not counted twice."""
    terms = {key: np.fmax(u, data.disagreement.get(key, 0.0)) for key, u in terms.items()}
    if not (terms := {key: u for key, u in terms.items() if u.any()}):
        return data
    data, added = narrowed(data), np.sqrt(_variance(terms))
    stated = data.stated_U()
    return replace(
        data,
        U_epsilon=np.where(added > 0, np.hypot(np.nan_to_num(stated), added), stated),
        budget={**data.budget, **terms} if data.budget else {},
        basis={**data.basis, **dict.fromkeys(terms, MEASURED)} if data.budget else data.basis,
        disagreement=terms,
    )


def disagreement_errors(data: Dataset) -> dict[str, Array]:
    """The ways in which it may move ε, each by one standard uncertainty.

    Each series may be off on its own, which tilts a fit where they lie at different states.
    """
    errors = {}
    if REPRODUCIBILITY in data.disagreement:
        u, series = np.nan_to_num(data.disagreement[REPRODUCIBILITY]), np.array(data.series)
        errors = {f"reproducibility of {s}": u * (series == s) for s in dict.fromkeys(data.series)}
    if CONTRADICTION in data.disagreement:
        u = np.nan_to_num(data.disagreement[CONTRADICTION])
        colder = np.mean(data.T) >= data.T  # their errors tilt a fit the other way
        errors |= {"contradictions, cold": u * colder, "contradictions, warm": u * ~colder}
    return {cause: u for cause, u in errors.items() if u.any()}
