"""What is left to settle, from one Kalman filter for each candidate cell.

docs/explanation/settling.md derives it. Everything here is in ln ε, unless its unit is named.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from labapp.experiments.permittivity.settling.cells import MODES, candidate_cells
from labapp.experiments.permittivity.settling.noise import WANDER_TIME, Noise
from labapp.metrology.estimate import Array

# A filter's unknowns. The first three groups make up the gap, and the rest are no error of ε.
_PUMPED, _THERMAL = slice(0, MODES), slice(MODES, 2 * MODES)
_UNFORESEEN, _WANDER, _LEVEL, _BY_T, _BY_P, _BY_TIME, _BY_RIPPLE = range(2 * MODES, 2 * MODES + 7)
_MAIN = np.array([0, 1, MODES, MODES + 1, _UNFORESEEN])  # what decays about as the main mode does
_GAP, _SIZE = slice(0, _WANDER), _BY_RIPPLE + 1

HEATING = 0.3e-6  # K/Pa, about; the shares of the pumped modes make up for the rest
_SHARE_SPREAD = 0.4
# The main modes mostly hold the bulk of the liquid, and seldom only a slow tail of it.
_BULK_SHARE, _LEAST_SHARE = 0.3, 0.01
_TAIL_CHANCE, _LEAST_SHARE_CHANCE = 0.03, 1e-15
_LONGEST_PROBE_LAG = 200.0  # s; a quicker mode's share of a change of T may be hidden by the PRT's
# Of the main mode's gap, what a still and a convecting cell may fail to foresee in a time constant.
_LOOSENESS = (0.008, 0.03)
_ROUGHNESS = 0.02  # of the whole gap: by how much it may miss a single reading
_RAMPING = 1e-3  # K/s; the slopes change too much on the way for a ramp to tell cells apart
_MEMORY = 0.995  # of the evidence, from one point to the next
_PROBE_LAG, _LINE_LAG = 40.0, 8.0  # s, likely; each shows as a large share of the fast modes
_UNKNOWN_PAST = 1e-3  # the likely gap when nobody has watched the cell
_SLOPE_ERROR = 0.2  # of the first estimate of ∂ε/∂T or ∂ε/∂p
_ROUGH_SLOPE_ERROR = 1.5  # the same, for a liquid of which little is known
_DRIFT = 10e-6 / 3600  # per second, likely
# After a stride in T, p or time, the level, its slope and the shares may have changed a little.
_STRIDES = (1.0, 0.3e6, 600.0)  # K, Pa, s
_LEVEL_SLIP, _SLOPE_SLIP = 0.02, 0.015  # of the change that a stride makes, and of its slope
_SHARES_SLIP = (0.015, 0.01)  # for each kelvin: all in step, and each by itself
_RAMP_DOUBT = 0.08  # of the time between two polls: when in it the pressure moved
_OUTLIER, _OUTLIERS_IN_A_ROW = 6.0, 3  # standard deviations; so many are a step, not a garble
_LEAST_LOG_CHANCE = -25.0  # so that a cell which changes can be learnt again
_NEGLIGIBLE, _UNLIKELY = 1e-4, 0.05  # chances, over the best one
_HORIZON = np.linspace(0.0, 10.0, 201)  # main time constants


class Reading(NamedTuple):
    """The mean of so many `polls`.

    Attributes:
        ripple: The part of `pressure` that is the pump's ripple, which leaves no heat.
        moves_on: How far the pressure moves by the next poll. ε is read after p, so that blurs it.
        log_epsilon: NaN if it was not read.
    """

    time: float
    temperature: float
    pressure: float
    ripple: float
    moves_on: float
    log_epsilon: float
    polls: int


class Modes(NamedTuple):
    """Of one cell: each mode's time constant, its gap, and what a pascal adds to that."""

    time_constants: Array
    gaps: Array
    per_pascal: Array

    def gap(self, ahead: Array) -> Array:
        return np.asarray(np.exp(-ahead[:, None] / self.time_constants) @ self.gaps)

    def after(self, seconds: float, rise: float = 0.0) -> "Modes":
        """The same so much later, and then after a step of the pressure."""
        kept = self.gaps * np.exp(-seconds / self.time_constants)
        return self._replace(gaps=kept + rise * self.per_pascal)

    def time_to_settle(self, tolerance: float) -> float:
        times = _HORIZON * self.time_constants[0]
        beyond = times[abs(self.gap(times)) > tolerance]
        return float(beyond.max(initial=0.0))


