"""Colours are told apart by their distance in CIELAB, where 2.3 is just noticeable."""

import numpy as np
import pytest

from labapp.gui.theme import DARK, LIGHT
from labapp.publish.colours import shade_among, shade_colour
from labapp.publish.document import Plot, Series

TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
ISOTHERMS = [223, 233, 243, 253, 263, 273, 293, 298, 333, 373]


def lab(colour):
    c = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(c <= 0.04045, c / 12.92, ((c + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(TO_XYZ @ linear / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def distance(one, other):
    return np.linalg.norm(lab(one) - lab(other))


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
def test_ten_isotherms_differ_from_each_other_and_from_a_flag(theme):
    colours = [shade_colour(shade_among(T, ISOTHERMS), theme.dark) for T in ISOTHERMS]
    assert min(distance(a, b) for n, a in enumerate(colours) for b in colours[:n]) > 15
    every = (shade_colour(shade, theme.dark) for shade in np.linspace(0, 1, 50))
    assert min(distance(colour, theme.danger) for colour in every) > 50


def test_each_isotherm_has_its_own_symbol():
    series = (Series(np.ones(1), np.ones(1), shade=shade_among(T, ISOTHERMS)) for T in ISOTHERMS)
    plot = Plot("", "", "", "", tuple(series))
    assert len({one.symbol for one in plot.series_with_symbols}) == len(ISOTHERMS)
