"""A correlator's file, told by its content, as correlograms.

alv, correlator_com, ls_instruments, table or rows -> recordings (all channels) -> the live
channels, without their artefacts.
"""

import os
from dataclasses import replace
from pathlib import Path

from labapp.errors import InputError
from labapp.experiments.scattering.correlogram import Correlogram
from labapp.experiments.scattering.reading import alv, correlator_com, ls_instruments, rows, table
from labapp.experiments.scattering.reading.lines import Lines
from labapp.experiments.scattering.reading.recording import Recording
from labapp.options import named
from labapp.tables.grid import grid_of
from labapp.tables.text import read_bytes, text_of

_LARGEST_FILE = 5_000_000
_INSTRUMENTS = (
    (alv.wrote, alv.read),
    (correlator_com.wrote, correlator_com.read),
    (ls_instruments.wrote, ls_instruments.read),
)


def read_correlogram(
    path: str | os.PathLike[str], *, channel: int | None = None, lag_unit: str | None = None
) -> Correlogram:
    """Read one curve from a correlator's file.

    Args:
        path: An ALV, correlator.com or LS Instruments file, or a table of lag and correlation.
        channel: The data column, or a table's curve, counted from 1; by default a live one.
        lag_unit: "s", "ms", "us" or "ns", for a table that names none.
    """
    data = read_bytes(Path(path), _LARGEST_FILE)
    return parse_correlogram(data, str(path), channel=channel, lag_unit=lag_unit)


def read_correlograms(
    path: str | os.PathLike[str], *, channel: int | None = None, lag_unit: str | None = None
) -> list[Correlogram]:
    """Every curve of a file, such as one for each angle, unless `channel` chooses."""
    source = str(path)
    recordings = _recordings(read_bytes(Path(path), _LARGEST_FILE), source, lag_unit)
    if channel is not None:
        return _in_channel(recordings, source, channel)
    return [curve for each in recordings for curve in each.correlograms(_name(source, each))]


def parse_correlogram(
    data: bytes, source: str, *, channel: int | None = None, lag_unit: str | None = None
) -> Correlogram:
    """One curve from a file's bytes, which cannot change while they are being read."""
    recordings = _recordings(data, source, lag_unit)
    if channel is None:
        first, count = recordings[0].correlogram(source, None), len(recordings)
    else:
        curves = _in_channel(recordings, source, channel)
        first, count = curves[0], len(curves)
    note = (f"The file holds {count} curves, and the first was read.",) * (count > 1)
    return replace(first, notes=first.notes + note, unread=first.unread + note)


def _name(source: str, recording: Recording) -> str:
    return f"{source}, {recording.place}" if recording.place else source


def _in_channel(recordings: list[Recording], source: str, channel: int) -> list[Correlogram]:
    """Where each recording is a single curve, they are the channels."""
    if len(recordings) == 1 or any(len(each.channels) > 1 for each in recordings):
        return [each.correlogram(_name(source, each), channel) for each in recordings]
    if not 1 <= channel <= len(recordings):
        raise InputError(
            f"{source} holds {len(recordings)} curves, so {named('channel')} is 1 to that.",
            "channel",
        )
    chosen = recordings[channel - 1]
    return [chosen.correlogram(_name(source, chosen), None)]


def _recordings(data: bytes, source: str, lag_unit: str | None) -> list[Recording]:
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{source} is larger than the limit of {_LARGEST_FILE:,} bytes.")
    text = text_of(data, source)
    lines = Lines(source, text.split("\n"))
    for wrote, read in _INSTRUMENTS:
        if wrote(lines):
            return read(lines)
    grid = grid_of(text, source)
    return (rows.read if rows.holds_curves(grid) else table.read)(grid, lag_unit)
