"""Run a permittivity bench from Python. Nothing heavy is imported until it is used."""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labapp.errors import BenchError, InputError, LabappError, StorageError
from labapp.version import __version__

if TYPE_CHECKING:
    from labapp.api import check_bench, make_safe, resume_run, run_campaign, run_scattering
    from labapp.bench.description import Bench, load_bench
    from labapp.bench.serving import serve_simulator
    from labapp.config.examples import copy_examples
    from labapp.demo import run_demo
    from labapp.engine.check import BenchCheck
    from labapp.engine.control import Control
    from labapp.engine.events import Event
    from labapp.engine.monitor import monitor_bench
    from labapp.experiments.permittivity.analyze import Analysis, analyze
    from labapp.experiments.permittivity.calibration.cell import calibrate_cell
    from labapp.experiments.permittivity.calibration.empty_cell import calibrate_vacuum
    from labapp.experiments.permittivity.campaign import Campaign, load_campaign
    from labapp.experiments.permittivity.prediction import Prediction, predict
    from labapp.experiments.permittivity.report.fit_file import save_fit
    from labapp.experiments.permittivity.reprocess import reprocess_run
    from labapp.experiments.permittivity.session import open_session
    from labapp.experiments.permittivity.survey.surveying import survey
    from labapp.experiments.publishing import export, save_figures, write_paper, write_report
    from labapp.experiments.scattering.analysis.capillary_waves import invert_surface_wave
    from labapp.experiments.scattering.analyze import (
        ScatteringResults,
        evaluate_scattering,
        export_scattering,
    )
    from labapp.experiments.scattering.fitting import fit_correlogram
    from labapp.experiments.scattering.reading import read_correlogram
    from labapp.metrology.calibration_file import Calibration
    from labapp.metrology.certificates import calibrate_analyzer, calibrate_transducer
    from labapp.metrology.prt import calibrate_prt
    from labapp.storage.layout import Flag
    from labapp.storage.run import Run, load_run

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
    "open_session",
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
    "survey",
    "write_paper",
    "write_report",
]

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name
    # The imports above never run. They are read, to learn which module has each name.
    _MODULE_OF = {
        imported.name: node.module
        for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
        if isinstance(node, ast.ImportFrom)
        for imported in node.names
    }

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'labapp' has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
