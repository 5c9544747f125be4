"""The permittivities of one fluid in a ThermoML file, as a dataset."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.thermoml_choice import (
    PERMITTIVITIES,
    at_one_frequency,
    hertz,
    of_usable_phases,
    other_variables,
)
from labapp.experiments.thermoml_substances import (
    Substance,
    by_substance,
    choose_substance,
    not_used,
)
from labapp.fluids.composition import Composition
from labapp.fluids.compounds import known_fluid
from labapp.fluids.identifiers import molar_mass_of
from labapp.metrology.estimate import Array
from labapp.metrology.loss import Loss
from labapp.storage.sample_facts import FACTS, common_facts
from labapp.tables import thermoml
from labapp.tables.measurements import QUANTITIES
from labapp.tables.thermoml import PRESSURE, TEMPERATURE, Point, Series
from labapp.units import parse_quantity

_MOST_STATIC = 100e6  # Hz; small molecules relax at gigahertz frequencies
# However few digits are printed, states that are farther apart are not the same.
_FARTHEST_T, _FARTHEST_P = 0.5, 0.02  # K, and relative


def thermoml_dataset(path: Path, fluid: str | None, frequency: float | None = None) -> Dataset:
    """The warnings name whatever else the file holds."""
    report = thermoml.read_thermoml(path)
    everything = by_substance(report.series)
    offered = {
        substance: found
        for substance, own in everything.items()
        if (found := [series for series in own if series.name in PERMITTIVITIES])
    }
    if not offered:
        held = "; ".join(dict.fromkeys(series.name for series in report.series)) or "no data"
        raise InputError(f"{path} has no relative permittivities. It holds: {held}.")
    entries = choose_substance(offered, fluid, path)
    substance = entries[0]
    is_known = all(known_fluid(name) for name in _component_names(substance))
    found = [series for entry in entries for series in offered[entry]]
    usable, warnings = of_usable_phases(found, is_known, path)
    chosen = at_one_frequency(usable, frequency, path)
    warnings += other_variables(chosen, path)

    others = [each for each in everything if each not in entries]
    beside = _Beside([s for entry in entries for s in everything[entry]], chosen)
    data = _points(chosen, beside, path, warnings)
    passed_over = {series.block for series in found} - {series.block for series in usable}
    warnings += not_used(report, beside.unused(passed_over), others, path)
    name = fluid if fluid and substance.composition else substance.name
    runs = defaultdict(list)
    for series in chosen:
        runs[series.run or path.name].append(series)
    facts = {run: _facts(substance, name, own) for run, own in runs.items()}
    return replace(
        data,
        fluid=name,
        compounds=substance.identifiers(),
        molar_mass=_molar_mass(substance, chosen[0].notes),
        sample_facts=common_facts(facts),
        series_facts=facts if len(facts) > 1 else {},
        simulated=report.title.startswith(thermoml.SIMULATED_MARK),
        provenance={"Citation": report.citation} if report.citation else {},
        warnings=tuple(warnings),
    )


def thermoml_names(path: Path, name: str) -> bool:
    """Whether the file itself has a fluid of that name."""
    return any(each.is_called(name) for each in by_substance(thermoml.read_thermoml(path).series))


class _Beside:
    """The other properties of a substance at the states of its permittivities.

    It keeps account of the values that are taken, so that the rest can be named.
    """

    def __init__(self, own: Sequence[Series], chosen: Sequence[Series]) -> None:
        self._own = own
        self._targets = [(series, point) for series in chosen for point in series.points]
        self._taken = {point for _, point in self._targets}

    def values(self, name: str, needs_all: bool) -> Array:
        """From a point's own row, or else the nearest state within the printed digits; or NaN."""
        offered = [(s, point) for s in self._own if s.name == name for point in s.points]
        in_row = {(series.block, point.row): point for series, point in offered}
        states = np.array([_state_and_rounding(point) for _, point in offered]).reshape(-1, 4)
        phases = np.array([series.phase for series, _ in offered])

        def match(series: Series, point: Point) -> Point | None:
            if not offered or (series.block, point.row) in in_row:
                return in_row.get((series.block, point.row))
            own = _state_and_rounding(point)
            apart = abs(states[:, :2] - own[:2])
            near = (apart <= np.maximum(states[:, 2:], own[2:]) * (1 + 1e-9)).all(axis=1)
            near &= phases == series.phase
            distance = np.where(near, (apart / np.maximum(np.abs(own[:2]), 1)).sum(axis=1), np.inf)
            return offered[distance.argmin()][1] if near.any() else None

        matches = [match(*target) for target in self._targets]
        if all(matches) or not needs_all:
            self._taken.update(filter(None, matches))
        return np.array([point.value if point else math.nan for point in matches])

    def spectra(self) -> tuple[tuple[Loss, ...], ...]:
        """Of the points whose row has ε″ too, with a frequency and uncertainties."""
        parts = [s for s in self._own if s.name == thermoml.IMAGINARY_PART]
        imaginary = {
            (series.block, point.row): point for series in parts for point in series.points
        }
        at_state = defaultdict(list)
        for series in self._own:
            for point in series.points if series.name in PERMITTIVITIES else ():
                loss = imaginary.get((series.block, point.row))
                if loss and hertz(point) > 0 and math.isfinite(point.u + loss.u):
                    at_state[series.run, *_state_and_rounding(point)[:2]].append((point, loss))
        spectra = []
        for series, main in self._targets:
            pairs = at_state[series.run, *_state_and_rounding(main)[:2]]
            first = [pair for pair in pairs if pair[0] is main]
            pairs = first and first + [pair for pair in pairs if hertz(pair[0]) != hertz(main)]
            self._taken.update(point for pair in pairs for point in pair)
            spectra.append(
                tuple(
                    Loss(
                        hertz(real), real.value, 2 * real.u, 2 * real.u_own, loss.value, 2 * loss.u
                    )
                    for real, loss in pairs
                )
            )
        return tuple(spectra) if any(spectra) else ()

    def unused(self, except_blocks: set[int]) -> Counter[str]:
        """How many values of each property have not been taken."""
        left = (series for series in self._own if series.block not in except_blocks)
        return Counter(s.name for s in left for point in s.points if point not in self._taken)


