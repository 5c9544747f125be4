"""What must be known of points before they are exported."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.checking.data_check import find_strays
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import subset
from labapp.experiments.permittivity.analysis.reading.identifying import identify
from labapp.experiments.permittivity.analysis.results import Finding
from labapp.experiments.permittivity.analysis.series.consistency import (
    REPEAT_DISAGREES,
    SERIES_DISAGREE,
    SeriesCheck,
)
from labapp.experiments.permittivity.analysis.series.disagreement import widened
from labapp.experiments.permittivity.analysis.states import States, points_named, spread_out
from labapp.options import named


def checked(data: Dataset) -> tuple[Dataset, list[str]]:
    """With any disagreement in U(ε), as `analyze` has it, and the warnings of its checks."""
    good = np.isfinite(data.T + data.epsilon) & (np.array(data.flags or "") == "")
    if good.sum() < 2 or data.fluid == "vacuum":
        return data, []
    fluid = identify(data, None, data, None, [])
    check = SeriesCheck(States(subset(data, good), fluid, "CoolProp"))
    outliers, _ = find_strays(check.levelled, (fluid.molar_mass or None) if fluid else None)
    findings = (
        replace(finding, points=tuple(np.flatnonzero(good)[list(finding.points)].tolist()))
        for finding in (*check.findings, *outliers)
    )
    terms = {key: spread_out(u, good) for key, u in check.states.data.disagreement.items()}
    data = widened(data, {key: np.nan_to_num(u) for key, u in terms.items()})
    return data, [*export_warnings(data, findings), *check.notes]


def export_warnings(data: Dataset, findings: Iterable[Finding]) -> list[str]:
    """Of the disagreements, and of each outlier with the way to exclude it."""
    warnings = []
    for finding in findings:
        if finding.kind in (SERIES_DISAGREE, REPEAT_DISAGREES):
            warnings.append(finding.message)
        elif finding.kind == "outlier":
            point = finding.points[0]
            option = named("exclude", f"{data.addresses([point])[0]}=REASON")
            warnings.append(
                f"A known outlier is exported as good: {points_named(data, finding.points)}. "
                f"{option} leaves it out."
            )
    return warnings
