import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from simulators import CvdProbe, Its90Probe, Liquid, Parameters
from simulators.parameters import BathParameters, CellParameters, LiquidParameters, PumpParameters
from simulators.physics.dynamics import Stall
from simulators.state import BenchState

PUBLISHED = Path(__file__).parents[2] / "labapp/fluids/data/published"
ROOM, AIR = 293.15, 101325.0
EXACT_PUMP = PumpParameters(sensor_offset=0, gain_error=0)


def published(name):
    table = np.genfromtxt(PUBLISHED / f"{name}.csv", delimiter=",", names=True, encoding="utf-8")
    return table["T_K"], table["p_MPa"] * 1e6, table["epsilon"]


def filled(vapour_pressure=None, name="R245fa", **tables):
    liquid = Liquid.from_table(name, *published("r245fa"), vapour_pressure)
    return BenchState(Parameters(**{"pump": EXACT_PUMP, **tables}), liquid, 0.0)


def tell(state, **controls):
    state.command(replace(state.controls, **controls))


def at(state, now):
    state.advance(now)
    return state.truth()


def test_surface_follows_the_published_table():
    T, p, epsilon = published("r245fa")
    liquid = Liquid.from_table("R245fa", T, p, epsilon)
    misses = np.vectorize(liquid.epsilon)(T, p) - epsilon
    assert len(misses) == 160
    assert round(abs(misses).max(), 4) <= 0.0067
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(0.0021, abs=1e-4)


@pytest.mark.parametrize(("T", "p"), [(310, 20e6), (210, 0.1e6)])
def test_extrapolation_stays_near_the_published_equation(T, p):
    printed = -3.345 + 2980.4 / T + (0.036179 - 4.5909 / T) * p / 1e6
    liquid = Liquid.from_table("R245fa", *published("r245fa"))
    assert liquid.epsilon(T, p) == pytest.approx(printed, rel=0.015)


def test_r143a_keeps_its_cubic_surface():
    T, p, epsilon = published("r143a")
    liquid = Liquid.from_table("R143a", T, p, epsilon)
    design = np.array([(250 / T) ** i * (p / 1e7) ** j for i in range(4) for j in range(3)]).T
    expected = design @ np.linalg.lstsq(design, epsilon, rcond=None)[0]
    assert np.vectorize(liquid.epsilon)(T, p) == pytest.approx(expected, abs=1e-6)


def test_small_tables_get_a_lower_order():
    assert Liquid.from_table("x", [300], [1e6], [2.4]).epsilon(250, 9e6) == pytest.approx(2.4)
    isotherm = Liquid.from_table("x", [300, 300.01], [1e6, 3e6], [2.0, 2.2])
    assert isotherm.epsilon(280, 2e6) == pytest.approx(2.1)
    T = np.array([250, 250.02, 249.99, 300, 300.01, 299.98] * 2)
    p = np.repeat([1e6, 9e6], 6)
    scatter = np.random.default_rng(1).normal(0, 1e-3, 12)
    two_isotherms = Liquid.from_table("x", T, p, 2000 / T + scatter)
    assert two_isotherms.epsilon(275, 5e6) == pytest.approx(2000 / 275, abs=2e-3)


@pytest.mark.parametrize(
    "columns",
    [
        ([], [], []),
        ([300, 290], [1e6], [2, 2]),
        ([-20], [1e6], [2]),
        ([300], [-1], [2]),
        ([300], [1e6], [0.5]),
        ([300], [math.nan], [2]),
    ],
)
def test_unusable_tables_are_refused(columns):
    with pytest.raises(ValueError, match="toluene table"):
        Liquid.from_table("toluene", *columns)


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        (BathParameters, "cooling_rate", 0),
        (BathParameters, "lowest_temperature", 500),
        (CellParameters, "stray_capacitance", -1e-12),
        (LiquidParameters, "slow_share", 1.5),
        (Parameters, "initial_pressure", math.nan),
    ],
)
def test_bad_parameters_are_named(table, key, value):
    with pytest.raises(ValueError, match=key):
        table(**{key: value})


@pytest.mark.parametrize(("celsius", "ohms"), [(-200, 18.52), (-60, 76.33), (100, 138.51)])
def test_pt100_table(celsius, ohms):
    assert CvdProbe().resistance(celsius + 273.15) == pytest.approx(ohms, abs=0.005)


@pytest.mark.parametrize(
    ("kelvin", "ratio"), [(83.8058, 0.21585975), (234.3156, 0.84414211), (302.9146, 1.11813889)]
)
def test_its90_fixed_points(kelvin, ratio):
    assert Its90Probe(1.0).resistance(kelvin) == pytest.approx(ratio, abs=1e-8)


def test_its90_certificates():
    isotech = Its90Probe(25.544261, None, (-2.79669475795774e-4, -3.19947236629e-4, 0), True)
    assert isotech.resistance(234.3156) == pytest.approx(21.563901, abs=1e-6)
    assert isotech.resistance(302.9146) == pytest.approx(28.561074, abs=1e-6)
    nist = Its90Probe(1.0, (-1.2579994e-4, 1.0678395e-5), (1e-3, 0, 0))
    assert nist.resistance(215) == pytest.approx(0.765948878, abs=2e-9)


def test_bath_ramps_then_relaxes_and_drifts_back_when_stopped():
    state = filled()
    tell(state, bath_running=True, bath_set_point=ROOM - 10 + 0.15)
    assert at(state, 600).bath_temperature == pytest.approx(ROOM - 5)
    assert at(state, 1200).bath_temperature == pytest.approx(ROOM - 10 + 100 / 120 / math.e)
    assert at(state, 9000).wall_temperature == pytest.approx(ROOM - 10 + 0.03, abs=1e-6)
    tell(state, bath_running=False)
    assert at(state, 16200).bath_temperature == pytest.approx(ROOM - 10 / math.e)
    tell(state, bath_running=True, bath_set_point=310)
    assert at(state, 16260).bath_temperature == pytest.approx(ROOM - 10 / math.e + 1)


