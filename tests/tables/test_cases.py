"""The permittivity tables in tests/cases, and both papers' Table 1 as it is printed."""

import csv
from itertools import groupby
from pathlib import Path

import pytest

import labapp
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.fluids import published_table

CASES = Path(__file__).parents[1] / "cases"


def points(data):
    return sorted(zip(data.T, data.p, data.epsilon, strict=True))


@pytest.fixture(scope="module")
def reference():
    return load_dataset(CASES / "reference.csv")


@pytest.mark.parametrize(("name", "debye"), [("reference", 2.726), ("eps_minus_one", 2.721)])
def test_dipole_moments(name, debye):
    analysis = labapp.analyze(CASES / f"{name}.csv", fluid="R245fa")
    assert (len(analysis.data.T), analysis.data.warnings) == (16, ())
    assert analysis.kirkwood.mu_debye == pytest.approx(debye, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("eps_minus_one.csv", None),
        ("header.tsv", None),
        ("isotherm_captions.csv", None),
        ("scaled_header.csv", None),
        ("last_rows_dropped.csv", "k = 1"),
        ("cell_uncertainty.csv", "k = 1"),
        ("second_block_ignored.csv", "2 blocks"),
        ("side_by_side.csv", "2 blocks"),
        ("wide.csv", "taken for the permittivity"),
        ("T_once_per_block.csv", "the value above"),
        ("footnote.csv", "repeated on the next day"),
    ],
)
def test_the_same_sixteen_points(reference, name, told):
    data = load_dataset(CASES / name)
    assert points(data) == [pytest.approx(point, rel=1e-12) for point in points(reference)]
    assert told in " ".join(data.warnings) if told else not data.warnings
    if name in ("isotherm_captions.csv", "scaled_header.csv"):
        assert data.density == pytest.approx(reference.density)
    if name in ("cell_uncertainty.csv", "scaled_header.csv"):
        assert data.U_epsilon == pytest.approx([0.0088] * 16)


def test_two_isobars():
    assert list(load_dataset(CASES / "isobar_captions.csv").p) == [14e6] * 4 + [16e6] * 4


def test_a_composition_must_be_chosen(reference):
    with pytest.raises(InputError, match="'x1' varies"):
        load_dataset(CASES / "composition_column.csv")
    pure = load_dataset(CASES / "composition_column.csv", columns={"x1": "1.0"})
    assert points(pure) == points(reference)


def test_a_frequency_must_be_chosen():
    with pytest.raises(InputError, match="`frequency`, one of: 10 Hz, 100 Hz, 1000 Hz, 10000 Hz"):
        load_dataset(CASES / "frequency_column.txt")
    data = load_dataset(CASES / "frequency_column.txt", frequency=1e4)
    assert (list(data.epsilon), data.frequency) == ([8.97292, 8.05292, 7.22592, 6.48582], 1e4)


@pytest.mark.parametrize(
    ("fluid", "header", "across", "count", "debye"),
    [
        ("R245fa", ["T K", "P MPa", "ρ kg·m⁻³", "ϵ(T,P)"], 2, 160, 2.688),
        ("R143a", ["p (MPa)", "ρ (kg m⁻³)", "ϵ"], 3, 126, 3.293),
    ],
)
def test_table_1_as_printed(tmp_path, fluid, header, across, count, debye):
    """The isotherms run down each block of columns, each under its nominal temperature."""
    _, *rows = csv.reader(published_table(fluid).read_text(encoding="utf-8").splitlines())
    lines = []
    for T, isotherm in groupby(rows, lambda row: row[0]):
        lines.append([f"Tn = {T} K", *[""] * (len(header) - 1)])
        lines += [row[-len(header) :] for row in isotherm]
    height = len(lines) // across
    printed = [[cell for line in lines[i::height] for cell in line] for i in range(height)]
    text = "\n".join("\t".join(row) for row in [["Table 1."], header * across, *printed])
    (path := tmp_path / "table.txt").write_text(text, encoding="utf-8")
    analysis = labapp.analyze(path, fluid=fluid)
    assert len(set(analysis.data.numbers)) == count
    assert analysis.kirkwood.mu_debye == pytest.approx(debye, abs=5e-4)
