"""Densities that a table gives by the mole."""

from dataclasses import replace

import numpy as np

from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.fluids.compounds import known_fluid
from labapp.options import named

MOLAR_DENSITY = "molar_density"  # its key in `raw`, until the molar mass is known


def with_mass_density(data: Dataset, molar_mass: float | None) -> Dataset:
    """The molar mass is that of the table's fluid, unless one is given."""
    if MOLAR_DENSITY not in data.raw:
        return data
    raw = dict(data.raw)
    molar = raw.pop(MOLAR_DENSITY)
    fluid = data.own_fluid or (known_fluid(data.fluid) if data.fluid else None)
    molar_mass = molar_mass or (fluid.molar_mass if fluid else None) or data.molar_mass
    if not molar_mass:
        warning = (
            f"{data.sources[0]}: the densities were not used, as they are molar and the molar mass "
            f"is not known. Name the fluid with {named('fluid')}, or give them in kg/m³."
        )
        return replace(data, raw=raw, density=None, warnings=(*data.warnings, warning))
    by_mass = np.nan if data.density is None else data.density
    return replace(data, raw=raw, density=np.where(np.isnan(molar), by_mass, molar * molar_mass))
