"""Dielectric loss at one frequency, from the analyzer's parallel C and tan δ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from labapp.config.bench import BenchFile
from labapp.config.calibration import Calibrations
from labapp.metrology.budget import COVERAGE_FACTOR
from labapp.metrology.corrections import Corrections

VACUUM_PERMITTIVITY = 8.8541878188e-12  # F/m, CODATA 2022


@dataclass(frozen=True)
class Loss:
    """The permittivity ε′ − iε″ at a frequency in Hz. Each U is expanded, k = 2.

    `U_dispersion` is the part of `U_epsilon` that the point's other frequencies do not share.
    """

    frequency: float
    epsilon: float
    U_epsilon: float
    U_dispersion: float
    epsilon_imag: float
    U_epsilon_imag: float

    @property
    def resolved(self) -> bool:
        """Whether the analyzer can tell this loss from none."""
        return self.epsilon_imag > self.U_epsilon_imag

    @property
    def conductivity(self) -> float:
        """σ = ω ε₀ ε″, in S/m."""
        return math.tau * self.frequency * VACUUM_PERMITTIVITY * self.epsilon_imag

    @property
    def U_conductivity(self) -> float:
        return math.tau * self.frequency * VACUUM_PERMITTIVITY * self.U_epsilon_imag


class LossReduction:
    """Gives the loss of a row of /points, at its own frequency or at a further one."""

    def __init__(self, bench: BenchFile, calibrations: Calibrations) -> None:
        self._corrections, self._vacuum = Corrections(bench, calibrations), calibrations.vacuum
        self._phase = bench.corrections.analyzer_phase
        self._u_phase = bench.uncertainty.analyzer_phase
        self._u_linearity = bench.uncertainty.analyzer_linearity
        self._assumed_scatter = bench.uncertainty.analyzer_offset

    def conductivity(self, poll: Mapping[str, float], frequency: float) -> float:
        """Of one row of /monitor, in S/m. NaN unless the analyzer can tell its loss from none."""
        cell, tangent = self._corrections.cell, poll["loss_tangent"] - self._phase
        empty = self._corrections.vacuum_capacitance(poll["T"]) - cell.stray_capacitance
        constant = empty * (1 + cell.pressure_coefficient * poll["p"])
        u = math.hypot(poll["C"] * self._u_phase, self._assumed_scatter)
        if not poll["C"] * tangent > COVERAGE_FACTOR * u:
            return math.nan
        return math.tau * frequency * VACUUM_PERMITTIVITY * poll["C"] * tangent / constant

    def loss(
        self, point: Mapping[str, Any], frequency: float, means: Mapping[str, Any] | None = None
    ) -> Loss:
        """ε″ = C (tan δ − φ) / K, with the phase error φ and the cell constant K.

        `means` are C, C_std, count and loss_tangent at a further frequency. ε′ is then the point's,
        moved by the change of C/K, and so shares the point's corrections and budget.
        """
        own, cell = means or point, self._corrections.cell
        empty = self._vacuum.at_frequency(frequency) if means and self._vacuum else None
        change, u_change = (empty.change, empty.u) if empty else (0.0, 0.0)
        stray, strain = cell.stray_capacitance, 1 + cell.pressure_coefficient * point["p"]
        main_constant = (point["C0"] - stray) * strain
        constant = main_constant + point["C0"] * change * strain
        apparent = own["C"] / constant
        more_loss = apparent * (own["loss_tangent"] - point["loss_tangent"])
        moved = (own["C"] - stray) / constant - (point["C"] - stray) / main_constant
        epsilon = point["epsilon"] + moved + more_loss * self._phase

        spread = own["C_std"] / math.sqrt(own["count"])
        u_scatter = (spread if own["count"] > 1 else self._assumed_scatter) / constant
        u_dispersion = math.hypot(
            u_scatter,
            apparent * self._u_linearity,
            apparent * u_change,
            more_loss * self._u_phase,
            # If the leads' inductance made the empty cell's change, it grows with C.
            apparent * change * (own["C"] / point["C0"] - 1),
        )
        u_point = point["U_epsilon"] / COVERAGE_FACTOR
        u_epsilon = math.hypot(u_point, u_dispersion) if means else u_point

        imaginary = apparent * (own["loss_tangent"] - self._phase)
        # The stray capacitance all but cancels in the ε′ of a gas, but never in ε″.
        u_stray = self._corrections.cell_inputs(point["T"]).u_stray
        u_scale = max(u_point / abs(point["epsilon"]), u_stray / constant)
        u_imaginary = math.hypot(apparent * self._u_phase, u_scatter, imaginary * u_scale)
        k = COVERAGE_FACTOR
        return Loss(frequency, epsilon, k * u_epsilon, k * u_dispersion, imaginary, k * u_imaginary)
