"""The further thermometers and gauges of `[sensors]`, whose failure ends nothing."""

import logging
import math
import statistics
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from drivers.errors import BadReading, InstrumentError
from labapp.bench.clock import Clock
from labapp.bench.description import Bench, LinkOpener, SensorSpec, check_zero
from labapp.bench.identity import Identity
from labapp.errors import InputError
from labapp.storage.content import Column

RETRY_PAUSE = 60.0  # s; a try at a dead sensor costs a timeout, in which nothing is watched
LONGEST_ZERO_AGE = 6 * 3600.0  # s; the weather seldom moves the air by 1 kPa in this time
AIR_PRESSURES = (40e3, 120e3)  # Pa; from above any mountain laboratory to the depth of a mine
_READINGS_IN_ZERO = 3  # their median is proof against one garbled digit

_log = logging.getLogger(__name__)


def sensor_columns(bench: Bench) -> dict[str, Column]:
    """How each sensor is stored, by its name."""
    return {
        name: Column("K", f"temperature from the sensor {name}")
        if spec.role == "bridge"
        else Column("Pa", f"pressure from the sensor {name}, absolute")
        for name, spec in bench.sensors.items()
    }


class SensorCheck(NamedTuple):
    """What one sensor said when it was tried. `problem` is empty if all is well."""

    name: str
    identity: str
    reading: str
    problem: str


class _Sensor:
    """One sensor, which is connected and set up when it is first read."""

    def __init__(self, spec: SensorSpec, file: str, connect: Callable[[SensorSpec], Any]) -> None:
        self.spec = spec
        self.identity = self.problem = ""
        self.tried_at = -math.inf
        self._file = file
        self._connect = connect
        self._probe = spec.entry.probe.conversion()
        self.driver: Any = None
        self._first_seen: Identity | None = None

    def read(self) -> float:
        """The temperature or the absolute pressure, in SI."""
        if self.driver is None:
            self.driver = self._connect(self.spec)
        elif self.problem:
            self.driver.recover()
            if self._first_seen:
                self._first_seen.confirm(self.driver.identify)
        if not self._first_seen:
            identity = Identity(self.driver.identify)
            self.driver.configure()
            self._first_seen, self.identity = identity, identity.text
        if self.spec.role == "bridge":
            ohms = self.driver.read_resistance()
            try:
                return self._probe.temperature(ohms)
            except ValueError as error:
                raise BadReading(f"{error}; check [{self.spec.table}.probe]") from None
        pressure, zero = self.driver.read_pressure(), self.spec.entry.zero
        check_zero(zero, pressure.reference, self._file, self.spec.table)
        return float(pressure.value) + (zero or 0.0)

    def close(self) -> None:
        if self.driver is not None:
            self.driver.close()
        self.driver, self._first_seen, self.identity = None, None, ""


class Sensors:
    """A bench's further sensors, and the transducer's zero, which one of them may supply.

    `report` is told once when a sensor fails, and once when it is back.
    """

    def __init__(
        self,
        bench: Bench,
        clock: Clock,
        open_link: LinkOpener,
        report: Callable[[str], None],
    ) -> None:
        def connect(spec: SensorSpec) -> Any:
            return spec.driver(open_link(spec), clock, spec.settings)

        self.transducer_zero = bench.config.transducer_zero
        self._clock = clock
        self._report = report
        self._sensors = {
            name: _Sensor(spec, bench.source.name, connect) for name, spec in bench.sensors.items()
        }
        self._barometer = self._sensors.get(bench.config.barometer)
        self._air: deque[float] = deque(maxlen=_READINGS_IN_ZERO)
        self._zero_read_at = -math.inf

    @property
    def zero_is_stale(self) -> bool:
        """Whether the zero should come from a barometer that has long, or always, been silent."""
        return bool(self._barometer) and self._clock.now() - self._zero_read_at > LONGEST_ZERO_AGE

    def read(self) -> dict[str, float]:
        """Each sensor's value in SI, or NaN. Of those that are failing, one at most is tried."""
        failing = (sensor for sensor in self._sensors.values() if sensor.problem)
        retried = min(failing, key=lambda sensor: sensor.tried_at, default=None)
        if retried and self._clock.now() < retried.tried_at + RETRY_PAUSE:
            retried = None
        return {
            name: math.nan if sensor.problem and sensor is not retried else self._read(sensor)
            for name, sensor in self._sensors.items()
        }

    def find_zero(self) -> None:
        """Ask the barometer if nobody has yet, so that the first pressure has its zero too."""
        if self._barometer and self._barometer.tried_at == -math.inf:
            self._read(self._barometer)

    def check(self, name: str) -> SensorCheck:
        """Try a sensor now, for a person to see."""
        sensor = self._sensors[name]
        value = self._try(sensor)
        is_thermometer = sensor.spec.role == "bridge"
        shown = f"{value:.3f} K" if is_thermometer else f"{value / 1e3:.2f} kPa absolute"
        return SensorCheck(name, sensor.identity, "" if sensor.problem else shown, sensor.problem)

    def driver(self, name: str) -> Any:
        return self._sensors[name].driver

    def read_one(self, name: str) -> float:
        """One sensor's value now, in SI. Unlike `read`, it raises what went wrong."""
        sensor = self._sensors[name]
        value = self._try(sensor)
        if sensor.problem:
            raise InstrumentError(sensor.problem)
        return value

    def close(self) -> None:
        for sensor in self._sensors.values():
            sensor.close()

    def _read(self, sensor: _Sensor) -> float:
        was_failing, value = bool(sensor.problem), self._try(sensor)
        if sensor.problem and not was_failing:
            kept = f", and the transducer's zero stays {self.transducer_zero / 1e3:.2f} kPa"
            outcome = "its column stays empty" + (kept if sensor is self._barometer else "")
            self._report(f"{sensor.problem}; until it is back, {outcome}")
        elif was_failing and not sensor.problem:
            self._report(f"the sensor {sensor.spec.name} is back")
        return value

    def _try(self, sensor: _Sensor) -> float:
        spec = sensor.spec
        try:
            value = self._read_air(sensor) if sensor is self._barometer else sensor.read()
            sensor.problem = ""
        except Exception as error:  # not even a bug in a plug-in's driver may end the run
            if not isinstance(error, InstrumentError | InputError):
                _log.exception("the driver of the sensor %s failed", spec.name)
            value = math.nan
            sensor.problem = f"the sensor {spec.name} ({spec.model} at {spec.address}): {error}"
        sensor.tried_at = self._clock.now()
        return value

    def _read_air(self, barometer: _Sensor) -> float:
        if barometer.problem:
            self._air.clear()
        for _ in range(max(1, _READINGS_IN_ZERO - len(self._air))):
            pressure = barometer.read()
            if not AIR_PRESSURES[0] < pressure < AIR_PRESSURES[1]:
                raise BadReading(f"{pressure / 1e3:g} kPa cannot be the pressure of the air")
            self._air.append(pressure)
        self.transducer_zero, self._zero_read_at = statistics.median(self._air), self._clock.now()
        return pressure
