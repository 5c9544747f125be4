"""An analysis as plain data for `--json`. What is not a number becomes null."""

from dataclasses import fields
from typing import Any

from labapp.experiments.permittivity.analysis.results import AnalysisRecord
from labapp.publish.comparison import comparison_warnings
from labapp.publish.plain_data import plain


def as_json(analysis: AnalysisRecord) -> dict[str, Any]:
    """Coefficients are in the papers' units; the arrays of `states` are in SI."""
    data = analysis.data
    head: dict[str, Any] = {
        "points": len(data.T),
        "simulated": data.simulated,
        "sources": data.sources,
    }
    head["frequency"] = data.frequency
    checks = {"closures": data.closures, "overruled": data.overruled}
    states = {
        "label": data.labels,
        "series": data.series,
        "number": data.numbers,
        "T": data.T,
        "p": data.p,
        "epsilon": data.epsilon,
        "U_epsilon": data.U_epsilon,
        "density": analysis.density,
        "viscosity": analysis.viscosity,
    }
    results = {f.name: getattr(analysis, f.name) for f in fields(analysis) if f.name != "data"}
    del results["density"], results["viscosity"], results["excluded_places"]
    results["excluded"] = [exclusion.as_dict() for exclusion in analysis.excluded]
    results["warnings"] = (*analysis.warnings, *comparison_warnings(analysis.comparisons))
    results["fits"] = {key: analysis.fits.get(key) for key in ("density3", "density4", "pressure")}
    return dict(plain(head | results | checks | {"states": states}))
