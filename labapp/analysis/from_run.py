"""A run's points as a dataset."""

import json
import tomllib

import numpy as np

from labapp.analysis.dataset import Dataset
from labapp.config.bench import Uncertainty
from labapp.errors import InputError
from labapp.storage.layout import BUDGET_TERMS, flag_names
from labapp.storage.run import Run

_RAW = ("p_nominal", "epsilon_std", "C", "C0", "loss_tangent")


def run_dataset(run: Run) -> Dataset:
    """Every point, flagged or not."""
    points, name = run.points, run.path.name
    if "epsilon" not in points:
        raise InputError(f"{run.path} is not a permittivity run. Name one that is.")
    warnings = [run.damage] if run.damage else []
    if run.status != "complete":
        warnings.append(
            f"{name} is not complete ({run.status}): it has {len(set(points['target']))} of "
            f"{len(run.plan['state'])} planned state points."
        )
    frequencies = run.readings["frequency"][np.isfinite(run.readings["frequency"])]
    stated = Uncertainty.model_validate(
        tomllib.loads(run.provenance.get("bench", "")).get("uncertainty", {})
    )
    return Dataset(
        sources=(name,),
        labels=tuple(f"point {index + 1}" for index in range(len(points["T"]))),
        T=points["T"],
        epsilon=points["epsilon"],
        p=points["p"],
        T_nominal=points["T_nominal"],
        U_epsilon=points["U_epsilon"],
        budget={term: points[term] for term in BUDGET_TERMS},
        u_T=stated.temperature,
        u_p=stated.pressure,
        frequency=float(np.median(frequencies)) if len(frequencies) else None,
        fluid=run.attributes["fluid"],
        simulated=run.simulated,
        provenance=_provenance(run),
        warnings=tuple(warnings),
        flags=tuple(map(flag_names, points["flags"])),
        raw={key: points[key] for key in _RAW},
    )


def _provenance(run: Run) -> dict[str, str]:
    attributes = run.attributes
    instruments = json.loads(run.provenance.get("instruments", "{}"))
    texts = {
        "Sample": attributes.get("description", ""),
        "Status": run.status,
        "Recorded by": f"labapp {attributes['software_version']}",
        "Started (UTC)": attributes["started_utc"],
        "Ended (UTC)": attributes["ended_utc"],
        "Instruments": "\n".join(f"{role}: {identity}" for role, identity in instruments.items()),
        "Bench file": run.provenance.get("bench", ""),
        "Campaign file": run.provenance.get("campaign", ""),
    }
    for key, text in run.provenance.items():
        if key.startswith("calibration_"):
            texts[f"Calibration ({key.removeprefix('calibration_')})"] = text
    return {heading: text for heading, text in texts.items() if text}
