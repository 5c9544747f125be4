"""The live instruments of a bench, and what is done when one of them fails."""

import functools
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from drivers.errors import BadReading, InstrumentError, LinkError, Refused, WrongInstrument
from drivers.roles import (
    CapacitanceMeter,
    Impedance,
    PressureGauge,
    PressureSource,
    ResistanceBridge,
    Role,
    Thermostat,
)
from labapp.advice import keyed
from labapp.bench.by_hand import OPERATOR, StandIn
from labapp.bench.clock import Clock
from labapp.bench.description import Bench, LinkOpener, check_zero
from labapp.bench.identity import Exchanged, Identity
from labapp.bench.sensors import Sensors
from labapp.config.bench import STANDARD_ATMOSPHERE as STANDARD_ATMOSPHERE
from labapp.config.calibration import Calibrations
from labapp.errors import BenchError
from labapp.metrology.corrections import Corrections

T = TypeVar("T")

TRIES = 4
_MOST_TRIES = 20
_MEASURING: tuple[Role, ...] = ("bridge", "transducer", "analyzer")
_RESTART_TIME = 30.0  # s
_RETRY_PAUSE = 2.0
_SIMULATED = re.compile(r"SIMULATED(?:X([0-9.]+))?")


class Excitation(NamedTuple):
    """The analyzer's signal: its frequency in Hz, and its amplitude in V rms."""

    frequency: float = 10e3
    amplitude: float = 1.0


