"""A permittivity bench in software: physics, one wire emulator per model, a loopback server."""

from simulators.bench import SimulatedBench
from simulators.emulators.base import Emulator
from simulators.parameters import Parameters
from simulators.physics.liquid import Liquid
from simulators.physics.probe import CvdProbe, Its90Probe, Probe
from simulators.state import Truth

__all__ = [
    "CvdProbe",
    "Emulator",
    "Its90Probe",
    "Liquid",
    "Parameters",
    "Probe",
    "SimulatedBench",
    "Truth",
]