class Remainder(NamedTuple):
    """The error of ln ε from what has not settled, and its standard uncertainty."""

    value: float
    u: float


class Relaxation:
    """Follows the gap between the liquid and the PRT through every change of T and p.

    Attributes:
        by_temperature, by_pressure: The slopes of ln ε, as estimated for the present state.
    """

    def __init__(self, slowest: float, known: float | None = None, is_rough: bool = False) -> None:
        self.noise, self.by_temperature, self.by_pressure = Noise(), math.nan, math.nan
        self.last: Reading | None = None
        self._cells = cells = candidate_cells(slowest, known)
        self._log_chance = cells.log_chance.copy()
        count = len(self._log_chance)
        self._looseness = np.where(np.isinf(cells.convection), *_LOOSENESS)
        self._lags = np.zeros((count, 2 * MODES))  # K, in the order of the unknowns
        self._mean = np.zeros((count, _SIZE))
        self._mean[:, _PUMPED] = self._mean[:, _THERMAL] = cells.shares
        spread = np.zeros((count, _SIZE))
        spread[:, _PUMPED] = np.hypot(_SHARE_SPREAD, _LINE_LAG / cells.time_constants)
        spread[:, _THERMAL] = np.hypot(_SHARE_SPREAD, _PROBE_LAG / cells.time_constants)
        slope_error = _ROUGH_SLOPE_ERROR if is_rough else _SLOPE_ERROR
        spread[:, _UNFORESEEN:] = (
            *(_UNKNOWN_PAST, math.sqrt(self.noise.wander), 10 * _UNKNOWN_PAST),
            *(slope_error, slope_error, _DRIFT, 1.0),
        )
        self._covariance = spread[:, :, None] ** 2 * np.eye(_SIZE)
        self._variances = self._covariance.reshape(count, -1)[:, :: _SIZE + 1]  # a view
        self._row = np.zeros((count, _SIZE))
        self._row[:, [_UNFORESEEN, _WANDER, _LEVEL]] = 1.0
        self._gap = np.zeros(count)
        self._since = [0.0, 0.0, 0.0]  # how far T, p and time have gone since their last stride
        self._explained, self._outliers, self._warming = math.nan, 0, 0.0
        self._is_slow = cells.time_constants[:, 0] > _LONGEST_PROBE_LAG
        self._weigh()

    def add(self, reading: Reading) -> None:
        last, self.last = self.last or reading, reading
        span = max(reading.time - last.time, 1e-3)
        warming, rise = reading.temperature - last.temperature, reading.pressure - last.pressure
        self._warming += (warming / span - self._warming) * min(span / 30, 1)
        self._is_ramping = abs(self._warming) > _RAMPING
        self._let_time_pass(span, warming, rise - reading.ripple + last.ripple)
        self._explained += self.by_temperature * warming + self.by_pressure * rise
        for axis, change in enumerate((warming, rise, span)):
            self._since[axis] += change
            if abs(self._since[axis]) > _STRIDES[axis]:
                self._stride(axis)
        if not math.isnan(reading.log_epsilon):
            self._observe(reading)

    def _rates(self) -> Array:
        """1/τ of every mode. Laminar convection speeds it up as the fourth root of the gap."""
        cells = self._cells
        speed = np.sqrt(np.sqrt(1 + abs(self._gap / self.by_temperature) / cells.convection))
        return np.asarray(speed[:, None] / cells.time_constants)

    def _let_time_pass(self, span: float, warming: float, compression: float) -> None:
        spans = span * self._rates()
        kept = np.exp(-spans)
        retained = (1 - kept) / spans  # of a drive that is even over the span
        lags = self._lags
        lags[:, _PUMPED] = lags[:, _PUMPED] * kept + HEATING * compression * retained
        lags[:, _THERMAL] = lags[:, _THERMAL] * kept - warming * retained
        np.multiply(lags, self.by_temperature, out=self._row[:, : 2 * MODES])

        fading = np.empty((len(kept), 2))
        fading[:, 0], fading[:, 1] = kept[:, 0], math.exp(-span / WANDER_TIME)
        both = slice(_UNFORESEEN, _WANDER + 1)
        self._mean[:, both] *= fading
        self._covariance[:, both] *= fading[:, :, None]
        self._covariance[:, :, both] *= fading[:, None, :]
        heat = self.by_temperature * HEATING * compression
        main = np.minimum(spans[:, 0], 1.0)
        slowest = (self._row * self._mean)[:, _MAIN].sum(1)
        main_heat = heat * (self._mean[:, 0] + self._mean[:, 1])
        self._variances[:, _UNFORESEEN] += main * (
            (self._looseness * slowest) ** 2 + main * (_RAMP_DOUBT * main_heat) ** 2
        )
        self._variances[:, _WANDER] += self.noise.wander * (1 - fading[0, 1] ** 2)
        self._gap = np.einsum("ij,ij->i", self._row[:, _GAP], self._mean[:, _GAP])

    def _scales(self) -> tuple[float, float, float]:
        """The change of ln ε that T, p and time have made since their strides, per unknown."""
        return (
            self.by_temperature * self._since[0],
            self.by_pressure * self._since[1],
            self._since[2],
        )

    def _stride(self, axis: int) -> None:
        """Move what a slope has explained into the level, so that the slope may then change."""
        slope, lever, covariance = _BY_T + axis, self._scales()[axis], self._covariance
        self._mean[:, _LEVEL] += lever * self._mean[:, slope]
        covariance[:, _LEVEL] += lever * covariance[:, slope]
        covariance[:, :, _LEVEL] += lever * covariance[:, :, slope]
        strides, self._since[axis] = abs(self._since[axis]) / _STRIDES[axis], 0.0
        if slope == _BY_TIME:
            self._variances[:, slope] += strides * (_DRIFT / 3) ** 2
            return
        self._variances[:, _LEVEL] += (_LEVEL_SLIP * lever) ** 2
        self._variances[:, slope] += strides * _SLOPE_SLIP**2
        if slope == _BY_T:
            shares = self._mean[:, _PUMPED] * _SHARES_SLIP[0]
            covariance[:, _PUMPED, _PUMPED] += strides * shares[:, :, None] * shares[:, None, :]
            self._variances[:, : 2 * MODES] += (
                strides * (_SHARES_SLIP[1] * self._mean[:, : 2 * MODES]) ** 2
            )
            self._variances[:, _BY_P] += strides * _SLOPE_SLIP**2

    def _observe(self, reading: Reading) -> None:
        if math.isnan(self._explained):
            self._explained = reading.log_epsilon
        row, noise, best = self._row, self.noise, self._best
        row[:, _BY_T:] = (*self._scales(), self.by_pressure * reading.ripple)
        miss = reading.log_epsilon - self._explained - np.einsum("ij,ij->i", row, self._mean)
        gain = np.matmul(self._covariance, row[:, :, None])[:, :, 0]
        white, blur = noise.white / reading.polls, self.by_pressure * reading.moves_on / 2
        own = white + blur**2 + (_ROUGHNESS * self._gap[best]) ** 2
        variance = np.einsum("ij,ij->i", row, gain) + own
        surprise = miss**2 / variance
        self._outliers = self._outliers + 1 if surprise.min() > _OUTLIER**2 else 0
        if self._outliers >= _OUTLIERS_IN_A_ROW:  # the analyzer has stepped, or the liquid has
            self._variances[:, _LEVEL] += miss**2
            self._variances[:, _UNFORESEEN] += miss**2
        if self._outliers:
            return
        scaled = gain / variance[:, None]
        self._mean += scaled * miss[:, None]
        self._covariance -= scaled[:, :, None] * gain[:, None, :]
        self._gap = np.einsum("ij,ij->i", row[:, _GAP], self._mean[:, _GAP])
        if self._is_ramping:
            return
        self._log_chance -= (surprise + np.log(variance)) / 2
        self._weigh()
        wander = self._mean[best, _WANDER] ** 2 + self._variances[best, _WANDER]
        noise.learn(surprise[best], white / variance[best], wander)

    def reconsider(self) -> None:
        """Give the cells that have been ruled out a small chance again."""
        evidence = self._log_chance - self._cells.log_chance
        evidence = np.maximum(evidence - evidence.max(), _LEAST_LOG_CHANCE)
        self._log_chance = self._cells.log_chance + _MEMORY * evidence
        self._weigh()
        self._covariance += self._covariance.transpose(0, 2, 1)  # against rounding
        self._covariance /= 2

    def _weigh(self) -> None:
        """A cell whose main modes have no share is only a quicker cell again, and is left out."""
        share, u = self._main_share(_PUMPED)
        chance = ndtr((share - _BULK_SHARE) / u) + _TAIL_CHANCE * ndtr((share - _LEAST_SHARE) / u)
        share, u = self._main_share(_THERMAL)
        chance *= np.where(self._is_slow, ndtr((abs(share) - _LEAST_SHARE) / u), 1.0)
        log_chance = self._log_chance + np.log(chance + _LEAST_SHARE_CHANCE)
        self._best = int(log_chance.argmax())
        self._chances = np.exp(log_chance - log_chance[self._best])

    def _main_share(self, modes: slice) -> tuple[Array, Array]:
        pair = slice(modes.start, modes.start + 2)
        variance = self._covariance[:, pair, pair].sum((1, 2))
        return self._mean[:, pair].sum(1), np.sqrt(abs(variance))

    def _likely(self, ahead: float, least: float) -> tuple[Array, Array, Array]:
        """Of the likely cells: the chance, and the gap and its u, so many seconds `ahead`."""
        chances = self._chances
        counts = chances > least
        kept = np.exp(-ahead * self._rates()[counts])
        row = self._row[counts, _GAP] * np.hstack([kept, kept, kept[:, :1]])
        variance = np.einsum("ij,ijk,ik->i", row, self._covariance[counts, _GAP, _GAP], row)
        gap = np.einsum("ij,ij->i", row, self._mean[counts, _GAP])
        return chances[counts] / chances[counts].sum(), gap, np.sqrt(np.maximum(variance, 1e-18))

    @property
    def likeliest_gap(self) -> float:
        return float(self._gap[self._best])

    @property
    def time_constant(self) -> float:
        """The likeliest cell's main one, in seconds."""
        return float(self._cells.time_constants[self._best, 0])

    @property
    def convects(self) -> bool:
        return not math.isinf(self._cells.convection[self._best])

    def remainder(self, ahead: float = 0.0) -> Remainder:
        chances, gap, u = self._likely(ahead, _UNLIKELY)
        mean = float(chances @ gap)
        return Remainder(mean, math.sqrt(chances @ (u**2 + (gap - mean) ** 2)))

    def risk(self, tolerance: float, ahead: float = 0.0) -> float:
        """The probability that the gap is larger than `tolerance`."""
        chances, gap, u = self._likely(ahead, _NEGLIGIBLE)
        return float(chances @ (ndtr((gap - tolerance) / u) + ndtr((-gap - tolerance) / u)))

    def modes(self) -> Modes:
        """Of the likeliest cell, at the last reading."""
        best = self._best
        parts = self._row[best, _GAP] * self._mean[best, _GAP]
        gaps = parts[_PUMPED] + parts[_THERMAL]
        gaps[0] += parts[_UNFORESEEN]
        per_pascal = self.by_temperature * HEATING * self._mean[best, _PUMPED]
        return Modes(1 / self._rates()[best], gaps, per_pascal)
