"""Exact solutions of first-order lags over one time step."""

import math


def lag(value: float, source_from: float, source_to: float, tau: float, dt: float) -> float:
    """x after dt, for dx/dt = (u − x)/τ and a source u that moves linearly from u₀ to u₁.

    x = u₁ + (x₀ − u₀) e^(−dt/τ) − (u₁ − u₀) (τ/dt) (1 − e^(−dt/τ))
    """
    gone = -math.expm1(-dt / tau)
    behind = (source_to - source_from) * gone * tau / dt
    return source_to + (value - source_from) * (1 - gone) - behind


def retained(tau: float, dt: float) -> float:
    """What is left after dt of an input spread evenly over dt: (τ/dt) (1 − e^(−dt/τ))."""
    return -math.expm1(-dt / tau) * tau / dt


def limited_lag(value: float, target: float, tau: float, rate: float, dt: float) -> float:
    """x after dt, for dx/dt = (target − x)/τ with |dx/dt| ≤ rate: a ramp, then an exponential."""
    gap = abs(target - value)
    ramp_time = min(dt, max(0.0, gap / rate - tau))
    gap = (gap - rate * ramp_time) * math.exp((ramp_time - dt) / tau)
    return target - math.copysign(gap, target - value)
