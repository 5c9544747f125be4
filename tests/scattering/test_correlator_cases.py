"""Correlator files as people bring them. Every number is used, or a note says that it was not."""

import contextlib
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import labapp
from labapp.cli import app
from labapp.errors import InputError
from labapp.experiments.scattering.reading import parse_correlogram, read_correlograms

CASES = Path(__file__).parents[1] / "cases"
LAG = np.geomspace(2e-3, 50, 40)  # ms
TRACE = '"Count Rate"\n1.0\t100.0\n2.0\t100.0\n'


def curve(seed, angle=90, noise=2e-3, D=3e-12):
    q = 4 * math.pi * 1.332 / 632.8e-9 * math.sin(math.radians(angle) / 2)
    return 0.9 * np.exp(-2e-3 * D * q**2 * LAG) + np.random.default_rng(seed).normal(0, noise, 40)


def lines(rows, separator=","):
    return "".join(separator.join(f"{x:.5E}" for x in row) + "\n" for row in rows)


def columns(*values):
    return lines(np.transpose(values))


def alv(path, curves, angles=(90,), end=TRACE):
    path.write_text(
        'ALV-7004\nDate :\t"01.01.2020"\nTemperature [K] :\t293.15\nRefractive Index:\t1.332\n'
        "Wavelength [nm] :\t632.8\n"
        + "".join(f"Angle({n}) :\t{angle}\n" for n, angle in enumerate(angles, 1))
        + f'"Correlation"\n{lines(np.transpose([LAG, *curves]), " ")}{end}'
    )
    return path


def fitted(name):
    result = CliRunner().invoke(app, ["scatter", "fit", str(CASES / name), "--json"])
    assert result.exit_code == 0
    return json.loads(result.stdout)["curves"]


@pytest.mark.parametrize(
    ("name", "count"),
    [("alv_runs_and_average", 3), ("alv_eight_angles.ASC", 8), ("alv_averaged_no_trace.ASC", 8)],
)
def test_each_measurement_in_the_alv_cases_counts_once(name, count):
    results = labapp.evaluate_scattering(CASES / name)
    (state,) = results.values
    assert len(results.curves) == len(state.angles) == count
    assert state.value == pytest.approx(3e-12, rel=0.005)
    assert any("s_averaged.ASC is the average" in w for w in results.warnings) == (count == 3)


def test_fit_gives_every_angle_of_an_averaged_file():
    found = [each["diffusivity"] for each in fitted("alv_averaged_no_trace.ASC")]
    assert found == pytest.approx([3e-12] * 8, rel=0.01)


@pytest.mark.parametrize("name", ["curve_one_row.csv", "curve_then_trace.csv"])
def test_the_tables_among_the_cases_give_their_rate(name):
    (found,) = fitted(name)
    assert found["gamma"] == pytest.approx(1049, abs=3)
    assert any("rows 45 to 47 were not used" in n for n in found["notes"]) == ("trace" in name)


@pytest.mark.parametrize("weights", [(1, 1), (1, 1.2, 0.9, 1, 1)])
def test_an_average_is_told_by_its_noise_whatever_its_name(tmp_path, weights):
    runs = [curve(seed) for seed in range(len(weights))]
    for name, values in enumerate([np.average(runs, 0, weights), *runs, curve(9, noise=5e-4)]):
        alv(tmp_path / f"{name}.ASC", [values])
    used = labapp.evaluate_scattering(tmp_path).sources
    assert [Path(name).stem for name in used] == [str(n + 1) for n in range(len(runs) + 1)]


def test_an_average_with_only_some_of_its_runs_is_told_by_its_name(tmp_path):
    for seed, name in enumerate(["s_0001", "s_avg", "t_avg"]):
        alv(tmp_path / f"{name}.ASC", [curve(seed)])
    used = labapp.evaluate_scattering(tmp_path).sources
    assert [Path(name).stem for name in used] == ["s_0001", "t_avg"]


def test_a_smooth_curve_between_two_others_is_no_average(tmp_path):
    for n, D in enumerate([2.99e-12, 3e-12, 3.01e-12]):
        alv(tmp_path / f"{n}.ASC", [curve(0, noise=0, D=D)])
    assert len(labapp.evaluate_scattering(tmp_path).curves) == 3


