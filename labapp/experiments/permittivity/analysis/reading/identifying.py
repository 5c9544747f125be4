"""Which fluid the data are of."""

from collections.abc import Sequence
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.from_thermoml import thermoml_names
from labapp.experiments.sources import Source, listed
from labapp.fluids import Fluid, find_fluid
from labapp.fluids.names import usual_name
from labapp.options import named
from labapp.tables.thermoml import is_xml

_SAME_MOLAR_MASS = 0.002  # relative; allows for one that was rounded


def _in_thermoml(name: str, sources: Source | Sequence[Source] | Dataset) -> bool:
    """Whether a ThermoML source itself has a compound of that name, which rules out a slip."""
    files = [] if isinstance(sources, Dataset) else listed(sources)
    paths = [Path(source) for source in files if isinstance(source, str | Path)]
    return any(thermoml_names(path, name) for path in paths if path.is_file() and is_xml(path))


def identify(
    sources: Source | Sequence[Source] | Dataset,
    asked: str | None,
    data: Dataset,
    molar_mass: float | None,
    warnings: list[str],
) -> Fluid | None:
    """A name that the user typed must be known, unless a molar mass shows that it is meant."""
    name = data.fluid if asked is None else asked
    if name is None:
        return None
    try:
        fluid = data.own_fluid or find_fluid(usual_name([name]))
    except InputError as error:
        archived = _in_thermoml(name, sources)
        if asked is not None and molar_mass is None and not archived:
            raise InputError(
                f"{error} For another fluid, give {named('molar_mass')} and a table with "
                "densities.",
                "molar_mass",
            ) from None
        problem = f"labapp has no properties of {name}." if archived else error
        warnings.append(f"{problem} It was analysed from the file's own data alone.")
        return None
    if (
        molar_mass
        and fluid.molar_mass
        and abs(molar_mass / fluid.molar_mass - 1) > _SAME_MOLAR_MASS
    ):
        warnings.append(
            f"The given molar mass, {molar_mass * 1e3:g} g/mol, was used, but that of "
            f"{fluid.name} is {fluid.molar_mass * 1e3:.2f} g/mol."
        )
    return fluid
