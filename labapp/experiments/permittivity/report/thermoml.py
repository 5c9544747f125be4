"""Permittivities as ThermoML."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analysis.reading.combining import subset
from labapp.experiments.permittivity.analysis.states import States
from labapp.experiments.permittivity.report.point_columns import (
    checks_in_words,
    weak_terms_in_words,
)
from labapp.fluids.compounds import known_fluid
from labapp.fluids.stated import StatedProperties
from labapp.metrology.loss import Loss
from labapp.metrology.slopes import LEAST_LIQUID
from labapp.options import named
from labapp.publish.thermoml_sample import ArchivedSample
from labapp.publish.thermoml_writer import Block, Property, Variable, write_thermoml
from labapp.storage.sample_facts import fact_sentences
from labapp.tables import thermoml
from labapp.version import __version__

_GROUP = "RefractionSurfaceTensionSoundSpeed"
_INTERPOLATED = "Interpolated in densities that were stated for the sample"


def as_thermoml(data: Dataset) -> bytes:
    sources = ", ".join(data.sources)
    if data.fluid is None:
        raise InputError(
            f"{sources} names no fluid, and ThermoML needs one. Give it with {named('fluid')}.",
            "fluid",
        )
    if any(data.flags):
        raise InputError(
            f"{sources} has flagged points, which ThermoML cannot mark as such. Leave out "
            f"{named('keep_flagged')}.",
            "keep_flagged",
        )
    if data.budget and np.isnan(data.frequencies()).any():
        raise InputError(
            f"{sources} comes from a run, but does not state its frequency, and ThermoML would "
            f"call it zero. Give it with {named('frequency')}.",
            "frequency",
        )
    title = f"Relative permittivity of {data.fluid}"
    if data.simulated:
        title = f"{thermoml.SIMULATED_MARK}, not measurements: {title}"
    abstract = [f"Written by labapp {__version__} from {sources}."]
    if citation := data.provenance.get("Citation"):
        abstract.append(f"The data are those of {citation}.")
    abstract += fact_sentences(data.sample_facts)
    abstract += weak_terms_in_words(data) + checks_in_words(data)
    keys = list(zip(data.series, _phases(data), np.nan_to_num(data.frequencies()), strict=True))
    blocks: list[Block] = []
    facts = data.facts_by_series()
    for run, phase, hertz in dict.fromkeys(keys):
        own = subset(data, np.array([key == (run, phase, hertz) for key in keys]))
        blocks += (replace(b, run=run, facts=facts[run]) for b in _blocks(own, phase, float(hertz)))
    sample = replace(
        ArchivedSample.of(data.fluid, {k: v for own in facts.values() for k, v in own.items()}),
        identified=data.compounds,
        molar_mass=data.molar_mass or (data.own_fluid.molar_mass if data.own_fluid else None),
    )
    return write_thermoml(title, " ".join([*abstract, *data.warnings]), sample, blocks)


def taken_as_static(data: Dataset) -> tuple[str, ...]:
    """A sentence for points that state no frequency, since ThermoML has no word for that."""
    if not np.isnan(data.frequencies()).any():
        return ()
    return (
        "Points that state no frequency are written as static values. If they were measured at "
        f"one, give it with {named('frequency')}.",
    )


def _phases(data: Dataset) -> list[str]:
    """As the analysis sees them. A series that passes the critical point is of one fluid phase."""
    fluid = data.own_fluid or known_fluid(data.fluid or "")
    states = States(data, fluid, "CoolProp")
    gas = states.gas | ((data.epsilon < LEAST_LIQUID) & (not data.saturated))
    dense = np.zeros_like(gas)
    if fluid:
        hot = fluid.critical_temperature < data.T
        gas, dense = gas | hot, hot & ~(states.p < fluid.critical_pressure)
    passing = set(compress(data.series, dense))
    return [
        (thermoml.SUPERCRITICAL if run in passing else thermoml.GAS) if is_gas else thermoml.LIQUID
        for run, is_gas in zip(data.series, gas, strict=True)
    ]


def _blocks(data: Dataset, phase: str, frequency: float) -> Iterator[Block]:
    """Of one series: its points, and then its further frequencies if it has any."""
    unknown = "Simulated" if data.simulated else "Not stated"
    method = "Capacitance ratio" if data.budget and not data.simulated else unknown
    phases = [phase, thermoml.GAS] if data.saturated and phase == thermoml.LIQUID else [phase]
    name = thermoml.PERMITTIVITY if frequency else thermoml.STATIC_PERMITTIVITY
    properties = [Property(_GROUP, name, method, data.epsilon, data.U_epsilon)]
    if any(data.spectra):
        real, imaginary = _parts([own[0] if own else None for own in data.spectra], method)
        is_scan = any(own[1:] for own in data.spectra)
        properties = [replace(properties[0], U_own=real.U_own if is_scan else None), imaginary]
    if data.density is not None:
        properties.append(Property("VolumetricProp", thermoml.DENSITY, unknown, data.density))
    elif data.own_fluid and data.own_fluid.densities and data.p is not None:
        # No library could give them to whoever reads the file.
        stated = StatedProperties(data.own_fluid).density(data.T, data.p)
        properties.append(Property("VolumetricProp", thermoml.DENSITY, _INTERPOLATED, stated))
    if data.viscosity is not None:
        properties.append(Property("TransportProp", thermoml.VISCOSITY, unknown, data.viscosity))
    constraints = {thermoml.FREQUENCY: frequency / 1e6} if frequency else {}
    yield Block(phases, properties, _variables(data, range(len(data.T))), constraints)

    if further := [(point, loss) for point, own in enumerate(data.spectra) for loss in own[1:]]:
        points, losses = zip(*further, strict=True)
        megahertz = np.array([loss.frequency / 1e6 for loss in losses])
        variables = [*_variables(data, points), Variable(thermoml.FREQUENCY, megahertz)]
        yield Block(phases, _parts(losses, method), variables)


def _variables(data: Dataset, points: Sequence[int]) -> list[Variable]:
    rows, u = list(points), data.state_uncertainties()
    variables = [Variable(thermoml.TEMPERATURE, data.T[rows], u["u_T"][rows])]
    if data.p is not None:
        variables.append(Variable(thermoml.PRESSURE, data.p[rows] / 1e3, u["u_p"][rows] / 1e3))
    return variables


def _parts(losses: Sequence[Loss | None], method: str) -> tuple[Property, Property]:
    """ε′ and ε″. A loss too small to resolve is written as read, and its U shows that it is."""
    real, U, U_own, imaginary, U_imaginary = (
        np.array([getattr(loss, field, np.nan) for loss in losses])
        for field in ("epsilon", "U_epsilon", "U_dispersion", "epsilon_imag", "U_epsilon_imag")
    )
    return (
        Property(_GROUP, thermoml.REAL_PART, method, real, U, U_own),
        Property(_GROUP, thermoml.IMAGINARY_PART, method, imaginary, U_imaginary),
    )
