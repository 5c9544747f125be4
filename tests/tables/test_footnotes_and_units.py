"""What is said once for a whole table, and units that stand in its cells."""

import pytest

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset
from labapp.experiments.sources import read_compared
from labapp.metrology.references import find_reference
from labapp.tables.measurements import read_measurements

ISOBAR = "T/K,ε\n300,6.5\n280,7.5\n"
FULL = "T/K,p/MPa,ε\n300,10,6.5\n280,10,7.5\n"


@pytest.fixture
def read(tmp_path):
    def read(text, reader=read_measurements):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return reader(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "T,p,ε\n300 K,10 MPa,6.5\n6.85°C,100bar,7.5\n",
        "T\tp\tε\n300 K\t10 MPa\t6.5\n280 K\t10 MPa\t7.5\n",
        "T p ε\n300 K 10 MPa 6.5\n280 K 10 MPa 7.5\n",
        "T,300 K,280 K\np,10 MPa,10 MPa\nε,6.5,7.5\n",
        "T/K,p/MPa,(ε−1)/ppm\n300,10,5500000\n280,10,6500000\n",
        "T,p,ε − 1\nK,MPa,%\n300,10,550\n280,10,650\n",
        "T/K,p/MPa,Dk\n300,10,6.5\n280,10,7.5\nmean,,7.0\n",
        "p/MPa,ε\n--- T=300K ---\n10,6.5\n--- T=280K ---\n10,7.5\n",
        "Permittivity along the 100 bar isobar\n" + ISOBAR,
        ISOBAR + "a All values were measured at p = 10 MPa.\n",
        ISOBAR + "Note: pressure 10 MPa\n",
        ISOBAR + "ᵃThe pressure was 10 MPa.\n",
    ],
)
def test_the_same_two_points(read, text):
    table = read(text)
    assert [*table.T, *table.p, *table.epsilon] == pytest.approx([300, 280, 1e7, 1e7, 6.5, 7.5])


def test_a_footnote_gives_the_temperature_and_the_frequency(read):
    table = read("p/MPa,ε\n2,6.5\n* Measured at T = 300 K and a frequency of 10 kHz.\n")
    assert (table.T[0], table.frequency[0]) == (300, 1e4)
    assert "taken from row 3" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        ISOBAR + "The cell was calibrated at 0.1 MPa.\n",
        "Cell calibrated at 0.1 MPa\n" + ISOBAR,
        ISOBAR + "Measured at pressures up to 10 MPa.\n",
        ISOBAR + "The pressure uncertainty is 0.02 MPa.\n",
        ISOBAR + "260,8.5*\n* at 5 MPa\n",
        ISOBAR + "260,8.5*\n* U(ε) = 0.05\n",
        ISOBAR + "U(ε) = 0.002 to 0.009\n",
        ISOBAR + "U(ε) = 0.002 + 0.001 ε\n",
        ISOBAR + "For T < 290 K, U(ε) = 0.002.\n",
    ],
)
def test_what_is_not_of_every_point_is_named_and_not_applied(read, text):
    table = read(text)
    assert (table.p, table.U_epsilon) == (None, None)
    assert "rows not used" in table.notes[-1]


@pytest.mark.parametrize(
    "footnote",
    [
        "Standard uncertainties are u(T) = 0.01 K and u(p) = 0.02 MPa, and U(ε) = 0.013 (k = 2).",
        "u(T) = 10 mK; ur(p) = 0.002; u(ε) = 6.5 × 10⁻³",
        "U(T) = 0.02 K, U(p) = 40 kPa\nand Ur(ε) = 0.002 (0.95 level of confidence).",
        "u(T) = 0.01 K, u(p) = 0.2 bar, U(ε) = 0.3 % with k = 3",
    ],
)
def test_uncertainties_in_a_footnote(read, footnote):
    table = read(FULL + footnote)
    assert [table.u_T[0], table.u_p[0], table.U_epsilon[0]] == pytest.approx([0.01, 2e4, 0.013])
    assert "not used" not in " ".join(table.notes)


@pytest.mark.parametrize(
    "text",
    [
        "ε,U(ε)/%\n300,6.5,0.2",
        "ε,10³ Ur(ε)\n300,6.5,2",
        "ε,U(ε) (k=1)\n300,6.5,0.0065",
        "ε,U(ε)\n300,6.5,0.0195\nU has the coverage factor k = 3.",
        "ε,U(ε)\n300,6.5,0.013\nThe uncertainty of T is 0.01 K (k = 1).",
        "ε\n300,6.5 ± 0.013\nThe standard uncertainty u(T) = 0.01 K.",
    ],
)
def test_each_uncertainty_is_brought_to_absolute_with_k_2(read, text):
    assert read("T/K," + text).U_epsilon[0] == pytest.approx(0.013)


@pytest.mark.parametrize(("indent", "T"), [("", 300), (" " * 14, 280)])
def test_the_longer_of_two_aligned_isotherms_keeps_its_points(read, indent, T):
    head = "T = 300 K     T = 280 K\np/MPa  ε      p/MPa  ε\n2.0    6.50   2.0    7.50\n"
    table = read(f"{head}{indent}10.0   7.00\n{indent}14.0   7.10\n")
    assert list(table.T[table.p > 5e6]) == [T, T]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T/K,p/MPa,ε\n300 K,100 bar,6.5\n", "two units"),
        ("Values of ε − 1\nT/K,2 MPa,6 MPa\n300,5.5,5.6\n", "other than the plain permittivity"),
    ],
)
def test_contradictions_stop_the_reading(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text", ["bath,ε\n300,6.5\n", "T,ε\n300,6.5\n", "x1,T/K,ε\n1,300,6.5\n0.9,300,6.1\n"]
)
def test_a_compared_file_is_mended_in_the_file(read, text):
    with pytest.raises(InputError) as refusal:
        read(text, lambda path: read_compared(load_dataset, path, {}))
    assert str(refusal.value).count("`") == 2  # around `compare` alone


def test_a_reference_table_keeps_its_notes(read):
    reference = read("T/K,ε,drift\n300,2.4,0.1\n", lambda path: find_reference(path, 0.01))
    assert "'drift'" in reference.notes[0]