def test_wall_and_liquid_match_the_matrix_exponential():
    state = filled(liquid=LiquidParameters(slow_share=0.2))
    tell(state, bath_running=True, bath_set_point=ROOM + 1.15)
    fast, slow = 0.05 * 0.8 / 60, 0.05 * 0.2 / 900
    rates = np.array(
        [
            [0, 0, 0, 0, 0],
            [1 / 100, -1 / 100, 0, 0, 0],
            [0, 0.997 / 300, -1 / 300 - fast - slow, fast, slow],
            [0, 0, 1 / 60, -1 / 60, 0],
            [0, 0, 1 / 900, 0, -1 / 900],
        ]
    )
    for now in (51.0, 333.3, 1500.0):
        _, _, wall, quick, late = expm(rates * now)[:, 0]
        truth = at(state, now)
        assert truth.wall_temperature - ROOM == pytest.approx(wall, abs=1e-4)
        assert truth.liquid_temperature - ROOM == pytest.approx(0.8 * quick + 0.2 * late, abs=1e-4)


def test_cycling_reaches_the_wall_attenuated():
    state = BenchState(Parameters(bath=BathParameters(cycling_amplitude=0.05)), None, 0.0)
    tell(state, bath_running=True)
    wall = [at(state, now).wall_temperature for now in range(6000, 6300)]
    assert np.ptp(wall) / 2 == pytest.approx(0.997 * 0.05 / math.hypot(1, math.tau), rel=1e-3)


def test_a_pressure_step_heats_the_liquid_and_hardly_the_wall():
    state = filled()
    before = state.cylinder_volume()
    tell(state, pump_running=True, pump_set_point=3e6 - AIR)
    assert at(state, 5).pressure == pytest.approx(2.5e6, abs=5e3)
    truth = at(state, 10)
    assert truth.liquid_temperature - ROOM == pytest.approx(0.297 * 0.921, rel=0.02)
    assert 0 < truth.wall_temperature - ROOM < 0.002
    truth = at(state, 90000)
    assert truth.pressure == pytest.approx(3e6)
    assert before - truth.cylinder_volume == pytest.approx(50e-6 * 2e-9 * 1e6, rel=0.01)


def test_a_closed_cell_gains_pressure_and_a_running_pump_takes_it_up():
    closed, held = (filled(liquid=LiquidParameters(thermal_pressure=1e6)) for _ in range(2))
    tell(held, pump_running=True, pump_set_point=2e6 - AIR)
    for state in (closed, held):
        tell(state, bath_running=True, bath_set_point=ROOM + 10.15)
    assert at(closed, 9000).highest_pressure == pytest.approx(2e6 + 9.97e6)
    assert at(held, 9000).highest_pressure == pytest.approx(2e6)
    assert held.cylinder_volume() - 133e-6 == pytest.approx(50e-6 * 2e-9 * 9.97e6)


def test_cooling_a_closed_cell_makes_a_bubble_that_the_pump_closes():
    state = filled(lambda T: 500 * T)
    tell(state, bath_running=True, bath_set_point=270)
    truth = at(state, 9000)
    assert truth.pressure == pytest.approx(500 * truth.liquid_temperature)
    assert truth.vapour_volume > 1e-6
    tell(state, pump_running=True, pump_set_point=1e6 - AIR)
    truth = at(state, 9030)
    assert (truth.pressure, truth.vapour_volume) == (pytest.approx(1e6), 0)


def test_pumping_below_the_vapour_pressure_only_fills_the_cylinder():
    state = filled(lambda T: 1.1e6)
    tell(state, pump_running=True, pump_set_point=0.5e6)
    truth = at(state, 1000)
    assert (truth.pressure, truth.pump_running, state.stall) == (1.1e6, False, Stall.FULL)


def test_an_empty_cylinder_stops_the_pump():
    state = filled(pump=PumpParameters(cylinder_volume=1e-6))
    tell(state, pump_running=True, pump_set_point=16e6)
    truth = at(state, 1000)
    assert (truth.pump_running, state.stall) == (False, Stall.EMPTY)
    assert truth.cylinder_volume < 0.01e-6
    delivered = 0.5e-6 - truth.cylinder_volume
    assert at(state, 9000).pressure == pytest.approx(2e6 + delivered / (50e-6 * 2e-9), abs=1e3)


def test_looking_changes_nothing():
    watched, alone = filled(), filled()
    for state in (watched, alone):
        tell(state, bath_running=True, bath_set_point=280, pump_running=True, pump_set_point=9e6)
    for now in np.arange(0, 500, 0.37):
        watched.advance(float(now))
    assert at(watched, 500.1) == at(alone, 500.1)


def test_capacitance_of_the_filled_and_the_evacuated_cell():
    cell = CellParameters(stray_capacitance=1e-12, pressure_coefficient=1e-10)
    truth = filled(cell=cell).truth()
    assert truth.capacitance * 1e12 == pytest.approx(truth.epsilon * 25 * 1.0002 + 1)
    empty = BenchState(Parameters(cell=cell), None, 0.0)
    tell(empty, pump_running=True, pump_set_point=5e6, bath_running=True, bath_set_point=243.3)
    truth = at(empty, 20000)
    assert (truth.highest_pressure, truth.epsilon) == (0, 1)
    assert truth.capacitance * 1e12 == pytest.approx(25 * (1 - 1.6e-5 * 49.85) + 1)
