"""ALV .ASC files: lags in ms, and a column of g₂ − 1 for each channel."""

import math
import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.reading.lines import Lines
from labapp.experiments.scattering.reading.recording import AVERAGE, Recording
from labapp.metrology.estimate import Array

_SECTIONS = r"count ?rate|correlation|standard ?deviation|cumulant|monitor diode"
_DEVIATIONS = r"standard ?deviation"
_MILLISECOND = 1e-3
_DEGREE = math.pi / 180


def wrote(lines: Lines) -> bool:
    if lines.find(r"alv-\d") is None:
        return False
    # A table may name the correlator in its title.
    return "date" in lines.header or lines.find(r"correlation$") is not None or len(lines.text) < 4


def read(lines: Lines) -> list[Recording]:
    """The average of the file's runs if it has one, and else each of its curves."""
    averaged = lines.find(r"correlation \(multi, averaged\)")
    titles = [averaged] if averaged else lines.find_all(r"correlation(?:$| \()")
    if not titles:
        raise lines.damaged('it has no "Correlation" section')
    if later := [i for i in lines.find_all(r"alv-\d") if i > titles[0]]:
        raise InputError(
            f"{lines.source}: a second file begins in line {later[0] + 1}. Save each alone."
        )
    if len(titles) == 1:
        return [_recording(lines, titles[0], bool(averaged))]
    # The standard deviations are those of the runs' mean.
    unread = ("The standard deviations were not used.",) * bool(lines.find(_DEVIATIONS))
    return [
        replace(_recording(lines, title, False), place=f"run {n}", sigma=None, unread=unread)
        for n, title in enumerate(titles, 1)
    ]


def _recording(lines: Lines, title: int, averaged: bool) -> Recording:
    ends_here = title == max(lines.titles) and _may_end_after_curve(lines, averaged)
    rows = lines.block(title, until=None if ends_here else _SECTIONS)
    notes = ["The file holds several runs: their average was read."] if averaged else []
    if ends_here:
        notes.append("The file ends after its curve, as an average may: check that it is whole.")
    if _trace_stops_early(lines):
        notes.append("The file ends early in the count-rate trace, but its curve is whole.")
    names = (text for key, text in lines.header.items() if key.startswith("samp"))
    channels = range(1, rows.shape[1])
    return Recording(
        lag=rows[:, 0] * _MILLISECOND,
        channels=rows[:, 1:].T,
        baseline=0.0,
        angles=[
            lines.setting(f"angle({n})" if f"angle({n})" in lines.header else "angle", _DEGREE)
            for n in channels
        ],
        sigma=_standard_deviation(lines, rows[:, 0]),
        both_ways=not averaged and "0/1+1/0" in lines.header.get("mode", ""),
        wavelength=lines.setting("wavelength", 1e-9),
        temperature=lines.setting("temperature"),
        refractive_index=lines.setting("refractiveindex"),
        sample=lines.header.get("samplename", ""),
        simulated=any("SIMULATED" in name for name in names),
        notes=tuple(notes),
    )


def _may_end_after_curve(lines: Lines, averaged: bool) -> bool:
    """An average has no count-rate trace. A single run that lacks one was cut short."""
    names = f"{lines.titles[min(lines.titles)]} {PurePath(lines.source).stem}".lower()
    said = re.search(rf"(?<![a-z])(?:{AVERAGE})(?![a-z])", names)
    if not (averaged or said or (lines.setting("runs") or 0) > 1):
        return False
    # Without a line's end, only its length shows that the last number is whole.
    last = [line.split()[-1].lstrip("-") for line in lines.text[-2:] if line.strip()]
    return not lines.text[-1].strip() or len(last[0]) == len(last[-1])


def _trace_stops_early(lines: Lines) -> bool:
    """Raises if the file ends with the trace's title, or within one of its rows."""
    last = max(lines.titles)
    if lines.find(r"count ?rate") != last:
        return False
    return bool(lines.block(last)[-1, 0] < 0.9 * (lines.setting("duration") or 0.0))


def _standard_deviation(lines: Lines, lag: Array) -> Array | None:
    title = lines.find(_DEVIATIONS)
    if title is None:
        return None
    rows = lines.block(title)
    if len(rows) < len(lag) and not "".join(lines.text[title + 1 + len(rows) :]).strip():
        raise lines.damaged("the standard deviations end before the curve does")
    return np.array([np.interp(lag, rows[:, 0], column) for column in rows.T[1:]])
