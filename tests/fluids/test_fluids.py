import subprocess
import sys

import numpy as np
import pytest

from labapp.errors import InputError
from labapp.fluids import find_fluid, published_table
from labapp.fluids.catalogue import entries

# The coldest state, in K, at which Ribeiro and Nieto de Castro (Int. J. Refrig., 2011) report
# each liquid, up to 16 MPa.
MEASURED_LIQUID = {
    "HCFC-123": 204.04,
    "HCFC-141b": 202.25,
    "HCFC-142b": 206.62,
    "HFC-32": 208.42,
    "HFC-152a": 207.08,
    "HFC-143a": 218.25,
    "HFC-134a": 205.59,
    "HFC-125": 214.32,
    "HFC-245fa": 218.53,
    "HFC-227ea": 223.15,
    "HFC-236ea": 223.15,
    "HFC-365mfc": 263.0,
    "R-404A": 217.65,
    "R-407C": 220.15,
    "R-408A": 233.0,
    "R-409A": 233.0,
    "R-410A": 217.15,
    "R-507": 219.15,
}


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("r-245FA", "R245fa"),
        (" HFC‑245fa ", "R245fa"),
        ("R236EA", "R236ea"),
        ("hfc 236fa", "R236fa"),
        ("HFO-1234ze(Z)", "R1234ze(Z)"),
        ("CO₂", "carbon dioxide"),
        ("460-73-1", "R245fa"),
        ("R-600a", "IsoButane"),
    ],
)
def test_spellings(spelling, name):
    assert find_fluid(spelling).name == name


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("R134", "R134a"),
        ("R236", "R236ea or R236fa"),
        ("R1234ze", r"R1234ze\(Z\)"),
        ("tolune", "toluene"),
        ("REFPROP::R32", "Unknown"),
        ("", "not the name"),
    ],
)
def test_a_near_miss_is_never_taken_for_another_fluid(name, hint):
    with pytest.raises(InputError, match=hint):
        find_fluid(name)


def test_the_catalogue_needs_no_heavy_import():
    script = (
        "import sys; from labapp.fluids import find_fluid; fluid = find_fluid('R245fa');"
        "fluid.vapour_pressure(300); fluid.freezing_temperature(1e6);"
        "sys.exit('CoolProp' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("name", "boiling_point"),
    [  # CRC Handbook of Chemistry and Physics
        ("R22", 232.35),
        ("R123", 300.95),
        ("R124", 261.19),
        ("R134a", 247.05),
        ("R141b", 305.2),
        ("R236ea", 279.35),
        ("toluene", 383.75),
        ("acetone", 329.23),
    ],
)
def test_normal_boiling_points(name, boiling_point):
    assert find_fluid(name).vapour_pressure(boiling_point) == pytest.approx(101325, rel=0.005)


@pytest.mark.parametrize("name", [name for name in entries() if not find_fluid(name).estimated])
def test_shipped_fits_follow_coolprop(name):
    from CoolProp.CoolProp import PropsSI

    fluid = find_fluid(name)
    known_as = fluid.coolprop_name
    assert fluid.molar_mass == pytest.approx(PropsSI("M", known_as), rel=1e-4)
    for T in np.linspace(PropsSI("Tmin", known_as), 0.98 * fluid.critical_temperature, 13):
        expected = PropsSI("P", "T", T, "Q", 0, known_as)
        assert fluid.vapour_pressure(T) == pytest.approx(expected, rel=0.002, abs=2)


@pytest.mark.parametrize("name", entries())
def test_vapour_pressure_rises_to_the_critical_pressure(name):
    fluid = find_fluid(name)
    temperatures = np.linspace(0, 1.1 * fluid.critical_temperature, 200)
    pressures = [fluid.vapour_pressure(T) for T in temperatures]
    assert pressures == sorted(pressures)
    assert pressures[-1] == fluid.critical_pressure


def test_the_shipped_fits_match_the_catalogue():
    from labapp.fluids.regenerate import build

    for name in ("R236ea", "R404A", "R409A", "cyclohexane"):
        shipped, fresh = find_fluid(name), build(name)
        assert shipped.vapour_pressure(290) == pytest.approx(fresh.vapour_pressure(290), rel=1e-3)
        assert shipped.freezing_temperature(1e7) == pytest.approx(fresh.freezing_temperature(1e7))


def test_the_blend_estimate_is_labelled_and_close_where_it_can_be_checked():
    from labapp.fluids.from_coolprop import ideal_blend

    for name in ("R408A", "R409A"):
        assert find_fluid(name).estimated
        assert "Raoult" in find_fluid(name).source
    for name in ("R404A", "R407C", "R410A", "R507A"):
        real = find_fluid(name)
        estimate = ideal_blend(name, {find_fluid(part): x for part, x in real.mole_fractions})
        assert estimate.molar_mass == pytest.approx(real.molar_mass, rel=1e-4)
        for T in (233, 273, 303):
            assert estimate.vapour_pressure(T) == pytest.approx(real.vapour_pressure(T), rel=0.06)


def test_a_blend_outside_the_catalogue():
    from CoolProp.CoolProp import PropsSI

    expected = PropsSI("P", "T", 280, "Q", 0, "R407A.mix")
    assert find_fluid("r-407a").vapour_pressure(280) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("name", "coldest"), MEASURED_LIQUID.items())
def test_measured_liquids_are_not_called_frozen(name, coldest):
    assert find_fluid(name).freezing_temperature(16e6) < coldest


def test_freezing():
    assert find_fluid("R365mfc").freezing_temperature(16e6) == pytest.approx(239 + 8)
    assert find_fluid("cyclohexane").freezing_temperature(0) == pytest.approx(279.47)
    # Span and Wagner's melting equation, J. Phys. Chem. Ref. Data 25 (1996) 1509.
    x = 220 / 216.592 - 1
    p = 0.51795e6 * (1 + 1955.5390 * x + 2055.4593 * x**2)
    assert find_fluid("CO2").freezing_temperature(p) == pytest.approx(220, abs=0.01)
    # IAPWS R14-08: ice Ih melts at 260 K under 138.268 MPa.
    assert find_fluid("water").freezing_temperature(138.268e6) == pytest.approx(260, abs=0.03)


def test_published_tables():
    assert published_table("HFC-245fa").name == "r245fa.csv"
    assert published_table("r143a").is_file()
    assert published_table("R32") is None
    assert published_table("my own liquid") is None
