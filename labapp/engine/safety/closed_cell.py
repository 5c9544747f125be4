"""How warm the bath may be. A full cell that is shut in gains 0.5 to 2 MPa for every kelvin."""

import math

from labapp.config.bench import Limits
from labapp.fluids import Fluid
from labapp.fluids.gas import Gas

STEEPEST_ISOCHORE = 2.5e6  # Pa/K; cold R245fa has 1.7e6
FROST_MARGIN = 1.0  # K
NEAR = 0.3e6  # Pa above its target, within which a pressure counts as down

# T (∂p/∂T)ᵨ/p of a gas that is thinner than at its critical point, where it is 6 to 8.
_STEEPEST_GAS = 10.0
_STEEPEST_HOT_GAS, _HOT = 2.0, 1.8  # the same at any density that a bench reaches, above 1.8 Tc
_LEAST_HEADROOM = 0.5  # K, so that a cell can still be trimmed at the highest pressures
_NEAR_LIMIT = 0.99  # of the pressure limit; above it, the cell is cooled
_COOLING_GAIN = 5e-6  # K/Pa
_HOLDING_GAIN = 3.0  # K of the bath for each K that the cell has crept up
_DEEPEST_PULL = 4.0  # K below the cell
_AT_TARGET = 0.1  # K
_PROOF = 900.0  # s for which a pump that has let the pressure rise must keep it down


class ClosedCell:
    """Keeps the cell from warming into a pressure that nothing would relieve.

    While the pump is seen to take up the expansion, the bath stays close enough to the cell that
    the limit would hold if pump, bath and computer all stopped answering at once.

    Attributes:
        held_at: The temperature that the cell must not pass, while the pump is not seen to work.
    """

    def __init__(self, fluid: Fluid, limits: Limits) -> None:
        self._fluid, self._limits = fluid, limits
        self._coldest = fluid.freezing_temperature(limits.pressure_max) + FROST_MARGIN
        self.start_afresh()

    def start_afresh(self) -> None:
        """Know nothing of the pump."""
        self.held_at: float | None = None
        self._is_relieved: bool | None = None
        self._looked_relieved, self._since, self._proof, self._target = False, 0.0, 0.0, math.nan

    def headroom(self, pressure: float) -> float:
        """The kelvins by which the cell could warm from this pressure, were it shut in."""
        return (self._limits.highest_target - pressure) / STEEPEST_ISOCHORE

    def bears_any_warming(self, cell: float, pressure: float) -> bool:
        """Whether it is a gas that, shut in, stays within the limit as warm as the bench gets."""
        fluid, limits = self._fluid, self._limits
        if not (isinstance(fluid, Gas) and cell > 0):
            return False
        is_hot = cell > _HOT * fluid.critical_temperature
        if not (is_hot or pressure < min(fluid.dew_pressure(cell), fluid.critical_pressure)):
            return False
        slope = (_STEEPEST_HOT_GAS if is_hot else _STEEPEST_GAS) * pressure / cell
        return pressure + slope * max(limits.temperature_max - cell, 0.0) < limits.highest_target

    def see_pump(self, now: float, works: bool, pressure: float, target: float) -> None:
        """Judge whether the pump takes up the expansion. A hand pump is never judged.

        Args:
            works: Whether it answers, runs and has no alarm.
            pressure: The highest that any sensor shows.
            target: The pressure that it has been told to keep.
        """
        relieves = works and pressure < target + NEAR
        if self._is_relieved and works and pressure >= target + NEAR and target == self._target:
            # It claims to work and does not. The pressure also falls back as the cell is held.
            self._proof = _PROOF
        if relieves != self._looked_relieved:
            self._looked_relieved, self._since = relieves, now
        elif not relieves:  # twice, so that it is no garbled digit
            self._is_relieved = False
        elif now - self._since >= self._proof or self._is_relieved:
            self._is_relieved, self._proof, self._target = True, 0.0, target

    def ceiling(self, cell: float, target: float, pressure: float) -> float:
        """The warmest that the bath may make the `cell` now, on its way to `target`."""
        if self.bears_any_warming(cell, pressure):
            self.held_at = None
            return math.inf
        if self._is_relieved:
            self.held_at = None
        if math.isnan(cell):
            return math.inf if self.held_at is None else self.held_at
        if self._is_relieved is False and self.held_at is None:
            self.held_at = target if abs(cell - target) < _AT_TARGET else cell
        ceiling = math.inf
        if self.held_at is not None:
            ceiling = self.held_at - _HOLDING_GAIN * max(cell - self.held_at - _AT_TARGET, 0.0)
        elif self._is_relieved:
            ceiling = cell + max(_LEAST_HEADROOM, self.headroom(pressure))
        if (excess := pressure - _NEAR_LIMIT * self._limits.pressure_max) > 0:
            ceiling = min(ceiling, cell - excess * _COOLING_GAIN)
            self.held_at = self.held_at and min(self.held_at, cell)
        lowest = min(cell, self.held_at or cell) - _DEEPEST_PULL
        return max(ceiling, lowest, min(self._coldest, cell))
