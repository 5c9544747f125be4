"""Which of a substance's permittivities in a ThermoML file can be analysed together."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from labapp.config.calibration import same_frequency
from labapp.errors import InputError
from labapp.metrology.slopes import LEAST_LIQUID
from labapp.options import named
from labapp.tables import thermoml
from labapp.tables.thermoml import FREQUENCY, GAS, PRESSURE, Point, Series

# The nearest to a static value first.
PERMITTIVITIES = (thermoml.STATIC_PERMITTIVITY, thermoml.PERMITTIVITY, thermoml.REAL_PART)
_FLUID_PHASES = (thermoml.LIQUID, "Metastable liquid", GAS, thermoml.SUPERCRITICAL, "")
_STATE = (thermoml.TEMPERATURE, PRESSURE, FREQUENCY, thermoml.DENSITY)
_OTHER_DENSITIES = ("Molar volume, m3/mol", "Specific volume, m3/kg", "Amount density, mol/m3")
_MOST_LISTED = 8


def hertz(point: Point) -> float:
    """Zero where the point states none."""
    return point.state.get(FREQUENCY, 0.0) * 1e6


def of_usable_phases(
    found: Sequence[Series], is_known: bool, path: Path
) -> tuple[list[Series], list[str]]:
    """Without those that would be taken for what they are not, and a warning for each of these."""

    def objection(series: Series) -> str:
        if series.phase not in _FLUID_PHASES:
            return f"is of the phase {series.phase}"
        is_dense = max(point.value for point in series.points) >= LEAST_LIQUID
        if series.phase == GAS and is_dense and not (is_known and _has_pressures(series)):
            return "is of a dense gas that could not be told from a liquid"
        return ""

    reasons = {series.block: reason for series in found if (reason := objection(series))}
    fluids = [series for series in found if not objection(series)]
    if not fluids:
        block, reason = next(iter(reasons.items()))
        raise InputError(f"{path}: block {block} {reason}. labapp analyses liquids and gases.")
    # Points with pressures and without cannot be joined, and the liquid tells most.
    best = min(fluids, key=lambda series: (series.phase == GAS, not _has_pressures(series)))
    chosen = []
    for series in fluids:
        if _has_pressures(series) != _has_pressures(best):
            lacks = (
                "has no pressures" if _has_pressures(best) else "has pressures, unlike the rest,"
            )
            reasons[series.block] = lacks
        elif series.phase == GAS != best.phase and not _has_pressures(series):
            reasons[series.block] = f"is of the phase {GAS}"
        else:
            chosen.append(series)
    return chosen, [
        f"{path.name}: block {n} {why} and was passed over." for n, why in reasons.items()
    ]


def at_one_frequency(found: Sequence[Series], wanted: float | None, path: Path) -> list[Series]:
    """Each series at one frequency: the wanted one, or else the only one that it has."""
    stated = sorted({hertz(point) for series in found for point in series.points} - {0.0})
    listed = ", ".join(f"{f:g}" for f in stated[:_MOST_LISTED]) + ", …" * (
        len(stated) > _MOST_LISTED
    )
    if wanted and stated:
        parts = (
            replace(s, points=tuple(p for p in s.points if same_frequency(hertz(p), wanted)))
            for s in found
        )
        if not (found := [series for series in parts if series.points]):
            raise InputError(
                f"{path} was measured at {listed} Hz, not at {wanted:g} Hz. Give one of these with "
                f"{named('frequency')}.",
                "frequency",
            )
    by_run = defaultdict(list)
    for series in found:
        by_run[series.run].append(series)
    chosen = []
    for own in by_run.values():
        name = min((series.name for series in own), key=PERMITTIVITIES.index)
        chosen += (best := [series for series in own if series.name == name])
        each = [hertz(point) for series in best for point in series.points]
        if max(each) > min(each) and not same_frequency(min(each), max(each)):
            raise InputError(
                f"{path} has permittivities at several frequencies ({listed} Hz), which are not "
                f"pooled. Choose one with {named('frequency')}.",
                "frequency",
            )
    return chosen


def other_variables(chosen: Sequence[Series], path: Path) -> list[str]:
    """A warning for each variable that is not used. Raises InputError if it may change ε."""
    states = [point.state for series in chosen for point in series.points]
    warnings = []
    for name in dict.fromkeys(name for state in states for name in state if name not in _STATE):
        values = {state.get(name, math.inf) for state in states}
        if len(values) > 1 and name not in _OTHER_DENSITIES:
            raise InputError(
                f'{path}: the permittivities also depend on "{name}", which labapp does not know. '
                "Copy those at one value of it to a table."
            )
        warnings.append(f'{path.name}: the variable "{name}" was not used.')
    return warnings


def _has_pressures(series: Series) -> bool:
    return PRESSURE in series.points[0].state
