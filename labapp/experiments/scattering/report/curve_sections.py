"""The parts of a document that show single curves."""

from collections.abc import Sequence

import numpy as np

from labapp.experiments.scattering.analysis.notation import NOTATION, PHASE_NAMES
from labapp.experiments.scattering.analysis.results import AngleResult
from labapp.experiments.scattering.report.plots import curve_plots
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import Plot, Section, Table


def problem_of(curve: AngleResult) -> str:
    return curve.problem or curve.fit.problem


def filled_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = ""
) -> Table:
    """Without the columns that are empty throughout."""
    kept = [n for n in range(len(header)) if any(row[n] for row in rows)]
    cells = tuple(tuple(row[n] for n in kept) for row in rows)
    return Table(title, tuple(header[n] for n in kept), cells, note)


def _conditions(curve: AngleResult) -> tuple[str, ...]:
    taken = curve.observation
    return (
        taken.correlogram.source,
        taken.signal,
        fixed(taken.T, 2),
        f"{np.degrees(taken.angle):.4g}",
    )


def refused_curves(curves: Sequence[AngleResult]) -> Section | None:
    rows = tuple((*_conditions(curve), problem_of(curve)) for curve in curves if problem_of(curve))
    header = ("File", "Signal", "T / K", "Angle / °", "Why")
    table = Table("These give no number, and are in no mean", header, rows)
    return Section("Refused curves", tables=(table,), in_paper=False) if rows else None


def example_curves(curves: Sequence[AngleResult]) -> Section:
    plots: list[Plot] = []
    for signal in dict.fromkeys(curve.observation.signal for curve in curves):
        own = [curve for curve in curves if curve.observation.signal == signal]
        own = [curve for curve in own if not problem_of(curve)] or own
        example = own[len(own) // 2]
        source, _, T, angle = _conditions(example)
        plots += curve_plots(example, f"{source}, at {T} K and {angle}°.")
    method = "For each signal, the middle one of the curves that were accepted, if any was."
    return Section("Correlograms", plots=tuple(plots), method=method if len(curves) > 1 else "")


def accepted_curves(curves: Sequence[AngleResult]) -> Section:
    tables = []
    for signal in dict.fromkeys(curve.observation.signal for curve in curves):
        rows = []
        for curve in curves:
            if curve.observation.signal == signal and not problem_of(curve):
                source, _, T, angle = _conditions(curve)
                found = [(curve.fit.parameters.get(key), 1e3) for key in ("gamma", "omega")]
                found += [(curve.values.get(name), each.scale) for name, each in NOTATION.items()]
                numbers = (typeset(x.value / unit, x.u / unit) if x else "" for x, unit in found)
                rows.append((source, PHASE_NAMES[curve.observation.phase], T, angle, *numbers))
        header = ["File", "Phase", "T / K", "Angle / °", "Γ / (1/ms)", "ω / (rad/ms)"]
        header += [notation.heading() for notation in NOTATION.values()]
        if rows:
            title = f"{signal.capitalize()} curves, ± the standard uncertainty of the fit alone"
            tables.append(filled_table(title, header, rows))
    return Section("Curves", tables=tuple(tables), appendix=True)
