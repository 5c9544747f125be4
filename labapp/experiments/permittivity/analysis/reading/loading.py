"""From runs, tables and ThermoML files to one dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.errors import InputError
from labapp.experiments.exclusions import Exclusion
from labapp.experiments.permittivity.analysis.dataset import Dataset, Saturation
from labapp.experiments.permittivity.analysis.reading.blend import with_blend
from labapp.experiments.permittivity.analysis.reading.combining import joined, screened
from labapp.experiments.permittivity.analysis.reading.excluding import marked, set_aside
from labapp.experiments.permittivity.analysis.reading.frequency import with_frequency
from labapp.experiments.permittivity.analysis.reading.from_run import run_dataset
from labapp.experiments.permittivity.analysis.reading.from_table import table_dataset
from labapp.experiments.permittivity.analysis.reading.from_thermoml import thermoml_dataset
from labapp.experiments.permittivity.analysis.reading.molar_density import with_mass_density
from labapp.experiments.sources import Source, as_run, checksum, listed
from labapp.fluids.compounds import choose_fluid
from labapp.fluids.names import usual_name
from labapp.options import if_options_apply, named, only_options
from labapp.storage.run import Run
from labapp.tables.measurements import SATURATION_QUANTITIES
from labapp.tables.table import read_table
from labapp.tables.thermoml import is_xml


def load_dataset(
    sources: Source | Sequence[Source],
    *,
    fluid: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_flagged: bool = False,
    frequency: float | None = None,
    exclusions: Sequence[Exclusion] = (),
    molar_mass: float | None = None,
) -> Dataset:
    """The points of one fluid in these files. Flagged points are left out, with a warning."""
    parts: list[Dataset] = []
    paths: list[Path] = []
    for source in listed(sources):
        path = source.path if isinstance(source, Run) else Path(source)
        if (run := as_run(source)) is not None:
            data = run_dataset(run)
        elif is_xml(path):
            data = thermoml_dataset(path, fluid, frequency)
        else:
            data = table_dataset(path, fluid, columns, units, decimal, sheet, frequency)
        data = with_blend(data, fluid)
        if frequency is not None:
            data = with_frequency(data, frequency)
        if data.fluid == "vacuum":
            raise InputError(f"{path} is a calibration of the empty cell. Name a run of a fluid.")
        if fluid is not None and run is not None:
            choose_fluid([[run.attributes["fluid"]]], fluid, str(path), bool(data.own_fluid))
        for earlier, other in zip(paths, parts, strict=True):
            _check_distinct(other, data, f"{earlier} and {path}")
        name = str(path) if any(path.name == earlier.name for earlier in paths) else path.name
        data = replace(
            data,
            sources=(name,),
            files=(name,) * len(data.T),
            benches={name: data.benches[path.name]} if data.benches else {},
            vacuums={name: data.vacuums[path.name]} if data.vacuums else {},
            series=tuple(name if series == path.name else series for series in data.series),
            provenance={**checksum(path), **data.provenance},
        )
        data = replace(data, fluid=usual_name([fluid])) if fluid else data
        parts.append(with_mass_density(data, molar_mass))
        paths.append(path)
    if not parts:
        raise InputError("No file was given. Name a run, a table or a ThermoML file.")
    parts = marked(parts, exclusions, paths)
    data = set_aside(joined([screened(part, keep_flagged) for part in parts]))
    if not len(data.T):
        flagged = not keep_flagged and any(flag for part in parts for flag in part.flags)
        remedy = if_options_apply(f"; {named('keep_flagged')} takes them in", "keep_flagged")
        problem = f"only flagged points{remedy}" if flagged else "no points"
        causes = "".join(f"\n{doubt.message}" for doubt in data.doubts[:1])
        raise InputError(
            f"{', '.join(map(str, paths))}: there are {problem}.{causes}",
            *["keep_flagged"] * flagged,
        )
    return data


def _check_distinct(one: Dataset, other: Dataset, names: str) -> None:
    """By the numbers, so that a copy, or a run beside its own export, is caught too."""
    if len(one.T) == len(other.T) > 0 and np.allclose(
        [one.T, one.epsilon], [other.T, other.epsilon], rtol=2e-8, atol=0, equal_nan=True
    ):
        raise InputError(f"{names} hold the same points, which would count twice. Give one.")


def load_saturation(path: str | Path, *, decimal: str | None = None) -> Saturation:
    """A table of the saturated liquid's T and density, and of its permittivity if known."""
    with only_options("decimal"):
        table = read_table(Path(path), SATURATION_QUANTITIES, decimal=decimal)
    rows: dict[float, int] = {}
    for number, T in zip(table.numbers, table.values["T"], strict=True):
        if rows.setdefault(T, number) != number:
            raise InputError(
                f"{table.source}, rows {rows[T]} and {number} are both at {T:g} K. A saturation "
                "table has one row for each temperature."
            )
    arrays = {key: np.array(values) for key, values in table.values.items()}
    return Saturation(
        Path(path).name, arrays["T"], arrays["density"], arrays.get("epsilon"), tuple(table.notes)
    )
