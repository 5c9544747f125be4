"""The saturated liquid's viscosity from the user's table, for the Báron–Buep relation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from labapp.errors import InputError
from labapp.experiments.sources import checksum
from labapp.fluids.compounds import rows_of_fluid
from labapp.metrology.estimate import Array
from labapp.metrology.regression import (
    spread_at_one_temperature,
    temperature_count,
)
from labapp.options import named, only_options
from labapp.tables import properties
from labapp.tables.columns import is_simulated
from labapp.tables.table import read_table
from labapp.tables.thermoml import is_xml

MARGIN = 0.5  # K past a table's ends, since two thermostats never meet exactly
_ONE_TEMPERATURE = 0.2  # K; repeats so close are averaged, or their scatter would make a slope
_ONE_PRESSURE = 0.5e6  # Pa about a smooth curve, which vapour pressures follow
_QUANTITIES = (
    properties.TEMPERATURE,
    properties.DYNAMIC_VISCOSITY,
    properties.KINEMATIC_VISCOSITY,
    properties.LIQUID_DENSITY,
    properties.PRESSURE,
)


@dataclass(frozen=True, eq=False)
class MeasuredViscosity:
    """The saturated liquid's viscosity against temperature, from the user's table."""

    name: str
    T: Array  # rising
    values: Array  # Pa s
    simulated: bool
    provenance: Mapping[str, str]
    notes: tuple[str, ...] = ()  # on how its table was read

    @property
    def source(self) -> str:
        return f"{self.name}, saturated liquid" + ", SIMULATED" * self.simulated

    def at(self, T: Array) -> Array:
        """ln η interpolated against 1/T, in which it is nearly straight. NaN outside the table."""
        from scipy.interpolate import PchipInterpolator

        groups = np.r_[0, np.cumsum(np.diff(self.T) > _ONE_TEMPERATURE)]
        x, y = (
            np.bincount(groups, values) / np.bincount(groups)
            for values in (-1 / self.T, np.log(self.values))
        )
        inside = np.where((self.T[0] - MARGIN <= T) & (self.T[-1] + MARGIN >= T), T, np.nan)
        return np.asarray(np.exp(PchipInterpolator(x, y)(-1 / inside)))


def load_viscosity(path: Path, fluid: str | None, decimal: str | None) -> MeasuredViscosity:
    """A table of T with η, or with ν and ρ. Rows of the vapour or with neither are passed over."""
    if is_xml(path):
        raise InputError(
            f"{path}: {named('viscosity')} takes a table, not ThermoML. Give a CSV or xlsx.",
            "viscosity",
        )
    with only_options("decimal"):
        table = read_table(path, _QUANTITIES, decimal=decimal, texts=("phase", "fluid", "origin"))
    labels = table.labels
    own, _ = rows_of_fluid(table.texts.get("fluid", []), labels, fluid, path)
    phases, found = properties.phases(table), []
    for row in (row for row in own if phases[row] == "liquid"):
        T, eta, nu, density, p = (
            table.values[q.key][row] if q.key in table.values else math.nan for q in _QUANTITIES
        )
        if math.isnan(eta) and nu > 0 and math.isnan(density):
            raise InputError(
                f"{table.source}, {labels[row]} has a kinematic viscosity but no density. Add the "
                'liquid\'s, in a column headed like "rho (kg/m3)".'
            )
        if (value := eta if eta > 0 else nu * density) > 0:
            found.append((T, value, p))
    temperatures, values, pressures = np.array(sorted(found)).reshape(-1, 3).T
    if temperature_count(temperatures) < 2 or np.diff(temperatures).max() <= _ONE_TEMPERATURE:
        raise InputError(
            f"{table.source} needs the liquid's viscosity at two temperatures or more. Head the "
            'columns like "T (K)" and "eta (mPa s)", or "nu (mm2/s)" with "rho (kg/m3)".'
        )
    stated = np.isfinite(pressures)
    if spread_at_one_temperature(temperatures[stated], pressures[stated]) > _ONE_PRESSURE:
        raise InputError(
            f"{table.source} has viscosities at several pressures, and {named('viscosity')} takes "
            "those at saturation. Put η(T, p) in a column of the table of permittivities.",
            "viscosity",
        )
    provenance = {f"{heading} of {path.name}": text for heading, text in checksum(path).items()}
    return MeasuredViscosity(
        path.name,
        temperatures,
        values,
        is_simulated(table.texts),
        provenance,
        tuple(table.notes),
    )
