import errno
import io
import itertools

import pytest

from labapp.errors import StorageError
from labapp.storage import journal, recorder
from labapp.storage.content import FORMAT_VERSION, RunContent
from labapp.storage.hdf5 import read_hdf5
from labapp.storage.journal import Journal, JournalReader, encode
from labapp.storage.layout import LAYOUT

RECORDS = [{"n": n, "text": "ε\n"} for n in range(3)]
WHOLE = b"".join(map(encode, RECORDS))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "journal").touch()
    return tmp_path / "journal"


def test_zeros_after_a_cut_at_any_byte_are_no_damage(path):
    for size in range(len(WHOLE) + 1):
        path.write_bytes(WHOLE[:size] + bytes(500))
        reader, kept = JournalReader(path), RECORDS[: WHOLE[:size].count(b"\n")]
        assert list(reader.records()) == kept
        writer = Journal(path, reader.good_bytes)
        writer.append({"n": 9}, durable=False)
        assert (list(reader.records()), reader.damaged) == ([{"n": 9}], [])
        writer.close()
        assert path.read_bytes() == b"".join(map(encode, [*kept, {"n": 9}]))


def test_zeros_before_a_good_record_are_damage(path):
    first, second, third = map(encode, RECORDS)
    path.write_bytes(first + bytes(9) + second[9:] + b"?\n" + third + bytes(500))
    reader = JournalReader(path)
    assert (list(reader.records()), reader.damaged) == (RECORDS[::2], [2, 3])


def test_a_reader_that_the_writer_overtakes_misses_nothing(path):
    writer, reader = Journal(path, 0), JournalReader(path)
    writer.append({"n": 0}, durable=False)
    reading = reader.records()
    seen = [next(reading)]  # its buffer now holds zeros, where the next records will be
    for n in range(1, 30_000):
        writer.append({"n": n}, durable=False)
    seen += itertools.chain(reading, reader.records())
    writer.close()
    assert ([record["n"] for record in seen], reader.damaged) == (list(range(30_000)), [])


def test_a_nearly_full_disk_takes_every_record_that_fits(path, monkeypatch):
    class SmallDisk(io.FileIO):
        def write(self, data):
            if (room := len(WHOLE) + 5 - self.tell()) <= 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[:room])

    with monkeypatch.context() as disk:
        disk.setattr(type(path), "open", lambda *_, **__: SmallDisk(path, "r+"))
        writer = Journal(path, 0)
    for record in RECORDS:
        writer.append(record, durable=True)
    with pytest.raises(StorageError, match="No space left"):
        writer.append({"n": 9}, durable=True)
    assert path.read_bytes() == WHOLE
    writer.close()


def test_an_interrupted_sync_does_not_cost_a_later_record(path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(journal, "sync", interrupt)
    writer = Journal(path, 0)
    with pytest.raises(KeyboardInterrupt):
        writer.append(RECORDS[0], durable=True)
    for record in RECORDS[1:]:
        writer.append(record, durable=False)
    writer.close()
    assert path.read_bytes() == WHOLE


@pytest.fixture
def recording(tmp_path):
    content = RunContent({"format_version": FORMAT_VERSION}, {}, LAYOUT)
    content.tables["plan"].append({})
    with recorder.Recorder(tmp_path / "run.h5") as writer:
        writer.create(content)
        yield writer


POINT = {"event": "point", "time": 0.0, "target": 0, "readings": []}


def test_a_point_is_in_the_file_when_it_is_synced(recording, tmp_path, monkeypatch):
    synced = []

    def sync(descriptor):
        synced.append(list(JournalReader(tmp_path / "run.h5.journal").records())[-1])

    monkeypatch.setattr(journal, "sync", sync)
    recording.append(POINT)
    assert synced == [POINT]


def test_checkpoints_keep_up_at_a_cost_in_proportion(recording, monkeypatch):
    monkeypatch.setattr(recorder, "SHORTEST_CHECKPOINT_GAP", 0.0)
    recording.append(POINT)
    assert len(read_hdf5(recording.path).tables["points"]) == 1
    sizes = []
    monkeypatch.setattr(journal, "sync", lambda descriptor: None)
    monkeypatch.setattr(recorder, "write_hdf5", lambda c, _: sizes.append(len(c.tables["points"])))
    for points in range(2, 1601):
        recording.append(POINT)
        assert sizes[-1] > 0.9 * points
    assert sum(sizes) < 11 * 1600
