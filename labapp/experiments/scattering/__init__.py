"""Light scattering: correlograms in, properties out."""

from labapp.experiments.registry import Experiment

EXPERIMENT = Experiment(
    __name__, "light scattering", ("scattering",), "scattering", "curves", "scatter run"
)
