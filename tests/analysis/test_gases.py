"""Gases and non-polar fluids, against calculated values and Harvey and Lemmon's correlation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import labapp
from labapp import analyze
from labapp.experiments.permittivity.analysis.dataset import Dataset

R134A_STATES = [298.15, 310.65, 323.15], [0.101325, 0.2, 0.3, 0.4, 0.5, 0.6]
PER_DEBYE_SQUARED = (99.128e-6 - 12.6127e-6) * 298.15 / 2.058**2  # K m³/mol


def table(fluid, temperatures, megapascals, polarization):
    T, p = (x.ravel() for x in np.meshgrid(temperatures, np.array(megapascals) * 1e6))
    density = PropsSI("Dmolar", "T", T, "P", p, fluid)
    ratio = density * polarization(T, density)
    labels = tuple(f"row {n}" for n in range(len(T)))
    return Dataset(("gas.csv",), labels, T, (1 + 2 * ratio) / (1 - ratio), p, fluid=fluid)


def r134a(temperatures=R134A_STATES[0], megapascals=R134A_STATES[1], B=0.0):
    """μ = 2.058 D and α = 5 Å³."""
    slope = PER_DEBYE_SQUARED * 2.058**2
    return table("R134a", temperatures, megapascals, lambda T, d: 12.6127e-6 + slope / T + B * d)


def co2(temperatures, megapascals):
    """Harvey and Lemmon, Int. J. Thermophys. 26 (2005) 31."""

    def polarization(T, density):
        d, tau = density * 1e-6, 273.16 / T - 1
        virial = (83.93 + 145.1 * tau) * d - (578.8 + 1012 * tau) * d**1.55
        return 1e-6 * (7.3455 + 0.00335 * (T / 273.16 - 1) + virial)

    return table("CO2", temperatures, megapascals, polarization)


def together(*parts):
    arrays = {k: np.concatenate([getattr(d, k) for d in parts]) for k in ("T", "p", "epsilon")}
    return replace(parts[0], labels=tuple(map(str, range(len(arrays["T"])))), **arrays)


def liquid_r134a():
    data = r134a([250.0, 270.0, 290.0], [2, 6, 10])
    return replace(data, epsilon=9.7 + 6500 * (1 / data.T - 1 / 298) + 6e-8 * data.p)


def test_the_calculated_values_of_r134a_come_back():
    data = r134a()
    assert data.epsilon[data.T == 298.15][[0, -1]] == approx([1.012461, 1.085655], abs=1e-6)
    result = analyze(data)
    virial, (cold, _, warm) = result.virial, result.virial.isotherms
    assert approx((298.15, 99.128, 92.435), abs=1e-3) == (cold.T, cold.A * 1e6, warm.A * 1e6)
    assert approx(0, abs=0.01) == cold.B * 1e12
    assert (virial.mu_debye, virial.polarizability * 1e30) == approx((2.058, 5.0), abs=1e-3)
    assert (result.kirkwood, result.vedam, result.fits, result.findings) == (None, (), {}, ())
    assert "every point is a gas" in result.left_out["vedam"]


def test_points_off_their_isotherm_and_a_second_coefficient_do_not_move_the_moment():
    parts = [r134a([298.15 + 0.3 * p, 323.15 - 0.3 * p], [p], 2e-9) for p in R134A_STATES[1]]
    virial = analyze(replace(together(*parts), fluid="R134a")).virial
    assert virial.mu_debye == approx(2.058, abs=1e-3)
    assert approx(2e-9, rel=0.01) == virial.isotherms[0].B


@pytest.mark.parametrize("error", ["offset of p", "gain of p", "offset of ε", "density"])
def test_a_shared_error_is_covered_however_many_points_there_are(error):
    data = r134a(megapascals=np.linspace(0.1, 0.6, 17))
    options = {"uncertainty": 1e-7, "pressure_uncertainty": 0.0, "density_uncertainty": 0.0}
    data = replace(data, u_T=0.0)
    if error == "offset of ε":
        data, options["uncertainty"] = replace(data, epsilon=data.epsilon + 2e-4), 4e-4
    elif error == "density":
        density = 1.01 * PropsSI("D", "T", data.T, "P", data.p, "R134a")
        data, options["density_uncertainty"] = replace(data, density=density), 0.01
    else:
        wrong = data.p + 5e3 * (data.p / 0.6e6 if error == "gain of p" else 1)
        data, options["pressure_uncertainty"] = replace(data, p=wrong), 5e3
    virial = analyze(data, **options).virial
    assert abs(virial.mu_debye - 2.058) < 2 * virial.u_mu_debye < 0.7
    assert abs(virial.isotherms[0].A - 99.128e-6) < 2 * virial.isotherms[0].u_A < 4e-6


@pytest.mark.parametrize("offset", [-15e3, 15e3])
def test_an_offset_of_the_pressure_is_found_and_leaves_no_bias(offset):
    data = r134a()
    virial = analyze(replace(data, p=data.p + offset, u_p=10e3), uncertainty=1e-4).virial
    assert virial.mu_debye == approx(2.058, abs=0.003)
    cold = list(virial.isotherms[0].points)
    assert (virial.polarization / virial.molar_density)[cold] == approx(99.128e-6, rel=2e-3)


def test_too_few_data_give_what_they_can_and_say_why_no_more():
    one = analyze(r134a([298.15]))
    assert approx(99.128, abs=1e-3) == one.virial.isotherms[0].A * 1e6
    assert one.virial.mu_debye is None
    assert "two isotherms" in one.left_out["virial.mu_debye"]
    for data in (r134a(megapascals=[0.3]), r134a([300.0], [0.3])):
        result = analyze(data)
        assert result.virial is None
        assert "two densities" in result.left_out["virial"]
        assert result.document().sections
    assert "molar mass" in analyze(replace(r134a(), fluid=None)).left_out["virial"]
    assert "neither pressures" in analyze(replace(r134a(), p=None)).left_out["virial"]
    vague = analyze(r134a([298.15, 304.15]), uncertainty=0.02, pressure_uncertainty=1e5)
    assert (vague.virial.mu_debye, vague.molar_polarizability) == (None, None)


def test_an_unknown_gas_needs_only_its_molar_mass_and_densities():
    data = r134a()
    density = PropsSI("D", "T", data.T, "P", data.p, "R134a")
    result = analyze(replace(data, fluid=None, p=None, density=density), molar_mass=0.102032)
    assert result.virial.mu_debye == approx(2.058, abs=1e-3)


def test_gauge_pressures_and_an_outlier_are_pointed_out():
    data = r134a(megapascals=np.linspace(0.2, 0.6, 9))
    gauge = analyze(replace(data, p=data.p - 101325), uncertainty=1e-4)
    assert any("absolute" in warning for warning in gauge.warnings)
    bumped = analyze(replace(data, epsilon=data.epsilon + 1e-3 * (np.arange(27) == 12)))
    assert [(f.kind, f.points) for f in bumped.findings] == [("outlier", (12,))]


def test_a_wrong_pressure_temperature_or_fluid_is_not_taken_for_a_gas():
    liquid = liquid_r134a()
    wrong = replace(liquid, p=liquid.p / 1e3), replace(liquid, T=liquid.T + 273.15)
    for data in (*wrong, replace(r134a(), fluid="nitrogen")):
        result = analyze(data)
        assert (result.gas_points, result.findings[0].kind) == ((), "not_liquid")


def test_the_gas_gives_the_liquid_its_correlation_factor():
    liquid = liquid_r134a()
    both = analyze(together(liquid, r134a()))
    kirkwood, virial = both.kirkwood, both.virial
    assert kirkwood.mu_debye == approx(analyze(liquid).kirkwood.mu_debye)
    assert kirkwood.mu_gas_debye == virial.mu_debye
    assert kirkwood.u_g / kirkwood.g > 2 * virial.u_mu_debye / virial.mu_debye
    assert not [finding for finding in both.findings if finding.kind == "not_liquid"]
    given = analyze(liquid, gas_dipole=virial.mu_debye, gas_dipole_uncertainty=virial.u_mu_debye)
    assert given.kirkwood.u_g == approx(kirkwood.u_g)
    assert both.document().plots


def test_carbon_dioxide_has_a_polarizability_and_no_moment():
    gas = analyze(co2([290.0, 320.0, 350.0], [1, 2, 3, 4, 5]), uncertainty=1e-5)
    assert abs(gas.molar_polarizability.value - 7.346e-6) < gas.molar_polarizability.u < 0.03e-6
    dense = analyze(
        co2([320.0], [1, 2, 4, 6, 7, 8, 12, 20]), uncertainty=1e-5, pressure_uncertainty=1e3
    )
    (isotherm,) = dense.virial.isotherms
    assert abs(isotherm.A - 7.346e-6) < 2 * isotherm.u_A < 0.1e-6
    assert any("Left out of the virial series" in warning for warning in dense.warnings)
    liquid = analyze(co2([233.0, 253.0, 273.0, 293.0], [6, 10, 16]))
    assert liquid.molar_polarizability.value == approx(7.6e-6, rel=0.02)
    too_dense = analyze(co2([310.0, 320.0], [12, 15, 20]))
    assert too_dense.molar_polarizability.value == approx(7.6e-6, rel=0.02)
    for result in (gas, dense, liquid, too_dense):
        assert result.kirkwood is None
        assert result.document().headline[0][0].startswith("Molar polarizability")
        assert not any(value.endswith(" D") for _, value in result.document().headline)
        assert "Molar polarizability" in result.latex()


def test_a_table_of_a_gas_reaches_every_output(tmp_path, command):
    data, path = r134a(), tmp_path / "gas.csv"
    rows = (f"{T},{p},{e:.7f}" for T, p, e in zip(data.T, data.p, data.epsilon, strict=True))
    path.write_text("\n".join(["T (K),p (Pa),epsilon", *rows]))
    done = command("analyze", path, "--fluid", "R134a", "--json", "--pressure-uncertainty", "1 kPa")
    virial = json.loads(done.stdout)["virial"]
    assert virial["mu_debye"] == approx(2.058, abs=1e-3)
    assert virial["isotherms"][0]["A"] == approx(99.128e-6, rel=1e-4)
    result = analyze(path, fluid="R134a")
    assert {"virial", "virial-temperature"} <= {plot.name for plot in result.document().plots}
    assert result.sheets()["virial"][1].values[0] == approx(99.128, abs=0.01)
    assert "Dipole moment of the gas, in D & $2.0" in result.latex()
    labapp.export(result, tmp_path / "gas.xlsx")
    labapp.export(analyze(together(liquid_r134a(), data)), tmp_path / "both.xml")
    assert analyze(tmp_path / "both.xml").virial.mu_debye == approx(2.058, abs=2e-3)


def test_a_simulated_run_of_nitrogen_returns_the_first_virial_coefficient(simulate):
    pressures = dict.fromkeys(["pressure_from", "pressure_to", "pressure_step"])
    campaign = {
        "sample": {"fluid": "nitrogen", "phase": "gas"},
        "isotherms": pressures | {"pressures": ["1 MPa", "2 MPa", "4 MPa", "6 MPa"]},
        "settling": {"wait": "5 min", "isotherm_wait": "5 min"},
        "checks": {"closure": "none"},
    }
    hidden = {"transducer": {"offset": "8 kPa"}, "since_calibration": {"capacitance": "0.005 pF"}}
    result = analyze(simulate({"simulator": hidden}, campaign))
    (isotherm,) = result.virial.isotherms
    assert abs(isotherm.A - 4.38737e-6) < isotherm.u_A < 0.1e-6  # Harvey and Lemmon's at 20 °C
    assert result.molar_polarizability.value == approx(isotherm.A)
    assert (result.virial.mu_debye, result.warnings) == (None, ())