def test_a_second_detector_at_one_angle_is_named_and_one_angle_for_several_is_refused(tmp_path):
    angles = (50, 120, 120)
    path = alv(tmp_path / "a.ASC", [curve(*each) for each in enumerate(angles)], angles)
    results = labapp.evaluate_scattering(path)
    assert [math.degrees(c.observation.angle) for c in results.curves] == pytest.approx([50, 120])
    assert "Channels 2, 3 are live: 2 was read" in results.warnings[0]
    with pytest.raises(InputError, match="several angles"):
        labapp.evaluate_scattering(path, angle=1.0)


def test_only_an_average_may_end_after_its_curve(tmp_path):
    assert len(read_correlograms(alv(tmp_path / "s_mean.ASC", [curve(0)], end=""))) == 1
    with pytest.raises(InputError, match="cut short"):
        read_correlograms(alv(tmp_path / "s_0001.ASC", [curve(0)], end=""))


A, B = curve(1), curve(2, 50)
TIME, RATE = np.arange(101.0, 161), 100 + np.sin(np.arange(60))
NUMBERED = ",".join(
    name.format(n) for name in ("Delay Times[{}] (ms)", "Correlation Data[{}]") for n in range(40)
)
HEAD = "lag (ms),g2-1\n"


@pytest.mark.parametrize(
    ("text", "unread"),
    [
        (f"{NUMBERED}\n{lines([[*LAG, *A], [*LAG, *B]])}", ""),
        (f"PdI,{NUMBERED}\n{lines([[0.1, *LAG, *A], [0.2, *LAG, *B]])}", "PdI"),
        (f"lag (ms),{lines([LAG])}a,{lines([A])}fit,{lines([A])}b,{lines([B])}", "not used: 3"),
        (f"lag (ms),{lines([LAG])}a,{lines([A])}lag (s),{lines([LAG / 1e3])}b,{lines([B])}", ""),
        (f"lag (ms),run 1,run 2\n{columns(LAG, A, B)}", ""),
        (f"lag (ms),g2,lag (s),g2\n{columns(LAG, A, LAG / 1e3, B)}", ""),
        (f"{HEAD}{columns(LAG, A)}\n{columns(LAG, B)}\n{columns(TIME, RATE)}", "rows 84 to 143"),
        (
            f"time (s),rate\n{columns(TIME, RATE)}{HEAD}{columns(LAG, A)}{HEAD}{columns(LAG, B)}",
            "rows 2 to 61",
        ),
    ],
    ids=range(8),
)
def test_every_curve_of_a_table_is_read_and_the_rest_is_named(tmp_path, text, unread):
    (tmp_path / "a.csv").write_text(text)
    found = read_correlograms(tmp_path / "a.csv")
    assert np.array([c.value for c in found]) == pytest.approx(np.array([A, B]), abs=1e-5)
    assert np.array([c.lag for c in found]) == pytest.approx(np.array([LAG, LAG]) / 1e3, rel=1e-5)
    assert len({c.source for c in found}) == 2
    assert [unread in note for note in found[0].unread] == [True] * bool(unread)
    assert labapp.read_correlogram(tmp_path / "a.csv").unread
    assert labapp.read_correlogram(tmp_path / "a.csv", channel=2).value == pytest.approx(
        B, abs=1e-5
    )


def test_rows_bring_their_own_temperature_and_angle(tmp_path):
    rows = lines([[20, 90, *LAG, *A], [20, 50, *LAG, *B]])
    (tmp_path / "a.csv").write_text(f"Temperature (°C),Angle (°),{NUMBERED}\n{rows}", "utf-8")
    results = labapp.evaluate_scattering(tmp_path, wavelength=632.8e-9, refractive_index=1.332)
    (state,) = results.values
    assert (state.T, len(state.angles)) == (pytest.approx(293.15), 2)
    assert state.value == pytest.approx(3e-12, rel=0.01)


@pytest.mark.parametrize(
    "name", ["alv_averaged_no_trace.ASC", "curve_one_row.csv", "curve_then_trace.csv"]
)
def test_damaged_text_gives_a_curve_or_an_input_error(name):
    chance, whole = random.Random(16), (CASES / name).read_bytes()
    junk = [
        b"",
        b"9" * 5000,
        b"\n",
        b"\n\n",
        b",",
        b"\t",
        b'"',
        b"#",
        b"nan",
        b"1e999",
        b"\0",
        b"-",
    ]
    read = 0
    for _ in range(120):
        data = whole
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data) + 1)
            data = data[:at] + chance.choice(junk) + data[at + chance.choice([0, 1, 9, 900]) :]
        with contextlib.suppress(InputError):
            found = parse_correlogram(data, name)
            assert np.isfinite(found.value).all()
            assert (np.diff(found.lag) > 0).all()
            read += 1
    assert 0 < read < 120
