"""A blend that an export or an archive gives by its composition."""

from dataclasses import replace

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.fluids.composition import Composition
from labapp.fluids.compounds import known_fluid
from labapp.options import named


def with_blend(data: Dataset, wanted: str | None) -> Dataset:
    """With the blend's properties, if the sample's facts state its composition."""
    composition = Composition.read(data.sample_facts.get("composition", ""))
    if data.own_fluid or composition is None:
        return data
    name, fractions = data.fluid or str(composition), composition.by_mole()
    if wanted and known_fluid(wanted) and wanted != name and not composition.is_that_of(wanted):
        raise InputError(
            f"{data.sources[0]} is of {composition}, not of {wanted}. Leave out {named('fluid')}.",
            "fluid",
        )
    try:
        return replace(data, fluid=name, own_fluid=composition.blend(name))
    except InputError as error:
        molar_mass = sum(x * part.molar_mass for part, x in fractions.items()) or data.molar_mass
        warning = f"{data.sources[0]} is of {composition}, but {error}."
        return replace(data, fluid=name, molar_mass=molar_mass, warnings=(*data.warnings, warning))
