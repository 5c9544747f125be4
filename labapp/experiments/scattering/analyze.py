"""From correlograms, folders, index tables, runs and tables of properties to their results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from labapp.errors import InputError
from labapp.experiments.exclusions import Excluding, gather_exclusions
from labapp.experiments.scattering.analysis.as_json import as_json
from labapp.experiments.scattering.analysis.property_table import read_property_table
from labapp.experiments.scattering.analysis.results import ScatteringRecord
from labapp.experiments.scattering.analysis.saturation import read_saturation
from labapp.experiments.scattering.excluding import Excluder
from labapp.experiments.scattering.loading import SortedSources
from labapp.experiments.scattering.report.document import describe
from labapp.experiments.scattering.report.export import as_thermoml, sheets_of
from labapp.experiments.scattering.report.latex import as_latex, manuscript_of
from labapp.experiments.sources import (
    Source,
    as_run,
    check_same_fluid,
    compared_sources,
    listed,
    read_compared,
)
from labapp.options import named, stated
from labapp.publish.document import Document
from labapp.publish.export import write_export
from labapp.storage.run import Run

_MOST_CURVES = 20_000
_MOST_REASONS = 10  # that an error lists


class ScatteringResults(ScatteringRecord):
    """The results of `evaluate_scattering`, which can be reported and exported."""

    document = describe
    sheets = sheets_of
    latex = as_latex
    manuscript = manuscript_of
    thermoml = as_thermoml

    @property
    def omissions(self) -> tuple[str, ...]:
        return self.warnings

    def as_document(self) -> Document:
        """The same as `document`, by the name that it was released under."""
        return self.document()

    def as_dict(self, critical_temperature: float | None = None) -> dict[str, Any]:
        """What `labapp scatter analyze --json` prints. The argument is `export_scattering`'s."""
        return as_json(with_critical_temperature(self, critical_temperature))


def with_critical_temperature(results: ScatteringRecord, given: float | None) -> ScatteringResults:
    """The same results, with the surface tension to be fitted to a critical temperature."""
    return ScatteringResults(**vars(results) | stated(critical_temperature=given))


def export_scattering(
    results: ScatteringRecord, to: str | Path, *, critical_temperature: float | None = None
) -> Path:
    """Write the state points to a new file, and return its path.

    Args:
        results: Those of `evaluate_scattering`.
        to: Ends in .csv, .xlsx, .tex (LaTeX) or .xml (ThermoML). A workbook also holds the
            correlations and every curve.
        critical_temperature: In K, for the correlation of the surface tension.
    """
    if not results.values:
        raise InputError(f"{to}: no curve gave a value, so there is nothing to write.")
    write_export(with_critical_temperature(results, critical_temperature), Path(to))
    return Path(to)


