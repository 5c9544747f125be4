"""Properties that are already evaluated: a table, one of labapp's exports, or ThermoML."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.notation import NOTATION, title_of
from labapp.experiments.scattering.analysis.results import Property, ScatteringRecord, StateValue
from labapp.experiments.scattering.correlogram import Phase
from labapp.experiments.sources import checksum
from labapp.experiments.thermoml_substances import by_substance, choose_substance, not_used
from labapp.fluids.compounds import rows_of_fluid
from labapp.fluids.names import usual_name
from labapp.options import named
from labapp.tables import properties, thermoml
from labapp.tables.columns import is_simulated
from labapp.tables.scaled import ScaledQuantity
from labapp.tables.table import read_table

_QUANTITIES: dict[Property, ScaledQuantity] = {
    "thermal_diffusivity": properties.THERMAL_DIFFUSIVITY,
    "sound_speed": properties.SOUND_SPEED,
    "kinematic_viscosity": properties.KINEMATIC_VISCOSITY,
    "surface_tension": properties.SURFACE_TENSION,
    "diffusivity": properties.DIFFUSIVITY,
}
_OF_BOTH_PHASES: tuple[Property, ...] = ("thermal_diffusivity", "sound_speed")
_OF_SURFACE: tuple[Property, ...] = ("kinematic_viscosity", "surface_tension")
_COLUMNS: list[tuple[Property, Phase | None, ScaledQuantity]] = [
    *((name, None, quantity) for name, quantity in _QUANTITIES.items()),
    *((name, "vapor", properties.of_vapour(_QUANTITIES[name])) for name in _OF_BOTH_PHASES),
]
_THERMOML_PHASES: dict[str, Phase] = {"Liquid": "liquid", "Gas": "vapor"}


def read_property_table(
    path: str | Path,
    *,
    fluid: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> ScatteringRecord:
    """A saturated fluid's diffusivity, sound speed, viscosity or surface tension against T."""
    path = Path(path)
    if thermoml.is_xml(path):
        results = _from_thermoml(path, fluid)
    else:
        results = _from_table(path, fluid, columns, units, decimal, sheet)
    results = replace(
        results,
        fluid=usual_name([fluid]) if fluid else results.fluid,
        provenance={**checksum(path), **results.provenance},
    )
    return _with_sound_uncertainties(results)


def _from_table(
    path: Path,
    fluid: str | None,
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    decimal: str | None,
    sheet: str | None,
) -> ScatteringRecord:
    measured = [quantity for *_, quantity in _COLUMNS]
    quantities = [
        properties.TEMPERATURE,
        properties.PRESSURE,
        *measured,
        *(properties.uncertainty_of(quantity, k) for quantity in measured for k in (1, 2)),
        replace(properties.LIQUID_DENSITY, dispensable=True),
    ]
    texts = ("phase", "fluid", "origin", "series")
    table = read_table(
        path,
        quantities,
        columns=columns or {},
        units=units,
        decimal=decimal,
        sheet=sheet,
        texts=texts,
    )
    own, name_in_table = rows_of_fluid(table.texts.get("fluid", []), table.labels, fluid, path)
    phases, values = properties.phases(table), []
    series = table.texts.get("series", [""] * len(phases))

    def cell(key: str, row: int) -> float:
        return table.values[key][row] if key in table.values else math.nan

    for name, own_phase, quantity in _COLUMNS:
        for row in own:
            if math.isnan(value := cell(quantity.key, row)):
                continue
            stated = cell(f"u_{quantity.key}", row), cell(f"U_{quantity.key}", row) / 2
            u = next((u for u in stated if u > 0), math.nan)
            density = cell("density", row)
            known = density if name in _OF_SURFACE and density > 0 else None
            phase = "liquid" if name == "surface_tension" else own_phase or phases[row]
            state = StateValue(name, phase, cell("T", row), value, u, liquid_density=known)
            own_series = series[row].removeprefix("'")
            values.append(replace(state, series=own_series, row=table.numbers[row]))
    if not values:
        raise InputError(
            f"{table.source} has no thermal diffusivity, sound speed, kinematic viscosity or "
            'surface tension. Head a column like "a (1e-8 m2/s)", "c (m/s)", "nu (mm2/s)" or '
            f'"sigma (mN/m)", or give its header with {named("columns.sound_speed")}.',
            "columns.sound_speed",
        )
    warnings = list(table.notes)
    either = {state.phase for state in values if state.property in _OF_BOTH_PHASES}
    if "phase" not in table.texts and either == {"liquid"}:
        warnings.append(
            f'{path.name} has no column "phase", so all its rows were taken to be of the liquid.'
        )
    if "p" in table.values:
        warnings.append(f"{path.name}: the pressures were not used. All is taken as saturated.")
    simulated = is_simulated(table.texts)
    return ScatteringRecord(
        (path.name,), name_in_table, simulated, tuple(values), warnings=tuple(warnings)
    )


