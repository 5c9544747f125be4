"""All that a file holds, and the curves that are taken from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labapp.errors import InputError
from labapp.experiments.scattering.correlogram import Correlogram
from labapp.experiments.scattering.reading.artefacts import leading_artefacts
from labapp.metrology.estimate import Array
from labapp.options import named

AVERAGE = r"average[d]?|aver?|avg|mean|mittel(?:wert)?"  # as the names of files have it
FEWEST_LAGS = 16
_MOST_LAGS = 20_000
_LARGEST_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class Recording:
    """All that a correlator's file holds, before a channel is chosen."""

    lag: Array
    channels: Array  # a row for each
    baseline: float | None  # 1 for g₂ and 0 for g₂ − 1, where the format fixes it
    angles: Sequence[float | None]  # of each channel
    sigma: Array | None = None  # a row for each channel, or one for the first that is live
    separate: bool = False  # each channel is a measurement of its own, even at one angle
    place: str = ""  # where in the file it is, as "row 3", if the file has several
    both_ways: bool = False  # channels 1 and 2 correlate two detectors, as A·B and B·A
    wavelength: float | None = None
    temperature: float | None = None
    refractive_index: float | None = None
    sample: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()  # notes on numbers that were not used

    def correlogram(self, source: str, channel: int | None) -> Correlogram:
        """That channel, or else the first that is live."""
        live = self._live(source)
        if channel is None:
            return self._first_of(source, live)
        if channel - 1 not in live:
            raise InputError(
                f"{source} has no curve in channel {channel}. Live channels: {_listed(live)}."
            )
        return self._curve(source, [channel - 1], [], [])

    def correlograms(self, source: str) -> list[Correlogram]:
        """A curve for each measurement. Detectors at one angle see the same light, and give one."""
        groups: dict[float | None, list[int]] = {}
        for index in self._live(source):
            groups.setdefault(index if self.separate else self.angles[index], []).append(index)
        if len(groups) == 1:
            return [self.correlogram(source, None)]
        return [
            self._first_of(f"{source}, channel {live[0] + 1}", live) for live in groups.values()
        ]

    def _first_of(self, source: str, live: list[int]) -> Correlogram:
        if len(live) == 1:
            said = live[0] > 0 and len(self._live(source)) == 1
            return self._curve(
                source, live, [f"Channel {_listed(live)} is the live one."] * said, []
            )
        if self.both_ways and live[:2] == [0, 1]:
            chosen, done = live[:2], "1 and 2, a cross-correlation both ways, were averaged"
        else:
            chosen, done = live[:1], f"{live[0] + 1} was read"
        note = f"Channels {_listed(live)} are live: {done}. {named('channel')} chooses one."
        return self._curve(source, chosen, [note], [note] * (chosen != live))

    def _curve(
        self, source: str, chosen: list[int], notes: list[str], unread: list[str]
    ) -> Correlogram:
        self._check_lags(source)
        value = self.channels[chosen].mean(axis=0)
        kept = np.flatnonzero((self.lag > 0) & (np.abs(value) < _LARGEST_VALUE))
        _require_lags(source, len(kept))
        baseline = self.baseline
        if baseline is None:
            baseline, note = _baseline(value[kept])
            notes.append(note)
        if baseline:  # a g₂ of exactly 0 at either end stands for no data
            counted = np.flatnonzero(value[kept])
            _require_lags(source, len(counted))
            kept = kept[counted[0] : counted[-1] + 1]
        value = value / baseline - 1 if baseline else value
        kept = kept[leading_artefacts(self.lag[kept], value[kept]) :]
        _require_lags(source, len(kept))
        if kept[0]:
            notes.append(
                f"Lags below {self.lag[kept[0]]:.3g} s ({kept[0]}) are artefacts: dropped."
            )
        if empty := len(value) - kept[0] - len(kept):
            notes.append(f"Lags without data ({empty}) were dropped.")
        sigma = self._sigma_of(source, chosen[0])
        sigma = None if sigma is None else sigma[kept]
        if sigma is not None and not np.all((sigma > 0) & (sigma < _LARGEST_VALUE)):
            sigma = None
            notes.append("The standard deviations were not used: some are not positive numbers.")
        angle = self.angles[chosen[0]]
        settings = {"angle": angle, "wavelength": self.wavelength, "temperature": self.temperature}
        if missing := [name for name, setting in settings.items() if setting is None]:
            notes.append(f"Missing from the file, or 0 there: {', '.join(missing)}.")
        return Correlogram(
            source=source,
            lag=self.lag[kept],
            value=value[kept],
            sigma=sigma,
            angle=angle,
            wavelength=self.wavelength,
            temperature=self.temperature,
            refractive_index=self.refractive_index,
            sample=self.sample,
            simulated=self.simulated,
            notes=(*self.notes, *notes, *self.unread),
            unread=(*unread, *self.unread),
        )

    def _check_lags(self, source: str) -> None:
        if len(self.lag) > _MOST_LAGS:
            raise InputError(
                f"{source} is past the limit of {_MOST_LAGS:,} lags. Check that it is a "
                "correlogram."
            )
        rising = (np.diff(self.lag) > 0) & (self.lag[1:] < _LARGEST_VALUE)
        if not rising.all():
            raise InputError(
                f"{source}: the lags stop rising at row {np.argmin(rising) + 2} of the curve. "
                "Keep one curve in the file, in the order of its lags and with all their digits."
            )

    def _sigma_of(self, source: str, index: int) -> Array | None:
        if self.sigma is None:
            return None
        if len(self.sigma) == len(self.channels):
            return np.asarray(self.sigma[index])
        same_light = self.angles[index] == self.angles[self._live(source)[0]]
        return self.sigma[0] if same_light else None

    def _live(self, source: str) -> list[int]:
        # An unused channel holds nothing but 0, or the ±1 that no counts come to.
        unused = np.isin(self.channels, (-1, 0, 1)) | ~np.isfinite(self.channels)
        live = [int(index) for index in np.flatnonzero(~unused.all(axis=1))]
        if not live:
            raise InputError(
                f"{source} has no live channel. Check the detector, and measure again."
            )
        return live


def _listed(indices: Sequence[int]) -> str:
    return ", ".join(str(index + 1) for index in indices)


def _require_lags(source: str, count: int) -> None:
    if count < FEWEST_LAGS:
        raise InputError(
            f"{source} has {count} usable lags, and a curve needs {FEWEST_LAGS}. Check that the "
            "file is whole, or measure again."
        )


def _baseline(value: Array) -> tuple[float, str]:
    """What a table's values tend to. The fit has a free background, so no rate depends on it."""
    counted = np.trim_zeros(value, "b")
    level = float(np.median(counted[-max(len(counted) // 8, 1) :])) if len(counted) else 0.0
    if level < 0.75:
        return 0.0, f"The values end near {level:.2g}: read as g₂ − 1."
    if level < 2:
        return 1.0, f"The values end near {level:.3g}: read as g₂."
    return level, f"The values end near {level:.4g}: read as raw counts, and divided by that."
