"""Loss, conductivity and AC resistivity of each point, and what its frequencies show together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from labapp.config.calibration import same_frequency
from labapp.experiments.permittivity.analysis.electrode_layers import layer_ratio, without_layers
from labapp.experiments.permittivity.analysis.run_basis import bench_and_calibrations
from labapp.metrology.loss import Loss, LossReduction
from labapp.storage.run import Run, rows_of
from labapp.wording import counted

Spectrum = tuple[Loss, ...]  # of one point, and first at the frequency of its reported ε

SPOILT, AT_LOW_FREQUENCY = "electrode_polarisation", "polarisation_at_low_frequency"
_LARGEST_HARMLESS = 1e-3  # of ε, however wide its uncertainty


@dataclass(frozen=True)
class LossRow:
    """One point at one frequency, in SI. Each U is expanded, k = 2.

    A loss that is not `resolved` has NaN for its values, and bounds in their place.
    """

    point: int
    frequency: float
    epsilon: float
    U_epsilon: float
    resolved: bool
    epsilon_imag: float = math.nan
    U_epsilon_imag: float = math.nan
    loss_tangent: float = math.nan
    U_loss_tangent: float = math.nan
    conductivity: float = math.nan
    U_conductivity: float = math.nan
    resistivity: float = math.nan
    U_resistivity: float = math.nan
    epsilon_imag_below: float = math.nan
    loss_tangent_below: float = math.nan
    conductivity_below: float = math.nan
    resistivity_above: float = math.nan

    @classmethod
    def of(cls, point: int, loss: Loss) -> "LossRow":
        head = point, loss.frequency, loss.epsilon, loss.U_epsilon, loss.resolved
        imaginary, U, sigma = loss.epsilon_imag, loss.U_epsilon_imag, loss.conductivity
        if loss.resolved:
            tangent, share = imaginary / loss.epsilon, U / imaginary
            return cls(
                *head,
                epsilon_imag=imaginary,
                U_epsilon_imag=U,
                loss_tangent=tangent,
                U_loss_tangent=tangent * math.hypot(share, loss.U_dispersion / loss.epsilon),
                conductivity=sigma,
                U_conductivity=loss.U_conductivity,
                resistivity=1 / sigma,
                U_resistivity=share / sigma,
            )
        # A negative reading is the analyzer's own phase error, and tightens nothing.
        most, most_sigma = max(imaginary, 0.0) + U, max(sigma, 0.0) + loss.U_conductivity
        return cls(
            *head,
            epsilon_imag_below=most,
            loss_tangent_below=most / loss.epsilon,
            conductivity_below=most_sigma,
            resistivity_above=1 / most_sigma if most_sigma else math.nan,
        )


@dataclass(frozen=True)
class Losses:
    """The loss of the points that have one.

    Attributes:
        points: As read at the frequency of the reported ε.
        spectra: As read at every frequency, where there are several.
        liquid: For each of those points, the frequency that gives σ best, without polarisation.
    """

    points: tuple[LossRow, ...]
    spectra: tuple[LossRow, ...]
    liquid: tuple[LossRow, ...]


def find_losses(spectra: Sequence[Spectrum]) -> Losses | None:
    if not any(spectra):
        return None
    scans = [(point, spectrum) for point, spectrum in enumerate(spectra) if len(spectrum) > 1]
    return Losses(
        tuple(LossRow.of(point, own[0]) for point, own in enumerate(spectra) if own),
        tuple(
            LossRow.of(point, loss)
            for point, spectrum in scans
            for loss in sorted(spectrum, key=lambda loss: loss.frequency)
        ),
        tuple(LossRow.of(point, _best(spectrum)) for point, spectrum in scans),
    )


def _best(spectrum: Spectrum) -> Loss:
    k = layer_ratio(spectrum)
    return min((without_layers(loss, k) for loss in spectrum), key=lambda x: x.U_conductivity)


def polarisation(spectra: Sequence[Spectrum]) -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """The kind, the message and the points of each finding."""
    spoilt, harmless = dict[int, float](), dict[int, float]()
    for point, spectrum in enumerate(spectra):
        if k := layer_ratio(spectrum):
            main = spectrum[0]
            bias = main.epsilon / without_layers(main, k).epsilon - 1
            allowed = min(main.U_epsilon / 2 / main.epsilon, _LARGEST_HARMLESS)
            (spoilt if abs(bias) > allowed else harmless)[point] = bias
    for kind, biases in ((SPOILT, spoilt), (AT_LOW_FREQUENCY, harmless)):
        if not biases:
            continue
        worst = max(biases, key=lambda point: abs(biases[point]))
        seen = f"ε′ rises towards low frequencies at {counted(len(biases), 'point')}"
        where, size = (
            f"{spectra[worst][0].frequency / 1e3:.4g} kHz",
            f"{100 * biases[worst]:+.2g} %",
        )
        if kind == SPOILT:
            message = (
                f"Electrode polarisation spoils the reported ε: {seen}, and at {where} it is off "
                f"by up to an estimated {size}, which U(ε) does not include. Purify the sample, "
                "or use a higher frequency or a wider gap."
            )
            yield kind, message, tuple(biases)
        else:
            message = (
                f"Electrode polarisation shows: {seen}. It moves the reported ε, at {where}, by "
                f"an estimated {size} at most, which is within its uncertainty."
            )
            yield kind, message, ()


def run_spectra(run: Run) -> tuple[Spectrum, ...]:
    """One for each point. Flagged rows of /spectra are left out."""
    if run.attributes["kind"] != "permittivity" or not (frequency := run_frequency(run)):
        return ()
    reduction = LossReduction(*bench_and_calibrations(run))
    spectra = [[reduction.loss(point, frequency)] for point in rows_of(run.points)]
    for row in rows_of(run.tables["spectra"]):
        if not (row["flags"] or same_frequency(row["frequency"], frequency)):
            spectra[row["point"]].append(Loss(*(row[field.name] for field in fields(Loss))))
    return tuple(tuple(own) if math.isfinite(own[0].U_epsilon_imag) else () for own in spectra)


def run_frequency(run: Run) -> float | None:
    """That of its points, as the analyzer reported it."""
    frequencies = run.readings["frequency"][np.isfinite(run.readings["frequency"])]
    return float(np.median(frequencies)) if len(frequencies) else None


def flagged_spectra(run: Run) -> list[str]:
    """A sentence on the rows of /spectra that are left out, if there are any."""
    if not (count := np.count_nonzero(run.tables["spectra"].get("flags", ()))):
        return []
    return [
        f"{run.path.name}: left out of the spectra, as unread or read while the state moved: "
        f"{counted(int(count), 'row')}."
    ]
