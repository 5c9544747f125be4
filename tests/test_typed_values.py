"""Values as people type them: a bare C, decimal commas, and one unit for a list."""

import math

import pytest

from drivers.catalog import _DRIVERS, driver_title
from labapp.config.probe import Probe
from labapp.config.schema import FileError, validate
from labapp.experiments.permittivity.isotherm_plan import Isotherms
from labapp.options import degrees, number
from labapp.units import parse_quantity, split_quantities


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *[(text, "K", 303.15) for text in ("30 C", "30C", "30°C", "30 ° C", "30 degC", "30,0 C")],
        ("−10,5 C", "K", 262.65),
        ("0,5 C", "delta_K", 0.5),
        ("6 C/min", "K/s", 0.1),
        ("10,0 MPa", "Pa", 1e7),
        ("0,125 MPa", "Pa", 125e3),
        ("1013,250 hPa", "Pa", 101325.0),
        ("1,5e3 Pa", "Pa", 1500.0),
    ],
)
def test_a_typed_quantity_is_read(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,000 kPa", 'decimals or thousands; write "1.000 kPa" or "1000 kPa"'),
        ("1.000,5 kPa", "not one number"),
        ("1,000,000 Pa", "not one number"),
        ("1, 5 MPa", "not a unit"),
        ("30 C", "not a unit of pressure"),
    ],
)
def test_a_doubtful_quantity_is_never_guessed(text, message):
    with pytest.raises(ValueError, match=message):
        parse_quantity(text, "Pa")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("20, 10, 0 C", ["20 °C", "10 °C", "0 °C"]),
        ("20 C,-10 C,", ["20 °C", "-10 °C"]),
        ("10,5; 20 C", ["10.5 °C", "20 °C"]),
        ("10,5\n20,5 K\n", ["10.5 K", "20.5 K"]),
        ("saturation, 2, 4 MPa", ["saturation", "2 MPa", "4 MPa"]),
        ("500 kPa, 1, 2 MPa", ["500 kPa", "1", "2 MPa"]),
    ],
)
def test_one_unit_serves_a_list(text, values):
    assert split_quantities(text) == values


@pytest.mark.parametrize("text", ["10,5, 20 C", "10,5 C", "20,10,0 C", "10,5; 20, 30 C"])
def test_a_comma_that_may_part_two_values_is_refused(text):
    with pytest.raises(FileError, match=r"temperatures: .* decimals or part two values"):
        validate(Isotherms, {"temperatures": text}, "campaign.toml")


def test_files_and_options_read_the_same():
    table = validate(Isotherms, {"temperatures": "20, 0 C", "pressures": "1; 2,5 MPa"}, "")
    assert (table.temperatures, table.pressures) == ((293.15, 273.15), (1e6, 2.5e6))
    assert (number("1,5"), degrees("4,5°")) == (1.5, pytest.approx(math.pi / 40))
    with pytest.raises(ValueError, match="ambiguous"):
        number("1,500")
    with pytest.raises(FileError, match="ambiguous"):
        validate(Probe, {"equation": "its90", "r_tpw": "25 ohm", "a8": "1,500"}, "")


def test_every_driver_has_a_title():
    assert driver_title("si1260") == "Solartron SI 1260"
    assert driver_title("acme_dx200") == "Acme DX200 (plug-in)"
    assert not any("plug-in" in driver_title(name) for own in _DRIVERS.values() for name in own)