def _from_thermoml(path: Path, fluid: str | None) -> ScatteringRecord:
    report = thermoml.read_thermoml(path)
    names = {notation.thermoml: name for name, notation in NOTATION.items()}
    everything = by_substance(report.series)
    offered = {
        substance: usable
        for substance, own in everything.items()
        if (usable := [series for series in own if series.name in names and _is_saturated(series)])
    }
    if not offered:
        held = "; ".join(dict.fromkeys(series.name for series in report.series)) or "no data"
        raise InputError(
            f"{path} has no diffusivity, sound speed, kinematic viscosity or surface tension of a "
            f"fluid at saturation. It holds: {held}."
        )
    entries = choose_substance(offered, fluid, path)
    chosen = [series for entry in entries for series in offered[entry]]
    values = []
    for series in chosen:
        name = names[series.name]
        phase = "liquid" if name == "surface_tension" else _THERMOML_PHASES[series.phase]
        for number, point in enumerate(series.points, 1):
            T = point.state.get(thermoml.TEMPERATURE, math.nan)
            for quantity, value in ((properties.TEMPERATURE, T), (_QUANTITIES[name], point.value)):
                if not quantity.possible[0] <= value <= quantity.possible[1]:
                    raise InputError(
                        f"{path}, block {series.block}, point {number}: the {quantity.label} is "
                        "missing or not possible. Correct the file."
                    )
            values.append(StateValue(name, phase, T, point.value, point.u))
    left = [series for entry in entries for series in everything[entry] if series not in chosen]
    warnings = [
        f"{path.name}: block {block} is not at saturation, and was passed over."
        for block in dict.fromkeys(series.block for series in left if series.name in names)
    ]
    unused = Counter(s.name for s in left if s.name not in names for _ in s.points)
    warnings += not_used(report, unused, [each for each in everything if each not in entries], path)
    return ScatteringRecord(
        (path.name,),
        entries[0].name,
        report.title.startswith(thermoml.SIMULATED_MARK),
        tuple(values),
        warnings=tuple(warnings),
        provenance={"Citation": report.citation} if report.citation else {},
    )


def _is_saturated(series: thermoml.Series) -> bool:
    both = set(_THERMOML_PHASES) <= set(series.phases)
    return series.phase in _THERMOML_PHASES and both


def _with_sound_uncertainties(results: ScatteringRecord) -> ScatteringRecord:
    """An uncertainty as large as its value is a slip of the unit, such as archives do contain."""
    doubted = dict.fromkeys((s.property, s.phase) for s in results.values if s.u >= s.value)
    values = (
        replace(s, u=math.nan) if (s.property, s.phase) in doubted else s for s in results.values
    )
    warnings = (
        f"{results.sources[0]}: the uncertainties of the {title_of(*key).lower()} reach the values "
        "themselves, and were not used. Check their unit."
        for key in doubted
    )
    return replace(results, values=tuple(values), warnings=(*results.warnings, *warnings))
