"""Electrode polarisation, as a capacitor in series with a liquid whose own ε′ is flat.

The analyzer then sees 1/ε* = 1/(ε′ − iε″) + k, where k is the cell constant over the double
layers' capacitance (Kremer and Schönhals, Broadband Dielectric Spectroscopy, ch. 3).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from labapp.metrology.loss import Loss

_SIGNIFICANT = 2.0  # times the U of a rise in ε′; a run has hundreds of chances to show a false one
_HALVINGS = 60


def layer_ratio(spectrum: Sequence[Loss]) -> float:
    """The k that levels ε′; zero unless ε′ and a resolved ε″ both rise towards low frequencies."""
    rises = [
        ((low.epsilon - high.epsilon) / math.hypot(low.U_dispersion, high.U_dispersion), low, high)
        for low in spectrum
        for high in spectrum
        if low.frequency < high.frequency
        and low.resolved
        and low.epsilon_imag > high.epsilon_imag
        and low.U_dispersion > 0
    ]
    if not rises:
        return 0.0
    significance, low, high = max(rises, key=lambda rise: rise[0])
    if not significance > _SIGNIFICANT:
        return 0.0
    least, most = 0.0, min((1 / _complex(loss)).real for loss in (low, high))
    for _ in range(_HALVINGS):
        k = (least + most) / 2
        still_rises = without_layers(low, k).epsilon > without_layers(high, k).epsilon
        least, most = (k, most) if still_rises else (least, k)
    return least


def without_layers(loss: Loss, k: float) -> Loss:
    """The liquid alone. Real layers are no ideal capacitor, so the change of ε″ counts in its U."""
    if not k:
        return loss
    liquid = 1 / (1 / _complex(loss) - k)
    U = math.hypot(loss.U_epsilon_imag, liquid.imag + loss.epsilon_imag)
    return replace(loss, epsilon=liquid.real, epsilon_imag=-liquid.imag, U_epsilon_imag=U)


def _complex(loss: Loss) -> complex:
    return complex(loss.epsilon, -loss.epsilon_imag)
