"""The tables of a permittivity run."""

from labapp.metrology.budget import BUDGET_TERMS
from labapp.storage.content import Column, Layout
from labapp.storage.layout import (
    CAPACITANCE,
    DOUBTS,
    FLAGS,
    LOSS,
    MONITOR,
    P_NOMINAL,
    PRESSURE,
    T_NOMINAL,
    TEMPERATURE,
    TIME,
)

VACUUM_AFTER = "vacuum_after"  # in /provenance: the vacuum calibration made after the run

_LOSS = Column("1", "loss tangent")
_EPSILON = Column("1", "relative permittivity at T and p")

_MEASURED: Layout = {
    "plan": {"T_nominal": T_NOMINAL, "p_nominal": P_NOMINAL},
    "points": {
        "T_nominal": T_NOMINAL,
        "p_nominal": P_NOMINAL,
        "T": TEMPERATURE,
        "p": PRESSURE,
        "epsilon": _EPSILON,
        "U_epsilon": Column("1", "expanded uncertainty of epsilon, k = 2"),
        "C": CAPACITANCE,
        "C0": Column("F", "vacuum capacitance at T, stray included"),
        "loss_tangent": _LOSS,
        "epsilon_std": Column("1", "standard deviation of the readings"),
        "C_std": Column("F", "standard deviation of the readings"),
        "T_std": Column("K", "standard deviation of the readings"),
        "p_std": Column("Pa", "standard deviation of the readings"),
        **{key: Column("1", f"standard uncertainty: {text}") for key, text in BUDGET_TERMS.items()},
        "count": Column("1", "good readings in the mean", "int"),
        "relaxation_time": Column("s", "the liquid's main time constant, as learnt so far"),
        "overshoot": Column("Pa", "by how much the pressure was taken past its target"),
        "overshoot_hold": Column("s", "for how long"),
        "T_bath": MONITOR["T_bath"],
        "T_bath_std": Column("K", "its standard deviation over the last ten minutes"),
        "doubts": Column("", "the checks that doubt this point, by name", "text"),
    },
    "readings": {
        "point": Column("1", "row of /points", "int"),
        "time": TIME,
        "frequency": Column("Hz", "as the analyzer reported it"),
        "R": Column("ohm", "real part of the impedance"),
        "X": Column("ohm", "imaginary part of the impedance"),
        "resolution": Column("1", "relative step of the analyzer's last digit"),
        "C": CAPACITANCE,
        "loss_tangent": _LOSS,
        "prt_before": Column("ohm", "PRT just before the reading"),
        "prt_after": Column("ohm", "PRT just after the reading"),
        "transducer_before": Column("Pa", "transducer just before the reading, as read"),
        "transducer_after": Column("Pa", "transducer just after the reading, as read"),
        "transducer_zero": Column("Pa", "added to the transducer to make it absolute"),
        "T": TEMPERATURE,
        "p": PRESSURE,
        "flags": FLAGS,
        "note": Column("", "why the reading was rejected", "text"),
    },
    "monitor": {**MONITOR, "epsilon": _EPSILON, **LOSS},
}
LAYOUT: Layout = {
    **_MEASURED,
    "checks": {
        "purpose": Column("", "closure, or doubt for a try that ended the run", "text"),
        "reference": Column("1", "the row of /points that a closure repeats, else -1", "int"),
        "difference": Column("1", "this epsilon over the reference's at the same T and p, less 1"),
        "u_difference": Column("1", "what the budget allows of that difference, k = 1"),
        **_MEASURED["points"],
    },
    "check_readings": {**_MEASURED["readings"], "point": Column("1", "row of /checks", "int")},
    "doubts": DOUBTS,
    "spectra": {
        "point": _MEASURED["readings"]["point"],
        "frequency": Column("Hz", "as the campaign lists it"),
        "epsilon": Column("1", "real part of the relative permittivity"),
        "U_epsilon": _MEASURED["points"]["U_epsilon"],
        "U_dispersion": Column("1", "the part of U_epsilon that other frequencies do not share"),
        "epsilon_imag": Column("1", "imaginary part, the dielectric loss"),
        "U_epsilon_imag": Column("1", "its expanded uncertainty, k = 2"),
        "conductivity": Column("S/m", "AC conductivity"),
        "U_conductivity": Column("S/m", "its expanded uncertainty, k = 2"),
        "resolved": Column("1", "1 if the loss exceeds its uncertainty, else 0", "int"),
        **{key: _MEASURED["points"][key] for key in ("T", "p", "C", "C_std", "loss_tangent")},
        "count": _MEASURED["points"]["count"],
        "flags": FLAGS,
    },
    "spectrum_readings": _MEASURED["readings"],
}
