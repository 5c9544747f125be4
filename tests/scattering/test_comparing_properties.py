import numpy as np
import pytest

import labapp
from labapp.errors import InputError

T = np.arange(280.0, 341, 10)


def speed(T):
    return 1600 - 4.0 * T


def table(path, T, values, phase="liquid", header="c (m/s)", fluid="sample A"):
    rows = "".join(f"{t},{y},{phase},{fluid}\n" for t, y in zip(T, values, strict=True))
    path.write_text(f"T/K,{header},phase,fluid\n{rows}")
    return path


@pytest.fixture
def ours(tmp_path):
    return table(tmp_path / "ours.csv", T, speed(T))


def test_only_values_within_our_temperatures_and_phase_count(ours, tmp_path):
    at = np.array([270, 285, 315, 341.0])
    theirs = table(tmp_path / "theirs.csv", at, speed(at) * [1.1, 1.03, 0.99, 1.1])
    vapour = table(tmp_path / "vapour.csv", [300], [120], "vapor")
    results = labapp.evaluate_scattering(ours, compare=[theirs, vapour])
    content = results.as_dict()
    first, second = content.pop("comparisons")
    assert (first["source"], first["points"], first["outside"]) == ("theirs.csv", 2, 2)
    assert (first["bias_percent"], first["aad_percent"]) == pytest.approx((1, 2))
    assert (second["points"], second["bias_percent"], second["aad_percent"]) == (0, None, None)
    assert content["warnings"] and all("vapour.csv" in text for text in content["warnings"])
    alone = labapp.evaluate_scattering(ours).as_dict()
    assert content | {"comparisons": [], "warnings": []} == alone
    plot = next(p for p in results.document().plots if p.name == "sound-speed-compared")
    (drawn,) = (s for s in plot.series if s.hollow and len(s.x))
    assert drawn.y[np.isfinite(drawn.y)] == pytest.approx([3, -1])


def test_one_state_is_compared_at_its_own_temperature_only(tmp_path):
    ours = table(tmp_path / "ours.csv", [300], [400])
    theirs = table(tmp_path / "theirs.csv", [300.02, 302], [404, 400])
    (found,) = labapp.evaluate_scattering(ours, compare=theirs).as_dict()["comparisons"]
    assert (found["points"], found["bias_percent"]) == (1, pytest.approx(1))


def test_the_surface_tension_of_the_paper_has_no_bias_from_itself():
    path = next(iter(labapp.__path__)) + "/experiments/scattering/data/r227ea_sls.csv"
    results = labapp.evaluate_scattering(path, compare=path)
    found = results.as_dict(critical_temperature=374.9)["comparisons"][-1]
    assert (found["property"], found["points"]) == ("surface_tension", 17)
    assert abs(found["bias_percent"]) < 0.05
    assert "same values" in found["notes"][-1]


def test_another_fluid_is_refused(tmp_path):
    ours = table(tmp_path / "ours.csv", T, speed(T), fluid="R227ea")
    with pytest.raises(InputError, match="R134a, not R227ea"):
        labapp.evaluate_scattering(
            ours, compare=table(tmp_path / "b.csv", [300], [500], fluid="R134a")
        )


def test_series_keep_their_names_and_symbols_and_read_back(ours, tmp_path):
    results = labapp.evaluate_scattering([ours, table(tmp_path / "b.csv", [300, 305], [401, 381])])
    series = [{"source": "ours.csv", "points": 7}, {"source": "b.csv", "points": 2}]
    assert results.as_dict()["series"] == series
    document = results.document()
    keys = {s.label: s.symbol for s in document.plots[0].series if s.label}
    assert keys == {"ours.csv": 0, "b.csv": 1}
    assert any("Series" in t.header for section in document.sections for t in section.tables)
    exported = labapp.export_scattering(results, tmp_path / "out.csv")
    assert labapp.evaluate_scattering(exported).as_dict()["series"] == series
