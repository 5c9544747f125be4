"""The sheets of a workbook of permittivities."""

from typing import Any

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.excluded_rows import with_excluded_rows
from labapp.experiments.permittivity.report.gas import gas_sheets
from labapp.experiments.permittivity.report.loss_columns import spectrum_sheets
from labapp.experiments.permittivity.report.point_columns import point_columns
from labapp.publish.columns import Column, estimate_columns, number_column, text_column
from labapp.publish.xlsx_export import about_columns


def sheets_of(data: Dataset, analysis: AnalysisRecord | None) -> dict[str, list[Column]]:
    """The points, what an analysis found in them, and where they come from."""
    sheets = {"points": with_excluded_rows(data, point_columns(data, analysis))}
    if analysis:
        sheets |= {
            "coefficients": _coefficients(analysis),
            "Vedam": _vedam(analysis),
            "dipole": _dipoles(analysis),
        }
        for name, columns in gas_sheets(analysis).items():
            sheets[name] = [*columns, *_origin(analysis, len(columns[0].values))]
    return sheets | spectrum_sheets(data) | {"about": _about(data, analysis)}


def _origin(analysis: AnalysisRecord, count: int) -> list[Column]:
    return [text_column("origin", ["simulated"] * count)] if analysis.data.simulated else []


def _coefficients(analysis: AnalysisRecord) -> list[Column]:
    rows: list[tuple[Any, ...]] = [
        (fit.equation, name, c.value, c.u, (fit.u_by_isotherm or {}).get(name), fit.std_dev_percent)
        for fit in (*analysis.fits.values(), analysis.baron_buep)
        if fit
        for name, c in fit.coefficients.items()
    ]
    if best := analysis.recommended:
        equation = f"Recommended for {best.surface.range}: {best.equation}"
        rows += [
            (equation, *c, None, None, best.std_dev_percent) for c in best.coefficients.items()
        ]
    equations, names, values, u, wider, scatter = ([row[n] for row in rows] for n in range(6))
    return [
        text_column("equation", equations),
        text_column("coefficient", names),
        *estimate_columns("value", values, "u", u),
        number_column("standard deviation of the fit / %", scatter, scatter),
        number_column("u by isotherm", wider, wider),
        *_origin(analysis, len(rows)),
    ]


def _vedam(analysis: AnalysisRecord) -> list[Column]:
    rows = analysis.vedam
    return [
        number_column("T / K", [row.T for row in rows]),
        number_column("ρ_sat / (kg/m³)", [row.rho_sat for row in rows]),
        number_column("ε_sat", [row.epsilon_sat for row in rows]),
        *estimate_columns("A", [row.A for row in rows], "u(A)", [row.u_A for row in rows]),
        *estimate_columns("B", [row.B for row in rows], "u(B)", [row.u_B for row in rows]),
        *estimate_columns(
            "A′", [row.A_prime for row in rows], "u(A′)", [r.u_A_prime for r in rows]
        ),
        *_origin(analysis, len(rows)),
    ]


def _dipoles(analysis: AnalysisRecord) -> list[Column]:
    theories = {"Kirkwood": analysis.kirkwood, "Kirkwood–Fröhlich": analysis.kirkwood_frohlich}
    rows = [dipole for dipole in theories.values() if dipole]
    u_mu, u_g = [d.u_mu_overall_debye for d in rows], [d.u_g_overall for d in rows]
    return [
        text_column("theory", [name for name, dipole in theories.items() if dipole]),
        *estimate_columns(
            "μ / D", [d.mu_debye for d in rows], "u(μ) / D", [d.u_mu_debye for d in rows]
        ),
        *estimate_columns("g", [d.g for d in rows], "u(g)", [d.u_g for d in rows]),
        number_column("u(μ) with curvature / D", u_mu, u_mu),
        number_column("u(g) with curvature", u_g, u_g),
        number_column("μ of the gas / D", [d.mu_gas_debye for d in rows]),
        text_column("basis", [d.basis for d in rows]),
        *_origin(analysis, len(rows)),
    ]


def _about(data: Dataset, analysis: AnalysisRecord | None) -> list[Column]:
    entries = {
        "Uncertainties": "U is expanded (k = 2) and u is standard. Pressures are absolute.",
        "u(T)": data.u_T and f"{data.u_T:g} K",
        "u(p)": data.u_p and f"{data.u_p / 1e6:g} MPa",
        "Frequency": data.frequency and f"{data.frequency:g} Hz",
        "Coefficients": analysis and "For T in K, ρ in kg/m³, p in MPa and η in mPa s.",
        "Fluid properties": analysis and analysis.property_model,
        "Left out": analysis and "\n".join(f"{k}: {why}" for k, why in analysis.left_out.items()),
        "Closure": "\n".join(f"{closure.source}: {closure}" for closure in data.closures),
        "Warnings": "\n".join((analysis or data).warnings),
        **data.provenance,
    }
    return about_columns(data.simulated, data.fluid, data.sources, entries)
