"""The sections on the liquid's fits: its equations, Vedam, the dipole moments and Báron–Buep."""

import numpy as np

from labapp.experiments.permittivity.analysis.results import AnalysisRecord, EquationFit
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.point_tables import moment_budget
from labapp.experiments.permittivity.report.relation_plots import baron_buep_by_isobar
from labapp.experiments.permittivity.report.result_names import result_name
from labapp.publish.coefficient_table import coefficient_table
from labapp.publish.digits import column, fixed, rounded, typeset
from labapp.publish.document import Section, Table
from labapp.publish.phrases import counted, percent


def _coefficients(fit: EquationFit) -> Table:
    scatter = f"{rounded(fit.std_dev, fit.std_dev)} in ε ({percent(fit.std_dev_percent)})"
    points = counted(int(np.isfinite(fit.residuals).sum()), "point")
    title = f"{fit.equation}: standard deviation {scatter}, {points}"
    return coefficient_table(title, fit.coefficients, fit.covariance)


def equations_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section:
    return Section(
        "Equations of state",
        ("T is in K, ρ in kg/m³ and p in MPa.",) if analysis.fits else (),
        tuple(map(_coefficients, analysis.fits.values())),
        tuple(plots.deviations()),
        method="The coefficients of these least-squares fits are strongly correlated (r), so "
        "compute with the longer values: rounding each to its own uncertainty would move ε.",
    )


def vedam_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    if not analysis.vedam:
        return None
    densities = column(row.rho_sat for row in analysis.vedam)
    rows = tuple(
        (
            fixed(row.T, 2),
            density,
            fixed(row.epsilon_sat, 4),
            typeset(row.A, row.u_A),
            typeset(row.B * 1e3, row.u_B * 1e3),
            typeset(row.A_prime, row.u_A_prime),
        )
        for row, density in zip(analysis.vedam, densities, strict=True)
    )
    header = ("T / K", "ρ₀ / (kg/m³)", "ε(ρ₀)", "A", "10³ B", "A′")
    return Section(
        "Vedam relation",
        tables=(Table("Δ = AΣ + B on each isotherm, ± standard uncertainty", header, rows),),
        plots=tuple(plots.vedam()),
        method="Δ = √ε(ρ) − √ε(ρ₀) is fitted against the Eulerian strain Σ = ½ [1 − (ρ/ρ₀)^(2/3)], "
        "where ρ₀ is the density of the saturated liquid. A′ is the slope with B = 0.",
    )


def dipoles_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    both = {"kirkwood": analysis.kirkwood, "kirkwood_frohlich": analysis.kirkwood_frohlich}
    found = {key: dipole for key, dipole in both.items() if dipole}
    if not found:
        return None
    rows = tuple(
        (
            result_name(key),
            typeset(dipole.mu_debye, dipole.u_mu_debye),
            "" if dipole.g is None else typeset(dipole.g, dipole.u_g),
            "" if dipole.mu_gas_debye is None else f"{dipole.mu_gas_debye:.4g}",
        )
        for key, dipole in found.items()
    )
    moments = Table(
        "Apparent dipole moment in the liquid, ± standard uncertainty",
        ("Theory", "μ / D", "g = (μ/μ₀)²", "μ₀ of the gas / D"),
        rows,
        " ".join(f"{result_name(k)}, {d.basis.rstrip('.')}." for k, d in found.items() if d.basis),
    )
    method = (
        "The Kirkwood function (ε − 1)(2ε + 1)/(9ε) · M/ρ is fitted against 1/T, and its slope "
        "gives μ*. Its intercept is not a polarizability."
    )
    if analysis.kirkwood_frohlich:
        method += (
            " The Kirkwood–Fröhlich function, (ε − n²)(2ε + n²)/[ε (n² + 2)²] · M/ρ, also allows "
            "for the refractive index n."
        )
    budgets = (moment_budget(result_name(key), d.budget) for key, d in found.items())
    figures = (plots.dipole(k.replace("_", "-"), result_name(k), d) for k, d in found.items())
    return Section(
        "Dipole moment",
        tables=(moments, *budgets),
        plots=tuple(plot for figure in figures for plot in figure),
        method=method,
    )


def baron_buep_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    if analysis.baron_buep is None:
        return None
    return Section(
        "Báron–Buep relation",
        (f"η is in mPa·s (source: {analysis.viscosity_source}) and p in MPa.",),
        (_coefficients(analysis.baron_buep),),
        (*plots.fluidity(), *baron_buep_by_isobar(analysis)),
        method="1/ε is fitted against the fluidity 1/η. The coefficients hold only with the "
        "viscosities that they were fitted to.",
    )
