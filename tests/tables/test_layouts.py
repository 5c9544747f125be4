"""Tables as journals print them. Each holds the same four points, or says what it holds besides."""

import pytest

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.reading.loading import load_dataset, load_saturation
from labapp.experiments.scattering.analysis.property_table import read_property_table

POINTS = [(280.5, 2, 7.25), (280.5, 10, 7.45), (300.5, 2, 6.55), (300.5, 10, 6.75)]
WARM, COLD = "2,6.55\n10,6.75\n", "2,7.25\n10,7.45\n"
WIDE = "2,6.55,7.25\n10,6.75,7.45\n"
PLAIN = "300.5,2,6.55\n300.5,10,6.75\n280.5,2,7.25\n280.5,10,7.45\n"


@pytest.fixture
def read(tmp_path):
    def read(text, reader=load_dataset, **options):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return reader(path, **options)

    return read


def assert_points(data):
    found = sorted(zip(data.T, data.p / 1e6, data.epsilon, strict=True))
    assert found == [pytest.approx(point) for point in POINTS]
    assert len(set(data.numbers)) == len(set(data.labels)) == 4


@pytest.mark.parametrize(
    "wording",
    [
        "T = {} K",
        "T/K = {}",
        "T={}K",
        "{} K",
        "Isotherm {} K",
        "{} K isotherm",
        "Temperature: {} K",
        "T (K),{}",
        "T =,{},K",
        "# T = {} K",
        "(a) T = ({} ± 0.1) K",
        "$T_n = {}$ K",
        "Tₙ = {} K",
        "Measured at {} K",
        "At a temperature of {} K",
        "T1 = {} K",
        '"R245fa, T = {} K"',
    ],
)
@pytest.mark.parametrize("header_first", [True, False])
def test_captions(read, wording, header_first):
    warm, cold, header = wording.format(300.5), wording.format(280.5), "p/MPa,ε\n"
    above = f"{warm}\n{header}{WARM}\n{cold}\n{header}{COLD}"
    assert_points(read(f"{header}{warm}\n{WARM}{cold}\n{COLD}" if header_first else above))


