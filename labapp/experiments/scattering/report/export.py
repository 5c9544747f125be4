"""Light-scattering results as CSV, xlsx or ThermoML."""

from collections import Counter
from dataclasses import replace

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.correlations import Correlations, correlate
from labapp.experiments.scattering.analysis.notation import NOTATION, Branch, branches
from labapp.experiments.scattering.analysis.results import ScatteringRecord, StateValue
from labapp.experiments.scattering.report.curve_sections import problem_of
from labapp.options import named
from labapp.publish.columns import Column, estimate_columns, number_column, text_column
from labapp.publish.thermoml_sample import ArchivedSample
from labapp.publish.thermoml_writer import Block, Property, Variable, write_thermoml
from labapp.publish.xlsx_export import about_columns
from labapp.storage.sample_facts import common_facts
from labapp.tables import thermoml
from labapp.version import __version__

T_DIGITS = 0.1  # K; shows temperatures to 0.01 K


def _origin(results: ScatteringRecord, count: int) -> Column:
    return text_column("origin", ["simulated" if results.simulated else "measured"] * count)


def _state_columns(results: ScatteringRecord) -> list[Column]:
    """A row for each phase and temperature, headed so that it reads back."""
    by_state: dict[tuple[str, float, str, int], dict[str, StateValue]] = {}
    repeats: Counter[object] = Counter()
    for state in results.values:
        repeats[key := (state.phase, state.T, state.series, state.property)] += 1
        by_state.setdefault((*key[:3], repeats[key]), {})[state.property] = state
    keys = sorted(by_state)
    rows = [by_state[key] for key in keys]
    columns = [
        text_column("phase", [phase for phase, *_ in keys]),
        Column("T_K", "T / K", np.array([T for _, T, *_ in keys]), T_DIGITS),
    ]
    for name, notation in NOTATION.items():
        pairs = [(row[name].value, row[name].u) if name in row else (np.nan,) * 2 for row in rows]
        values, u = np.array(pairs).T / notation.scale
        if np.isfinite(values).any():
            columns.append(Column(notation.csv, notation.heading(), values, 2 * u))
        if np.isfinite(u).any():
            columns.append(
                Column(f"U_{notation.csv}", notation.heading("U({}), k = 2"), 2 * u, 2 * u)
            )
    densities = np.array(
        [next((s.liquid_density for s in row.values() if s.liquid_density), np.nan) for row in rows]
    )
    if np.isfinite(densities).any():
        columns.append(Column("rho_liquid_kg_m3", "ρ′ / (kg/m³)", densities, 1.0))
    if len(results.series) > 1:
        columns.append(text_column("series", [series for _, _, series, _ in keys]))
    fluid = text_column("fluid", [results.fluid or ""] * len(rows))
    return [*columns, fluid, _origin(results, len(rows))]


def sheets_of(results: ScatteringRecord) -> dict[str, list[Column]]:
    """The state points, their correlations, every curve, and where they come from."""
    correlations = correlate(results, results.critical_temperature)
    sheets = {"points": _state_columns(results)}
    if correlations.fits:
        sheets["coefficients"] = _coefficient_columns(results, correlations)
    if results.curves:
        sheets["curves"] = _curve_columns(results)
    critical = correlations.critical_temperature
    sheets["about"] = about_columns(
        results.simulated,
        results.fluid,
        results.sources,
        {
            "Uncertainties": "U is expanded (k = 2) and u is standard.",
            "Critical temperature": critical and f"{critical.value:.3f} K, u = {critical.u:.2g} K",
            "Left out": "\n".join(f"{k}: {why}" for k, why in correlations.left_out.items()),
            "Warnings": "\n".join(results.warnings),
            **results.provenance,
        },
    )
    return sheets


