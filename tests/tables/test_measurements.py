import pytest

from labapp.errors import InputError
from labapp.fluids import published_table
from labapp.tables.measurements import read_measurements

BODY = "293.15,1.5,6.7893\n283.15,16,7.1\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **overrides):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return read_measurements(path, **overrides)

    return read


def assert_clean(table):
    assert list(table.T) == pytest.approx([293.15, 283.15])
    assert list(table.p) == pytest.approx([1.5e6, 16e6])
    assert list(table.epsilon) == [6.7893, 7.1]


def test_the_published_tables():
    table = read_measurements(published_table("R245fa"))
    assert len(table.T) == 160
    first = (table.T[0], table.p[0], table.density[0], table.epsilon[0])
    assert first == (302.84, 16e6, 1370.81, 6.7893)
    assert len(read_measurements(published_table("R143a")).T) == 126


@pytest.mark.parametrize(
    "header",
    [
        "T/K,p/MPa,ε",
        "t_k,p_mpa,eps_r",
        "TEMPERATURE [K],PRESSURE [MPA],DIELECTRIC CONSTANT",
        '"Temperature, T / K","Pressure\n(MPa)","Relative permittivity, εr"',
        "temp in kelvin,P (MPa abs),ε′ (-)",
        "T,p,epsilon\nK,MPa,1",
        "T,p,epsilon\n[K],[MPa],",
        "T_K,p_MPa,epsilon\n-,-,-",
        "# T_K,p_MPa,epsilon",
        'Permittivity of R245fa, run 3\n\n# a 5" cell\nT_K,p_MPa,epsilon\n,,\n# 1,2,3',
        "Temperature,20\nPressure,1\nT_K,p_MPa,epsilon",
    ],
)
def test_headers(read, header):
    assert_clean(read(f"{header}\n{BODY}"))


@pytest.mark.parametrize(
    "text",
    [
        "t (°C);p [bar];ε\n20;15,0;6,7893\n10;160;7,1\n",
        "T_K,p_MPa,eps\n２９３．１５,1.5,6.7893\n283.15,16,7.1\n",
        "sep=;\nt/ºC;P_kPa;ε\n20;1.500,0;6,7893\n10;16.000;7,1\n",
        'T_K,p_MPa,eps\n"293,15","1,5","6,7893"\n"283,15",16,"7,1"\n',
        "note\tT_K\tp_MPa\teps\n\t293.15\t1.5\t6.7893\nnew, dry\t283.15\t16\t7.1\n",
        "T (K) p / MPa eps\n293,15 1,5 6,7893\n283,15 16 7,1 # last\n",
        "T (K)   p (MPa)  dielectric constant\n293.15  1.5      6.7893\n283.15  16       7.1\n",
        "T_K,p_MPa,eps\n293.15,1.5,6.7893\nCooled\nT_K,p_MPa,eps\n283.15,16,7.1\nBy Ana, in May",
        "t (s),T_nominal,T_K,p_MPa,eps,u(eps),eps''\n0,1,293.15,1.5,6.7893,1,2\n9,1,283.15,16,7.1",
    ],
)
def test_layouts(read, text):
    assert_clean(read(text))


def test_pressure_and_density_are_optional(read):
    table = read("T/K,ε\n300,2.4\n")
    assert (table.p, table.density) == (None, None)
    assert read("T/K,ε,ρ/(g·cm⁻³)\n300,2.4,0.86\n").density[0] == pytest.approx(860)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        (BODY, "no header"),
        ("T_K,p_MPa,eps\n", "no numbers"),
        ("T,p_MPa,eps\n" + BODY, "'T' has no known unit"),
        ("T_K,p (mPa),eps\n" + BODY, "may be the pressure"),
        ("T_K,p (barg),eps\n" + BODY, "gauge pressure"),
        ("T_K,Druck (bar),eps\n" + BODY, "may be the pressure"),
        ("T_K,p_MPa,eps''\n" + BODY, "may be the permittivity"),
        ("T_K,t (°C),eps\n" + BODY, "could each be the temperature"),
        ("T_K,p_MPa,eps\nK,bar,\n" + BODY, "two units"),
        ("T_K,p_MPa,eps\n293,15,1,5,6,78\n", "row 2 has 6 cells"),
        ("T_K p_MPa eps u\n293 1 6.7 2\n293 1 6.7 2\n283 7.1 2\n", "row 4 has 3 cells"),
        ("T_K,p_MPa,eps\n" + BODY + "273,,7\n", "row 4: the pressure is empty"),
        ("T_K,p_MPa,eps\n" + BODY + "#N/A,1,7\n", "row 4: the temperature '#N/A'"),
        ("T_K,p_MPa,eps\n" + BODY + "273,1,nan\n", "row 4: the permittivity 'nan'"),
        ("T_K,p_MPa,eps\n" + BODY + "-20,1,7\n", "row 4: a temperature of -20 K"),
        ("T_K,p_MPa,eps\n" + BODY + "T_K,rho_kg_m3,eps\n" + BODY, "row 4 is neither"),
        ("T_K;p_kPa;eps\n293,15;1.500;6,78\n", "may be 1.5 or 1500"),
        ('T_K,eps,note\n293,6.7,"\n283,7.1,"\n273,7.5,\n', "row 2: a quotation mark"),
        pytest.param("\n" * 300_000, "past the limit", id="long"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_overrides_settle_ambiguities(read):
    columns = {"T": "bath", "p": "gauge 2", "epsilon": "result"}
    assert_clean(
        read(
            "bath (K),Gauge 2,result\n" + BODY,
            columns=columns | {"T": "bath (K)"},
            units={"p": "MPa"},
        )
    )
    assert read("T_K,p_sat,eps\n" + BODY, columns={"p": None}).p is None
    assert read("T_K;p_kPa;eps\n293;1.500;6,78\n", decimal=",").p[0] == 1.5e6
    with pytest.raises(InputError, match="0 columns are headed 'bath'"):
        read("T_K,gauge 2,result\n" + BODY, columns=columns)
    with pytest.raises(InputError, match="Unknown quantity 'P'"):
        read(BODY, units={"P": "MPa"})
