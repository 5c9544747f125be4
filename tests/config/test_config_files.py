import pytest

import labapp
from labapp.config.examples import example
from labapp.units import parse_quantity

CAMPAIGN = '[sample]\nfluid = "R245fa"\n\n[isotherms]\ntemperatures = ["302.84 K", "20 °C"]\n'


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("20 °C", "K", 293.15),
        ("−40°F", "K", 233.15),
        ("20 º C", "K", 293.15),
        ("0.5 °C", "delta_K", 0.5),
        ("160\u00a0bar", "Pa", 16e6),
        ("2320.6 psi", "Pa", 15999974),
        ("1.2 K/min", "K/s", 0.02),
        ("-2 ppm/MPa", "1/Pa", -2e-12),
        ("1e-5 /K", "1/K", 1e-5),
        ("6 mL/min", "m3/s", 1e-7),
        ("10kHz", "Hz", 1e4),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-7, abs=0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_campaign_saved_by_notepad(tmp_path, encoding):
    (path := tmp_path / "c.toml").write_text(CAMPAIGN, encoding=encoding, newline="\r\n")
    campaign = labapp.load_campaign(path)
    assert campaign.isotherms.temperatures == (302.84, 293.15)
    assert len(campaign.isotherms.pressure_list()) == 16
    assert (campaign.reading.frequency, campaign.reading.count) == (1e4, 10)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ('pressure_to = "16 K"', r'isotherms.pressure_to: "K" is not a unit of pressure'),
        ('pressure_to = "16 mPa"', "write MPa"),
        ("pressure_to = 16", "has no unit"),
        ('pressure_to = "1,500 MPa"', "decimals or thousands"),
        ('pressure_to = "1e999 MPa"', "too large"),
        ("pressure_to = 16 MPa", r"not valid TOML.*line 6"),
        ('presure_to = "16 MPa"', 'unknown key "presure_to"; did you mean "pressure_to"'),
        ('pressure_step = "0 MPa"', "pressure_step: must be greater than 0"),
        ('pressure_step = "1 Pa"', "more than 100,000 points"),
        ('pressure_to = "9 MPa"\npressures = ["2 MPa"]', "not both"),
        ("[reading]\ncount = 2.5", "reading.count: must be a valid integer"),
        ("[readings]\ncount = 2", 'did you mean "reading"'),
    ],
)
def test_a_mistake_in_a_campaign_is_named(tmp_path, addition, message):
    (path := tmp_path / "c.toml").write_text(CAMPAIGN + addition, encoding="utf-8")
    with pytest.raises(labapp.InputError, match=rf"c\.toml: .*{message}"):
        labapp.load_campaign(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pump": {"driver": "isko", "address": "COM1"}}, 'did you mean "isco"'),
        ({"pump": {"adress": "COM1"}}, 'pump: unknown key "adress"; did you mean "address"'),
        ({"pump": {"unit_id": 12}}, "pump: unit_id must be 1 to 9"),
        ({"pump": {"serial": {"baud": 9600}}}, 'pump.serial: unknown key "baud"'),
        ({"analyzer": {"integration_time": "1 V"}}, "analyzer.integration_time: .*unit of time"),
        ({"simulator": {"bath": {"heating_rate": "-1 K/h"}}}, "simulator.bath: heating_rate"),
        ({"limits": {"pressure_max": None}}, "limits.pressure_max: is missing"),
        ({"probe": {"b4": None}}, "probe: b4 is missing"),
        ({"safe_state": {"temperature": "400 K"}}, "safe_state.temperature"),
    ],
)
def test_a_mistake_in_a_bench_is_named(bench_file, changes, message):
    with pytest.raises(labapp.InputError, match=rf"bench\.toml: .*{message}"):
        labapp.load_bench(bench_file(**changes))


def test_a_certificate_typed_into_the_bench_file(bench_file):
    probe = {"equation": "its90", "r_tpw": "25.544261 Ω", "a5": -2.79669476e-4, "b5": -3.1994724e-4}
    conversion = labapp.load_bench(bench_file(probe=probe)).config.probe.conversion()
    assert conversion.temperature(21.563901) == pytest.approx(234.3156, abs=2e-4)
    assert conversion.temperature(28.561074) == pytest.approx(302.9146, abs=2e-4)


def test_every_example_loads():
    assert [labapp.load_bench(path) for path in example("benches").glob("*.toml")]
    assert [
        labapp.load_campaign(path)
        for path in example("campaigns").glob("*.toml")
        if "[scattering]" not in path.read_text(encoding="utf-8")
    ]
