"""From correlograms to the properties of each state point."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.angles import (
    AngleValue,
    diffusivity,
    sound_speeds,
    surface_properties,
    wave_number,
)
from labapp.experiments.scattering.analysis.notation import PHASE_NAMES
from labapp.experiments.scattering.analysis.results import (
    AngleResult,
    Observation,
    Property,
    ScatteringRecord,
    StateValue,
)
from labapp.experiments.scattering.analysis.saturation import (
    Saturation,
    SaturationTable,
    read_saturation,
)
from labapp.experiments.scattering.analysis.sound_sign import resolve_signs
from labapp.experiments.scattering.analysis.state_mean import Mean, Readings, state_mean
from labapp.experiments.scattering.fitting import fit_correlogram
from labapp.experiments.scattering.options import OPTIONS
from labapp.fluids.names import usual_name
from labapp.metrology.estimate import Estimate
from labapp.options import check_limits, named, stated
from labapp.wording import first_few

__all__ = ["evaluate_observations", "wave_number"]

# The errors of the rotation table in Fröba et al. (2005), taken as standard uncertainties.
_U_ANGLE_SURFACE, _U_ANGLE_BULK = math.radians(0.005), math.radians(0.014)
_U_USERS_PRIOR = 0.02
_MOST_CURVES_OF_A_STATE = 500

_Values = Mapping[Property, AngleValue]


def evaluate_observations(
    observations: Iterable[Observation],
    *,
    fluid: str | None = None,
    saturation: str | Path | SaturationTable | None = None,
    rho_liquid: float | None = None,
    rho_vapor: float | None = None,
    eta_vapor: float | None = None,
    sound_speed: float | None = None,
    angle_uncertainty: float | None = None,
    density_uncertainty: float = 0.002,
    vapor_viscosity_uncertainty: float = 0.1,
    temperature_tolerance: float = 0.1,
) -> ScatteringRecord:
    """Fits each curve, and takes the mean over the angles of each state point.

    All is in SI, with angles in radians. Uncertainties are standard ones, and relative but for
    the angle's, which stands both for each setting and for the zero. `sound_speed` is a guess,
    good to 2 %, that only chooses a sign. A curve that gives no number says why in `problem`.
    """
    given = stated(rho_liquid=rho_liquid, rho_vapor=rho_vapor, eta_vapor=eta_vapor)
    check_limits(
        OPTIONS,
        angle_uncertainty=angle_uncertainty,
        density_uncertainty=density_uncertainty,
        vapor_viscosity_uncertainty=vapor_viscosity_uncertainty,
        temperature_tolerance=temperature_tolerance,
        sound_speed=sound_speed,
    )
    fluid = usual_name([fluid]) if fluid else None
    table = read_saturation(saturation) if isinstance(saturation, str | Path) else saturation
    phases = Saturation(fluid, table, given, density_uncertainty, vapor_viscosity_uncertainty)
    phases.warnings.update(table.notes if table else ())
    observations = list(observations)
    states = list(_state_points(observations, temperature_tolerance))
    for signal, keys in (
        ("surface", list(given)),
        ("brillouin", ["sound_speed"] * bool(sound_speed)),
    ):
        if keys and sum(state[0].signal == signal for state in states) > 1:
            raise InputError(
                f"{named(keys[0])} holds for one state point, and these curves are of "
                f"several. Evaluate each alone, or give {named('fluid')} or a "
                f"{named('saturation')} table.",
                keys[0],
                "fluid",
                "saturation",
            )
    evaluation = _Evaluation(phases, sound_speed, angle_uncertainty)
    for state in states:
        evaluation.add(state)
    return ScatteringRecord(
        sources=tuple(dict.fromkeys(each.correlogram.source for each in observations)),
        fluid=fluid,
        simulated=any(each.correlogram.simulated for each in observations),
        values=tuple(sorted(evaluation.values, key=lambda v: (v.property, v.phase, v.T))),
        curves=tuple(evaluation.curves[each] for each in observations),
        warnings=tuple(evaluation.all_warnings()),
        provenance=evaluation.provenance | {k.capitalize(): v for k, v in phases.used.items()},
    )


def _state_points(
    observations: Sequence[Observation], tolerance: float
) -> Iterator[list[Observation]]:
    kinds: dict[tuple[str, ...], list[Observation]] = {}
    for each in observations:
        if not 0 < each.T < math.inf:
            raise InputError(f"{each.correlogram.source}: {each.T:g} K is not a temperature.")
        # Homodyne curves are of particles, which differ from sample to sample of one liquid.
        sample = each.correlogram.sample if each.signal == "homodyne" else ""
        phase = "liquid" if each.signal == "surface" else each.phase
        kinds.setdefault((each.signal, phase, sample), []).append(each)
    for kind in kinds.values():
        yield from _split(sorted(kind, key=lambda each: each.T), tolerance)


def _split(rising: list[Observation], tolerance: float) -> Iterator[list[Observation]]:
    """At the widest gaps, until no state spans more than the tolerance."""
    pending = [rising]
    while pending:
        state = pending.pop()
        if tolerance + 1e-9 < state[-1].T - state[0].T:
            cut = int(np.diff([each.T for each in state]).argmax()) + 1
            pending += [state[cut:], state[:cut]]
        elif len(state) > _MOST_CURVES_OF_A_STATE:
            raise InputError(
                f"{len(state)} curves at {state[0].T:.2f} K are past the limit for one state "
                f"point, {_MOST_CURVES_OF_A_STATE}. Check their temperatures."
            )
        else:
            yield state


@dataclass
class _Evaluation:
    saturation: Saturation
    sound_speed: float | None
    angle_uncertainty: float | None
    curves: dict[Observation, AngleResult] = field(default_factory=dict)
    values: list[StateValue] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    one_sided: list[str] = field(default_factory=list)
    provenance: dict[str, str] = field(default_factory=dict)

    def add(self, state: Sequence[Observation]) -> None:
        signal = state[0].signal
        u_angle = self.angle_uncertainty
        if u_angle is None:
            u_angle = _U_ANGLE_SURFACE if signal == "surface" else _U_ANGLE_BULK
        self.provenance[f"Angles, {signal} signal"] = (
            f"standard uncertainty {math.degrees(u_angle):.3g}° of each setting and of the zero"
            + (", assumed" if self.angle_uncertainty is None else "")
        )
        found = {each: values for each in state if (values := self._at_angle(each))}
        if found and signal == "brillouin":
            found = self._with_signs(list(found), u_angle)
        for each, values in found.items():
            estimates = {name: Estimate(v.value, v.value * v.u_fit) for name, v in values.items()}
            self.curves[each] = replace(self.curves[each], values=estimates)
        if found:
            means = [self._mean(name, found, u_angle) for name in next(iter(found.values()))]
            self._review(state[0], means)

    def all_warnings(self) -> Iterator[str]:
        refused: dict[str, list[str]] = {}
        for each, curve in self.curves.items():
            if curve.problem:
                refused.setdefault(curve.problem, []).append(each.correlogram.source)
        for problem, sources in refused.items():
            yield f"{first_few(sources)} gave no number. {problem}"
        yield from (*self.saturation.warnings, *self.warnings)
        if self.one_sided:
            yield (
                f"Angles from one side only, so a misalignment would go unseen: "
                f"{first_few(self.one_sided)}. Measure from the other side too, and give those "
                "angles the opposite sign."
            )

    def _at_angle(self, each: Observation) -> _Values:
        fit = fit_correlogram(each.correlogram, each.signal)
        self.curves[each] = AngleResult(each, math.nan, fit, {}, fit.problem)
        try:
            self.curves[each] = replace(self.curves[each], q=wave_number(each))
            if fit.problem:
                return {}
            if each.signal == "surface":
                return surface_properties(each, fit, self.saturation.inputs(each.T))
            if each.signal == "brillouin":
                return {"sound_speed": sound_speeds(each, fit)[1]}
            name: Property = "diffusivity" if each.signal == "homodyne" else "thermal_diffusivity"
            return {name: diffusivity(each, fit)}
        except InputError as error:
            self.curves[each] = replace(self.curves[each], problem=str(error), wanted=error.options)
            return {}

    def _with_signs(self, state: list[Observation], u_angle: float) -> dict[Observation, _Values]:
        def prior() -> Estimate | None:
            if self.sound_speed:
                expected: Estimate | None = Estimate(
                    self.sound_speed, self.sound_speed * _U_USERS_PRIOR
                )
            else:
                expected = self.saturation.sound_speed(state[0].T, state[0].phase)
            if expected:
                self.provenance[f"Sign, {_label(state[0])}"] = (
                    f"judged by {'the given' if self.sound_speed else 'CoolProp’s'} sound speed, "
                    f"{expected.value:.1f} m/s with a standard uncertainty of {expected.u:.1f} m/s"
                )
            return expected

        pairs = [sound_speeds(each, self.curves[each].fit) for each in state]
        upper = _readings(state, [pair[1] for pair in pairs])
        speeds = resolve_signs(upper, np.array([pair[0].value for pair in pairs]), u_angle, prior)
        found: dict[Observation, _Values] = {}
        for each, pair, speed in zip(state, pairs, speeds, strict=True):
            if math.isnan(speed):
                problem = (
                    f"The sound speed is {pair[0].value:.1f} or {pair[1].value:.1f} m/s, and "
                    "nothing tells which. Add a curve at another modulation frequency, or give "
                    f"{named('sound_speed')} or {named('fluid')} if the two lie far apart."
                )
                self.curves[each] = replace(self.curves[each], problem=problem)
            else:
                found[each] = {"sound_speed": min(pair, key=lambda v: abs(v.value - speed))}
        return found

    def _mean(self, name: Property, found: Mapping[Observation, _Values], u_angle: float) -> Mean:
        state, values = list(found), [each[name] for each in found.values()]
        mean = state_mean(_readings(state, values), u_angle, u_angle)
        # An input's error is the same at every angle, so it does not average out.
        shared = {
            key: abs(float(mean.weights @ [value.inputs[key] for value in values]))
            for key in values[0].inputs
        }
        budget = {key: part * mean.value for key, part in (mean.budget | shared).items()}
        first = state[0]
        T = first.T + float(mean.weights @ [each.T - first.T for each in state])
        T = min(max(T, first.T), state[-1].T)
        surface = first.signal == "surface"
        self.values.append(
            StateValue(
                name,
                "liquid" if surface else first.phase,
                T,
                mean.value,
                math.hypot(*budget.values()),
                tuple(self.curves[each] for each in state),
                budget,
                self.saturation.inputs(T)["rho_liquid"].value if surface else None,
            )
        )
        return mean

    def _review(self, first: Observation, means: Sequence[Mean]) -> None:
        if any(mean.discordant for mean in means):
            self.warnings.append(
                f"{_label(first)}: the curves scatter more than their fits and angles explain, "
                "which has widened the uncertainty. Check each one's angle and temperature."
            )
        if first.signal == "homodyne":
            return
        mean = min(means, key=lambda each: each.misalignment.u if each.misalignment else 0)
        offset = mean.misalignment
        if offset is None:
            self.one_sided.append(_label(first))
        elif mean.misaligned:
            self.warnings.append(
                f"{_label(first)}: the two sides disagree, which means a misalignment: the angles "
                f"read {math.degrees(abs(offset.value)):.3f}° too "
                f"{'high' if offset.value > 0 else 'low'} (standard uncertainty "
                f"{math.degrees(offset.u):.3f}°). The mean allows for it; realign the zero."
            )


def _readings(state: Sequence[Observation], values: Sequence[AngleValue]) -> Readings:
    # A homodyne angle has no side, whatever its sign.
    sides = np.array([np.sign(each.angle) if each.signal == "homodyne" else 1 for each in state])
    return Readings(
        np.array([each.value for each in values]),
        np.array([each.u_fit for each in values]),
        np.array([each.angle for each in state]) * sides,
        np.array([each.slope for each in values]) * sides,
    )


def _label(each: Observation) -> str:
    phase = PHASE_NAMES[each.phase]
    where = f" of the {phase}" if each.signal in ("rayleigh", "brillouin") else ""
    return f"{each.signal.capitalize()} signal{where} at {each.T:.2f} K"
