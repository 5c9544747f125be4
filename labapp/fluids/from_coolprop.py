"""Builds a Fluid from CoolProp's equations of state."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from labapp.errors import InputError
from labapp.fluids.coolprop import coolprop, equation_of_state
from labapp.fluids.fluid import WAGNER_EXPONENTS, Fluid
from labapp.fluids.names import spelling_key

_MELTING_PRESSURES_MPA = (2.5, 5, 10, 15, 20, 30, 40, 60, 80, 100, 130, 160, 200)
_KAY = "critical point estimated by Kay's rule"
BLEND_TRIPLE_SOURCE = "the highest triple point among the components"


@cache
def spellings() -> dict[str, str]:
    """CoolProp's name for every spelling of its fluids and predefined blends."""
    blends = coolprop().get_global_param_string("predefined_mixtures").split(",")
    found = {spelling_key(name[:-4]): name for name in blends if name.endswith(".mix")}
    for name in coolprop().get_global_param_string("FluidsList").split(","):
        found[spelling_key(name)] = name
        aliases = coolprop().get_fluid_param_string(name, "aliases").split(",")
        for alias in (*aliases, coolprop().get_fluid_param_string(name, "CAS")):
            # Splitting at commas also cuts names like 1,2-dichloroethane into false aliases.
            with suppress(ValueError, RuntimeError):
                if coolprop().get_fluid_param_string(alias, "name") == name:
                    found.setdefault(spelling_key(alias), name)
        if (inchi := coolprop().get_fluid_param_string(name, "InChI")).startswith("InChI="):
            for key in (inchi, coolprop().get_fluid_param_string(name, "InChIKey")):
                found.setdefault(spelling_key(key), name)
    return found


@cache
def fluid(name: str) -> Fluid:
    """The fluid that CoolProp calls `name`."""
    try:
        state = equation_of_state(name)
        return _predefined_blend(name, state) if name.endswith(".mix") else _pure(name, state)
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f"CoolProp lists {name.removesuffix('.mix')} but cannot compute it ({error}). "
            "A newer CoolProp may."
        ) from None


def ideal_blend(name: str, components: Mapping[Fluid, float]) -> Fluid:
    """A blend, given by mole fractions, that obeys Raoult's law: p = Σ xᵢ pᵢ(T)."""
    return _blend(
        name,
        components,
        lambda T: sum(x * part.vapour_pressure(T) for part, x in components.items()),
        f"Estimate: bubble pressure by Raoult's law, {_KAY}",
        coolprop_name=None,
    )


def dew_line(blend: Fluid) -> tuple[float, ...]:
    """Wagner's coefficients for the dew pressure of a blend that CoolProp treats as pure."""
    state = equation_of_state(blend.coolprop_name or blend.name)
    Tc, pc = blend.critical_temperature, blend.critical_pressure
    return _fit_wagner(_bubble_pressure(state, quality=1), state.Tmin(), 0.995 * Tc, Tc, pc)


def _pure(name: str, state: Any) -> Fluid:
    Tc, pc = state.T_critical(), state.p_critical()
    return Fluid(
        name=name,
        molar_mass=state.molar_mass(),
        critical_temperature=Tc,
        critical_pressure=pc,
        triple_temperature=state.Ttriple(),
        source=f"{_version()}, {coolprop().get_fluid_param_string(name, 'BibTeX-EOS')}",
        triple_source="the triple point or lower limit of the equation of state",
        coolprop_name=name,
        wagner=_fit_wagner(_bubble_pressure(state), state.Tmin(), 0.995 * Tc, Tc, pc),
        melting_line=_melting_line(state) if state.has_melting_line() else (),
    )


def _predefined_blend(name: str, state: Any) -> Fluid:
    parts = zip(state.fluid_names(), state.get_mole_fractions(), strict=True)
    return _blend(
        name.removesuffix(".mix"),
        {fluid(part): x for part, x in parts},
        _bubble_pressure(state),
        f"{_version()} mixture model, {_KAY}",
        coolprop_name=name,
    )


def _blend(
    name: str,
    components: Mapping[Fluid, float],
    bubble_pressure: Callable[[float], float],
    source: str,
    coolprop_name: str | None,
) -> Fluid:
    Tc = sum(x * part.critical_temperature for part, x in components.items())
    pc = sum(x * part.critical_pressure for part, x in components.items())
    triple = max(part.triple_temperature for part in components)
    # Raoult's law ends where a component turns supercritical; CoolProp's solver, near Tc.
    hottest = 0.93 * Tc if coolprop_name else min(p.critical_temperature for p in components)
    return Fluid(
        name=name,
        molar_mass=sum(x * part.molar_mass for part, x in components.items()),
        critical_temperature=Tc,
        critical_pressure=pc,
        triple_temperature=triple,
        source=source,
        triple_source=BLEND_TRIPLE_SOURCE,
        coolprop_name=coolprop_name,
        wagner=_fit_wagner(bubble_pressure, triple, hottest, Tc, pc),
        mole_fractions=tuple((part.name, x) for part, x in components.items()),
        estimated=True,
    )


def _version() -> str:
    return f"CoolProp {coolprop().get_global_param_string('version')}"


def _bubble_pressure(state: Any, quality: int = 0) -> Callable[[float], float]:
    def pressure(T: float) -> float:
        try:
            state.update(coolprop().QT_INPUTS, quality, T)
        except ValueError:  # the solver fails at scattered temperatures; the fit bridges them
            return np.nan
        return float(state.p())

    return pressure


def _fit_wagner(
    pressure: Callable[[float], float], coldest: float, hottest: float, Tc: float, pc: float
) -> tuple[float, ...]:
    T = np.linspace(coldest, hottest, 80)
    p = np.array([pressure(float(value)) for value in T])
    usable = p > 1.0  # below 1 Pa the equations are extrapolations, and no bench cares
    if usable.sum() < 20:
        raise ValueError("too few bubble points converge")
    reduced = T[usable, None] / Tc
    terms = (1 - reduced) ** np.array(WAGNER_EXPONENTS) / reduced
    logarithm = np.log(p[usable] / pc)
    coefficients = np.linalg.lstsq(terms, logarithm, rcond=None)[0]
    if np.abs(terms @ coefficients - logarithm).max() > 0.05:
        raise ValueError("its bubble points do not lie on a smooth curve")
    return tuple(float(a) for a in coefficients)


def _melting_line(state: Any) -> tuple[tuple[float, float], ...]:
    line = [(0.0, state.Ttriple())]
    for megapascals in _MELTING_PRESSURES_MPA:
        p = megapascals * 1e6
        with suppress(ValueError):  # beyond the ends of the published line
            line.append((p, state.melting_line(coolprop().iT, coolprop().iP, p)))
    return tuple(line) if len(line) > 1 else ()
