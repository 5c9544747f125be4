"""A person's table, or one that labapp exported, as a dataset."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labapp.experiments.permittivity.analysis.combining import subset
from labapp.experiments.permittivity.analysis.dataset import Dataset, RunDoubt, labels_doubted_by
from labapp.experiments.permittivity.analysis.frequency import with_frequency
from labapp.experiments.permittivity.checks.names import Check
from labapp.fluids.compounds import rows_of_fluid
from labapp.metrology.basis import WEAKEST_FIRST, cell_warnings
from labapp.metrology.budget import BUDGET_TERMS, term_name
from labapp.storage.layout import Flag, flag_names
from labapp.tables.measurements import read_measurements
from labapp.tables.numbers import readings

_FLAG_NAMES = {flag_names(flag) for flag in Flag}
_OF_CHECKS = ("doubts", "run_doubts", "overruled")
_FARTHEST_FROM_NOMINAL = 5.0  # K


def table_dataset(
    path: Path,
    fluid: str | None,
    columns: Mapping[str, str | None] | None,
    units: Mapping[str, str] | None,
    decimal: str | None,
    sheet: str | None,
) -> Dataset:
    wanted = ("flags", "fluid", "origin", "state", "budget_basis", *_OF_CHECKS, *BUDGET_TERMS)
    table = read_measurements(
        path, columns=columns, units=units, decimal=decimal, sheet=sheet, texts=wanted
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
    labels = tuple(f"row {number}" for number in table.row_numbers)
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
        numbers=tuple(table.row_numbers),
        T=table.T,
        epsilon=table.epsilon,
        p=table.p,
        T_nominal=nominal,
        density=table.density,
        viscosity=table.viscosity,
        U_epsilon=table.U_epsilon,
        budget={
            term: np.array([next(iter(readings(cell).values()), math.nan) for cell in texts[term]])
            for term in BUDGET_TERMS
            if term in texts
        },
        basis=basis,
        saturated={cell.casefold() for cell in texts.get("state", ())} == {"saturated"},
        simulated=any(cell.casefold() == "simulated" for cell in texts.get("origin", ())),
        warnings=tuple(warnings),
        flags=tuple(map(_known_flags, texts.get("flags", ()))),
        doubts=doubts,
        overruled=overruled,
        provenance={"Overruled checks": ", ".join(overruled)} if overruled else {},
    )
    rows, name = rows_of_fluid(texts.get("fluid", []), data.labels, fluid, path)
    if table.frequency is not None:
        data = replace(data, raw={"frequency": table.frequency})
    return with_frequency(replace(subset(data, np.isin(range(len(data.T)), rows)), fluid=name))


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
