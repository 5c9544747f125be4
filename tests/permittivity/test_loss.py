"""Several frequencies at each point. The truth is what the simulator was given."""

import csv
import math
import re

import numpy as np
import pytest

import labapp
from benchmarks.benches import changed_example
from drivers.errors import BadReading
from drivers.si1260 import SI1260
from labapp.config.examples import example
from labapp.config.schema import Source
from labapp.errors import InputError
from labapp.experiments.permittivity.analysis.loss import polarisation
from labapp.experiments.permittivity.method import PermittivityMethod
from labapp.metrology.loss import Loss

SIGMA = 2e-7  # S/m
FREQUENCIES = [100.0, 1e3, 1e4, 1e5]
SCAN = {
    "isotherms": {"pressure_to": "2 MPa"},
    "reading": {"frequencies": [f"{f:g} Hz" for f in FREQUENCIES]},
    "checks": {"closure": "none", "overrule": ["expected"]},
}


def scan(folder, simulator=None, campaign=None, **options):
    bench = {"simulator": simulator or {}}
    return labapp.run_campaign(
        changed_example("campaigns/short.toml", folder / "campaign.toml", SCAN | (campaign or {})),
        changed_example("benches/simulated.toml", folder / "bench.toml", bench),
        out=folder / "run.h5",
        simulate=True,
        **options,
    )


@pytest.fixture(scope="module")
def polarised(tmp_path_factory):
    simulator = {"liquid": {"conductivity": f"{SIGMA} S/m"}, "cell": {"double_layer": "20 nF"}}
    return scan(tmp_path_factory.mktemp("polarised"), simulator)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return scan(tmp_path_factory.mktemp("clean"))


def test_every_poll_has_the_conductivity(polarised):
    polled = polarised.monitor["conductivity"][np.isfinite(polarised.monitor["C"])]
    assert len(polled) and polled == pytest.approx(SIGMA, rel=0.05, abs=0)


def test_a_conducting_liquid_returns_its_conductivity_and_shows_polarisation(polarised):
    assert polarised.tables["spectra"]["frequency"].tolist() == FREQUENCIES * 2
    assert polarised.tables["spectra"]["conductivity"] == pytest.approx(SIGMA, rel=0.05, abs=0)
    analysis = labapp.analyze(polarised)
    assert len(analysis.loss.liquid) == 2
    for row in analysis.loss.liquid:
        assert abs(row.conductivity - SIGMA) < min(row.U_conductivity, 0.01 * SIGMA)
    (finding,) = (f for f in analysis.findings if "polarisation" in f.kind)
    assert (finding.kind, finding.points) == ("electrode_polarisation", (0, 1))
    in_series = -100 * polarised.points["C"][1] / 20e-9
    stated = float(re.search(r"estimated (\S+) %", finding.message)[1])
    assert stated == pytest.approx(in_series, rel=0.05)
    assert "conductivity-frequency" in [plot.name for plot in analysis.document().plots]


def test_a_clean_liquid_shows_none_and_gets_a_bound_below_the_phase_error(clean):
    results = labapp.analyze(clean).as_dict()
    assert not results["findings"]
    lowest, *_, highest = results["loss"]["spectra"][:4]
    assert lowest["conductivity"] == pytest.approx(4e-9, rel=0.02, abs=0)
    assert lowest["resistivity"] == pytest.approx(2.5e8, rel=0.02)
    assert (highest["resolved"], highest["loss_tangent"]) == (False, None)
    assert 2 * math.radians(0.03) < highest["loss_tangent_below"] < 1.3e-3


def test_polarisation_that_spares_the_reported_value_marks_no_point():
    def seen(frequency):  # 25 pF of a liquid with ε = 7, in series with 1 µF
        liquid = complex(7, -SIGMA / (math.tau * frequency * 8.854e-12))
        both = 1 / (1 / liquid + 25e-6)
        return Loss(frequency, both.real, 0.005, 0.001, -both.imag, 0.007)

    ((kind, _, points),) = polarisation([(seen(1e4), seen(100))])
    assert (kind, points) == ("polarisation_at_low_frequency", ())


