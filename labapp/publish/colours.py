"""One scale from cold to warm for every plot.

It runs from violet through blue and green to yellow, and grows steadily lighter, so that its order
survives red–green colour blindness and a grey print. Every shade has a contrast of 3:1 or more
against its ground. Red and orange are left out, since they mark what is flagged.
"""

from collections.abc import Iterable

import numpy as np

_ON_LIGHT = ("#4a0c5c", "#2a30c8", "#0a6cb0", "#088070", "#2c9820", "#9c9400")
_ON_DARK = ("#b050e8", "#5c8cff", "#22b4dc", "#2fd0a0", "#7fe04a", "#f4ec60")


def shade_among(value: float, values: Iterable[float]) -> float:
    """By its rank, so that two that are close in a wide range differ as much as any neighbours."""
    ranked = sorted(set(values))
    return float(np.interp(value, ranked, np.linspace(0, 1, len(ranked)))) if ranked else 0.0


def shade_colour(shade: float, dark: bool = False) -> str:
    """ "#rrggbb" for a shade from 0 (coldest) to 1 (warmest), on a light or a dark ground."""
    stops = _ON_DARK if dark else _ON_LIGHT
    position = (min(shade, 1.0) if shade > 0 else 0.0) * (len(stops) - 1)
    index = min(int(position), len(stops) - 2)
    below, above = (bytes.fromhex(stop[1:]) for stop in stops[index : index + 2])
    mixed = (round(a + (b - a) * (position - index)) for a, b in zip(below, above, strict=True))
    return "#" + bytes(mixed).hex()
