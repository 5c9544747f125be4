"""Light-scattering results as plain data for `--json`, in SI but for `angle_degrees`."""

import math
from collections import Counter
from typing import Any

from labapp.experiments.scattering.analysis.comparing import compare
from labapp.experiments.scattering.analysis.correlations import correlate
from labapp.experiments.scattering.analysis.results import (
    AngleResult,
    ScatteringRecord,
    StateValue,
)
from labapp.publish.comparison import comparison_warnings
from labapp.publish.plain_data import plain


def as_json(results: ScatteringRecord) -> dict[str, Any]:
    """A value's `curves` are positions in the list of all curves."""
    positions = {curve: position for position, curve in enumerate(results.curves)}
    correlations = correlate(results, results.critical_temperature)
    compared = compare(results, correlations)
    counts = Counter(value.series for value in results.values)
    content = {
        "fluid": results.fluid,
        "simulated": results.simulated,
        "sources": results.sources,
        "series": [{"source": name, "points": count} for name, count in counts.items()],
        "excluded": [exclusion.as_dict() for exclusion in results.excluded],
        "values": [
            _value(value) | {"curves": [positions[curve] for curve in value.angles]}
            for value in results.values
        ],
        "curves": [_curve(curve) for curve in results.curves],
        "correlations": correlations.as_dict(),
        "comparisons": compared,
        "provenance": results.provenance,
        "warnings": (*results.warnings, *comparison_warnings(compared)),
    }
    return dict(plain(content))


def _value(value: StateValue) -> dict[str, Any]:
    return {
        "property": value.property,
        "phase": value.phase,
        "T": value.T,
        "value": value.value,
        "u": value.u,
        "series": value.series,
        "budget": value.budget,
        "liquid_density": value.liquid_density,
    }


def _curve(curve: AngleResult) -> dict[str, Any]:
    observation = curve.observation
    return {
        "source": observation.correlogram.source,
        "signal": observation.signal,
        "phase": observation.phase,
        "T": observation.T,
        "angle_degrees": round(math.degrees(observation.angle), 10),
        "wavelength": observation.wavelength,
        "modulation": observation.modulation,
        "q": curve.q,
        "parameters": curve.fit.parameters,
        "values": curve.values,
        "problem": curve.problem or None,
        "notes": observation.correlogram.notes,
    }
