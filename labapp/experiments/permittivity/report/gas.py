"""A gas's virial coefficients and a non-polar fluid's polarizability, in every form of output."""

from collections.abc import Iterator

from labapp.experiments.permittivity.analysis.molar_polarization import MOLAR_PER_VOLUME
from labapp.experiments.permittivity.analysis.results import AnalysisRecord, Virial
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.point_tables import moment_budget
from labapp.metrology.estimate import Estimate
from labapp.publish.columns import Column, estimate_columns, number_column, text_column
from labapp.publish.digits import fixed, typeset
from labapp.publish.document import Section, Table

# Each coefficient's unit in print, and its factor from SI.
_COEFFICIENTS = {"A": ("cm³/mol", 1e6), "B": ("cm⁶/mol²", 1e12), "C": ("cm⁹/mol³", 1e18)}
_SERIES = "(ε − 1)/(ε + 2) = Aρ + Bρ² + …"


def _molecule(analysis: AnalysisRecord) -> Iterator[tuple[str, Estimate, str]]:
    """Each result's name, value and unit."""
    virial = analysis.virial
    if molar := analysis.molar_polarizability:
        yield "Molar polarizability", Estimate(molar.value * 1e6, molar.u * 1e6), "cm³/mol"
        scale = 1e30 / MOLAR_PER_VOLUME
        yield "Polarizability volume", Estimate(molar.value * scale, molar.u * scale), "Å³"
    elif virial and virial.mu_debye and virial.u_mu_debye:
        yield "Dipole moment of the gas", Estimate(virial.mu_debye, virial.u_mu_debye), "D"
        volume, u = virial.polarizability or 0.0, virial.u_polarizability or 0.0
        yield "Polarizability volume", Estimate(volume * 1e30, u * 1e30), "Å³"


def _coefficients(virial: Virial) -> dict[str, list[Estimate | None]]:
    """In the units of print, for each isotherm. C is there only if an isotherm has one."""
    found: dict[str, list[Estimate | None]] = {}
    for name, (_, scale) in _COEFFICIENTS.items():
        pairs = [(getattr(row, name), getattr(row, f"u_{name}")) for row in virial.isotherms]
        found[name] = [None if x is None else Estimate(x * scale, u * scale) for x, u in pairs]
    return {name: column for name, column in found.items() if any(column)}


def gas_headline(analysis: AnalysisRecord) -> Iterator[tuple[str, str]]:
    for name, found, unit in _molecule(analysis):
        yield f"{name} ± standard uncertainty", f"{typeset(found.value, found.u)} {unit}"


def molecule_table(analysis: AnalysisRecord) -> Table | None:
    found = _molecule(analysis)
    rows = tuple((f"{name}, in {unit}", typeset(x.value, x.u)) for name, x, unit in found)
    title = "Properties of the molecule, ± standard uncertainty"
    return Table(title, ("Quantity", "Value"), rows) if rows else None


def virial_table(virial: Virial) -> Table:
    columns = {"T / K": [fixed(row.T, 2) for row in virial.isotherms]}
    columns["Points"] = [str(len(row.points)) for row in virial.isotherms]
    for name, column in _coefficients(virial).items():
        cells = [typeset(c.value, c.u) if c else "" for c in column]
        columns[f"{name} / ({_COEFFICIENTS[name][0]})"] = cells
    rows = tuple(zip(*columns.values(), strict=True))
    title = f"Dielectric virial coefficients of {_SERIES} on each isotherm, ± standard uncertainty"
    return Table(title, tuple(columns), rows, "ρ is the molar density.")


def gas_sections(analysis: AnalysisRecord, plots: PermittivityPlots) -> Iterator[Section]:
    if virial := analysis.virial:
        table = virial_table(virial)
        yield Section(
            "Dielectric virial coefficients",
            tables=(table, moment_budget("gas's", virial.budget)) if virial.budget else (table,),
            plots=tuple(plots.virial(virial)),
            method="A = (N_A/3) [4πα + μ²/(3ε₀kT)], so its slope against "
            "1/T gives the dipole moment μ, and its intercept the polarizability volume α. Errors "
            "that the points share, such as those of p, C₀ and the density, do not average down.",
        )
    if molar := analysis.molar_polarizability:
        origin = (
            "the mean of (ε − 1)/(ε + 2) · M/ρ over the points, with its spread counted in the "
            "uncertainty. In a dense fluid it may differ from the dilute gas's by a few percent"
        )
        if virial and virial.non_polar:
            origin = "the gas's A, taken over all its isotherms"
        value = typeset(molar.value * 1e6, molar.u * 1e6)
        text = f"The fluid is non-polar. Its molar polarizability, {value} cm³/mol, is {origin}."
        yield Section("Polarizability", (text,))


def gas_sheets(analysis: AnalysisRecord) -> dict[str, list[Column]]:
    sheets = {}
    if virial := analysis.virial:
        sheets["virial"] = [number_column("T / K", [row.T for row in virial.isotherms])]
        for name, column in _coefficients(virial).items():
            values = [c.value if c else None for c in column]
            u = [c.u if c else None for c in column]
            unit = f" / ({_COEFFICIENTS[name][0]})"
            sheets["virial"] += estimate_columns(name + unit, values, f"u({name}){unit}", u)
    if results := list(_molecule(analysis)):
        names, found, units = zip(*results, strict=True)
        sheets["molecule"] = [
            text_column("quantity", names),
            *estimate_columns("value", [x.value for x in found], "u", [x.u for x in found]),
            text_column("unit", units),
        ]
    return sheets
