"""The flags and columns that the runs of every experiment share."""

import enum

from labapp.storage.content import Column


class Flag(enum.IntFlag):
    """Why a point or a reading is not to be taken as good. Zero means good."""

    UNSETTLED = 1
    OFF_TARGET = 2
    DISTURBED = 4
    OUTSIDE_CALIBRATION = 8
    CALIBRATION_OVERDUE = 16
    REJECTED = 32
    NO_BAROMETER = 64
    DOUBTFUL = 128


def flag_names(flags: int) -> str:
    return " ".join(str(flag.name).lower() for flag in Flag(int(flags)))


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
DOUBTS = {
    "time": TIME,
    "check": Column("", "the check's name", "text"),
    "message": Column("", "what it found, and the likely cause", "text"),
    "overruled": Column("1", "1 in the row that records the user's overruling", "int"),
}
T_NOMINAL = Column("K", "the isotherm's nominal temperature")
P_NOMINAL = Column("Pa", "nominal pressure, absolute")
TEMPERATURE = Column("K", "temperature from the PRT")
PRESSURE = Column("Pa", "pressure from the transducer, absolute")
CAPACITANCE = Column("F", "parallel capacitance, stray included")
MONITOR = {
    "time": TIME,
    "T": TEMPERATURE,
    "p": PRESSURE,
    "C": CAPACITANCE,
    "T_set": Column("K", "the temperature being aimed at"),
    "p_set": Column("Pa", "the pressure being aimed at, absolute"),
    "T_bath": Column("K", "the thermostat's own sensor"),
}
LOSS = {
    "loss_tangent": Column("1", "loss tangent, as read"),
    "conductivity": Column("S/m", "AC conductivity, where the loss is resolved"),
}
PUMP = {
    "p_pump": Column("Pa", "the pump's own sensor, on its own scale, which is usually gauge"),
    "V_pump": Column("m3", "what the pump has left to deliver"),
}
