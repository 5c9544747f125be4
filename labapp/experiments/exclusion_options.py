"""The options that exclude points, which the experiments share."""

from pathlib import Path

from labapp.options import Option

EXCLUSION_OPTIONS = (
    Option(
        "exclude",
        "Exclude",
        "Leave out a point or row.",
        "FILE:POINT=REASON",
        group="Excluded points",
        repeats=True,
    ),
    Option(
        "exclusions",
        "Saved exclusions",
        "Saved ones, to use again.",
        type=Path,
        group="Excluded points",
    ),
)
