"""The options of the calibrations that are fitted to readings, by kind."""

import datetime
from pathlib import Path

from labapp.options import Option, number


def _day(text: str) -> datetime.date:
    try:
        return datetime.datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a date such as 2026-03-02") from None


def _of_each_point(example: str, unit: str) -> Option:
    about = "Of each point (k = 2), in place of the table's."
    return Option("uncertainty", "U of each point", about, example, unit, group="")


REFERENCE_GASES = ("nitrogen", "argon", "helium")
REFERENCE_FLUIDS = (*REFERENCE_GASES, "toluene", "cyclohexane")
_EQUATIONS = {
    "by the probe's resistance": None,
    "Callendar–Van Dusen": "cvd",
    "ITS-90": "its90",
    "ITS-90, mercury to gallium": "its90-5",
}
_DATES = (
    Option("date", "Measured on", "When it was measured.", "2026-03-02", type=_day, group=""),
    Option("due", "Due on", "By default a year later.", "2027-03-02", type=_day, group=""),
)

CALIBRATION_OPTIONS = {
    "prt": (
        Option(
            "equation",
            "Equation",
            "By default its90 below 50 Ω, else cvd.",
            group="",
            choices=_EQUATIONS,
        ),
        _of_each_point("0.02 K", "delta_K"),
        Option("serial_number", "Serial number", "The probe's.", "4711", group=""),
        *_DATES,
    ),
    "cell": (
        Option(
            "reference",
            "Reference fluid",
            f"{', '.join(REFERENCE_FLUIDS)}, or a table of T, p, ε.",
            group="",
        ),
        Option(
            "vacuum",
            "Vacuum calibration",
            "In place of the run's or the bench's.",
            type=Path,
            group="",
        ),
        Option(
            "uncertainty",
            "U of the reference's ε",
            "Of the reference's ε (k = 2).",
            "0.002",
            type=number,
            group="",
        ),
        *_DATES,
    ),
    "analyzer": (
        Option("frequency", "Frequency", "If not read at 10 kHz.", "1 kHz", "Hz", group=""),
        _of_each_point("0.002 pF", "F"),
        *_DATES,
    ),
    "transducer": (_of_each_point("4 kPa", "Pa"), *_DATES),
}
