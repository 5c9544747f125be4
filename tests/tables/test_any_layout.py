"""Properties of the reader: any layout reads back the same, and no damage gives a traceback."""

from contextlib import suppress
from itertools import zip_longest

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.errors import InputError
from labapp.tables.columns import read_columns
from labapp.tables.grid import grid_of
from labapp.tables.measurements import QUANTITIES

SEEDED = settings(max_examples=100, derandomize=True, deadline=None, database=None)
UNITS = {"T": "K", "p": "MPa"}
DAMAGE = [*'\n\t,;"#=±()*-.e 09', "10^99", "1e999", "T = ", " K", "ε", "p/MPa", "\\", "⁻³", "x1"]


def plain(a, b, blocks):
    return [[a, b, "ε"], *([x, *row] for x, rows in blocks for row in rows)]


def once_per_block(a, b, blocks):
    body = ([x * (not i), *row] for x, rows in blocks for i, row in enumerate(rows))
    return [[a, b, "ε"], *body]


def captioned(a, b, blocks):
    return [[b, "ε"], *(row for x, rows in blocks for row in [[f"{a} = {x}", ""], *rows])]


def side_by_side(a, b, blocks):
    columns = [[[f"{x} {UNITS[a[0]]}", ""], [b, "ε"], *rows] for x, rows in blocks]
    return [[*sum(row, [])] for row in zip_longest(*columns)]  # noqa: RUF017


def two_abreast(a, b, blocks):
    halves = captioned(a, b, blocks[:1]), captioned(a, b, blocks[1:])
    return [left + right for left, right in zip_longest(*halves, fillvalue=["", ""])]


def wide(a, b, blocks):
    header = [b, *(f"{x} {UNITS[a[0]]}" for x, _ in blocks)]
    lines = zip(*(rows for _, rows in blocks), strict=True)
    return [header, *([line[0][0], *(epsilon for _, epsilon in line)] for line in lines)]


@st.composite
def tables(draw):
    """A table's text, and its points."""

    def hundredths(low, high):
        found = st.lists(st.integers(low, high), min_size=2, max_size=4, unique=True)
        return [value / 100 for value in draw(found)]

    states = {"T": hundredths(20_000, 40_000), "p": hundredths(10, 3000)}
    a, b = draw(st.permutations("Tp"))
    separator, mark = draw(st.sampled_from([",.", ";,", "\t.", "\t,", "|."]))
    ending = draw(st.sampled_from(["", "(44)", " ± 0.0088", "*", "ᵃ"]))
    points, blocks = [], []
    for x in states[a]:
        rows = []
        for y in states[b]:
            epsilon = draw(st.integers(10_001, 800_000)) / 10_000
            points.append((*((x, y) if a == "T" else (y, x)), epsilon))
            rows.append([f"{y:.2f}", f"{epsilon:.4f}{ending}"])
        blocks.append((f"{x:.2f}", rows))
    layouts = [plain, once_per_block, captioned, side_by_side, two_abreast, wide]
    rows = draw(st.sampled_from(layouts))(f"{a}/{UNITS[a]}", f"{b}/{UNITS[b]}", blocks)
    return "\n".join(separator.join(row).replace(".", mark) for row in rows), points


def read(text):
    return read_columns(grid_of(text, "table"), QUANTITIES, {}, {})


@SEEDED
@given(tables())
def test_any_layout_reads_back_the_same(table):
    text, points = table
    found = read(text)
    T, p, epsilon = (found.values[key] for key in ("T", "p", "epsilon"))
    back = sorted(zip(T, (each / 1e6 for each in p), epsilon, strict=True))
    assert back == [pytest.approx(point, rel=1e-12) for point in sorted(points)]
    assert len(set(found.numbers)) == len(points)
    assert "not used" not in " ".join(found.notes)


@SEEDED
@given(
    tables(),
    st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 9), st.sampled_from(DAMAGE)), max_size=5
    ),
)
def test_damaged_text_gives_points_or_an_input_error(table, cuts):
    text = table[0]
    for place, length, inserted in cuts:
        start = place % len(text)
        text = text[:start] + inserted + text[start + length :]
    with suppress(InputError):
        found = read(text)
        assert {len(column) for column in found.values.values()} == {len(set(found.numbers))}
