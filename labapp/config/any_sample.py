"""A `[sample]` that may also be a blend of the user's own, or a liquid that no library knows."""

import itertools
from typing import Annotated, Self

from pydantic import Field, model_validator

from labapp.advice import keyed
from labapp.config.sample import Sample
from labapp.config.schema import FileError, KeyProblem, Pressure, Temperature, quantity
from labapp.errors import InputError
from labapp.fluids import Fluid, find_fluid
from labapp.fluids.composition import MOST_COMPONENTS, ROUNDING, Basis, Composition
from labapp.fluids.compounds import known_fluid
from labapp.fluids.own_blend import mole_fractions, own_blend
from labapp.fluids.stated import StatedProperties, stated_liquid

Share = Annotated[float, quantity("1"), Field(gt=0)]
Density = Annotated[float, quantity("kg/m3"), Field(ge=50, le=25000)]
MolarMass = Annotated[float, quantity("kg/mol"), Field(ge=1e-3, le=100)]

_SAME_BLEND = 0.02  # mole fraction; the usual tolerance of a refrigerant's composition
_GUARD_KEYS = ("vapour_pressure", "vapour_pressures", "lowest_temperature")
_STATED_KEYS = (*_GUARD_KEYS, "molar_mass", "densities")


def _state_it() -> str:
    return (
        f"state what keeps it liquid under {keyed('[sample]')}: "
        f"{keyed('vapour_pressure', '1 kPa')} (or any bound on it) "
        f"and {keyed('lowest_temperature', '250 K')}, with your own values"
    )


class AnySample(Sample):
    """docs/reference/campaigns.md explains each key."""

    fluid: str = ""
    components: dict[str, Share] | None = Field(default=None, max_length=MOST_COMPONENTS)
    basis: Basis | None = None
    vapour_pressure: Pressure | None = None
    vapour_pressures: tuple[tuple[Temperature, Pressure], ...] | None = None
    lowest_temperature: Temperature | None = None
    molar_mass: MolarMass | None = None
    densities: tuple[tuple[Temperature, Pressure, Density], ...] = ()

    @model_validator(mode="after")
    def _check_components(self) -> Self:
        if self.components is None:
            if not self.fluid.strip():
                raise KeyProblem("fluid", "is missing; name the fluid, or give its components")
            if self.basis:
                raise KeyProblem("basis", "basis belongs to components; give them, or remove it")
            return self
        if len(self.components) < 2:
            raise KeyProblem("components", "a blend has two components at least")
        if abs((total := sum(self.components.values())) - 1) > ROUNDING:
            raise KeyProblem("components", f"the components add up to {100 * total:g} %, not 100 %")
        if not self.basis:
            raise KeyProblem(
                "basis",
                f"say what the fractions are: {keyed('basis', 'mass')} or "
                + keyed("basis", "mole"),
            )
        return self

    @model_validator(mode="after")
    def _check_stated(self) -> Self:
        if self.vapour_pressure and self.vapour_pressures:
            raise KeyProblem(
                "vapour_pressures", f"give these or {keyed('vapour_pressure')}, not both"
            )
        if (line := self.vapour_pressures) is not None:
            pairs = list(itertools.pairwise(sorted(line)))
            if not pairs or any(b[0] < a[0] + 1 or b[1] <= a[1] for a, b in pairs):
                raise KeyProblem(
                    "vapour_pressures",
                    f"{keyed('vapour_pressures')} takes two or more temperatures, 1 K apart at "
                    "least, with pressures that rise with them",
                )
        return self

    @property
    def is_own(self) -> bool:
        """Whether its name alone would not find it."""
        return bool(self.components) or self._is_stated

    @property
    def _is_stated(self) -> bool:
        return any(getattr(self, key) for key in _STATED_KEYS)

    @property
    def _composition(self) -> str:
        return str(Composition(tuple((self.components or {}).items()), self.basis or "mole"))

    def facts(self) -> dict[str, str]:
        return ({"composition": self._composition} if self.components else {}) | super().facts()

    def find_fluid(self, file: str) -> Fluid:
        name = self.fluid.strip() or self._composition
        try:
            if self.is_own and name.lower() == "vacuum":
                raise KeyProblem("fluid", "an evacuated cell holds no sample; choose another name")
            if self._is_stated:
                return self._stated(name)
            return self._blend(name) if self.components else _look_up(name, "fluid")
        except KeyProblem as problem:
            raise FileError(file, f"sample.{problem.key}", str(problem)) from None

    def _blend(self, name: str) -> Fluid:
        assert self.components
        shares = {_look_up(part, "components"): x for part, x in self.components.items()}
        if len(shares) < len(self.components):
            raise KeyProblem("components", "two of these names are of one fluid; give it once")
        fractions = mole_fractions(shares, by_mass=self.basis == "mass")
        if namesake := self.fluid and known_fluid(name):
            theirs = mole_fractions({namesake: 1.0}, by_mass=False)
            apart = (abs(fractions.get(x, 0) - theirs.get(x, 0)) for x in {*fractions, *theirs})
            if max(apart) > _SAME_BLEND:
                raise KeyProblem(
                    "fluid",
                    f"these are not the components that labapp has for {namesake.name}; give your "
                    "blend a name of its own, or none",
                )
            name = namesake.name
        try:
            return own_blend(name, fractions)
        except InputError as error:
            raise KeyProblem("components", f"{error}; {_state_it()}") from None

    def _stated(self, name: str) -> Fluid:
        if namesake := known_fluid(name):
            raise KeyProblem(
                next(key for key in _STATED_KEYS if getattr(self, key)),
                f"labapp has its own data of {namesake.name}; remove this key, or give your "
                "sample a name of its own",
            )
        line = tuple(sorted(self.vapour_pressures or ()))
        if not (line or self.vapour_pressure):
            raise KeyProblem("vapour_pressure", f"is missing; {_state_it()}")
        if not (lowest := self.lowest_temperature):
            raise KeyProblem("lowest_temperature", f"is missing; {_state_it()}")
        if self.vapour_pressure:
            line = ((lowest, self.vapour_pressure),)
        fluid = stated_liquid(name, line, lowest, self.molar_mass, self.densities)
        try:
            return StatedProperties(fluid).fluid if self.densities else fluid
        except InputError as error:
            raise KeyProblem("densities", str(error)) from None


def _look_up(name: str, key: str) -> Fluid:
    try:
        return find_fluid(name)
    except InputError as error:
        remedy = f"For a liquid that no library knows, {_state_it()}"
        raise KeyProblem(key, f"{error} {remedy}") from None