def _state_and_rounding(point: Point) -> tuple[float, float, float, float]:
    """T, p, and by how much each may have been rounded. One that is not stated is zero."""
    T, p = (point.state.get(name, 0.0) for name in (TEMPERATURE, PRESSURE))
    in_T, in_p = (point.rounding.get(name, 0.0) for name in (TEMPERATURE, PRESSURE))
    return T, p, min(in_T, _FARTHEST_T), min(in_p, _FARTHEST_P * abs(p))


def _points(chosen: Sequence[Series], beside: _Beside, path: Path, warnings: list[str]) -> Dataset:
    points = [point for series in chosen for point in series.points]
    owners = [series for series in chosen for _ in series.points]
    labels = tuple(f"block {series.block}, point {n}" for n, series in enumerate(owners, 1))

    def state(name: str) -> Array:
        return np.array([point.state.get(name, math.nan) for point in points])

    def u_state(name: str) -> Array:
        return np.array([point.u_state.get(name, math.nan) for point in points])

    T, p, frequencies = state(TEMPERATURE), state(PRESSURE) * 1e3, np.array([*map(hertz, points)])
    epsilon = np.array([point.value for point in points])
    has_pressure = PRESSURE in points[0].state
    _check({"T": T, "epsilon": epsilon} | ({"p": p} if has_pressure else {}), labels, path)
    if frequencies.max() > _MOST_STATIC:
        warnings.append(
            f"{path.name}: the permittivities, measured at up to {frequencies.max() / 1e6:g} MHz, "
            "are all taken as static."
        )
    density = state(thermoml.DENSITY)
    if not (density > 0).all():
        density = np.fmax(density, beside.values(thermoml.DENSITY, needs_all=True))
    if (density > 0).any() and not (density > 0).all():
        warnings.append(
            f"{path.name} has a density at only {(density > 0).sum()} of the {len(T)} states, so "
            "none was used."
        )
    viscosity = beside.values(thermoml.VISCOSITY, needs_all=False)
    expanded = np.array([2 * point.u for point in points])
    u_T, u_p = u_state(TEMPERATURE), u_state(PRESSURE) * 1e3
    return Dataset(
        sources=(path.name,),
        labels=labels,
        series=tuple(series.run or path.name for series in owners),
        T=T,
        epsilon=epsilon,
        p=p if has_pressure else None,
        density=density if (density > 0).all() else None,
        viscosity=viscosity if (viscosity > 0).any() else None,
        U_epsilon=expanded if (expanded > 0).any() else None,
        u_T=float(np.nanmax(u_T)) if (u_T > 0).any() else None,
        u_p=float(np.nanmax(u_p)) if (u_p > 0).any() else None,
        frequency=float(frequencies[0]) if frequencies.max() == frequencies.min() > 0 else None,
        raw={"frequency": frequencies, "u_T": u_T, "u_p": u_p},
        spectra=beside.spectra(),
        saturated=all(thermoml.GAS in s.phases and s.phase == thermoml.LIQUID for s in chosen),
    )


def _component_names(substance: Substance) -> list[str]:
    blend = substance.composition
    return [name for name, _ in blend.shares] if blend else [substance.name]


def _molar_mass(substance: Substance, notes: Mapping[str, str]) -> float | None:
    """As it is noted, or else by the formulas."""
    with suppress(ValueError):
        if (noted := parse_quantity(notes.get(thermoml.MOLAR_MASS_NOTE), "kg/mol")) > 0:
            return noted
    masses = [molar_mass_of(compound.formula) or math.nan for compound in substance.compounds]
    blend = substance.composition
    shares = np.array([share for _, share in blend.shares] if blend else [1.0])
    mean = 1 / (shares / masses).sum() if blend and blend.basis == "mass" else shares @ masses
    return float(mean) if mean > 0 else None


def _facts(substance: Substance, name: str, chosen: Sequence[Series]) -> dict[str, str]:
    """Of one series' sample. A blend that its name finds needs no composition."""
    facts = {}
    for key, heading in FACTS.items():
        if texts := dict.fromkeys(s.notes[heading] for s in chosen if heading in s.notes):
            facts[key] = "; ".join(texts)
    blend, noted = substance.composition, facts.pop("composition", "")
    if blend and Composition.read(noted) and blend.is_that_of(noted):
        return {"composition": noted, **facts}
    if blend is None or (known_fluid(name) and blend.is_that_of(name)):
        return facts
    return {"composition": str(blend), **facts}


def _check(columns: dict[str, Array], labels: Sequence[str], path: Path) -> None:
    for quantity in QUANTITIES:
        lowest, highest = quantity.possible
        for label, value in zip(labels, columns.get(quantity.key, ()), strict=False):
            if not lowest <= value <= highest:
                problem = "is missing" if math.isnan(value) else f"{value:g} is not possible"
                raise InputError(
                    f"{path}, {label}: the {quantity.label} {problem}. Correct the file."
                )
