"""Every look at the bench goes through here, so every look checks the limits and is recorded."""

import math

from labapp.bench.instruments import Instruments
from labapp.campaign.control import Control, Stopped
from labapp.campaign.events import EventStream
from labapp.campaign.polling import Sample, poll
from labapp.campaign.regulation import PressureRegulation, TemperatureRegulation
from labapp.campaign.safety import Interlocks
from labapp.config.campaign import Settling
from labapp.metrology.reduction import Reduction


class Watch:
    def __init__(
        self,
        instruments: Instruments,
        settling: Settling,
        reduction: Reduction,
        events: EventStream,
        control: Control,
    ) -> None:
        self.temperature = TemperatureRegulation(instruments, settling)
        self.pressure = PressureRegulation(instruments, settling)
        self.latest = Sample(-math.inf)
        self.cell_temperature = math.nan
        self._instruments = instruments
        self._interval = instruments.bench.config.limits.poll_interval
        self._reduction = reduction
        self._events = events
        self._control = control
        self._interlocks = Interlocks(instruments)

    def next_sample(self) -> Sample:
        """Wait for the next poll, take it, and trim the set points."""
        clock = self._instruments.clock
        if not self._interlocks.suspicious:
            pause = self.latest.time + self._interval - clock.now()
            clock.wait(pause, lambda: bool(self._control.stop_reason))
        sample = self.sample_now()
        self.temperature.trim(sample)
        self.pressure.trim(sample)
        return sample

    def sample_now(self, with_capacitance: bool = True) -> Sample:
        if self._control.stop_reason:
            raise Stopped(self._control.stop_reason)
        sample = self.latest = poll(self._instruments, with_capacitance)
        if not math.isnan(sample.temperature):
            self.cell_temperature = sample.temperature
        for role, problem in sample.failures.items():
            self._events.warn(f"{self._instruments.name(role)}: {problem}")
        self._events.emit(
            "sample",
            T=sample.temperature,
            p=sample.pressure,
            C=sample.capacitance,
            epsilon=self._reduction.epsilon(
                sample.capacitance, sample.temperature, sample.pressure
            ),
            T_set=self.temperature.target,
            p_set=self.pressure.target,
            T_bath=sample.bath.temperature if sample.bath else math.nan,
        )
        self._interlocks.check(sample)
        return sample
