"""From the files of several fluids to what the fluids have in common."""

from collections.abc import Iterator, Mapping, Sequence
from contextvars import copy_context
from pathlib import Path
from typing import Any

import numpy as np

from labapp.advice import advised
from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding, gather_exclusions
from labapp.experiments.permittivity.analysis import molecule
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.permittivity.analyze import Analysis, analyze
from labapp.experiments.permittivity.survey.document import describe
from labapp.experiments.permittivity.survey.exports import as_json, sheets
from labapp.experiments.permittivity.survey.grouping import (
    by_fluid,
    entries_by_fluid,
    exclusions_by_fluid,
    listed_as,
)
from labapp.experiments.permittivity.survey.options import SURVEY_OPTIONS
from labapp.experiments.permittivity.survey.results import SurveyedFluid, SurveyRecord
from labapp.experiments.permittivity.survey.universal import (
    REFERENCE,
    fit_universal,
    reference_slope,
)
from labapp.experiments.sources import Source, opened
from labapp.fluids.compounds import known_fluid
from labapp.metrology.regression import NotAllowed
from labapp.options import Spelling, check_limits, named, spelt, stated
from labapp.publish.document import Document
from labapp.publish.latex_table import JournalTable, standalone
from labapp.publish.paper import file_stem
from labapp.publish.results import Sheets

_HAS_FINDINGS = "The check of the data has findings, which {} shows for that fluid alone."
# A survey's keys for results that an analysis has under names of its own.
_KEYS_IN_ANALYSIS = {
    "mu_debye": "kirkwood",
    "mu_L_debye": "kirkwood_frohlich",
    "baron_buep": "baron_buep",
}


class Survey(SurveyRecord):
    """The results of `survey`, which can be reported and exported."""

    def __repr__(self) -> str:
        return f"<Survey of {', '.join(fluid.label for fluid in self.fluids)}>"

    def as_dict(self) -> dict[str, Any]:
        """What `labapp survey --json` prints."""
        return as_json(self)

    def document(self) -> Document:
        return describe(self)

    def sheets(self) -> Sheets:
        return sheets(self)

    def latex(self) -> str:
        """The document's tables, in a file that compiles as it stands."""
        tables = [
            JournalTable.of(f"survey-{file_stem(section.title)}", table)
            for section in self.document().sections
            for table in section.tables
        ]
        return standalone(tables, self.simulated)


def survey(
    sources: Source | Sequence[Source | Analysis],
    *,
    refractive_index: Mapping[str, float] | None = None,
    polarizability: Mapping[str, float] | None = None,
    gas_dipole: Mapping[str, float] | None = None,
    molar_mass: Mapping[str, float] | None = None,
    saturation: Mapping[str, str | Path] | None = None,
    viscosity: Mapping[str, str | Path] | None = None,
    uncertainty: float | None = None,
    density_uncertainty: float | None = None,
    pressure_uncertainty: float | None = None,
    properties: str = "CoolProp",
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    frequency: float | None = None,
    keep_flagged: bool = False,
    exclude: Excluding | None = None,
    exclusions: str | Path | None = None,
) -> Survey:
    """Analyse each fluid, and set them side by side. What one does not allow is left out.

    Args:
        sources: Runs, tables and ThermoML files, each of which names its fluid or fluids. A
            result of `analyze` is taken as it is, and stands for all of its fluid.
        refractive_index, polarizability, gas_dipole, molar_mass, saturation, viscosity: As for
            `analyze`, but by fluid, as {"R245fa": 6.4e-30}.
        uncertainty, density_uncertainty, pressure_uncertainty, properties, columns, units,
            decimal, sheet, frequency, keep_flagged, exclude, exclusions: As for `analyze`.
    """
    given = [sources] if isinstance(sources, Source) else list(sources)
    if not given:
        raise InputError("No file was given. Name runs, tables or ThermoML files.")
    check_limits(SURVEY_OPTIONS, frequency=frequency)
    reading = stated(
        columns=columns, units=units, decimal=decimal, sheet=sheet, frequency=frequency
    )
    files = by_fluid(opened([one for one in given if not isinstance(one, Analysis)]), reading)
    excluded = exclusions_by_fluid(gather_exclusions(exclude, exclusions), files, reading)
    per_fluid = stated(
        refractive_index=refractive_index,
        polarizability=polarizability,
        gas_dipole=gas_dipole,
        molar_mass=molar_mass,
        saturation=saturation,
        viscosity=viscosity,
    )
    per_fluid = {key: entries_by_fluid(key, own, list(files)) for key, own in per_fluid.items()}
    common = stated(
        uncertainty=uncertainty,
        density_uncertainty=density_uncertainty,
        pressure_uncertainty=pressure_uncertainty,
        properties=properties,
        decimal=decimal,
    )

    fluids, warnings = [], []
    for name, its_files in files.items():
        try:
            data = load_dataset(
                its_files,
                fluid=name,
                molar_mass=per_fluid.get("molar_mass", {}).get(name),
                keep_flagged=keep_flagged,
                exclusions=excluded[name],
                **reading,
            )
        except InputError as error:
            if len(files) == 1 or "exclude" in error.options:
                raise
            warnings.append(f"{name} was left out: {error}")
            reasons = dict.fromkeys(("A_prime_07", *_KEYS_IN_ANALYSIS), str(error))
            fluids.append(SurveyedFluid(name, left_out=reasons))
            continue
        own = {key: entries[name] for key, entries in per_fluid.items() if name in entries}
        with spelt(_spelling()):
            analysis = analyze(data, **common, **own)
        fluids.append(_surveyed(analysis, own.get("gas_dipole")))
    for ready in (one for one in given if isinstance(one, Analysis)):
        if not ready.fluid or listed_as(ready.fluid, (fluid.name for fluid in fluids)):
            raise InputError(f"{ready!r} must name its fluid, and be the only source of it.")
        fluids.append(_surveyed(ready))

    universal, left_out = None, {}
    try:
        universal = fit_universal(
            {fluid.name: fluid.reduced_slopes() for fluid in fluids if fluid.polar},
            {fluid.name for fluid in fluids if fluid.simulated},
        )
    except NotAllowed as reason:
        left_out["universal_vedam"] = str(reason)
    return Survey(tuple(fluids), universal, left_out, (*warnings, *_warnings(fluids)))


