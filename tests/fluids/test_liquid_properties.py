import subprocess
import sys

import numpy as np
import pytest

from labapp.errors import InputError
from labapp.fluids import find_fluid, published_table
from labapp.fluids.dipoles import gas_dipole, molar_refraction
from labapp.fluids.properties import Properties


def properties(name, **options):
    return Properties(find_fluid(name), **options)


@pytest.mark.parametrize(("name", "tolerance"), [("R245fa", 0.01), ("R143a", 0.005)])
def test_densities_are_near_those_that_the_papers_used(name, tolerance):
    T, p, density, _ = np.loadtxt(published_table(name), delimiter=",", skiprows=1, unpack=True)
    assert properties(name).density(T, p * 1e6) == pytest.approx(density, rel=tolerance)


def test_water_has_its_handbook_values():
    water = properties("water")
    assert water.density(298.15, 101325) == pytest.approx(997.05, abs=0.01)
    assert water.viscosity(298.15, 101325) == pytest.approx(0.8900e-3, rel=1e-3)
    assert water.saturated_density(373.15) == pytest.approx(958.35, abs=0.01)
    assert water.saturated_viscosity(373.15) == pytest.approx(0.2816e-3, rel=2e-3)


@pytest.mark.parametrize("name", ["R32", "R134a", "R1234yf", "R407C", "CO2"])
def test_naming_the_phase_finds_the_same_root_as_a_full_search(name):
    from CoolProp.CoolProp import PropsSI

    fluid = find_fluid(name)
    T = np.linspace(230, 0.99 * fluid.critical_temperature, 30)
    for p in (1.05 * np.array([fluid.vapour_pressure(t) for t in T]), np.full(30, 16e6)):
        expected = PropsSI("D", "T", T, "P", p, fluid.coolprop_name)
        assert Properties(fluid).density(T, p) == pytest.approx(expected, rel=1e-6)


def test_only_a_liquid_has_a_density_and_saturation_counts():
    liquid, boiling = properties("R143a"), find_fluid("R143a").vapour_pressure(294.11)
    assert liquid.density(294.11, 0.995 * boiling) == liquid.saturated_density(294.11)
    assert np.isnan(liquid.density([294.11, 350, 150, np.nan], [1e6, 8e6, 8e6, 8e6])).all()
    assert liquid.density([[250], [260]], [2e6, 4e6, 6e6]).shape == (2, 3)


def test_the_gaps_in_coolprop_are_named():
    assert np.isnan(properties("R236ea").density([223.15, 280], [2e6, 10e6])).all()
    assert "from 243 K" in properties("R236ea").limits
    assert "6 MPa" in properties("R236ea").limits
    extrapolated = properties("R236ea", extrapolate=True).density([223.15, 203], 1e6)
    assert 1600 < extrapolated[0] < 1700
    assert np.isnan(extrapolated[1])
    assert np.isnan(properties("R365mfc").viscosity(280, 2e6))
    assert "no viscosity" in properties("R365mfc").limits
    for blend in ("R408A", "R409A"):
        with pytest.raises(InputError, match=f"no equation of state for {blend}"):
            properties(blend)
    with pytest.raises(InputError, match="CoolProp or REFPROP"):
        properties("R32", library="NIST")


def test_a_missing_refprop_is_one_message_and_no_noise():
    script = (
        "from labapp.fluids import find_fluid\n"
        "from labapp.fluids.properties import Properties\n"
        "Properties(find_fluid('R32'), 'REFPROP')"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if ran.returncode == 0:
        pytest.skip("REFPROP is installed")
    assert "InputError: REFPROP was not found" in ran.stderr
    assert ran.stdout == ""


@pytest.mark.parametrize(
    "name",
    [
        *("HCFC-123", "HCFC-141b", "HCFC-142b", "HFC-32", "HFC-152a", "HFC-143a", "HCFC-134a"),
        *("HFC-125", "HFC-245fa", "HFC-227ea", "HFC-236ea", "HFC-365mfc", "R-404A", "R-407C"),
        *("R-408A", "R-409A", "R-410A", "R-507", "HFO-1234yf", "HFO-1234ze(E)"),
    ],
)
def test_every_fluid_of_the_review_has_a_gas_moment_under_its_printed_name(name):
    moment = gas_dipole(find_fluid(name))
    assert 1 < moment.value < 4
    assert 0 < moment.u < moment.value / 5


def test_a_blend_weighs_squared_moments_by_mole_not_by_mass():
    # Equal masses of R32 (52.024 g/mol) and R125 (120.02 g/mol), with the review's Table 4.
    y = 120.02 / (120.02 + 52.024)
    expected = (y * 1.978**2 + (1 - y) * 1.563**2) ** 0.5
    assert gas_dipole(find_fluid("R410A")).value == pytest.approx(expected, abs=1e-4)


def test_what_has_no_source_has_no_value():
    assert gas_dipole(find_fluid("R1123")) is None
    assert molar_refraction(find_fluid("R245fa")) is None
    assert molar_refraction(find_fluid("R410A")) is None


def test_the_refraction_of_r141b_gives_back_its_refractive_index():
    fluid = find_fluid("R141b")
    x = molar_refraction(fluid).value * Properties(fluid).density(283.15, 1e5) / fluid.molar_mass
    assert np.sqrt((1 + 2 * x) / (1 - x)) == pytest.approx(1.36, abs=0.003)
