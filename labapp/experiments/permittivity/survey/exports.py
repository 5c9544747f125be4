"""A survey for programs: as plain data for `--json`, and as the sheets of a workbook."""

from typing import Any

import numpy as np

from labapp.experiments.permittivity.prediction.review import UNIVERSAL_VEDAM
from labapp.experiments.permittivity.survey.results import SurveyedFluid, SurveyRecord
from labapp.publish.columns import Column, estimate_columns, number_column, text_column
from labapp.publish.plain_data import plain
from labapp.publish.results import Sheets
from labapp.publish.xlsx_export import about_columns

# The numbers that a fluid has, by their keys, with the titles of their columns.
_TITLES = {
    "points": "points",
    "T_min": "lowest T / K",
    "T_max": "highest T / K",
    "Tc": "Tc / K",
    "mu_gas_debye": "μ of the gas / D",
}
_TITLES_OF_ESTIMATES = {  # each has its uncertainty under the key with "u_" before it
    "A_prime_07": "A′(0.7 Tc)",
    "mu_debye": "μ* / D",
    "g": "g",
    "mu_L_debye": "μL / D",
    "g_KF": "gKF",
    "C0": "C₀ / (mPa·s)",
    "C1": "C₁ / (mPa·s/MPa)",
    "D": "D",
}


def numbers_of(fluid: SurveyedFluid) -> dict[str, Any]:
    """Every number of a fluid by its key, None where there is none."""
    numbers: dict[str, Any] = dict.fromkeys(_TITLES)
    numbers |= {"points": 0, "Tc": fluid.Tc, "mu_gas_debye": fluid.mu_gas_debye}
    estimates: dict[str, tuple[float | None, float | None]] = {}
    if fluid.reference:
        estimates["A_prime_07"] = fluid.reference.value, fluid.reference.u
    if analysis := fluid.analysis:
        T = analysis.data.T
        numbers |= {"points": len(T), "T_min": float(T.min()), "T_max": float(T.max())}
        for moment, factor, dipole in (
            ("mu_debye", "g", analysis.kirkwood),
            ("mu_L_debye", "g_KF", analysis.kirkwood_frohlich),
        ):
            if dipole:
                estimates[moment] = dipole.mu_debye, dipole.u_mu_overall_debye
                estimates[factor] = dipole.g, dipole.u_g_overall
        if fit := analysis.baron_buep:
            fuller = fit.u_by_isotherm or {}
            estimates |= {k: (c.value, fuller.get(k, c.u)) for k, c in fit.coefficients.items()}
    for key in _TITLES_OF_ESTIMATES:
        numbers[key], numbers[f"u_{key}"] = estimates.get(key, (None, None))
    return numbers


def as_json(survey: SurveyRecord) -> dict[str, Any]:
    """Temperatures are in K, and coefficients in the review's units."""
    fluids = [
        {
            "fluid": fluid.name,
            "simulated": fluid.simulated,
            "sources": fluid.analysis.data.sources if fluid.analysis else (),
            **numbers_of(fluid),
            "A_prime_07_extrapolated": fluid.reference.beyond > 0 if fluid.reference else None,
            "excluded": [one.as_dict() for one in fluid.analysis.excluded]
            if fluid.analysis
            else (),
            "findings": fluid.analysis.findings if fluid.analysis else (),
            "left_out": fluid.left_out,
        }
        for fluid in survey.fluids
    ]
    whole = {
        "simulated": survey.simulated,
        "fluids": fluids,
        "universal_vedam": survey.universal_vedam,
        "published_universal_vedam": UNIVERSAL_VEDAM,
        "left_out": survey.left_out,
        "warnings": survey.warnings,
    }
    return dict(plain(whole))


def sheets(survey: SurveyRecord) -> Sheets:
    names = ", ".join(fluid.name for fluid in survey.fluids)
    analyses = [fluid.analysis for fluid in survey.fluids if fluid.analysis]
    sources = list(dict.fromkeys(name for one in analyses for name in one.data.sources))
    further = {"Uncertainties": "u is a standard one", "Warnings": "\n".join(survey.warnings)}
    return {
        "Fluids": _fluid_columns(survey),
        "Vedam": _isotherm_columns(survey),
        "Universal relation": _universal_columns(survey),
        "About": about_columns(survey.simulated, names, sources, further),
    }


def _identity(fluids: list[SurveyedFluid]) -> list[Column]:
    return [
        text_column("fluid", [fluid.name for fluid in fluids]),
        text_column("origin", ["simulated" if one.simulated else "measured" for one in fluids]),
    ]


def _fluid_columns(survey: SurveyRecord) -> list[Column]:
    fluids = list(survey.fluids)
    rows = [numbers_of(fluid) for fluid in fluids]
    values = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    columns = _identity(fluids) + [Column(key, _TITLES[key], values[key]) for key in _TITLES]
    for key, title in _TITLES_OF_ESTIMATES.items():
        u, (symbol, slash, unit) = values[f"u_{key}"], title.partition(" / ")
        columns.append(Column(key, title, values[key], u))
        columns.append(Column(f"u_{key}", f"u({symbol}){slash}{unit}", u, u))
    beyond = np.array([one.reference.beyond if one.reference else None for one in fluids], float)
    reasons = ["; ".join(f"{key}: {why}" for key, why in one.left_out.items()) for one in fluids]
    return [
        *columns,
        Column("extrapolated_K", "0.7 Tc outside the range by / K", beyond),
        text_column("left_out", reasons),
    ]


def _isotherm_columns(survey: SurveyRecord) -> list[Column]:
    pairs = [(one, row) for one in survey.fluids if one.analysis for row in one.analysis.vedam]
    rows = [row for _, row in pairs]
    return [
        *_identity([fluid for fluid, _ in pairs]),
        number_column("T / K", [row.T for row in rows]),
        number_column("T/Tc", [row.T / fluid.Tc if fluid.Tc else None for fluid, row in pairs]),
        *estimate_columns("A′", [r.A_prime for r in rows], "u(A′)", [r.u_A_prime for r in rows]),
    ]


def _universal_columns(survey: SurveyRecord) -> list[Column]:
    review = UNIVERSAL_VEDAM
    lines: dict[str, tuple[float | None, ...]] = {
        "published": (review.a1, None, review.a2, None, review.std_dev)
    }
    if fit := survey.universal_vedam:
        name = "refit" + " (simulated)" * fit.simulated
        lines[name] = fit.a1.value, fit.a1.u, fit.a2.value, fit.a2.u, fit.std_dev
    a1, u_a1, a2, u_a2, std_dev = zip(*lines.values(), strict=True)
    return [
        text_column("relation", list(lines)),
        *estimate_columns("a₁", a1, "u(a₁)", u_a1),
        *estimate_columns("a₂", a2, "u(a₂)", u_a2),
        number_column("standard deviation", std_dev),
    ]
