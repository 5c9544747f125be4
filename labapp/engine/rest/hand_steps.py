"""Warming a cell whose pump is worked by hand, in steps with a relief between them."""

import math

from labapp.engine.regulation.pressure import HandPumped
from labapp.engine.rest_time import AT_REST
from labapp.engine.session import Session

_HIGH_SHARE = 0.75  # of the pressure limit, at which a step ends early


class HandSteps:
    """Each step is one that the closed cell can bear, should the operator walk away."""

    def __init__(self, session: Session) -> None:
        self._watch, self._config = session.watch, session.setup.bench.config
        self._end: float | None = None  # the cell's temperature that ends the present step

    @property
    def is_under_way(self) -> bool:
        return self._end is not None

    def end_if_due(self, pump: HandPumped, low: float) -> bool:
        """Whether the step has ended. The operator is then asked for the `low` pressure."""
        assert self._end is not None
        watch, lost = self._watch, set(self._watch.outages.lost)
        is_blind = "transducer" in lost or lost >= {"bridge", "thermostat"}
        is_high = watch.highest_pressure > _HIGH_SHARE * self._config.limits.pressure_max
        if watch.cell_temperature > self._end or is_high or is_blind:
            self._end = None
            pump.relieve(low + pump.tolerance)
        return self._end is None

    def go_on(self, pump: HandPumped, low: float, must_hold: bool) -> None:
        """With the pressure down, begin the next step, or keep a cell that needs none."""
        watch, safe = self._watch, self._config.safe_state.temperature
        cell = watch.cell_temperature
        assert watch.closed_cell
        if watch.operator.is_awaited_at("pump"):
            return  # until the pressure is within the pump's tolerance
        if not cell < safe - AT_REST:
            if not watch.gauge:  # which would forget its reading
                pump.ride(low)
            if watch.temperature.target != safe:
                watch.temperature.aim(safe)
        elif not must_hold:
            pump.ride(low)
            goal = min(cell + watch.closed_cell.headroom(max(watch.highest_pressure, low)), safe)
            self._end = goal - min((goal - cell) / 10, AT_REST / 2 if goal == safe else math.inf)
            watch.temperature.aim(goal)
