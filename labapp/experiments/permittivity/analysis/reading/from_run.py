"""A run's points as a dataset."""

import numpy as np

from labapp.advice import advised
from labapp.config.schema import Source, validate
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import (
    SENSOR,
    Dataset,
    RunDoubt,
    labels_doubted_by,
)
from labapp.experiments.permittivity.analysis.loss import (
    flagged_spectra,
    run_frequency,
    run_spectra,
)
from labapp.experiments.permittivity.analysis.run_basis import (
    bench_and_calibrations,
    closure_terms,
    run_basis,
    vacuum_change,
)
from labapp.experiments.permittivity.campaign import SampleInPhase
from labapp.experiments.permittivity.closures import closures_of
from labapp.experiments.permittivity.layout import VACUUM_AFTER
from labapp.fluids import Fluid
from labapp.metrology.basis import cell_warnings
from labapp.metrology.budget import BUDGET_TERMS
from labapp.metrology.corrections import Corrections
from labapp.metrology.estimate import Array
from labapp.metrology.slopes import are_rough
from labapp.parsing import parse_json
from labapp.storage.content import Tally
from labapp.storage.doubts import all_doubts, overruled_checks, standing_doubts
from labapp.storage.layout import flag_names
from labapp.storage.run import Run
from labapp.storage.sample_facts import FACTS, facts_of

_RAW = ("p_nominal", "epsilon_std", "C", "C0", "loss_tangent")


def run_dataset(run: Run) -> Dataset:
    """Every point, flagged or not."""
    points, name = run.points, run.path.name
    if run.attributes["kind"] == "scattering":
        raise InputError(f"{run.path} is a light-scattering run. Use {advised('scatter analyze')}.")
    if "epsilon" not in points:
        raise InputError(f"{run.path} is not a permittivity run. Name one that is.")
    warnings = [run.damage] if run.damage else []
    measured, _, planned = Tally.of(run.plan["state"])
    share = f"it has {measured} of {planned} planned state points."
    if not run.is_measured:
        warnings.append(f"{name} is not complete ({run.status}): {share}")
    elif measured < planned:
        warnings.append(f"Points of {name} were skipped: {share}")
    basis = run_basis(run)
    warnings += [f"{name}: {warning}." for warning in cell_warnings(basis)]
    warnings += flagged_spectra(run)
    of_bench = _bench_columns(run)
    labels = tuple(f"point {index + 1}" for index in range(len(points["T"])))
    doubts = _doubts(run, labels)
    warnings += [doubt.message for doubt in doubts]
    terms = {**points, "u_closure": closure_terms(run)}
    return Dataset(
        sources=(name,),
        labels=labels,
        T=points["T"],
        epsilon=points["epsilon"],
        p=points["p"],
        T_nominal=points["T_nominal"],
        U_epsilon=points["U_epsilon"],
        budget={term: terms[term] for term in BUDGET_TERMS if term in terms},
        basis=basis,
        u_T=float(max(of_bench["u_T"], default=0.0)),
        u_p=float(max(of_bench["u_p"], default=0.0)),
        frequency=run_frequency(run),
        spectra=run_spectra(run),
        fluid=run.attributes["fluid"],
        own_fluid=_own_fluid(run, warnings),
        sample_facts=facts_of(run.attributes),
        vacuum_changes={name: change} if (change := vacuum_change(run)) else {},
        simulated=run.simulated,
        provenance=_provenance(run),
        warnings=tuple(warnings),
        flags=tuple(map(flag_names, points["flags"])),
        raw={key: points[key] for key in _RAW} | of_bench,
        doubts=doubts,
        overruled=tuple(overruled_checks(run)),
        closures=closures_of(run),
        benches={name: _equipment(run)},
        vacuums={name: run.provenance.get("calibration_vacuum", name)},
    )


def _equipment(run: Run) -> str:
    """A text that two runs share if they had the same instruments, cell and calibrations."""
    bench, _ = bench_and_calibrations(run)
    calibrations = sorted(
        text
        for key, text in run.provenance.items()
        if key.startswith("calibration_") and key != "calibration_vacuum"
    )
    return repr([run.provenance.get("instruments"), bench.cell, bench.probe, calibrations])


def _own_fluid(run: Run, warnings: list[str]) -> Fluid | None:
    source = Source(run.provenance.get("campaign", ""), run.path.name)
    try:
        if not (table := source.parse().get("sample")):
            return None
        sample = validate(SampleInPhase, table, source.name, "sample")
        fluid = sample.find_fluid(source.name) if sample.is_own else None
    except InputError as error:  # such as a blend that this computer's CoolProp lacks
        warnings.append(f"The sample's data were not used: {error}")
        return None
    if fluid and are_rough(fluid):
        warnings.append(
            f"{run.path.name}: too little is known of {fluid.name} to foresee its ε, so the step, "
            "surface, bubble and volume checks stood aside."
        )
    return fluid


def _doubts(run: Run, labels: tuple[str, ...]) -> tuple[RunDoubt, ...]:
    found = dict.fromkeys((doubt.check, doubt.message) for doubt in standing_doubts(run))
    cells = list(run.points.get("doubts", ()))
    return tuple(
        RunDoubt(
            check,
            f"{run.path.name}, {check} check: {message.rstrip('.')}.",
            labels_doubted_by(check, labels, cells),
        )
        for check, message in found
    )


def _overrulings(run: Run) -> str:
    """Each overruled check, with what it had found."""
    lines = []
    for check in overruled_checks(run):
        found = [f"  {doubt.message}" for doubt in all_doubts(run) if doubt.check == check]
        lines += [f"{check}: set aside by the user" + ". It had found:" * bool(found), *found]
    return "\n".join(lines)


def _bench_columns(run: Run) -> dict[str, Array]:
    """Each point's u(T) and u(p), calibrations included, and what the further sensors read."""
    bench, calibrations = bench_and_calibrations(run)
    corrections, points = Corrections(bench, calibrations), run.points
    return {
        "u_T": np.array([corrections.u_temperature(T) for T in points["T"]]),
        "u_p": np.array([corrections.u_pressure(p) for p in points["p"]]),
    } | {
        f"{SENSOR}{name}_{'K' if sensor.quantity == 'temperature' else 'Pa'}": points[name]
        for name, sensor in bench.sensors.items()
        if name in points
    }


def _provenance(run: Run) -> dict[str, str]:
    attributes = run.attributes
    instruments = parse_json(run.provenance.get("instruments", "{}"), str(run.path))
    texts = {
        "Sample": attributes.get("description", ""),
        **{FACTS[key]: text for key, text in facts_of(attributes).items()},
        "Status": run.status,
        "Overruled checks": _overrulings(run),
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
    texts["Calibration (vacuum, after the run)"] = run.provenance.get(VACUUM_AFTER, "")
    return {heading: text for heading, text in texts.items() if text}
