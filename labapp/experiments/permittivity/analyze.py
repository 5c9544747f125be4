"""From runs or tables to every result that their data allow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding, gather_exclusions
from labapp.experiments.permittivity.analysis import data_check, equations, molecule
from labapp.experiments.permittivity.analysis.as_json import as_json
from labapp.experiments.permittivity.analysis.common_errors import common_errors
from labapp.experiments.permittivity.analysis.comparing import compare_with
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.dipole_moments import (
    NON_POLAR,
    DipoleLines,
    mean_polarizability,
    refraction_of_polarizability,
)
from labapp.experiments.permittivity.analysis.excluding import (
    excluded_densities,
    exclusions_of,
    with_exclusions,
)
from labapp.experiments.permittivity.analysis.frequency import with_frequency
from labapp.experiments.permittivity.analysis.gas import Gas
from labapp.experiments.permittivity.analysis.identifying import identify
from labapp.experiments.permittivity.analysis.isotherms import adjust, find_isotherms
from labapp.experiments.permittivity.analysis.loading import load_dataset, load_saturation
from labapp.experiments.permittivity.analysis.loss import find_losses, polarisation
from labapp.experiments.permittivity.analysis.measured_viscosity import (
    MeasuredViscosity,
    load_viscosity,
)
from labapp.experiments.permittivity.analysis.recommended import fit_recommended
from labapp.experiments.permittivity.analysis.results import (
    AnalysisRecord,
    Dipole,
    Finding,
)
from labapp.experiments.permittivity.analysis.series import SeriesCheck
from labapp.experiments.permittivity.analysis.states import States, indices
from labapp.experiments.permittivity.analysis.vedam import fit_vedam
from labapp.experiments.permittivity.analysis.virial import fit_virial
from labapp.experiments.permittivity.options import OPTIONS
from labapp.experiments.permittivity.report.document import describe
from labapp.experiments.permittivity.report.export import Points
from labapp.experiments.permittivity.report.paper import manuscript_of
from labapp.experiments.sources import Source
from labapp.fluids import Fluid, dipoles
from labapp.metrology.regression import NotAllowed
from labapp.options import check_limits, named
from labapp.publish.document import Document
from labapp.publish.paper import Manuscript
from labapp.publish.results import Sheets

Result = TypeVar("Result")

_LIBRARIES = {"coolprop": "CoolProp", "refprop": "REFPROP"}
_EQUATIONS = {
    "density3": equations.fit_density3,
    "density4": equations.fit_density4,
    "pressure": equations.fit_pressure,
}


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
    check_limits(
        OPTIONS,
        frequency=frequency,
        molar_mass=molar_mass,
        gas_dipole=gas_dipole,
        refractive_index=refractive_index,
        polarizability=polarizability,
        uncertainty=uncertainty,
        density_uncertainty=density_uncertainty,
        gas_dipole_uncertainty=gas_dipole_uncertainty,
        pressure_uncertainty=pressure_uncertainty,
    )
    if gas_dipole is None and gas_dipole_uncertainty is not None:
        raise InputError(
            f"{named('gas_dipole_uncertainty')} is that of {named('gas_dipole')}. Give both.",
            "gas_dipole_uncertainty",
        )
    if refractive_index is not None and polarizability is not None:
        raise InputError(
            f"Give {named('refractive_index')} or {named('polarizability')}, not both.",
            "refractive_index",
            "polarizability",
        )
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
        )
    if uncertainty is not None:
        stated = np.full(len(data.T), np.nan) if data.U_epsilon is None else data.U_epsilon
        data = replace(data, U_epsilon=np.where(np.isnan(stated), uncertainty, stated))
    saturated = None if saturation is None else load_saturation(saturation, decimal=decimal)
    measured = None
    if viscosity is not None:
        measured = load_viscosity(Path(viscosity), fluid or data.fluid, decimal)
        data = _resting_on(data, measured)

    warnings, left_out = list(data.warnings), dict[str, str]()
    warnings += [note for table in (saturated, measured) if table for note in table.notes]

    def attempt(key: str, find: Callable[..., Result], *arguments: object) -> Result | None:
        try:
            return find(*arguments)
        except NotAllowed as reason:
            left_out[key] = str(reason)
            return None

    def of_liquid(key: str, find: Callable[..., Result], *arguments: object) -> Result | None:
        if states.gas.all():
            left_out[key] = "these are for a liquid, and every point is a gas or supercritical"
            return None
        return attempt(key, find, *arguments)

    known = identify(sources, fluid, data, molar_mass, warnings)
    molar_mass = molar_mass or (known.molar_mass if known else None) or data.molar_mass
    check = SeriesCheck(States(data, known, _LIBRARIES[properties.casefold()], measured))
    states, data = check.states, check.states.data
    free = molecule.known_moment(known, gas_dipole, gas_dipole_uncertainty)

    gas = series = None
    if states.gas.any():
        gas = attempt("virial", Gas, states, molar_mass, density_uncertainty, pressure_uncertainty)
    if gas and (series := attempt("virial", fit_virial, gas, free.value if free else None)):
        warnings += [*series.warnings, *_assumptions("the gas's uncertainties", gas.assumed)]
        if series.no_moment:
            left_out["virial.mu_debye"] = series.no_moment
    virial = series.virial if series else None
    in_gas = molecule.measured_moment(virial)
    warnings += molecule.disagreement(in_gas, free)
    if gas_dipole is None:
        free = in_gas or free

    isotherms = find_isotherms(states, states.gas if states.gas.all() else states.liquid)
    adjusted = of_liquid("adjusted", adjust, states, isotherms)
    fits = {key: fit for key, find in _EQUATIONS.items() if (fit := of_liquid(key, find, states))}
    density = states.optional("density")
    if gas:
        density = gas.joined_with(density)
    errors = common_errors(states, density.source if density else None, density_uncertainty)
    vedam = of_liquid("vedam", fit_vedam, states, isotherms, adjusted, fits, saturated, errors)

    lines = of_liquid("kirkwood", DipoleLines, states, isotherms, molar_mass, free, errors)
    kirkwood = frohlich = None
    induced = molecule.gas_polarizability(virial)
    if (free and free.value == 0) or (lines and lines.non_polar):
        left_out["kirkwood"] = left_out["kirkwood_frohlich"] = NON_POLAR
        induced = induced or attempt(
            "molar_polarizability", mean_polarizability, states, density, molar_mass, errors
        )
    elif lines:
        kirkwood = attempt("kirkwood", lines.kirkwood)
        frohlich = attempt(
            "kirkwood_frohlich", _frohlich, lines, known, refractive_index, polarizability
        )
    else:
        left_out["kirkwood_frohlich"] = left_out["kirkwood"]
    baron_buep = of_liquid("baron_buep", equations.fit_baron_buep, states)

    outliers, offset = data_check.find_strays(check.levelled, molar_mass)
    recommended = of_liquid("recommended", fit_recommended, states, outliers)
    comparison = of_liquid("published", data_check.compare_with_published, states)
    published, off_published = comparison or (None, [])
    polarised = (Finding(*finding) for finding in polarisation(data.spectra))
    found = (
        *states.not_liquid,
        *check.with_outliers(outliers),
        *offset,
        *off_published,
        *polarised,
    )

    eta = states.optional("viscosity") if baron_buep or data.viscosity is not None else None
    warnings += [finding.message for finding in found] + check.notes + states.warnings
    warnings += vedam.warnings if vedam else ()
    if kirkwood and lines and lines.weakly_polar:
        warnings.append(
            "The liquid is only weakly polar, so much of the Kirkwood slope comes from its "
            "expansion and μ* overstates the dipole moment."
        )
    if kirkwood or frohlich:
        warnings += _assumptions("the dipole moment's uncertainty", errors.assumed)
    elif induced and not virial:
        warnings += _assumptions("the polarizability's uncertainty", errors.assumed)
    return Analysis(
        data=data,
        fluid=known.name if known else fluid or data.fluid,
        isotherms=isotherms,
        adjusted=adjusted,
        density=density.values if density else None,
        density_source=density.source if density else None,
        viscosity=eta.values if eta else None,
        viscosity_source=eta.source if eta else None,
        saturation_source=vedam.source if vedam else None,
        property_model=states.model,
        recommended=recommended,
        fits=fits,
        vedam=vedam.rows if vedam else (),
        kirkwood=kirkwood,
        kirkwood_frohlich=frohlich,
        baron_buep=baron_buep,
        gas_points=indices(states.gas),
        virial=virial,
        molar_polarizability=induced,
        published=published,
        comparisons=compare_with(compare or (), states, found, recommended, reading),
        loss=find_losses(data.spectra),
        series=check.summaries(),
        series_differences=tuple(check.differences),
        repeated_states=tuple(check.repeats),
        excluded=exclusions_of(data),
        excluded_density=excluded_densities(states, density),
        findings=(*data_check.doubts_of_runs(data), *found),
        left_out=left_out,
        warnings=tuple(warnings),
    )


def _assumptions(purpose: str, assumed: Sequence[str]) -> list[str]:
    return [f"Not stated, and assumed for {purpose}: {', '.join(assumed)}."] if assumed else []


def _resting_on(data: Dataset, viscosity: MeasuredViscosity) -> Dataset:
    data = replace(data, provenance={**data.provenance, **viscosity.provenance})
    if data.simulated or not viscosity.simulated:
        return data
    warning = (
        f"The viscosities in {viscosity.name} are simulated, so the whole analysis is marked as "
        "such, though only Báron–Buep rests on them."
    )
    return replace(data, simulated=True, warnings=(*data.warnings, warning))


def _frohlich(
    lines: DipoleLines,
    fluid: Fluid | None,
    index: float | None,
    polarizability: float | None,
) -> Dipole:
    if index is not None:
        return lines.kirkwood_frohlich(lines.refraction_of_index(index))
    if polarizability is not None:
        return lines.kirkwood_frohlich(refraction_of_polarizability(polarizability))
    if fluid and (cited := dipoles.molar_refraction(fluid)):
        return lines.kirkwood_frohlich(cited)
    raise NotAllowed(f"it takes {named('refractive_index')} or {named('polarizability')}")
