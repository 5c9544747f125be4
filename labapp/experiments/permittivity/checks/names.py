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
