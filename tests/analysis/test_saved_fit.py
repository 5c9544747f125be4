from pathlib import Path

import numpy as np
import pytest

from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.dataset import Dataset
from labapp.experiments.permittivity.analyze import analyze
from labapp.experiments.permittivity.prediction import predict
from labapp.experiments.permittivity.report.fit_file import save_fit

KEPT = Path(__file__).parents[1] / "formats/v1/fit.toml"


def truth(T, p):
    return -3 + 3000 / T + 2e-8 * p


def analysis(T, p, epsilon, fluid="R245fa", **fields):
    labels = ("row",) * len(T)
    return analyze(Dataset(("mine.csv",), labels, T, epsilon, p, fluid=fluid, **fields))


def test_a_fit_of_the_first_format_still_reads():
    answer = predict("HFC-245fa", 302.84, 16e6, fit=KEPT)
    assert answer.epsilon == pytest.approx(6.7893, abs=0.006)
    assert (answer.method, answer.warnings, answer.simulated) == ("fit", (), False)
    assert "Outside the range" in predict("R245fa", 320, 8e6, fit=KEPT).warnings[0]


def test_scattered_points_predict_new_states_as_well_as_the_fit_says(tmp_path):
    random = np.random.default_rng(1)
    T, p = random.uniform(220, 300, 120), random.uniform(1e6, 16e6, 120)
    epsilon = truth(T, p) * random.normal(1, 0.001, 120)
    epsilon[5] += 1
    mine = analysis(T, p, epsilon, simulated=True)
    path = save_fit(mine, tmp_path / "fit.toml")
    answer = predict("R245fa", np.linspace(225, 295, 20), 7e6, fit=path)
    assert (np.abs(answer.epsilon - truth(answer.T, 7e6)) < answer.expected_error).all()
    assert answer.expected_error_percent == pytest.approx(0.1, abs=0.03)
    assert answer.simulated
    assert "SIMULATED" in answer.warnings[0]
    with pytest.raises(InputError, match="already exists"):
        save_fit(mine, path)


def test_an_unknown_fluid_without_pressures(tmp_path):
    T, name = np.linspace(250, 300, 6), 'Oil "7"\n'
    path = save_fit(analysis(T, None, truth(T, 0), fluid=name), tmp_path / "fit.toml")
    answer = predict(name, 275, 1e5, fit=path)
    assert answer.epsilon == pytest.approx(truth(275, 0), rel=1e-4)
    assert "ignores the pressure" in answer.warnings[-1]
    assert predict(name, 275, 10e6, fit=path).expected_error_percent > 5


def test_one_isotherm_knows_nothing_of_another(tmp_path):
    T, p = np.full(8, 280.0), np.linspace(1e6, 15e6, 8)
    path = save_fit(analysis(T, p, truth(T, p)), tmp_path / "fit.toml")
    for temperature in (280, 270):
        answer = predict("R245fa", temperature, 6e6, fit=path)
        assert abs(answer.epsilon - truth(temperature, 6e6)) < 2 * answer.expected_error


def test_two_points_make_no_fit(tmp_path):
    T = np.array([250.0, 260.0])
    with pytest.raises(InputError, match="three usable points"):
        save_fit(analysis(T, None, truth(T, 0)), tmp_path / "fit.toml")


def test_a_fit_is_for_its_own_liquid_alone():
    with pytest.raises(InputError, match="for R245fa, not for R134a"):
        predict("R134a", 260, 5e6, fit=KEPT)
    with pytest.raises(InputError, match="not a liquid"):
        predict("R245fa", 300, 1e5, fit=KEPT)
    with pytest.raises(InputError, match="not both"):
        predict("R245fa", 260, 5e6, fit=KEPT, method="vedam")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "newer labapp"),
        ("permittivity_fit", "vacuum", "not a saved fit"),
        ("[[0, 0], ", "[", "coefficients: must be"),
        ("pressure_range", "# pressure_range", "pressure_range: is missing"),
        ('"218.53 K"', '"400 K"', "lower limit"),
    ],
)
def test_a_damaged_fit_is_refused(tmp_path, old, new, message):
    path = tmp_path / "fit.toml"
    path.write_text(KEPT.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        predict("R245fa", 260, 5e6, fit=path)


@pytest.mark.parametrize("begun", [1, 2])
def test_a_run_that_stopped_early_on_its_second_isotherm_keeps_its_pressure_terms(begun):
    p = np.array([16, 13, 10, 7, 4, 1, 16, 13][: 6 + begun]) * 1e6
    T = np.where(np.arange(len(p)) < 6, 303.0, 293.0) + 0.01 * np.cos(np.arange(len(p)))
    mine = analysis(T, p, truth(T, p), fluid=None)
    assert np.abs(mine.recommended.residuals).max() < 0.0044  # the paper's u; p moves ε by 0.3
    assert mine.document().sections
