"""The columns in which state points are exported, headed so that they read back."""

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import SENSOR, Dataset
from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.experiments.permittivity.report.loss_columns import loss_columns
from labapp.metrology.basis import ASSUMED, LEFT_OUT, NOT_MEASURED, WEAKEST_FIRST
from labapp.metrology.budget import DISAGREEMENT_TERMS, term_name
from labapp.metrology.estimate import Array
from labapp.publish.columns import Column

_LIBRARY_DIGITS = 1e-3  # relative; as good as any refrigerant's equation of state


def point_columns(data: Dataset, analysis: AnalysisRecord | None = None) -> list[Column]:
    """Those that the data have. `origin` marks simulation in every row."""
    columns = []

    def add(
        name: str,
        title: str,
        values: Array | None,
        scale: float = 1,
        u: Array | float | None = None,
    ) -> None:
        if values is not None:
            columns.append(Column(name, title, values * scale, None if u is None else u * scale))

    U, raw = data.U_epsilon, data.raw
    adjusted = analysis.adjusted if analysis else None
    nominal = adjusted.T if adjusted and data.T_nominal is None else data.T_nominal
    add("Tn_K", "Tn / K", nominal)
    add("pn_MPa", "pn / MPa", raw.get("p_nominal"), 1e-6)
    add("T_K", "T / K", data.T, u=data.u_T)
    add("p_MPa", "p / MPa", data.p, 1e-6, data.u_p)
    add("rho_kg_m3", "ρ / (kg/m³)", data.density)
    if analysis and data.density is None and analysis.density is not None:
        # Headed by its source, so that it is never read back as a measurement.
        library, density = analysis.density_source, analysis.density
        title = f"{library} ρ / (kg/m³)"
        add(f"{library}_rho_kg_m3", title, density, u=density * _LIBRARY_DIGITS)
    add("eta_mPa_s", "η / (mPa s)", data.viscosity, 1e3)
    add("epsilon", "ε", data.epsilon, u=U)
    add("U_epsilon", "U(ε), k = 2", U, u=U)
    if adjusted and not np.array_equal(adjusted.T, data.T):
        add("epsilon_Tn", "ε at Tn", adjusted.epsilon, u=U)
    add("epsilon_std", "s(ε)", raw.get("epsilon_std"), u=raw.get("epsilon_std"))
    add("C_pF", "C / pF", raw.get("C"), 1e12)
    add("C0_pF", "C0 / pF", raw.get("C0"), 1e12)
    add("loss_tangent", "tan δ", raw.get("loss_tangent"), u=raw.get("loss_tangent"))
    if (data.frequencies() > 0).any():
        add("frequency_Hz", "frequency / Hz", data.frequencies())
    columns += loss_columns(data)
    for term, values in {**data.budget, **data.disagreement}.items():
        add(term, term, values, u=None if U is None else U / 10)
    count = len(data.T)
    texts = {
        "flags": data.flags or [""] * count,
        "fluid": [data.fluid or ""] * count,
        "origin": ["simulated" if data.simulated else "measured"] * count,
    }
    facts = data.facts_by_series()
    for key in data.sample_facts:
        texts[f"sample_{key}"] = [facts[name].get(key, "") for name in data.series]
    if data.saturated:
        texts["state"] = ["saturated"] * count
    if data.doubts:
        texts["doubts"] = data.doubted_by()
        texts["run_doubts"] = [" ".join(_doubting_checks(data))] * count
    if data.overruled:
        texts["overruled"] = [" ".join(data.overruled)] * count
    if groups := terms_by_basis(data):
        cell = "; ".join(f"{b}: {' '.join(map(term_name, terms))}" for b, terms in groups.items())
        texts["budget_basis"] = [cell] * count
    columns += [Column(name, name, cells) for name, cells in texts.items()]
    u_T, u_p = data.state_uncertainties().values()
    if np.isfinite(u_T).any():
        add("u_T_K", "u(T) / K", u_T, u=u_T)
    if np.isfinite(u_p).any() and data.p is not None:
        add("u_p_MPa", "u(p) / MPa", u_p, 1e-6, u_p)
    columns.append(Column("series", "series", data.series))
    return columns + [Column(key, key, raw[key]) for key in raw if key.startswith(SENSOR)]


def terms_by_basis(data: Dataset) -> dict[str, list[str]]:
    """The terms of the budget under what they rest on, the weakest basis first."""
    groups = {b: [term for term in data.budget if data.basis.get(term) == b] for b in WEAKEST_FIRST}
    return {basis: terms for basis, terms in groups.items() if terms}


def weak_terms_in_words(data: Dataset) -> list[str]:
    """Sentences that name the terms which nobody measured or stated."""
    openings = {
        LEFT_OUT: "The uncertainty leaves out",
        NOT_MEASURED: "Not measured",
        ASSUMED: "Only assumed in the uncertainty",
    }
    return [
        f"{openings[basis]}: {', '.join(term_name(term).replace('_', '-') for term in terms)}."
        for basis, terms in terms_by_basis(data).items()
        if basis in openings
    ]


def checks_in_words(data: Dataset) -> list[str]:
    """Sentences that name the checks of a run which have doubts or were overruled.

    Another tells of any disagreement that the uncertainty includes.
    """
    groups = {"have doubts": _doubting_checks(data), "were overruled": data.overruled}
    added = " and the ".join(DISAGREEMENT_TERMS[key] for key in data.disagreement)
    return [f"The uncertainty includes the {added}."] * bool(added) + [
        f"Checks of the run that {what}: {', '.join(names)}."
        for what, names in groups.items()
        if names
    ]


def _doubting_checks(data: Dataset) -> tuple[str, ...]:
    return tuple(dict.fromkeys(doubt.check for doubt in data.doubts))
