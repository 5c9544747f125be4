"""A pump that may only take liquid out, for when pumping it in could make matters worse."""

import math

from labapp.bench.instruments import Instruments
from labapp.engine.plan import Pace
from labapp.engine.regulation.pressure import Pump
from labapp.engine.safety.closed_cell import NEAR
from labapp.engine.safety.polling import Poll

_PATIENCE = 60.0  # s without progress, after which the pump is stopped
_RETRY_PAUSE = 300.0  # s until it is tried again, if the pressure does not rise meanwhile
_MOST_DELIVERED = 1e-6  # m³ that it may feed into a leak before it is stopped


class RelievingPump(Pump):
    """Runs while its own sensor shows too much, or while the cell warms. Otherwise it is stopped.

    It goes by its own sensor alone: should that read low, a set point would be a rise.

    Attributes:
        is_barred: Someone has stopped it at its keypad. It is then started only to keep the
            pressure within the limit, or once they have started it themselves.
        is_warming: Whether there is expansion to take up.
        near: How far above its target a pressure counts as down.
    """

    def __init__(self, instruments: Instruments, pace: Pace, offset: float, barred: bool) -> None:
        super().__init__(instruments, pace)
        self.offset, self.is_barred, self.is_warming = offset, barred, False
        self._relieving, self.near = False, NEAR
        self._lowest, self._progressed_at, self._most_volume = math.inf, 0.0, 0.0
        self._stopped_at, self._stopped_with = -math.inf, -math.inf

    def aim(self, target: float) -> None:
        self.target = target

    def takes_up_expansion(self, poll: Poll) -> bool:
        return bool(poll.pump and not (poll.pump.alarm or self.is_barred))

    def follow(self, poll: Poll) -> None:
        if poll.pump is None:
            self.commands.excuse()
            self._progressed_at = poll.time
            return
        own, volume = poll.pump.pressure + self.offset, poll.pump.volume or 0.0
        if self.is_barred and poll.pump.running and not self._relieving:
            self.is_barred = False
        if not self._relieving and self._is_needed(own, poll):
            self._begin_relief(volume, poll.time)
        elif self._relieving and self._is_done(own, volume, poll.time):
            self._relieving, self._stopped_at, self._stopped_with = False, poll.time, own
        just_begun = self._progressed_at == poll.time and self._lowest == math.inf
        if self._relieving and (just_begun or self.commands.are_owed or not poll.pump.running):
            self._regulate()
        elif not self._relieving and (poll.pump.running or self.commands.are_owed):
            self.commands.send(self._instruments.pump.stop)

    def leave_running(self, poll: Poll) -> None:
        """For a cold cell that will warm unwatched. One that has lost pressure may be leaking."""
        if poll.pump and self.takes_up_expansion(poll):
            own = poll.pump.pressure + self.offset
            if own > self.target - self.near / 3:
                self.is_warming = True
                self._begin_relief(poll.pump.volume or 0.0, poll.time)
                self._regulate()

    def _begin_relief(self, volume: float, now: float) -> None:
        self._relieving = True
        self._lowest, self._progressed_at, self._most_volume = math.inf, now, volume

    def _is_needed(self, own: float, poll: Poll) -> bool:
        if own > self._limits.highest_target:
            return True
        has_risen = own > self._stopped_with + self.near
        # With the transducer content, another try would only draw the cell empty.
        is_due = poll.time > self._stopped_at + _RETRY_PAUSE and not self._is_down(poll.pressure)
        return not (self.is_barred or self._is_down(own)) and (has_risen or is_due)

    def _is_done(self, own: float, volume: float, now: float) -> bool:
        self._most_volume = max(self._most_volume, volume)
        if own < self._lowest - self.near / 3 or self._is_down(own):
            self._lowest, self._progressed_at = own, now
        is_feeding = volume < self._most_volume - _MOST_DELIVERED or own < self.target - self.near
        is_idle = self._is_down(own) and not self.is_warming
        return is_feeding or is_idle or now > self._progressed_at + _PATIENCE

    def _is_down(self, pressure: float) -> bool:
        return pressure < self.target + self.near
