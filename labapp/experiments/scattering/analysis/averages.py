"""Curves that are the average of others, and so are no further measurement."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np
from scipy.optimize import nnls

from labapp.experiments.scattering.analysis.results import Observation
from labapp.experiments.scattering.reading.recording import AVERAGE, FEWEST_LAGS
from labapp.metrology.estimate import Array

_NAMED_AVERAGE = re.compile(rf"(.+?)[-_ .]+(?:{AVERAGE})", re.IGNORECASE)
_SAME_T = 1.0  # K, between the runs of one measurement
_MOST_ALIKE = 600  # curves; a state point may not have so many
_LEFT_OVER = 0.15  # of the noise; a run with noise of its own leaves more than half
_ROUGH = 0.8  # noise changes from lag to lag by 1.8 times its size, and a signal hardly at all
_STRONG = 1e3  # the weight of the condition that the shares add up to 1


def find_averages(observations: Sequence[Observation]) -> dict[Observation, list[Observation]]:
    """Each average that stands beside its own runs, with those runs.

    It is told by its noise, which is theirs, whatever it is called. If some of the runs are
    missing, only a name such as s_averaged beside s_0001 tells.
    """
    found: dict[Observation, list[Observation]] = {}
    for alike in _alike(observations):
        found |= dict(_by_name(alike)) | dict(_by_noise(alike))
    return found


def _alike(observations: Sequence[Observation]) -> Iterator[list[Observation]]:
    kinds: dict[object, list[Observation]] = {}
    for each in sorted(observations, key=lambda each: each.T):
        kinds.setdefault((each.signal, round(each.angle, 3)), []).append(each)
    for kind in kinds.values():
        gaps = np.flatnonzero(np.diff([each.T for each in kind]) > _SAME_T) + 1
        for start, end in zip([0, *gaps], [*gaps, len(kind)], strict=True):
            if 1 < end - start <= _MOST_ALIKE:
                yield kind[start:end]


def _by_name(alike: list[Observation]) -> Iterator[tuple[Observation, list[Observation]]]:
    paths = {each: PurePath(each.correlogram.source) for each in alike}
    for each, path in paths.items():
        if named := _NAMED_AVERAGE.fullmatch(path.stem):
            run = re.compile(rf"{re.escape(named[1])}(?:[-_ .]+\d+|\d{{4}})")
            beside = (other for other, its in paths.items() if its.parent == path.parent)
            if runs := [other for other in beside if run.fullmatch(paths[other].stem)]:
                yield each, runs


def _by_noise(alike: list[Observation]) -> Iterator[tuple[Observation, list[Observation]]]:
    lags = [each.correlogram.lag for each in alike]
    counts = Counter(lag for own in lags for lag in own.tolist())
    shared = [lag for lag, count in counts.items() if 2 * count > len(alike)]
    alike = [each for each, own in zip(alike, lags, strict=True) if np.isin(shared, own).all()]
    if len(alike) < 3 or len(shared) < FEWEST_LAGS:
        return
    values = [each.correlogram.value[np.isin(each.correlogram.lag, shared)] for each in alike]
    noise = np.diff(values, 2)  # without the slow part, which all the curves have
    distances = np.array([np.linalg.norm(noise - own, axis=1) for own in noise])
    np.fill_diagonal(distances, np.inf)
    # Runs lie nearer to their average than to each other.
    for index in np.flatnonzero(np.bincount(distances.argmin(axis=1)) > 1):
        shares = _shares(np.delete(noise, index, axis=0) - noise[index])
        others = alike[:index] + alike[index + 1 :]
        if shares is not None:
            yield alike[index], [others[n] for n in np.flatnonzero(shares > shares.max() / 10)]


def _shares(differences: Array) -> Array | None:
    """Weights, adding up to 1, with which these differences cancel. None unless noise cancels."""
    sizes = np.linalg.norm(differences, axis=1)
    nearest, size = differences[sizes.argmin()], sizes.min()
    if not size or np.linalg.norm(np.diff(nearest)) < _ROUGH * size:
        return None
    terms = np.vstack([differences.T / size, np.full(len(differences), _STRONG)])
    try:
        shares, left_over = nnls(terms, np.append(np.zeros(len(nearest)), _STRONG))
    except RuntimeError:  # no convergence
        return None
    return np.asarray(shares) if left_over < _LEFT_OVER else None
