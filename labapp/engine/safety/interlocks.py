"""What ends a run: the checks made on every poll."""

import math
from typing import Literal

from labapp.bench.instruments import STANDARD_ATMOSPHERE, Instruments
from labapp.engine.safety.polling import Poll
from labapp.errors import BenchError

PumpTreatment = Literal["regulate", "relieve", "leave"]

_STALL_TIME = 90.0  # s without `_PROGRESS`, while `_STALL_DISTANCE` or more from the target
_STALL_DISTANCE, _PROGRESS = 0.15e6, 20e3  # Pa
_LEAK_WINDOW = 90.0  # s for which p and T stay within the next two
_STEADY_PRESSURE, _STEADY_TEMPERATURE = 50e3, 0.1
_GAS_RISE = 0.002  # of a gas's pressure in a window, which itself takes as much as a leak
_CELL_PATIENCE = 1800.0  # s in which a PRT far from the bath must move by `_CELL_PROGRESS`
_CELL_PROGRESS = 0.2  # K


class Trip(BenchError):
    """A safety check failed. `pump` is what the way to rest may still do with the pump.

    "relieve" lowers the pressure and then stops it, for when pumping would make matters worse.
    `check` is the name by which the user can overrule it, if that is possible.
    """

    def __init__(self, message: str, *, pump: PumpTreatment = "regulate", check: str = "") -> None:
        super().__init__(message)
        self.pump, self.check = pump, check
        self.cause: str = pump  # the same for trips that say the same, whatever their numbers


