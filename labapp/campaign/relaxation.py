"""Learning the liquid's time constants from C, and from them what is left to settle.

ln C = level + Σ wₖ (s (T + behind_wallₖ) + s h compressionₖ) + s_p p, with weights wₖ ≥ 0 that all
points share. docs/settling.md explains it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from labapp.campaign.liquid_lag import SPIKES, Array, Lags

_TYPICAL_HEATING = 0.3e-6  # K/Pa
_FEWEST_SAMPLES = 6
_MODEL_ERROR = 0.02  # of the gap itself, so that the large early gap does not rule the fit
_GAIN_SPREAD = 0.15  # how far s and s h may move from one point to the next
_MEMORY = 0.995  # per point; the time constants change with temperature
_UNKNOWN_START = 1e-3  # in ln C, for each mode of a history that nobody saw
_START_MODES = (1, 0.3, 0.1, 0.03, 0.01)  # as shares of the slowest time constant


@dataclass(frozen=True)
class Remainder:
    """The error of ln C from what has not settled. `u` is its standard uncertainty."""

    value: float
    u: float
    rate: float  # per second


class Trace:
    """The samples of one wait."""

    def __init__(self) -> None:
        self.lags: list[Lags] = []
        self.log_capacitance: list[float] = []
        self.step = 0.0  # of the analyzer's last digit, relative

    def add(self, lags: Lags, capacitance: float, resolution: float) -> None:
        self.lags.append(lags)
        self.log_capacitance.append(math.log(capacitance))
        self.step = max(self.step, resolution)


def _not_spikes(values: Array, size: float) -> Array:
    """A mask. The ends have one neighbour: the first is given up, and the last taken on trust."""
    around = np.array([values[:-2], values[2:]])
    out = (values[1:-1] < around.min(0) - size) | (values[1:-1] > around.max(0) + size)
    return np.concatenate([[False], ~out, [True]])


class Relaxation:
    def __init__(self, time_constants: Array, by_temperature: float) -> None:
        """`by_temperature` is a rough d ln C / dT."""
        count = len(time_constants)
        self.time_constants = time_constants
        self.weights = np.where(abs(np.log(time_constants / 60)) < 0.7, 1.0, 0.0)
        self.weights /= self.weights.sum() or 1.0
        self.gains = np.array([by_temperature, by_temperature * _TYPICAL_HEATING])
        self.gain_spreads = np.array([_GAIN_SPREAD, 0.7])
        # Normal equations, as [A y]ᵀ[A y]. Before any data: weights of about 1 in all.
        self.prior = np.diag(np.append(np.full(count, 2.0), 0.0)) + 1 / 0.3**2
        self.learnt = np.zeros_like(self.prior)
        self.noise = (0.0, 0.0)  # a sum of squares and its count
        self.in_doubt = True

    def learn(self, fit: "Fit") -> None:
        """Keep what a finished wait has shown."""
        self.learnt = self.learnt * (0.1 if self.in_doubt else _MEMORY) + fit.evidence()
        self.gains, spreads = fit.gains()
        self.gain_spreads = np.maximum(spreads, _GAIN_SPREAD)
        self.noise = (0.7 * self.noise[0] + fit.noise[0], 0.7 * self.noise[1] + fit.noise[1])
        self.in_doubt = False

    def fit(self, trace: Trace, by_pressure: float) -> "Fit | None":
        if len(trace.lags) < _FEWEST_SAMPLES:
            return None
        fit = Fit(self, trace, by_pressure)
        if not self.in_doubt and fit.is_contradicted():
            self.in_doubt = True
            fit = Fit(self, trace, by_pressure)
        self.weights = fit.weights
        return fit


class Fit:
    """One wait's samples, together with all that was learnt before.

    Its unknowns are the weights, then corrections of unit spread: to the two gains, to s_p and,
    while in doubt, for modes that the model knows no cause of.
    """

    def __init__(self, model: Relaxation, trace: Trace, by_pressure: float) -> None:
        self._model, self._count = model, len(model.weights)
        time, T, p, behind, compression = map(np.array, zip(*trace.lags, strict=True))
        y = np.array(trace.log_capacitance) - trace.log_capacitance[0]
        bend = float(np.median(abs(np.diff(y, 2))))
        keep = _not_spikes(y, 3 * bend + 2 * trace.step)
        keep &= _not_spikes(T, SPIKES[0]) & _not_spikes(p, SPIKES[1])
        self.time, T, p, y = time[keep] - time[0], T[keep] - T[-1], p[keep] - p[-1], y[keep]
        p = np.nan_to_num(p)

        thermal, pumped = model.gains[0] * behind[keep], model.gains[1] * compression[keep]
        wall = model.gains[0] * T
        weights, spreads = model.weights, model.gain_spreads
        corrections = [spreads[0] * (thermal @ weights), spreads[1] * (pumped @ weights), 0 * p]
        if model.in_doubt:
            slowest = model.time_constants[-1]
            corrections += [
                _UNKNOWN_START * np.exp(-self.time / (slowest * share)) for share in _START_MODES
            ]
        self._gap = np.column_stack([thermal + pumped, *corrections])
        # What T and p explain is in ln C too, but is no error: they are recorded with the point.
        design = self._gap.copy()
        design[:, : self._count] += wall[:, None]
        design[:, self._count] += spreads[0] * weights.sum() * wall
        design[:, self._count + 2] += 0.3 * by_pressure * p
        y = y - by_pressure * p

        rough = np.diff(y - design[:, : self._count] @ weights, 2)[len(y) // 4 :]
        self.noise = (float(rough @ rough) / 6, float(len(rough)))
        gap = self._gap[:, : self._count] @ weights
        self._scale = 1 / np.sqrt(self._variance(trace.step) + (_MODEL_ERROR * gap) ** 2)
        rows = np.column_stack([design, y])
        rows -= self._scale**2 @ rows / (self._scale @ self._scale)
        self._rows = rows * self._scale[:, None]
        self._solve()

    def _variance(self, step: float) -> float:
        squares, count = (a + b for a, b in zip(self.noise, self._model.noise, strict=True))
        variance = squares / max(count - 2, 1)
        # Rounding averages out only as far as noise dithers it (Widrow and Kollár, 2008).
        dither = max(variance - step**2 / 12, 0.0) / step**2 if step else math.inf
        sawtooth = step / math.pi * math.exp(-2 * math.pi**2 * dither)
        return max(variance, step**2 / 12, 1e-12) + len(self.time) * sawtooth**2 / 4

    def _solve(self) -> None:
        count, size = self._count, self._rows.shape[1] - 1
        self._own = self._rows.T @ self._rows
        free = np.arange(count, size)
        self._own[free, free] += 1.0
        normal, shared = self._own.copy(), np.append(np.arange(count), size)
        normal[np.ix_(shared, shared)] += self._model.prior + self._model.learnt
        lower = np.linalg.cholesky(normal[:-1, :-1])
        # Shifted, so that "not negative" leaves the corrections free.
        self._floor = np.append(np.zeros(count), np.full(size - count, -30.0))
        self._root = lower.T
        self._aim = solve_triangular(lower, normal[:-1, -1], lower=True) - self._root @ self._floor
        self._best, self._misfit = self._least(self._root, self._aim)
        self.weights = self._best[:count]

    def _least(self, matrix: Array, aim: Array) -> tuple[Array, float]:
        solution, norm = nnls(matrix, aim, maxiter=50 * len(aim))
        return solution + self._floor, float(norm) ** 2

    def estimate(self) -> Array:
        """What is left to settle at each sample."""
        return self._gap @ self._best

    def remainder(self, since: float, tolerance: float) -> Remainder:
        """Over the last `since` seconds.

        Its uncertainty follows from how much worse the fit gets if the remainder is made to be
        ±`tolerance`. A slow mode that the data cannot yet exclude thus counts in full.
        """
        row = self._gap[self.time >= self.time[-1] - since].mean(0)
        value, u = float(row @ self._best), 0.0
        stiff = 300 / tolerance
        for bound in (max(value + tolerance / 10, tolerance), min(value - tolerance / 10, -tolerance)):
            matrix = np.vstack([self._root, stiff * row])
            _, misfit = self._least(matrix, np.append(self._aim, stiff * (bound - row @ self._floor)))
            u = max(u, abs(bound - value) / math.sqrt(max(misfit - self._misfit, 1e-2)))
        recent, times = self.estimate()[-5:], self.time[-5:] - self.time[-5:].mean()
        return Remainder(value, u, float(times @ recent / (times @ times)))

    def is_contradicted(self) -> bool:
        """Whether the later half of the wait drifts in a way that the model does not explain."""
        half = len(self.time) // 2
        residuals = (self._rows[:, -1] - self._rows[:, :-1] @ self._best)[half:]
        scale, time = self._scale[half:], self.time[half:]
        ramp = (time - scale**2 @ time / (scale @ scale)) * scale
        return bool(abs(ramp @ residuals) > 4 * np.linalg.norm(ramp))

    def evidence(self) -> Array:
        """The normal equations of the weights, with this wait's corrections eliminated."""
        shared = np.append(np.arange(self._count), -1)
        free = np.arange(self._count, self._count + 3)
        cross = self._own[np.ix_(shared, free)]
        eliminated = cross @ np.linalg.solve(self._own[np.ix_(free, free)], cross.T)
        return np.asarray(self._own[np.ix_(shared, shared)] - eliminated)

    def gains(self) -> tuple[Array, Array]:
        """The two gains as now known, and their relative uncertainties."""
        model, own = self._model, slice(self._count, self._count + 2)
        factors = np.clip(1 + model.gain_spreads * self._best[own], 0.3, 3.0)
        return model.gains * factors, model.gain_spreads / np.sqrt(np.diag(self._own)[own])
