"""What each guide says, and what it asks for."""

from dataclasses import dataclass, replace
from pathlib import Path

from labapp.metrology.calibration_options import CALIBRATION_OPTIONS, REFERENCE_FLUIDS
from labapp.options import Option
from labapp.tables.options import TABLE_OPTIONS
from labapp.units import parse_quantity, split_quantities


@dataclass(frozen=True)
class Topic:
    """One guide.

    Attributes:
        kind: That of the calibration file which it writes.
        gist: A line for the list of guides.
        budget: What the result does to a point's uncertainty.
        by_hand: How long the work takes that the bench cannot do.
        prepare: What to have ready. Each is ticked off before the bench moves.
        header: That of a table of readings, if it takes one.
        takes_runs: Whether it reprocesses runs with its result.
    """

    name: str
    kind: str
    title: str
    gist: str
    why: str
    budget: str
    by_hand: str
    prepare: tuple[str, ...]
    options: tuple[Option, ...]
    header: str = ""
    takes_runs: bool = False

    @property
    def measures(self) -> bool:
        """Whether the bench can do the work."""
        return self.kind in ("vacuum", "cell")

    def spell(self, mention: str) -> str:
        """How a message names an option: by its field's caption."""
        labels = {option.keyword: f"“{option.label}”" for option in self.options}
        return labels.get(mention, _ELSEWHERE.get(mention, "the table's header line"))


def _temperatures(text: str) -> list[float]:
    return [parse_quantity(part, "K") for part in split_quantities(text)]


_ELSEWHERE = {"bench": "bench file", "calibrations": "“Calibration files” on the Bench page"}
_OF_TABLES = tuple(option for option in TABLE_OPTIONS if option.type is not dict)
_TEMPERATURES = Option(
    "temperatures",
    "Temperatures",
    "Leave it empty to cover the open campaign.",
    "30, 0, -30 °C",
    type=_temperatures,
    group="",
)
_MEASURED = Option(
    "measured",
    "Calibration made already",
    "A vacuum calibration from after these runs. Leave it empty to measure one.",
    "vacuum-after.toml",
    type=Path,
    group="",
)
_REFERENCE, *_OF_CELL = CALIBRATION_OPTIONS["cell"]
_FLUIDS = {"nitrogen, or a run's own": None} | {name: name for name in REFERENCE_FLUIDS}
_REFERENCE_TABLE = Option(
    "reference_table",
    "Or a table of its ε",
    "Columns T, p, ε and U(ε), for readings of any other fluid.",
    "reference.csv",
    type=Path,
    group="",
)
_EVACUATE = (
    "The cell is empty, clean and dry.",
    "Its valve to the pump is shut.",
    "It is evacuated, and the transducer is open to it.",
)
_EVACUATING = "Cleaning and evacuating the cell come on top."

_ALL = (
    Topic(
        "vacuum",
        "vacuum",
        "Vacuum",
        "The empty cell's capacitance. Every run needs it.",
        "Every ε is divided by the empty cell's capacitance C₀, which changes with temperature. "
        "Make it again whenever the analyzer, the leads or the cell have changed.",
        "It supplies the uncertainty of C₀.",
        _EVACUATING,
        _EVACUATE,
        (_TEMPERATURES,),
    ),
    Topic(
        "cell",
        "cell",
        "Cell",
        "The stray capacitance, from a reference fluid.",
        "Part of the capacitance does not see the sample. A fluid of known ε shows that stray "
        "part, and helium shows how pressure deforms the cell. Calibrate the vacuum first, then "
        "use nitrogen, and helium last.",
        "It replaces the bench file's stray capacitance and pressure coefficient, with their "
        "uncertainties. The analyzer's gain and offset then drop out of the budget.",
        "Rinsing and filling the cell come on top.",
        (
            "The cell is clean, and filled with the reference fluid.",
            "For a gas, the pump is shut off and the cylinder has a regulator and a relief valve.",
        ),
        (replace(_REFERENCE, choices=_FLUIDS), _REFERENCE_TABLE, *_OF_CELL, *_OF_TABLES),
        "T (K), p (MPa), C (pF), u(C) (pF)",
    ),
    Topic(
        "prt",
        "prt",
        "Thermometer",
        "The probe's coefficients, from a comparison.",
        "The thermometer's own coefficients turn its resistance into a temperature. They are "
        "fitted to a comparison with a reference thermometer, or to a certificate.",
        "It replaces the bench file's probe coefficients, and adds to the uncertainty of "
        "temperature. Keep in that entry only drift, gradients and the bridge.",
        "Typing in a certificate takes about 5 minutes. A comparison of your own takes about an "
        "hour for each temperature.",
        (
            "Have the probe's resistance at three reference temperatures or more.",
            "They should reach both ends of your campaigns.",
        ),
        (*CALIBRATION_OPTIONS["prt"], *_OF_TABLES),
        "T (°C), R (ohm), U (mK)",
    ),
    Topic(
        "analyzer",
        "analyzer",
        "Analyzer",
        "Its gain and offset, from standard capacitors.",
        "The analyzer's offset and gain are found by reading standard capacitors in the cell's "
        "place.",
        "It replaces the uncertainties of the analyzer's gain and offset. That of its linearity "
        "stays.",
        "Reading the standards takes about 10 minutes each, once the analyzer is warm.",
        (
            "Have two standards or more, which span the empty and the filled cell.",
            "Read them through the cell's leads, at the campaign's frequency.",
        ),
        (*CALIBRATION_OPTIONS["analyzer"], *_OF_TABLES),
        "certified (pF), read (pF), U (pF)",
    ),
    Topic(
        "transducer",
        "transducer",
        "Transducer",
        "The pressure's correction, from a certificate.",
        "The transducer's readings are corrected by a line, or by a parabola where five "
        "pressures show one.",
        "It adds to the uncertainty of pressure. Keep in that entry only drift and the zero.",
        "Typing in a certificate takes about 5 minutes.",
        (
            "Have two pressures or more, which reach both ends of your campaigns.",
            "Both columns are absolute or both are gauge, as the transducer reads.",
        ),
        (*CALIBRATION_OPTIONS["transducer"], *_OF_TABLES),
        "reference (MPa), reading (MPa), U (kPa)",
    ),
    Topic(
        "afterwards",
        "vacuum",
        "Vacuum afterwards",
        "How far the empty cell moved during a study.",
        "Measuring the empty cell again after a study shows whether it stayed the same. The "
        "runs are then reduced again into new files, and the originals stay as they are.",
        "C₀ is interpolated in time between the two calibrations, and its change counts in U.",
        _EVACUATING,
        ("The leads have not been touched since the runs.", *_EVACUATE),
        (_MEASURED,),
        takes_runs=True,
    ),
)
TOPICS = {topic.name: topic for topic in _ALL}