class Interlocks:
    """The checks on every poll. A fault must show twice running, so a garbled digit ends no run."""

    _stall: tuple[float, float, float]

    def __init__(self, instruments: Instruments, is_gas: bool = False) -> None:
        self._is_gas = is_gas
        self.suspicious = self.transducer_is_wrong = self.pump_may_be_shut_off = False
        self._limits = instruments.bench.config.limits
        self._suspected: set[str] = set()
        self._last_pressure, self._last_time = math.nan, 0.0
        self.start_afresh()

    def check(
        self, poll: Poll, pressure_target: float, danger: str = "", ripple: float = 0.0
    ) -> None:
        """Raise `Trip` if the run must end. `danger` is what the experiment sees in this poll."""
        faults = self._faults(poll) | ({"experiment": Trip(danger)} if danger else {})
        confirmed = [cause for cause in faults if cause in self._suspected]
        # A round with a failure in it clears no suspicion.
        self._suspected = set(faults) | (self._suspected if poll.failures else set())
        self.suspicious = bool(faults) and not confirmed
        if confirmed:
            # Of several, one that restricts the pump must not hide behind one that does not.
            cause = min(confirmed, key=lambda cause: faults[cause].pump == "regulate")
            faults[cause].cause = cause
            self.transducer_is_wrong |= "below vacuum" in confirmed
            raise faults[cause]
        self._check_cell_follows_bath(poll)
        if not math.isnan(poll.pressure):
            self._last_pressure = poll.pressure
        if poll.pump and poll.pump.running and not math.isnan(poll.pressure):
            self._check_for_stall(poll, pressure_target)
            self._check_for_leak(poll, ripple)
        else:  # nothing can be held against a pump for the time that it was not seen to run
            target, nearest, since = self._stall
            self._stall = (target, nearest, since + poll.time - self._last_time)
        self._last_time = poll.time

    def start_afresh(self) -> None:
        """Forget what was being timed, since the watch has been broken."""
        self._stall = (
            math.nan,
            math.inf,
            0.0,
        )  # target, nearest so far, since when
        self._leak_anchor: Poll | None = None
        self._leaking_windows = 0
        self._cell_anchor = (math.nan, 0.0)

    def _faults(self, poll: Poll) -> dict[str, Trip]:
        limits, faults = self._limits, {}
        pump, pressure, temperature = poll.pump, poll.pressure, poll.temperature
        own = pump.pressure + STANDARD_ATMOSPHERE if pump else math.nan
        # The pump is read first, so during a step it may match the poll before.
        apart = abs(own - pressure) > limits.pump_disagreement
        is_excused = self.pump_may_be_shut_off and not (pump and pump.running)
        if apart and not is_excused and (own - pressure) * (own - self._last_pressure) > 0:
            faults["disagreement"] = Trip(
                f"pump and transducer disagree: {own / 1e6:.2f} against "
                f"{pressure / 1e6:.2f} MPa; check the valves and both sensors",
                pump="relieve",
            )
        # Far out of range a transducer gives no number at all.
        if (highest := own if math.isnan(pressure) else pressure) > limits.pressure_max:
            faults["pressure"] = Trip(
                f"over-pressure: {highest / 1e6:.2f} MPa, "
                f"above the limit of {limits.pressure_max / 1e6:g} MPa",
                pump="relieve" if apart else "regulate",
            )
        if pressure < -limits.pump_disagreement and not apart:
            faults["below vacuum"] = Trip(
                f"the transducer reads {pressure / 1e6:.2f} MPa, less than vacuum; check its zero"
            )
        if temperature < limits.temperature_min or temperature > limits.temperature_max:
            faults["temperature"] = Trip(
                f"the cell is at {temperature:.2f} K, outside the limits of "
                f"{limits.temperature_min:g} and {limits.temperature_max:g} K"
            )
        if poll.bath and poll.bath.alarm:
            faults["bath alarm"] = Trip(f"thermostat alarm: {poll.bath.alarm}")
        if pump and pump.alarm:
            faults["pump alarm"] = Trip(f"pump alarm: {pump.alarm}", pump="relieve")
        return faults

    def _check_cell_follows_bath(self, poll: Poll) -> None:
        if poll.bath is None or math.isnan(poll.temperature):
            return
        gap = abs(poll.bath.temperature - poll.temperature)
        anchor, since = self._cell_anchor
        if (
            gap < self._limits.bath_disagreement
            or not abs(poll.temperature - anchor) < _CELL_PROGRESS
        ):
            self._cell_anchor = (poll.temperature, poll.time)
        elif poll.time - since > _CELL_PATIENCE:
            raise Trip(
                f"the PRT stays at {poll.temperature:.2f} K with the bath at "
                f"{poll.bath.temperature:.2f} K; check the probe and the circulation"
            )

    def _check_for_stall(self, poll: Poll, target: float) -> None:
        distance = abs(target - poll.pressure)
        aimed_at, nearest, since = self._stall
        if target != aimed_at or distance < _STALL_DISTANCE or distance < nearest - _PROGRESS:
            self._stall = (target, distance, poll.time)
        elif poll.time - since > _STALL_TIME:
            state = f"at {poll.pressure / 1e6:.2f} MPa instead of {target / 1e6:.2f} MPa"
            cause = (
                f"pumping with no rise, {state}: a leak, or an empty or stuck pump"
                if poll.pressure < target
                else f"the pressure does not fall, {state}: a stuck or full pump"
            )
            raise Trip(cause, pump="relieve")

    def _check_for_leak(self, poll: Poll, ripple: float) -> None:
        """A pump that keeps up with a leak shows it only by what it delivers at a steady state."""
        if poll.pump is None or poll.pump.volume is None or math.isnan(poll.temperature):
            return
        anchor = self._leak_anchor
        if (
            anchor is None
            or abs(poll.pressure - anchor.pressure) > _STEADY_PRESSURE + 2 * ripple
            or abs(poll.temperature - anchor.temperature) > _STEADY_TEMPERATURE
        ):
            self._leak_anchor = poll
        elif (elapsed := poll.time - anchor.time) > _LEAK_WINDOW:
            assert anchor.pump and anchor.pump.volume is not None
            rate = (anchor.pump.volume - poll.pump.volume) / elapsed
            self._leak_anchor = poll
            is_compressed = self._is_gas and poll.pressure > anchor.pressure * (1 + _GAS_RISE)
            leaking = rate > self._limits.leak_rate and not is_compressed
            self._leaking_windows = self._leaking_windows + 1 if leaking else 0
            if self._leaking_windows > 1:
                raise Trip(
                    f"a leak: the pump delivers {rate * 6e7:.2f} mL/min at a steady pressure",
                    pump="relieve",
                )
