"""The options of `labapp.analyze`. Their limits are wide enough for any liquid."""

from functools import partial
from pathlib import Path

from labapp.experiments.exclusion_options import EXCLUSION_OPTIONS
from labapp.options import Option, number
from labapp.tables.options import COMPARE, SOURCE_OPTIONS

_of_properties = partial(Option, group="Densities and viscosities")
_of_uncertainty = partial(Option, group="Uncertainty, where none is stated")

EXPORT_OPTIONS = (
    *SOURCE_OPTIONS,
    *EXCLUSION_OPTIONS,
    Option(
        "frequency",
        "Frequency",
        "Where a table has none, or several.",
        "10 kHz",
        "Hz",
        limits=(1e-3, 1e12),
    ),
)
OPTIONS = (
    *EXPORT_OPTIONS,
    COMPARE,
    Option(
        "molar_mass", "Molar mass", "Of an unknown fluid.", "134 g/mol", "kg/mol", limits=(1e-3, 5)
    ),
    Option(
        "gas_dipole", "Gas dipole moment", "Of the free molecule.", "1.55 D", "D", limits=(0, 30)
    ),
    Option(
        "gas_dipole_uncertainty",
        "u of the gas moment",
        "Of that moment (k = 1).",
        "0.02 D",
        "D",
        limits=(0, 30),
    ),
    Option(
        "refractive_index",
        "Refractive index",
        "For Kirkwood–Fröhlich.",
        "1.26",
        type=number,
        limits=(1, 3),
    ),
    Option(
        "polarizability",
        "Polarizability",
        "A volume, for Kirkwood–Fröhlich.",
        "6.4 Å3",
        "polarizability",
        limits=(1e-32, 1e-27),
    ),
    _of_properties("saturation", "Saturation table", "A table of the saturated liquid.", type=Path),
    _of_properties(
        "viscosity", "Viscosity table", "The saturated liquid's, for Báron–Buep.", type=Path
    ),
    _of_properties(
        "properties",
        "Properties from",
        "CoolProp by default.",
        choices={"CoolProp": "CoolProp", "REFPROP": "REFPROP"},
    ),
    _of_uncertainty(
        "uncertainty",
        "U(ε), k = 2",
        "Of ε (k = 2), if unstated.",
        "0.01",
        type=number,
        limits=(0, 10),
    ),
    _of_uncertainty(
        "density_uncertainty", "u(ρ), relative", "Of ρ (k = 1).", "0.1 %", "1", limits=(0, 0.05)
    ),
    _of_uncertainty(
        "pressure_uncertainty", "u(p)", "Of a gas's p (k = 1).", "1 kPa", "Pa", limits=(0, 1e6)
    ),
)
