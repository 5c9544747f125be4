"""From a correlogram's file, and what the user says of it, to an observation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from labapp.errors import InputError
from labapp.experiments.scattering.analysis.angles import WIDEST_INCIDENCE
from labapp.experiments.scattering.analysis.results import Observation
from labapp.experiments.scattering.correlogram import Correlogram, Phase, Signal
from labapp.experiments.scattering.reading import read_correlograms
from labapp.options import named

_PHASES: dict[str, Phase] = {
    "liquid": "liquid",
    "vapor": "vapor",
    "vapour": "vapor",
    "gas": "vapor",
}
# What must be known of a curve, and the option that gives it.
_NEEDED = {"signal": "signal", "T": "temperature", "angle": "angle", "wavelength": "wavelength"}


def curves_in(path: Path, stated: Mapping[str, Any]) -> list[Correlogram]:
    """All of the file's curves, which may not be given one angle if they have several."""
    curves = read_correlograms(path, channel=stated.get("channel"), lag_unit=stated.get("lag_unit"))
    if "angle" in stated and len({curve.angle for curve in curves}) > 1:
        raise InputError(
            f"{path} holds curves at several angles, and one angle was given for it. Leave that "
            f"out, or choose a curve with {named('channel')}.",
            "angle",
            "channel",
        )
    return curves


def observe(curve: Correlogram, stated: Mapping[str, Any]) -> Observation:
    """What is stated goes before the file's own header, where a correlator may leave defaults."""
    path = curve.source
    if "refractive_index" in stated:
        curve = replace(curve, refractive_index=stated["refractive_index"])
    header = {"T": curve.temperature, "angle": curve.angle, "wavelength": curve.wavelength}
    known: dict[str, Any] = {key: value for key, value in header.items() if value} | dict(stated)
    if WIDEST_INCIDENCE < abs(known.get("angle", 0)) <= math.pi:
        known.setdefault("signal", "homodyne")  # no heterodyne signal is taken so far out
    if missing := [option for key, option in _NEEDED.items() if key not in known]:
        options = " and ".join(map(named, missing))
        raise InputError(
            f"{path} does not state its {' or '.join(missing)}. Give {options}, or list the file "
            "in an index table.",
            *missing,
        )
    signal, phase = known["signal"].strip().lower(), known.get("phase", "liquid").strip().lower()
    if signal not in get_args(Signal):
        raise InputError(
            f"{path}: {signal[:40]!r} is not a signal. Use one of: {', '.join(get_args(Signal))}."
        )
    if phase not in _PHASES and signal != "surface":
        raise InputError(f"{path}: {phase[:40]!r} is not a phase. Use liquid or vapor.")
    return Observation(
        curve,
        signal,
        known["T"],
        known["angle"],
        known["wavelength"],
        "liquid" if signal == "surface" else _PHASES[phase],
        known.get("modulation") if signal == "brillouin" else None,
    )
