"""A light-scattering run's curves and stored results, as text."""

import math
from collections import Counter

from labapp.engine.events import Row
from labapp.experiments.display import Display, TextTable
from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES
from labapp.publish.digits import rounded
from labapp.storage.layout import flag_names
from labapp.storage.run import Run


class ScatteringDisplay(Display):
    def live_columns(self, points: Row, fluid: str) -> Row:
        """Without the correlator's files, which are long."""
        return {key: column for key, column in points.items() if key != "file_text"}

    def overview(self, run: Run) -> TextTable:
        return _results(run) if len(run.results["T"]) else _states(run)

    def listing(self, run: Run) -> TextTable:
        rows = [
            [
                "point",
                "T / K",
                "signal",
                "phase",
                "angle / °",
                "Γ / s⁻¹",
                "ω / s⁻¹",
                "file",
                "flags",
            ]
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


def _results(run: Run) -> TextTable:
    rows = [["property", "phase", "T / K", "value", "U (k = 2)", "unit", "curves"]]
    columns = (run.results[key] for key in ("property", "phase", "T", "value", "u", "count"))
    for name, phase, T, value, u, count in sorted(zip(*columns, strict=True)):
        notation = NOTATION[name]
        U = 2 * u / notation.scale
        numbers = [f"{T:.3f}", rounded(value / notation.scale, U), rounded(U, U)]
        rows.append([notation.name, PHASE_NAMES[phase], *numbers, notation.unit, str(count)])
    return rows


def _states(run: Run) -> TextTable:
    states = list(zip(*(run.points[key] for key in ("T_nominal", "signal", "phase")), strict=True))
    flagged = Counter(s for s, flags in zip(states, run.points["flags"], strict=True) if flags)
    return [["T / K", "signal", "phase", "curves", "flagged"]] + [
        [f"{T:.2f}", signal, phase, str(count), str(flagged[T, signal, phase])]
        for (T, signal, phase), count in Counter(states).items()
    ]


DISPLAY = ScatteringDisplay()