def _coefficient_columns(results: ScatteringRecord, correlations: Correlations) -> list[Column]:
    rows = [(fit, *item) for fit in correlations.fits.values() for item in fit.coefficients.items()]
    fits = [fit for fit, *_ in rows]
    scatter = [fit.rms_percent for fit in fits]
    return [
        text_column("property", [fit.branch.title() for fit in fits]),
        text_column("equation", [fit.equation for fit in fits]),
        text_column("unit", [NOTATION[fit.branch.property].unit for fit in fits]),
        text_column("coefficient", [name for _, name, _ in rows]),
        *estimate_columns("value", [c.value for *_, c in rows], "u", [c.u for *_, c in rows]),
        number_column("rms / %", scatter, scatter),
        number_column("from / K", [fit.branch.T[0] for fit in fits]),
        number_column("to / K", [fit.branch.T[-1] for fit in fits]),
        text_column("note", [fit.note for fit in fits]),
        _origin(results, len(rows)),
    ]


def _curve_columns(results: ScatteringRecord) -> list[Column]:
    curves = results.curves
    taken = [curve.observation for curve in curves]
    columns = [
        text_column("file", [each.correlogram.source for each in taken]),
        text_column("signal", [each.signal for each in taken]),
        text_column("phase", [each.phase for each in taken]),
        number_column("T / K", [each.T for each in taken]),
        number_column("angle / °", [np.degrees(each.angle) for each in taken]),
        number_column("q / (1/m)", [curve.q for curve in curves]),
    ]
    wanted = [
        ([curve.fit.parameters.get(key) for curve in curves], symbol, unit, 1.0)
        for key, symbol, unit in (("gamma", "Γ", "1/s"), ("omega", "ω", "rad/s"))
    ] + [
        ([curve.values.get(name) for curve in curves], each.symbol, each.unit, each.scale)
        for name, each in NOTATION.items()
    ]
    for estimates, symbol, unit, scale in wanted:
        if any(estimates):
            columns += estimate_columns(
                f"{symbol} / ({unit})",
                [found.value / scale if found else None for found in estimates],
                f"u({symbol}) of the fit",
                [found.u / scale if found else None for found in estimates],
            )
    refused = text_column("refused", [problem_of(curve) for curve in curves])
    return [*columns, refused, _origin(results, len(curves))]


def as_thermoml(results: ScatteringRecord) -> bytes:
    """A block for each property and phase."""
    found = branches(results.values)
    if results.fluid is None:
        raise InputError(
            f"ThermoML needs the name of the fluid. Give it with {named('fluid')}.", "fluid"
        )
    if any(branch.property == "diffusivity" for branch in found):
        raise InputError(
            "ThermoML cannot hold a diffusion coefficient without naming what diffuses. Export "
            "to .csv, .xlsx or .tex."
        )
    names = ", ".join(dict.fromkeys(NOTATION[branch.property].name for branch in found))
    title = f"{names.capitalize()} of {results.fluid}"
    if results.simulated:
        title = f"{thermoml.SIMULATED_MARK}, not measurements: {title}"
    abstract = [f"Written by labapp {__version__}."]
    if citation := results.provenance.get("Citation"):
        abstract.append(f"The data are those of {citation}.")
    sample = ArchivedSample.of(results.fluid, common_facts(results.samples))
    blocks = [replace(_block(branch, results.simulated), facts=sample.facts) for branch in found]
    return write_thermoml(title, " ".join([*abstract, *results.warnings]), sample, blocks)


def _block(branch: Branch, simulated: bool) -> Block:
    transport = branch.property in ("thermal_diffusivity", "kinematic_viscosity")
    measured = all(state.angles for state in branch.states)
    values = Property(
        "TransportProp" if transport else "RefractionSurfaceTensionSoundSpeed",
        NOTATION[branch.property].thermoml,
        "Simulated" if simulated else "Light scattering" if measured else "Not stated",
        branch.values,
        2 * branch.u if np.isfinite(branch.u).any() else None,
    )
    phases = ["Liquid", "Gas"] if branch.phase == "liquid" else ["Gas", "Liquid"]
    return Block(phases, [values], [Variable(thermoml.TEMPERATURE, branch.T)])
