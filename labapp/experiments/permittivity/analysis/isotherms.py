"""Sorts the points into isotherms, and moves each to its isotherm's temperature."""

import numpy as np
from numpy.typing import NDArray

from labapp.experiments.permittivity.analysis.results import Adjusted, Isotherm
from labapp.experiments.permittivity.analysis.states import Mask, States
from labapp.metrology.regression import NotAllowed, isobaric_slope

_GAP = 0.5  # K between neighbours that starts another isotherm
_WIDEST = 1.5  # K; a longer chain of neighbours is a sweep
_SLOPE_UNCERTAINTY = 0.02  # relative, besides what the polynomial's degree changes


def find_isotherms(states: States, phase: Mask) -> tuple[Isotherm, ...]:
    """By the nominal temperature where there is one, else by temperatures that lie together."""
    data = states.data
    nominal = np.full(len(data.T), np.nan) if data.T_nominal is None else data.T_nominal
    stated = np.isfinite(nominal)
    T = np.where(stated, nominal, data.T)
    order = np.flatnonzero(phase)
    order = order[np.argsort(T[order], kind="stable")]
    gap = 1e-3 if stated.all() else _GAP
    isotherms = []
    for group in np.split(order, np.flatnonzero(np.diff(T[order]) > gap) + 1):
        if (len(group) < 2 and not stated[group].any()) or np.ptp(T[group]) > _WIDEST:
            continue
        middle = float(np.median(T[group]))
        rising = group[np.argsort(states.p[group], kind="stable")]
        exact = middle if np.ptp(T[group]) == 0 else round(middle, 2)
        isotherms.append(Isotherm(exact, tuple(rising.tolist())))
    return tuple(isotherms)


def isotherm_numbers(isotherms: tuple[Isotherm, ...], use: Mask) -> NDArray[np.intp]:
    """Numbers the points in use from zero, by isotherm. A point on none has a number of its own."""
    first = np.arange(len(use))
    for isotherm in isotherms:
        first[list(isotherm.points)] = isotherm.points[0]
    return np.unique(first[use], return_inverse=True)[1]


def adjust(states: States, isotherms: tuple[Isotherm, ...]) -> Adjusted:
    """ε(Tₙ, p) = ε(T, p) + (∂ε/∂T)ₚ (Tₙ − T), and the density likewise."""
    if not isotherms:
        raise NotAllowed("the temperatures do not fall into isotherms")
    data, density = states.data, states.optional("density")
    T = data.T.copy()
    for isotherm in isotherms:
        T[list(isotherm.points)] = isotherm.T
    step = T - data.T
    epsilon, u_shift = data.epsilon.copy(), np.zeros(len(T))
    moved = density.values.copy() if density else None
    if not step.any():
        return Adjusted(T, epsilon, u_shift, moved)

    use = states.liquid
    if states.compressed and states.isobars(use) is None:
        raise NotAllowed("the slope at constant pressure needs each point's pressure")
    slope, rougher = (
        isobaric_slope(data.T[use], states.isobars(use), data.epsilon[use], degree)
        for degree in (3, 2)
    )
    epsilon[use] += slope * step[use]
    u_shift[use] = np.hypot(slope - rougher, _SLOPE_UNCERTAINTY * slope) * np.abs(step[use])
    if moved is not None:
        use = use & np.isfinite(moved)
        try:
            moved[use] += isobaric_slope(data.T[use], states.isobars(use), moved[use]) * step[use]
        except NotAllowed:
            moved = None
    return Adjusted(T, epsilon, u_shift, moved)
