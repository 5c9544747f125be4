import labapp.storage.run
from benchmarks.storage import labapp_store


def test_what_is_timed_is_stored(tmp_path):
    with labapp_store(tmp_path, rows=2) as store:
        store(293.0, 1e6, 1e-10)
        store(294.0, 2e6, 2e-10)
    points = labapp.storage.run.read_content(tmp_path / "run.h5")[0].tables["points"]
    assert list(points.columns["T"]) == [293.0, 294.0]