@pytest.mark.parametrize(
    "text",
    [
        "p/MPa,T = 300.5 K,T = 280.5 K\n" + WIDE,
        "p/MPa,ε(300.5 K),ε at 7.35 °C\n" + WIDE,
        "p_MPa,eps_300.5K,eps_280.5K\n" + WIDE,
        "p/MPa,ε,\n,300.5 K,280.5 K\n" + WIDE,
        ",ε,\np/MPa,300.5 K,280.5 K\n" + WIDE,
        ",300.5 K,280.5 K\np/MPa,ε,ε\n" + WIDE,
        "p/MPa,300.5 K,280.5 K\n,ε,ε\n" + WIDE,
        ",T/K,\np/MPa,300.5,280.5\n" + WIDE,
        "p/MPa,T/K = 300.5,280.5\n" + WIDE,
        f"p/MPa,ε\nAlong the 300.5 K line\n{WARM}Isotherme bei +7.35 °C\n{COLD}",
        "T/K p/MPa ε\n300.5 2 6.55 a\n300.5 10 6.75\n280.5 2 7.25 ± 0.01\n280.5 10 7.45\n",
        "p/MPa,T/K,\n,300.5,280.5\n" + WIDE,
        "T/K,300.5,280.5\np/MPa,ε,ε\n" + WIDE,
        "T/K,300.5,280.5\np/MPa,,\n" + WIDE,
        "p/MPa \\ T/K,300.5,280.5\n" + WIDE,
        "p/MPa 300.5 K 280.5 K\n2 6.55 7.25\n10 6.75 7.45\n",
        "T/K;2 MPa;100 bar;20 MPa\n300,5;6,55;6,75;–\n280,5;7,25;7,45;\n",
        "p/MPa,300.5 K\n" + WARM + "p/MPa,280.5 K\n" + COLD,
        "T/K,2 MPa,10 MPa\n300.5,6.55,6.75\nT/K,10 MPa,2 MPa\n280.5,7.45,7.25\n",
        "p/MPa,T = 300.5 K,,T = 280.5 K,\n,ρ/(g/cm3),ε,ρ/(g/cm3),ε\n"
        "2,1.3,6.55,1.4,7.25\n10,1.3,6.75,1.4,7.45\n",
        "T = 300.5 K,,,T = 280.5 K,\np/MPa,ε,,p/bar,ε\n2,6.55,,20,7.25\n10,6.75,,100,7.45\n",
        "p/MPa ε p/MPa ε\nT = 300.5 K T = 280.5 K\n2 6.55 2 7.25\n10 6.75 10 7.45\n",
        "p/MPa,ε,p/MPa,ε\n300.5 K,,280.5 K,\n2,6.55,2,7.25\n280.5 K,,300.5 K,\n10,7.45,10,6.75\n",
        "T/K,ε,T/K,ε\np = 2 MPa\n300.5,6.55,280.5,7.25\np = 10 MPa\n300.5,6.75,280.5,7.45\n",
        "T/K,p/MPa,ε,T/K.1,p/MPa.1,ε.1\n300.5,2,6.55,280.5,10,7.45\n300.5,10,6.75\n280.5,2,7.25\n",
        "T/K,p/MPa,ε\n300.5,2,6.55\n300.5,10,6.75\nt/°C,ε,p/bar\n7.35,7.25,20\n7.35,7.45,100\n",
        "T/K,p/MPa,ε\n300.5,,\n,2,6.55\n,10,6.75\n280.5,,\n,2,7.25\n,10,7.45\n",
        "T/K p/MPa ε\n300.5 2 6.55\n 10 6.75\n280.5 2 7.25\n 10 7.45\n",
        "p/MPa,T/K,ε\n2,300.5,6.55\n〃,280.5,7.25\n10,300.5,6.75\n〃,280.5,7.45\n",
        "T/K,300.5,300.5,280.5,280.5\np/MPa,2,10,2,10\nε,6.55,6.75,7.25,7.45\n",
        "$T$/K & $p$/MPa & $\\varepsilon_r$ \\\\\n\\hline\n" + PLAIN.replace(",", " & "),
        "Tᵃ/K,p/MPa b,ε*\n" + PLAIN,
        "T/K†,p (MPa)[a],εr(T;p)^c\n" + PLAIN,
        '"Temperature, K","Pressure, MPa",Relative permittivity at zero frequency\n' + PLAIN,
        "T/K,p/MPa,ε\n300.5ᵃ,2,6.55 b\n300.5,10†,6.75**\n280.5,2,(7.25)\n280.5²,1×10¹,7.450 0\n",
        "T/K,p/10⁵ Pa,10³(ε−1)\n"
        "300.5,20,5550\n300.5,100,5750\n280.5,20,6\u2009250\n280.5,100,6450\n",
    ],
)
def test_layouts(read, text):
    assert_points(read(text))


@pytest.mark.parametrize(
    ("header", "cell", "epsilon", "U"),
    [
        ("ε", "6.4857(44)", 6.4857, 0.0088),
        ("ε", "6.4857 (0.0044)", 6.4857, 0.0088),
        ("ε", "6,4857 ± 0,0088", 6.4857, 0.0088),
        ("ε", "6.5 +/- 0.1 %", 6.5, 0.0065),
        ("ε ± u", "6.4857±0.0044", 6.4857, 0.0088),
        ("ε;±", "6.4857;0.0088", 6.4857, 0.0088),
        ("ε;± u(ε)", "6.4857;0.0044", 6.4857, 0.0088),
        ("ε;;", "6.4857;±;0.0088", 6.4857, 0.0088),
        ("ε;10³ U", "6.4857;8.8", 6.4857, 0.0088),
        ("ε;U×10³", "6.4857;8.8", 6.4857, 0.0088),
        ("ε;U/10⁻³", "6.4857;8.8", 6.4857, 0.0088),
        ("ε;U(ε) (×10⁻³)", "6.4857;8.8", 6.4857, 0.0088),
        ("ε;1000 u(ε)", "6.4857;4.4", 6.4857, 0.0088),
        ("10⁶(ε−1)", "547.4(5)", 1.0005474, 1e-6),
        ("(εr – 1)·10^6;10^6 U", "547.4;1", 1.0005474, 1e-6),
        ("(ε-1)/10⁻⁶", "(5.474 ± 0.01)×10²", 1.0005474, 1e-6),
    ],
)
def test_uncertainties_and_powers_of_ten(read, header, cell, epsilon, U):
    data = read(f"T/K;{header}\n300;{cell}\n")
    assert (data.epsilon[0], data.U_epsilon[0]) == pytest.approx((epsilon, U), rel=1e-9)
    assert " not " not in " ".join(data.warnings)