class Instruments:
    """Opens and identifies instruments, which moves nothing, and keeps each one in step."""

    analyzer: CapacitanceMeter
    bridge: ResistanceBridge
    transducer: PressureGauge
    thermostat: Thermostat
    pump: PressureSource

    def __init__(self, bench: Bench, clock: Clock, open_link: LinkOpener):
        self.bench = bench
        self.clock = clock
        self.identities: dict[Role, str] = {}
        self.exchanged: set[Role] = set()  # where another instrument now answers
        self.early_warnings: list[str] = []  # from before anybody had set `report`
        self.report: Callable[[str], None] = self.early_warnings.append
        self.corrections = Corrections(bench.config, Calibrations())
        self.stand_in: StandIn | None = None
        self.sensors = Sensors(bench, clock, open_link, lambda message: self.report(message))
        self._failed_at: dict[Role, float] = {}
        self._first_seen: dict[Role, Identity] = {}
        self._open_link = open_link
        self._drivers: dict[Role, Any] = {}
        self._out_of_step: set[Role] = set()
        self._excitation: Excitation | None = None  # what the analyzer was set up for
        self._is_detuned = False

    def connect(self, roles: Iterable[Role]) -> None:
        for role in roles:
            if self.by_hand(role):
                continue
            spec = self.bench.instruments[role]
            try:
                driver = spec.driver(self._open_link(spec), self.clock, spec.settings)
                self._drivers[role] = driver
                setattr(self, role, driver)
                self._first_seen.pop(role, None)
                self._first_seen[role] = Identity(functools.partial(self._identify, role))
                self.identities[role] = self._first_seen[role].text
            except InstrumentError as error:
                # A message of two sentences has its own remedy.
                advice = "see" if ". " in str(error) else "check its power, its cable and"
                advice += f" {keyed(f'[{role}]')} in {self.bench.source.name}"
                raise BenchError(f"{self.name(role)}: {error}; {advice}") from None

    def connect_what_answers(self) -> dict[Role, str]:
        """Connect those that are not yet connected, and say what is wrong with each that fails."""
        problems = {}
        for role in [role for role in self.bench.instruments if not self.has(role)]:
            try:
                self.connect([role])
                self.attempt(role, functools.partial(self.set_up, role, None))
            except (BenchError, InstrumentError) as error:
                self.drop(role)
                problems[role] = str(error)
        return problems

    def _identify(self, role: Role) -> str:
        identify: Callable[[], str] = self._drivers[role].identify
        try:
            return self.attempt(role, identify)
        except (LinkError, WrongInstrument):
            raise
        except InstrumentError as first:
            # A killed run may have left a reply behind.
            try:
                return self.attempt(role, identify)
            except InstrumentError:
                raise first from None

    def close(self) -> None:
        self.sensors.close()
        for role in list(self._drivers):
            self.drop(role)

    def drop(self, role: Role) -> None:
        if driver := self._drivers.pop(role, None):
            driver.close()

    def configure(self, excitation: Excitation, roles: Iterable[Role] = _MEASURING) -> None:
        """Set up the instruments that only measure."""
        for role in filter(self.has, roles):
            self.retry(role, functools.partial(self.set_up, role, excitation))

    def set_up(self, role: Role, excitation: Excitation | None) -> None:
        """One try at that, for one of them. With no `excitation`, the analyzer stays off."""
        if self.has(role) and role in ("bridge", "transducer"):
            self._drivers[role].configure()
        elif self.has(role) and role == "analyzer" and excitation:
            self._excitation = excitation
            self.tune(excitation)

    def tune(self, excitation: Excitation) -> None:
        """Change the analyzer's signal, until `read_impedance` brings back that of the set-up."""
        self._is_detuned = True  # also if this fails half way
        self.analyzer.configure(*excitation)
        self._is_detuned = excitation != self._excitation

    def read_impedance(self) -> Impedance:
        """Always with the signal of the set-up, wherever the analyzer has been tuned since."""
        if self._is_detuned and self._excitation:
            self.tune(self._excitation)
        return self.analyzer.read_impedance()

    def has(self, role: Role) -> bool:
        return role in self._drivers

    def by_hand(self, role: Role) -> bool:
        return role in self.bench.instruments and self.bench.instruments[role].model == OPERATOR

    def last_failure(self, role: Role) -> float:
        return self._failed_at.get(role, -math.inf)

    def name(self, role: Role) -> str:
        spec = self.bench.instruments[role]
        return f"the {role} ({spec.model} at {spec.address})"

    @property
    def simulated(self) -> bool:
        """Emulators say what they are, so their data are marked even when they come by wire."""
        return any(_SIMULATED.search(identity) for identity in self.identities.values())

    @property
    def served_speed(self) -> float | None:
        """The pace of `labapp simulate`, which its identities announce."""
        marks = (_SIMULATED.search(identity) for identity in self.identities.values())
        return next((float(mark[1]) for mark in marks if mark and mark[1]), None)

    def attempt(self, role: Role, operation: Callable[[], T]) -> T:
        """One try. After any failure but a clean refusal, the next try first resynchronises.

        It then compares the identity, since a port that was opened again may be another device.
        """
        try:
            if role in self._out_of_step:
                self._recover(role)
            return operation()
        except (BadReading, Refused):
            raise
        except BaseException:
            self.mark_failed(role)
            raise

    def _recover(self, role: Role) -> None:
        driver = self._drivers[role]
        self.exchanged.discard(role)
        driver.recover()
        if role in self._first_seen:
            try:
                self._first_seen[role].confirm(driver.identify)
            except Exchanged:
                self.exchanged.add(role)
                raise
        self._out_of_step.remove(role)

    def retry(self, role: Role, operation: Callable[[], T]) -> T:
        """A bounded number of tries, each failure logged, for long enough to outlast a restart."""
        limits = self.bench.config.limits
        deadline = self.clock.now() + min(_RESTART_TIME, (limits.sensor_timeout or math.inf) / 2)
        for tries in range(1, _MOST_TRIES + 1):
            try:
                return self.attempt(role, operation)
            except InstrumentError as error:
                problem = f"{self.name(role)}: {error}"
                final = isinstance(error, Refused) or self.clock.now() > deadline
            self.mark_failed(role)
            if tries >= TRIES and final:
                break
            self.report(f"{problem}; trying again")
            self.clock.sleep(_RETRY_PAUSE)
        raise BenchError(f"{problem}; gave up after {tries} tries")

    def mark_failed(self, role: Role) -> None:
        """Have the instrument resynchronised and set up again before its next use."""
        self._failed_at[role] = self.clock.now()
        self._out_of_step.add(role)

    def read_temperature(self) -> tuple[float, float]:
        """The PRT in ohms and in kelvin."""
        ohms = self.bridge.read_resistance()
        try:
            return ohms, self.corrections.temperature(ohms)
        except ValueError as error:
            raise BadReading(f"{error}; check the probe's leads and [probe]") from None

    @property
    def transducer_zero(self) -> float:
        """What makes the transducer's reading absolute: a constant, or the barometer's value."""
        return self.sensors.transducer_zero

    @property
    def zero_is_stale(self) -> bool:
        return self.sensors.zero_is_stale

    def read_pressure(self) -> tuple[float, float]:
        """The transducer as read, and what makes that absolute."""
        self.sensors.find_zero()
        reading, entry = self.transducer.read_pressure(), self.bench.config.transducer
        check_zero(
            entry.zero if entry else None,
            reading.reference,
            self.bench.source.name,
            "transducer",
        )
        return reading.value, self.transducer_zero
