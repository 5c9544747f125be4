"""The recommended equation, and whether each equation represents the data."""

from collections.abc import Iterator

import numpy as np

from labapp.experiments.permittivity.analysis.common_errors import ASSUMED_EPSILON
from labapp.experiments.permittivity.analysis.results import AnalysisRecord, Recommended
from labapp.experiments.permittivity.report.plots import PermittivityPlots
from labapp.experiments.permittivity.report.result_names import result_name
from labapp.metrology.regression import temperature_count
from labapp.options import named
from labapp.publish.digits import fixed, rounded
from labapp.publish.document import Section, Table
from labapp.publish.phrases import percent
from labapp.wording import counted

_FEWEST_TO_LEAVE_OUT = 4  # temperatures
_FEWEST_PLACES = 7


def recommended_headline(analysis: AnalysisRecord) -> Iterator[tuple[str, str]]:
    if equation := analysis.recommended:
        within = "within" if equation.agreement.represents else "not within"
        U = "the assumed U" if equation.agreement.U_assumed else "U"
        scatter = percent(equation.std_dev_percent)
        yield f"Standard deviation of the recommended equation, {within} {U}", scatter


def recommended_section(analysis: AnalysisRecord, plots: PermittivityPlots) -> Section | None:
    if (equation := analysis.recommended) is None:
        return None
    region = f"It rests on the liquid at {equation.surface.range}; do not extrapolate it."
    if equation.surface.range.p is None:
        region += " The data have no pressures, so it has no terms in p."
    return Section(
        "Recommended equation",
        (
            f"{equation.equation}. {region}",
            " ".join(_verdict(analysis, equation)),
        ),
        (_coefficients(equation, region), _agreements(analysis, equation)),
        tuple(plots.recommended(equation)),
        method="The powers are those that best predict points left out of the fit, whole isotherms "
        "where there are four or more.",
    )


def _verdict(analysis: AnalysisRecord, equation: Recommended) -> Iterator[str]:
    found, fitted = equation.agreement, list(equation.points)
    if found.represents:
        yield "It represents the data within their uncertainty:"
    elif others := [key for key, fit in analysis.fits.items() if fit.agreement.represents]:
        better = analysis.fits[others[0]].equation
        yield f"It does not represent the data within their uncertainty, though {better} does:"
    else:
        yield "No equation represents these data within their uncertainty, this one included:"
    largest = float(np.abs(equation.residuals[fitted]).max())
    yield (
        f"it misses {found.beyond_U or 'none'} of {counted(found.points, 'point')} by more than "
        f"U(ε), and its largest deviation is {rounded(largest, largest)}."
    )
    if found.U_assumed:
        yield f"Where it is not stated, U(ε) is assumed to be {100 * ASSUMED_EPSILON:g} %."
    if outliers := int(np.isfinite(equation.residuals).sum()) - len(fitted):
        yield f"It was fitted, and is judged, without {counted(outliers, 'outlier')}."
    offset = sum(finding.kind == "offset_isotherm" for finding in analysis.findings)
    if offset and not found.represents:
        yield (
            f"The check of the data finds {counted(offset, 'isotherm')} off the others' surface, "
            "which no smooth equation should follow."
        )
    temperatures = temperature_count(analysis.data.T[fitted])
    if temperatures >= _FEWEST_TO_LEAVE_OUT:
        expected = percent(equation.surface.expected_error_percent)
        yield f"Between isotherms, expect an error of {expected} rms."
    elif temperatures > 1:
        yield f"With only {temperatures} temperatures, its course between them is not tested."


def _coefficients(equation: Recommended, region: str) -> Table:
    most_i, most_j = np.max(equation.surface.powers, axis=0).tolist()
    rows = tuple(
        (
            str(i),
            *(
                "0"
                if (value := equation.coefficients.get(f"c{i}{j}")) is None
                else np.format_float_positional(value + 0.0, min_digits=_FEWEST_PLACES)
                for j in range(most_j + 1)
            ),
        )
        for i in range(most_i + 1)
    )
    header = ("i", *(f"j = {j}" for j in range(most_j + 1)))
    scatter = f"Its standard deviation is {percent(equation.std_dev_percent)}."
    footnote = f"{equation.equation}. {scatter} {region}"
    title = "Coefficients cᵢⱼ, with the digits to compute with"
    note = f"{named('save_fit')} writes this equation to a file, with its covariance."
    return Table(title, header, rows, note, footnote=footnote)


def _agreements(analysis: AnalysisRecord, equation: Recommended) -> Table:
    fits = {"recommended": equation, **analysis.fits, "baron_buep": analysis.baron_buep}
    rows = tuple(
        (
            result_name(key),
            "yes" if fit.agreement.represents else "no",
            rounded(fit.std_dev_percent, fit.std_dev_percent),
            str(fit.agreement.points),
            str(fit.agreement.beyond_U),
            fixed(fit.agreement.largest_in_U, 2),
        )
        for key, fit in fits.items()
        if fit
    )
    header = ("Equation", "Within U", "Std. dev. / %", "Points", "Beyond U", "Largest miss / U")
    note = (
        "U is for k = 2, so a few points may scatter beyond it by chance. A trend beyond U, or any "
        "point beyond twice U, counts against the equation."
    )
    title = "Which equations represent the data within their uncertainty"
    advice = f" {named('uncertainty')} replaces the assumed U." * equation.agreement.U_assumed
    return Table(title, header, rows, note + advice, footnote=note, name="equations-compared")
