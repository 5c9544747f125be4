"""A survey set out as the review is: its Tables 2, 4 and 5, and the figures that go with them."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from labapp.experiments.permittivity.prediction.review import ROWS, UNIVERSAL_VEDAM
from labapp.experiments.permittivity.survey.exports import numbers_of
from labapp.experiments.permittivity.survey.plots import SurveyPlots
from labapp.experiments.permittivity.survey.results import SurveyedFluid, SurveyRecord
from labapp.fluids.dipoles import REVIEW
from labapp.publish.digits import fixed, rounded, typeset
from labapp.publish.document import Document, Section, Table, left_out_section
from labapp.publish.phrases import percent, span
from labapp.wording import counted

Cells = Callable[[SurveyedFluid], Mapping[str, str]]  # a row's texts by their headings

_RESULT_NAMES = {
    "A_prime_07": "A′(0.7 Tc)",
    "mu_debye": "μ*",
    "mu_L_debye": "μL",
    "baron_buep": "Báron–Buep",
}
_UNIVERSAL = "ln[A′(T)/A′(0.7 Tc)] = a₁ + a₂ T/Tc"


def describe(survey: SurveyRecord) -> Document:
    """The tables and plots of a survey, for a report, the terminal or a window."""
    fluids, plots = survey.fluids, SurveyPlots(survey)
    sections = (
        Section("Fluids", tables=_table("The data", fluids, _extent)),
        _vedam(survey, plots),
        _universal(survey, plots),
        _dipoles(survey, plots),
        _baron_buep(survey, plots),
        left_out_section(_reasons(fluids)),
    )
    points = sum(len(fluid.analysis.data.T) for fluid in fluids if fluid.analysis)
    return Document(
        title=f"Survey of {counted(len(fluids), 'fluid')}",
        subtitle=f"{', '.join(fluid.name for fluid in fluids)} · {counted(points, 'point')}",
        simulated=survey.simulated,
        headline=tuple(_headline(survey)),
        warnings=tuple(_warnings(survey)),
        sections=tuple(s for s in sections if s.paragraphs or s.tables or s.plots),
        provenance=tuple(_provenance(fluids)),
    )


def _table(
    title: str, fluids: Sequence[SurveyedFluid], cells_of: Cells, note: str = ""
) -> tuple[Table, ...]:
    """A row for each fluid that has cells, without the columns that none fills."""
    rows = [{"Fluid": fluid.label, **cells} for fluid in fluids if (cells := cells_of(fluid))]
    if not rows:
        return ()
    header = tuple(heading for heading in rows[0] if any(row[heading] for row in rows))
    return (Table(title, header, tuple(tuple(row[h] for h in header) for row in rows), note),)


def _estimate(fluid: SurveyedFluid, key: str, factor: float = 1.0) -> str:
    numbers = numbers_of(fluid)
    if numbers[key] is None:
        return ""
    return typeset(factor * numbers[key], factor * (numbers[f"u_{key}"] or 0.0))


def _extent(fluid: SurveyedFluid) -> Mapping[str, str]:
    if (analysis := fluid.analysis) is None:
        return {}
    data = analysis.data
    return {
        "Points": str(len(data.T)),
        "T / K": span(data.T, ".2f"),
        "p / MPa": "" if data.p is None else span(data.p / 1e6, ".2f"),
        "ε": span(data.epsilon, "#.4g"),
        "Densities": analysis.density_source or "",
        "Findings": str(len(analysis.findings) or ""),
    }


def _vedam_constants(fluid: SurveyedFluid) -> Mapping[str, str]:
    if not (fluid.analysis and fluid.Tc and fluid.reference):
        return {}
    beyond = fluid.reference.beyond
    return {
        "Tc / K": fixed(fluid.Tc, 2),
        "A′(0.7 Tc)": _estimate(fluid, "A_prime_07"),
        "T / K": span(np.array([row.T for row in fluid.analysis.vedam]), ".2f"),
        "Extrapolated by / K": fixed(beyond, 1) if beyond else "",
        "In the review": fixed(ROWS[fluid.name].A_prime, 4) if fluid.name in ROWS else "",
    }


def _vedam(survey: SurveyRecord, plots: SurveyPlots) -> Section:
    title = "Constants of the modified Vedam relation Δ = A′Σ, ± standard uncertainty"
    return Section(
        "Vedam relation",
        tables=_table(title, survey.fluids, _vedam_constants),
        plots=tuple(plots.strain()),
        method="Δ = √ε(ρ) − √ε(ρ₀) is fitted on each isotherm against the Eulerian strain "
        "Σ = ½ [1 − (ρ/ρ₀)^(2/3)], where ρ₀ is the density of the saturated liquid. A′(0.7 Tc) is "
        "read from a straight line through the slopes A′(T), which is extrapolated where 0.7 Tc "
        f"lies outside the measured range. The review is {REVIEW}.",
    )


def _universal(survey: SurveyRecord, plots: SurveyPlots) -> Section:
    review, fit = UNIVERSAL_VEDAM, survey.universal_vedam
    rows = [("The review", fixed(review.a1, 4), fixed(review.a2, 4), f"{review.std_dev:g}")]
    if fit:
        a1, a2 = (typeset(a.value, a.u) for a in (fit.a1, fit.a2))
        rows.append(("Refit" + " (sim.)" * fit.simulated, a1, a2, rounded(*[fit.std_dev] * 2)))
        text = (
            f"The refit rests on {fit.isotherms} isotherms of {', '.join(fit.fluids)}. They lie "
            f"{rounded(*[fit.rms_from_published] * 2)} rms off the review's line."
        )
    else:
        text = f"There is no refit: {survey.left_out['universal_vedam']}."
    title = f"{_UNIVERSAL}, ± standard uncertainty"
    return Section(
        "Universal Vedam relation",
        (text,),
        (Table(title, ("Relation", "a₁", "a₂", "Standard deviation"), tuple(rows)),),
        tuple(plots.universal()),
        method=f"The refit takes the polar fluids' isotherms between {review.range[0]:g} and "
        f"{review.range[1]:g} Tc, where the review's relation is said to hold. A fluid's isotherms "
        "err together, so the uncertainties come from leaving out one fluid at a time, unless the "
        "regression's are larger.",
    )


def _moments(fluid: SurveyedFluid) -> Mapping[str, str]:
    if not (fluid.analysis and (fluid.analysis.kirkwood or fluid.analysis.virial)):
        return {}
    return {
        "μ of the gas / D": "" if fluid.mu_gas_debye is None else fixed(fluid.mu_gas_debye, 3),
        "μ* / D": _estimate(fluid, "mu_debye"),
        "g": _estimate(fluid, "g"),
        "μL / D": _estimate(fluid, "mu_L_debye"),
        "gKF": _estimate(fluid, "g_KF"),
    }


def _dipoles(survey: SurveyRecord, plots: SurveyPlots) -> Section:
    title = "Dipole moments and correlation factors, ± standard uncertainty"
    return Section(
        "Dipole moments",
        tables=_table(title, survey.fluids, _moments),
        plots=tuple(plots.moments()),
        method="μ* is the liquid's apparent moment after Kirkwood. μL is that after "
        "Kirkwood–Fröhlich, which takes a refractive index or a polarizability. With the moment μ "
        "of the free molecule, g = (μ*/μ)² and gKF = (μL/μ)².",
    )


def _fluidity_coefficients(fluid: SurveyedFluid) -> Mapping[str, str]:
    if not (fluid.analysis and (fit := fluid.analysis.baron_buep)):
        return {}
    return {
        "10³ C₀": _estimate(fluid, "C0", 1e3),
        "10⁶ C₁": _estimate(fluid, "C1", 1e6),
        "10³ D": _estimate(fluid, "D", 1e3),
        "T / K": span(fluid.analysis.data.T[np.isfinite(fit.residuals)], ".2f"),
        "s(ε)": percent(fit.std_dev_percent),
    }


def _baron_buep(survey: SurveyRecord, plots: SurveyPlots) -> Section:
    title = "1/ε = (C₀ + C₁p)/η + D, with η in mPa·s and p in MPa, ± standard uncertainty"
    note = "s(ε) is the standard deviation of the fit."
    return Section(
        "Báron–Buep relation",
        tables=_table(title, survey.fluids, _fluidity_coefficients, note),
        plots=tuple(plots.fluidity()),
        method="The coefficients hold only with the viscosities that they were fitted to.",
    )


def _reasons(fluids: Sequence[SurveyedFluid]) -> Iterator[tuple[str, str]]:
    lacking: dict[tuple[str, str], list[str]] = {}
    for fluid in fluids:
        for key, reason in fluid.left_out.items():
            lacking.setdefault((_RESULT_NAMES[key], reason), []).append(fluid.name)
    for (result, reason), names in lacking.items():
        yield f"{result} of {', '.join(names)}", reason


def _headline(survey: SurveyRecord) -> Iterator[tuple[str, str]]:
    moments = np.array([numbers_of(fluid)["mu_debye"] for fluid in survey.fluids], float)
    if text := span(moments, ".2f"):
        yield "Kirkwood moments μ*", f"{text} D"
    if fit := survey.universal_vedam:
        yield "Universal slope a₂ ± standard uncertainty", typeset(fit.a2.value, fit.a2.u)
        yield "The review's a₂", fixed(UNIVERSAL_VEDAM.a2, 3)


def _warnings(survey: SurveyRecord) -> Iterator[str]:
    if simulated := [fluid.name for fluid in survey.fluids if fluid.simulated]:
        yield f"The data of {', '.join(simulated)} are simulated, and are marked (sim.)."
    yield from survey.warnings


def _provenance(fluids: Sequence[SurveyedFluid]) -> Iterator[tuple[str, str]]:
    for fluid in fluids:
        if analysis := fluid.analysis:
            entries = {
                "Files": ", ".join(analysis.data.sources),
                "Source of saturation values": analysis.saturation_source,
                "Source of viscosities": analysis.viscosity_source,
                "Property model": analysis.property_model,
                "Kirkwood": analysis.kirkwood and analysis.kirkwood.basis,
                "Kirkwood–Fröhlich": analysis.kirkwood_frohlich
                and analysis.kirkwood_frohlich.basis,
                **analysis.data.provenance,
            }
            lines = (f"{heading}: {text}" for heading, text in entries.items() if text)
            yield fluid.label, "\n".join(lines)
