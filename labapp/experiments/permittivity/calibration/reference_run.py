"""The run of a reference fluid, from which the cell is calibrated."""

import dataclasses

import tomlkit

from labapp.bench.description import Bench, parse_bench
from labapp.config.schema import Source
from labapp.experiments.permittivity.campaign import Campaign, ReadingSettings
from labapp.metrology.calibration_options import REFERENCE_GASES

_TEMPERATURE = 293.15  # K, at which every reference holds
_GAS_PRESSURE = 10e6  # Pa
_GAS_STEPS = 5
_SHARE_OF_LIMIT = 0.9  # since a hand on a regulator overshoots
_LIQUID_PRESSURE = 0.2e6  # Pa; a pump can hold it, and the handbook's ε still applies
_READINGS = 30


def reference_run(fluid: str, bench: Bench, served: Campaign | None) -> tuple[Source, Bench]:
    """The campaign of a reference fluid, and the bench as it is used for that.

    It is read at the frequency of `served`, as near to room temperature as that goes. Helium
    shows γ only as far as it is measured, so it goes to the highest pressure of `served`.
    A gas comes from its cylinder, so the operator takes the pump's place.
    """
    states = list(served.states()) if served else []
    temperatures = [state[0] for state in states] or [_TEMPERATURE]
    temperature = min(max(_TEMPERATURE, min(temperatures)), max(temperatures))
    pressures = [_LIQUID_PRESSURE]
    if fluid in REFERENCE_GASES:
        highest = max(state[1] for state in states) if states and fluid == "helium" else 0.0
        top = min(max(highest, _GAS_PRESSURE), _SHARE_OF_LIMIT * bench.config.limits.pressure_max)
        pressures = [top * step / _GAS_STEPS for step in range(1, _GAS_STEPS + 1)]
        bench = _without_pump(bench)
    reading = served.reading if served else ReadingSettings()
    tables = {
        "sample": {"fluid": fluid, "description": "Cell calibration"},
        "isotherms": {
            "temperatures": [f"{temperature:.10g} K"],
            "pressures": [f"{pressure / 1e6:.4g} MPa" for pressure in pressures],
        },
        "reading": {
            "frequency": f"{reading.frequency:.15g} Hz",
            "amplitude": f"{reading.amplitude:.15g} V",
            "count": _READINGS,
        },
    }
    return Source(tomlkit.dumps(tables), f"the run of {fluid}"), bench


def _without_pump(bench: Bench) -> Bench:
    document = tomlkit.parse(bench.source.text)
    document["pump"] = {"driver": "operator"}
    return parse_bench(dataclasses.replace(bench.source, text=tomlkit.dumps(document)))
