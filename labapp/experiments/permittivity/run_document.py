"""A run that gives no analysis: one of the empty cell, or one without a good point."""

from collections.abc import Iterator

import numpy as np

from labapp.config.calibration import VacuumCalibration, parse_calibrations
from labapp.config.schema import Source
from labapp.errors import BenchError
from labapp.experiments.permittivity.analysis.reading.from_run import run_dataset
from labapp.experiments.permittivity.vacuum import fit_vacuum_run
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import Document, Plot, Section, Series, Table
from labapp.publish.run_log import log_section
from labapp.storage.content import Tally
from labapp.storage.layout import flag_names
from labapp.storage.run import Run


def describe_run(run: Run, reason: str) -> Document | None:
    """Its points and its log; None for a run whose analysis failed for another `reason`."""
    vacuum = run.attributes["kind"] == "vacuum"
    if not (vacuum or run.points["flags"].all()):
        return None
    warning = "" if vacuum else reason
    count = len(run.points["T"])
    headline = [
        ("Status", run.status),
        ("Points measured", "{0.measured} of {0.planned}".format(Tally.of(run.plan["state"]))),
    ]
    sections = [log_section(run)]
    if count:
        fit = _vacuum_fit(run) if vacuum else None
        if fit:
            headline[:1] = _vacuum_figures(fit)
        elif vacuum:
            warning = "No point settled, so there is nothing to fit."
        plots = (_vacuum_plot(run, fit),) if vacuum else ()
        sections.insert(0, Section("Measurements", tables=(_points(run, vacuum),), plots=plots))
    else:
        warning = "This run has no points, so there is nothing to analyse. Its log says why."
    data = run_dataset(run)
    return Document(
        title="Vacuum calibration" if vacuum else f"Run of {run.attributes['fluid']}",
        subtitle=run.path.name,
        simulated=run.simulated,
        headline=tuple(headline),
        warnings=tuple(filter(None, (run.damage, warning, *(d.message for d in data.doubts)))),
        sections=tuple(sections),
        provenance=tuple(data.provenance.items()),
    )


def _vacuum_fit(run: Run) -> VacuumCalibration | None:
    try:
        return parse_calibrations([Source(fit_vacuum_run(run), run.path.name)]).vacuum
    except BenchError:
        return None


def _vacuum_figures(fit: VacuumCalibration) -> Iterator[tuple[str, str]]:
    T = fit.quoted_temperature
    value = typeset(fit.capacitance(T) * 1e12, 2e12 * fit.uncertainty(T))
    yield f"C₀ at {T:g} K ± expanded uncertainty, k = 2", f"{value} pF"
    if len(fit.coefficients) > 1:
        slope = fit.expansion(T)
        yield "Temperature coefficient", f"{slope * 1e6:+.1f} ppm/K"


def _vacuum_plot(run: Run, fit: VacuumCalibration | None) -> Plot:
    T, C, flagged = run.points["T"], run.points["C"] * 1e12, run.points["flags"] != 0
    series = [Series(T, C, "measured", shade=0.0)]
    if flagged.any():
        series.append(Series(T[flagged], C[flagged], "flagged", "ringed"))
    if fit:
        along = np.linspace(*fit.temperature_range, 50)
        fitted = np.array([fit.capacitance(one) for one in along]) * 1e12
        series.append(Series(along, fitted, "fit", "line"))
    return Plot("vacuum", "Capacitance of the empty cell", "T / K", "C₀ / pF", tuple(series))


def _points(run: Run, vacuum: bool) -> Table:
    forms = {"T": ("T / K", 1, 3), "p": ("p / MPa", 1e-6, 3), "C": ("C / pF", 1e12, 5)}
    if not vacuum:
        forms |= {"epsilon": ("ε", 1, 5), "U_epsilon": ("U(ε), k = 2", 1, 5)}
    rows = tuple(
        (
            str(index + 1),
            *(fixed(run.points[key][index] * k, places) for key, (_, k, places) in forms.items()),
            flag_names(flags),
        )
        for index, flags in enumerate(run.points["flags"])
    )
    return Table("Points", ("Point", *(form[0] for form in forms.values()), "Flags"), rows)
