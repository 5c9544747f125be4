"""Whether a fluid is a liquid at a given state, without loading CoolProp."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labapp.fluids.fluid import Fluid

# A pressure this little below the vapour pressure is a saturated state, rounded or measured.
SATURATION_TOLERANCE = 0.01
SATURATION_ROUNDING = 500.0  # Pa, half the last digit of 0.001 MPa


def why_not_liquid(fluid: Fluid, T: float, p: float) -> str | None:
    """What the fluid is instead, as the end of a sentence; None for a liquid."""
    if not (0 < T < np.inf and 0 < p < np.inf):
        return "temperature and absolute pressure must be finite and above zero"
    if fluid.critical_temperature <= T:
        return f"it is above its critical temperature, {fluid.critical_temperature:.2f} K"
    # The slope that a campaign assumes for safety would refuse states that are liquid.
    freezing = fluid.freezing_temperature(p) if fluid.melting_line else fluid.triple_temperature
    if freezing > T:
        return f"it may be frozen below {freezing:.2f} K"
    boiling = fluid.vapour_pressure(T)
    if p < boiling * (1 - SATURATION_TOLERANCE) - SATURATION_ROUNDING:
        return f"it is a vapour below {boiling / 1e6:.4g} MPa"
    return None


def is_liquid(fluid: Fluid, T: ArrayLike, p: ArrayLike) -> NDArray[np.bool_]:
    states = np.broadcast(T, p)
    liquid = [why_not_liquid(fluid, float(t), float(q)) is None for t, q in states]
    return np.array(liquid, dtype=bool).reshape(states.shape)


def vapour_pressure(fluid: Fluid, T: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(np.vectorize(fluid.vapour_pressure, otypes=[float])(T))
