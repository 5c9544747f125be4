"""The columns and flags of a permittivity run."""

import enum

from labapp.storage.content import Column, Layout


class Flag(enum.IntFlag):
    """Why a point or a reading is not to be taken as good. Zero means good."""

    UNSETTLED = 1
    OFF_TARGET = 2
    DISTURBED = 4
    OUTSIDE_CALIBRATION = 8
    CALIBRATION_OVERDUE = 16
    REJECTED = 32


def flag_names(flags: int) -> str:
    return " ".join(str(flag.name).lower() for flag in Flag(int(flags)))


BUDGET_TERMS = {
    "u_repeatability": "scatter of the readings",
    "u_resolution": "the analyzer's last digit",
    "u_analyzer": "the analyzer's gain, offset and linearity",
    "u_vacuum": "fit of the vacuum capacitance",
    "u_stray": "stray capacitance",
    "u_deformation": "deformation of the cell by pressure",
    "u_temperature": "temperature, through ∂ε/∂T",
    "u_pressure": "pressure, through ∂ε/∂p",
    "u_settling": "distance from equilibrium",
}


def term_name(key: str) -> str:
    """One word for a term of the budget, for where its description has no room."""
    return key.removeprefix("u_")


TIME = Column("s", "bench time since the run started")
FLAGS = Column(
    "1", "0 if good, else a sum of " + ", ".join(f"{f.value} {flag_names(f)}" for f in Flag), "int"
)
STATE = Column("1", "0 still to do, 1 measured, 2 skipped", "int")
EVENTS = {
    "time": TIME,
    "event": Column("", "the kind of event", "text"),
    "message": Column("", "what happened", "text"),
}
_T_NOMINAL = Column("K", "the isotherm's nominal temperature")
_P_NOMINAL = Column("Pa", "nominal pressure, absolute")
_T = Column("K", "temperature from the PRT")
_P = Column("Pa", "pressure from the transducer, absolute")
_C = Column("F", "parallel capacitance, stray included")
_LOSS = Column("1", "loss tangent")
_EPSILON = Column("1", "relative permittivity at T and p")

LAYOUT: Layout = {
    "plan": {"T_nominal": _T_NOMINAL, "p_nominal": _P_NOMINAL, "state": STATE},
    "points": {
        "T_nominal": _T_NOMINAL,
        "p_nominal": _P_NOMINAL,
        "T": _T,
        "p": _P,
        "epsilon": _EPSILON,
        "U_epsilon": Column("1", "expanded uncertainty of epsilon, k = 2"),
        "C": _C,
        "C0": Column("F", "vacuum capacitance at T, stray included"),
        "loss_tangent": _LOSS,
        "epsilon_std": Column("1", "standard deviation of the readings"),
        "C_std": Column("F", "standard deviation of the readings"),
        "T_std": Column("K", "standard deviation of the readings"),
        "p_std": Column("Pa", "standard deviation of the readings"),
        **{key: Column("1", f"standard uncertainty: {text}") for key, text in BUDGET_TERMS.items()},
        "count": Column("1", "good readings in the mean", "int"),
        "flags": FLAGS,
        "time": TIME,
        "target": Column("1", "row of /plan", "int"),
    },
    "readings": {
        "point": Column("1", "row of /points", "int"),
        "time": TIME,
        "frequency": Column("Hz", "as the analyzer reported it"),
        "R": Column("ohm", "real part of the impedance"),
        "X": Column("ohm", "imaginary part of the impedance"),
        "resolution": Column("1", "relative step of the analyzer's last digit"),
        "C": _C,
        "loss_tangent": _LOSS,
        "prt_before": Column("ohm", "PRT just before the reading"),
        "prt_after": Column("ohm", "PRT just after the reading"),
        "transducer_before": Column("Pa", "transducer just before the reading, as read"),
        "transducer_after": Column("Pa", "transducer just after the reading, as read"),
        "transducer_zero": Column("Pa", "added to the transducer to make it absolute"),
        "T": _T,
        "p": _P,
        "flags": FLAGS,
        "note": Column("", "why the reading was rejected", "text"),
    },
    "monitor": {
        "time": TIME,
        "T": _T,
        "p": _P,
        "C": _C,
        "epsilon": _EPSILON,
        "T_set": Column("K", "the temperature being aimed at"),
        "p_set": Column("Pa", "the pressure being aimed at, absolute"),
        "T_bath": Column("K", "the thermostat's own sensor"),
    },
    "events": EVENTS,
}