def test_other_frequencies_reach_neither_the_trace_nor_the_points(polarised):
    assert polarised.tables["spectra"]["epsilon"].max() > 8
    assert np.nanmax(polarised.monitor["epsilon"]) < 7
    assert set(polarised.readings["frequency"]) == {1e4}
    times = polarised.tables["spectrum_readings"]["time"][:15]
    watched = polarised.monitor["time"]
    assert np.all(np.diff(np.searchsorted(watched, times, side="right")) >= 1)


@pytest.mark.parametrize("seconds", [20, 400])
def test_an_outage_within_a_scan_costs_nothing(tmp_path, clean, seconds):
    start = clean.tables["spectrum_readings"]["time"][7]
    fault = {"instrument": "analyzer", "kind": "silence", "at": f"{start} s"}
    run = scan(tmp_path, {"faults": [fault | {"duration": f"{seconds} s"}]})
    assert any("is back" in message for message in run.events["message"])
    spectra = run.tables["spectra"]
    assert spectra["point"].tolist() == [0] * 4 + [1] * 4
    assert not spectra["flags"].any()
    assert spectra["epsilon"] == pytest.approx(clean.tables["spectra"]["epsilon"], rel=5e-4)
    assert set(run.readings["frequency"][run.readings["flags"] == 0]) == {1e4}


def test_a_frequency_that_keeps_failing_is_flagged_and_the_point_is_kept(
    tmp_path, monkeypatch, clean
):
    def read_impedance(analyzer, read=SI1260.read_impedance):
        if (reading := read(analyzer)).frequency == 100:
            raise BadReading("overload")
        return reading

    monkeypatch.setattr(SI1260, "read_impedance", read_impedance)
    vacuum = tmp_path / "vacuum.toml"
    vacuum.write_text(clean.provenance["calibration_vacuum"], encoding="utf-8")
    run = scan(tmp_path, calibrations=[vacuum])
    assert run.points["flags"].tolist() == [0, 0]
    assert (run.tables["spectra"]["flags"] != 0).tolist() == [True, False, False, False] * 2
    analysis = labapp.analyze(run)
    assert {row.frequency for row in analysis.loss.spectra} == {1e3, 1e4, 1e5}
    assert any("left out of the spectra" in warning for warning in analysis.warnings)


def test_the_foretold_time_counts_the_scan(clean, short_run):
    def foretold(run):
        return PermittivityMethod(Source(run.provenance["campaign"], "campaign")).pace.point

    taken = clean.points["time"][0] - clean.readings["time"][9]
    assert foretold(clean) - foretold(short_run) == pytest.approx(taken, rel=0.2)


def test_what_cannot_be_measured_is_refused_before_a_run_exists(tmp_path, short_run):
    with pytest.raises(InputError, match=r"50000000 Hz, which the analyzer refuses.*remove it"):
        scan(tmp_path, campaign={"reading": {"frequencies": ["50 MHz"]}})
    single = tmp_path / "vacuum.toml"
    single.write_text(short_run.provenance["calibration_vacuum"], encoding="utf-8")
    with pytest.raises(InputError, match=r"100 Hz, 1000 Hz, 100000 Hz, .* calibrate vacuum"):
        scan(tmp_path, calibrations=[single])
    assert not (tmp_path / "run.h5").exists()


