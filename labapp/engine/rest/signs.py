"""What the polls show of the way to rest: how far it has come, and what stands in it."""

import math

from drivers.roles import Role
from labapp.engine.plan import resting_pressure, resting_tolerance
from labapp.engine.regulation.pressure import HandPumped
from labapp.engine.regulation.trend import Trend
from labapp.engine.rest.hand_steps import HandSteps
from labapp.engine.rest.patience import Progress
from labapp.engine.rest_time import AT_REST
from labapp.engine.safety.closed_cell import NEAR
from labapp.engine.session import Session

_IDLE_BATH = 2.0  # K from the safe temperature, for a stopped bath by its own sensor
_STEADY_TIME, _STEADY = 1800.0, 0.1  # s, K: at rest with no thermostat that says so
_PRESSURE_PATIENCE = 60.0  # s in which the pressure must fall by a third of NEAR
_HAND_PATIENCE = 600.0  # s, the same for a hand pump
_TEMPERATURE_PATIENCE, _TEMPERATURE_PROGRESS = 1800.0, 0.2  # s in which the cell must gain K


class Signs:
    """Judges, and moves nothing.

    Attributes:
        near: By how much a pressure that is down may exceed `low`.
    """

    def __init__(self, session: Session, steps: HandSteps) -> None:
        self._session, self._watch, self._steps = session, session.watch, steps
        self._instruments, self._fluid = session.instruments, session.setup.fluid
        self._config = session.setup.bench.config
        self.near = resting_tolerance(self._config, self._fluid) if self._fluid else NEAR
        self._pressure_progress = Progress(self.near / 3)
        self._temperature_progress = Progress(_TEMPERATURE_PROGRESS)
        self._trend = Trend(_STEADY_TIME)
        self._polls_down = 0
        self._pressure_idle = self._temperature_idle = 0.0

    def see(self, now: float) -> None:
        """Take in the latest poll."""
        watch, safe = self._watch, self._config.safe_state.temperature
        cell = watch.cell_temperature
        self._trend.add(now, cell)
        above = watch.highest_pressure - self.low - self.near
        self._polls_down = self._polls_down + 1 if above < 0 else 0
        if self._fluid and not self._steps.is_under_way:
            self._pressure_idle = self._pressure_progress.idle_time(
                above if above < math.inf else 1, now
            )
        is_under_way = self._steps.is_under_way or (self.is_down and not watch.temperature.is_held)
        distance = abs(cell - safe) - AT_REST if is_under_way else 0.0
        self._temperature_idle = self._temperature_progress.idle_time(distance, now)

    def forget_pressure(self) -> None:
        """It has to be seen down afresh."""
        self._polls_down = 0

    @property
    def pressure_is_stuck(self) -> bool:
        return self._pressure_idle > _PRESSURE_PATIENCE

    @property
    def low(self) -> float:
        """The pressure to rest at, with the cell as cold as it is."""
        cell = self._watch.coldest
        return resting_pressure(self._config, self._fluid, cell) if self._fluid else math.inf

    @property
    def is_down(self) -> bool:
        return not self._fluid or self._polls_down > 1  # twice, so that it is no garbled digit

    @property
    def is_cold(self) -> bool:
        return self._watch.cell_temperature < self._config.safe_state.temperature - AT_REST

    @property
    def _may_warm(self) -> bool:
        watch, closed = self._watch, self._watch.closed_cell
        if closed is None or watch.pressure.takes_up_expansion(watch.latest):
            return True
        return closed.bears_any_warming(watch.cell_temperature, watch.highest_pressure)

    def is_at_rest(self) -> bool:
        watch, safe = self._watch, self._config.safe_state.temperature
        if self._session.line_is_blocked:  # no sensor shows the cell's pressure
            return False
        if not self.is_down or self._steps.is_under_way or watch.operator.is_awaited_at("pump"):
            return False
        warmer = watch.cell_temperature - safe
        bath, is_told = watch.latest.bath, watch.temperature.target == safe and self.bath_obeys()
        is_idle = bath and not bath.running and abs(bath.temperature - safe) < _IDLE_BATH
        if abs(warmer) < AT_REST and (is_told or is_idle):
            return True
        # A thermostat that is lost, or cannot cool, leaves the cell at the room's temperature.
        is_near = -AT_REST < warmer < self._config.limits.bath_disagreement
        return is_near and abs(self._trend.drift) < _STEADY

    def bath_obeys(self) -> bool:
        watch = self._watch
        return self._instruments.by_hand("thermostat") or watch.temperature.obeys(watch.latest)

    def obstacle(self) -> str:
        """Why the bench is not on its way; empty while it is."""
        watch, pump = self._watch, self._watch.pressure
        by_hand = isinstance(pump, HandPumped)
        if self._pressure_idle > (_HAND_PATIENCE if by_hand else _PRESSURE_PATIENCE):
            if math.isnan(watch.highest_pressure):
                return self._out_of_reach("pump") or "the pressure is not known"
            shown = f"the cell is still at {watch.highest_pressure / 1e6:.2f} MPa"
            return "; ".join(filter(None, [shown, self._out_of_reach("pump")]))
        if self.is_cold and not (by_hand or self._may_warm):
            return self._out_of_reach("pump") or "the pump is stopped, so the cell cannot be warmed"
        if not self.bath_obeys():
            alarm = watch.latest.bath.alarm if watch.latest.bath else ""
            stopped = f"thermostat alarm: {alarm}" if alarm else "the thermostat does not run"
            return self._out_of_reach("thermostat") or stopped
        if self._temperature_idle > _TEMPERATURE_PATIENCE:
            return f"the cell stays at {watch.cell_temperature:.2f} K"
        return ""

    def _out_of_reach(self, role: Role) -> str:
        answers = self._instruments.by_hand(role) or role in self._watch.latest.answered
        return "" if answers else f"{self._instruments.name(role)} is out of reach"

    def present_step(self, must_hold: bool) -> str:
        warmer = self._watch.cell_temperature - self._config.safe_state.temperature
        if not (self.is_down or self._steps.is_under_way) or must_hold:
            return "Lowering the pressure"
        if math.isnan(warmer):
            return "Waiting for the cell's temperature"
        if abs(warmer) < AT_REST:
            return "Making sure that the bench stays at rest"
        return "Cooling the cell" if warmer > 0 else "Warming the cell"