def evaluate_scattering(
    sources: Source | Sequence[Source],
    *,
    fluid: str | None = None,
    signal: str | None = None,
    temperature: float | None = None,
    angle: float | Sequence[float] | None = None,
    wavelength: float | None = None,
    phase: str | None = None,
    modulation: float | Sequence[float] | None = None,
    refractive_index: float | None = None,
    channel: int | None = None,
    lag_unit: str | None = None,
    saturation: str | Path | None = None,
    rho_liquid: float | None = None,
    rho_vapor: float | None = None,
    eta_vapor: float | None = None,
    sound_speed: float | None = None,
    angle_uncertainty: float | None = None,
    density_uncertainty: float | None = None,
    vapor_viscosity_uncertainty: float | None = None,
    temperature_tolerance: float | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_flagged: bool = False,
    compare: Source | Sequence[Source] = (),
    exclude: Excluding | None = None,
    exclusions: str | Path | None = None,
) -> ScatteringResults:
    """The properties in correlograms, folders of them, index tables, runs or tables of values.

    All is in SI, with angles in radians. A row of an index goes before these keywords, and they
    before a file's own header. A curve that gives no number is a warning; if none gives one,
    that is an InputError.

    Args:
        sources: One of those files or folders, or a list of them, all of one fluid.
        fluid: Its name, for densities and for the comparison with CoolProp.
        signal: "rayleigh", "brillouin", "surface" or "homodyne".
        temperature, wavelength: Of the sample and of the laser.
        angle: Its sign is the side. One for all correlograms, or one for each.
        phase: "liquid", the default, or "vapor".
        modulation: Of a Brillouin signal's reference beam, in Hz. One for all, or one for each.
        refractive_index: For a homodyne signal.
        channel, lag_unit: As for `read_correlogram`.
        saturation: A table of T, ρ′, ρ″ and η″, for surface waves.
        rho_liquid, rho_vapor, eta_vapor: The same for one state point.
        sound_speed: A guess within 2 %, which only chooses a Brillouin signal's sign.
        angle_uncertainty: Standard; both of each setting and of the zero.
        density_uncertainty, vapor_viscosity_uncertainty: Standard and relative.
        temperature_tolerance: Curves within it are one state point.
        columns, units, decimal, sheet: As for `analyze`.
        keep_flagged: Whether a run's flagged curves are used too. Rejected ones never are.
        compare: Other authors' tables, ThermoML files or runs. They are never fitted.
        exclude, exclusions: As for `analyze`: a run's curves, or rows of a table of properties.
    """
    options = stated(
        fluid=fluid,
        saturation=read_saturation(saturation, decimal=decimal) if saturation else None,
        rho_liquid=rho_liquid,
        rho_vapor=rho_vapor,
        eta_vapor=eta_vapor,
        sound_speed=sound_speed,
        angle_uncertainty=angle_uncertainty,
        density_uncertainty=density_uncertainty,
        vapor_viscosity_uncertainty=vapor_viscosity_uncertainty,
        temperature_tolerance=temperature_tolerance,
    )
    for_all = stated(
        signal=signal,
        T=temperature,
        wavelength=wavelength,
        phase=phase,
        refractive_index=refractive_index,
        channel=channel,
        lag_unit=lag_unit,
    )
    table_options = stated(columns=columns, units=units, decimal=decimal)
    excluder = Excluder(gather_exclusions(exclude, exclusions))
    found = SortedSources(options, table_options, sheet, keep_flagged, excluder)
    for source in listed(sources):
        found.add(source)
    count = len(found.entries)
    if count > _MOST_CURVES:
        raise InputError(f"{count} curves are past the limit, {_MOST_CURVES}. Give fewer.")
    if not count and (for_all or angle is not None or modulation is not None):
        found.warnings.append(
            "What was said of the signal, angle, temperature and so on was not used: it applies "
            "to correlogram files only."
        )
    each = zip(
        _one_each("angle", angle, count), _one_each("modulation", modulation, count), strict=True
    )
    found.evaluate_entries([for_all | stated(angle=a, modulation=m) for a, m in each])
    results = found.joined()
    if not results.values:
        reasons = results.warnings or ("Name correlograms, a run that has curves, or a table.",)
        wanted = found.wanted + [option for curve in results.curves for option in curve.wanted]
        raise InputError(
            "\n".join(["Nothing could be evaluated.", *reasons[:_MOST_REASONS]]), *wanted
        )
    reading = table_options | {"sheet": sheet, "fluid": results.fluid}
    compared = tuple(
        replace(read_compared(_read_other, source, reading), sources=(name,))
        for name, source in compared_sources(compare or ())
    )
    for other in compared:
        check_same_fluid(other.sources[0], other.fluid, results.fluid)
    return ScatteringResults(**vars(replace(results, compared=compared)))


def _read_other(source: Source, **reading: Any) -> ScatteringRecord:
    if (run := as_run(source)) is not None:
        return evaluate_scattering(run)
    assert not isinstance(source, Run)
    return read_property_table(source, **reading)


def _one_each(name: str, given: float | Sequence[float] | None, count: int) -> list[float | None]:
    values: list[float | None] = (
        [given] if given is None or isinstance(given, int | float) else [*given]
    )
    if len(values) == 1 or not count:
        return values[:1] * count
    if len(values) != count:
        raise InputError(
            f"{named(name)} is given {len(values)} times for {count} correlograms. Give it "
            "once for all, or once for each.",
            name,
        )
    return values
