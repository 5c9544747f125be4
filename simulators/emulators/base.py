"""What all emulators share: the interface, and a queue of replies that take time."""

import cmath
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Protocol

from simulators.health import Health, Reply
from simulators.physics.cell import terminal_admittance
from simulators.physics.probe import Probe
from simulators.sensor_errors import analyzer_shift, gain_wander, probe_shift
from simulators.state import BenchState

SERIAL_BYTE_TIME = 10 / 9600
PRESSURE_UNITS = {
    "Pa": 1.0, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "mbar": 1e2, "bar": 1e5, "psi": 6894.757293168,
}  # fmt: skip
_TERMINATORS = {"crlf": "\r\n", "lf": "\n", "cr": "\r"}
_INPUT_BUFFER = 1024
_LEAST_DRIVE = 1e-6
_BAROMETER_NOISE = 5.0  # Pa
_SEALED_REFERENCE = 1e5  # Pa


class Emulator(Protocol):
    """An instrument as seen from its cable. Times are bench seconds, and never go back."""

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes from the computer, split in any way."""

    def next_reply_time(self) -> float | None:
        """When the next reply is due, or None if none is on its way."""

    def take_replies(self, now: float) -> bytes:
        """Everything that is due."""

    def device_clear(self, now: float) -> None:
        """Forget unfinished input and unsent replies, but no setting."""

    def connected(self, now: float) -> bool:
        """False while the connection is dropped, and once after a drop that nobody saw."""


@dataclass(frozen=True)
class Installation:
    """What an emulator is connected to.

    `place` is where a further sensor sits, and is empty for the instrument of a role.
    `further_channels` are the other probes of a bridge that has several.
    """

    state: BenchState
    probe: Probe
    noise: Random
    mark: str
    settings: Mapping[str, object]
    health: Health
    place: str = ""
    further_channels: tuple["Installation", ...] = ()

    @property
    def careless(self) -> bool:
        """Whether an earlier user left settings of their own, instead of the factory's."""
        return self.state.parameters.left_by == "careless"

    def number(self, key: str, default: int) -> int:
        value = self.settings.get(key)
        return default if value is None else int(str(value))

    def text(self, key: str, default: str) -> str:
        value = self.settings.get(key)
        return default if value is None else str(value)

    def quantity(self, key: str, default: float) -> float:
        return float(self.text(key, str(default)))

    def terminator(self, key: str, default: str) -> str:
        return _TERMINATORS[self.text(key, default).lower()]

    def zero(self) -> float:
        """The absolute pressure at which a transducer of this `reference` reads nothing."""
        reference = self.text("reference", "absolute").lower()
        if "sealed" in reference:
            return _SEALED_REFERENCE
        return self.state.parameters.atmospheric_pressure if "gauge" in reference else 0.0

    def sensed_pressure(self) -> float:
        """The absolute pressure, with the transducer's noise and errors."""
        transducer = self.state.parameters.transducer
        if self.place == "room":
            pressure = self.noise.gauss(
                self.state.parameters.atmospheric_pressure, _BAROMETER_NOISE
            )
        elif self.place:
            pressure = self.state.cell_pressure() + self.noise.gauss(0.0, transducer.noise)
        else:
            pressure = self.state.pressure() + self.noise.gauss(transducer.offset, transducer.noise)
        return pressure + self.health.size("sensor_drift") if self.health.faults else pressure

    def sensed_resistance(self) -> float:
        return self.probe.resistance(self.sensed_temperature())

    def sensed_temperature(self, ago: float = 0.0) -> float:
        probe = self.state.parameters.probe
        match self.place:
            case "room":
                temperature = self.state.room_temperature()
            case "bath":
                temperature = self.state.bath_temperature()
            case "liquid":
                temperature = self.state.liquid_temperature()
            case "cell":
                temperature = self.state.wall_temperature(ago)
            case _:
                temperature = self.state.probe_temperature(ago)
        if self.health.faults:
            temperature += probe_shift(self.state, self.health)
        return temperature + self.noise.gauss(0.0 if self.place else probe.offset, probe.noise)

    def sensed_admittance(self, frequency: float, drive: float, integration: float) -> complex:
        state, omega = self.state, math.tau * frequency
        analyzer, shift = state.parameters.analyzer, analyzer_shift(state, self.health)
        capacitance, conductance = terminal_admittance(
            state.parameters, omega, state.capacitance(), state.conductance()
        )
        floor = analyzer.noise / max(drive, _LEAST_DRIVE)
        spread = math.hypot(floor, analyzer.relative_noise * capacitance) / math.sqrt(integration)
        admittance = complex(
            conductance + omega * self.noise.gauss(0, spread),
            omega * self.noise.gauss(capacitance, spread),
        )
        # The gain changes between the empty cell's capacitance and twice that.
        bend = analyzer.nonlinearity and analyzer.nonlinearity * min(state.cell_epsilon() - 1, 1.0)
        gain = 1 + analyzer.gain_error + shift.gain + gain_wander(state)
        admittance = admittance * gain * (1 + bend) * cmath.rect(1.0, analyzer.phase_error)
        return admittance + 1j * omega * (analyzer.offset + shift.capacitance)


