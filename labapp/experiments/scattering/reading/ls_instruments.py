"""LS Instruments .dat files: lags in s, and g₂ − 1."""

import math

from labapp.experiments.scattering.reading.lines import Lines
from labapp.experiments.scattering.reading.recording import Recording

_CURVE = r"lag time \(s\)"


def wrote(lines: Lines) -> bool:
    return {"scatteringangle", "duration(s)"} <= lines.header.keys()


def read(lines: Lines) -> list[Recording]:
    title = lines.find(_CURVE)
    if title is None:
        raise lines.damaged('it has no line "Lag time (s)"')
    rows = lines.block(title, until="count rate history")
    recording = Recording(
        lag=rows[:, 0],
        channels=rows[:, 1:].T,
        baseline=0.0,
        angles=[lines.setting("scatteringangle", math.pi / 180)] * (rows.shape[1] - 1),
        wavelength=lines.setting("wavelength(nm)", 1e-9),
        temperature=lines.setting("temperature(k)"),
        refractive_index=lines.setting("refractiveindex"),
        unread=lines.repeats(_CURVE),
    )
    return [recording]
