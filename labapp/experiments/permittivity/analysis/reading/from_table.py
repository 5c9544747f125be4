"""A person's table, or one that labapp exported, as a dataset."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset, RunDoubt, labels_doubted_by
from labapp.experiments.permittivity.analysis.reading import exported_columns
from labapp.experiments.permittivity.analysis.reading.combining import subset
from labapp.experiments.permittivity.analysis.reading.exported_marks import (
    MARK_COLUMNS,
    with_exported_marks,
)
from labapp.experiments.permittivity.analysis.reading.frequency import at_one_frequency
from labapp.experiments.permittivity.analysis.reading.molar_density import MOLAR_DENSITY
from labapp.experiments.permittivity.checks.names import Check
from labapp.fluids.compounds import rows_of_fluid
from labapp.metrology.basis import WEAKEST_FIRST, cell_warnings
from labapp.metrology.budget import BUDGET_TERMS, term_name
from labapp.metrology.estimate import Array
from labapp.storage.layout import Flag, flag_names
from labapp.tables.columns import is_simulated
from labapp.tables.measurements import read_measurements

_FLAG_NAMES = {flag_names(flag) for flag in Flag}
_OF_CHECKS = ("doubts", "run_doubts", "overruled")
_TEXTS = ("flags", "fluid", "series", "origin", "state", "budget_basis", *_OF_CHECKS)
_FARTHEST_FROM_NOMINAL = 5.0  # K


def table_dataset(
    path: Path,
    fluid: str | None,
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    decimal: str | None,
    sheet: str | None,
    frequency: float | None = None,
) -> Dataset:
    """`fluid` and `frequency` choose among the rows, where the table has several."""
    table = read_measurements(
        path,
        columns=columns or {},
        units=units,
        decimal=decimal,
        sheet=sheet,
        texts=(*_TEXTS, *exported_columns.HEADERS, *MARK_COLUMNS),
        derived=exported_columns.DERIVED,
    )
    texts, warnings, nominal = table.texts, list(table.notes), table.T_nominal
    if nominal is not None and np.abs(nominal - table.T).max() > _FARTHEST_FROM_NOMINAL:
        nominal = None
        warnings.append(
            f"{path.name}: the nominal temperatures were not used, as some lie more than "
            f"{_FARTHEST_FROM_NOMINAL:g} K from the measured ones."
        )
    basis = _basis(texts.get("budget_basis", []))
    warnings += [f"{path.name}: {warning}." for warning in cell_warnings(basis)]
    labels = table.labels
    doubts = tuple(
        RunDoubt(
            check,
            f"{path.name}, {check} check: it had a doubt, whose cause is in the run file.",
            labels_doubted_by(check, labels, texts.get("doubts", [])),
        )
        for check in _checks(texts.get("run_doubts", []))
    )
    warnings += [doubt.message for doubt in doubts]
    overruled = _checks(texts.get("overruled", []))
    data = Dataset(
        sources=(path.name,),
        labels=labels,
        numbers=table.numbers,
        series=_series(texts, path, warnings),
        T=table.T,
        epsilon=table.epsilon,
        p=table.p,
        T_nominal=nominal,
        density=table.density,
        viscosity=table.viscosity,
        U_epsilon=table.U_epsilon,
        u_T=_for_all_points(table.u_T, f"{path.name}: u(T)", warnings),
        u_p=_for_all_points(table.u_p, f"{path.name}: u(p)", warnings),
        budget=exported_columns.budget_of(texts),
        raw=exported_columns.raw_of(texts),
        spectra=exported_columns.spectra_of(table),
        basis=basis,
        saturated={cell.casefold() for cell in texts.get("state", ())} == {"saturated"},
        simulated=is_simulated(texts),
        warnings=tuple(warnings),
        flags=tuple(map(_known_flags, texts.get("flags", ()))),
        doubts=doubts,
        overruled=overruled,
        provenance={"Overruled checks": ", ".join(overruled)} if overruled else {},
    )
    data = with_exported_marks(data, texts)
    rows, name = rows_of_fluid(texts.get("fluid", []), data.labels, fluid, path)
    further = {"frequency": table.frequency, "u_T": table.u_T, "u_p": table.u_p}
    further[MOLAR_DENSITY] = table.molar_density
    data = replace(data, raw={**data.raw, **{k: v for k, v in further.items() if v is not None}})
    own = replace(subset(data, np.isin(range(len(data.T)), rows)), fluid=name)
    return at_one_frequency(exported_columns.with_facts(own, texts, rows), frequency)


def _series(texts: Mapping[str, list[str]], path: Path, warnings: list[str]) -> tuple[str, ...]:
    """A bare 1 or A would be mistaken for that of another file."""
    cells = [cell.removeprefix("'") for cell in texts.get("series", ())]
    if len(set(cells)) == len(cells) > 2 and all(map(str.isdigit, cells)):
        warnings.append(f"{path.name}: every point has a run number of its own; none was used.")
        return ()
    return tuple(cell if len(cell) > 2 else f"{path.name} {cell}".strip() for cell in cells)


def _for_all_points(u: Array | None, subject: str, warnings: list[str]) -> float | None:
    """The largest, since the analysis takes one for the whole table."""
    if u is None:
        return None
    if np.isnan(u).any():
        warnings.append(f"{subject} was not used in the analysis, as only some points state it.")
        return None
    return float(u.max())


def _basis(cells: list[str]) -> dict[str, str]:
    """From cells such as "assumed: stray head; stated: pressure". The weakest mention counts."""
    groups = [group.partition(":") for cell in set(cells) for group in cell.split(";")]
    return {
        term: basis
        for basis in reversed(WEAKEST_FIRST)
        for heading, _, names in groups
        for term in BUDGET_TERMS
        if heading.strip() == basis and term_name(term) in names.split()
    }


def _checks(cells: list[str]) -> tuple[str, ...]:
    words = {word for cell in cells for word in cell.split()}
    return tuple(check.value for check in Check if check in words)


def _known_flags(cell: str) -> str:
    """Another laboratory's column of that name may hold "ok" or 0."""
    return " ".join(word for word in re.findall(r"\w+", cell.casefold()) if word in _FLAG_NAMES)
