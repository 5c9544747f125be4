"""∂ε/∂T and ∂ε/∂p at a point being measured, which turn u(T) and u(p) into u(ε)."""

import math
from collections import deque

from labapp.fluids import Fluid

_THERMAL_PRESSURE = 0.7e6  # Pa/K, typical of a liquid refrigerant
_NON_POLAR = 1.8


def estimated_slopes(fluid: Fluid, temperature: float, epsilon: float) -> tuple[float, float]:
    """From Kirkwood's function K = (ε − 1)(2ε + 1)/9ε ∝ ρ(α + μ²/3ε₀kT), before there are data.

    The expansivity is 0.04314 (Tc − T)^−0.641 (Smith, Greenbaum and Rutledge, 1954).
    """

    def kirkwood(e: float) -> float:
        return (e - 1) * (2 * e + 1) / (9 * e)

    if epsilon <= 1:
        return 0.0, 0.0
    expansivity = 0.04314 / max(fluid.critical_temperature - temperature, 10.0) ** 0.641
    # The factor stands for the dipoles' alignment, which itself weakens on warming.
    orientation = 1.4 * max(0.0, 1 - kirkwood(_NON_POLAR) / kirkwood(epsilon))
    per_log_k = kirkwood(epsilon) * 9 / (2 + 1 / epsilon**2)
    by_temperature = -per_log_k * (expansivity + orientation / temperature)
    return by_temperature, per_log_k * expansivity / _THERMAL_PRESSURE


class Slopes:
    """Differences to the good points measured before, or the estimate where there are none."""

    def __init__(self, fluid: Fluid) -> None:
        self._fluid = fluid
        self._points: deque[tuple[float, float, float]] = deque(maxlen=200)

    def add(self, temperature: float, pressure: float, epsilon: float) -> None:
        self._points.append((temperature, pressure, epsilon))

    def at(self, temperature: float, pressure: float, epsilon: float) -> tuple[float, float]:
        by_t, by_p = estimated_slopes(self._fluid, temperature, epsilon)
        on_isotherm, on_isobar = [], []
        for t, p, e in self._points:
            dt, dp = temperature - t, pressure - p
            if abs(dt) < 0.5 and abs(dp) > 0.4e6:
                on_isotherm.append((abs(dp), dt, dp, e))
            elif 2 < abs(dt) < 40 and abs(dp) < 1.1e6:
                on_isobar.append((abs(dt) + abs(dp) * 1e-5, dt, dp, e))
        if on_isotherm:
            _, dt, dp, e = min(on_isotherm)
            by_p = (epsilon - e - by_t * dt) / dp
        if on_isobar and epsilon > 0:
            _, dt, dp, e = min(on_isobar)
            # ln ε is nearly straight in T, so its chord serves for the tangent.
            by_t = epsilon * math.log(epsilon / (e + by_p * dp)) / dt
        return by_t, by_p
