"""The method: reach each state point, wait for equilibrium, measure, record."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from labapp.bench.instruments import Instruments
from labapp.campaign.control import Control, Stopped
from labapp.campaign.duration import Forecast
from labapp.campaign.events import EventStream
from labapp.campaign.plan import Target, lowest_liquid_pressure
from labapp.campaign.polling import Sample
from labapp.campaign.readings import Reading, bracketed_reading, good_readings, reject_outliers
from labapp.campaign.safe_state import SafeState
from labapp.campaign.safety import Trip
from labapp.campaign.settling import Equilibrium, off_target
from labapp.campaign.watch import Watch
from labapp.config.campaign import Campaign
from labapp.errors import BenchError, LabappError
from labapp.metrology.reduction import Reduction
from labapp.storage.layout import Flag, flag_names

_WARMING = 0.5  # K; less than this is trimming
_EVACUATED = 50e3  # Pa; a high-pressure transducer can tell vacuum from air, and no more
_BELOW_VACUUM = 0.99


@dataclass(frozen=True)
class Ending:
    status: str
    reason: str
    safe: bool
    left_as: str
    error: BaseException | None

    def __str__(self) -> str:
        how = f"Run {self.status}" + (f": {self.reason.rstrip('.')}" if self.reason else "")
        bench = "Bench" if self.safe else "THE SAFE STATE WAS NOT REACHED; go to the bench"
        return f"{how}. {bench}: {self.left_as}."


class Sequencer:
    def __init__(
        self,
        campaign: Campaign,
        instruments: Instruments,
        reduction: Reduction,
        events: EventStream,
        control: Control,
    ) -> None:
        self._campaign = campaign
        self._instruments = instruments
        self._clock = instruments.clock
        self._limits = instruments.bench.config.limits
        self._reduction = reduction
        self._events = events
        self._watch = Watch(instruments, campaign.settling, reduction, events, control)
        self._forecast = Forecast(())
        self._activity = ""
        self._step_started = self._clock.now()
        self._at_rest = True

    def run(self, targets: Sequence[Target], found_at_rest: bool) -> Ending:
        """Never raises: however the plan ends, the bench goes to its safe state.

        Only a bench that was found at rest, and has not been moved, is left as it was.
        """
        self._at_rest = found_at_rest
        try:
            self._prepare(targets)
            for target in targets:
                self._measure_point(target)
        except BaseException as error:
            return self._end(error)
        return self._end(None)

    def _measure_point(self, target: Target) -> None:
        started = self._step_started = self._clock.now()
        self._reach_temperature(target)
        on_isotherm = self._clock.now()
        self._reach_pressure(target)
        obstacle, equilibrium = self._wait_for_equilibrium(target)
        skip = obstacle and self._campaign.settling.on_timeout == "skip"
        readings = [] if skip else self._take_readings(target)
        self._forecast.done(target, on_isotherm - started, self._clock.now() - on_isotherm)
        if skip:
            message = f"Skipped {target}: {obstacle} at the time limit"
            self._events.emit("skipped", target=target.index, message=message)
        else:
            self._record(target, readings, obstacle, equilibrium)

    def _prepare(self, targets: Sequence[Target]) -> None:
        instruments, reading = self._instruments, self._campaign.reading
        self._forecast = Forecast(targets)
        self._say("Setting up the instruments")
        instruments.insist("bridge", instruments.bridge.configure)
        instruments.insist("transducer", instruments.transducer.configure)
        instruments.insist(
            "analyzer", lambda: instruments.analyzer.configure(reading.frequency, reading.amplitude)
        )
        # Two clean rounds, so that the interlocks have had their say before anything moves.
        clean = 0
        while clean < 2:
            sample = self._watch.next_sample()
            clean = 0 if sample.failures else clean + 1
            if self._clock.now() - self._step_started > self._campaign.settling.time_limit + 600:
                raise BenchError("the instruments never all answered in one round; see the log")
        self._check_filling(sample)
        self._forecast = Forecast(targets, sample.temperature)
        self._at_rest = False
        if self._campaign.fluid:
            self._watch.pressure.prepare(sample)
        self._watch.temperature.prepare()

    def _check_filling(self, sample: Sample) -> None:
        if self._campaign.fluid is None and sample.pressure > _EVACUATED:
            raise BenchError(
                f"the cell is at {sample.pressure / 1e3:.0f} kPa; evacuate it before calibrating"
            )
        epsilon = self._reduction.epsilon(sample.capacitance, sample.temperature, sample.pressure)
        if epsilon < _BELOW_VACUUM:
            raise BenchError(
                f"the cell reads ε = {epsilon:.3f}, less than vacuum; check the analyzer's leads "
                "and that the vacuum calibration is this cell's"
            )

    def _reach_temperature(self, target: Target) -> None:
        temperature, pressure = self._watch.temperature, self._watch.pressure
        if temperature.target == target.temperature:
            return
        if fluid := self._campaign.fluid:
            cell = self._watch.cell_temperature
            floor = lowest_liquid_pressure(fluid, max(cell, target.temperature), self._limits)
            if target.temperature > cell + _WARMING:
                # Should the pump fail on the way, the closed cell has the most room to rise.
                low = min(self._instruments.bench.config.safe_state.pressure, target.pressure)
                pressure.aim(max(low, floor))
                self._say(f"Going to {pressure.target / 1e6:.3g} MPa before warming")
                if not self._wait_until(pressure.arrived):
                    raise Trip("the pressure did not come down, so the cell was not warmed")
            else:
                pressure.aim(max(target.pressure, floor))
        temperature.aim(target.temperature)
        self._say(f"Bringing the cell to {target.temperature:g} K")
        self._wait_until(temperature.arrived)

    def _reach_pressure(self, target: Target) -> None:
        if (fluid := self._campaign.fluid) is None:
            return
        # Higher than planned only where the cell has not got as cold as planned.
        boiling = fluid.vapour_pressure(self._watch.cell_temperature)
        wanted = max(target.pressure, boiling + self._limits.boiling_margin / 2)
        self._watch.pressure.aim(wanted)
        self._say(f"Going to {target}")
        self._wait_until(self._watch.pressure.arrived)

    def _wait_for_equilibrium(self, target: Target) -> tuple[str, Equilibrium]:
        """Returns what was still unsteady at the time limit, if anything."""
        equilibrium = Equilibrium(self._campaign.settling, target)
        obstacle = ""

        def steady(sample: Sample) -> bool:
            nonlocal obstacle
            if obstacle := equilibrium.obstacle(sample):
                self._say(f"Settling at {target}: {obstacle}")
            return not obstacle

        self._wait_until(steady)
        return obstacle, equilibrium

    def _wait_until(self, reached: Callable[[Sample], bool]) -> bool:
        deadline = self._clock.now() + self._campaign.settling.time_limit
        while not reached(self._watch.next_sample()):
            if self._clock.now() > deadline:
                return False
        return True

    def _take_readings(self, target: Target) -> list[Reading]:
        self._say(f"Measuring at {target}")
        count = self._campaign.reading.count
        readings: list[Reading] = []
        while missing := count - len(good_readings(readings)):
            if len(readings) > 3 * count + 20:
                raise BenchError(f"too many bad readings at {target}: {readings[-1].get('note')}")
            before = self._watch.sample_now()
            for left in reversed(range(missing)):
                after = self._watch.sample_now(with_capacitance=left > 0)
                readings.append(bracketed_reading(before, after))
                before = after
            reject_outliers(readings)
        return readings

    def _record(
        self, target: Target, readings: list[Reading], obstacle: str, equilibrium: Equilibrium
    ) -> None:
        today = datetime.datetime.now(datetime.UTC).date()
        point: dict[str, Any] = self._reduction.point(readings, equilibrium.remainder, today)
        if obstacle:
            point["flags"] |= int(Flag.UNSETTLED)
            self._events.warn(f"{target}: {obstacle} at the time limit; the point is flagged")
        if off_target(point["T"], point["p"], target, self._campaign.settling):
            point["flags"] |= int(Flag.OFF_TARGET)
        self._reduction.remember(point)
        value = f"ε = {point['epsilon']:.5f}" if "epsilon" in point else f"C = {point['C']:.6g} F"
        self._events.emit(
            "point",
            target=target.index,
            T_nominal=target.temperature,
            p_nominal=target.pressure,
            **point,
            readings=readings,
            message=f"Measured {target}: {value} {flag_names(point['flags'])}".rstrip(),
        )

    def _say(self, activity: str) -> None:
        if activity != self._activity:
            self._activity = activity
            left = self._forecast.seconds_left - (self._clock.now() - self._step_started)
            self._events.announce("activity", message=activity, time_left=max(left, 0.0))

    def _end(self, error: BaseException | None) -> Ending:
        self._events.carry_on_without_storage()
        stopped = isinstance(error, Stopped | KeyboardInterrupt | SystemExit)
        status = "complete" if error is None else "aborted" if stopped else "failed"
        expected = isinstance(error, Stopped | LabappError)
        reason = "" if error is None else str(error) if expected else repr(error)
        safe_state = SafeState(self._instruments, self._campaign.fluid, self._watch.pressure)
        self._forecast = Forecast(())
        self._say("Going to the safe state")
        if self._at_rest and not isinstance(error, Trip):
            left_as = ", ".join(filter(None, ["nothing was moved", safe_state.switch_off()]))
        else:
            stop_pump = isinstance(error, Trip) and error.stop_pump
            left_as = safe_state.reach(self._watch.cell_temperature, stop_pump)
        if safe_state.problems:
            left_as = "; ".join([*safe_state.problems, left_as])
        return Ending(status, reason, not safe_state.problems, left_as, error)
