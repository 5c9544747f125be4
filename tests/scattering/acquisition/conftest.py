import pytest

import labapp
from benchmarks.benches import changed_example

SHORT = {
    "angles": ["3 deg", "-4 deg"],
    "saturation": None,
    "series": [{"signal": "rayleigh", "temperatures": ["293.15 K"]}],
}


@pytest.fixture
def files(tmp_path):
    """A campaign of two curves and its bench, with some keys changed."""

    def write(bench=None, fluid="R227ea", **scattering):
        changes = {
            "sample": {"fluid": fluid},
            "scattering": SHORT | scattering,
        }
        return (
            changed_example("campaigns/r227ea.toml", tmp_path / "campaign.toml", changes),
            changed_example("benches/scattering.toml", tmp_path / "bench.toml", bench or {}),
        )

    return write


@pytest.fixture
def scatter(tmp_path, files, truth):
    """Run it on the simulator. `listener` is told of each event, and given the Control."""

    def run(listener=lambda event, control: None, **changes):
        control = labapp.Control()

        def on_event(event):
            truth(event)
            listener(event, control)

        return labapp.run_scattering(
            *files(**changes),
            out=tmp_path / "run.h5",
            simulate=True,
            on_event=on_event,
            control=control,
        )

    return run
