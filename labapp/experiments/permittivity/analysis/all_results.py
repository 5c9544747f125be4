"""The steps of an analysis in their order: the series, the gas, the liquid and the checks."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from labapp.experiments.permittivity.analysis.checking import data_check
from labapp.experiments.permittivity.analysis.checking.comparing import compare_with, compared
from labapp.experiments.permittivity.analysis.dataset import Dataset, Saturation
from labapp.experiments.permittivity.analysis.excluded_places import excluded_places
from labapp.experiments.permittivity.analysis.gas.gas_results import gas_results
from labapp.experiments.permittivity.analysis.given import Given
from labapp.experiments.permittivity.analysis.liquid.liquid_results import liquid_results
from labapp.experiments.permittivity.analysis.liquid.recommended import fit_recommended
from labapp.experiments.permittivity.analysis.loss import find_losses, polarisation
from labapp.experiments.permittivity.analysis.notes import Notes
from labapp.experiments.permittivity.analysis.reading.excluding import exclusions_of
from labapp.experiments.permittivity.analysis.results import AnalysisRecord, Finding
from labapp.experiments.permittivity.analysis.series.consistency import SeriesCheck
from labapp.experiments.permittivity.analysis.states import States, indices
from labapp.experiments.sources import Source


def all_results(
    states: States,
    *,
    name: str | None,
    given: Given,
    saturation: Saturation | None,
    compare: Source | Dataset | Sequence[Source | Dataset],
    reading: Mapping[str, Any],
    notes: Notes,
) -> AnalysisRecord:
    """`name` is the fluid's, and `reading` says how to read the tables of `compare`."""
    series = SeriesCheck(states)
    states, data = series.states, series.states.data
    gas = gas_results(states, given, notes)
    liquid = liquid_results(states, gas, saturation, given, notes)

    outliers, offset = data_check.find_strays(series.levelled, given.molar_mass)
    recommended = notes.of_liquid("recommended", fit_recommended, states, outliers)
    comparison = notes.of_liquid("published", data_check.compare_with_published, states)
    published, off_published = comparison or (None, [])
    found = (
        *states.not_liquid,
        *series.with_outliers(outliers),
        *offset,
        *off_published,
        *(Finding(*finding) for finding in polarisation(data.spectra)),
    )
    notes.warnings += [finding.message for finding in found]
    notes.warnings += [*series.notes, *states.warnings, *liquid.warnings]

    density, viscosity, vedam = liquid.density, liquid.viscosity, liquid.vedam
    against = partial(compared, "", states, findings=found, recommended=recommended)
    return AnalysisRecord(
        data=data,
        fluid=name,
        isotherms=liquid.isotherms,
        adjusted=liquid.adjusted,
        density=density.values if density else None,
        density_source=density.source if density else None,
        viscosity=viscosity.values if viscosity else None,
        viscosity_source=viscosity.source if viscosity else None,
        saturation_source=vedam.source if vedam else None,
        property_model=states.model,
        recommended=recommended,
        fits=liquid.fits,
        vedam=vedam.rows if vedam else (),
        kirkwood=liquid.moments.kirkwood,
        kirkwood_frohlich=liquid.moments.kirkwood_frohlich,
        baron_buep=liquid.baron_buep,
        gas_points=indices(states.gas),
        virial=gas.virial,
        molar_polarizability=liquid.moments.molar_polarizability,
        published=published,
        comparisons=compare_with(compare, states, found, recommended, reading),
        loss=find_losses(data.spectra),
        series=series.summaries(),
        series_differences=tuple(series.differences),
        repeated_states=tuple(series.repeats),
        excluded=exclusions_of(data),
        excluded_places=excluded_places(
            states, liquid, given.molar_mass, against if compare else None
        ),
        findings=(*data_check.doubts_of_runs(data), *found),
        left_out=notes.left_out,
        warnings=tuple(notes.warnings),
    )