@pytest.mark.parametrize(
    "header", ["ρ·10⁻³/(kg/m³)", "10-3 ρ (kg m-3)", "ρ/(10³ kg·m⁻³)", "rho [x10^3 kg/m3]"]
)
def test_scaled_densities(read, header):
    assert read(f"T/K,ε,{header}\n300,6.5,1.33\n").density[0] == pytest.approx(1330)


def test_a_footnote_may_give_the_coverage_factor(read):
    data = read("T/K,ε\n300,6.4857(88)\nExpanded uncertainties are in brackets.\n")
    assert data.U_epsilon[0] == pytest.approx(0.0088)
    assert "as expanded (k = 2) in brackets" in data.warnings[0]


@pytest.mark.parametrize(
    ("header", "key", "one", "other"),
    [
        ("x₁", "x₁", "1", "0.9"),
        ("w(R32)", "w", "0.5", "0.25"),
        ("Mole fraction", "Mole fraction", "1", "0.9"),
        ("wt% water", "wt% water", "0", "1"),
        ("Phase", "Phase", "liquid", "gas"),
        ("State", "State", "liquid", "supercritical"),
        ("origin", "origin", "ours", "theirs"),
        ("Sample", "Sample", "A", "B"),
        ("Ref.", "Ref.", "this work", "[12]"),
        ("E (kV/cm)", "E", "0", "5"),
    ],
)
def test_a_column_that_tells_rows_apart_stops_the_reading(read, header, key, one, other):
    rows = [f"{value},{row}" for value in (one, other) for row in PLAIN.split()]
    text = "\n".join([f"{header},T/K,p/MPa,ε", *rows])
    with pytest.raises(InputError, match="varies") as refusal:
        read(text)
    assert repr(header) in str(refusal.value) and f'columns["{key}"]' in str(refusal.value)
    assert read(text, columns={key: other}).numbers == (6, 7, 8, 9)
    assert len(read(text, columns={key: "none"}).T) == 8


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        ("x1 = 1", "x1 = 0.9", "'x1' varies"),
        ("Liquid", "Vapour", "'phase' varies"),
        ("toluene", "benzene", "captions differ"),
        ("# toluene", "# benzene", "captions differ"),
        ("Table 1. Ours", "Table 2. Theirs", "captions differ"),
        ("R32", "R125", "several fluids"),
        ("f = 1 kHz", "f = 10 kHz", "several frequencies"),
        ("Sample A", "Sample B", "'Sample' varies"),
    ],
)
def test_so_do_captions(read, one, other, message):
    with pytest.raises(InputError, match=message):
        read(f"T/K,p/MPa,ε\n{one}\n{PLAIN}{other}\n{PLAIN}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T/K,ε,ε\n300,6.5,6.6\n", "could each be the permittivity"),
        ("T/K,ε1,ε2\n300,6.5,1.6\n", "could each be the permittivity"),
        ("T/K,(ε−1)/(ε+2)\n300,1.2\n", "is the permittivity"),
        ("T/K,ε⁻¹\n300,0.15\n", "may be the permittivity"),
        ("T/K,ε\n14 MPa\n300,6.7\nAt saturation\n290,6.5\n", "row 4: the caption is not"),
        ("p/MPa,ε\nT = 300 K\n2,6.7\nT = 28O K\n4,7.5\n", "row 4: the caption is not"),
        ("T/K,ε\np = 14\n300,6.5\n", "no known unit"),
        ("T/K,ε\np = 14 barg\n300,6.5\n", "gauge"),
        ("T/K,ε\n290,6.7\np = 14 MPa\n300,6.5\n", "row 2: the pressure is empty"),
        ("T/K,ε\n290,6.7\n~300,6.5?\n", "row 3: the temperature '~300'"),
        ("Densities\np/MPa,300.5 K,280.5 K\n" + WIDE, "title speaks of the density"),
        ("T/K,ε\n300," + "7" * 5000, "row 2: the permittivity '7777.*is not a number"),
        ("ZPLOT2 ASCII\n  Data Points: 1\nEnd Comments\n1e5\t0.01\t0\t2\t64\t-8\n", "impedance"),
        ('"ZPlotW Data File: Version 3.2c"\n3.0E+05, 1.0E-02, 0, 2.58, 642, -85\n', "impedance"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("T/K,ε,n_D\n300,6.5,1.25\n", "columns not used: 'n_D'"),
        ("T/K,ε,tan δ\n300,6.5,0.01\n", "columns not used: 'tan δ'"),
        ("T/K,ε,\n300,6.5,1.25\n", "columns not used: 'column 3'"),
        ("T/K,ε\n300,6.5\n# 310,6.3\n", "not in full: 3"),
        ("T/K,ε\n300,6.5\nu(T) = 0.01 K to 0.05 K\n", "not in full: 3"),
        ("T/K,ε\n300,6.5\n310,–\n", "lack of a permittivity: row 3"),
        ("From 2 MPa up to 16 MPa\nT/K,ε\n300,6.5\n", "not in full: 1"),
        ("At 2 MPa and 16 MPa\nT/K,ε\n300,6.5\n", "not in full: 1"),
        ("Critical pressure = 3.6 MPa\nT/K,ε\n300,6.5\n", "not in full: 1"),
        ("T/K,ε\nT = 310 K\n300,6.5\n", "not in full: 2"),
    ],
)
def test_what_is_not_used_is_told(read, text, told):
    data = read(text)
    assert (list(data.T), list(data.epsilon), data.p) == ([300], [6.5], None)
    assert told in " ".join(data.warnings)


