"""A regression that stays honest with few points: the data choose how smooth they are.

Each coefficient has a normal prior. The result is averaged over several sets of priors and over
the scatter, each weighted by its evidence (MacKay, Neural Computation 4 (1992) 415). What the
points cannot tell then shows as a large variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labapp.metrology.estimate import Array

_SCATTER_STEP = 1.25  # between the scatters that are tried
_LARGEST_SCATTER = 0.3
_DECAY = 4  # the power by which a size above the usual one becomes less likely
_WILD = 5.0  # standard deviations
_MOST_WILD = 10


@dataclass(frozen=True, eq=False)
class Priors:
    """What is believed before the points are seen."""

    widths: Sequence[Array]  # each alternative's standard deviation of every coefficient
    odds: Sequence[Array]  # the logarithm of each alternative's prior weight
    least_scatter: float
    usual_scatter: float  # up to which any is as likely as another


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The coefficients, and the standard deviation of one point about the fit."""

    coefficients: Array
    covariance: Array
    scatter: float

    def u(self, rows: Array) -> Array:
        """The standard uncertainty of each of these combinations of the coefficients."""
        return np.asarray(np.sum(rows @ self.covariance * rows, axis=-1).clip(0) ** 0.5)


def unusual(size: Array | float, usual: float) -> Array:
    """The logarithm of a size's prior weight, which falls beyond the usual size."""
    return np.asarray(-_DECAY * np.maximum(np.log(size / usual), 0.0))


def smooth(design: Array, y: Array, priors: Priors) -> Smoothed:
    """y = design · coefficients, without the few points that lie far from all the others."""
    fit = _averaged(design, y, priors)
    for _ in range(min(_MOST_WILD, max(len(y) // 5, len(y) > 1))):
        free = np.maximum(1 - (fit.u(design) / fit.scatter) ** 2, 0.01)
        worst = int(np.argmax((y - design @ fit.coefficients) ** 2 / free))
        others = np.arange(len(y)) != worst
        without = _averaged(design[others], y[others], priors)
        miss = y[worst] - design[worst] @ without.coefficients
        if abs(miss) <= _WILD * math.hypot(without.scatter, float(without.u(design[worst]))):
            break
        design, y, fit = design[others], y[others], without
    return fit


def _averaged(design: Array, y: Array, priors: Priors) -> Smoothed:
    count, terms = design.shape
    reduced = np.asarray(np.linalg.qr(np.column_stack([design, y]), mode="r"))
    reduced = np.pad(reduced, ((0, terms + 1 - len(reduced)), (0, 0)))
    steps = math.log(_LARGEST_SCATTER / priors.least_scatter, _SCATTER_STEP)
    scatters = priors.least_scatter * _SCATTER_STEP ** np.arange(max(steps, 1))
    belief = unusual(scatters, priors.usual_scatter)

    evidence, means, axes, shrinkages = [], [], [], []
    for widths, odds in zip(priors.widths, priors.odds, strict=True):
        left, singular, right = np.linalg.svd(reduced[:terms, :terms] * widths)
        along = left.T @ reduced[:terms, terms]
        variances = singular**2 + scatters[:, None] ** 2
        misfit = np.sum(along**2 / variances, axis=1) + (reduced[terms, terms] / scatters) ** 2
        volume = np.log(variances).sum(axis=1) + 2 * (count - terms) * np.log(scatters)
        evidence.append(odds + belief - (misfit + volume) / 2)
        axes.append(right * widths)
        means.append(singular * along / variances @ axes[-1])
        shrinkages.append(scatters[:, None] ** 2 / variances)
    weights = np.exp(np.array(evidence) - np.max(evidence))
    weights /= weights.sum()

    mean = np.tensordot(weights, np.array(means), 2)
    covariance = np.zeros((terms, terms))
    for weight, own, axis, shrinkage in zip(weights, means, axes, shrinkages, strict=True):
        covariance += axis.T * (weight @ shrinkage) @ axis + (own - mean).T * weight @ (own - mean)
    return Smoothed(mean, covariance, math.sqrt(weights.sum(axis=0) @ scatters**2))
