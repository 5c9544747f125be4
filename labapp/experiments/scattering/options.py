"""The options of `labapp.evaluate_scattering`, and of the correlations made from its results."""

from functools import partial
from pathlib import Path

from labapp.experiments.exclusion_options import EXCLUSION_OPTIONS
from labapp.options import Option, degrees, number, whole_number
from labapp.tables.options import COMPARE, SOURCE_OPTIONS

_of_curves = partial(Option, group="Correlograms")
_of_densities = partial(Option, group="Densities")
_of_uncertainty = partial(Option, group="Standard uncertainty")
_SIGNALS = {name: name.lower() for name in ("Rayleigh", "Brillouin", "surface", "homodyne")}
_PHASES = {"liquid": "liquid", "vapour": "vapor"}
_NOT_STATED = {"not stated": None}
_ONE_STATE = "For one state point."
_EACH = "Once, or once for each file."

READING_OPTIONS = (
    _of_curves("channel", "Channel", "The data column, counted from 1.", "1", type=whole_number),
    _of_curves("lag_unit", "Unit of the lags", "s, ms, us or ns, for a table with none.", "ms"),
)
OPTIONS = (
    _of_curves(
        "signal",
        "Signal",
        "What the curves show.",
        choices=_NOT_STATED | _SIGNALS,
    ),
    _of_curves("phase", "Phase", "The liquid by default.", choices=_NOT_STATED | _PHASES),
    _of_curves("temperature", "Temperature", "Instead of the header's.", "20 °C", "K"),
    _of_curves(
        "angle",
        "Angle / °",
        f"Degrees; the sign is the side. {_EACH}",
        "-3.5",
        type=degrees,
        repeats=True,
    ),
    _of_curves("wavelength", "Wavelength", "Instead of the header's.", "532 nm", "m"),
    _of_curves(
        "modulation", "Modulation", f"Of a Brillouin signal. {_EACH}", "40 MHz", "Hz", repeats=True
    ),
    *READING_OPTIONS,
    *SOURCE_OPTIONS,
    COMPARE,
    *EXCLUSION_OPTIONS,
    Option("refractive_index", "Refractive index", "For a homodyne signal.", "1.26", type=number),
    Option(
        "sound_speed",
        "Rough sound speed",
        "A guess within 2 %, to choose a Brillouin signal's sign.",
        "440 m/s",
        "m/s",
        limits=(1, 2e4),
    ),
    Option(
        "critical_temperature",
        "Critical temperature",
        "For the fit of σ(T).",
        "374.9 K",
        "K",
        limits=(1, 2000),
    ),
    _of_curves(
        "temperature_tolerance",
        "One state within",
        "Curves within it are one state point.",
        "0.1 K",
        "delta_K",
        limits=(0, 10),
    ),
    _of_densities("saturation", "Saturation table", "A table of T, ρ′, ρ″ and η″.", type=Path),
    _of_densities("rho_liquid", "Liquid's density", _ONE_STATE, "1408 kg/m3", "kg/m3"),
    _of_densities("rho_vapor", "Vapour's density", _ONE_STATE, "31 kg/m3", "kg/m3"),
    _of_densities("eta_vapor", "Vapour's viscosity", _ONE_STATE, "13 µPa s", "Pa s"),
    _of_uncertainty(
        "angle_uncertainty",
        "u(angle) / °",
        "Degrees (k = 1); 0.014 by default, and 0.005 for a surface.",
        "0.005",
        type=degrees,
        limits=(0, 0.1),
    ),
    _of_uncertainty(
        "density_uncertainty",
        "u(ρ), relative",
        "Of ρ′ and ρ″ (k = 1).",
        "0.2 %",
        "1",
        limits=(0, 0.5),
    ),
    _of_uncertainty(
        "vapor_viscosity_uncertainty",
        "u(η″), relative",
        "Of η″ (k = 1).",
        "10 %",
        "1",
        limits=(0, 1),
    ),
)
