"""The `[isotherms]` table: the temperatures, and the pressures to measure at each."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from labapp.advice import keyed
from labapp.config.schema import LISTED, KeyProblem, Pressure, Table, Temperature, Temperatures
from labapp.units import parse_quantity

MOST_POINTS = 100_000
SATURATION: Final = "saturation"
_SAME_TEMPERATURE = 1e-3  # K; "20 °C" and "293.15 K" differ in the last bits
_SHORTEST_STEP = 0.25  # of the step; a pressure nearer to saturation's would repeat that point
_RANGE_KEYS = frozenset({"pressure_from", "pressure_to", "pressure_step"})


def _range_keys() -> str:
    return f"{keyed('pressure_from')}, {keyed('pressure_to')} and {keyed('pressure_step')}"


def _pressure_or_saturation(text: Any) -> float | str:
    if isinstance(text, str) and text.strip().isalpha():
        if text.strip().lower() != SATURATION:
            raise ValueError(f'must be a pressure, such as "1 MPa", or "{SATURATION}"')
        return SATURATION
    if (pressure := parse_quantity(text, "Pa")) <= 0:
        raise ValueError("must be greater than 0")
    return pressure


PlannedPressure = Annotated[float | str, "Pa", PlainValidator(_pressure_or_saturation)]
PlannedPressures = Annotated[tuple[PlannedPressure, ...], LISTED]


class Pressures(Table):
    """The pressures of an isotherm: a list, or a range."""

    pressure_from: PlannedPressure = 1e6
    pressure_to: PlannedPressure = 16e6
    pressure_step: Pressure = 1e6
    pressures: PlannedPressures | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check_pressures(self) -> Self:
        if self.pressures and _RANGE_KEYS & self.model_fields_set:
            raise KeyProblem("pressures", f"give either pressures, or {_range_keys()}, not both")
        return self

    def most_points(self) -> float:
        """How many pressures there can be, wherever saturation lies."""
        if self.pressures:
            return len(self.pressures)
        first, last = (0.0 if isinstance(end, str) else end for end in self._ends)
        return abs(last - first) / self.pressure_step + 1

    @property
    def needs_saturation(self) -> bool:
        return SATURATION in (self.pressures or self._ends)

    @property
    def _ends(self) -> tuple[float | str, float | str]:
        return self.pressure_from, self.pressure_to

    def pressure_list(self, saturation: float = math.nan) -> tuple[float, ...]:
        """In the order of measuring, with `saturation` in place of that word.

        Both ends of a range are measured. Steps count from the first, unless it is saturation:
        then they count back from the last, so that all isotherms share their other pressures.
        """
        given = [saturation if isinstance(p, str) else p for p in self.pressures or self._ends]
        if self.pressures:
            return tuple(given)
        backwards = self.pressure_from == SATURATION
        first, last = given[::-1] if backwards else given
        shortest = _SHORTEST_STEP if self.needs_saturation else 1e-6
        count = math.ceil(abs(last - first) / self.pressure_step - shortest)
        count = max(count, int(self.needs_saturation and first != last))
        step = math.copysign(self.pressure_step, last - first)
        pressures = (*(first + i * step for i in range(count)), last)
        return pressures[::-1] if backwards else pressures


class OwnPressures(Pressures):
    """An `[[isotherms.own]]` table. What it leaves out of a range is as in `[isotherms]`."""

    temperature: Temperature

    def is_for(self, temperature: float) -> bool:
        return abs(self.temperature - temperature) < _SAME_TEMPERATURE


class Isotherms(Pressures):
    """The `[isotherms]` table: the states to measure."""

    temperatures: Temperatures = Field(min_length=1)
    sweep: Literal["one_way", "alternate", "there_and_back"] = "one_way"
    saturation_margin: Pressure = 0.2e6
    own: tuple[OwnPressures, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        for number, own in enumerate(self.own):
            isotherm = f"{own.temperature:g} K"
            if not any(map(own.is_for, self.temperatures)):
                raise KeyProblem("own", f"{isotherm} is not among the temperatures; add it there")
            if any(other.is_for(own.temperature) for other in self.own[:number]):
                raise KeyProblem("own", f"{isotherm} has its own pressures twice; remove one")
            if self.pressures and not (own.pressures or own.model_fields_set >= _RANGE_KEYS):
                raise KeyProblem("own", f"give {isotherm} pressures, or all of {_range_keys()}")
        if sum(self.at(T).most_points() for T in self.temperatures) > MOST_POINTS:
            raise KeyProblem(
                "pressure_step",
                f"more than {MOST_POINTS:,} points; check the unit of {keyed('pressure_step')}",
            )
        return self

    def at(self, temperature: float) -> Pressures:
        """The pressures of that isotherm."""
        for own in self.own:
            if own.is_for(temperature):
                shared = _RANGE_KEYS - own.model_fields_set
                return own.model_copy(update={key: getattr(self, key) for key in shared})
        return self

    def states(self, saturation: Callable[[float], float] | None) -> Iterator[tuple[float, float]]:
        """Each (T, p), in the order of measuring.

        Args:
            saturation: Gives the pressure that this word stands for at a temperature. None for
                the evacuated cell.
        """
        for number, T in enumerate(self.temperatures):
            pressures: tuple[float, ...] = (0.0,)
            if saturation:
                given = self.at(T)
                pressures = given.pressure_list(saturation(T) if given.needs_saturation else 0.0)
            if self.sweep == "there_and_back":
                pressures += pressures[-2::-1]
            backwards = self.sweep == "alternate" and number % 2
            yield from ((T, p) for p in (pressures[::-1] if backwards else pressures))
