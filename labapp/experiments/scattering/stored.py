"""The curves of a stored light-scattering run, ready to be evaluated."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from labapp.advice import advised
from labapp.config.schema import Source, validate
from labapp.errors import InputError
from labapp.experiments.exclusions import address_of
from labapp.experiments.scattering.analysis.results import Observation
from labapp.experiments.scattering.analysis.saturation import SaturationTable
from labapp.experiments.scattering.correlogram import Correlogram
from labapp.storage.layout import Flag
from labapp.storage.run import Run


def observations_of(
    run: Run, *, keep_flagged: bool = False, excluded: Collection[int] = (), name: str = ""
) -> list[Observation]:
    """The latest good curve of each row of the plan. A rejected curve is never among them.

    `name` is the run's in their addresses, if that is not its file's.
    """
    if run.attributes["kind"] != "scattering":
        raise InputError(f"{run.path} is not a light-scattering run. Use {advised('analyze')}.")
    rows = list(enumerate(zip(run.points["target"], run.points["flags"], strict=True)))
    rows = [row for row in rows if row[0] not in excluded]
    usable = {row: i for i, (row, flags) in rows if keep_flagged and not flags & Flag.REJECTED}
    usable |= {row: i for i, (row, flags) in rows if not flags}
    return [observation_at(run, usable[row], name or run.path.name) for row in sorted(usable)]


def observation_at(run: Run, index: int, name: str) -> Observation:
    point = {key: column[index] for key, column in run.points.items()}
    own = slice(*np.searchsorted(run.readings["point"], [index, index + 1]))
    lag, value, sigma = (run.readings[key][own] for key in ("lag", "value", "sigma"))
    T, angle, modulation = (float(point[key]) for key in ("T", "angle", "modulation"))
    wavelength = run.attributes["wavelength"]
    correlogram = Correlogram(
        source=point["file"],
        lag=lag,
        value=value,
        sigma=None if np.isnan(sigma).all() else sigma,
        angle=angle,
        wavelength=wavelength,
        temperature=T,
        sample=run.attributes["fluid"],
        simulated=run.simulated,
    )
    shift = None if math.isnan(modulation) else modulation
    taken = point["signal"], T, angle, wavelength, point["phase"], shift
    return Observation(correlogram, *taken, address_of(name, index + 1))


def evaluation_options(run: Run) -> dict[str, Any]:
    """The keywords of `evaluate_observations` that the run's campaign states."""
    from labapp.experiments.scattering.campaign import ScatteringFile

    source = Source(run.provenance["campaign"], f"{run.path} (its campaign)")
    stated = validate(ScatteringFile, source.parse(), source.name).scattering
    options: dict[str, Any] = {"fluid": run.attributes["fluid"]}
    if stated.angle_uncertainty is not None:
        options["angle_uncertainty"] = stated.angle_uncertainty
    if rows := [dict(state) for state in stated.saturation]:
        columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        options["saturation"] = SaturationTable("the campaign", columns.pop("temperature"), columns)
    return options
