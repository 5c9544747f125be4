"""The checks by name, as the user overrules them and as /doubts records them."""

import enum


class Check(enum.StrEnum):
    """docs/explanation/checks.md says what each holds against what."""

    EXPECTED = "expected"
    LINE = "line"
    STEP = "step"
    SURFACE = "surface"
    BUBBLE = "bubble"
    VOLUME = "volume"
    TRANSDUCER = "transducer"
    THERMOMETER = "thermometer"
    JUMP = "jump"
    LOSS = "loss"
    CLOSURE = "closure"


_SUBJECTS: dict[str, str] = {
    Check.EXPECTED: "the value of ε",
    Check.LINE: "the pressure line",
    Check.STEP: "the size of a step",
    Check.SURFACE: "the smoothness of the points",
    Check.BUBBLE: "gas in the cell",
    Check.VOLUME: "the pumped volume",
    Check.JUMP: "a jump in the capacitance",
    Check.LOSS: "the sample's loss",
}


def subject_of(check: str) -> str:
    """What the check is about, as in "a doubt about the pressure line"."""
    return _SUBJECTS.get(check, f"the {check}")
