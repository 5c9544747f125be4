"""correlator.com .SIN files: lags in s, and a column of g₂ for each curve of the mode."""

import math

from labapp.experiments.scattering.reading.lines import Lines
from labapp.experiments.scattering.reading.recording import Recording

_CURVE = r"\[correlationfunction\]"
_HOTTEST_CELSIUS = 200.0


def wrote(lines: Lines) -> bool:
    return lines.find(rf"flxa$|{_CURVE}") is not None


def read(lines: Lines) -> list[Recording]:
    title = lines.find(_CURVE)
    if title is None:
        raise lines.damaged("it has no [CorrelationFunction] section")
    rows = lines.block(title, until=r"\[")
    notes = []
    if (temperature := lines.setting("temperature")) is not None:
        celsius = temperature < _HOTTEST_CELSIUS
        notes.append(
            f"The temperature, {temperature:g}, has no unit: it was read as "
            f"{'°C' if celsius else 'K'}."
        )
        temperature += 273.15 if celsius else 0.0
    recording = Recording(
        lag=rows[:, 0],
        channels=rows[:, 1:].T,
        baseline=1.0,
        angles=[lines.setting("angle", math.pi / 180)] * (rows.shape[1] - 1),
        both_ways=lines.header.get("mode", "").lower() == "dual cross",
        wavelength=lines.setting("wavelength", 1e-9),
        temperature=temperature,
        refractive_index=lines.setting("index"),
        sample=lines.header.get("sample", ""),
        notes=tuple(notes),
        unread=lines.repeats(_CURVE),
    )
    return [recording]
