"""The sections on the liquid's fits: the papers' equations, Vedam and Báron–Buep."""

from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.results import AnalysisRecord, EquationFit
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.relation_plots import baron_buep_by_isobar
from labapp.options import named
from labapp.publish.coefficient_table import coefficient_table
from labapp.publish.digits import column, fixed, rounded, typeset
from labapp.publish.document import Section, Table
from labapp.publish.phrases import percent, span
from labapp.wording import counted

_UNITS = "T is in K, ρ in kg/m³ and p in MPa."
_VEDAM = (
    "Δ = √ε(ρ) − √ε(ρ₀) is fitted against the Eulerian strain Σ = ½ [1 − (ρ/ρ₀)^(2/3)], where ρ₀ "
    "is the density of the saturated liquid. A′ is the slope with B = 0."
)


def _coefficients(fit: EquationFit, units: str, file: str = "") -> Table:
    scatter = f"{rounded(fit.std_dev, fit.std_dev)} in ε ({percent(fit.std_dev_percent)})"
    points = counted(int(np.isfinite(fit.residuals).sum()), "point")
    title = f"{fit.equation}: standard deviation {scatter}, {points}"
    table = coefficient_table(title, fit.coefficients, fit.covariance)
    table = replace(table, footnote=f"{units} {table.footnote}", name=file)
    if fit.u_by_isotherm is None:
        return table
    wider = (typeset(c.value, fit.u_by_isotherm[name]) for name, c in fit.coefficients.items())
    return replace(
        table,
        footnote=f"{table.footnote} That by isotherm is from fitting without each in turn.",
        header=(
            "Term",
            "Value ± u by isotherm",
            table.header[2],
            "Regression's u",
            *table.header[3:],
        ),
        rows=tuple(
            (row[0], value, row[2], rounded(c.u, c.u), *row[3:])
            for row, value, c in zip(table.rows, wider, fit.coefficients.values(), strict=True)
        ),
    )


def _about_uncertainties(fits: list[EquationFit]) -> str:
    if any(fit.u_by_isotherm for fit in fits):
        return "Quote the standard uncertainty by isotherm."
    return (
        "There are too few isotherms to leave one out. The uncertainties are the regression's, "
        "and are too small if an isotherm's points share an error."
    )


def equations_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section:
    fits = list(analysis.fits.values())
    return Section(
        "Equations of state",
        (f"{_UNITS} {_about_uncertainties(fits)}",) if fits else (),
        tuple(_coefficients(fit, _UNITS, f"equation-{key}") for key, fit in analysis.fits.items()),
        tuple(plots.deviations()),
        method="The coefficients of these least-squares fits are strongly correlated (r), so "
        "compute with the longer values: rounding each to its own uncertainty would move ε. "
        "The regression's uncertainty, which the papers give, takes the points as independent. "
        "That by isotherm, from fitting without each in turn, allows for errors that they share.",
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
            rounded(row.u_A_without_density, row.u_A_without_density),
            rounded(row.u_A_prime_without_density, row.u_A_prime_without_density),
        )
        for row, density in zip(analysis.vedam, densities, strict=True)
    )
    header = ("T / K", "ρ₀ / (kg/m³)", "ε(ρ₀)", "A", "10³ B", "A′", "u₀(A)", "u₀(A′)")
    compressibility = span(np.array([100 * r.u_compressibility for r in analysis.vedam]), ".1f")
    title = "Δ = AΣ + B on each isotherm, ± standard uncertainty; u₀ takes the densities as exact"
    allowed = f"The uncertainties allow for ρ₀, and for {compressibility} % in the compressibility"
    note = (
        f"{allowed}, "
        f"which follows from u(ρ) ({named('density_uncertainty')}) or from how far a table's "
        "differs from the library's. The isotherms share much of it, so it does not average down."
    )
    return Section(
        "Vedam relation",
        tables=(Table(title, header, rows, note, footnote=f"{_VEDAM} {allowed}."),),
        plots=tuple(plots.vedam()),
        method=_VEDAM,
    )


def baron_buep_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    if analysis.baron_buep is None:
        return None
    units = f"η is in mPa·s (source: {analysis.viscosity_source}) and p in MPa."
    return Section(
        "Báron–Buep relation",
        (units,),
        (_coefficients(analysis.baron_buep, units),),
        (*plots.fluidity(), *baron_buep_by_isobar(analysis)),
        method="1/ε is fitted against the fluidity 1/η. The coefficients hold only with the "
        "viscosities that they were fitted to.",
    )
