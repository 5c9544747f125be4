"""The true resistance of the platinum thermometer at a temperature."""

import math
from dataclasses import dataclass
from typing import Protocol

# The reference functions of the ITS-90: H. Preston-Thomas, Metrologia 27 (1990) 3, eqs. 9a, 10a.
_BELOW_WATER = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)  # fmt: skip
_ABOVE_WATER = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444, 0.00511868, 0.00187982,
    -0.00204472, -0.00046122, 0.00045724,
)  # fmt: skip
_WATER_TRIPLE_POINT = 273.16


class Probe(Protocol):
    def resistance(self, temperature: float) -> float:
        """Ohms at a temperature in kelvin."""


@dataclass(frozen=True)
class CvdProbe:
    """R = R₀ [1 + a t + b t² + c (t − 100) t³], t in °C, c only below 0 °C (IEC 60751)."""

    r0: float = 100.0
    a: float = 3.9083e-3
    b: float = -5.775e-7
    c: float = -4.183e-12

    def resistance(self, temperature: float) -> float:
        t = temperature - 273.15
        cold_term = self.c * (t - 100) * t**3 if t < 0 else 0.0
        return self.r0 * (1 + self.a * t + self.b * t * t + cold_term)


@dataclass(frozen=True)
class Its90Probe:
    """R = W R(273.16 K), where W = Wr(T) + ΔW(W).

    `below` is (a, b) of ΔW = a (W − 1) + b (W − 1) ln W, and `above` is (a, b, c) of a polynomial
    in W − 1, which with `both_sides` also holds below the triple point. None is no deviation.
    """

    r_tpw: float
    below: tuple[float, float] | None = None
    above: tuple[float, float, float] | None = None
    both_sides: bool = False

    def resistance(self, temperature: float) -> float:
        ratio = reference = _reference_ratio(temperature)
        for _ in range(4):  # dΔW/dW is under 0.02 even for industrial probes
            ratio = reference + self._deviation(ratio)
        return self.r_tpw * ratio

    def _deviation(self, ratio: float) -> float:
        excess = ratio - 1
        if excess >= 0 or self.both_sides:
            a, b, c = self.above or (0.0, 0.0, 0.0)
            return excess * (a + excess * (b + excess * c))
        a, b = self.below or (0.0, 0.0)
        return excess * (a + b * math.log(ratio))


def _reference_ratio(temperature: float) -> float:
    if temperature < _WATER_TRIPLE_POINT:
        x = (math.log(temperature / _WATER_TRIPLE_POINT) + 1.5) / 1.5
        return math.exp(_polynomial(_BELOW_WATER, x))
    return _polynomial(_ABOVE_WATER, (temperature - 754.15) / 481)


def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
