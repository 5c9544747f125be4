from datetime import datetime

import pytest

from labapp.engine.events import Activity, Paused, Polled, Resting
from labapp.engine.status import Status
from labapp.gui.live.outlook import Speed, outlook

MONDAY_NOON = datetime(2026, 6, 1, 12)
HOUR = 3600.0
WORKING = Activity("", 26 * HOUR + 1200, time_to_rest=HOUR, time=0.0)


@pytest.mark.parametrize(
    ("later", "speed", "words"),
    [
        ([], 1.0, "Ends about 14:20 on Tuesday, at rest about 15:20"),
        ([], 20.0, "Ends about 13:19, at rest about 13:22 (sped up)"),
        ([], 0.1, "Ends about 11:20 on 12 June, at rest about 21:20"),
        ([], None, ""),
        (
            [Paused("", time=0.0), Polled({}, time=HOUR)],
            1.0,
            "Ends no sooner than 14:20 on Tuesday",
        ),
        ([Resting("", "complete", 1800.0, time=5.0)], 1.0, "At rest about 12:30"),
    ],
)
def test_the_end_is_given_by_the_clock(later, speed, words):
    status = Status()
    for event in (WORKING, *later):
        status.apply(event)
    assert outlook(status, speed, MONDAY_NOON) == words


@pytest.mark.parametrize(
    ("wanted", "kept", "used"), [(300, 290, 300), (1000, 400, 400), (None, 50, 50)]
)
def test_a_simulator_that_does_not_keep_its_speed_is_timed(wanted, kept, used):
    speed = Speed()
    speed.set(wanted)
    for real in range(60):
        speed.see(real, kept * real)
    assert speed.value == pytest.approx(used)
