"""A model fitted to a correlogram, or the reason why it does not describe it.

starts -> models (least squares) -> noise (weights and uncertainties) -> judging.
"""

from dataclasses import replace
from typing import get_args

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.correlogram import Correlogram, CurveFit, Signal
from labapp.experiments.scattering.fitting import judging
from labapp.experiments.scattering.fitting.models import ScaledCurve, Shape, Solution, model, solve
from labapp.experiments.scattering.fitting.noise import channel_noise, covariance
from labapp.experiments.scattering.fitting.starts import starts
from labapp.experiments.scattering.reading.recording import FEWEST_LAGS
from labapp.metrology.estimate import Array, Estimate
from labapp.options import named

_SUSPECT_LAGS = 4  # the first ones, which are fitted only if they agree with the rest
_WIDEST_HETERODYNE_ANGLE = np.radians(12)
_LARGEST_HETERODYNE_AMPLITUDE = 0.5


def fit_correlogram(correlogram: Correlogram, signal: Signal) -> CurveFit:
    """Fit a signal's model to a curve. If it does not describe the curve, `problem` says why.

    Args:
        correlogram: From `read_correlogram`.
        signal: "rayleigh", "brillouin", "surface" or "homodyne". The last has a second cumulant,
            `polydispersity`, so `gamma` is its mean rate.
    """
    if signal not in get_args(Signal):
        raise InputError(f"{signal!r} is not a signal. Give one of {', '.join(get_args(Signal))}.")
    lag, value = correlogram.lag, correlogram.value
    if len(lag) < FEWEST_LAGS or not np.ptp(value) > 0:
        problem = judging.NO_SIGNAL if len(lag) >= FEWEST_LAGS else "The curve has too few lags."
        return CurveFit(signal, {}, np.zeros((0, 0)), lag, value, value, problem)
    # In units of the curve's own span, so that no tolerance depends on the file's.
    origin, span = np.median(value), np.ptp(np.quantile(value, [0.01, 0.99])) or np.ptp(value)
    sigma = np.ones_like(lag) if correlogram.sigma is None else correlogram.sigma
    curve = ScaledCurve(lag, (value - origin) / span, sigma / sigma.min())
    with np.errstate(all="ignore"):
        solution = _best_fit(curve, signal, weighted=correlogram.sigma is not None)
        spread = covariance(solution)
        problem = judging.problem(solution, spread)
    first = len(lag) - len(solution.fitted)
    shown = lag[first:], value[first:], origin + span * solution.fitted
    if problem:
        return CurveFit(signal, {}, np.zeros((0, 0)), *shown, problem)
    scale = np.array([span, span, 0.5 if signal == "homodyne" else 1.0, 1.0])[: len(spread)]
    values, spread = solution.parameters * scale, spread * np.outer(scale, scale)
    values[0] += origin
    names = ("A", "B", "gamma", "omega" if solution.oscillates else "polydispersity")
    estimates = map(Estimate, values.tolist(), np.sqrt(np.diag(spread)).tolist())
    return CurveFit(signal, dict(zip(names, estimates, strict=False)), spread, *shown)


def choose_and_fit(correlogram: Correlogram) -> tuple[CurveFit, str]:
    """The fit of the model that suits the curve, and the reason for that model.

    Shape alone tells neither a homodyne decay from a heterodyne one, nor a surface wave from a
    Brillouin beat.
    """
    angle = correlogram.angle
    if angle is None:
        homodyne = np.ptp(correlogram.value) > _LARGEST_HETERODYNE_AMPLITUDE
        ground = f"with no angle and a {'large' if homodyne else 'small'} amplitude"
    else:
        homodyne = abs(angle) > _WIDEST_HETERODYNE_ANGLE
        ground = f"at {np.degrees(angle):.3g}°"
    decay = fit_correlogram(correlogram, "homodyne" if homodyne else "rayleigh")
    if decay.problem:
        wave = fit_correlogram(correlogram, "surface")
        if not wave.problem or _scatter(wave) < 0.7 * _scatter(decay):
            return wave, "The curve oscillates. A Brillouin signal has the same model and rates."
    other, effect = ("rayleigh", "double") if homodyne else ("homodyne", "halve")
    return decay, (
        f"A plain decay {ground} is taken as {'homodyne' if homodyne else 'heterodyne'}; "
        f"{named('signal', other)} would {effect} its rate."
    )


def _scatter(fit: CurveFit) -> float:
    return float(np.std((fit.value - fit.fitted)[_SUSPECT_LAGS:]))


def _best_fit(curve: ScaledCurve, signal: Signal, weighted: bool) -> Solution:
    oscillating = signal in ("surface", "brillouin")
    rest = curve[_SUSPECT_LAGS:]
    solution = _search(rest, oscillating)
    if not (weighted or curve.linear):
        for _ in range(2):
            noise = channel_noise(rest, rest.value - solution.fitted)
            rest = replace(rest, noise=noise)
            solution = _search(rest, oscillating)
        curve = replace(curve, noise=np.pad(rest.noise, (_SUSPECT_LAGS, 0), "edge"))
    solution = solve(
        solution.shape, curve[_first_sound_lag(curve, solution) :], solution.parameters
    )
    if signal == "homodyne":
        return solve("cumulant", solution.curve, np.append(solution.parameters, 0.0))
    return _averaged_if_better(solution) if oscillating else solution


def _search(curve: ScaledCurve, oscillating: bool) -> Solution:
    shape: Shape = "wave" if oscillating else "decay"
    found = [solve(shape, curve, start) for start in starts(curve, oscillating)]
    return min(found, key=lambda solution: solution.squares)


def _averaged_if_better(sampled: Solution) -> Solution:
    """A file does not say whether its channels average over their width or sample an instant.

    A plain decay hardly minds, but a wave is weakened and shifted.
    """
    averaged = solve("averaged wave", sampled.curve, sampled.parameters)
    gain = (sampled.squares - averaged.squares) * len(sampled.fitted)
    return averaged if gain > sampled.squares else sampled


def _first_sound_lag(curve: ScaledCurve, rest: Solution) -> int:
    """Past the last of the suspect lags that lies far off the fit to the rest."""
    head = curve[:_SUSPECT_LAGS]
    expected, slopes = model(rest.shape, rest.parameters, head.lag, head.width)
    variance: Array = np.mean(rest.residuals[:32] ** 2) * head.noise**2
    variance = variance + np.einsum("il,ij,jl->l", slopes, covariance(rest), slopes)
    limit = np.maximum(5 * np.sqrt(variance), 0.02 * abs(rest.parameters[1]))
    wild = np.flatnonzero(np.abs(head.value - expected) > limit)
    return int(wild[-1]) + 1 if len(wild) else 0
