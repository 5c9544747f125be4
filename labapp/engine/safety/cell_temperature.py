"""The cell's temperature, as far as it can be known through garbled or missing readings."""

import math
import statistics
from collections import deque

from labapp.engine.safety.polling import Poll

_MEDIAN_OF = 3  # readings
_MISSES_TO_LOSE = 3  # polls in a row without the PRT


class CellTemperature:
    """A median, so that nothing rests on one garbled reading. With no PRT, by the bath's."""

    def __init__(self) -> None:
        self._readings: deque[float] = deque(maxlen=_MEDIAN_OF)
        self._by_bath, self._misses = math.nan, 0

    @property
    def value(self) -> float:
        if self._misses >= _MISSES_TO_LOSE or not self._readings:
            return self._by_bath
        return statistics.median(self._readings)

    def see(self, poll: Poll, elapsed: float, offset: float, lag: float) -> None:
        """Without the PRT, the cell follows the bath's own sensor, less `offset`, with a `lag`."""
        if not math.isnan(poll.temperature):
            if self._misses >= _MISSES_TO_LOSE:
                self._readings.clear()
            self._readings.append(poll.temperature)
            self._misses, self._by_bath = 0, statistics.median(self._readings)
            return
        self._misses += 1
        if poll.bath:
            bath, kept = poll.bath.temperature - offset, math.exp(-elapsed / lag)
            self._by_bath = bath + kept * (self._by_bath - bath) if self._by_bath > 0 else bath

    def start_afresh(self) -> None:
        self._readings.clear()
