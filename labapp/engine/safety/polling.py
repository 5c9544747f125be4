"""One round of all the instruments."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from drivers.errors import InstrumentError
from drivers.roles import Impedance, Role, SourceStatus, ThermostatStatus
from labapp.bench.instruments import Instruments
from labapp.metrology.corrections import Corrections

T = TypeVar("T")


@dataclass(slots=True)
class Poll:
    """One round of the instruments. What could not be read is NaN or None.

    `failures` says why. `ohms`, `transducer` and the impedance's R and X are as read.
    T, p and C are corrected.
    """

    time: float
    ohms: float = math.nan
    temperature: float = math.nan
    transducer: float = math.nan
    transducer_zero: float = math.nan
    impedance: Impedance | None = None
    capacitance: float = math.nan
    bath: ThermostatStatus | None = None
    pump: SourceStatus | None = None
    sensors: dict[str, float] = field(default_factory=dict)
    answered: set[Role] = field(default_factory=set)
    failures: dict[Role, str] = field(default_factory=dict)
    corrections: Corrections | None = None
    stand_in_pressure: float = math.nan  # by the pump's sensor, while the transducer is lost
    ripple: float = 0.0  # Pa: the amplitude of the pump's, as far as it is known
    gauge_jump: float = 0.0  # Pa by which a typed entry corrected p, with nothing having moved

    @property
    def pressure(self) -> float:
        if self.corrections:
            return self.corrections.pressure(self.transducer, self.transducer_zero)
        return self.transducer + self.transducer_zero

    @property
    def loss_tangent(self) -> float:
        z = self.impedance
        return z.loss_tangent if z and z.reactance else math.nan

    def as_row(self, T_set: float, p_set: float) -> dict[str, float]:
        """As /monitor holds it."""
        return {
            "T": self.temperature,
            "p": self.pressure,
            "C": self.capacitance,
            "loss_tangent": self.loss_tangent,
            "T_set": T_set,
            "p_set": p_set,
            "T_bath": self.bath.temperature if self.bath else math.nan,
            "p_pump": self.pump.pressure if self.pump else math.nan,
            "V_pump": math.nan if not self.pump or self.pump.volume is None else self.pump.volume,
            **self.sensors,
        }


def poll_bench(
    instruments: Instruments, with_capacitance: bool, stopping: Callable[[], bool]
) -> Poll:
    """One try at each, so that an instrument in trouble does not leave the others unwatched."""
    poll = Poll(instruments.clock.now(), corrections=instruments.corrections)

    def read(role: Role, operation: Callable[[], T]) -> T | None:
        if stopping() or not instruments.has(role):
            return None
        try:
            value = instruments.attempt(role, operation)
        except InstrumentError as error:
            poll.failures[role] = str(error)
            instruments.mark_failed(role)
            return None
        poll.answered.add(role)
        return value

    poll.bath = read("thermostat", lambda: instruments.thermostat.status())
    if prt := read("bridge", instruments.read_temperature):
        poll.ohms, poll.temperature = prt
    poll.pump = read("pump", lambda: instruments.pump.status())
    if pressure := read("transducer", instruments.read_pressure):
        poll.transducer, poll.transducer_zero = pressure
    if with_capacitance and (z := read("analyzer", instruments.read_impedance)):
        poll.capacitance = instruments.corrections.capacitance(z.capacitance)
        poll.impedance = z
    if not stopping():
        poll.sensors = instruments.sensors.read()
    return poll
