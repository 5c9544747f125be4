"""A correlator's curve, and a model fitted to it. All in SI, with angles in radians."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from labapp.metrology.estimate import Array, Estimate

Phase = Literal["liquid", "vapor"]
Signal = Literal["rayleigh", "brillouin", "surface", "homodyne"]


@dataclass(frozen=True, eq=False)
class Correlogram:
    """`value` is g₂ − 1 of the live channel. None stands for what the file does not say."""

    source: str
    lag: Array
    value: Array
    sigma: Array | None = None
    angle: float | None = None
    wavelength: float | None = None
    temperature: float | None = None
    refractive_index: float | None = None
    sample: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what was chosen, dropped or found missing
    unread: tuple[str, ...] = ()  # those notes that tell of numbers in the file that were not used


@dataclass(frozen=True, eq=False)
class CurveFit:
    """Where the model does not describe the curve, `problem` says why and there is no parameter.

    The parameters are A, B, `gamma` (1/s; the field's rate for a homodyne curve, which decays
    twice as fast) and, for a curve that oscillates, `omega` (rad/s).
    """

    signal: Signal
    parameters: Mapping[str, Estimate]
    covariance: Array
    lag: Array  # those that were fitted
    value: Array
    fitted: Array  # the best that was found, to be looked at even if it is no good
    problem: str = ""
