"""The curves of runs and the rows of tables, as the points that can be picked and excluded."""

from dataclasses import replace

import numpy as np

from labapp.experiments.exclusions import parts_of_address
from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES, drawn_as
from labapp.experiments.scattering.analysis.results import Property, ScatteringRecord
from labapp.experiments.scattering.report.curve_sections import filled_table, problem_of
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import PointList

_HEADER = (
    "Point",
    "Phase",
    "T / K",
    "Angle / °",
    *(n.heading() for n in NOTATION.values()),
    "Check",
)


def point_list(results: ScatteringRecord) -> PointList | None:
    """None where there are only loose correlograms, which are left out by their files."""
    cells: dict[str, dict[str, list[str]]] = {}

    def note(address: str, heading: str, text: str) -> None:
        cells.setdefault(address, {}).setdefault(heading, []).append(text)

    def note_value(address: str, name: Property, value: float, u: float) -> None:
        scale = NOTATION[name].scale
        text = typeset(value / scale, u / scale) if u > 0 else f"{value / scale:.6g}"
        note(address, NOTATION[name].heading(), text)

    for curve in (*results.curves, *results.excluded_curves):
        if address := (taken := curve.observation).address:
            note(address, "Phase", PHASE_NAMES[taken.phase])
            note(address, "T / K", fixed(taken.T, 2))
            note(address, "Angle / °", f"{np.degrees(taken.angle):.4g}")
            note(address, "Check", problem_of(curve))
            for name, found in curve.values.items():
                note_value(address, name, found.value, found.u)
    for state in (*results.values, *results.excluded_values):
        if state.row and state.address:
            note(state.address, "Phase", PHASE_NAMES[state.phase])
            note(state.address, "T / K", fixed(state.T, 2))
            note_value(state.address, state.property, state.value, state.u)
    if not (addresses := tuple(sorted(cells, key=parts_of_address))):
        return None
    rows = [
        (one, *("; ".join(dict.fromkeys(cells[one].get(key, ()))) for key in _HEADER[1:]))
        for one in addresses
    ]
    return PointList(
        replace(filled_table("Points", _HEADER, rows), addresses=addresses),
        {exclusion.address: exclusion.reason for exclusion in results.excluded},
        {c.observation.address: drawn_as(state) for state in results.values for c in state.angles},
    )
