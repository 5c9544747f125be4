"""The options of `labapp.survey`, which are among those of `labapp.analyze`."""

from dataclasses import replace

from labapp.experiments.permittivity.options import OPTIONS

_BY_KEYWORD = {option.keyword: option for option in OPTIONS}
_OF_ONE_FLUID = (
    "refractive_index",
    "polarizability",
    "gas_dipole",
    "molar_mass",
    "saturation",
    "viscosity",
)
_OF_ALL_FLUIDS = (
    "uncertainty",
    "density_uncertainty",
    "pressure_uncertainty",
    "properties",
    "keep_flagged",
    "exclude",
    "exclusions",
    "columns",
    "units",
    "decimal",
    "sheet",
    "frequency",
)

PER_FLUID = {keyword: _BY_KEYWORD[keyword] for keyword in _OF_ONE_FLUID}
SURVEY_OPTIONS = (
    *(
        replace(option, type=dict, example=f"R245fa={option.example or 'FILE'}")
        for option in PER_FLUID.values()
    ),
    *(_BY_KEYWORD[keyword] for keyword in _OF_ALL_FLUIDS),
)