def test_the_vacuum_calibration_takes_out_what_the_empty_cell_does_with_frequency(tmp_path):
    reading = {"reading": {"frequencies": ["1 MHz"]}, "isotherms": {"pressure_to": "1 MPa"}}
    run = scan(tmp_path, {"analyzer": {"lead_inductance": "1e-6 H"}}, reading)
    spectra, (epsilon,) = run.tables["spectra"], run.points["epsilon"]
    per_farad = (math.tau * 1e6) ** 2 * 1e-6
    left = per_farad * (run.points["C"][0] - run.points["C0"][0])
    assert spectra["epsilon"][0] / epsilon - 1 == pytest.approx(left, rel=0.05)
    assert spectra["epsilon"][0] - epsilon < spectra["U_epsilon"][0]


def test_latex_gives_each_frequency_and_the_conductivity(polarised, tmp_path):
    text = labapp.export(polarised, tmp_path / "a.tex").read_text(encoding="utf-8")
    spectra, best = text.split(r"\label{tab:loss}")[1].split(r"\label{tab:conductivity}")
    assert all(spectra.count(f"& ${f:g}$ &") == 2 for f in FREQUENCIES)
    found = re.findall(r"\(([\d.]+)\$ & [^&]*10\^\{-7\}\$ \\\\", best)
    assert [float(x) * 1e-7 for x in found] == pytest.approx([SIGMA] * 2, rel=0.01)


def test_reprocessing_gives_the_spectra_again(polarised, tmp_path):
    again = labapp.reprocess_run(polarised.path, out=tmp_path / "again.h5")
    for table in ("spectra", "spectrum_readings"):
        for key in polarised.tables[table].keys() - {"note"}:
            np.testing.assert_allclose(again.tables[table][key], polarised.tables[table][key], 1e-9)


def test_a_session_gets_the_spectrum_of_its_point(tmp_path):
    campaign = example("campaigns/frequency_scan.toml")
    with labapp.open_session(campaign=campaign, out=tmp_path / "s.h5", simulate=True) as session:
        session.go_to(293.15, 1e6)
        point = session.measure()
    assert len(point.spectra) == 7
    assert point.spectra[0].conductivity == pytest.approx(4e-9, rel=0.02, abs=0)


def test_show_gives_the_loss(command, polarised, short_run):
    shown = command("show", polarised.path, "--points").stdout
    assert "Electrode polarisation spoils" in shown
    assert "AC resistivity" in shown
    assert "At 10 kHz, tan δ is" in command("show", short_run.path).stdout


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_frequency_travels_through_a_table_to_thermoml(clean, tmp_path, suffix):
    table = labapp.export(clean, tmp_path / f"points.{suffix}")
    archived = labapp.export(table, tmp_path / "points.xml")
    assert "zero frequency" not in archived.read_text(encoding="utf-8")
    assert labapp.analyze(archived).data.frequency == pytest.approx(1e4)
    with pytest.raises(InputError, match="measured at 10000 Hz, not at 1000 Hz"):
        labapp.analyze(table, frequency=1e3)


def test_an_export_that_lacks_its_frequency_needs_it_for_thermoml(command, clean, tmp_path):
    with labapp.export(clean, tmp_path / "new.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with (tmp_path / "old.csv").open("w", encoding="utf-8", newline="") as file:
        names = [name for name in rows[0] if name != "frequency_Hz"]
        writer = csv.DictWriter(file, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    assert "--frequency" in command("export", "old.csv", "--to", "a.xml").stderr
    assert not command("export", "old.csv", "--to", "a.xml", "--frequency", "10 kHz").returncode
    assert labapp.analyze(tmp_path / "a.xml").data.frequency == pytest.approx(1e4)


def test_files_of_two_frequencies_keep_each_its_own(tmp_path):
    for name, row in (("a", "290,5,7.0,1"), ("b", "280,5,7.4,10")):
        (tmp_path / f"{name}.csv").write_text(f"T/K,p/MPa,eps,f (kHz)\n{row}\n")
    both = [tmp_path / "a.csv", tmp_path / "b.csv"]
    archived = labapp.export(both, tmp_path / "both.xml", fluid="R245fa")
    assert labapp.analyze(archived).data.frequencies() == pytest.approx([1e3, 1e4])
