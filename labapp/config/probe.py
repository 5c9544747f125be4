"""A platinum thermometer's coefficients, under the names that certificates print."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import model_validator

from labapp.advice import keyed
from labapp.config.schema import KeyProblem, Number, Resistance, Table
from labapp.thermometry import CallendarVanDusen, Its90

IEC_60751 = {"a": 3.9083e-3, "b": -5.775e-7, "c": -4.183e-12}

# The coefficients of each sub-range of the ITS-90 that reaches above the triple point of water.
_ABOVE_WATER = {"5": "ab", "7": "abc", "8": "ab", "9": "ab", "10": "a", "11": "a"}
# The steps for numerical derivatives. Each moves a temperature by a millikelvin at most.
_STEPS = {"r0": 1e-6, "r_tpw": 1e-6, "a": 1e-9, "b": 1e-12, "c": 1e-15}
_DEVIATION_STEP = 1e-6
_TEMPERATURE_STEP = 0.01


class Probe(Table):
    """A `[probe]` table: the coefficients of the ITS-90 or of Callendar and Van Dusen."""

    equation: Literal["its90", "cvd"]
    serial_number: str = ""
    r0: Resistance | None = None
    a: Number | None = None
    b: Number | None = None
    c: Number | None = None
    r_tpw: Resistance | None = None
    a4: Number | None = None
    b4: Number | None = None
    a5: Number | None = None
    b5: Number | None = None
    a7: Number | None = None
    b7: Number | None = None
    c7: Number | None = None
    a8: Number | None = None
    b8: Number | None = None
    a9: Number | None = None
    b9: Number | None = None
    a10: Number | None = None
    a11: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.model_fields_set - {"equation", "serial_number"}
        if self.equation == "cvd":
            needed = {"r0", "a", "b", "c"}
        else:
            ranges = self._sub_ranges()
            if not ranges or len(ranges - {"4"}) > 1 or ranges >= {"4", "5"}:
                raise ValueError(
                    "give a4 and b4 for below 0 °C and one of sub-ranges 7 to 11 for above, "
                    "or a5 and b5 alone"
                )
            needed = {"r_tpw"} | {x + n for n in ranges for x in _ABOVE_WATER.get(n, "ab")}
        if needed - given:
            key = min(needed - given)
            raise KeyProblem(key, f"{key} is missing; copy it from the certificate")
        if given - needed:
            key = min(given - needed)
            raise KeyProblem(key, f"{key} does not belong to {keyed('equation', self.equation)}")
        return self

    def _sub_ranges(self) -> set[str]:
        return {key[1:] for key in self.model_fields_set if key[0] in "abc" and key[1:].isdigit()}

    def conversion(self) -> CallendarVanDusen | Its90:
        given = self.model_dump(exclude_none=True)
        if self.equation == "cvd":
            return CallendarVanDusen(given["r0"], given["a"], given["b"], given["c"])
        below = (given["a4"], given["b4"]) if "a4" in given else None
        above = None
        for n in self._sub_ranges() - {"4"}:
            above = (given[f"a{n}"], given.get(f"b{n}", 0.0), given.get(f"c{n}", 0.0))
        return Its90(given["r_tpw"], below, above, both_sides="a5" in given)

    def sensitivities(self, names: Sequence[str], temperature: float) -> list[float]:
        """∂T/∂(coefficient) at the resistance that belongs to this temperature."""
        conversion = self.conversion()
        ohms, slopes = conversion.resistance(temperature), []
        slope = (conversion.resistance(temperature + _TEMPERATURE_STEP) - ohms) / _TEMPERATURE_STEP
        for name in names:
            step = _STEPS.get(name, _DEVIATION_STEP)
            moved = self.model_copy(update={name: getattr(self, name) + step}).conversion()
            slopes.append((ohms - moved.resistance(temperature)) / step / slope)
        return slopes
