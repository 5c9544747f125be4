"""The liquid's dipole moments, and how far the curvature of their plots limits them."""

from collections.abc import Iterator, Mapping

from labapp.experiments.permittivity.analysis.results import AnalysisRecord, Dipole, Half
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.point_tables import moment_budget
from labapp.experiments.permittivity.report.result_names import result_name
from labapp.options import named
from labapp.publish.digits import rounded, typeset
from labapp.publish.document import Section, Table


def dipole_headline(analysis: AnalysisRecord) -> Iterator[tuple[str, str]]:
    if (dipole := analysis.kirkwood) is None:
        return
    moment = typeset(dipole.mu_debye, dipole.u_mu_overall_debye)
    yield "Kirkwood moment μ* ± standard uncertainty", f"{moment} D"
    if dipole.g is not None:
        yield "Correlation factor g ± standard uncertainty", typeset(dipole.g, dipole.u_g_overall)


def dipoles_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    both = {"kirkwood": analysis.kirkwood, "kirkwood_frohlich": analysis.kirkwood_frohlich}
    by_key = {key: dipole for key, dipole in both.items() if dipole}
    if not by_key:
        return None
    found = {result_name(key): dipole for key, dipole in by_key.items()}
    method = (
        "The Kirkwood function (ε − 1)(2ε + 1)/(9ε) · M/ρ is fitted against 1/T, and its slope "
        "gives μ*. Its intercept is not a polarizability."
    )
    if analysis.kirkwood_frohlich:
        method += (
            " The Kirkwood–Fröhlich function, (ε − n²)(2ε + n²)/[ε (n² + 2)²] · M/ρ, also allows "
            "for the refractive index n."
        )
    method += (
        " The papers take the plot as straight. Its curvature counts here as half the difference "
        "between the cold and the warm half of the isotherms, less what their scatter explains."
    )
    budgets = (moment_budget(name, _with_curvature(dipole)) for name, dipole in found.items())
    figures = (plots.dipole(k, result_name(k), d) for k, d in by_key.items())
    return Section(
        "Dipole moment",
        tuple(_shape(name, dipole) for name, dipole in found.items()),
        (_moments(found), *budgets),
        tuple(plot for figure in figures for plot in figure),
        method=method,
    )


def _with_curvature(dipole: Dipole) -> Mapping[str, float]:
    u = dipole.u_curvature_debye
    return {**dipole.budget, "curvature": u} if u else dipole.budget


def _shape(theory: str, dipole: Dipole) -> str:
    shape = {
        True: f"The {theory} plot is curved",
        False: f"The {theory} plot shows no clear curvature",
        None: f"There are too few temperatures to tell whether the {theory} plot is curved",
    }[dipole.curved]
    halves = " and ".join(_half(half, dipole) for half in dipole.halves)
    return f"{shape}: it gives {halves}." if halves else f"{shape}."


def _half(half: Half, dipole: Dipole) -> str:
    mu = "no moment" if half.mu_debye is None else f"{rounded(half.mu_debye, dipole.u_mu_debye)} D"
    g = "" if half.g is None else f" (g = {rounded(half.g, dipole.u_g)})"
    return f"{mu}{g} from {half.T_min:.2f} to {half.T_max:.2f} K"


def _moments(found: Mapping[str, Dipole]) -> Table:
    rows = tuple(
        (
            name,
            typeset(dipole.mu_debye, dipole.u_mu_overall_debye),
            "" if dipole.g is None else typeset(dipole.g, dipole.u_g_overall),
            "" if dipole.mu_gas_debye is None else f"{dipole.mu_gas_debye:.4g}",
            rounded(dipole.u_mu_debye, dipole.u_mu_debye),
            "" if dipole.u_g is None else rounded(dipole.u_g, dipole.u_g),
        )
        for name, dipole in found.items()
    )
    basis = " ".join(f"{name}, {d.basis.rstrip('.')}." for name, d in found.items() if d.basis)
    lacks_g = any(dipole.g is None for dipole in found.values())
    return Table(
        "Apparent dipole moment, ± standard uncertainty; u₁ takes the plot as straight",
        ("Theory", "μ / D", "g = (μ/μ₀)²", "μ₀ of the gas / D", "u₁(μ) / D", "u₁(g)"),
        rows,
        basis + f" {named('gas_dipole')} supplies one." * lacks_g,
        footnote=basis,
    )
