"""Run a permittivity bench from Python. Nothing heavy is imported until it is used."""

import importlib
from typing import TYPE_CHECKING, Any

from labapp.errors import BenchError, InputError, LabappError, StorageError
from labapp.version import __version__

if TYPE_CHECKING:
    from labapp.analysis.analyze import analyze
    from labapp.analysis.prediction import Prediction, predict, save_fit
    from labapp.analysis.results import Analysis
    from labapp.bench.description import Bench, load_bench
    from labapp.bench.serving import serve_simulator
    from labapp.campaign.cell_calibration import calibrate_cell
    from labapp.campaign.check import BenchCheck
    from labapp.campaign.control import Control
    from labapp.campaign.demo import run_demo
    from labapp.campaign.events import Event
    from labapp.campaign.monitor import monitor_bench
    from labapp.campaign.reprocess import reprocess_run
    from labapp.campaign.runner import calibrate_vacuum, run_campaign
    from labapp.config.campaign import Campaign, load_campaign
    from labapp.config.examples import copy_examples
    from labapp.experiments import check_bench, make_safe, resume_run
    from labapp.metrology.calibration_file import Calibration
    from labapp.metrology.certificates import calibrate_analyzer, calibrate_transducer
    from labapp.metrology.prt import calibrate_prt
    from labapp.publish.export import export
    from labapp.publish.report import save_figures, write_report
    from labapp.scattering.acquisition import run_scattering
    from labapp.scattering.capillary_waves import invert_surface_wave
    from labapp.scattering.export import export_scattering
    from labapp.scattering.fitting import fit_correlogram
    from labapp.scattering.loading import evaluate_scattering
    from labapp.scattering.reading import read_correlogram
    from labapp.scattering.results import ScatteringResults
    from labapp.storage.layout import Flag
    from labapp.storage.run import Run, load_run

_MODULES = {
    "labapp.analysis.analyze": ["analyze"],
    "labapp.analysis.prediction": ["Prediction", "predict", "save_fit"],
    "labapp.analysis.results": ["Analysis"],
    "labapp.bench.description": ["Bench", "load_bench"],
    "labapp.bench.serving": ["serve_simulator"],
    "labapp.campaign.cell_calibration": ["calibrate_cell"],
    "labapp.campaign.check": ["BenchCheck"],
    "labapp.campaign.monitor": ["monitor_bench"],
    "labapp.campaign.reprocess": ["reprocess_run"],
    "labapp.experiments": ["check_bench", "make_safe", "resume_run"],
    "labapp.scattering.acquisition": ["run_scattering"],
    "labapp.campaign.control": ["Control"],
    "labapp.campaign.demo": ["run_demo"],
    "labapp.campaign.events": ["Event"],
    "labapp.campaign.runner": ["calibrate_vacuum", "run_campaign"],
    "labapp.config.campaign": ["Campaign", "load_campaign"],
    "labapp.config.examples": ["copy_examples"],
    "labapp.metrology.calibration_file": ["Calibration"],
    "labapp.metrology.certificates": ["calibrate_analyzer", "calibrate_transducer"],
    "labapp.metrology.prt": ["calibrate_prt"],
    "labapp.publish.export": ["export"],
    "labapp.publish.report": ["save_figures", "write_report"],
    "labapp.scattering.capillary_waves": ["invert_surface_wave"],
    "labapp.scattering.export": ["export_scattering"],
    "labapp.scattering.fitting": ["fit_correlogram"],
    "labapp.scattering.reading": ["read_correlogram"],
    "labapp.scattering.loading": ["evaluate_scattering"],
    "labapp.scattering.results": ["ScatteringResults"],
    "labapp.storage.layout": ["Flag"],
    "labapp.storage.run": ["Run", "load_run"],
}

__all__ = [
    "Analysis",
    "Bench",
    "BenchCheck",
    "BenchError",
    "Calibration",
    "Campaign",
    "Control",
    "Event",
    "Flag",
    "InputError",
    "LabappError",
    "Prediction",
    "Run",
    "ScatteringResults",
    "StorageError",
    "__version__",
    "analyze",
    "calibrate_analyzer",
    "calibrate_cell",
    "calibrate_prt",
    "calibrate_transducer",
    "calibrate_vacuum",
    "check_bench",
    "copy_examples",
    "evaluate_scattering",
    "export",
    "export_scattering",
    "fit_correlogram",
    "invert_surface_wave",
    "load_bench",
    "load_campaign",
    "load_run",
    "make_safe",
    "monitor_bench",
    "predict",
    "read_correlogram",
    "reprocess_run",
    "resume_run",
    "run_campaign",
    "run_demo",
    "run_scattering",
    "save_figures",
    "save_fit",
    "serve_simulator",
    "write_report",
]

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'labapp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