class QueuedEmulator(ABC):
    """An emulator whose replies wait in a queue until they are due, and suffer its faults."""

    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._health = installation.health
        self._state = installation.state
        self._input = b""
        self._replies: deque[tuple[float, Reply]] = deque()
        self._power_up(installation)

    @abstractmethod
    def _power_up(self, installation: Installation) -> None:
        """Take the state that the model has when it is switched on."""

    @abstractmethod
    def _consume(self, data: bytes, now: float) -> None:
        """Act on new bytes. The bench is already at `now`."""

    def receive(self, data: bytes, now: float) -> None:
        self._state.advance(now)
        health = self._health
        if not health.faults or not (health.has("power_cycle") or health.has("dropped_connection")):
            self._consume(data, now)

    def connected(self, now: float) -> bool:
        health = self._health
        if not health.at_risk:
            return True
        self._state.advance(now)
        unnoticed, health.drop_unnoticed = health.drop_unnoticed, False
        return not (unnoticed or health.has("dropped_connection"))

    def restart(self) -> None:
        """The power is back."""
        self._power_up(self._installation)

    def next_reply_time(self) -> float | None:
        return self._replies[0][0] if self._replies else None

    def take_replies(self, now: float) -> bytes:
        if self._health.at_risk:
            self._state.advance(now)
        due = b""
        while self._replies and self._replies[0][0] <= now:
            _, reply = self._replies.popleft()
            if not isinstance(reply, bytes):
                self._state.advance(now)
                reply = reply()
            due += reply
        return due

    def device_clear(self, now: float) -> None:
        self._input = b""
        self._replies.clear()

    def _send(self, time: float, reply: Reply) -> None:
        """Queue a reply behind the earlier ones. A function is called only when it is due."""
        if self._health.faults:
            if (spoilt := self._health.spoil(time, reply)) is None:
                return
            time, reply = spoilt
        if self._replies:
            time = max(time, self._replies[-1][0])
        self._replies.append((time, reply))

    def _send_echo(self, now: float, data: bytes) -> None:
        """Queue an echo, which is spared by a fault that strikes one reply."""
        if not (self._health.faults and self._health.is_mute()):
            time = now + len(data) * SERIAL_BYTE_TIME
            self._replies.append((max(time, self._replies[-1][0]) if self._replies else time, data))

    def _send_serial(self, time: float, text: str) -> None:
        self._send(time + len(text) * SERIAL_BYTE_TIME, text.encode("ascii", "replace"))

    def _lines(self, data: bytes, terminator: str) -> list[str]:
        """The lines that `data` completes."""
        lines = (self._input + data).decode("latin-1").split(terminator)
        self._input = lines.pop()[:_INPUT_BUFFER].encode("latin-1")
        return lines