def test_a_title_may_name_the_state_and_the_fluid(read):
    data = read("Fluid: R32\nPermittivity of the liquid at 14 MPa and f = 10 kHz\nT/K,ε\n300,14\n")
    assert (data.fluid, data.p[0], data.frequency) == ("R32", 14e6, 1e4)
    assert "was taken from row 2" in data.warnings[0]


def test_points_side_by_side_have_numbers_of_their_own(read):
    data = read("p/MPa,300.5 K,280.5 K\n" + WIDE)
    assert data.numbers == (2, 3, 2002, 2003)
    assert data.labels[3] == "row 3 of block 2 (point 2003)"


def test_series_and_frequencies(read):
    text = "Run,T/K,1 kHz,10 kHz\n1,300,6.6,6.5\n2,300,6.7,6.4\n"
    data = read(text, frequency=1e4)
    assert (list(data.epsilon), data.series) == ([6.5, 6.4], ("table.csv 1", "table.csv 2"))
    with pytest.raises(InputError, match=r"nothing at 50 Hz.*1000 Hz, 10000 Hz"):
        read(text, frequency=50)


def test_the_other_tables_are_read_alike(read):
    text = "T/K,10⁻³ρ′/(kg/m³),T/K,10⁻³ρ′/(kg/m³),n\n300,1.33(1),280,1.38*,1.2\n"
    saturation = read(text, load_saturation)
    assert [*saturation.T, *saturation.density] == pytest.approx([300, 280, 1330, 1380])
    assert "columns not used: 'n'" in saturation.notes[-1]
    text = "liquid phase,,vapor phase,\nT/K,c/(m/s),T/K,c/(m/s)\n293,437(2),345,92.5(7)\n"
    found = [(s.phase, s.T, s.value, s.u) for s in read(text, read_property_table).values]
    assert found == [("liquid", 293, 437, 2), ("vapor", 345, 92.5, 0.7)]
