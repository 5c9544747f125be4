"""One count of a run's points, whether it is taken from the file or from the events."""

from labapp.engine import events
from labapp.engine.status import Status
from labapp.storage.content import MEASURED, PENDING, SKIPPED, Tally


def test_a_skipped_point_is_not_counted_as_measured_nor_a_repeat_twice():
    status = Status()
    status.apply(events.Resumed("", "R245fa", True, planned=6, remaining=4, skipped=1))
    for target in (2, 2, 0):
        status.apply(events.Point({"target": target}))
    status.apply(events.Skipped("", 3))
    stored = Tally.of([MEASURED, SKIPPED, MEASURED, SKIPPED, PENDING, PENDING])
    assert status.tally == stored
    assert stored.words("points") == "2 of 6 points, 2 skipped"
