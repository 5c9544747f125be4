"""One scale from cold to warm for every plot.

It runs from blue to amber and grows steadily lighter, so that its order survives red–green colour
blindness and a grey print. Every shade has a contrast of 3:1 or more against its ground.
"""

_ON_LIGHT = ("#12307a", "#4a3fb0", "#9a3d9c", "#cc4f55", "#cf8108")
_ON_DARK = ("#4a7ff0", "#9a80f0", "#e07fc0", "#ffa078", "#ffd84d")


def shade_colour(shade: float, dark: bool = False) -> str:
    """ "#rrggbb" for a shade from 0 (coldest) to 1 (warmest), on a light or a dark ground."""
    stops = _ON_DARK if dark else _ON_LIGHT
    position = (min(shade, 1.0) if shade > 0 else 0.0) * (len(stops) - 1)
    index = min(int(position), len(stops) - 2)
    below, above = (bytes.fromhex(stop[1:]) for stop in stops[index : index + 2])
    mixed = (round(a + (b - a) * (position - index)) for a, b in zip(below, above, strict=True))
    return "#" + bytes(mixed).hex()
