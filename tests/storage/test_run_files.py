import shutil

import h5py
import numpy as np
import pytest

import labapp
from labapp.storage.journal import Journal, JournalReader, encode


def test_the_file_is_plain_hdf5_and_complete_on_its_own(short_run):
    assert [path.name for path in short_run.path.parent.iterdir()] == ["short.h5"]
    with h5py.File(short_run.path) as file:
        attributes = file.attrs
        assert (attributes["format_version"], attributes["status"]) == (1, "complete")
        assert attributes["simulated"]
        assert attributes["ended_utc"] >= attributes["started_utc"]
        assert set(file) >= {"points", "readings", "monitor", "events", "provenance"}
        for group in file.values():
            assert len({dataset.shape for dataset in group.values()}) == 1
            assert all(d.ndim == 1 and "units" in d.attrs for d in group.values())
        points, readings = file["points"], file["readings"]
        assert points["p_nominal"][:].tolist() == [1e6, 2e6, 3e6]
        omega, r, x = 2 * np.pi * 1e4, readings["R"][:10], readings["X"][:10]
        by_hand = np.mean(-x / omega / (r**2 + x**2))
        assert points["C"][0] == pytest.approx(by_hand, rel=1e-12, abs=0)
        assert 'fluid = "R245fa"' in file["provenance/campaign"].asstr()[0]
        assert "1260" in file["provenance/instruments"].asstr()[0]


def test_an_existing_run_is_never_overwritten(simulate, tmp_path):
    (tmp_path / "run.h5").write_bytes(b"mine")
    (tmp_path / "crashed.h5.journal").write_bytes(b"mine")
    for name in ("run.h5", "crashed.h5"):
        with pytest.raises(labapp.InputError, match="already exists"):
            simulate(out=tmp_path / name)
    assert {path.read_bytes() for path in tmp_path.glob("*.h5*")} == {b"mine"}


def test_a_journal_cut_at_any_byte_gives_its_whole_records_and_goes_on(tmp_path):
    records = [{"n": n, "text": "ε\n"} for n in range(3)]
    whole, path = b"".join(map(encode, records)), tmp_path / "journal"
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        reader, kept = JournalReader(path), records[: whole[:size].count(b"\n")]
        assert list(reader.records()) == kept
        journal = Journal(path, reader.good_bytes)
        journal.append({"n": 9}, durable=False)
        journal.close()
        assert list(reader.records()) == [{"n": 9}]
        assert not reader.damaged


def test_other_files_are_told_apart_from_runs(short_run, tmp_path):
    (tmp_path / "text.h5").write_text("T,p")
    h5py.File(tmp_path / "other.h5", "w").close()
    (tmp_path / "cut.h5").write_bytes(short_run.path.read_bytes()[:5000])
    with h5py.File(shutil.copy(short_run.path, tmp_path / "newer.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    causes = {"text": "no HDF5", "other": "not a labapp run", "cut": "damaged", "newer": "upgrade"}
    for name, cause in (causes | {"absent": "there is no run"}).items():
        with pytest.raises(labapp.LabappError, match=cause):
            labapp.load_run(tmp_path / f"{name}.h5")
