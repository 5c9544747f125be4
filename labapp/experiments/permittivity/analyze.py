"""From runs or tables to every result that their data allow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding, gather_exclusions
from labapp.experiments.permittivity.analysis.all_results import all_results
from labapp.experiments.permittivity.analysis.as_json import as_json
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.given import Given
from labapp.experiments.permittivity.analysis.measured_viscosity import (
    MeasuredViscosity,
    load_viscosity,
)
from labapp.experiments.permittivity.analysis.notes import Notes
from labapp.experiments.permittivity.analysis.reading.excluding import (
    with_exclusions,
)
from labapp.experiments.permittivity.analysis.reading.frequency import with_frequency
from labapp.experiments.permittivity.analysis.reading.identifying import identify
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset, load_saturation
from labapp.experiments.permittivity.analysis.results import (
    AnalysisRecord,
)
from labapp.experiments.permittivity.analysis.states import States
from labapp.experiments.permittivity.options import OPTIONS
from labapp.experiments.permittivity.report.document import describe
from labapp.experiments.permittivity.report.export import Points
from labapp.experiments.permittivity.report.paper import manuscript_of
from labapp.experiments.sources import Source
from labapp.options import check_limits, named
from labapp.publish.document import Document
from labapp.publish.paper import Manuscript
from labapp.publish.results import Sheets

_LIBRARIES = {"coolprop": "CoolProp", "refprop": "REFPROP"}


class Analysis(AnalysisRecord):
    """The results of `analyze`, which can be reported and exported."""

    def __repr__(self) -> str:
        origin = "simulated " if self.simulated else ""
        return f"<Analysis of {len(self.data.T)} {origin}points of {self.fluid or 'a fluid'}>"

    @property
    def simulated(self) -> bool:
        return self.data.simulated

    @property
    def omissions(self) -> tuple[str, ...]:
        return Points.of(self).omissions

    def as_dict(self) -> dict[str, Any]:
        """What `labapp analyze --json` prints."""
        return as_json(self)

    def document(self) -> Document:
        return describe(self)

    def manuscript(self) -> Manuscript:
        return manuscript_of(self, self.document())

    def sheets(self) -> Sheets:
        return Points.of(self).sheets()

    def latex(self) -> str:
        return Points.of(self).latex()

    def thermoml(self) -> bytes:
        return Points.of(self).thermoml()


def analyze(
    sources: Source | Sequence[Source] | Dataset,
    *,
    fluid: str | None = None,
    saturation: str | Path | None = None,
    viscosity: str | Path | None = None,
    compare: Source | Dataset | Sequence[Source | Dataset] = (),
    molar_mass: float | None = None,
    gas_dipole: float | None = None,
    gas_dipole_uncertainty: float | None = None,
    refractive_index: float | None = None,
    polarizability: float | None = None,
    uncertainty: float | None = None,
    density_uncertainty: float | None = None,
    pressure_uncertainty: float | None = None,
    properties: str = "CoolProp",
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_flagged: bool = False,
    frequency: float | None = None,
    exclude: Excluding | None = None,
    exclusions: str | Path | None = None,
) -> Analysis:
    """Analyse runs or tables. What the data do not allow is left out, with its reason.

    Args:
        sources: A run, a table or a ThermoML file, or a list of them, all of one fluid.
        fluid: Its name, where the files do not say or hold several.
        saturation: A table of the saturated liquid's T, ρ₀ and optionally ε(ρ₀), for Vedam.
        viscosity: A table of the saturated liquid's T and η, or ν and ρ, which Báron–Buep then
            uses at every pressure.
        compare: Other authors' files, or a list of them. They are compared, and never fitted.
        molar_mass: In kg/mol, for a fluid that is not known.
        gas_dipole: The free molecule's dipole moment in debye, for the correlation factor.
        gas_dipole_uncertainty: Its standard uncertainty, in debye.
        refractive_index: For Kirkwood–Fröhlich.
        polarizability: A volume in m³, in place of `refractive_index`.
        uncertainty: U(ε) for k = 2, of the points that state none.
        density_uncertainty: The densities' relative standard uncertainty.
        pressure_uncertainty: A gas's standard u(p) in Pa, where the files state none.
        properties: "CoolProp" or "REFPROP", for what the files do not hold.
        columns: A table's headers by quantity, as {"T": "bath"}. None ignores a column.
        units: A table's units by quantity, as {"p": "bar"}.
        decimal: A table's decimal mark, "." or ",".
        sheet: A workbook's sheet.
        keep_flagged: Whether flagged points are used too.
        frequency: In Hz, of a table that does not state its own.
        exclude: Points to leave out, each as "FILE:POINT=REASON".
        exclusions: A file of such points, from `save_exclusions`.
    """
    given = Given(
        molar_mass=molar_mass,
        gas_dipole=gas_dipole,
        gas_dipole_uncertainty=gas_dipole_uncertainty,
        refractive_index=refractive_index,
        polarizability=polarizability,
        density_uncertainty=density_uncertainty,
        pressure_uncertainty=pressure_uncertainty,
    )
    check_limits(OPTIONS, frequency=frequency, uncertainty=uncertainty, **vars(given))
    given.refuse_conflicts()
    if properties.casefold() not in _LIBRARIES:
        raise InputError(
            f"{named('properties')} is CoolProp or REFPROP, not {properties!r}.", "properties"
        )
    reading = {"columns": columns, "units": units, "decimal": decimal, "sheet": sheet}
    excluded = gather_exclusions(exclude, exclusions)
    if isinstance(sources, Dataset):
        data = with_exclusions(sources, excluded)
        data = data if frequency is None else with_frequency(data, frequency)
    else:
        data = load_dataset(
            sources,
            fluid=fluid,
            columns=columns,
            units=units,
            decimal=decimal,
            sheet=sheet,
            keep_flagged=keep_flagged,
            exclusions=excluded,
            frequency=frequency,
            molar_mass=molar_mass,
        )
    if uncertainty is not None:
        stated = data.stated_U()
        data = replace(data, U_epsilon=np.where(np.isnan(stated), uncertainty, stated))
    saturated = None if saturation is None else load_saturation(saturation, decimal=decimal)
    measured = None
    if viscosity is not None:
        measured = load_viscosity(Path(viscosity), fluid or data.fluid, decimal)
        data = _resting_on(data, measured)

    notes = Notes(list(data.warnings))
    notes.warnings += [note for table in (saturated, measured) if table for note in table.notes]
    known = identify(sources, fluid, data, molar_mass, notes.warnings)
    molar_mass = molar_mass or (known.molar_mass if known else None) or data.molar_mass
    record = all_results(
        States(data, known, _LIBRARIES[properties.casefold()], measured),
        name=known.name if known else fluid or data.fluid,
        given=replace(given, molar_mass=molar_mass),
        saturation=saturated,
        compare=compare or (),
        reading={**reading, "molar_mass": molar_mass},
        notes=notes,
    )
    return Analysis(**vars(record))


def _resting_on(data: Dataset, viscosity: MeasuredViscosity) -> Dataset:
    data = replace(data, provenance={**data.provenance, **viscosity.provenance})
    if data.simulated or not viscosity.simulated:
        return data
    warning = (
        f"The viscosities in {viscosity.name} are simulated, so the whole analysis is marked as "
        "such, though only Báron–Buep rests on them."
    )
    return replace(data, simulated=True, warnings=(*data.warnings, warning))