def _spelling() -> Spelling:
    """A survey has no option `fluid`, so the analyses' messages must not advise it."""
    outer = copy_context()
    return lambda mention: 'a column "fluid"' if mention == "fluid" else outer.run(named, mention)


def _surveyed(analysis: Analysis, gas_dipole: float | None = None) -> SurveyedFluid:
    name, missing = analysis.fluid or "", analysis.left_out
    known = analysis.data.own_fluid or known_fluid(name)
    Tc = known.critical_temperature if known and not known.is_stated else None
    left_out = {key: missing[own] for key, own in _KEYS_IN_ANALYSIS.items() if own in missing}
    reference = None
    try:
        if not analysis.vedam:
            raise NotAllowed(f"there is no Vedam relation: {missing['vedam']}")
        if Tc is None:
            raise NotAllowed("the critical temperature is not known")
        T, slopes, u = np.array([(row.T, row.A_prime, row.u_A_prime) for row in analysis.vedam]).T
        reference = reference_slope(T, slopes, u, Tc)
    except NotAllowed as reason:
        left_out["A_prime_07"] = str(reason)
    if analysis.kirkwood:
        mu_gas = analysis.kirkwood.mu_gas_debye
    elif gas_dipole is not None:
        mu_gas = gas_dipole
    else:
        free = molecule.measured_moment(analysis.virial) or molecule.known_moment(known, None, None)
        mu_gas = free.value if free else None
    return SurveyedFluid(name, analysis, Tc, reference, mu_gas, left_out)


def _warnings(fluids: Sequence[SurveyedFluid]) -> Iterator[str]:
    """What several fluids' analyses say alike is said once."""
    concerned: dict[str, list[str]] = {}
    for fluid in fluids:
        if fluid.reference and fluid.Tc and (beyond := fluid.reference.beyond):
            yield (
                f"{fluid.name}: 0.7 Tc = {REFERENCE * fluid.Tc:.1f} K lies {beyond:.1f} K outside "
                "the measured range, so A′(0.7 Tc) is extrapolated."
            )
        if analysis := fluid.analysis:
            found = {finding.message for finding in analysis.findings}
            own = [warning for warning in analysis.warnings if warning not in found]
            for warning in [_HAS_FINDINGS.format(advised("analyze"))] * bool(found) + own:
                concerned.setdefault(warning, []).append(fluid.name)
    yield from (f"{', '.join(names)}: {warning}" for warning, names in concerned.items())
