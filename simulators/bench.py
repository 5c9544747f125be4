"""One simulated bench: a true state, and the emulators that look at it."""

from collections.abc import Callable, Mapping
from random import Random

from simulators.emulators.base import Emulator, Installation
from simulators.emulators.fluke1594 import Fluke1594
from simulators.emulators.huber import Huber
from simulators.emulators.isco import Isco
from simulators.emulators.keller30 import Keller30
from simulators.emulators.si1260 import Si1260
from simulators.parameters import Parameters
from simulators.physics.liquid import Liquid
from simulators.physics.probe import Probe
from simulators.state import BenchState, Truth

_MODELS: dict[tuple[str, str], Callable[[Installation], Emulator]] = {
    ("analyzer", "si1260"): Si1260,
    ("bridge", "fluke1594"): Fluke1594,
    ("transducer", "keller30"): Keller30,
    ("thermostat", "huber"): Huber,
    ("pump", "isco"): Isco,
}


class SimulatedBench:
    """A bench at rest at time `start`. With no liquid the cell is evacuated.

    `mark` stands where a text identity has its serial number. Use it from one thread only.
    """

    def __init__(
        self,
        parameters: Parameters,
        liquid: Liquid | None,
        probe: Probe,
        seed: int,
        start: float = 0.0,
        mark: str = "SIMULATED",
    ) -> None:
        self._state = BenchState(parameters, liquid, start)
        self._probe = probe
        self._seed = seed
        self._mark = mark

    def emulator(self, role: str, model: str, settings: Mapping[str, object]) -> Emulator:
        """A newly powered instrument, set up to suit the driver's keys in the bench file."""
        if (role, model) not in _MODELS:
            known = ", ".join("/".join(key) for key in _MODELS)
            raise KeyError(f"no emulator for {role}/{model}; there are {known}")
        noise = Random(f"{self._seed}/{role}")
        installation = Installation(self._state, self._probe, noise, self._mark, settings)
        return _MODELS[role, model](installation)

    def truth(self, now: float) -> Truth:
        self._state.advance(now)
        return self._state.truth()
