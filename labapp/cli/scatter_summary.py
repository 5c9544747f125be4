"""A light-scattering run's curves and stored results, as text."""

import math
from collections import Counter

from labapp.cli.output import aligned
from labapp.storage.layout import flag_names
from labapp.storage.run import Run

_UNITS = {
    "thermal_diffusivity": ("1e-8 m²/s", 1e8),
    "sound_speed": ("m/s", 1.0),
    "kinematic_viscosity": ("mm²/s", 1e6),
    "surface_tension": ("mN/m", 1e3),
}


def describe_curves(run: Run, every_curve: bool) -> str:
    if every_curve:
        return aligned(_curves(run))
    return describe_results(run) if len(run.results["T"]) else aligned(_states(run))


def describe_results(run: Run) -> str:
    rows = [["property", "phase", "T / K", "value", "U (k = 2)", "unit", "curves"]]
    columns = (run.results[key] for key in ("property", "phase", "T", "value", "u", "count"))
    for name, phase, T, value, u, count in sorted(zip(*columns, strict=True)):
        unit, scale = _UNITS[name]
        numbers = [f"{T:.3f}", f"{value * scale:#.5g}", f"{2 * u * scale:#.2g}"]
        rows.append([name.replace("_", " "), phase, *numbers, unit, str(count)])
    return aligned(rows)


def _states(run: Run) -> list[list[str]]:
    states = list(zip(*(run.points[key] for key in ("T_nominal", "signal", "phase")), strict=True))
    flagged = Counter(s for s, flags in zip(states, run.points["flags"], strict=True) if flags)
    return [["T / K", "signal", "phase", "curves", "flagged"]] + [
        [f"{T:.2f}", signal, phase, str(count), str(flagged[T, signal, phase])]
        for (T, signal, phase), count in Counter(states).items()
    ]


def _curves(run: Run) -> list[list[str]]:
    rows = [
        ["point", "T / K", "signal", "phase", "angle / °", "Γ / s⁻¹", "ω / s⁻¹", "file", "flags"]
    ]
    for index in range(len(run.points["T"])):
        point = {key: column[index] for key, column in run.points.items()}
        rates = (
            "" if math.isnan(point[key]) else f"{point[key]:.5g}" for key in ("gamma", "omega")
        )
        setting = [point["signal"], point["phase"], f"{math.degrees(point['angle']):+.6g}"]
        rows.append(
            [
                str(index + 1),
                f"{point['T']:.3f}",
                *setting,
                *rates,
                point["file"],
                flag_names(point["flags"]),
            ]
        )
    return rows
